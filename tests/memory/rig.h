/* A memory system with the test in the cores' place. */
#ifndef CMPSIM_TESTS_MEMORY_RIG_H
#define CMPSIM_TESTS_MEMORY_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "memory/memory.h"

enum {
    LINE = 64,
    L1I = 0, /* indices in `caches` */
    L1D = 1,
    L2 = 2,
    L3 = 3,
    RIG_TILES = 16,
    RIG_TOKENS = 1024,
};

struct rig {
    struct memory_system *system;
    unsigned tiles;
    cycle_t now;                /* memory has ticked in this cycle, and the cores are next */
    cycle_t filled[RIG_TOKENS]; /* when each token's MEMORY_FILLED came, or 0 */
    enum memory_source source;  /* of the latest fill */
    unsigned lost[RIG_TILES];   /* counts of events */
    unsigned retries[RIG_TILES];
    uint64_t last_lost[RIG_TILES];
};

struct cache_config example_cache(const char *name, uint64_t size, unsigned latency,
                                  const char *next);
/* The machine of the worked examples in docs/memory-system.md, with checking on. */
struct memory_system_config example_config(unsigned tiles);
void set_geometry(struct memory_system_config *config, unsigned cache, unsigned sets,
                  unsigned ways);
/* Puts a cache named l3 behind the l2. */
void add_third_level(struct memory_system_config *config, uint64_t size, unsigned latency);
uint64_t system_counter(const struct memory_system *system, const char *name);

void rig_start(struct rig *rig, const struct memory_system_config *config);
/* Fails the test if the protocol met a fault. */
void rig_stop(struct rig *rig);
void rig_run(struct rig *rig, unsigned cycles);
/* Runs until nothing is left to do. */
void rig_settle(struct rig *rig);
enum memory_outcome rig_issue(struct rig *rig, unsigned tile, enum memory_request request,
                              uint64_t line, unsigned token);
/* Makes one access, lets it settle, and returns its cycles from issue to use. */
unsigned rig_time(struct rig *rig, unsigned tile, enum memory_request request, uint64_t line);

#endif
