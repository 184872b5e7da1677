/* Runs the program's threads on the host's processor, each on a carrier. The process still stands
 * in for the kernel, so an emulating executor can take over at any moment. */
#ifndef CMPSIM_FRONTEND_REGION_NATIVE_H
#define CMPSIM_FRONTEND_REGION_NATIVE_H

#include "frontend/region/cpuid_sites.h"
#include "frontend/region/goal.h"
#include "frontend/region/sites.h"

struct native_run {
    struct sites *sites;
    struct cpuid_sites *cpuid_sites;
    struct goal *goal; /* without a count of instructions; only sites serve as its markers */
    /* Called at least once a second. */
    void (*tick)(void *context);
    void *context;
};

/* Readies the process. False, with an error that has no remedy yet, if the host cannot. */
bool native_prepare(struct process *process, struct error *error);

/* Gives UNDER_WAY after an execve. With ARRIVED_AT_MARKER, the thread is still at the site. */
enum arrival_kind native_run(const struct native_run *run, struct process_thread **at_site,
                             struct error *error);

#endif
