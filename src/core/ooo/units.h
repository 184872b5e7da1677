/* The execution units and ports, which know nothing of threads. */
#ifndef CMPSIM_CORE_OOO_UNITS_H
#define CMPSIM_CORE_OOO_UNITS_H

#include "core/timing.h"

struct execution_units {
    struct class_timing classes[UOP_CLASS_COUNT];
    uint8_t counts[UNIT_COUNT];
    uint16_t bound[PORT_COUNT + 1]; /* micro-ops that wait for each port, and for ANY_PORT */
    cycle_t divider_free_at[MAX_UNITS];
    /* The extra micro-ops of a class reserve their ports when the first issues. */
    cycle_t port_free_at[PORT_COUNT];
    cycle_t ports_free_at; /* all of them */
    bool mxcsr_loaded; /* the host's is this thread's; other cores change it between our cycles */
};

void units_init(struct execution_units *units, const struct timing_config *config);

/* At dispatch: of several ports, the one that the fewest micro-ops wait for. */
port_set units_bind_port(struct execution_units *units, port_set choices);

/* Those that no earlier micro-op has reserved. */
port_set units_free_ports(const struct execution_units *units, cycle_t now);
/* Reserves ports for all but the first micro-op of the list. Returns those that are still `free`
 * in this cycle. */
port_set units_reserve_ports(struct execution_units *units, const struct port_list *list,
                             port_set free, cycle_t now);

bool units_claim_divider(struct execution_units *units, unsigned cycles, cycle_t now);

#endif
