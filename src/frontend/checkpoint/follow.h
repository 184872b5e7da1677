/* Steps that everything which follows a thread's logs has in common, functional or timed. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_FOLLOW_H
#define CMPSIM_FRONTEND_CHECKPOINT_FOLLOW_H

#include "frontend/checkpoint/reader.h"
#include "frontend/x86/block_cache.h"

/* Gives `cpu` the thread's start state, with every count zero. */
void follow_start(struct x86_cpu *cpu, const struct thread_start *start);

void follow_register_update(struct x86_cpu *cpu, const struct register_update *update);

/* Advances `*digest` (0 at first) over the state of `cpu`, which stands at the entry's icount, and
 * reports a divergence unless it is the recorded one. */
bool follow_digest(const struct checkpoint *checkpoint, uint32_t thread, const struct x86_cpu *cpu,
                   const struct digest_entry *entry, uint64_t *digest, struct error *error);

/* Sets ERROR_FAILED, naming the checkpoint, the thread, its icount and PC, and then the cause.
 * Returns false. */
bool follow_diverged(const struct checkpoint *checkpoint, uint32_t thread,
                     const struct x86_cpu *cpu, struct error *error, const char *cause_format, ...)
    __attribute__((format(printf, 5, 6)));

/* The same, for a thread whose next instruction cannot be fetched from `cache`. */
bool follow_obstacle(const struct checkpoint *checkpoint, uint32_t thread,
                     const struct x86_cpu *cpu, struct x86_block_cache *cache, struct error *error);

#endif
