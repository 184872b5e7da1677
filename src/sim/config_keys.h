/* Every key of a design under its full dotted name, in the order in which they are written out. */
#ifndef CMPSIM_SIM_CONFIG_KEYS_H
#define CMPSIM_SIM_CONFIG_KEYS_H

#include "base/param.h"
#include "sim/config.h"

#define CACHES_PREFIX "caches."

struct config_key {
    char name[128];
    const struct param *param;
    size_t offset;          /* of its field in struct sim_config */
    struct param of_policy; /* what `param` points to, if the key is a policy's own */
};

/* Which keys there are depends on the names of the caches in `config`, and on its policies. The
 * array ends with an entry whose `param` is NULL, and the caller frees it. */
struct config_key *config_keys(const struct sim_config *config);

/* How much of the name of a key that chooses a policy is the section of that policy's own keys. */
int config_policy_section(const struct config_key *key);

#endif
