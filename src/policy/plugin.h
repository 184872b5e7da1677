/* Loads a policy from a shared object. That runs the file's code, so only a configuration that the
 * user gave may lead here: never a checkpoint, or a run directory that is being read. */
#ifndef CMPSIM_POLICY_PLUGIN_H
#define CMPSIM_POLICY_PLUGIN_H

#include "base/error.h"
#include "policy/policy.h"

/* Whether a key's value is meant as a file: it has a slash, or ends in .so. */
bool plugin_is_path(const char *text);

/* The policy stays loaded until the process ends. NULL, with a message that starts with the path,
 * unless the file has a well-formed policy of this kind. */
const struct cmpsim_policy *plugin_load(const struct policy_kind *kind, const char *path,
                                        struct error *error);

#endif
