/* Decides which caches a design has. Their names are free, so this comes before the other keys:
 * they are the ones that core.icache, core.dcache and `next` lead to. */
#ifndef CMPSIM_SIM_CONFIG_CACHES_H
#define CMPSIM_SIM_CONFIG_CACHES_H

#include "memory/config.h"
#include "sim/config_settings.h"

/* Fills in the caches' names, from the core outwards, instruction side first. Removes the settings
 * of inherited caches that a later layer has cut off. */
bool config_choose_caches(struct settings *settings, struct memory_system_config *memory,
                          struct error *error);

#endif
