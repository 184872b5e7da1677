#include "policy/choose.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "sim/config_value.h"

static void set(struct policy_config *config, const char *name, const char *value)
{
    for (size_t i = 0; i < policy_parameter_count(config->policy); i++) {
        struct param param = policy_param(config->policy, i);
        if (strcmp(param.key, name) == 0) {
            assert_true(value_parse(&param, value, &config->values[i]));
            return;
        }
    }
    fail_msg("no parameter %s", name);
}

struct policy_config choose_policy(const struct policy_kind *kind, const char *words)
{
    char *copy = alloc_format("%s", words);
    char *rest = copy;
    struct policy_config config = {0};
    assert_true(policy_find_builtin(kind, strsep(&rest, " "), &config.policy));
    for (size_t i = 0; i < policy_parameter_count(config.policy); i++)
        set(&config, config.policy->parameters[i].name, config.policy->parameters[i].default_text);
    while (rest) {
        const char *name = strsep(&rest, "=");
        set(&config, name, strsep(&rest, " "));
    }
    free(copy);
    return config;
}
