/* Machines and workloads for the random tester, each a function of its seed. */
#ifndef CMPSIM_TESTS_MEMORY_TRIALS_H
#define CMPSIM_TESTS_MEMORY_TRIALS_H

#include "tester.h"

enum {
    MOST_TRIAL_CORES = 64
};

/* A machine of tiny caches, with everything else chosen by the seed too. */
struct trial random_trial(uint64_t seed);
/* The design with tiny caches. The seed chooses the number of cores, the protocol, the directory
 * and the delays. */
struct trial shrunken_trial(const struct memory_system_config *design, uint64_t seed);

#endif
