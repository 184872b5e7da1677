/* Recognises a spinning thread: one in a short loop that reads the same few values, stores nothing
 * new, and changes at most one register, by a small step. Now and then the thread is probed: run an
 * instruction at a time for two laps, with every access reported here.
 *
 * Loops that make system calls, count in memory or have inner loops are not recognised. */
#ifndef CMPSIM_FRONTEND_RECORD_SPIN_H
#define CMPSIM_FRONTEND_RECORD_SPIN_H

#include <stdbool.h>
#include <stdint.h>

#include "frontend/x86/uop.h"

enum {
    SPIN_MAX_READS = 8,
    SPIN_MAX_LAP = 48,     /* instructions */
    SPIN_TIMEOUT = 100000, /* ticks for which a spinner stays parked */
};

struct spin_read {
    uint64_t address;
    uint32_t size;
    uint8_t bytes[sizeof(union x86_value)];
};

struct spin_reads {
    uint32_t count;
    struct spin_read items[SPIN_MAX_READS];
};

struct spin_probe {
    bool active;
    bool failed;
    bool in_second_lap;
    bool pauses;
    uint64_t start_pc;
    uint32_t steps;   /* of this lap */
    uint32_t matched; /* reads of the first lap that the second has repeated */
    struct spin_reads reads;
    uint64_t words[X86_STATE_WORDS]; /* after the first lap */
};

/* A zeroed struct is a thread that is not spinning. */
struct spin {
    struct spin_reads awaited; /* what its latest spin read */
    bool in_loop;              /* it is still in that spin */
    uint64_t next_probe;       /* an icount */
    uint64_t probe_interval;
    uint64_t burst; /* instructions that it may run between a time-out and parking again */
    /* The latest loads from contended lines, while they are of one address in quick succession. */
    uint64_t polled_address;
    uint64_t polled_icount;
    uint32_t polls;
    struct spin_probe probe;
};

enum spin_verdict {
    SPIN_NOT_FOUND,
    SPIN_DELAYING, /* a loop of pause instructions that reads nothing */
    SPIN_FOUND,
};

/* How many registers have counted since `before`; more than one if anything else has changed. */
unsigned spin_count_counters(const uint64_t before[X86_STATE_WORDS], const struct x86_cpu *cpu);

/* Starts a probe if one is due, and says whether one is under way. */
bool spin_is_probing(struct spin *spin, const struct x86_cpu *cpu);

/* During a probe: `cpu` has just completed an instruction with these attributes. */
enum spin_verdict spin_step(struct spin *spin, const struct x86_cpu *cpu, unsigned attributes);

/* The thread has left any loop that it was in, for a system call or a signal handler. */
void spin_interrupt(struct spin *spin, uint64_t icount);

/* The thread synchronises, so a spin may follow. */
void spin_expect(struct spin *spin, uint64_t icount);

/* Reports a load from a contended line. True if that makes a probe due at once. */
bool spin_note_poll(struct spin *spin, uint64_t address, uint64_t icount);

/* Reports a load, and returns whether it is one of a recognised spin. Outside a probe, loads that
 * see nothing new may be left out. */
bool spin_note_load(struct spin *spin, uint64_t address, unsigned size, const void *bytes);

/* Reports a store that changes memory. */
static inline void spin_note_change(struct spin *spin)
{
    spin->probe.failed = true;
    spin->polls = 0;
}

#endif
