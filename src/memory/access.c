/* The cores' calls, on their way to the caches. */
#include "memory/memory.h"
#include "memory/port.h"

enum memory_outcome memory_access(struct memory_port *port, enum memory_request request,
                                  uint64_t address, uint64_t pc, uint64_t token, cycle_t now)
{
    return port_access(port, request, address, pc, token, now);
}

enum memory_source memory_touch(struct memory_port *port, enum memory_request request,
                                uint64_t address, uint64_t pc)
{
    return port_touch(port, request, address, pc);
}

unsigned memory_take_events(struct memory_port *port, const struct memory_event **events)
{
    return port_take_events(port, events);
}

void memory_lock(struct memory_port *port, uint64_t address)
{
    port_lock(port, address);
}
