/* A cache bank's replacement policy, as the cache calls it. cmpsim/replacement.h has the rules. */
#ifndef CMPSIM_MEMORY_CACHES_REPLACEMENT_REPLACEMENT_H
#define CMPSIM_MEMORY_CACHES_REPLACEMENT_REPLACEMENT_H

#include <cmpsim/replacement.h>

#include "policy/policy.h"

extern const struct policy_kind replacement_kind;

struct replacement {
    const struct cmpsim_replacement *calls;
    struct policy_instance instance;
};

/* A zeroed configuration means LRU. */
bool replacement_is_lru(const struct policy_config *config);

/* `shape` has the seed, sets, ways and line size. The structure must not move afterwards. */
void replacement_init(struct replacement *replacement, const struct policy_config *config,
                      struct cmpsim_setup shape);
void replacement_release(struct replacement *replacement);
/* `prefix` is caches.NAME. */
void replacement_report(const struct replacement *replacement, const char *prefix,
                        struct stats *stats);

static inline void replacement_hit(struct replacement *replacement, uint64_t set, uint32_t way,
                                   const struct cmpsim_access *access)
{
    unsigned entered = policy_enter(&replacement->instance);
    replacement->calls->hit(replacement->instance.self, set, way, access);
    policy_leave(&replacement->instance, entered);
}

static inline void replacement_fill(struct replacement *replacement, uint64_t set, uint32_t way,
                                    const struct cmpsim_access *access)
{
    unsigned entered = policy_enter(&replacement->instance);
    replacement->calls->fill(replacement->instance.self, set, way, access);
    policy_leave(&replacement->instance, entered);
}

static inline void replacement_vacate(struct replacement *replacement, uint64_t set, uint32_t way)
{
    if (!replacement->calls->vacate)
        return;
    unsigned entered = policy_enter(&replacement->instance);
    replacement->calls->vacate(replacement->instance.self, set, way);
    policy_leave(&replacement->instance, entered);
}

/* For a full set. Returns a way that is not held, or -1 if all are. A held way that the policy
 * picks counts as used. */
int replacement_victim(struct replacement *replacement, uint64_t set,
                       const struct cmpsim_access *access,
                       bool (*is_held)(void *context, uint64_t set, uint32_t way), void *context);

#endif
