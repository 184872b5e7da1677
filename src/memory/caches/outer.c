/* A bank has one errand at a time for a line, and holds other messages about it meanwhile. So the
 * network need not keep a read behind the write-back that went before it. */
#include "memory/caches/outer.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

struct held_message {
    struct held_message *next;
    struct message message;
    bool is_victim; /* this bank's own write, which only passes outwards */
};

struct message_queue {
    struct held_message *first;
    struct held_message *last;
};

/* A read or write that the bank has sent outwards. */
struct errand {
    struct message cause;
    struct message_queue held;
    cycle_t opened;
    bool is_read;
    bool answers; /* the sender of `cause`, when it is over */
    uint8_t marks;
};

struct outer_state {
    unsigned level;
    unsigned reads;
    struct map errands;
    struct message_queue blocked; /* for a miss register */
    struct pool errand_pool;
    struct pool message_pool;
};

void outer_init(struct cache *cache, unsigned level)
{
    cache->outer = alloc_zeroed(1, sizeof *cache->outer);
    cache->outer->level = level;
    cache->outer->errand_pool.record_bytes = sizeof(struct errand);
    cache->outer->message_pool.record_bytes = sizeof(struct held_message);
}

void outer_release(struct cache *cache)
{
    map_clear(&cache->outer->errands, NULL);
    pool_release(&cache->outer->errand_pool);
    pool_release(&cache->outer->message_pool);
    free(cache->outer);
}

unsigned outer_lookup_cycles(const struct memory_system *system, unsigned level)
{
    return level < system->outer_count ? system->outer[level].lookup_cycles : 0;
}

static struct cache *bank_at(const struct memory_system *system, unsigned level, uint64_t line)
{
    return cache_bank(system->outer[level].banks, line);
}

void outer_send(struct tile *tile, struct message message)
{
    const struct memory_system *system = tile->system;
    message.looked_up = false;
    message_send(tile,
                 message.level < system->outer_count
                     ? bank_at(system, message.level, message.line)->tile->id
                     : controller_tile(system, message.line),
                 message);
}

static void send_inwards(struct tile *tile, struct message message, enum message_type type)
{
    message.type = type;
    message.level--;
    outer_send(tile, message);
}

void outer_answer_read(struct tile *tile, struct message message)
{
    message.type = MESSAGE_DATA;
    message.looked_up = false;
    if (message.level)
        send_inwards(tile, message, MESSAGE_OUTER_DATA);
    else
        message_send(tile, message.requester, message);
}

void outer_answer_write(struct tile *tile, struct message message)
{
    bool is_posted = message.detail == WRITE_POSTED;
    struct message ack = {message.line,
                          .type = is_posted ? MESSAGE_POSTED_ACK : MESSAGE_MEMORY_ACK};
    if (message.level)
        send_inwards(tile, message, MESSAGE_OUTER_ACK);
    else
        message_send(tile, is_posted ? message.requester : home_tile(tile->system, ack.line), ack);
}

static void hold(struct outer_state *state, struct message_queue *queue,
                 struct held_message message)
{
    struct held_message *held = pool_take(&state->message_pool);
    *held = message;
    /* A victim's data is newer than anything that the others would find outside. */
    if (message.is_victim && queue->first) {
        held->next = queue->first;
        queue->first = held;
        return;
    }
    held->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = held;
    queue->last = held;
}

static struct errand *go_outwards(struct cache *cache, struct message cause, struct message message,
                                  bool answers)
{
    struct errand *errand = pool_take(&cache->outer->errand_pool);
    *errand = (struct errand){.cause = cause,
                              .opened = tile_now(cache->tile),
                              .is_read = message.type == MESSAGE_MEMORY_READ,
                              .answers = answers};
    map_put(&cache->outer->errands, cause.line, errand);
    cache->outer->reads += errand->is_read;
    message.level = cache->outer->level + 1;
    outer_send(cache->tile, message);
    return errand;
}

static void write_victim(struct cache *cache, struct message write)
{
    struct errand *errand = map_get(&cache->outer->errands, write.line);
    if (errand)
        hold(cache->outer, &errand->held,
             (struct held_message){.message = write, .is_victim = true});
    else
        go_outwards(cache, write, write, false);
}

static void tell_inner_of_eviction(struct tile *tile, unsigned level, uint64_t line)
{
    struct message message = {.line = line, .type = MESSAGE_EVICTED, .level = level};
    if (level)
        message_send(tile, bank_at(tile->system, level - 1, line)->tile->id, message);
    else
        message_send(tile, home_tile(tile->system, line), message);
}

static void evict(struct cache *cache, struct way *way, unsigned cause)
{
    const struct memory_system *system = cache->tile->system;
    unsigned next = cache->outer->level + 1;
    bool next_keeps_victims =
        next < system->outer_count && system->outer[next].banks->config->inclusion == EXCLUSIVE;
    struct message write = {tag_array_line(&cache->array, way), way->version, MESSAGE_MEMORY_WRITE,
                            .detail = way->dirty ? WRITE_DIRTY : WRITE_CLEAN};
    cache->kinds.writebacks[cause] += way->dirty;
    if (way->dirty || next_keeps_victims)
        write_victim(cache, write);
    cache_vacate(cache, way, DEPARTURE_EVICTED);
}

void outer_evicted(struct tile *tile, struct message message)
{
    if (!message.level) {
        directory_recall(tile, message.line);
        return;
    }
    struct cache *cache = bank_at(tile->system, message.level - 1, message.line);
    struct way *way = tag_array_find(&cache->array, message.line);
    if (way)
        evict(cache, way, CAUSE_COHERENCE);
    tell_inner_of_eviction(tile, message.level - 1, message.line);
}

static bool never_stays(struct cache *cache MAYBE_UNUSED, const struct way *way MAYBE_UNUSED)
{
    return false;
}

static struct way *allocate(struct cache *cache, const struct request *cause, struct way contents)
{
    struct way *way = cache_choose_way(cache, cause, never_stays);
    if (way->last_use) {
        uint64_t victim = tag_array_line(&cache->array, way);
        evict(cache, way, (int)cause->kind == REQUEST_WRITEBACK ? MEMORY_STORE : cause->kind);
        if (cache->config->inclusion == INCLUSIVE) {
            cache->counters.back_invalidations++;
            tell_inner_of_eviction(cache->tile, cache->outer->level, victim);
        }
    }
    cache_occupy(cache, way, contents, cause);
    return way;
}

static struct request request_of(struct message message)
{
    if (message.type == MESSAGE_MEMORY_WRITE)
        return (struct request){.kind = MEMORY_STORE, .line = message.line};
    return (struct request){.kind = message.detail, .line = message.line, .pc = message.version};
}

static bool has_miss_register(struct cache *cache, struct message message)
{
    if (cache->outer->reads < cache->config->mshrs)
        return true;
    hold(cache->outer, &cache->outer->blocked, (struct held_message){.message = message});
    return false;
}

/* An exclusive cache keeps a modified line that is only read, since a reader takes no duty to write
 * it back. */
static void serve_read(struct cache *cache, struct message message, struct way *way)
{
    struct request request = request_of(message);
    if (!way) {
        if (!has_miss_register(cache, message))
            return;
        go_outwards(cache, message, message, true);
        cache_count_miss(cache, &request, false);
        return;
    }
    cache_count_hit(cache, &request, way);
    message.version = way->version;
    message.detail = cache->index;
    outer_answer_read(cache->tile, message);
    bool becomes_owner = request.kind == MEMORY_STORE && !message.level;
    if (cache->config->inclusion == EXCLUSIVE && (!way->dirty || becomes_owner))
        cache_vacate(cache, way, DEPARTURE_EVICTED);
}

/* The line is there unless `way` is NULL. */
static void finish_write(struct cache *cache, struct message message, struct way *way)
{
    bool is_clean = message.detail == WRITE_CLEAN;
    bool writes_through = cache->config->write_policy == WRITE_THROUGH;
    if (way && message.detail != WRITE_POSTED)
        way->version = message.version;
    if (way && !is_clean && !writes_through)
        way->dirty = true;
    /* After posted writes, a clean one brings the line's version to every level. */
    bool goes_on = is_clean ? cache->tile->system->posts_writes : !way || writes_through;
    cache->counters.write_throughs += goes_on && !is_clean;
    if (goes_on)
        go_outwards(cache, message, message, true);
    else
        outer_answer_write(cache->tile, message);
}

/* A posted write is one store, so it counts as an access, and needs the rest of its line. */
static void serve_posted_write(struct cache *cache, struct message message, struct way *way)
{
    struct request request = request_of(message);
    if (way) {
        cache_count_hit(cache, &request, way);
        finish_write(cache, message, way);
        return;
    }
    if (!cache->config->write_allocate)
        finish_write(cache, message, NULL);
    else if (has_miss_register(cache, message))
        go_outwards(
            cache, message,
            (struct message){message.line, .type = MESSAGE_MEMORY_READ, .detail = MEMORY_STORE},
            false);
    else
        return;
    cache_count_miss(cache, &request, false);
}

/* An inclusive cache that lacks the line has just evicted it. */
static void serve_write(struct cache *cache, struct message message, struct way *way)
{
    const struct cache_config *config = cache->config;
    bool stores =
        config->inclusion == EXCLUSIVE || (config->inclusion == NON_INCLUSIVE &&
                                           config->write_allocate && message.detail == WRITE_DIRTY);
    struct request cause = {.kind = (enum memory_request)REQUEST_WRITEBACK, .line = message.line};
    if (!way && stores)
        way = allocate(cache, &cause, (struct way){0});
    finish_write(cache, message, way);
}

static void serve_prefetch(struct cache *cache, struct message message)
{
    if (cache->outer->reads + 1 >= cache->config->mshrs) {
        cache->prefetcher.counters.dropped++;
        return;
    }
    cache->prefetcher.counters.issued++;
    message.type = MESSAGE_MEMORY_READ;
    go_outwards(cache, message, message, false)->marks = MARK_PREFETCHED;
}

static void serve(struct cache *cache, struct message message)
{
    struct errand *errand = map_get(&cache->outer->errands, message.line);
    struct way *way = tag_array_find(&cache->array, message.line);
    if (message.type == MESSAGE_OUTER_PREFETCH) {
        if (!errand && !way)
            serve_prefetch(cache, message);
    } else if (errand) {
        bool is_late = errand->marks && message.type == MESSAGE_MEMORY_READ;
        cache->prefetcher.counters.late += is_late;
        errand->marks = is_late ? 0 : errand->marks;
        hold(cache->outer, &errand->held, (struct held_message){.message = message});
    } else if (message.type == MESSAGE_MEMORY_READ) {
        serve_read(cache, message, way);
    } else if (message.detail == WRITE_POSTED) {
        serve_posted_write(cache, message, way);
    } else {
        serve_write(cache, message, way);
    }
}

void outer_receive(struct tile *tile, struct message message)
{
    if (message.level < tile->system->outer_count)
        serve(bank_at(tile->system, message.level, message.line), message);
    else if (message.type == MESSAGE_MEMORY_READ)
        controller_read(tile, message);
    else
        controller_write(tile, message);
}

void outer_prefetch(struct cache *cache, const struct request *request)
{
    outer_send(cache->tile,
               (struct message){request->line, request->pc & VERSION_MASK, MESSAGE_OUTER_PREFETCH,
                                .level = cache->outer->level, .detail = MEMORY_PREFETCH});
}

static void serve_all(struct cache *cache, struct held_message *next)
{
    while (next) {
        struct held_message held = *next;
        pool_give(&cache->outer->message_pool, next);
        next = held.next;
        if (held.is_victim)
            write_victim(cache, held.message);
        else
            serve(cache, held.message);
    }
}

static void finish_read(struct cache *cache, const struct errand *errand, struct message data)
{
    const struct cache_config *config = cache->config;
    struct request cause = request_of(errand->cause);
    bool is_prefetch = !errand->answers && errand->cause.type == MESSAGE_MEMORY_READ;
    bool stores =
        config->inclusion != EXCLUSIVE && (config->write_allocate || cause.kind != MEMORY_STORE);
    struct way contents = {.version = data.version, .marks = is_prefetch ? MARK_PREFETCHED : 0};
    struct way *way = stores || is_prefetch ? allocate(cache, &cause, contents) : NULL;
    if (!is_prefetch)
        cache->counters.miss_cycles += tile_now(cache->tile) - errand->opened;
    if (errand->cause.type == MESSAGE_MEMORY_WRITE)
        finish_write(cache, errand->cause, way);
    else if (errand->answers)
        outer_answer_read(cache->tile, data);
}

void outer_take_answer(struct tile *tile, struct message message)
{
    struct cache *cache = bank_at(tile->system, message.level, message.line);
    struct outer_state *state = cache->outer;
    struct errand *record = map_remove(&state->errands, message.line);
    struct errand errand = *record;
    pool_give(&state->errand_pool, record);
    state->reads -= errand.is_read;
    if (errand.is_read)
        finish_read(cache, &errand, message);
    else if (errand.answers)
        outer_answer_write(tile, errand.cause);
    serve_all(cache, errand.held.first);
    while (state->blocked.first && state->reads < cache->config->mshrs) {
        struct held_message *oldest = state->blocked.first;
        state->blocked.first = oldest->next;
        oldest->next = NULL;
        serve_all(cache, oldest);
    }
}

void outer_describe_pending(const struct cache *cache, struct error *error)
{
    const struct map *errands = &cache->outer->errands;
    for (size_t i = 0; i < errands->capacity; i++) {
        const struct errand *errand = errands->slots[i].value;
        if (!errand)
            continue;
        tile_describe_line(cache->tile, errands->slots[i].key, error);
        error_append(error, "%s waits for a %s", cache->config->name,
                     errand->is_read ? "read" : "write");
    }
}
