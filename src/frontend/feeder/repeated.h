/* Raw code, repeated in a straight line, as a feeder's source. As in BHive's harness, the registers
 * and every word of memory start as one address, and all pages are the same frame. */
#ifndef CMPSIM_FRONTEND_FEEDER_REPEATED_H
#define CMPSIM_FRONTEND_FEEDER_REPEATED_H

#include "frontend/feeder/feeder.h"

struct feeder *repeated_feeder_create(struct error *error);

/* False, with the feeder's error set, if the code cannot run. The bytes must last while it does. */
bool repeated_load(struct feeder *feeder, const uint8_t *code, size_t length);
/* Its one thread, set to run this many copies from the initial state. */
struct feeder_thread *repeated_start(struct feeder *feeder, unsigned copies);

#endif
