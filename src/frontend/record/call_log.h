/* The system-call log: how far the other threads had got before and after each call. Threads are
 * kept in the order in which they last ran, so a list costs only as much as it is long. */
#ifndef CMPSIM_FRONTEND_RECORD_CALL_LOG_H
#define CMPSIM_FRONTEND_RECORD_CALL_LOG_H

#include <stddef.h>

#include "frontend/checkpoint/writer.h"
#include "frontend/record/scheduler.h"

/* Set `pace`, zero the rest, and keep it at a fixed address even after the thread has exited. */
struct caller {
    const struct paced_thread *pace;
    uint64_t last_turn;   /* its own; 0 before the first */
    uint64_t listed_turn; /* everybody's turns up to this one are in its log */
    LIST_ENTRY(caller) by_turn;
    /* The call under way. Its two lists follow each other in `icounts`. */
    struct system_call call;
    struct thread_icount *icounts;
    size_t icount_capacity;
};

/* Set `writer`, and zero the rest. */
struct call_log {
    struct checkpoint_writer *writer;
    uint64_t turns;
    LIST_HEAD(, caller) callers; /* the one that ran last comes first */
};

/* A new thread need not list again what its parent has waited for. */
static inline void call_log_inherit(struct caller *child, const struct caller *parent)
{
    child->listed_turn = parent->listed_turn;
}

/* The thread has run. */
void call_log_note_turn(struct call_log *log, struct caller *caller);

void call_log_begin(struct call_log *log, struct caller *caller, uint32_t number);

/* For a call that blocked, once the thread's clock has been brought to the time of waking. */
void call_log_wake(struct call_log *log, struct caller *caller, uint32_t waker);

/* `icount` is that before the instruction. */
void call_log_complete(struct call_log *log, struct caller *caller, uint64_t icount);

/* Drops the call under way, if any. */
void call_log_abandon(struct caller *caller);

#endif
