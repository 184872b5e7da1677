#include "frontend/simpoint/locality.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    LINE_BITS = 6,
    NEAR_LINES = 1 << 9,
    FAR_LINES = 1 << 12,
    SHARED_LINES = 1 << 16,
};

/* Each table keeps the latest line to map to each of its places. */
struct recent_lines {
    uint64_t near[NEAR_LINES];
    uint64_t far[FAR_LINES];
};

struct shared_line {
    uint64_t line;
    uint32_t writer; /* NO_THREAD once another has used the line */
};

struct locality {
    uint64_t counts[LOCALITY_MEASURES];
    struct shared_line shared[SHARED_LINES];
    uint32_t processors;
    struct recent_lines recent[]; /* threads beyond the number of processors share them */
};

struct locality *locality_create(uint32_t processors)
{
    struct locality *locality =
        alloc_zeroed(1, sizeof *locality + processors * sizeof *locality->recent);
    locality->processors = processors;
    return locality;
}

void locality_destroy(struct locality *locality)
{
    free(locality);
}

static bool displaces(uint64_t *place, uint64_t line)
{
    bool is_other = *place != line;
    *place = line;
    return is_other;
}

void locality_add(struct locality *locality, const struct replay_block *block)
{
    struct recent_lines *recent = &locality->recent[block->thread % locality->processors];
    for (size_t i = 0; i < block->access_count; i++) {
        uint64_t line = block->accesses[i].address >> LINE_BITS;
        locality->counts[STRAYS_NEAR] += displaces(&recent->near[line % NEAR_LINES], line);
        bool is_far = displaces(&recent->far[line % FAR_LINES], line);
        locality->counts[STRAYS_FAR] += is_far;
        struct shared_line *shared = &locality->shared[line % SHARED_LINES];
        if (displaces(&shared->line, line)) {
            locality->counts[STRAYS_NEW] += is_far;
            shared->writer = NO_THREAD;
        } else if (shared->writer != NO_THREAD && shared->writer != block->thread) {
            locality->counts[HANDED_OVER]++;
            shared->writer = NO_THREAD;
        }
        if (block->accesses[i].is_store)
            shared->writer = block->thread;
    }
}

void locality_take(struct locality *locality, double costs[LOCALITY_MEASURES])
{
    static const double prices[LOCALITY_MEASURES] = {
        [STRAYS_NEAR] = 10, [STRAYS_FAR] = 60, [STRAYS_NEW] = 60, [HANDED_OVER] = 60};
    for (int i = 0; i < LOCALITY_MEASURES; i++) {
        costs[i] = prices[i] * (double)locality->counts[i];
        locality->counts[i] = 0;
    }
}
