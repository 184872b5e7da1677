/* Host threads that run the districts of a chip in step.
 *
 * The results do not depend on how many take part. So the crew keeps trying more and fewer, and
 * uses whichever is faster: few when the chip is mostly idle, or the host is busy with other work.
 */
#ifndef CMPSIM_SIM_CREW_H
#define CMPSIM_SIM_CREW_H

#include <stdbool.h>

struct crew;
struct district;

/* The cores that this process may use. */
unsigned crew_host_cores(void);

/* With `uses_all`, which is for tests, every district always has a thread of its own. */
struct crew *crew_create(struct district *districts, unsigned count, bool uses_all);
/* Takes NULL. */
void crew_destroy(struct crew *crew);

/* Ticks and publishes every district. The caller takes part. */
void crew_run_cycle(struct crew *crew);

#endif
