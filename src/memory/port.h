/* The core's side of the caches: accesses, events, and the lines that are held for the core. */
#ifndef CMPSIM_MEMORY_PORT_H
#define CMPSIM_MEMORY_PORT_H

#include "memory/cache.h"

struct memory_port {
    struct cache *first_cache[MEMORY_REQUEST_COUNT]; /* by request */
    unsigned line_bits;
    struct tile *tile;
    struct checker *checker; /* NULL unless coherence.check is set */

    struct memory_event *events;
    size_t event_count;
    size_t event_capacity;

    /* A line is held, against eviction and other cores, while it is locked and in the cycle in
     * which it was filled. The latter ensures that every access makes progress. */
    uint64_t first_locked;
    unsigned locked_lines;
    uint64_t *filled;
    size_t filled_count;
    size_t filled_capacity;
    struct message *parked; /* waiting for memory_unlock */
    size_t parked_count;
    size_t parked_capacity;
};

void port_init(struct tile *tile);
void port_release(struct memory_port *port);

/* As their namesakes in memory.h, but with physical addresses. */
enum memory_outcome port_access(struct memory_port *port, enum memory_request request,
                                uint64_t address, uint64_t pc, uint64_t token, cycle_t now);
enum memory_source port_touch(struct memory_port *port, enum memory_request request,
                              uint64_t address, uint64_t pc);
unsigned port_take_events(struct memory_port *port, const struct memory_event **events);
void port_lock(struct memory_port *port, uint64_t address);

/* These perform what they say and tell the core. */
void port_fill(struct memory_port *port, const struct waiter *request, struct way *way);
void port_lose(struct memory_port *port, uint64_t line);
void port_retry(struct memory_port *port);

bool port_holds(const struct memory_port *port, uint64_t line);
/* If the message's line is held, has it delivered again later and returns true. */
bool port_park_if_held(struct memory_port *port, struct message message);
void port_lock_taken(struct tile *tile, struct message note);
void port_describe_locks(const struct memory_port *port, struct error *error);

/* The second line of a locked access may exceed the number of miss registers. They could all be
 * waiting for lines locked by cores that in turn wait for this core's first line. */
static inline bool port_needs_to_lock(const struct memory_port *port, uint64_t line)
{
    return port->locked_lines == 1 && line == port->first_locked + 1;
}

#endif
