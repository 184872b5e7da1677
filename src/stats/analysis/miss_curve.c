/* The LRU stack is a list that is cut into bands at each size. A line that moves to the front
 * pushes one line over each boundary before its own, so an access costs the logarithm of its
 * distance. */
#include "stats/analysis/miss_curve.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/map.h"
#include "base/pool.h"
#include "stats/run_directory.h"

enum {
    SMALLEST_BYTES = 1024,
    BANDS = 32, /* the last is beyond any footprint */
};

struct line {
    struct line *newer;
    struct line *older;
    unsigned band;
};

struct stack {
    struct map lines;
    struct line ring; /* its `older` is the newest line */
    struct line *oldest[BANDS];
    uint64_t counts[BANDS];
    uint64_t hits[BANDS];
};

struct miss_curve {
    struct stack *stacks; /* of each core, and then the shared one */
    unsigned cores;
    uint64_t first_lines;
    uint64_t accesses;
    struct pool pool;
};

struct miss_curve *miss_curve_create(unsigned cores, unsigned line_size)
{
    struct miss_curve *curve = alloc_zeroed(1, sizeof *curve);
    *curve =
        (struct miss_curve){alloc_zeroed(cores + 1, sizeof *curve->stacks), cores,
                            SMALLEST_BYTES / line_size, .pool.record_bytes = sizeof(struct line)};
    for (struct stack *stack = curve->stacks; stack <= curve->stacks + cores; stack++)
        stack->ring.newer = stack->ring.older = &stack->ring;
    return curve;
}

void miss_curve_destroy(struct miss_curve *curve)
{
    if (!curve)
        return;
    for (unsigned i = 0; i <= curve->cores; i++)
        map_clear(&curve->stacks[i].lines, NULL);
    pool_release(&curve->pool);
    free(curve->stacks);
    free(curve);
}

static void leave_band(struct stack *stack, struct line *line)
{
    stack->counts[line->band]--;
    if (stack->oldest[line->band] == line)
        stack->oldest[line->band] = line->newer;
}

static void enter_band(struct stack *stack, struct line *line, unsigned band)
{
    line->band = band;
    if (!stack->counts[band]++)
        stack->oldest[band] = line;
}

static void use(struct miss_curve *curve, struct stack *stack, uint64_t number)
{
    struct line *line = map_get(&stack->lines, number);
    if (line) {
        stack->hits[line->band]++;
        leave_band(stack, line);
        line->newer->older = line->older;
        line->older->newer = line->newer;
    } else {
        line = pool_take(&curve->pool);
        map_put(&stack->lines, number, line);
    }
    *line = (struct line){&stack->ring, stack->ring.older};
    line->older->newer = stack->ring.older = line;
    enter_band(stack, line, 0);
    for (unsigned band = 0; stack->counts[band] > curve->first_lines << (band ? band - 1 : 0);
         band++) {
        struct line *pushed = stack->oldest[band];
        leave_band(stack, pushed);
        enter_band(stack, pushed, band + 1);
    }
}

void miss_curve_add(struct miss_curve *curve, unsigned core, uint64_t line)
{
    curve->accesses++;
    use(curve, &curve->stacks[core], line);
    use(curve, &curve->stacks[curve->cores], line);
}

/* The rows end with the first size that holds everything. */
void miss_curve_report(const struct miss_curve *curve, struct stats *stats)
{
    struct stats_table *table =
        stats_add_table(stats, RUN_MISS_CURVE_TABLE, "bytes,accesses,private_misses,shared_misses");
    const struct stack *shared = &curve->stacks[curve->cores];
    uint64_t private_misses = curve->accesses;
    uint64_t shared_misses = curve->accesses;
    for (unsigned band = 0; shared->counts[band]; band++) {
        for (unsigned core = 0; core < curve->cores; core++)
            private_misses -= curve->stacks[core].hits[band];
        shared_misses -= shared->hits[band];
        uint64_t *row = stats_table_row(table, "%" PRIu64, (uint64_t)SMALLEST_BYTES << band);
        row[0] = curve->accesses;
        row[1] = private_misses;
        row[2] = shared_misses;
    }
}
