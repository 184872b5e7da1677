#include "core/trace/kanata.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

static const char *kind_name(const struct uop *uop)
{
    switch (uop->kind) {
    case UOP_LOAD:
        return "load";
    case UOP_STORE:
        return "store";
    case UOP_BRANCH:
        return "branch";
    default:
        return "compute";
    }
}

/* The file, brought up to the present cycle. */
static struct append_file *file_now(struct kanata *trace)
{
    if (!trace->started)
        append_file_print(&trace->file, "Kanata\t0004\nC=\t%" PRIu64 "\n", trace->now);
    else if (trace->now > trace->written)
        append_file_print(&trace->file, "C\t%" PRIu64 "\n", trace->now - trace->written);
    trace->written = trace->now;
    return &trace->file;
}

void kanata_fetch(struct kanata *trace, uint32_t thread, struct uop_place first,
                  const struct x86_instruction *instruction, const struct x86_text *text)
{
    for (struct uop_place place = first; place.uop < instruction->uop_count; place.uop++) {
        struct append_file *file = file_now(trace);
        uint64_t id = trace->started++;
        trace->rows =
            alloc_reserve(trace->rows, &trace->capacity, trace->count + 1, sizeof *trace->rows);
        trace->rows[trace->count++] = (struct kanata_row){.place = place, .id = id};
        append_file_print(file, "I\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu32 "\n", id, place.icount,
                          thread);
        append_file_print(file, "L\t%" PRIu64 "\t0\t%" PRIx64 ": %s", id, instruction->pc,
                          text->assembly);
        if (instruction->uop_count > 1)
            append_file_print(file, " (%s)", kind_name(&instruction->uops[place.uop]));
        append_file_print(file,
                          "\nL\t%" PRIu64 "\t1\ticount %" PRIu64 ", micro-op %u of %u, bytes %s\n",
                          id, place.icount, place.uop + 1, instruction->uop_count, text->bytes);
    }
}

static bool is_before(struct uop_place a, struct uop_place b)
{
    return a.icount != b.icount ? a.icount < b.icount : a.uop < b.uop;
}

static size_t rows_before(const struct kanata *trace, struct uop_place place)
{
    size_t low = 0;
    for (size_t high = trace->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (is_before(trace->rows[middle].place, place))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct kanata_row *kanata_find(const struct kanata *trace, struct uop_place place)
{
    size_t index = rows_before(trace, place);
    bool found = index < trace->count && !is_before(place, trace->rows[index].place);
    return found ? &trace->rows[index] : NULL;
}

struct kanata_row *kanata_find_from(const struct kanata *trace, struct uop_place place)
{
    size_t index = rows_before(trace, place);
    return index < trace->count ? &trace->rows[index] : NULL;
}

static void leave_stage(struct kanata *trace, const struct kanata_row *row)
{
    if (row->stage)
        append_file_print(file_now(trace), "E\t%" PRIu64 "\t0\t%s\n", row->id, row->stage);
}

void kanata_enter(struct kanata *trace, struct kanata_row *row, const char *stage)
{
    if (row->stage && strcmp(row->stage, stage) == 0)
        return;
    leave_stage(trace, row);
    row->stage = stage;
    append_file_print(file_now(trace), "S\t%" PRIu64 "\t0\t%s\n", row->id, stage);
}

void kanata_depend(struct kanata *trace, const struct kanata_row *consumer,
                   const struct kanata_row *producer)
{
    append_file_print(file_now(trace), "W\t%" PRIu64 "\t%" PRIu64 "\t0\n", consumer->id,
                      producer->id);
}

static void end_row(struct kanata *trace, const struct kanata_row *row, bool is_flushed)
{
    leave_stage(trace, row);
    append_file_print(file_now(trace), "R\t%" PRIu64 "\t%" PRIu64 "\t%d\n", row->id, trace->retired,
                      is_flushed);
    trace->retired += !is_flushed;
}

void kanata_retire_before(struct kanata *trace, struct uop_place end)
{
    size_t count = rows_before(trace, end);
    if (!count)
        return;
    for (size_t i = 0; i < count; i++)
        end_row(trace, &trace->rows[i], false);
    trace->count -= count;
    memmove(trace->rows, trace->rows + count, trace->count * sizeof *trace->rows);
}

void kanata_flush_from(struct kanata *trace, struct uop_place first)
{
    size_t kept = rows_before(trace, first);
    for (size_t i = kept; i < trace->count; i++)
        end_row(trace, &trace->rows[i], true);
    trace->count = kept;
}

void kanata_close(struct kanata *trace)
{
    kanata_flush_from(trace, (struct uop_place){0});
    append_file_close(&trace->file);
    free(trace->rows);
}
