#include "tester.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "hierarchies.h"
#include "memory/tile.h"

enum {
    SLOTS = 4, /* accesses that a core has open, besides a locked one */
    LOCK_SLOT = SLOTS,
};

enum slot_state {
    SLOT_FREE,
    SLOT_READY,
    SLOT_REFUSED,
    SLOT_MISSED,
    SLOT_HOLDING, /* the locked lines, until `since` */
};

struct access_slot {
    enum slot_state state;
    enum memory_request request;
    unsigned line;
    cycle_t since;
};

struct core {
    struct memory_port *port;
    struct random random;
    struct access_slot slots[SLOTS + 1];
    bool wants_second_line;
    uint64_t locked; /* a bit for each line */
    cycle_t locked_at;
    uint64_t has_read;   /* and has not been told of its loss since */
    unsigned operations; /* still to start */
    cycle_t next_start;
    uint64_t history_seen;
    uint64_t digest;
};

struct tester {
    const struct trial *trial;
    struct memory_system *system;
    struct core *cores;
    unsigned core_count; /* hardware threads */
    unsigned *order;     /* of the clusters */
    struct random shuffle;
    uint64_t first_line;
    cycle_t now;
    cycle_t patience; /* for one access, which may queue behind those of every core */
    struct error *error;
};

static void complain(struct tester *tester, const struct core *core, const char *what)
{
    if (error_is_set(tester->error))
        return;
    error_set(tester->error, ERROR_FAILED, "seed %" PRIu64 ", cycle %" PRIu64 ", core %td: %s",
              tester->trial->seed, tester->now, core - tester->cores, what);
    memory_describe_pending(tester->system, tester->error);
}

static void mix(uint64_t *digest, uint64_t value)
{
    *digest = random_next(&(struct random){*digest ^ value});
}

static uint64_t address_of(const struct tester *tester, unsigned line)
{
    return (tester->first_line + line) * tester->trial->config.line_size;
}

/* A core in the writer's cluster has not had its turn since. */
static bool is_about_to_hear(const struct tester *tester, const struct core *core, unsigned line)
{
    const struct memory_port *port = core->port;
    for (size_t i = 0; i < port->event_count; i++)
        if (port->events[i].kind == MEMORY_LOST &&
            page_map_virtual(&port->mmu->map, port->events[i].address) == address_of(tester, line))
            return true;
    return false;
}

static void check_against_others(struct tester *tester, const struct core *core,
                                 const struct access_slot *slot)
{
    for (unsigned i = 0; i < tester->core_count; i++) {
        const struct core *other = &tester->cores[i];
        /* In one cache, a load's fill comes before a lock that is taken in the same cycle. */
        bool came_first = slot->request == MEMORY_LOAD && slot->state == SLOT_MISSED &&
                          other->locked_at == tester->now;
        if (other != core && other->locked >> slot->line & 1 && slot->request != MEMORY_FETCH &&
            !came_first)
            complain(tester, core, "used a line that another core has locked");
        if (other != core && slot->request == MEMORY_STORE && other->has_read >> slot->line & 1 &&
            !is_about_to_hear(tester, other, slot->line))
            complain(tester, core, "wrote a line that another core believes it has");
    }
}

static void performed(struct tester *tester, struct core *core, struct access_slot *slot)
{
    check_against_others(tester, core, slot);
    core->has_read |= (uint64_t)(slot->request != MEMORY_FETCH) << slot->line;
    slot->state = SLOT_FREE;
    if (slot != &core->slots[LOCK_SLOT])
        return;
    memory_lock(core->port, address_of(tester, slot->line), tester->now);
    core->locked_at = tester->now;
    core->locked |= UINT64_C(1) << slot->line;
    if (core->wants_second_line) {
        core->wants_second_line = false;
        *slot = (struct access_slot){SLOT_READY, MEMORY_STORE, slot->line + 1, tester->now};
    } else {
        slot->state = SLOT_HOLDING;
        slot->since = tester->now + random_below(&core->random, 60);
    }
}

static uint64_t physical_line(const struct tester *tester, unsigned line)
{
    const struct memory_system *system = tester->system;
    return page_map_physical(&system->tiles->mmu.map,
                             locate_address(0, address_of(tester, line))) >>
           system->line_bits;
}

static bool has_line(const struct tester *tester, const struct core *core,
                     const struct access_slot *slot)
{
    uint64_t line = physical_line(tester, slot->line);
    struct cache *cache = cache_bank(core->port->first_cache[slot->request], line);
    return way_permits(cache_find(cache, line), slot->request);
}

static void take_event(struct tester *tester, struct core *core, const struct memory_event *event)
{
    uint64_t line = event->address / tester->trial->config.line_size - tester->first_line;
    mix(&core->digest, tester->now << 24 ^ event->address << 8 ^ event->token << 2 ^ event->kind);
    if (event->kind == MEMORY_RETRY) {
        for (unsigned i = 0; i <= LOCK_SLOT; i++)
            if (core->slots[i].state == SLOT_REFUSED)
                core->slots[i].state = SLOT_READY;
    } else if (event->kind == MEMORY_LOST) {
        if (line >= tester->trial->lines)
            return; /* it was prefetched */
        if (core->locked >> line & 1)
            complain(tester, core, "lost a locked line");
        core->has_read &= ~(UINT64_C(1) << line);
    } else {
        struct access_slot *slot = &core->slots[event->token];
        if (slot->state != SLOT_MISSED || slot->line != line || slot->request != event->request)
            complain(tester, core, "was given a line that it did not wait for");
        else if (!has_line(tester, core, slot))
            complain(tester, core, "could not use a line in the cycle of its fill");
        performed(tester, core, slot);
    }
}

static void start_operation(struct tester *tester, struct core *core)
{
    static const enum memory_request requests[] = {
        MEMORY_LOAD,  MEMORY_LOAD,  MEMORY_LOAD,  MEMORY_LOAD,
        MEMORY_STORE, MEMORY_STORE, MEMORY_FETCH, MEMORY_RESERVE,
    };
    bool locks = random_below(&core->random, 12) == 0;
    struct access_slot *slot = &core->slots[locks ? LOCK_SLOT : random_below(&core->random, SLOTS)];
    core->next_start = tester->now + 1 + random_below(&core->random, 24);
    if (slot->state != SLOT_FREE)
        return;
    enum memory_request request = requests[random_below(&core->random, ARRAY_LENGTH(requests))];
    unsigned line = random_below(&core->random, tester->trial->lines);
    *slot = (struct access_slot){SLOT_READY, locks ? MEMORY_STORE : request, line, tester->now};
    if (locks)
        core->wants_second_line = line + 1 < tester->trial->lines && random_next(&core->random) & 1;
    core->operations--;
}

static void issue(struct tester *tester, struct core *core, struct access_slot *slot)
{
    uint64_t offset = random_below(&core->random, tester->trial->config.line_size);
    enum memory_outcome outcome =
        memory_access(core->port, slot->request, address_of(tester, slot->line) + offset, 0,
                      slot - core->slots, tester->now);
    mix(&core->digest, outcome);
    if (outcome == MEMORY_BUSY)
        slot->state = SLOT_REFUSED;
    else if (slot->request == MEMORY_RESERVE)
        slot->state = SLOT_FREE;
    else if (outcome == MEMORY_MISS)
        slot->state = SLOT_MISSED;
    else
        performed(tester, core, slot);
}

/* Returns the next cycle in which the core acts unprompted. */
static cycle_t tick_core(struct tester *tester, struct core *core)
{
    const struct memory_event *events;
    unsigned count = memory_take_events(core->port, &events);
    for (unsigned i = 0; i < count; i++)
        take_event(tester, core, &events[i]);
    if (core->operations && core->next_start <= tester->now)
        start_operation(tester, core);
    cycle_t next = core->operations ? core->next_start : CYCLE_NEVER;
    for (struct access_slot *slot = core->slots; slot <= &core->slots[LOCK_SLOT]; slot++) {
        while (slot->state == SLOT_READY)
            issue(tester, core, slot);
        if (slot->state == SLOT_HOLDING && slot->since <= tester->now) {
            memory_unlock(core->port, tester->now);
            core->locked = 0;
            slot->state = SLOT_FREE;
        }
        if (slot->state == SLOT_FREE)
            continue;
        if (tester->now >= slot->since + tester->patience)
            complain(tester, core, "an access never ends");
        next = min_u64(next, slot->since + (slot->state == SLOT_HOLDING ? 0 : tester->patience));
    }
    return next;
}

static void add_coverage(struct coverage *coverage, const struct history *history, uint64_t *seen)
{
    for (; *seen < history->count; ++*seen) {
        const struct history_entry *entry = &history->entries[*seen % HISTORY_LENGTH];
        coverage->visited[protocol_number(
            (struct cell_place){entry->side, entry->state, entry->event})] = true;
    }
}

static cycle_t run_cluster(struct tester *tester, unsigned cluster)
{
    unsigned tiles = memory_cluster_tiles(tester->system);
    unsigned threads = tester->trial->config.threads;
    cycle_t next = CYCLE_NEVER;
    memory_tick(tester->system, cluster, tester->now);
    for (unsigned i = cluster * tiles * threads; i < (cluster + 1) * tiles * threads; i++)
        next = min_u64(next, tick_core(tester, &tester->cores[i]));
    for (unsigned id = cluster * tiles; tester->trial->coverage && id < (cluster + 1) * tiles; id++)
        add_coverage(tester->trial->coverage, &tester->system->tiles[id].history,
                     &tester->cores[id].history_seen);
    return next;
}

static cycle_t run_cycle(struct tester *tester)
{
    const struct trial *trial = tester->trial;
    cycle_t next = CYCLE_NEVER;
    network_tick(tester->system->network, 0, tester->now);
    for (unsigned left = trial->config.tiles / memory_cluster_tiles(tester->system); left > 0;
         left--) {
        unsigned *pick = &tester->order[left - 1];
        if (trial->shuffle_tiles)
            pick = &tester->order[random_below(&tester->shuffle, left)];
        unsigned id = *pick;
        *pick = tester->order[left - 1];
        tester->order[left - 1] = id;
        next = min_u64(next, run_cluster(tester, id));
    }
    return min_u64(next, memory_next_cycle(tester->system, tester->now));
}

static bool directory_knows_of(const struct memory_system *system, uint64_t line)
{
    bool is_listed = map_get(&system->tiles[home_tile(system, line)].directory.entries, line);
    bool is_cached = false;
    for (unsigned id = 0; id < system->config.tiles; id++)
        is_cached |= system->tiles[id].outermost && cache_find(system->tiles[id].outermost, line);
    return is_listed == is_cached || (is_listed && system->config.coherence.sharer_pointers);
}

/* At rest, nothing is open, the directory lists only what is cached, and the counters agree. */
static void check_rest(struct tester *tester)
{
    const struct memory_system *system = tester->system;
    struct error pending = {0};
    memory_describe_pending(system, &pending);
    if (pending.message[0])
        complain(tester, tester->cores, "transactions are left open");
    if (!cache_counts_agree(system))
        complain(tester, tester->cores, "the counts of the caches disagree");
    for (unsigned line = 0; line < tester->trial->lines; line++) {
        if (!directory_knows_of(system, physical_line(tester, line)))
            complain(tester, tester->cores, "the directory lists other lines than are cached");
        if (!caches_are_nested(system, physical_line(tester, line)))
            complain(tester, tester->cores, "a cache breaks its rule of inclusion");
    }
}

static uint64_t final_digest(const struct tester *tester)
{
    static const char *const names[] = {
        "caches.l2.misses",      "caches.l2.miss_cycles", "coherence.stalled_requests",
        "network.packet_cycles", "network.flits",         "memory.read_cycles",
    };
    uint64_t digest = 0;
    for (unsigned id = 0; id < tester->core_count; id++)
        mix(&digest, tester->cores[id].digest);
    for (unsigned i = 0; i < ARRAY_LENGTH(names); i++)
        mix(&digest, system_counter(tester->system, names[i]));
    return digest;
}

bool run_trial(const struct trial *trial, uint64_t *digest, struct error *error)
{
    if (!memory_config_check(&trial->config, error))
        return false;
    unsigned cores = trial->config.tiles * trial->config.threads;
    struct random seeds = {trial->seed};
    uint64_t topmost = UINT64_MAX / trial->config.line_size - trial->lines + 1;
    struct tester tester = {
        .trial = trial,
        .system = memory_create(&trial->config),
        .cores = alloc_zeroed(cores, sizeof *tester.cores),
        .core_count = cores,
        .order = alloc_zeroed(cores, sizeof *tester.order),
        .first_line =
            trial->seed % 2 ? topmost : PAGE_BYTES / trial->config.line_size - trial->lines / 2,
        /* A page walk makes five accesses of one, and all cores may queue for each. */
        .patience = (trial->config.tlb.model == TLB_TIMED ? 5 : 1) *
                    (cycle_t)(100000 + cores * (4000 + 80 * trial->config.jitter.most_cycles)),
        .error = error,
    };
    if (trial->protocol)
        tester.system->protocol = *trial->protocol;
    for (unsigned id = 0; id < cores; id++) {
        tester.order[id] = id;
        tester.cores[id].port = memory_port(tester.system, id);
        tester.cores[id].random.state = random_next(&seeds);
        tester.cores[id].operations = trial->operations;
    }
    for (cycle_t next = 0; next != CYCLE_NEVER && !error_is_set(error);) {
        next = run_cycle(&tester);
        tester.now = trial->visit_idle_cycles ? tester.now + 1 : next;
        if (!error_is_set(error))
            memory_check(tester.system, error);
    }
    check_rest(&tester);
    if (digest)
        *digest = final_digest(&tester);
    memory_destroy(tester.system);
    free(tester.cores);
    free(tester.order);
    return !error_is_set(error);
}
