#include "memory/port.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

static bool is_plain(const struct cache *cache)
{
    return cache->array.is_regular && !cache->is_watched &&
           cache->config->write_policy == WRITE_BACK;
}

void port_init(struct memory_port *port, struct tile *tile)
{
    const struct memory_system *system = tile->system;
    struct cache *code = hierarchy_cache_of(tile, system->hierarchy.shape.icache);
    struct cache *data = hierarchy_cache_of(tile, system->hierarchy.shape.dcache);
    *port = (struct memory_port){
        .page_bits = tile->mmu.map.page_bits,
        .line_bits = system->line_bits,
        .is_plain = is_plain(code) && is_plain(data) && data->port_count == 1 && !system->checker &&
                    !system->posts_writes,
        .has_rivals = data->port_count > 1,
        .tile = tile,
        .cluster = tile->cluster,
        .mmu = &tile->mmu,
    };
    for (unsigned request = 0; request < MEMORY_REQUEST_COUNT; request++) {
        port->first_cache[request] = request == MEMORY_FETCH ? code : data;
        port->first_tlb[request] = mmu_first_level(port->mmu, request);
    }
}

void port_release(struct memory_port *port)
{
    free(port->events);
    tlb_misses_release(&port->tlb_misses);
}

unsigned memory_latency(const struct memory_port *port, enum memory_request request)
{
    return port->first_cache[request]->config->latency;
}

enum memory_source memory_first_cache(const struct memory_port *port, enum memory_request request)
{
    return port->first_cache[request]->index;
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

unsigned port_take_events(struct memory_port *port, const struct memory_event **events)
{
    unsigned count = port->event_count;
    port->event_count = 0;
    *events = port->events;
    return count;
}

/* A port that has had its turn in this cycle hears of it first thing in the next. */
static void add_events(const struct cache *cache, struct memory_event event,
                       const struct memory_port *spared)
{
    struct memory_port *ports = &cache->tile->system->ports[cache->first_port];
    for (struct memory_port *port = ports; port < ports + cache->port_count; port++)
        if (port != spared)
            add_event(port, event);
}

void ports_lose(const struct cache *cache, uint64_t line, const struct memory_port *spared)
{
    uint64_t address = line << cache->tile->system->line_bits;
    add_events(cache, (struct memory_event){.kind = MEMORY_LOST, .address = address}, spared);
}

void ports_retry(const struct cache *cache)
{
    add_events(cache, (struct memory_event){.kind = MEMORY_RETRY}, NULL);
}

bool port_must_wait(const struct memory_port *port, enum memory_request request, uint64_t line)
{
    return UNLIKELY(port->has_rivals) && (request == MEMORY_LOAD || request == MEMORY_STORE) &&
           cluster_other_writes(port->tile, port, line);
}

/* To the other ports of its cache, a store looks like one from another tile: they lose the line,
 * and cannot use it until the store is visible. */
static void perform(struct memory_port *port, struct cache *cache, enum memory_request request,
                    uint64_t line, struct way *way)
{
    if (UNLIKELY(port->tile->system->checker))
        checker_access(port->tile, request, line, way);
    if (request != MEMORY_STORE)
        return;
    way->dirty = true;
    if (UNLIKELY(cache->config->write_policy == WRITE_THROUGH))
        cache_write_through(cache, line, way);
    if (UNLIKELY(port->has_rivals) && !port->tile->system->is_untimed) {
        cluster_hold(port->tile, (struct hold){line, port->cluster->now, port, true});
        ports_lose(cache, line, port);
        port_set_alarm(port, port->cluster->now + 1); /* so that the cluster is awake for that */
    }
}

/* A write-through cache that speaks the protocol has as many writes under way as miss registers. */
static bool has_too_many_posted_writes(const struct memory_port *port, uint64_t line)
{
    struct cache *cache = port->first_cache[MEMORY_STORE];
    while (cache->next)
        cache = cache->next;
    cache = cache_bank(cache, line);
    return cache->posted_writes >= cache->config->mshrs && !port->locked_lines;
}

enum memory_outcome port_access(struct memory_port *port, enum memory_request request,
                                uint64_t address, uint64_t pc, uint64_t token, cycle_t now)
{
    const struct memory_system *system = port->tile->system;
    uint64_t line = address >> port->line_bits;
    struct cache *cache = cache_bank(port->first_cache[request], line);
    struct request asked = {.port = port, .kind = request, .line = line, .pc = pc, .token = token};
    port->cluster->now = now;
    if (system->config.always_hits || (request == MEMORY_RESERVE && !cache->config->write_allocate))
        return MEMORY_HIT;
    if (UNLIKELY(system->posts_writes) && request == MEMORY_STORE &&
        has_too_many_posted_writes(port, line))
        return MEMORY_BUSY;

    struct way *way = cache_find(cache, line);
    if (!way_permits(way, request)) {
        if (cache_miss(cache, &asked, way != NULL))
            return MEMORY_MISS;
        cache->owes_retry = true;
        return MEMORY_BUSY;
    }
    if (port_must_wait(port, request, line)) {
        cache_defer(cache, &asked);
        return MEMORY_MISS;
    }
    cache_count_hit(cache, &asked, way);
    perform(port, cache, request, line, way);
    return MEMORY_HIT;
}

enum memory_outcome port_touch(struct memory_port *port, enum memory_request request,
                               uint64_t address, uint64_t pc)
{
    struct memory_system *system = port->tile->system;
    uint64_t line = address >> port->line_bits;
    struct cache *next = port->first_cache[request]->next;
    if (next)
        tag_array_prefetch(&cache_bank(next, line)->array, line);
    directory_prefetch_place(&system->tiles[home_tile(system, line)].directory, line);
    system->is_untimed = true;
    enum memory_outcome outcome = port_access(port, request, address, pc, 0, port->cluster->now);
    message_deliver_at_once(system);
    system->is_untimed = false;
    return outcome;
}

void port_fill(struct memory_port *port, struct cache *cache, const struct request *request,
               struct way *way, enum memory_source source)
{
    perform(port, cache, request->kind, request->line, way);
    if (port->tile->system->is_untimed)
        return;
    add_event(port, (struct memory_event){MEMORY_FILLED, request->kind, source, request->token,
                                          .address = request->line << port->line_bits});
    cluster_hold(port->tile, (struct hold){request->line, port->cluster->now, port, false});
}

void port_lock(struct memory_port *port, uint64_t address, uint64_t second_address)
{
    cluster_hold(port->tile, (struct hold){address >> port->line_bits, CYCLE_NEVER, port, true});
    if (port->locked_lines++)
        return;
    port->second_line = second_address >> port->line_bits;
    /* A request for the second line may be among those that were refused a miss register. */
    for (struct cache *first = port->first_cache[MEMORY_STORE]; first; first = first->next) {
        struct cache *cache = cache_bank(first, port->second_line);
        if (cache->waiting.first || cache->owes_retry)
            cache_post_retry(cache);
    }
}

void memory_unlock(struct memory_port *port, cycle_t now)
{
    port->locked_lines = 0;
    port->cluster->now = now;
    cluster_unlock(port->cluster, port);
}

void port_set_alarm(struct memory_port *port, cycle_t cycle)
{
    const struct memory_system *system = port->tile->system;
    unsigned thread = (unsigned)(port - system->ports) % system->config.threads;
    message_post(port->tile, (struct message){.type = NOTE_ALARM, .requester = thread}, cycle);
}

void port_ring_alarm(struct tile *tile, struct message note)
{
    struct memory_system *system = tile->system;
    add_event(&system->ports[tile->id * system->config.threads + note.requester],
              (struct memory_event){.kind = MEMORY_ALARM});
}
