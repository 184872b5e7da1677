#include "frontend/simpoint/block_counter.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/map.h"
#include "frontend/simpoint/spin_filter.h"

/* What a thread holds while it is alive. */
struct lane {
    struct map ids; /* from a block's first PC to its uint32_t id */
    bool is_taken;
    uint64_t block_pc; /* of the basic block that is under way, or 0 just after a branch */
    struct spin_filter spins;
};

struct block_counter {
    const struct manifest *manifest;
    bool drops_spins;
    struct lane **lanes;
    size_t lane_count;
    struct map thread_lanes;
    uint64_t *instructions; /* by id */
    size_t capacity;
    uint32_t last_id;
    struct block_count *vector; /* until it is taken, only the ids are filled in */
    size_t vector_length;
    size_t vector_capacity;
};

struct block_counter *block_counter_create(const struct manifest *manifest, bool drops_spins)
{
    struct block_counter *counter = alloc_zeroed(1, sizeof *counter);
    *counter = (struct block_counter){manifest, drops_spins, .capacity = 1,
                                      .instructions = alloc_zeroed(1, sizeof(uint64_t))};
    return counter;
}

void block_counter_destroy(struct block_counter *counter)
{
    if (!counter)
        return;
    for (size_t i = 0; i < counter->lane_count; i++) {
        map_clear(&counter->lanes[i]->ids, free);
        free(counter->lanes[i]);
    }
    map_clear(&counter->thread_lanes, NULL);
    free(counter->lanes);
    free(counter->instructions);
    free(counter->vector);
    free(counter);
}

static struct lane *take_lane(struct block_counter *counter, uint32_t thread)
{
    size_t index = 0;
    while (index < counter->lane_count && counter->lanes[index]->is_taken)
        index++;
    if (index == counter->lane_count) {
        counter->lanes = alloc_resize(counter->lanes, ++counter->lane_count, sizeof(struct lane *));
        counter->lanes[index] = alloc_zeroed(1, sizeof(struct lane));
    }
    struct lane *lane = counter->lanes[index];
    *lane = (struct lane){.ids = lane->ids, .is_taken = true};
    map_put(&counter->thread_lanes, thread, lane);
    return lane;
}

static uint32_t id_of(struct block_counter *counter, struct lane *lane, uint64_t pc)
{
    uint32_t *id = map_get(&lane->ids, pc);
    if (LIKELY(id))
        return *id;
    id = alloc_zeroed(1, sizeof *id);
    *id = ++counter->last_id;
    map_put(&lane->ids, pc, id);
    counter->instructions = alloc_reserve(counter->instructions, &counter->capacity, *id + 1UL,
                                          sizeof *counter->instructions);
    counter->instructions[*id] = 0;
    return *id;
}

uint32_t block_counter_identify(struct block_counter *counter, const struct replay_block *block)
{
    struct lane *lane = map_get(&counter->thread_lanes, block->thread);
    if (UNLIKELY(!lane))
        lane = take_lane(counter, block->thread);
    uint64_t pc = lane->block_pc ? lane->block_pc : block->instructions[0].pc;
    lane->block_pc = block->instructions[block->count - 1].branch == X86_NOT_BRANCH ? pc : 0;
    lane->is_taken = block->icount + block->count <
                     counter->manifest->threads[block->thread].totals.instructions;
    if (counter->drops_spins && spin_filter_step(&lane->spins, block))
        return 0;
    return id_of(counter, lane, pc);
}

void block_counter_add(struct block_counter *counter, uint32_t id, uint64_t instructions)
{
    if (UNLIKELY(!counter->instructions[id]) && id) {
        counter->vector = alloc_reserve(counter->vector, &counter->vector_capacity,
                                        counter->vector_length + 1, sizeof *counter->vector);
        counter->vector[counter->vector_length++].id = id;
    }
    counter->instructions[id] += instructions;
}

static int by_id(const void *left, const void *right)
{
    const struct block_count *a = left;
    const struct block_count *b = right;
    return (a->id > b->id) - (a->id < b->id);
}

struct block_vector block_counter_take(struct block_counter *counter)
{
    struct block_vector vector = {counter->vector, counter->vector_length};
    for (size_t i = 0; i < vector.length; i++) {
        struct block_count *count = &counter->vector[i];
        count->instructions = counter->instructions[count->id];
        counter->instructions[count->id] = 0;
    }
    if (vector.length)
        qsort(counter->vector, vector.length, sizeof *counter->vector, by_id);
    counter->vector_length = 0;
    return vector;
}

uint64_t block_counter_spins(const struct block_counter *counter)
{
    return counter->instructions[0];
}
