#include "interconnect/timetable.h"

#include "interconnect/router.h"

/* Within so many cycles, no router can affect another. */
enum {
    WINDOW_CYCLES = 2
};

void timetable_init(struct timetable *timetable, struct router *routers, unsigned count,
                    bool is_whole)
{
    *timetable = (struct timetable){
        .due = CYCLE_NEVER,
        .work = CYCLE_NEVER,
        .routers = routers,
        .lag = is_whole ? routers->hop_cycles : WINDOW_CYCLES,
        .is_whole = is_whole,
    };
    wake_table_init(&timetable->wakes, count);
    for (unsigned i = 0; i < count; i++) {
        routers[i].timetable = timetable;
        routers[i].wake = wake_table_cell(&timetable->wakes, i);
    }
}

void timetable_release(struct timetable *timetable)
{
    wake_table_release(&timetable->wakes);
}

static void forecast_add(struct forecast *forecast, cycle_t now, cycle_t arrival)
{
    forecast->first = forecast->cycles ? forecast->first : now;
    uint64_t place = min_u64(arrival - forecast->first, FORECAST_CYCLES - 1);
    forecast->cycles |= UINT64_C(1) << place;
    forecast->packets[(forecast->first + place) % FORECAST_CYCLES]++;
}

static cycle_t forecast_next(const struct forecast *forecast)
{
    return forecast->first + _tzcnt_u64(forecast->cycles);
}

static void forecast_drop_before(struct forecast *forecast, cycle_t end)
{
    for (; forecast->cycles && forecast_next(forecast) < end;
         forecast->cycles &= forecast->cycles - 1) {
        uint32_t *packets = &forecast->packets[forecast_next(forecast) % FORECAST_CYCLES];
        forecast->overdue += *packets;
        *packets = 0;
    }
    forecast->cycles >>= (end - forecast->first) % FORECAST_CYCLES;
    forecast->first = end;
}

static void set_due(struct timetable *timetable)
{
    const struct forecast *forecast = &timetable->forecast;
    cycle_t quiet_until = forecast->cycles && !forecast->overdue ? forecast_next(forecast) : 0;
    timetable->due = timetable->work == CYCLE_NEVER
                         ? CYCLE_NEVER
                         : max_u64(timetable->work + timetable->lag, quiet_until);
}

void timetable_add_work(struct timetable *timetable, cycle_t cycle)
{
    timetable->work = min_u64(timetable->work, cycle);
    set_due(timetable);
}

void timetable_add_packet(struct timetable *timetable, cycle_t now, cycle_t arrival)
{
    if (timetable->is_whole)
        forecast_add(&timetable->forecast, now, arrival);
    timetable_add_work(timetable, now);
}

void timetable_run(struct timetable *timetable, cycle_t now)
{
    struct wake_table *wakes = &timetable->wakes;
    while (timetable->work < now) {
        cycle_t last = min_u64(timetable->work + WINDOW_CYCLES, now) - 1;
        for (unsigned word = 0; word < wakes->words; word++) {
            struct router *routers = &timetable->routers[(size_t)word * WAKE_WORD_PARTS];
            for (uint64_t due = wake_table_due(wakes, word, last); due; due &= due - 1)
                router_run(&routers[_tzcnt_u64(due)], last);
        }
        timetable->work = CYCLE_NEVER;
        for (unsigned word = 0; word < wakes->words; word++)
            timetable->work = min_u64(timetable->work, wake_table_next(wakes, word));
    }
    forecast_drop_before(&timetable->forecast, now + timetable->lag);
    set_due(timetable);
}
