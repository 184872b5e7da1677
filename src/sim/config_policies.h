/* Which predictor, replacement policies and prefetchers a design has, and so which keys. */
#ifndef CMPSIM_SIM_CONFIG_POLICIES_H
#define CMPSIM_SIM_CONFIG_POLICIES_H

#include "sim/config_keys.h"
#include "sim/config_settings.h"

/* `prefetcher: {policy: stride, degree: 2}` sets the key `prefetcher` itself, and one below it. */
#define POLICY_KEY "policy"

/* Fills in each policy, loading those that are plug-ins, and removes from `settings` what was
 * inherited for a policy that has since been replaced. The caches must have their names. */
bool config_choose_policies(struct sim_config *config, struct settings *settings,
                            struct error *error);

/* Lets each policy refuse its values, once they are all in. */
bool config_check_policies(const struct sim_config *config, const struct config_key *keys,
                           const struct settings *settings, struct error *error);

/* If an unknown key stands where a policy's would, appends which keys that policy has. */
void config_explain_policy_key(const struct sim_config *config, const struct config_key *keys,
                               const char *name, struct error *error);

#endif
