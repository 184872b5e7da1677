/* The random tester: cores that load, store, fetch and lock a few lines as fast as they can.
 *
 * Besides what coherence.check sees, it checks the promises of memory.h from the outside: each miss
 * is filled once, each refusal is followed by a retry, a locked line is not lost or used by others,
 * a core that read a line hears of its loss before another core writes it, and all work ends. */
#ifndef CMPSIM_TESTS_MEMORY_TESTER_H
#define CMPSIM_TESTS_MEMORY_TESTER_H

#include "memory/coherence/protocol.h"
#include "rig.h"

struct coverage {
    bool visited[PROTOCOL_CELLS];
};

struct trial {
    struct memory_system_config config;
    uint64_t seed;
    unsigned lines;      /* at most 64 */
    unsigned operations; /* for each core */
    bool shuffle_tiles;
    bool visit_idle_cycles;
    const struct protocol *protocol; /* NULL for the configured one */
    struct coverage *coverage;       /* added to, unless NULL */
};

/* `digest` covers every event with its cycle, and the counters. */
bool run_trial(const struct trial *trial, uint64_t *digest, struct error *error);

#endif
