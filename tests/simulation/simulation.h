/* Runs a checkpoint on base.yaml with free translation and overrides, for tests of the core and the
 * chip. */
#ifndef CMPSIM_TESTS_SIMULATION_SIMULATION_H
#define CMPSIM_TESTS_SIMULATION_SIMULATION_H

#include "checkpoint_builder/handmade.h"
#include "sim/chip.h"
#include "unit.h"

struct machine_code {
    const uint8_t *start;
    const uint8_t *end;
};

/* The bytes of some position-independent assembly, in which % is written %%. */
#define ASSEMBLE(text)                                                                             \
    ({                                                                                             \
        struct machine_code assembled;                                                             \
        __asm__(".pushsection .text.snippets, \"ax\"\n8001: " text "\n8002: .popsection\n"         \
                "lea 8001b(%%rip), %0\nlea 8002b(%%rip), %1"                                       \
                : "=r"(assembled.start), "=r"(assembled.end));                                     \
        assembled;                                                                                 \
    })

static inline size_t code_length(struct machine_code code)
{
    return (size_t)(code.end - code.start);
}

struct trial {
    struct chip_options chip;
    bool ignore_races;
};

struct simulation {
    bool succeeded;
    struct error error;
    struct stats *stats;
    char *stats_json; /* the files, if it succeeded */
    char *stalls_csv;
};

/* `overrides` are KEY=VALUE, separated by spaces. */
struct simulation *try_simulation(const char *checkpoint, const char *overrides,
                                  struct trial options);
/* Fails the test unless the run succeeds. */
struct simulation *simulate(const char *checkpoint, const char *overrides);
void simulation_destroy(struct simulation *simulation);

/* A counter's dotted name, or "cycles". */
uint64_t simulated(const struct simulation *simulation, const char *name);
const struct thread_stats *simulated_thread(const struct simulation *simulation, uint32_t id);

#endif
