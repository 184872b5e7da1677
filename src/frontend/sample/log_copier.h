/* Copies to an excerpt the entries of a checkpoint's logs that lie between two cuts, with their
 * counts taken from the first. */
#ifndef CMPSIM_FRONTEND_SAMPLE_LOG_COPIER_H
#define CMPSIM_FRONTEND_SAMPLE_LOG_COPIER_H

#include "frontend/checkpoint/writer.h"
#include "frontend/replay/replay.h"

struct thread_span {
    struct replay_counts from;
    struct replay_counts to;
};

struct log_copier;

struct log_copier *log_copier_create(struct checkpoint *source, struct error *error);
/* Takes NULL. */
void log_copier_destroy(struct log_copier *copier);

/* Writes the events, data updates, races and slices of the first `thread_count` threads, and ends
 * them. There is a span for every thread of the source, which starts no earlier than the last one
 * ended. */
bool log_copier_copy(struct log_copier *copier, const struct thread_span *spans,
                     uint32_t thread_count, struct checkpoint_writer *writer);

#endif
