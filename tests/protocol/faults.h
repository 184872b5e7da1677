/* Faults to plant in a protocol's tables, to show that the checks would notice. */
#ifndef CMPSIM_TESTS_PROTOCOL_FAULTS_H
#define CMPSIM_TESTS_PROTOCOL_FAULTS_H

#include <stddef.h>

#include "memory/coherence/protocol.h"

struct fault {
    struct cell_place place;
    struct transition cell; /* in place of the right one */
    char name[128];         /* such as "cache in S on Inv omits DROP" or "... goes to M" */
};

/* Every cell with each of its steps left out, and with each wrong next state. Free the list. */
struct fault *list_faults(struct protocol protocol, size_t *count);
struct protocol with_fault(struct protocol protocol, const struct fault *fault);
/* False if the protocol has no fault of that name. */
bool plant_fault(struct protocol *protocol, const char *name);

#endif
