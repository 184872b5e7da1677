/* The cache's side of the protocol, which the outermost cache before the directory speaks for its
 * cluster. */
#ifndef CMPSIM_MEMORY_COHERENCE_AGENT_H
#define CMPSIM_MEMORY_COHERENCE_AGENT_H

#include "memory/caches/cache.h"

struct agent {
    struct map transactions; /* lines in a transient state; a stable one is kept in the way */
    struct pool pool;
};

void agent_init(struct agent *agent);
void agent_release(struct agent *agent);

/* After a miss in the outermost cache. */
void agent_request(struct tile *tile, const struct request *request);
void agent_replace(struct tile *tile, uint64_t line, struct way *way);
void agent_receive(struct tile *tile, struct message message);
void agent_describe_pending(const struct tile *tile, struct error *error);

#endif
