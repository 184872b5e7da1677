#include "memory/caches/replacement/replacement.h"

#include <stdlib.h>

#include "base/alloc.h"

extern const struct cmpsim_replacement lru_replacement, plru_replacement, random_replacement,
    srrip_replacement, drrip_replacement;

static const struct builtin_policy builtins[] = {
    {"lru", &lru_replacement.policy},
    {"plru", &plru_replacement.policy},
    {"tree_plru", &plru_replacement.policy},
    {"random", &random_replacement.policy},
    {"srrip", &srrip_replacement.policy},
    {"drrip", &drrip_replacement.policy},
    {0},
};

static const char *find_fault(const struct cmpsim_policy *policy)
{
    const struct cmpsim_replacement *calls = (const struct cmpsim_replacement *)policy;
    return calls->hit && calls->fill && calls->victim ? NULL : "it needs hit, fill and victim";
}

const struct policy_kind replacement_kind = {
    .noun = "replacement policy",
    .symbol = "cmpsim_replacement",
    .builtins = builtins,
    .find_fault = find_fault,
};

bool replacement_is_lru(const struct policy_config *config)
{
    return !config->policy || config->policy == &lru_replacement.policy;
}

void replacement_init(struct replacement *replacement, const struct policy_config *config,
                      struct cmpsim_setup shape)
{
    const struct policy_config lru = {.policy = &lru_replacement.policy};
    policy_init(&replacement->instance, config->policy ? config : &lru, shape);
    replacement->calls = (const struct cmpsim_replacement *)replacement->instance.policy;
}

void replacement_release(struct replacement *replacement)
{
    policy_release(&replacement->instance);
}

void replacement_report(const struct replacement *replacement, const char *prefix,
                        struct stats *stats)
{
    char *section = alloc_format("%s.replacement", prefix);
    policy_report(&replacement->instance, section, stats);
    free(section);
}

int replacement_victim(struct replacement *replacement, uint64_t set,
                       const struct cmpsim_access *access,
                       bool (*is_held)(void *context, uint64_t set, uint32_t way), void *context)
{
    uint32_t ways = replacement->instance.setup.ways;
    for (uint32_t tries = 0; tries < ways; tries++) {
        unsigned entered = policy_enter(&replacement->instance);
        uint32_t way = replacement->calls->victim(replacement->instance.self, set, access);
        policy_leave(&replacement->instance, entered);
        if (way >= ways)
            policy_abort(&replacement->instance, "victim", way, ways - 1);
        if (!is_held(context, set, way))
            return (int)way;
        replacement_hit(replacement, set, way, access);
    }
    /* A policy need not heed hits. */
    for (uint32_t way = 0; way < ways; way++)
        if (!is_held(context, set, way))
            return (int)way;
    return -1;
}
