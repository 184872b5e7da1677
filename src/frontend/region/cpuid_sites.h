/* Finds the cpuid instructions in a program's files, so that breakpoints can keep the host's
 * processor from answering them. Few hosts can trap the instruction itself. */
#ifndef CMPSIM_FRONTEND_REGION_CPUID_SITES_H
#define CMPSIM_FRONTEND_REGION_CPUID_SITES_H

#include "frontend/region/breakpoints.h"

/* Zeroed at first. */
struct cpuid_sites {
    struct map files; /* by the address of their struct mapped_file */
};

/* In all the code that is mapped now. Each file is read once. */
void cpuid_sites_plant(struct cpuid_sites *sites, struct breakpoints *breakpoints);
void cpuid_sites_release(struct cpuid_sites *sites);

#endif
