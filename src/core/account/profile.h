/* Slots and events by function. Each thread keeps its own profile, and looks a function up only
 * when a branch leaves the current one, so the profile is cheap enough to be always on. */
#ifndef CMPSIM_CORE_ACCOUNT_PROFILE_H
#define CMPSIM_CORE_ACCOUNT_PROFILE_H

#include "base/map.h"
#include "frontend/feeder/feeder.h"
#include "stats/stats.h"

/* In the order of the columns of profile.csv. */
enum profile_event {
    PROFILE_INSTRUCTIONS,
    PROFILE_LOAD_MISSES,
    PROFILE_STORE_MISSES,
    PROFILE_FETCH_MISSES,
    PROFILE_MISPREDICTS,
    PROFILE_EVENT_COUNT,
};

struct function_counts {
    uint64_t events[PROFILE_EVENT_COUNT];
    uint64_t slots[CPI_CAUSE_COUNT];
    char *name;
};

/* Addresses that all belong to one function. */
struct function_span {
    uint64_t start;
    uint64_t length;
    struct function_counts *counts;
};

/* A zeroed struct is empty. */
struct profile {
    struct map functions; /* by a hash of the name */
    struct map spans;     /* by each address that has been looked up */
};

const struct function_span *profile_find(struct profile *profile, struct feeder *feeder,
                                         uint64_t pc);
/* For when the addresses may hold other code. The counts stay. */
void profile_forget_addresses(struct profile *profile);

/* Zeroes the counts of `profile`, having added them to `sum` unless that is NULL. */
void profile_move_counts(struct profile *profile, struct profile *sum);

/* Adds the table RUN_PROFILE_TABLE, with the function that took most cycles first. */
void profile_report(const struct profile *profile, const struct cpi_layout *layout,
                    struct stats *stats);

void profile_release(struct profile *profile);

#endif
