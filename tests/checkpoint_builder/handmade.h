/* Builds a checkpoint from machine code, for tests that need an exact program.
 *
 * The test plays the recorder: it runs threads in the order that it likes, and adds the log entries
 * that it wants. Counts, digests, slices and the images follow from that. No race is found for it.
 *
 *     struct handmade *made = handmade_create(1);
 *     handmade_code(made, 0x1000, CODE("\x48\xff\xc0"));     // inc %rax
 *     handmade_run(made, handmade_thread(made, NO_THREAD, 0x1000), UNTIL_CODE_ENDS);
 *     struct checkpoint *checkpoint = checkpoint_open(handmade_finish(made), &error);
 *
 * Misuse, such as a program that faults, aborts the test. */
#ifndef CMPSIM_TESTS_CHECKPOINT_BUILDER_HANDMADE_H
#define CMPSIM_TESTS_CHECKPOINT_BUILDER_HANDMADE_H

#include <stddef.h>

#include "frontend/checkpoint/writer.h"

/* The bytes of a string literal and their number, as two arguments. */
#define CODE(literal) (literal), sizeof(literal) - 1

#define UNTIL_CODE_ENDS CHECKPOINT_MAX_INSTRUCTIONS

enum {
    HANDMADE_BLOOM_BITS = 256,
    HANDMADE_BLOOM_WINDOW = 128,
};

struct handmade;

/* In a scratch directory. Thread t runs on processor t modulo `processors`. */
struct handmade *handmade_create(unsigned processors);
/* Returns the checkpoint's directory, which lasts until handmade_destroy. */
const char *handmade_finish(struct handmade *made);
void handmade_destroy(struct handmade *made);

/* The initial images, set before anything runs. The rest of a page of code is int3. Data that is
 * touched without having been set is zeros. */
void handmade_code(struct handmade *made, uint64_t address, const void *bytes, size_t length);
void handmade_data(struct handmade *made, uint64_t address, const void *bytes, size_t length);

/* A thread that starts at its parent's present icount, with the registers of x86_cpu_reset. */
uint32_t handmade_thread(struct handmade *made, uint32_t parent, uint64_t pc);
/* The same with any registers. */
uint32_t handmade_thread_from(struct handmade *made, uint32_t parent, const struct x86_cpu *cpu);
const struct x86_cpu *handmade_cpu(const struct handmade *made, uint32_t thread);

/* Runs `count` instructions, or up to one that cannot run, such as int3. External instructions,
 * such as syscall, change nothing. Returns how many ran. */
uint64_t handmade_run(struct handmade *made, uint32_t thread, uint64_t count);

/* Logs that the thread's next memory operation, on the word at `address`, waits for the latest one
 * of `remote`. */
void handmade_race(struct handmade *made, uint32_t thread, uint32_t remote, enum race_kind kind,
                   uint64_t address);

/* Logs and applies an event at the thread's present icount, whatever event->icount says. */
void handmade_event(struct handmade *made, uint32_t thread, const struct thread_event *event);

/* Logs and applies a data update for the thread's next memory operation. */
void handmade_data_update(struct handmade *made, uint32_t thread, uint64_t address,
                          const void *bytes, uint32_t length);

/* For entries of any other shape, right or wrong. They are logged but not applied. */
struct checkpoint_writer *handmade_writer(struct handmade *made);

#endif
