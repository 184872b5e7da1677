/* The micro-ops that hardware makes of an operation, and the ports that each may use, written as
 * uops.info writes them: "p0156" is one micro-op on any of four ports, and "p1+2*p06" is three. A
 * port is a hexadecimal digit, and "any" needs no port. */
#ifndef CMPSIM_CORE_PORT_LIST_H
#define CMPSIM_CORE_PORT_LIST_H

#include "base/param.h"

enum {
    PORT_COUNT = 16,
    ANY_PORT = 1 << PORT_COUNT, /* in a port_set; it is never busy */
    PORT_LIST_GROUPS = 4,
    PORT_LIST_MICRO_OPS = 250,
};

typedef uint32_t port_set;

/* Unused groups are zero. */
struct port_list {
    struct port_group {
        uint32_t count;
        port_set ports;
    } groups[PORT_LIST_GROUPS];
};

extern const struct param_syntax port_list_syntax;

unsigned port_list_micro_ops(const struct port_list *list);

#endif
