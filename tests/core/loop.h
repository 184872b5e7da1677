/* Measures a loop in its steady state, as the difference between a long run and a short one. */
#ifndef CMPSIM_TESTS_CORE_LOOP_H
#define CMPSIM_TESTS_CORE_LOOP_H

#include "simulation/simulation.h"

/* A loop whose `dec` and `jnz` add two micro-ops to the body. r15 counts down, rsp is a stack, and
 * rsi and rdi point to zeros. The loop starts a cache line. */
#define LOOP(setup, body)                                                                          \
    ASSEMBLE(setup "\n.fill (8001b - .) & 63, 1, 0x90\n9001: " body "\ndec %%r15\njnz 9001b")

#define TIMES(count, text) ".rept " #count "\n" text "\n.endr\n"

/* How much a counter, or "cycles", grows in an iteration on one core. */
double per_iteration(struct machine_code loop, const char *overrides, const char *counter);
/* The same while several threads run the loop, each on its own data. */
double per_iteration_of_each(unsigned threads, struct machine_code loop, const char *overrides,
                             const char *counter);

#define assert_per_iteration(loop, overrides, counter, expected)                                   \
    assert_float_equal(per_iteration(loop, overrides, counter), expected, 0.02)
#define assert_cycles(loop, overrides, expected)                                                   \
    assert_per_iteration(loop, overrides, "cycles", expected)

#endif
