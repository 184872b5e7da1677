#include "core/predictor/indirect.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    TAG_BITS = 12
};

struct indirect_entry {
    uint64_t target;
    uint16_t tag;   /* zero if empty */
    bool confident; /* it keeps its target through one miss, and its place through one rival */
};

struct place {
    struct indirect_entry *entry;
    uint16_t tag;
};

void indirect_init(struct indirect_predictor *predictor, unsigned entries, unsigned history)
{
    *predictor = (struct indirect_predictor){.entries = entries};
    if (entries)
        predictor->tables =
            alloc_zeroed((size_t)INDIRECT_TABLES * entries, sizeof *predictor->tables);
    for (unsigned table = INDIRECT_TABLES; table-- > 0; history = (history + 1) / 2)
        predictor->history_masks[table] = UINT64_MAX >> (64 - INDIRECT_BITS_PER_BRANCH * history);
}

void indirect_release(struct indirect_predictor *predictor)
{
    free(predictor->tables);
}

static struct place locate(const struct indirect_predictor *predictor, int table, uint64_t pc,
                           uint64_t history)
{
    uint64_t hash = (history & predictor->history_masks[table]) * INDIRECT_MIXER + pc;
    hash = (hash ^ hash >> 32) * INDIRECT_MIXER;
    uint64_t index = (hash >> 32) * predictor->entries >> 32;
    return (struct place){&predictor->tables[(uint64_t)table * predictor->entries + index],
                          (uint16_t)(1 + (hash >> 20) % (1 << TAG_BITS))};
}

/* The table of the longest match, or -1 with no entry. */
static int find(const struct indirect_predictor *predictor, uint64_t pc, uint64_t history,
                struct indirect_entry **found)
{
    for (int table = INDIRECT_TABLES - 1; predictor->tables && table >= 0; table--) {
        struct place place = locate(predictor, table, pc, history);
        if (place.entry->tag == place.tag) {
            *found = place.entry;
            return table;
        }
    }
    *found = NULL;
    return -1;
}

bool indirect_predict(const struct indirect_predictor *predictor, uint64_t pc, uint64_t history,
                      uint64_t *target)
{
    struct indirect_entry *entry = NULL;
    find(predictor, pc, history, &entry);
    if (entry)
        *target = entry->target;
    return entry;
}

void indirect_train(struct indirect_predictor *predictor, uint64_t pc, uint64_t history,
                    uint64_t target, uint64_t fallback)
{
    struct indirect_entry *entry = NULL;
    int table = find(predictor, pc, history, &entry);
    bool was_right = (entry ? entry->target : fallback) == target;
    if (entry) {
        if (!entry->confident)
            entry->target = target;
        entry->confident = was_right;
    }
    while (!was_right && predictor->tables && ++table < INDIRECT_TABLES) {
        struct place place = locate(predictor, table, pc, history);
        if (!place.entry->confident) {
            /* Confident from the start, or two paths could take turns to evict each other. */
            *place.entry = (struct indirect_entry){target, place.tag, true};
            return;
        }
        place.entry->confident = false;
    }
}
