/* A policy is a branch predictor, replacement policy or prefetcher, built in or loaded from a
 * plug-in. Both sorts are written against include/cmpsim. */
#ifndef CMPSIM_POLICY_POLICY_H
#define CMPSIM_POLICY_POLICY_H

#include <cmpsim/plugin.h>
#include <xmmintrin.h>

#include "base/param.h"
#include "base/util.h"
#include "stats/stats.h"

struct builtin_policy {
    const char *name;
    const struct cmpsim_policy *policy; /* NULL for one that the simulator itself stands for */
};

struct policy_kind {
    const char *noun;
    const char *symbol;                    /* that a plug-in defines */
    const struct builtin_policy *builtins; /* ends with {0} */
    /* Its parameters are keys beside the one that chooses it, not below that. */
    bool parameters_beside;
    /* What is wrong with a plug-in's structure beyond its common part, or NULL. */
    const char *(*find_fault)(const struct cmpsim_policy *policy);
};

/* The field of a PARAM_POLICY key. */
struct policy_config {
    const struct cmpsim_policy *policy; /* the first member of its kind's structure */
    uint64_t values[CMPSIM_MAX_PARAMETERS];
    bool is_plugin;
};

/* Must stay where it is once it is made. */
struct policy_instance {
    struct cmpsim_setup setup;
    const struct cmpsim_policy *policy;
    void *self;
    bool is_plugin;
    void **blocks; /* from setup.allocate */
    size_t block_count;
    size_t block_capacity;
};

/* `shape` gives the seed and the cache's shape. Without a policy, the instance is an empty one. */
void policy_init(struct policy_instance *instance, const struct policy_config *config,
                 struct cmpsim_setup shape);
void policy_release(struct policy_instance *instance);
/* Adds the policy's own counters, as PREFIX.NAME. */
void policy_report(const struct policy_instance *instance, const char *prefix, struct stats *stats);

/* The host computes under the simulated thread's rounding mode and gathers its exception flags. A
 * plug-in that uses floating point must neither feel the one nor add to the other, so these two go
 * around each call. Built-in policies use none while a thread runs. */
static inline unsigned policy_enter(const struct policy_instance *instance)
{
    if (LIKELY(!instance->is_plugin))
        return 0;
    unsigned mxcsr = _mm_getcsr();
    if ((mxcsr & ~_MM_EXCEPT_MASK) != _MM_MASK_MASK)
        _mm_setcsr(_MM_MASK_MASK);
    return mxcsr;
}

static inline void policy_leave(const struct policy_instance *instance, unsigned entered)
{
    if (UNLIKELY(instance->is_plugin) && _mm_getcsr() != entered)
        _mm_setcsr(entered);
}

/* Ends the process, with status 2: a plug-in broke its contract in the middle of a run. */
_Noreturn void policy_abort(const struct policy_instance *instance, const char *what,
                            uint64_t answer, uint64_t most);

/* False, with `policy` untouched, if the kind has none of that name. */
bool policy_find_builtin(const struct policy_kind *kind, const char *name,
                         const struct cmpsim_policy **policy);
/* A built-in one's name, or the absolute path of a plug-in. */
const char *policy_name(const struct policy_kind *kind, const struct cmpsim_policy *policy);

/* Zero for NULL. */
size_t policy_parameter_count(const struct cmpsim_policy *policy);
size_t policy_counter_count(const struct cmpsim_policy *policy);
/* One of its parameters, as a key of a struct policy_config. */
struct param policy_param(const struct cmpsim_policy *policy, size_t index);

#endif
