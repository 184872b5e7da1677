#include "core/core.h"

#include "core/counters.h"

const struct counter common_counter_table[] = {
    COUNTER(struct common_counters, micro_ops, "Count", "Micro-ops committed"),
    COUNTER(struct common_counters, branches, "Count",
            "Branches committed, rep iterations included"),
    COUNTER(struct common_counters, mispredicts, "Count",
            "Committed branches that were mispredicted"),
    COUNTER(struct common_counters, btb_misses, "Count",
            "Committed direct branches whose target came from decoding"),
    COUNTER(struct common_counters, wrong_path_instructions, "Count",
            "Instructions dispatched and then squashed"),
    COUNTER(struct common_counters, loads, "Count", "Loads committed"),
    COUNTER(struct common_counters, stores, "Count", "Stores committed"),
    COUNTER(struct common_counters, forwarded_loads, "Count",
            "Committed loads that took their value from the store queue"),
    COUNTER(struct common_counters, locked_instructions, "Count", "Atomic instructions committed"),
    {0},
};

struct core *core_create(const struct core_setup *setup)
{
    switch (setup->config->model) {
    case CORE_MODEL_IN_ORDER:
        return inorder_core_create(setup);
    case CORE_MODEL_NONE:
        return functional_core_create(setup, NULL);
    default:
        return ooo_core_create(setup);
    }
}
