/* The cores' calls, which pass through address translation on their way to the caches. */
#include "memory/hit.h"
#include "memory/tile.h"

void memory_set_address_space(struct memory_port *port, unsigned space)
{
    port->space = locate_address(space, 0);
}

/* A walk could wait for the lock that this core holds, so the second line's page is free. */
static __attribute__((noinline)) enum memory_outcome access_in_full(struct memory_port *port,
                                                                    enum memory_request request,
                                                                    uint64_t located, uint64_t pc,
                                                                    uint64_t token, cycle_t now)
{
    struct tlb_level *level = port->first_tlb[request];
    const struct tlb_entry *entry = tlb_use(&level->table, located >> port->page_bits);
    port->cluster->now = now;
    bool is_free = !port->mmu->is_timed || (port->locked_lines && request == MEMORY_STORE);
    if (!entry && !is_free)
        return tlb_misses_add(port, &(struct held_access){request, located, pc, token, 0}, now);
    uint64_t physical = entry ? located + entry->offset : mmu_fill(port->mmu, level, located);
    enum memory_outcome outcome = port_try_hit(port, request, physical)
                                      ? MEMORY_HIT
                                      : port_access(port, request, physical, pc, token, now);
    level->counters.accesses += request != MEMORY_RESERVE && outcome != MEMORY_BUSY;
    return outcome;
}

enum memory_outcome memory_access(struct memory_port *port, enum memory_request request,
                                  uint64_t address, uint64_t pc, uint64_t token, cycle_t now)
{
    uint64_t located = port_locate(port, address);
    return memory_try_hit(port, request, address)
               ? MEMORY_HIT
               : access_in_full(port, request, located, pc, token, now);
}

static void walk_at_once(struct memory_port *port, uint64_t located)
{
    struct mmu *mmu = port->mmu;
    for (unsigned level = mmu_start_walk(mmu, located);; level--) {
        if (port->tile->system->touches_page_tables)
            port_touch(port, MEMORY_WALK, page_map_entry(&mmu->map, located, level), 0);
        if (mmu_step_walk(mmu, located, level))
            return;
    }
}

enum memory_outcome memory_touch(struct memory_port *port, enum memory_request request,
                                 uint64_t address, uint64_t pc)
{
    uint64_t located = port_locate(port, address);
    struct tlb_level *level = port->first_tlb[request];
    const struct tlb_entry *entry = tlb_use(&level->table, located >> port->page_bits);
    level->counters.accesses++;
    if (!entry && port->mmu->is_timed) {
        level->counters.misses++;
        if (!mmu_try_second_level(port->mmu, located))
            walk_at_once(port, located);
    }
    uint64_t physical = entry ? located + entry->offset : mmu_fill(port->mmu, level, located);
    return port_try_hit(port, request, physical) ? MEMORY_HIT
                                                 : port_touch(port, request, physical, pc);
}

unsigned memory_take_events(struct memory_port *port, const struct memory_event **events)
{
    return LIKELY(!port->event_count) ? 0 : tlb_misses_advance(port, events, port->cluster->now);
}

void memory_lock(struct memory_port *port, uint64_t address, cycle_t now)
{
    const struct page_map *map = &port->mmu->map;
    port->cluster->now = now;
    port_lock(
        port, page_map_physical(map, port_locate(port, address)),
        page_map_physical(map, port_locate(port, address + (UINT64_C(1) << port->line_bits))));
}
