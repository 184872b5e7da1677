/* Chips that mix kinds of core. Each section cores.NAME has the keys of `core`, and starts from its
 * values. */
#ifndef CMPSIM_SIM_CONFIG_CORES_H
#define CMPSIM_SIM_CONFIG_CORES_H

#include "sim/config.h"
#include "sim/config_settings.h"

#define CORES_PREFIX "cores."

/* Those of `core` that hold for the whole chip. */
bool config_is_chip_wide(const char *core_key);

/* Finds the kinds' names, and gives each the settings that it inherits. */
bool config_choose_cores(struct sim_config *config, struct settings *settings, struct error *error);
/* Settles every core's `auto` values, and checks them all. */
bool config_finish_cores(struct sim_config *config, struct error *error);

#endif
