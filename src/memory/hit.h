/* A shortcut for the commonest access, which cores compile into their loops: a hit in a plain
 * cache, on the page that was the last to be used in its set of the TLB. */
#ifndef CMPSIM_MEMORY_HIT_H
#define CMPSIM_MEMORY_HIT_H

#include "memory/port.h"

ALWAYS_INLINE uint64_t port_locate(const struct memory_port *port, uint64_t address)
{
    return port->space | locate_address(0, address);
}

/* Does all that memory_access or memory_touch would, or else nothing, and returns false. */
ALWAYS_INLINE bool memory_try_hit(struct memory_port *port, enum memory_request request,
                                  uint64_t address)
{
    struct tlb_level *level = port->first_tlb[request];
    uint64_t located = port_locate(port, address);
    uint64_t page = located >> port->page_bits;
    const struct tlb_entry *entry = tlb_latest(&level->table, page);
    if (UNLIKELY(entry->page != page || !port_try_hit(port, request, located + entry->offset)))
        return false;
    level->counters.accesses += request != MEMORY_RESERVE;
    return true;
}

/* Whether memory_take_events has anything to do. */
static inline bool memory_has_events(const struct memory_port *port)
{
    return port->event_count;
}

#endif
