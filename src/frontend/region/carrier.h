/* A host thread that runs one of the program's threads on the host's processor.
 *
 * Linux's Syscall User Dispatch turns each of the program's system calls into a signal. The handler
 * of that and of every other trap is where cmpsim's own code runs, and returning from it is how the
 * program's goes on. So the kernel saves and restores the registers. */
#ifndef CMPSIM_FRONTEND_REGION_CARRIER_H
#define CMPSIM_FRONTEND_REGION_CARRIER_H

#include "frontend/process/host_signals.h"
#include "frontend/x86/cpu.h"

/* The cpu is left before the instruction, so to ignore a trap is to have it again. */
enum carrier_trap {
    CARRIER_INTERRUPTED, /* also the first, before anything has run */
    CARRIER_AT_CALL,
    CARRIER_AT_BREAKPOINT,
    CARRIER_AT_FAULT,
};

/* Runs on the carrier, with every signal blocked. On true the program's thread goes on from its
 * cpu; on false the carrier ends. */
typedef bool carrier_handler(void *context, enum carrier_trap trap);

struct carrier;

/* What this host lacks, or NULL. */
const char *carriers_unavailable(void);

/* TRAP_SIGNALS must go to this while there are carriers. */
host_signal_handler carrier_catch_signal;

/* NULL, with errno, if the host gives no more threads. */
struct carrier *carrier_start(struct x86_cpu *cpu, carrier_handler *handler, void *context);
/* Only after its first trap. */
void carrier_interrupt(const struct carrier *carrier);
/* Waits for it to end, and frees it. */
void carrier_join(struct carrier *carrier);

/* For one that is in its handler: the extension, such as "AVX-512", whose registers hold something
 * that the cpu has no room for; or NULL. */
const char *carrier_foreign_state(const struct carrier *carrier);

#endif
