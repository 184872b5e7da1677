#include "memory/port.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

void port_init(struct tile *tile)
{
    const struct memory_system_config *config = &tile->system->config;
    struct cache *code = &tile->caches[memory_config_find_cache(config, config->icache)];
    struct cache *data = &tile->caches[memory_config_find_cache(config, config->dcache)];
    tile->port = (struct memory_port){
        .first_cache = {[MEMORY_FETCH] = code, data, data, data, data},
        .line_bits = __builtin_ctz(config->line_size),
        .tile = tile,
        .checker = tile->system->checker,
    };
}

void port_release(struct memory_port *port)
{
    free(port->events);
    free(port->filled);
    free(port->parked);
}

unsigned memory_latency(const struct memory_port *port, enum memory_request request)
{
    return port->first_cache[request]->latency;
}

static void perform(struct memory_port *port, enum memory_request request, uint64_t line,
                    struct way *way)
{
    way->dirty |= request == MEMORY_STORE;
    if (UNLIKELY(port->checker))
        checker_access(port->tile, request, line, way);
}

static __attribute__((noinline)) enum memory_outcome
access_in_full(struct memory_port *port, enum memory_request request, uint64_t line, uint64_t token)
{
    struct cache *cache = port->first_cache[request];
    struct way *way = cache_find(cache, line);
    if (!way_permits(way, request)) {
        struct waiter waiter = {.request = request, .line = line, .token = token};
        if (cache_miss(cache, &waiter, way != NULL))
            return MEMORY_MISS;
        cache->core_is_blocked = true;
        return MEMORY_BUSY;
    }
    tag_array_touch(&cache->array, way);
    if (way->prepaid && request == MEMORY_STORE)
        way->prepaid = false;
    else
        cache->counters.accesses += request != MEMORY_RESERVE;
    perform(port, request, line, way);
    return MEMORY_HIT;
}

/* Takes plain hits itself, so that they need no stack frame. */
enum memory_outcome port_access(struct memory_port *port, enum memory_request request,
                                uint64_t address, uint64_t pc, uint64_t token, cycle_t now)
{
    (void)pc;
    struct cache *cache = port->first_cache[request];
    uint64_t line = address >> port->line_bits;
    port->tile->now = now;
    struct way *way = tag_array_find(&cache->array, line);
    if (UNLIKELY(!way_permits(way, request) || way->prepaid || port->checker))
        return access_in_full(port, request, line, token);
    tag_array_touch(&cache->array, way);
    cache->counters.accesses += request != MEMORY_RESERVE;
    way->dirty |= request == MEMORY_STORE;
    return MEMORY_HIT;
}

static void add_event(struct memory_port *port, struct memory_event event)
{
    if (port->tile->system->is_untimed)
        return;
    if (UNLIKELY(port->event_count == port->event_capacity))
        port->events =
            alloc_reserve(port->events, &port->event_capacity, port->event_count + 1, sizeof event);
    port->events[port->event_count++] = event;
}

enum memory_source port_touch(struct memory_port *port, enum memory_request request,
                              uint64_t address, uint64_t pc)
{
    struct memory_system *system = port->tile->system;
    system->is_untimed = true;
    enum memory_outcome outcome = port_access(port, request, address, pc, 0, port->tile->now);
    message_deliver_at_once(system);
    system->is_untimed = false;
    return outcome == MEMORY_HIT ? MEMORY_FROM_FIRST_LEVEL : MEMORY_FROM_MAIN_MEMORY;
}

unsigned port_take_events(struct memory_port *port, const struct memory_event **events)
{
    unsigned count = port->event_count;
    port->event_count = 0;
    *events = port->events;
    return count;
}

void port_fill(struct memory_port *port, const struct waiter *request, struct way *way)
{
    perform(port, request->request, request->line, way);
    add_event(port, (struct memory_event){MEMORY_FILLED, request->request, MEMORY_FROM_MAIN_MEMORY,
                                          request->token, request->line << port->line_bits});
    if (port->tile->system->is_untimed)
        return;
    if (port->filled_count && port->filled[port->filled_count - 1] == request->line)
        return;
    if (UNLIKELY(port->filled_count == port->filled_capacity))
        port->filled = alloc_reserve(port->filled, &port->filled_capacity, port->filled_count + 1,
                                     sizeof *port->filled);
    port->filled[port->filled_count++] = request->line;
}

void port_lose(struct memory_port *port, uint64_t line)
{
    add_event(port, (struct memory_event){.kind = MEMORY_LOST, .address = line << port->line_bits});
}

void port_retry(struct memory_port *port)
{
    add_event(port, (struct memory_event){.kind = MEMORY_RETRY});
}

static bool is_locked(const struct memory_port *port, uint64_t line)
{
    return line - port->first_locked < port->locked_lines;
}

bool port_holds(const struct memory_port *port, uint64_t line)
{
    for (size_t i = 0; i < port->filled_count; i++)
        if (port->filled[i] == line)
            return true;
    return is_locked(port, line);
}

bool port_park_if_held(struct memory_port *port, struct message message)
{
    if (!port_holds(port, message.line))
        return false;
    if (is_locked(port, message.line)) {
        port->parked = alloc_reserve(port->parked, &port->parked_capacity, port->parked_count + 1,
                                     sizeof message);
        port->parked[port->parked_count++] = message;
    } else {
        message_post(port->tile, message, port->tile->now + 1);
    }
    return true;
}

static bool anything_is_blocked(const struct memory_port *port)
{
    for (const struct cache *cache = port->first_cache[MEMORY_STORE]; cache; cache = cache->next)
        if (cache->core_is_blocked || cache->blocked.first)
            return true;
    return false;
}

void port_lock(struct memory_port *port, uint64_t address)
{
    uint64_t line = address >> port->line_bits;
    if (port->locked_lines) {
        port->locked_lines += port_needs_to_lock(port, line);
        return;
    }
    port->first_locked = line;
    port->locked_lines = 1;
    if (anything_is_blocked(port))
        message_post(port->tile, (struct message){.type = NOTE_LOCK_TAKEN}, port->tile->now + 1);
}

/* A request for the second line may be among those that were refused a miss register. */
void port_lock_taken(struct tile *tile, struct message note)
{
    (void)note;
    for (struct cache *cache = tile->port.first_cache[MEMORY_STORE]; cache; cache = cache->next)
        cache_unblock(cache);
}

void memory_unlock(struct memory_port *port, cycle_t now)
{
    port->locked_lines = 0;
    for (size_t i = 0; i < port->parked_count; i++)
        message_post(port->tile, port->parked[i], now + 1);
    port->parked_count = 0;
}

void port_describe_locks(const struct memory_port *port, struct error *error)
{
    for (unsigned i = 0; i < port->locked_lines; i++) {
        tile_describe_line(port->tile, port->first_locked + i, error);
        error_append(error, "locked by the core");
    }
    for (size_t i = 0; i < port->parked_count; i++) {
        tile_describe_line(port->tile, port->parked[i].line, error);
        error_append(error, "%s waits for the lock", message_name(port->parked[i].type));
    }
}
