#ifndef CMPSIM_TESTS_POLICY_CHOOSE_H
#define CMPSIM_TESTS_POLICY_CHOOSE_H

#include "policy/policy.h"
#include "unit.h"

/* `words` are a built-in policy's name and then any PARAMETER=VALUE, separated by spaces. */
struct policy_config choose_policy(const struct policy_kind *kind, const char *words);

#endif
