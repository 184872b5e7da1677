#include "core/ooo/units.h"

void units_init(struct execution_units *units, const struct timing_config *config)
{
    *units = (struct execution_units){0};
    for (unsigned i = 0; i < UOP_CLASS_COUNT; i++)
        units->classes[i] = timing_of(config, i);
    for (unsigned unit = 0; unit < UNIT_COUNT; unit++)
        units->counts[unit] = (uint8_t)config->units[unit];
}

/* A tie goes to the higher port, which by convention has fewer kinds of unit. */
port_set units_bind_port(struct execution_units *units, port_set choices)
{
    unsigned best = (unsigned)__builtin_ctz(choices);
    for (; choices; choices &= choices - 1) {
        unsigned port = (unsigned)__builtin_ctz(choices);
        best = units->bound[port] <= units->bound[best] ? port : best;
    }
    units->bound[best]++;
    return 1U << best;
}

port_set units_free_ports(const struct execution_units *units, cycle_t now)
{
    port_set free = ANY_PORT;
    for (unsigned port = 0; port < PORT_COUNT; port++)
        free |= (port_set)(units->port_free_at[port] <= now) << port;
    return free;
}

static port_set reserve_soonest(struct execution_units *units, port_set choices, port_set free,
                                cycle_t now)
{
    unsigned best = 0;
    cycle_t soonest = CYCLE_NEVER;
    for (; choices; choices &= choices - 1) {
        unsigned port = (unsigned)__builtin_ctz(choices);
        cycle_t start = max_u64(units->port_free_at[port], free >> port & 1 ? now : now + 1);
        if (start <= soonest) {
            soonest = start;
            best = port;
        }
    }
    units->port_free_at[best] = soonest + 1;
    units->ports_free_at = max_u64(units->ports_free_at, soonest + 1);
    return free & ~(1U << best);
}

port_set units_reserve_ports(struct execution_units *units, const struct port_list *list,
                             port_set free, cycle_t now)
{
    for (unsigned i = 0; i < PORT_LIST_GROUPS; i++) {
        const struct port_group *group = &list->groups[i];
        for (unsigned done = i == 0; done < group->count && group->ports != ANY_PORT; done++)
            free = reserve_soonest(units, group->ports, free, now);
    }
    return free;
}

bool units_claim_divider(struct execution_units *units, unsigned cycles, cycle_t now)
{
    for (unsigned i = 0; i < units->counts[UNIT_DIVIDE]; i++) {
        if (units->divider_free_at[i] <= now) {
            units->divider_free_at[i] = now + cycles;
            return true;
        }
    }
    return false;
}
