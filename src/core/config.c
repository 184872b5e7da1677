#include "core/config.h"

#include "core/predictor/direction.h"
#include "core/predictor/indirect.h"

static const char *const model_names[] = {[CORE_MODEL_OUT_OF_ORDER] = "ooo", NULL};
static const char *const sync_names[] = {[SYNC_ALL] = "all", [SYNC_CAUSAL] = "causal", NULL};

#define UNITS(name, count, text)                                                                   \
    PARAM(struct core_config, units.name, count, PARAM_COUNT(1, 16), text)
#define LATENCY(name, cycles, text)                                                                \
    PARAM(struct core_config, latency.name, cycles, PARAM_COUNT(1, 250), text)

const struct param core_params[] = {
    PARAM(struct core_config, model, "ooo", PARAM_CHOICE(model_names), "Kind of core"),
    PARAM(struct core_config, width, "4", PARAM_COUNT(1, 16),
          "Instructions fetched, and micro-ops dispatched, issued and committed, in a cycle"),
    PARAM(struct core_config, rob, "128", PARAM_COUNT(8, 1024),
          "Reorder buffer entries, in micro-ops"),
    PARAM(struct core_config, issue_queue, "48", PARAM_COUNT(1, 1024),
          "Micro-ops that may wait to issue"),
    PARAM(struct core_config, load_queue, "48", PARAM_COUNT(1, 1024),
          "Loads between dispatch and commit"),
    PARAM(struct core_config, store_queue, "32", PARAM_COUNT(1, 1024),
          "Stores between dispatch and the cache; the committed ones are the store buffer"),
    PARAM(struct core_config, decode_stages, "9", PARAM_COUNT(0, 64),
          "Cycles from the instruction cache to dispatch; a misprediction costs these, the "
          "cache's latency and 2 more"),
    PARAM(struct core_config, dependence_entries, "1024", PARAM_POWER_OF_TWO(1, 65536),
          "Entries of the table of loads that wait for the addresses of older stores"),
    PARAM(struct core_config, store_prefetch, "true", PARAM_FLAG,
          "Ask for a store's line when it commits, not when it is oldest in the store buffer"),
    PARAM(struct core_config, icache, "l1i", PARAM_NAME,
          "Cache that instructions are fetched from"),
    PARAM(struct core_config, dcache, "l1d", PARAM_NAME, "Cache that loads and stores go to"),

    PARAM(struct core_config, branch.predictor, "tournament", PARAM_POLICY(predictor_kind),
          "Predictor of conditional branches; perfect also knows every target"),
    PARAM(struct core_config, branch.btb_entries, "4096", PARAM_POWER_OF_TWO(1, 65536),
          "Branch target buffer entries"),
    PARAM(struct core_config, branch.btb_ways, "4", PARAM_POWER_OF_TWO(1, 64),
          "Branch target buffer associativity"),
    PARAM(struct core_config, branch.btb_miss_penalty, "5", PARAM_COUNT(0, 64),
          "Cycles of fetch lost when decoding must supply a direct branch's target"),
    PARAM(struct core_config, branch.indirect_entries, "256", PARAM_COUNT(0, 65536),
          "Entries in each of the indirect predictor's three tables; with 0, an indirect branch "
          "goes where it last went"),
    PARAM(struct core_config, branch.indirect_history, "16", PARAM_COUNT(1, INDIRECT_MAX_HISTORY),
          "Taken branches in the indirect predictor's longest history"),
    PARAM(struct core_config, branch.return_stack, "16", PARAM_COUNT(1, 1024),
          "Return address stack entries"),

    UNITS(alu, "4", "Integer arithmetic, logic and shift units"),
    UNITS(multiply, "1", "Integer multiply and bit-count units"),
    UNITS(divide, "1", "Dividers, for integers and floating point; not pipelined"),
    UNITS(branch, "2", "Branch units"),
    UNITS(load, "2", "Loads issued in a cycle"),
    UNITS(store, "1", "Stores issued, and stores written to the cache, in a cycle"),
    UNITS(vector, "3", "Vector integer and shuffle units"),
    UNITS(floating, "2", "Floating-point units"),

    LATENCY(alu, "1", "Cycles of an integer move, addition or logic operation"),
    LATENCY(shift, "1", "Cycles of a shift or rotation"),
    LATENCY(bit_count, "3", "Cycles of popcnt, bsf, pdep and the like"),
    LATENCY(multiply, "3", "Cycles of an integer multiplication"),
    LATENCY(divide, "24", "Cycles of an integer division"),
    LATENCY(vector_alu, "1", "Cycles of a vector integer addition, logic operation or shift"),
    LATENCY(vector_multiply, "5", "Cycles of a vector integer multiplication"),
    LATENCY(shuffle, "1", "Cycles of a shuffle within 128-bit lanes"),
    LATENCY(cross_lane, "3", "Cycles of a shuffle across lanes"),
    LATENCY(transfer, "2", "Cycles of a move between vector and integer registers"),
    LATENCY(float_add, "4", "Cycles of a floating-point addition or comparison"),
    LATENCY(float_multiply, "4", "Cycles of a floating-point multiplication, fused or not"),
    LATENCY(float_divide, "14", "Cycles of a floating-point division or square root"),
    LATENCY(float_convert, "4", "Cycles of a floating-point conversion"),
    LATENCY(atomic, "10", "Cycles that a locked instruction's load takes beyond a plain one"),
    {0},
};

const struct param sync_params[] = {
    PARAM(struct sync_config, syscalls, "causal", PARAM_CHOICE(sync_names),
          "Whom a system call waits for: every other thread, or only the one that woke it"),
    PARAM(struct sync_config, wake_latency, "2000", PARAM_COUNT(0, 1000000),
          "With causal, and in a live run, cycles from a wake-up until the woken thread can run"),
    PARAM(struct sync_config, yield_cycles, "200", PARAM_COUNT(1, 1000000),
          "Cycles that a thread stalls on the log before it gives its core to a queued one, when "
          "the cores are not as many as the recorded processors"),
    PARAM(struct sync_config, time_slice, "250000", PARAM_COUNT(1000, 1000000000),
          "Cycles that a thread keeps its core while another is queued, in that case or in a live "
          "run"),
    {0},
};

bool core_config_check(const struct core_config *config, struct error *error)
{
    if (config->branch.btb_ways > config->branch.btb_entries)
        return error_set(error, ERROR_BAD_INPUT,
                         "core.branch.btb_ways (%u) exceeds core.branch.btb_entries (%u); lower "
                         "the ways or add entries",
                         config->branch.btb_ways, config->branch.btb_entries);
    return true;
}
