/* Reports of faults and of transactions that never end. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

enum {
    ENTRIES_SHOWN = 24
};

struct sighting {
    const struct history_entry *entry;
    unsigned tile;
    size_t order;
};

void tile_fault(struct tile *tile, uint64_t line, const char *what)
{
    struct history *history = &tile->history;
    if (history->fault)
        return;
    history->fault = what;
    history->fault_line = line;
    history->fault_cycle = tile_now(tile);
    tile->system->has_fault = true;
}

void tile_describe_line(const struct tile *tile, uint64_t line, struct error *error)
{
    error_append(error, "\n  tile %u, line 0x%" PRIx64 ": ", tile->id,
                 line << tile->system->line_bits);
}

static int compare_sightings(const void *left, const void *right)
{
    const struct sighting *a = left;
    const struct sighting *b = right;
    if (a->entry->cycle != b->entry->cycle)
        return a->entry->cycle < b->entry->cycle ? -1 : 1;
    return a->order < b->order ? -1 : a->order > b->order;
}

static void describe_sighting(const struct sighting *sighting, struct error *error)
{
    const struct history_entry *entry = sighting->entry;
    const struct protocol_names *names = &protocol_names[entry->side];
    error_append(error, "\n  cycle %" PRIu64 ", %s %u: %s, on %s -> %s", entry->cycle, names->side,
                 sighting->tile, names->states[entry->state], names->events[entry->event],
                 entry->cell.steps ? names->states[entry->cell.next] : "no rule");
}

static void describe_history(const struct memory_system *system, uint64_t line, struct error *error)
{
    struct sighting *sightings =
        alloc_zeroed(system->config.tiles * HISTORY_LENGTH, sizeof *sightings);
    size_t count = 0;
    for (unsigned tile = 0; tile < system->config.tiles; tile++) {
        const struct history *history = &system->tiles[tile].history;
        uint64_t oldest = history->count - min_u64(history->count, HISTORY_LENGTH);
        for (uint64_t i = oldest; i < history->count; i++) {
            sightings[count] =
                (struct sighting){&history->entries[i % HISTORY_LENGTH], tile, count};
            count += sightings[count].entry->line == line;
        }
    }
    qsort(sightings, count, sizeof *sightings, compare_sightings);
    for (size_t i = count - min_u64(count, ENTRIES_SHOWN); i < count; i++)
        describe_sighting(&sightings[i], error);
    free(sightings);
}

bool memory_check(const struct memory_system *system, struct error *error)
{
    if (LIKELY(!system->has_fault))
        return true;
    const struct tile *first = system->tiles;
    while (!first->history.fault)
        first++;
    for (const struct tile *tile = first; tile < system->tiles + system->config.tiles; tile++)
        if (tile->history.fault && tile->history.fault_cycle < first->history.fault_cycle)
            first = tile;
    const struct history *history = &first->history;
    error_set(error, ERROR_FAILED,
              "coherence fault on tile %u in cycle %" PRIu64 ": %s. This is a bug in the protocol "
              "or the simulator. Recent history of line 0x%" PRIx64 ":",
              first->id, history->fault_cycle, history->fault,
              history->fault_line << system->line_bits);
    describe_history(system, history->fault_line, error);
    return false;
}

void memory_describe_pending(const struct memory_system *system, struct error *error)
{
    for (unsigned id = 0; id < system->config.tiles; id++) {
        const struct tile *tile = &system->tiles[id];
        cluster_describe_locks(&system->clusters[id], error);
        for (unsigned i = 0; i <= CACHE_JUNCTION; i++)
            if (tile->caches[i])
                (tile->caches[i]->outer ? outer_describe_pending
                                        : cache_describe_misses)(tile->caches[i], error);
        agent_describe_pending(tile, error);
        directory_describe_pending(tile, error);
    }
}
