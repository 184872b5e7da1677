/* The `core` and `sync` sections of the configuration. */
#ifndef CMPSIM_CORE_CONFIG_H
#define CMPSIM_CORE_CONFIG_H

#include "base/error.h"
#include "base/param.h"
#include "core/timing.h"
#include "policy/policy.h"

enum core_model {
    CORE_MODEL_OUT_OF_ORDER,
    CORE_MODEL_IN_ORDER,
    CORE_MODEL_NONE,
};

enum thread_switch {
    SWITCH_ON_MISS,
    SWITCH_EACH_CYCLE,
};

enum {
    CORE_MAX_THREADS = 64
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

struct fetch_config {
    unsigned width;
    unsigned window;
    unsigned prefix_penalty;
    unsigned queue;
};

struct decode_config {
    unsigned width;
    unsigned complex;
    unsigned micro_ops;
    unsigned microcode_above;
    unsigned microcode_penalty;
};

struct micro_op_cache_config {
    unsigned sets;
    unsigned ways;
    unsigned window;
    unsigned window_lines;
    unsigned line_micro_ops;
    unsigned width;
    unsigned stages_saved;
    unsigned switch_penalty;
};

struct load_config {
    unsigned pointer_offset;
    unsigned forwarding_penalty;
    unsigned forwarding_failure_penalty;
    unsigned split_penalty;
    unsigned alias_penalty;
};

/* Of each file's physical registers, these hold the committed state. */
enum {
    NAMED_REGISTERS = 16
};

struct core_config {
    enum core_model model;
    unsigned width;
    unsigned threads;
    enum thread_switch thread_switch;
    unsigned switch_penalty;
    unsigned quantum;
    bool blocking_stores;
    unsigned issue_width;
    unsigned rob;
    unsigned issue_queue;
    unsigned load_queue;
    unsigned store_queue;
    unsigned decode_stages;
    unsigned dependence_entries;
    unsigned dependence_confidence;
    bool store_prefetch;
    char icache[PARAM_NAME_BYTES];
    char dcache[PARAM_NAME_BYTES];
    struct branch_config branch;
    struct fetch_config fetch;
    struct decode_config decode;
    struct micro_op_cache_config micro_op_cache;
    struct {
        bool macro;
        bool micro;
    } fusion;
    bool move_elimination;
    bool zero_idioms;
    bool stack_engine;
    bool bind_ports;
    struct {
        unsigned integer;
        unsigned vector;
    } registers;
    struct load_config loads;
    unsigned page_split_penalty;
    struct timing_config timing;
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

/* Gives the keys that were left `auto` their values. */
void core_config_complete(struct core_config *config);

/* Refuses values that are each in range but cannot work together. */
bool core_config_check(const struct core_config *config, struct error *error);

#endif
