/* Saves a live execution as a checkpoint, with the recorder's own shadow memory and race directory.
 *
 * A checkpoint needs one total order, which x86's store buffers do not give. So memory operations
 * are logged in the order in which they complete, and a load that saw something else, because it
 * passed a store, gets a data update with what it did see.
 *
 * Every function takes NULL for its first argument, and then does nothing. */
#ifndef CMPSIM_FRONTEND_LIVE_LIVE_LOG_H
#define CMPSIM_FRONTEND_LIVE_LIVE_LOG_H

#include "frontend/checkpoint/writer.h"
#include "frontend/feeder/feeder.h"
#include "frontend/record/code_tracker.h"

struct live_log;
struct logged_thread;

struct live_log *live_log_create(const char *directory, const struct recording_setup *setup,
                                 struct error *error);
struct checkpoint_writer *live_log_writer(const struct live_log *log);
bool live_log_finish(struct live_log *log, struct program_end end, struct error *error);
void live_log_destroy(struct live_log *log);

/* In order of id. `parent` is NULL for the first thread. */
struct logged_thread *live_log_thread(struct live_log *log, const struct x86_cpu *cpu,
                                      const struct logged_thread *parent);
void live_log_end_thread(struct logged_thread *thread, const struct x86_cpu *cpu,
                         enum thread_end end);

/* At commit. */
void live_log_access(struct logged_thread *thread, const struct committed_access *access,
                     uint64_t icount, bool in_spin);
void live_log_instruction(struct logged_thread *thread, const struct x86_cpu *cpu);
/* Between cycles, for a thread on a core. */
void live_log_progress(struct logged_thread *thread, const struct x86_cpu *cpu, uint64_t mcount,
                       uint32_t core);

/* The thread has come off its core, or is about to go back to one. */
void live_log_stop(struct logged_thread *thread, struct code_tracker *code);
void live_log_resume(struct logged_thread *thread, const struct x86_cpu *cpu);

void live_log_call_begins(struct logged_thread *thread, uint32_t number);
void live_log_call_wakes(struct logged_thread *thread, uint32_t waker);
/* An external instruction, fault or signal has taken `before` to `after`. `length` is that of the
 * instruction if one completed, and otherwise 0. */
void live_log_change(struct logged_thread *thread, const struct x86_cpu *before,
                     const struct x86_cpu *after, unsigned length);

#endif
