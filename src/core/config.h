/* The `core` and `sync` sections of the configuration. */
#ifndef CMPSIM_CORE_CONFIG_H
#define CMPSIM_CORE_CONFIG_H

#include "base/error.h"
#include "base/param.h"
#include "policy/policy.h"

enum core_model {
    CORE_MODEL_OUT_OF_ORDER,
};

struct branch_config {
    struct policy_config predictor;
    unsigned btb_entries;
    unsigned btb_ways;
    unsigned btb_miss_penalty;
    unsigned indirect_entries;
    unsigned indirect_history;
    unsigned return_stack;
};

struct unit_config {
    unsigned alu;
    unsigned multiply;
    unsigned divide;
    unsigned branch;
    unsigned load;
    unsigned store;
    unsigned vector;
    unsigned floating;
};

struct latency_config {
    unsigned alu;
    unsigned shift;
    unsigned bit_count;
    unsigned multiply;
    unsigned divide;
    unsigned vector_alu;
    unsigned vector_multiply;
    unsigned shuffle;
    unsigned cross_lane;
    unsigned transfer;
    unsigned float_add;
    unsigned float_multiply;
    unsigned float_divide;
    unsigned float_convert;
    unsigned atomic;
};

struct core_config {
    enum core_model model;
    unsigned width;
    unsigned rob;
    unsigned issue_queue;
    unsigned load_queue;
    unsigned store_queue;
    unsigned decode_stages;
    unsigned dependence_entries;
    bool store_prefetch;
    char icache[PARAM_NAME_BYTES];
    char dcache[PARAM_NAME_BYTES];
    struct branch_config branch;
    struct unit_config units;
    struct latency_config latency;
};

enum syscall_sync {
    SYNC_ALL,
    SYNC_CAUSAL,
};

struct sync_config {
    enum syscall_sync syscalls;
    unsigned wake_latency;
    unsigned yield_cycles;
    unsigned time_slice;
};

extern const struct param core_params[];
extern const struct param sync_params[];

/* Refuses values that are each in range but cannot work together. */
bool core_config_check(const struct core_config *config, struct error *error);

#endif
