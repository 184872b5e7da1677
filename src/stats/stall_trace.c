/* Rows are formatted by hand: a run may write tens of millions, and fprintf would show in its
 * profile. */
#include "stats/stall_trace.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "stats/csv.h"

struct stall_trace {
    FILE *file;
    char *path;
    int failure; /* errno of the first write that failed */
};

struct stall_trace *stall_trace_create(const char *path, struct error *error)
{
    FILE *file = file_create(path, error);
    if (!file)
        return NULL;
    struct stall_trace *trace = alloc_zeroed(1, sizeof *trace);
    trace->file = file;
    trace->path = alloc_format("%s", path);
    fputs("thread,icount,class,cycles,wait,start_icounts,end_icounts,"
          "start_cycle,pc,remote_thread,function\n",
          file);
    return trace;
}

static void put_number(FILE *file, uint64_t value, char separator)
{
    char digits[20];
    size_t count = 0;
    do {
        digits[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    while (count)
        putc_unlocked(digits[--count], file);
    putc_unlocked(separator, file);
}

static void put_icounts(FILE *file, const uint64_t *icounts, uint32_t count, char separator)
{
    for (uint32_t i = 0; i < count; i++)
        put_number(file, icounts[i], i + 1 < count ? ' ' : separator);
    if (!count)
        putc_unlocked(separator, file);
}

static void put_address(FILE *file, uint64_t address, char separator)
{
    fputs_unlocked("0x", file);
    for (int shift = (63 - __builtin_clzll(address | 1)) & ~3; shift >= 0; shift -= 4)
        putc_unlocked("0123456789abcdef"[address >> shift & 15], file);
    putc_unlocked(separator, file);
}

bool stall_trace_add(struct stall_trace *trace, const struct stall_event *event)
{
    if (trace->failure)
        return false;
    FILE *file = trace->file;
    put_number(file, event->thread, ',');
    put_number(file, event->icount, ',');
    fputs_unlocked(stall_class_names[event->class], file);
    putc_unlocked(',', file);
    put_number(file, event->cycles, ',');
    put_number(file, event->wait, ',');
    put_icounts(file, event->start_icounts, event->thread_count, ',');
    put_icounts(file, event->end_icounts, event->thread_count, ',');
    put_number(file, event->start_cycle, ',');
    put_address(file, event->pc, ',');
    if (event->remote_thread == STALL_NO_THREAD)
        putc_unlocked(',', file);
    else
        put_number(file, event->remote_thread, ',');
    csv_put_text(file, event->function ? event->function : "");
    putc_unlocked('\n', file);
    if (ferror_unlocked(file))
        trace->failure = errno;
    return !trace->failure;
}

bool stall_trace_close(struct stall_trace *trace, struct error *error)
{
    if (!trace)
        return true;
    errno = trace->failure;
    bool ok = file_finish(trace->file, trace->path, error);
    free(trace->path);
    free(trace);
    return ok;
}
