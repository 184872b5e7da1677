#include "sim/live_clock.h"

enum {
    POLL_CYCLES = 50000, /* between looks at signals and calls that the host has finished */
    NANOSECONDS_PER_SECOND = 1000000000,
};

/* Leaves room for sums of cycles. At 2.4 GHz it is fifteen years. */
#define LAST_CYCLE (UINT64_C(1) << 60)

void live_clock_tell(const struct live_clock *clock, struct feeder *feeder, cycle_t now)
{
    uint64_t nanoseconds = (unsigned __int128)now * NANOSECONDS_PER_SECOND / clock->frequency;
    feeder->source->set_time(feeder, nanoseconds, now);
}

void live_clock_plan(struct live_clock *clock, struct feeder *feeder, bool all_blocked, cycle_t now)
{
    unsigned __int128 deadline = feeder->source->next_deadline(feeder, all_blocked);
    deadline = (deadline * clock->frequency + NANOSECONDS_PER_SECOND - 1) / NANOSECONDS_PER_SECOND;
    cycle_t due = deadline < LAST_CYCLE ? max_u64(deadline, now + 1) : CYCLE_NEVER;
    clock->next_tick = all_blocked ? due : min_u64(due, now + POLL_CYCLES);
    clock->all_blocked = all_blocked;
}
