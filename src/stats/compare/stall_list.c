#include "stats/compare/stall_list.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/util.h"

enum {
    EVENT_BYTES_LIMIT = 25
};

static void put_varint(struct stall_list *list, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        list->bytes[list->length++] = (uint8_t)(value | 0x80);
    list->bytes[list->length++] = (uint8_t)value;
}

/* A step backwards wraps round, and so takes more bytes, but reads back correctly. */
void stall_list_add(struct stall_list *list, struct listed_stall stall)
{
    list->bytes = alloc_reserve(list->bytes, &list->capacity, list->length + EVENT_BYTES_LIMIT, 1);
    put_varint(list, stall.icount - list->last_icount);
    put_varint(list, stall.cycles);
    put_varint(list, stall.function);
    list->out_of_order |= stall.icount < list->last_icount;
    list->last_icount = stall.icount;
    list->count++;
}

struct cursor {
    const struct stall_list *list;
    size_t offset;
    struct listed_stall event; /* the current one, unless `ended` */
    bool ended;
};

static uint64_t take_varint(struct cursor *cursor)
{
    uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = cursor->list->bytes[cursor->offset++];
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
}

static void advance(struct cursor *cursor)
{
    cursor->ended = cursor->offset == cursor->list->length;
    if (cursor->ended)
        return;
    cursor->event.icount += take_varint(cursor);
    cursor->event.cycles = take_varint(cursor);
    cursor->event.function = (uint32_t)take_varint(cursor);
}

static struct cursor first_event(const struct stall_list *list)
{
    struct cursor cursor = {.list = list};
    advance(&cursor);
    return cursor;
}

static int by_icount(const void *left, const void *right)
{
    const struct listed_stall *a = left;
    const struct listed_stall *b = right;
    return (a->icount > b->icount) - (a->icount < b->icount);
}

void stall_list_sort(struct stall_list *list)
{
    if (!list->out_of_order)
        return;
    struct listed_stall *events = alloc_zeroed(list->count, sizeof *events);
    size_t count = 0;
    for (struct cursor cursor = first_event(list); !cursor.ended; advance(&cursor))
        events[count++] = cursor.event;
    stall_list_clear(list);
    qsort(events, count, sizeof *events, by_icount);
    for (size_t i = 0; i < count; i++)
        stall_list_add(list, events[i]);
    free(events);
}

static uint64_t take_cycles_at(struct cursor *cursor, uint64_t icount)
{
    uint64_t cycles = 0;
    for (; !cursor->ended && cursor->event.icount == icount; advance(cursor))
        cycles += cursor->event.cycles;
    return cycles;
}

uint64_t stall_list_match(const struct stall_list *own, const struct stall_list *other,
                          match_visitor *visit, void *context)
{
    struct cursor theirs = first_event(other);
    uint64_t total = 0;
    for (struct cursor ours = first_event(own); !ours.ended;) {
        struct listed_stall stall = ours.event;
        stall.cycles = take_cycles_at(&ours, stall.icount);
        while (!theirs.ended && theirs.event.icount < stall.icount)
            advance(&theirs);
        uint64_t common = min_u64(stall.cycles, take_cycles_at(&theirs, stall.icount));
        if (visit)
            visit(context, stall, common);
        total += common;
    }
    return total;
}

void stall_list_clear(struct stall_list *list)
{
    free(list->bytes);
    *list = (struct stall_list){0};
}
