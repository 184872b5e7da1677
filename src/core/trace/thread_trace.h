/* The traces of one thread, as files of its own, so that they do not depend on the order of tiles.
 * Tracing only looks: it changes nothing that is simulated. */
#ifndef CMPSIM_CORE_TRACE_THREAD_TRACE_H
#define CMPSIM_CORE_TRACE_THREAD_TRACE_H

#include "core/trace/kanata.h"
#include "frontend/feeder/feeder.h"
#include "frontend/x86/trace_line.h"

/* From `first`, and before `end`. */
struct trace_range {
    uint64_t first;
    uint64_t end;
};

/* A zeroed struct asks for nothing. An instruction is traced if it lies in all three ranges. */
struct trace_options {
    bool pipeline;
    bool instructions;
    struct trace_range threads;
    struct trace_range icounts;
    struct trace_range cycles; /* of its fetch for the pipeline; otherwise, of its commit */
};

struct thread_trace {
    struct trace_options options;
    struct feeder_thread *thread;
    uint32_t id;
    struct kanata pipeline;
    struct append_file instructions;
    /* The instruction at which the thread last left its core, which may then run without one. */
    uint64_t held_icount;
    size_t held_length;
    char held_line[X86_TRACE_LINE_BYTES];
};

/* For the scheduler. These return, and take, NULL for a thread that is not traced. */
struct thread_trace *thread_trace_create(const struct trace_options *options, const char *directory,
                                         struct feeder_thread *thread);
void thread_trace_leave_core(struct thread_trace *trace, cycle_t now);
/* After each crossing. */
void thread_trace_catch_up(struct thread_trace *trace);
void thread_trace_destroy(struct thread_trace *trace);

/* For cores. */
void thread_trace_fetch(struct thread_trace *trace, struct uop_place first,
                        const struct x86_instruction *instruction, cycle_t now);
void thread_trace_commit(struct thread_trace *trace, uint64_t icount, uint64_t pc, cycle_t now);

#endif
