#include "frontend/record/parking.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

LIST_HEAD(watch_list, watch);

static struct watch_list *watches_of_line(const struct parking *parking, uint64_t address)
{
    return map_get(&parking->lines, address / RACE_LINE_BYTES);
}

/* Only the part in the first line is watched; the time-out covers any rest. */
static unsigned watched_size(const struct spin_read *read)
{
    return min_u64(read->size, RACE_LINE_BYTES - read->address % RACE_LINE_BYTES);
}

static bool still_holds(const struct parking *parking, const struct spin_read *read)
{
    const struct shadow_page *page = shadow_find(parking->shadow, read->address);
    return memcmp(page->bytes + read->address % PAGE_BYTES, read->bytes, watched_size(read)) == 0;
}

static void add_watch(struct parking *parking, struct watch *watch)
{
    struct watch_list *list = watches_of_line(parking, watch->address);
    if (!list) {
        list = alloc_zeroed(1, sizeof *list);
        map_put(&parking->lines, watch->address / RACE_LINE_BYTES, list);
    }
    LIST_INSERT_HEAD(list, watch, link);
    shadow_contend(shadow_find(parking->shadow, watch->address), watch->address);
}

void parking_park(struct parking *parking, struct paced_thread *thread, struct watches *watches,
                  const struct spin_reads *reads)
{
    for (uint32_t i = 0; i < reads->count; i++)
        if (!still_holds(parking, &reads->items[i]))
            return;
    for (uint32_t i = 0; i < reads->count; i++) {
        const struct spin_read *read = &reads->items[i];
        watches->items[i] =
            (struct watch){.address = read->address, .size = watched_size(read), .thread = thread};
        add_watch(parking, &watches->items[i]);
    }
    watches->count = reads->count;
    scheduler_park(parking->scheduler, thread, SPIN_TIMEOUT);
}

void parking_forget(struct parking *parking, struct watches *watches)
{
    while (watches->count) {
        struct watch *watch = &watches->items[--watches->count];
        LIST_REMOVE(watch, link);
        if (LIST_EMPTY(watches_of_line(parking, watch->address)))
            free(map_remove(&parking->lines, watch->address / RACE_LINE_BYTES));
    }
}

bool parking_watches_line(const struct parking *parking, uint64_t address)
{
    return watches_of_line(parking, address) != NULL;
}

bool parking_note_change(struct parking *parking, uint64_t address, unsigned size, uint64_t clock)
{
    const struct watch_list *list = watches_of_line(parking, address);
    if (!list)
        return false;
    bool woke = false;
    for (const struct watch *watch = LIST_FIRST(list); watch; watch = LIST_NEXT(watch, link)) {
        bool overlaps = watch->address < address + size && address < watch->address + watch->size;
        if (overlaps && watch->thread->state == PACE_PARKED) {
            scheduler_wake(parking->scheduler, watch->thread, clock);
            woke = true;
        }
    }
    return woke;
}

void parking_release(struct parking *parking)
{
    map_clear(&parking->lines, free);
}
