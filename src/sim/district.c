#include "sim/district.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "interconnect/network.h"

/* The cores of a larger chip do not stay in the host's caches. */
enum {
    SMALL_CHIP_TILES = 32
};
_Static_assert(SMALL_CHIP_TILES <= (int)WAKE_WORD_PARTS,
               "a small chip has one word in a wake table");

/* What takes a shape is compiled for each, with the sizes as constants where they are 1. */
enum shape {
    ANY_SHAPE,
    PLAIN, /* a cluster is one tile with one hardware thread */
    SMALL, /* and the district is the whole of a small chip */
};

ALWAYS_INLINE size_t seats_in_cluster(const struct district *district, enum shape shape)
{
    return shape == ANY_SHAPE ? (size_t)district->cluster_tiles * district->threads : 1;
}

ALWAYS_INLINE unsigned words_of(const struct wake_table *table, enum shape shape)
{
    return shape == SMALL ? 1 : table->words;
}

ALWAYS_INLINE void prefetch(const struct core *core, cycle_t now)
{
    if (core->operations->prefetch)
        core->operations->prefetch(core, now);
}

/* The hardware threads of a core take turns to go first. */
ALWAYS_INLINE void tick_cores(const struct district *district, size_t cluster, cycle_t now,
                              enum shape shape)
{
    size_t count = seats_in_cluster(district, shape);
    struct seat *const *seats = &district->seats[cluster * count];
    size_t threads = shape == ANY_SHAPE ? district->threads : 1;
    size_t first = now % threads;
    for (size_t core = 0; core < count; core += threads) {
        for (size_t i = 0; i < threads; i++) {
            struct seat *seat = seats[core + first + i - (first + i < threads ? 0 : threads)];
            seat->acted = seat->core->operations->tick(seat->core, now, district->may_sleep);
        }
    }
}

static void tick_everything(struct district *district, cycle_t now)
{
    network_tick(district->network, district->number, now);
    unsigned *order = district->order;
    for (unsigned i = 0; i < district->cluster_count; i++) {
        unsigned other = district->shuffles ? random_below(&district->shuffler, i + 1) : i;
        order[i] = order[other];
        order[other] = i;
    }
    for (unsigned i = 0; i < district->cluster_count; i++) {
        struct wake_cell cell = wake_table_cell(&district->cores, order[i]);
        wake_by(&cell, now);
        memory_tick(district->system, district->first_cluster + order[i], now);
        tick_cores(district, order[i], now, ANY_SHAPE);
    }
    for (unsigned word = 0; word < district->cores.words; word++)
        district->ticked[word] = wake_table_due(&district->cores, word, now);
}

ALWAYS_INLINE void tick(struct district *district, cycle_t now, enum shape shape)
{
    if (*district->network_due <= now)
        network_tick(district->network, district->number, now);
    size_t latest = SIZE_MAX;
    for (unsigned word = 0; word < words_of(&district->memory, shape); word++) {
        for (uint64_t due = wake_table_due(&district->memory, word, now); due; due &= due - 1) {
            size_t tile = (size_t)word * WAKE_WORD_PARTS + _tzcnt_u64(due);
            size_t cluster = shape == ANY_SHAPE ? tile / district->cluster_tiles : tile;
            if ((shape != ANY_SHAPE || cluster != latest) &&
                memory_tick(district->system, district->first_cluster + cluster, now))
                wake_by(&district->seats[cluster * seats_in_cluster(district, shape)]->alarm, now);
            latest = cluster;
        }
    }
    for (unsigned word = 0; word < words_of(&district->cores, shape); word++) {
        district->ticked[word] = wake_table_due(&district->cores, word, now);
        for (uint64_t due = district->ticked[word]; due; due &= due - 1) {
            size_t first = (size_t)word * WAKE_WORD_PARTS;
            if (shape == PLAIN && due & (due - 1))
                prefetch(district->seats[first + _tzcnt_u64(due & (due - 1))]->core, now);
            tick_cores(district, first + _tzcnt_u64(due), now, shape);
        }
    }
}

/* Returns the next cycle in which the cluster's cores have work. */
ALWAYS_INLINE cycle_t publish_cores(struct district *district, size_t cluster,
                                    struct outcome *cycle, enum shape shape)
{
    size_t count = seats_in_cluster(district, shape);
    cycle_t wake_at = CYCLE_NEVER;
    for (size_t i = 0; i < count; i++) {
        struct seat *seat = district->seats[cluster * count + i];
        if (LIKELY(seat->acted) &&
            UNLIKELY(seat_publish(seat, cycle->last, &cycle->instructions))) {
            district->unattended[district->unattended_count++] = seat;
            cycle->is_interrupted = true;
        }
        wake_at = min_u64(wake_at, seat->wake_at);
    }
    district->cores.cycles[cluster] = wake_at;
    return wake_at;
}

ALWAYS_INLINE void publish(struct district *district, const struct span *span,
                           struct outcome *cycle, enum shape shape)
{
    if (shape != SMALL && district->has_neighbours)
        network_collect(district->network, district->number);
    for (unsigned word = 0; word < words_of(&district->cores, shape); word++) {
        for (uint64_t bits = district->ticked[word]; bits; bits &= bits - 1) {
            size_t cluster = (size_t)word * WAKE_WORD_PARTS + _tzcnt_u64(bits);
            cycle->next = min_u64(cycle->next, publish_cores(district, cluster, cycle, shape));
        }
        if (shape != SMALL)
            district->visits += __builtin_popcountll(district->ticked[word]);
    }
    cycle->is_interrupted |=
        __atomic_load_n(span->alarm, __ATOMIC_RELAXED) || error_is_set(span->error);
    if (cycle->next <= cycle->last + 1)
        return;
    cycle->next = min_u64(cycle->next, *district->network_due);
    for (unsigned word = 0; word < words_of(&district->cores, shape); word++)
        cycle->next = min_u64(cycle->next, wake_table_next(&district->cores, word));
    for (unsigned word = 0; word < words_of(&district->memory, shape); word++)
        cycle->next = min_u64(cycle->next, wake_table_next(&district->memory, word));
}

static bool is_plain(const struct district *district)
{
    return seats_in_cluster(district, ANY_SHAPE) == 1;
}

void district_tick(struct district *district, cycle_t now)
{
    if (UNLIKELY(district->order))
        tick_everything(district, now);
    else if (is_plain(district))
        tick(district, now, PLAIN);
    else
        tick(district, now, ANY_SHAPE);
}

void district_publish(struct district *district, const struct span *span, struct outcome *cycle)
{
    if (is_plain(district))
        publish(district, span, cycle, PLAIN);
    else
        publish(district, span, cycle, ANY_SHAPE);
}

static struct outcome run_small_chip(struct district *district, struct span span)
{
    struct outcome whole = {.next = span.start};
    for (;;) {
        struct outcome cycle = {.last = whole.next, .next = CYCLE_NEVER};
        tick(district, cycle.last, SMALL);
        publish(district, &span, &cycle, SMALL);
        if (!span_add(&span, &whole, cycle))
            return whole;
    }
}

struct outcome districts_run(struct district *districts, unsigned count, struct span span)
{
    if (count == 1 && is_plain(districts) && districts->cluster_count <= SMALL_CHIP_TILES &&
        !districts->order)
        return run_small_chip(districts, span);
    struct outcome whole = {.next = span.start};
    for (;;) {
        struct outcome cycle = {.last = whole.next, .next = CYCLE_NEVER};
        for (unsigned i = 0; i < count; i++)
            district_tick(&districts[i], cycle.last);
        for (unsigned i = 0; i < count; i++)
            district_publish(&districts[i], &span, &cycle);
        if (!span_add(&span, &whole, cycle))
            return whole;
    }
}

void district_init(struct district *district, unsigned number, unsigned count,
                   const struct sim_config *config, struct memory_system *system,
                   struct seat *const *seats, const struct chip_options *options)
{
    unsigned tiles = memory_cluster_tiles(system);
    unsigned all_clusters = config->system.cores / tiles;
    unsigned first = number * all_clusters / count;
    unsigned clusters = (number + 1) * all_clusters / count - first;
    size_t cluster_seats = (size_t)tiles * config->core.threads;
    *district = (struct district){
        .system = system,
        .network = memory_network(system),
        .seats = &seats[first * cluster_seats],
        .number = number,
        .first_cluster = first,
        .cluster_count = clusters,
        .cluster_tiles = tiles,
        .threads = config->core.threads,
        .has_neighbours = count > 1,
        .unattended = alloc_aligned(clusters * cluster_seats, sizeof(struct seat *)),
        .may_sleep = !options->never_sleep,
        .shuffles = options->shuffle_seed,
        .shuffler = {options->shuffle_seed},
    };
    if (options->shuffle_seed || options->never_sleep)
        district->order = alloc_zeroed(clusters, sizeof *district->order);
    wake_table_init(&district->memory, clusters * tiles);
    wake_table_init(&district->cores, clusters);
    for (unsigned i = 0; i < clusters * tiles; i++)
        memory_watch(system, first * tiles + i, wake_table_cell(&district->memory, i), number);
    for (unsigned i = 0; i < clusters * cluster_seats; i++)
        district->seats[i]->alarm = wake_table_cell(&district->cores, i / cluster_seats);
}

void districts_divide_network(struct district *districts, unsigned count)
{
    network_divide(districts->network, count);
    for (unsigned i = 0; i < count; i++)
        districts[i].network_due = network_due(districts->network, i);
}

void district_release(struct district *district)
{
    wake_table_release(&district->memory);
    wake_table_release(&district->cores);
    free(district->unattended);
    free(district->order);
}
