/* The live half of `cmpsim run`: a program, its regions, and their directories. */
#ifndef CMPSIM_CLI_RUN_PROGRAM_H
#define CMPSIM_CLI_RUN_PROGRAM_H

#include "cli/region_options.h"
#include "sim/run.h"

struct program_request {
    char **command; /* ends with NULL */
    struct region_options region;
    const char *output;
    const char *record; /* or NULL */
    bool force;
};

/* Takes the design and the chip's options from `like`, and returns the program's status. */
int run_program(const struct program_request *request, const struct run *like, struct error *error);

#endif
