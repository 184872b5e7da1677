/* The configuration that a run directory holds, for reports. */
#ifndef CMPSIM_CLI_SAVED_DESIGN_H
#define CMPSIM_CLI_SAVED_DESIGN_H

#include <jansson.h>

/* An object of dotted keys and texts, or NULL if the run does not say. */
json_t *saved_design_read(const char *directory);

#endif
