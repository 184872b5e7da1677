/* Reads stalls.csv, whose rows and columns may be in any order. */
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "base/alloc.h"
#include "stats/csv.h"
#include "stats/run_directory.h"
#include "stats/saved_run.h"

enum column {
    COLUMN_THREAD,
    COLUMN_ICOUNT,
    COLUMN_CLASS,
    COLUMN_CYCLES,
    COLUMN_WAIT,
    COLUMN_COUNT,
};

static const char *const column_names[COLUMN_COUNT] = {"thread", "icount", "class", "cycles",
                                                       "wait"};

/* Where in a row each column is, counting from 1. */
struct layout {
    uint64_t positions[COLUMN_COUNT];
};

static int find_name(const char *const *names, int count, const char *text)
{
    for (int i = 0; i < count; i++)
        if (strcasecmp(names[i], text) == 0)
            return i;
    return -1;
}

static bool read_header(struct csv *csv, struct layout *layout)
{
    csv_next_row(csv);
    struct csv_field field;
    for (uint64_t position = 1; csv_next_field(csv, &field); position++) {
        int column = find_name(column_names, COLUMN_COUNT, field.text);
        if (column >= 0 && layout->positions[column])
            return csv_refuse(csv, "the header has '%s' twice", field.text);
        if (column >= 0)
            layout->positions[column] = position;
    }
    for (int column = 0; column < COLUMN_COUNT; column++)
        if (!layout->positions[column])
            return csv_refuse(csv,
                              "the header has no column '%s'; the file should start with "
                              "thread,icount,class,cycles,wait",
                              column_names[column]);
    return true;
}

static bool read_fields(struct csv *csv, const struct layout *layout,
                        struct csv_field fields[COLUMN_COUNT])
{
    int found = 0;
    struct csv_field field;
    for (uint64_t position = 1; found < COLUMN_COUNT; position++) {
        if (!csv_next_field(csv, &field))
            return csv_refuse(csv, "the row has too few fields; was the file cut short?");
        for (int column = 0; column < COLUMN_COUNT; column++) {
            if (layout->positions[column] == position) {
                fields[column] = field;
                found++;
            }
        }
    }
    return true;
}

/* Digits only: 1.2E+09 from a spreadsheet has lost the ones that matching needs. */
static bool read_number(const struct csv *csv, const struct csv_field *fields, enum column column,
                        uint64_t *number)
{
    const char *digit = fields[column].text;
    bool ok = *digit != '\0';
    for (*number = 0; ok && *digit; digit++)
        ok = *digit >= '0' && *digit <= '9' && !__builtin_mul_overflow(*number, 10, number) &&
             !__builtin_add_overflow(*number, *digit - '0', number);
    return ok || csv_refuse(csv, "%s is '%s', which is not a whole number", column_names[column],
                            fields[column].text);
}

static uint64_t stated_cycles(const struct thread_stats *thread, bool wait)
{
    return wait ? thread->wait_cycles : thread_stall_cycles(thread) - thread->wait_cycles;
}

static const char *kind_of_stall(bool wait)
{
    return wait ? "waits" : "stalls other than waits";
}

static bool add_row(const struct csv *csv, const struct csv_field *fields, struct saved_run *run)
{
    uint64_t id = 0;
    uint64_t icount = 0;
    uint64_t cycles = 0;
    uint64_t wait = 0;
    if (!read_number(csv, fields, COLUMN_THREAD, &id) ||
        !read_number(csv, fields, COLUMN_ICOUNT, &icount) ||
        !read_number(csv, fields, COLUMN_CYCLES, &cycles) ||
        !read_number(csv, fields, COLUMN_WAIT, &wait))
        return false;
    if (wait > 1)
        return csv_refuse(csv, "wait is %" PRIu64 "; it must be 0 or 1", wait);
    int kind = find_name(stall_class_names, STALL_CLASS_COUNT, fields[COLUMN_CLASS].text);
    if (kind < 0)
        return csv_refuse(csv, "class is '%s', not true, false, before_syscall or after_syscall",
                          fields[COLUMN_CLASS].text);
    struct saved_thread *thread = saved_run_thread(run, id);
    if (!thread)
        return csv_refuse(csv, "thread %" PRIu64 " is not in " RUN_STATS_FILE, id);
    uint64_t stated = stated_cycles(&thread->stats, wait);
    if (cycles > stated - thread->traced_cycles[wait])
        return csv_refuse(csv,
                          "the %s of thread %" PRIu64 " pass the %" PRIu64
                          " cycles in " RUN_STATS_FILE "; are the two files from one run?",
                          kind_of_stall(wait), id, stated);
    thread->traced_cycles[wait] += cycles;
    stall_list_add(&thread->stalls[wait][kind], icount, cycles);
    return true;
}

static bool finish_thread(struct saved_thread *thread, const char *path, struct error *error)
{
    for (int wait = 0; wait < 2; wait++) {
        uint64_t stated = stated_cycles(&thread->stats, wait);
        if (thread->traced_cycles[wait] != stated)
            return error_set(
                error, ERROR_BAD_INPUT,
                "%s: the %s of thread %" PRIu32 " add up to %" PRIu64 " cycles, but " RUN_STATS_FILE
                " has %" PRIu64 "; was the file cut short?",
                path, kind_of_stall(wait), thread->stats.id, thread->traced_cycles[wait], stated);
        for (int kind = 0; kind < STALL_CLASS_COUNT; kind++)
            stall_list_sort(&thread->stalls[wait][kind]);
    }
    return true;
}

static bool read_rows(struct saved_run *run, const char *path, struct error *error)
{
    struct csv csv;
    if (!csv_open(&csv, path, error))
        return false;
    struct layout layout = {{0}};
    struct csv_field fields[COLUMN_COUNT] = {{{0}}};
    bool ok = read_header(&csv, &layout);
    while (ok && csv_next_row(&csv))
        ok = read_fields(&csv, &layout, fields) && add_row(&csv, fields, run);
    return csv_close(&csv);
}

bool saved_run_read_stalls(struct saved_run *run, struct error *error)
{
    char *path = alloc_format("%s/" RUN_STALLS_FILE, run->directory);
    bool ok = read_rows(run, path, error);
    for (size_t i = 0; ok && i < run->thread_count; i++)
        ok = finish_thread(&run->threads[i], path, error);
    free(path);
    return ok;
}
