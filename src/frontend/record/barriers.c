#include "frontend/record/barriers.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "frontend/record/race_log.h"

static bool is_recent(const struct arrival *arrival, uint64_t mcount)
{
    return arrival->mcount && mcount <= arrival->mcount + RACE_WAIT_REACH;
}

void barriers_note_wait(struct barriers *barriers, struct arrival *arrival, uint64_t mcount)
{
    if (!is_recent(arrival, mcount))
        return;
    arrival->led_to_wait = true;
    if (map_get(&barriers->latest_arrivals, arrival->pc))
        return;
    struct arrival *latest = alloc_zeroed(1, sizeof *latest);
    *latest = *arrival;
    map_put(&barriers->latest_arrivals, arrival->pc, latest);
}

bool barriers_note_arrival(struct barriers *barriers, const struct arrival *arrival)
{
    struct arrival *latest = map_get(&barriers->latest_arrivals, arrival->pc);
    if (!latest)
        return false;
    bool follows = latest->address == arrival->address && latest->left == arrival->found;
    *latest = *arrival;
    return follows;
}

bool barriers_still_hold(const struct arrival *own, const struct arrival *other, uint64_t mcount,
                         bool is_spinning)
{
    return other->pc == own->pc && other->address == own->address &&
           (is_recent(other, mcount) || (other->led_to_wait && is_spinning));
}

void barriers_release(struct barriers *barriers)
{
    map_clear(&barriers->latest_arrivals, free);
}
