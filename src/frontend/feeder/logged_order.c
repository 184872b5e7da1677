#include "frontend/feeder/logged_order.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/checkpoint/bloom.h"
#include "frontend/checkpoint/follow.h"
#include "frontend/feeder/feeder.h"

/* Races, or updates, in one instruction window. A recording comes nowhere near it. */
enum {
    MAX_ENTRIES_IN_FLIGHT = 1 << 16
};

void order_open(struct feeder_thread *thread, bool with_races)
{
    struct feeder *feeder = thread->feeder;
    struct logged_order *order = &thread->order;
    order->updates.cursor = log_cursor_open(feeder->checkpoint, LOG_DATA_UPDATES, thread->id);
    order->updates.next = log_next_data_update(order->updates.cursor, feeder->error);
    if (with_races) {
        order->races.cursor = log_cursor_open(feeder->checkpoint, LOG_RACES, thread->id);
        order->races.next = log_next_race(order->races.cursor, feeder->error);
    }
}

void order_close(struct logged_order *order)
{
    for (size_t i = 0; i < order->updates.count; i++)
        free(order->updates.items[i].bytes);
    free(order->updates.items);
    free(order->races.items);
    log_cursor_close(order->updates.cursor);
    log_cursor_close(order->races.cursor);
}

static bool is_satisfied(const struct feeder *feeder, const struct race *race)
{
    return feeder->mcounts[race->remote_thread] >= race->remote_mcount;
}

static bool has_room(struct feeder_thread *thread, size_t count)
{
    if (count < MAX_ENTRIES_IN_FLIGHT)
        return true;
    return error_set(thread->feeder->error, ERROR_BAD_INPUT,
                     "%s: thread %u has over %d races or data updates within one instruction "
                     "window; record the program again",
                     checkpoint_directory(thread->feeder->checkpoint), thread->id,
                     MAX_ENTRIES_IN_FLIGHT);
}

static void read_races(struct feeder_thread *thread, uint64_t mcount)
{
    struct race_window *window = &thread->order.races;
    while (window->next && window->next->mcount <= mcount && has_room(thread, window->count)) {
        if (!is_satisfied(thread->feeder, window->next)) {
            window->items = alloc_reserve(window->items, &window->capacity, window->count + 1,
                                          sizeof *window->items);
            window->items[window->count++] = *window->next;
        }
        window->next = log_next_race(window->cursor, thread->feeder->error);
    }
}

static void read_updates(struct feeder_thread *thread, uint64_t mcount)
{
    struct update_window *window = &thread->order.updates;
    while (window->next && window->next->mcount <= mcount && has_room(thread, window->count)) {
        const struct memory_update *update = &window->next->update;
        window->items = alloc_reserve(window->items, &window->capacity, window->count + 1,
                                      sizeof *window->items);
        window->items[window->count++] = (struct pending_update){
            .mcount = window->next->mcount,
            .address = update->address,
            .length = update->length,
            .bytes = memcpy(alloc_resize(NULL, update->length, 1), update->bytes, update->length),
        };
        window->next = log_next_data_update(window->cursor, thread->feeder->error);
    }
}

void order_read_ahead(struct feeder_thread *thread, uint64_t mcount)
{
    read_races(thread, mcount);
    read_updates(thread, mcount);
    thread->order.look_ahead_mcount =
        min_u64(thread->order.races.next ? thread->order.races.next->mcount : UINT64_MAX,
                thread->order.updates.next ? thread->order.updates.next->mcount : UINT64_MAX);
}

/* Beyond the recorded window the filter knows nothing, so the access waits. */
static bool holds_back(const struct recording_setup *setup, const struct race *race,
                       uint64_t mcount, uint64_t address, unsigned size)
{
    return mcount == race->mcount || mcount - race->mcount > setup->bloom_window ||
           (size && bloom_may_hold(race->bloom, setup->bloom_bits, address, size));
}

bool order_must_wait(const struct feeder_thread *thread, uint64_t mcount, uint64_t address,
                     unsigned size, struct log_wait *wait)
{
    const struct race_window *window = &thread->order.races;
    const struct race *cause = NULL;
    for (size_t i = 0; i < window->count && window->items[i].mcount <= mcount; i++) {
        const struct race *race = &window->items[i];
        if (!holds_back(&checkpoint_manifest(thread->feeder->checkpoint)->setup, race, mcount,
                        address, size))
            continue;
        if (!cause || race->kind == RACE_READ_AFTER_WRITE)
            cause = race;
        if (cause->kind == RACE_READ_AFTER_WRITE)
            break; /* a stall is false only if no true dependency would cause it too */
    }
    if (!cause)
        return false;
    *wait = (struct log_wait){
        .class = cause->kind == RACE_READ_AFTER_WRITE ? STALL_TRUE : STALL_FALSE,
        .is_wait = cause->in_spin,
        .remote_thread = cause->remote_thread,
        .count = cause->remote_mcount,
    };
    return true;
}

bool order_set_alarms(struct feeder_thread *thread)
{
    const struct race_window *window = &thread->order.races;
    for (const struct race *race = window->items; race < window->items + window->count; race++) {
        if (is_satisfied(thread->feeder, race))
            return false;
        feeder_set_alarm(thread->feeder, &(struct log_wait){.class = STALL_TRUE,
                                                            .remote_thread = race->remote_thread,
                                                            .count = race->remote_mcount});
    }
    return true;
}

bool order_drop_satisfied(struct feeder_thread *thread)
{
    struct race_window *window = &thread->order.races;
    size_t kept = 0;
    for (size_t i = 0; i < window->count; i++) {
        if (is_satisfied(thread->feeder, &window->items[i]))
            continue;
        if (kept != i)
            window->items[kept] = window->items[i];
        kept++;
    }
    bool dropped = kept != window->count;
    window->count = kept;
    return dropped;
}

void order_overlay_updates(const struct feeder_thread *thread, uint64_t store_mcount,
                           uint64_t load_mcount, uint64_t address, unsigned size, uint8_t *bytes)
{
    const struct update_window *window = &thread->order.updates;
    for (size_t i = 0; i < window->count && window->items[i].mcount <= load_mcount; i++) {
        const struct pending_update *update = &window->items[i];
        uint64_t start = max_u64(address, update->address);
        uint64_t end = min_u64(address + size, update->address + update->length);
        if (update->mcount > store_mcount && start < end)
            memcpy(bytes + (start - address), update->bytes + (start - update->address),
                   end - start);
    }
}

void order_apply_updates(struct feeder_thread *thread, uint64_t mcount)
{
    struct update_window *window = &thread->order.updates;
    size_t done = 0;
    for (; done < window->count && window->items[done].mcount <= mcount; done++) {
        struct pending_update *update = &window->items[done];
        if (!image_write(&thread->feeder->image, update->address, update->bytes, update->length))
            follow_diverged(thread->feeder->checkpoint, thread->id, &thread->cpu,
                            thread->feeder->error,
                            "a data update lies outside the recorded memory");
        free(update->bytes);
    }
    if (!done)
        return;
    window->count -= done;
    memmove(window->items, window->items + done, window->count * sizeof *window->items);
}

/* What is satisfied stays so, and passing it now saves a stop there. */
uint64_t order_free_until(struct feeder_thread *thread)
{
    struct logged_order *order = &thread->order;
    while (order->races.next && is_satisfied(thread->feeder, order->races.next))
        order->races.next = log_next_race(order->races.cursor, thread->feeder->error);
    order_read_ahead(thread, thread->cpu.mcount);
    order_drop_satisfied(thread);
    uint64_t next = order->look_ahead_mcount;
    if (order->races.count)
        next = min_u64(next, order->races.items->mcount);
    if (order->updates.count)
        next = min_u64(next, order->updates.items->mcount);
    return next - 1;
}

bool order_admit_next(struct feeder_thread *thread)
{
    const struct race_window *races = &thread->order.races;
    uint64_t mcount = thread->cpu.mcount + 1;
    order_read_ahead(thread, mcount);
    order_drop_satisfied(thread);
    if (races->count && races->items->mcount <= mcount)
        return false;
    order_apply_updates(thread, mcount);
    return true;
}
