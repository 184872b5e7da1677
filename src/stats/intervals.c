#include "stats/intervals.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/append_file.h"
#include "stats/run_directory.h"

struct intervals {
    struct append_file file;
    struct cpi_layout layout;
    struct interval_mark last;
};

struct intervals *intervals_create(const char *directory, const struct cpi_layout *layout,
                                   struct error *error)
{
    struct intervals *intervals = alloc_zeroed(1, sizeof *intervals);
    intervals->file.path = alloc_format("%s/" RUN_INTERVALS_TABLE ".csv", directory);
    intervals->file.error = error;
    intervals->layout = *layout;
    return intervals;
}

void intervals_destroy(struct intervals *intervals)
{
    if (!intervals)
        return;
    append_file_close(&intervals->file);
    stats_destroy(intervals->last.counters);
    free(intervals);
}

/* NULL for a cause that has no column. */
static const char *column_key(const struct intervals *intervals, unsigned cause)
{
    return intervals->layout.width ? cpi_cause_key(&intervals->layout, cause) : NULL;
}

static void print_headings(struct intervals *intervals, const struct stats *counters)
{
    append_file_print(&intervals->file, "start_cycle,cycles,instructions");
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        if (column_key(intervals, cause))
            append_file_print(&intervals->file, "," RUN_CPI_STACK_FIELD ".%s",
                              column_key(intervals, cause));
    size_t count = 0;
    const struct stats_value *values = stats_values(counters, &count);
    for (size_t i = 0; i < count; i++)
        append_file_print(&intervals->file, ",%s", values[i].name);
    append_file_print(&intervals->file, "\n");
}

void intervals_start(struct intervals *intervals, struct interval_mark mark)
{
    if (!intervals->last.counters)
        print_headings(intervals, mark.counters);
    stats_destroy(intervals->last.counters);
    intervals->last = mark;
}

void intervals_end(struct intervals *intervals, struct interval_mark mark)
{
    const struct interval_mark *last = &intervals->last;
    struct append_file *file = &intervals->file;
    append_file_print(file, "%" PRIu64 ",%" PRIu64 ",%" PRIu64, last->cycle,
                      mark.cycle - last->cycle, mark.instructions - last->instructions);
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        /* A stall whose instruction is squashed is taken back, from the rows that follow. */
        mark.slots[cause] = max_u64(mark.slots[cause], last->slots[cause]);
        if (column_key(intervals, cause))
            append_file_print(file, ",%" PRIu64, mark.slots[cause] - last->slots[cause]);
    }
    size_t count = 0;
    const struct stats_value *before = stats_values(last->counters, &count);
    for (size_t i = 0; i < count; i++)
        append_file_print(file, ",%" PRIu64,
                          stats_counter(mark.counters, before[i].name) - before[i].value);
    append_file_print(file, "\n");
    intervals_start(intervals, mark);
}
