/* What every cmpsim policy has: parameters, counters and a way to be made. Include predictor.h,
 * replacement.h or prefetcher.h, not this file. The manual's plugins.md is the tutorial.
 *
 * cmpsim makes an instance for each core or cache bank, and may run them on different host threads.
 * So that results repeat, keep everything that changes in the instance, and take chance only from
 * `seed`. A plug-in links against nothing of cmpsim's.
 *
 * These headers only grow: fields are added at the ends of structures and values at the ends of
 * enumerations, and CMPSIM_ABI then rises. cmpsim loads plug-ins of its own and any earlier ABI. */
#ifndef CMPSIM_PLUGIN_H
#define CMPSIM_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CMPSIM_ABI 1

#ifdef __cplusplus
#define CMPSIM_EXPORT extern "C" __attribute__((visibility("default")))
#else
#define CMPSIM_EXPORT extern __attribute__((visibility("default")))
#endif

enum {
    CMPSIM_MAX_PARAMETERS = 32,
    CMPSIM_MAX_COUNTERS = 256,
    CMPSIM_MAX_NAME = 31, /* of a parameter, choice or counter: letters, digits and '_' */
};

enum cmpsim_parameter_type {
    CMPSIM_COUNT,        /* a whole number from `minimum` to `maximum` */
    CMPSIM_POWER_OF_TWO, /* the same, and a power of two */
    CMPSIM_SIZE,         /* the same, in bytes; users may write 4KiB */
    CMPSIM_FLAG,         /* 0 for false, 1 for true */
    CMPSIM_CHOICE,       /* an index into `choices` */
};

/* A key of the configuration. cmpsim parses it, checks its range, lists it and saves it. */
struct cmpsim_parameter {
    const char *name;
    const char *meaning;
    const char *default_text; /* as a user would write it */
    enum cmpsim_parameter_type type;
    uint64_t minimum;
    uint64_t maximum;           /* below 2 to the 63rd */
    const char *const *choices; /* ends with NULL */
};

/* A statistic. It only rises: cmpsim sums it over the instances and takes the warm-up away. */
struct cmpsim_counter {
    const char *name;
    const char *meaning;
};

/* It and its arrays last as long as the instance. */
struct cmpsim_setup {
    const uint64_t *parameters; /* the values, in the order of the policy's table */
    uint64_t *counters;         /* likewise; cleared when counting starts, after `create` */
    /* Zeroed memory, which cmpsim frees with the instance. Never returns NULL. */
    void *(*allocate)(const struct cmpsim_setup *setup, size_t count, size_t size);
    uint64_t seed; /* differs between the instances of a cache, and is the same in every run */
    /* The cache bank's shape; zero for a branch predictor. None need be a power of two but the
     * line size. */
    uint64_t sets;
    uint32_t ways;
    uint32_t line_size;
};

struct cmpsim_policy {
    uint32_t abi; /* CMPSIM_ABI */
    /* Each table ends with an entry whose name is NULL. Either may be NULL. */
    const struct cmpsim_parameter *parameters;
    const struct cmpsim_counter *counters;
    /* Optional. Returns why these values cannot work together, or NULL if they can. */
    const char *(*check)(const uint64_t *parameters);
    /* Returns the instance, which every other function receives as `self`. */
    void *(*create)(const struct cmpsim_setup *setup);
    /* Optional: for whatever did not come from `allocate`. */
    void (*destroy)(void *self);
    void *reserved[4]; /* leave zero */
};

/* What replacement policies and prefetchers are told of a cache's traffic. */

enum cmpsim_access_kind {
    CMPSIM_FETCH,
    CMPSIM_LOAD,
    CMPSIM_STORE,
    CMPSIM_PREFETCH,  /* by this cache or an inner one */
    CMPSIM_WRITEBACK, /* a line that an inner cache gave up */
};

struct cmpsim_access {
    uint64_t address; /* physical, in bytes; beyond the first level, perhaps only the line's */
    uint64_t pc;      /* of the instruction behind it, or 0 if there is none or it is unknown */
    uint64_t cycle;   /* stands still while caches are warmed without timing */
    uint32_t core;
    enum cmpsim_access_kind kind;
};

/* The next of a sequence of pseudo-random numbers (SplitMix64). Start `state` as the seed. */
static inline uint64_t cmpsim_random(uint64_t *state)
{
    uint64_t value = *state += UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

#endif
