/* Takes a program to a goal with nothing logged: natively where that can find the goal, and by
 * emulation elsewhere. */
#ifndef CMPSIM_FRONTEND_REGION_FORWARD_H
#define CMPSIM_FRONTEND_REGION_FORWARD_H

#include "base/progress.h"
#include "frontend/region/cpuid_sites.h"
#include "frontend/region/goal.h"
#include "frontend/region/sites.h"

struct forwarder {
    struct process *process;
    const struct region_plan *plan;
    struct sites sites;
    struct cpuid_sites cpuid_sites;
    struct progress progress;
    uint64_t emulated; /* instructions */
    bool emulates;

    /* A program's start is always emulated: see forward.c. */
    bool awaits_entry_point;
    uint64_t start_up_left;

    uint64_t reminder_time; /* at which to say why a search is taking long */
};

/* For a process that is at its first instruction. */
void forwarder_start(struct forwarder *forwarder, struct process *process,
                     const struct region_plan *plan, bool shows_progress);
void forwarder_release(struct forwarder *forwarder);

/* After another executor has run the process. */
void forwarder_resume(struct forwarder *forwarder);

/* Never gives UNDER_WAY. It takes the place of the address space's observer. */
enum arrival_kind forwarder_run(struct forwarder *forwarder, struct goal *goal,
                                struct error *error);

#endif
