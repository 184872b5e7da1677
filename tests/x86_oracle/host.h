/* Runs one instruction on the host processor. There can be only one host at a time. */
#ifndef CMPSIM_TESTS_X86_ORACLE_HOST_H
#define CMPSIM_TESTS_X86_ORACLE_HOST_H

#include "x86_oracle/oracle.h"

/* Addresses in this range are either the oracle's own or sure to fault. */
enum {
    HOST_ARENA = ORACLE_CODE,
    HOST_ARENA_BYTES = 1 << 20,
};

void host_open(void);
void host_close(void);
void host_run(const uint8_t *bytes, size_t length, struct oracle_state *state);

#endif
