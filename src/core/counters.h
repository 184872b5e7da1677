/* What every model of core counts. */
#ifndef CMPSIM_CORE_COUNTERS_H
#define CMPSIM_CORE_COUNTERS_H

#include "stats/stats.h"

struct common_counters {
    uint64_t micro_ops;
    uint64_t branches;
    uint64_t mispredicts;
    uint64_t btb_misses;
    uint64_t wrong_path_instructions;
    uint64_t loads;
    uint64_t stores;
    uint64_t forwarded_loads;
    uint64_t locked_instructions;
};

extern const struct counter common_counter_table[];

#endif
