/* Leads a process through the regions of a plan, for an executor that records or simulates them:
 *
 *     while (region_guide_reach(guide, error)) {
 *         ... run at most region_guide_limit instructions, or until region_guide_is_at_end ...
 *         keep them if region_guide_leave(guide, instructions, error)
 *     }
 *     status = region_guide_finish(guide, error);
 *
 * A region starts with the threads numbered from 0 and their counts zero. Any may be blocked. */
#ifndef CMPSIM_FRONTEND_REGION_GUIDE_H
#define CMPSIM_FRONTEND_REGION_GUIDE_H

#include "frontend/process/process.h"
#include "frontend/region/plan.h"

struct region_guide;

/* The process is at its first instruction. It and the plan must outlive the guide. */
struct region_guide *region_guide_create(struct process *process, const struct region_plan *plan,
                                         bool shows_progress);
void region_guide_destroy(struct region_guide *guide);

/* False if there are no more; it is an error if there has been none. It takes the place of the
 * address space's observer. A child that the program forks never returns from here. */
bool region_guide_reach(struct region_guide *guide, struct error *error);

/* Warm-up included; UINT64_MAX if there is none. */
uint64_t region_guide_limit(const struct region_guide *guide);

/* Makes markers obstacles in the executor's new block cache. */
void region_guide_watch(struct region_guide *guide, struct x86_block_cache *blocks);
/* In place of process_meet_obstacle. */
enum process_outcome region_guide_meet_obstacle(struct region_guide *guide,
                                                struct process_thread *thread,
                                                struct x86_block_cache *blocks,
                                                struct error *error);
/* Whether that has met the marker that ends the region. */
bool region_guide_is_at_end(const struct region_guide *guide);

/* The instructions that a sample of this many stands for, or 0 if that is not known. */
uint64_t region_guide_weight(const struct region_guide *guide, uint64_t instructions);

/* Every thread's cpu must be current. False if the region has nothing to measure; that too is an
 * error if there has been no other. */
bool region_guide_leave(struct region_guide *guide, uint64_t instructions, struct error *error);

/* How many regions have been kept. */
uint64_t region_guide_count(const struct region_guide *guide);

/* Whether region_guide_finish has anything to run. */
bool region_guide_runs_on(const struct region_guide *guide);
/* Lets the program run to its end, unless the plan stops it. Gives its status as a shell would,
 * or 0 if it was stopped. */
int region_guide_finish(struct region_guide *guide, struct error *error);

#endif
