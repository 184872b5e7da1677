/* One thread's register updates and digests. They go together because a digest is of the state
 * before any update at its icount, and whether that icount needs one may only show later. */
#ifndef CMPSIM_FRONTEND_RECORD_STATE_LOG_H
#define CMPSIM_FRONTEND_RECORD_STATE_LOG_H

#include "frontend/checkpoint/writer.h"

enum {
    DIGEST_INTERVAL = 65536 /* instructions */
};

struct state_log {
    struct checkpoint_writer *writer;
    uint32_t thread;
    uint64_t next_digest_icount;
    struct digest_entry written; /* the last in the log */
    struct digest_entry held;    /* from before the latest register updates */
};

enum register_change {
    CHANGE_BY_INSTRUCTION, /* an external one */
    /* The driver may have stopped where the flags were dead, and so differ from replay's. */
    CHANGE_BY_SIGNAL,
};

void state_log_start(struct state_log *log, struct checkpoint_writer *writer, uint32_t thread);

/* Logs what takes `replayed`, the state that replay will have by itself, to `actual`. */
void state_log_update(struct state_log *log, const struct x86_cpu *replayed,
                      const struct x86_cpu *actual, enum register_change change);

/* Logs a digest, unless this icount has one. */
void state_log_digest(struct state_log *log, const struct x86_cpu *cpu);

#endif
