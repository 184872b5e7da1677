/* The timing table: the latency, ports and micro-op count of each class of micro-op, for every
 * model of core. Its columns are the keys core.latency, core.ports and core.occupancy. */
#ifndef CMPSIM_CORE_TIMING_H
#define CMPSIM_CORE_TIMING_H

#include "base/param.h"
#include "core/port_list.h"
#include "frontend/x86/uop.h"

/* Kinds of unit. To start, a micro-op needs a free unit of its kind and one of its ports. */
enum unit {
    UNIT_ALU,
    UNIT_MULTIPLY,
    UNIT_DIVIDE,
    UNIT_BRANCH,
    UNIT_LOAD,
    UNIT_STORE,
    UNIT_VECTOR,
    UNIT_FLOAT,
    UNIT_COUNT,
};

enum {
    MAX_UNITS = 16,
    MAX_LATENCY = 250,
};

struct timing_config {
    unsigned units[UNIT_COUNT];
    unsigned latency[UOP_CLASS_COUNT];
    unsigned atomic_latency;
    struct port_list ports[UOP_CLASS_COUNT];
    unsigned occupancy[UOP_CLASS_COUNT]; /* only for the classes that divide */
    unsigned divider_bytes;
};

/* One row. */
struct class_timing {
    port_set ports;    /* of the micro-op that gives the result */
    uint8_t unit;      /* enum unit */
    uint8_t latency;   /* for a load, beyond the cache's; otherwise 0 if it needs no unit */
    uint8_t micro_ops; /* that hardware makes of it; at least 1 */
    uint8_t occupancy; /* cycles for which it keeps a divider from others */
};

extern const struct param timing_params[];

/* Gives the keys that were left `auto` their values, for a core of this width. */
void timing_config_complete(struct timing_config *config, unsigned width);

struct class_timing timing_of(const struct timing_config *config, enum uop_class class);

/* A vector that is wider than the divider goes through it in parts. */
static inline unsigned divider_cycles(const struct timing_config *config, const struct uop *uop)
{
    return config->occupancy[uop->class] * (uop->size > config->divider_bytes ? 2 : 1);
}

#endif
