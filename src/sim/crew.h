/* Host threads that run the districts of a chip in step.
 *
 * The results do not depend on how many take part. So the crew keeps trying more and fewer, and
 * uses whichever is faster: few when the chip is mostly idle, or the host is busy with other work.
 */
#ifndef CMPSIM_SIM_CREW_H
#define CMPSIM_SIM_CREW_H

#include "sim/district.h"

struct crew;

/* The cores that this process may use. */
unsigned crew_host_cores(void);

/* With `uses_all`, which is for tests, every district always has a thread of its own. */
struct crew *crew_create(struct district *districts, unsigned count, bool uses_all);
/* Takes NULL. */
void crew_destroy(struct crew *crew);

/* As districts_run, but it may end the span sooner. The caller takes part. */
struct outcome crew_run(struct crew *crew, struct span span);

#endif
