/* Reads stalls.csv, whose rows and columns may be in any order. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "stats/compare/saved_run.h"
#include "stats/csv.h"
#include "stats/run_directory.h"

enum column {
    COLUMN_THREAD,
    COLUMN_ICOUNT,
    COLUMN_CLASS,
    COLUMN_CYCLES,
    COLUMN_WAIT,
    COLUMN_START, /* the first that may be absent or empty */
    COLUMN_PC,
    COLUMN_REMOTE,
    COLUMN_FUNCTION,
    COLUMN_START_ICOUNTS, /* these two are lists, of any length */
    COLUMN_END_ICOUNTS,
    COLUMN_COUNT,
};

static const char *const column_names[COLUMN_COUNT] = {
    "thread", "icount",        "class",    "cycles",        "wait",       "start_cycle",
    "pc",     "remote_thread", "function", "start_icounts", "end_icounts"};

struct icount_column {
    char *text;
    uint64_t *icounts;
};

struct trace_reader {
    struct csv csv;
    const struct saved_run *run;
    uint64_t positions[COLUMN_COUNT]; /* of each column in a row, from 1; 0 if absent */
    uint64_t last_position;
    struct csv_field fields[COLUMN_COUNT + 1]; /* of this row; the last takes unknown columns */
    uint64_t (*traced_cycles)[2];              /* for each thread; [1] is waits */
    struct icount_column lists[2];
    size_t list_bytes; /* of each text */
};

static int find_name(const char *const *names, int count, const char *text)
{
    for (int i = 0; i < count; i++)
        if (strcasecmp(names[i], text) == 0)
            return i;
    return -1;
}

static bool read_header(struct trace_reader *reader)
{
    csv_next_row(&reader->csv);
    struct csv_field field;
    for (uint64_t position = 1; csv_next_field(&reader->csv, &field); position++) {
        int column = find_name(column_names, COLUMN_COUNT, field.text);
        if (column >= 0 && reader->positions[column])
            return csv_refuse(&reader->csv, "the header has '%s' twice", field.text);
        if (column >= 0)
            reader->positions[column] = reader->last_position = position;
    }
    for (int column = 0; column < COLUMN_START; column++)
        if (!reader->positions[column])
            return csv_refuse(&reader->csv,
                              "the header has no column '%s'; the file should start with "
                              "thread,icount,class,cycles,wait",
                              column_names[column]);
    return true;
}

static bool read_fields(struct trace_reader *reader)
{
    for (uint64_t position = 1; position <= reader->last_position; position++) {
        int column = 0;
        while (column < COLUMN_COUNT && reader->positions[column] != position)
            column++;
        bool is_list = column == COLUMN_START_ICOUNTS || column == COLUMN_END_ICOUNTS;
        char *text = is_list ? reader->lists[column - COLUMN_START_ICOUNTS].text
                             : reader->fields[column].text;
        if (csv_next_text(&reader->csv, text,
                          is_list ? reader->list_bytes : sizeof(struct csv_field)))
            continue;
        if (column < COLUMN_START)
            return csv_refuse(&reader->csv, "the row has too few fields; was the file cut short?");
        text[0] = '\0';
    }
    return true;
}

/* Digits only: 1.2E+09 from a spreadsheet has lost the ones that matching needs. An empty optional
 * field leaves `number` alone. */
static bool read_number(const struct trace_reader *reader, enum column column, uint64_t *number)
{
    const char *text = reader->fields[column].text;
    if (!*text && column >= COLUMN_START)
        return true;
    char *end = NULL;
    errno = 0;
    *number = strtoull(text, &end, column == COLUMN_PC ? 16 : 10);
    return (isxdigit((unsigned char)*text) && !*end && !errno) ||
           csv_refuse(&reader->csv, "%s is '%.32s', which is not a whole number",
                      column_names[column], text);
}

/* Undoes the mark that keeps a spreadsheet from running the name. */
static const char *read_function(struct csv_field *field)
{
    for (char *letter = field->text; *letter; letter++)
        if (*letter < ' ' || *letter > '~')
            *letter = '?';
    return field->text + (field->text[0] == '\'');
}

/* Returns whether the column holds just `count` numbers. */
static bool read_icounts(const struct icount_column *list, size_t count)
{
    char *at = list->text;
    for (size_t i = 0; i < count; i++) {
        at += strspn(at, " ");
        if (!isdigit((unsigned char)*at))
            return false;
        list->icounts[i] = strtoull(at, &at, 10);
    }
    return !*at;
}

/* Returns the row's thread, or NULL if the row is bad. */
static const struct saved_thread *read_event(struct trace_reader *reader, struct stall_event *event)
{
    uint64_t id = 0;
    uint64_t wait = 0;
    uint64_t remote = STALL_NO_THREAD;
    *event = (struct stall_event){.start_cycle = CYCLE_NEVER};
    if (!read_fields(reader) || !read_number(reader, COLUMN_THREAD, &id) ||
        !read_number(reader, COLUMN_ICOUNT, &event->icount) ||
        !read_number(reader, COLUMN_CYCLES, &event->cycles) ||
        !read_number(reader, COLUMN_WAIT, &wait) ||
        !read_number(reader, COLUMN_START, &event->start_cycle) ||
        !read_number(reader, COLUMN_PC, &event->pc) || !read_number(reader, COLUMN_REMOTE, &remote))
        return NULL;
    const char *class_name = reader->fields[COLUMN_CLASS].text;
    int kind = find_name(stall_class_names, STALL_CLASS_COUNT, class_name);
    const struct saved_thread *thread = saved_run_thread(reader->run, id);
    if (wait > 1)
        csv_refuse(&reader->csv, "wait is %" PRIu64 "; it must be 0 or 1", wait);
    else if (kind < 0)
        csv_refuse(&reader->csv,
                   "class is '%.32s', not true, false, before_syscall or after_syscall",
                   class_name);
    else if (!thread)
        csv_refuse(&reader->csv, "thread %" PRIu64 " is not in " RUN_STATS_FILE, id);
    event->thread = (uint32_t)id;
    event->class = (enum stall_class)kind;
    event->wait = wait;
    event->remote_thread =
        saved_run_thread(reader->run, remote) ? (uint32_t)remote : STALL_NO_THREAD;
    event->function = read_function(&reader->fields[COLUMN_FUNCTION]);
    size_t count = reader->run->thread_count;
    if (read_icounts(&reader->lists[0], count) && read_icounts(&reader->lists[1], count)) {
        event->thread_count = (uint32_t)count;
        event->start_icounts = reader->lists[0].icounts;
        event->end_icounts = reader->lists[1].icounts;
    }
    return error_is_set(reader->csv.error) ? NULL : thread;
}

static uint64_t stated_cycles(const struct thread_stats *thread, bool wait)
{
    return wait ? thread->wait_cycles : thread_stall_cycles(thread) - thread->wait_cycles;
}

static const char *kind_of_stall(bool wait)
{
    return wait ? "waits" : "stalls other than waits";
}

static bool count_event(struct trace_reader *reader, const struct saved_thread *thread,
                        const struct stall_event *event)
{
    uint64_t stated = stated_cycles(&thread->stats, event->wait);
    uint64_t *traced = &reader->traced_cycles[thread - reader->run->threads][event->wait];
    if (event->cycles > stated - *traced)
        return csv_refuse(&reader->csv,
                          "the %s of thread %" PRIu32 " pass the %" PRIu64
                          " cycles in " RUN_STATS_FILE "; are the two files from one run?",
                          kind_of_stall(event->wait), event->thread, stated);
    *traced += event->cycles;
    return true;
}

static bool check_sums(const struct trace_reader *reader, struct error *error)
{
    for (size_t i = 0; i < reader->run->thread_count; i++) {
        const struct thread_stats *thread = &reader->run->threads[i].stats;
        for (int wait = 0; wait < 2; wait++)
            if (reader->traced_cycles[i][wait] != stated_cycles(thread, wait))
                return error_set(error, ERROR_BAD_INPUT,
                                 "%s: the %s of thread %" PRIu32 " add up to %" PRIu64
                                 " cycles, but " RUN_STATS_FILE " has %" PRIu64
                                 "; was the file cut short?",
                                 reader->csv.path, kind_of_stall(wait), thread->id,
                                 reader->traced_cycles[i][wait], stated_cycles(thread, wait));
    }
    return true;
}

static void read_rows(struct trace_reader *reader, stall_visitor *visit, void *context)
{
    if (!read_header(reader))
        return;
    while (csv_next_row(&reader->csv)) {
        struct stall_event event;
        const struct saved_thread *thread = read_event(reader, &event);
        if (!thread || !count_event(reader, thread, &event))
            return;
        visit(context, thread, &event);
    }
}

bool saved_run_read_stalls(const struct saved_run *run, stall_visitor *visit, void *context,
                           struct error *error)
{
    char *path = alloc_format("%s/" RUN_STALLS_FILE, run->directory);
    struct trace_reader reader = {
        .run = run,
        .traced_cycles = alloc_zeroed(run->thread_count, sizeof *reader.traced_cycles),
        .list_bytes = (run->thread_count + 1) * sizeof "18446744073709551615",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(reader.lists); i++)
        reader.lists[i] =
            (struct icount_column){alloc_zeroed(reader.list_bytes, 1),
                                   alloc_zeroed(run->thread_count + 1, sizeof(uint64_t))};
    bool ok = csv_open(&reader.csv, path, error);
    if (ok) {
        read_rows(&reader, visit, context);
        ok = csv_close(&reader.csv) && check_sums(&reader, error);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(reader.lists); i++) {
        free(reader.lists[i].text);
        free(reader.lists[i].icounts);
    }
    free(reader.traced_cycles);
    free(path);
    return ok;
}
