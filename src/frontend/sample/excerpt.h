/* Writes the part of a checkpoint between two consistent cuts as a checkpoint of its own. Its
 * counts start from zero, and its images hold just the pages that it touches. Threads keep their
 * ids: one that does not run in it is there with no instructions, unless it is yet to start, like
 * all above it.
 *
 * The source's digests are not verified on the way; cuts_make_consistent has done that. */
#ifndef CMPSIM_FRONTEND_SAMPLE_EXCERPT_H
#define CMPSIM_FRONTEND_SAMPLE_EXCERPT_H

#include "base/progress.h"
#include "frontend/checkpoint/reader.h"

struct excerpt {
    const uint64_t *from; /* cuts, with `to` nowhere before `from` */
    const uint64_t *to;
    struct sample sample;
    const uint64_t *warmed; /* the cut between the two at which the warm-up ends, or NULL */
    bool overlaps_next;     /* the next excerpt starts within this one */
};

struct excerpter;

/* `progress` and `error` serve all its excerpts. */
struct excerpter *excerpter_create(struct checkpoint *source, struct progress *progress,
                                   struct error *error);
void excerpter_destroy(struct excerpter *excerpter);

/* `directory` exists and is empty. Excerpts that come in order take one replay between them, and
 * repeat only what they announce as an overlap. Any other starts the replay again. */
bool excerpter_write(struct excerpter *excerpter, const struct excerpt *excerpt,
                     const char *directory);

#endif
