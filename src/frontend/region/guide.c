#include "frontend/region/guide.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "frontend/process/clocks.h"
#include "frontend/region/forward.h"
#include "frontend/region/markers.h"

struct region_guide {
    struct process *process;
    const struct region_plan *plan;
    struct forwarder forwarder;
    uint64_t reached;
    uint64_t kept;
    uint64_t last_instructions;
    bool is_at_end; /* an end marker has been met since the last one that began a region */
};

struct region_guide *region_guide_create(struct process *process, const struct region_plan *plan,
                                         bool shows_progress)
{
    struct region_guide *guide = alloc_zeroed(1, sizeof *guide);
    guide->process = process;
    guide->plan = plan;
    forwarder_start(&guide->forwarder, process, plan, shows_progress);
    return guide;
}

void region_guide_destroy(struct region_guide *guide)
{
    if (guide)
        forwarder_release(&guide->forwarder);
    free(guide);
}

/* Starts the message that a first region was not reached. False if there is nothing to report. */
static bool report_end(const struct region_guide *guide, struct error *error)
{
    const struct process *process = guide->process;
    if (guide->kept || error_is_set(error))
        return false;
    const char *name = basename(process_program(process));
    int signal = process_fatal_signal(process);
    if (!process_has_ended(process))
        error_set(error, ERROR_BAD_INPUT, "%s came to its end marker", name);
    else if (signal)
        error_set(error, ERROR_BAD_INPUT, "%s was killed by signal %d (%s)", name, signal,
                  strsignal(signal));
    else
        error_set(error, ERROR_BAD_INPUT, "%s ended with status %d", name,
                  process_exit_status(process));
    return true;
}

static void mention_children(const struct region_guide *guide, struct error *error)
{
    if (process_child_count(guide->process))
        error_append(error, "; it started other processes, which 'record --process' can follow");
}

/* Within a marked region, its end marker cuts any other way short. */
static bool go(struct region_guide *guide, struct goal *goal, bool is_inside, struct error *error)
{
    goal->meanings = is_inside && guide->plan->uses_markers ? MARKER_ENDS : 0;
    enum arrival_kind arrival = forwarder_run(&guide->forwarder, goal, error);
    guide->is_at_end |= arrival == ARRIVED_AT_MARKER;
    return arrival == ARRIVED;
}

static bool wait_for(struct region_guide *guide, uint64_t nanoseconds, bool is_inside,
                     struct error *error)
{
    uint64_t start = clocks_read_host(CLOCK_MONOTONIC);
    struct goal goal = {.instructions = GOAL_NEVER, .deadline = start + nanoseconds};
    if (!nanoseconds || go(guide, &goal, is_inside, error))
        return true;
    if (report_end(guide, error)) {
        uint64_t taken = clocks_read_host(CLOCK_MONOTONIC) - start;
        error_append(error, " after %.3g s, so there is no region at %.3g s; lower --after",
                     (double)taken / NANOSECONDS_PER_SECOND,
                     (double)nanoseconds / NANOSECONDS_PER_SECOND);
        mention_children(guide, error);
    }
    return false;
}

static bool skip(struct region_guide *guide, uint64_t count, struct error *error)
{
    struct goal goal = {.instructions = count, .deadline = GOAL_NEVER};
    if (!count || go(guide, &goal, true, error))
        return true;
    if (report_end(guide, error)) {
        error_append(error, " after %s of the %s instructions to skip; lower --skip",
                     GROUPED(count - goal.instructions), GROUPED(count));
        mention_children(guide, error);
    }
    return false;
}

static void report_no_start(const struct region_guide *guide, uint64_t seen, struct error *error)
{
    const struct region_plan *plan = guide->plan;
    const struct sites *sites = &guide->forwarder.sites;
    const char *since = plan->after_nanoseconds ? " after --after" : "";
    if (plan->symbol[0] && !sites->ever_found && !guide->kept && !error_is_set(error))
        sites_report_unknown(sites, error);
    else if (!report_end(guide, error))
        return;
    else if (seen)
        error_append(error, " having reached %s only %s time%s%s, not %s",
                     plan->uses_markers ? "a begin marker" : plan->symbol, GROUPED(seen),
                     seen == 1 ? "" : "s", since, GROUPED(plan->occurrence));
    else if (!plan->uses_markers)
        error_append(error, " without calling %s%s; if its calls were inlined, name its caller",
                     plan->symbol, since);
    else if (sites->ever_found)
        error_append(error, " without reaching its begin marker%s", since);
    else
        error_append(error, " without reaching a marker that begins a region; put "
                            "cmpsim_roi_begin() from cmpsim/roi.h in it, or use --start-at");
    mention_children(guide, error);
}

static bool find_start(struct region_guide *guide, uint64_t occurrence, struct error *error)
{
    if (!guide->plan->uses_markers && !guide->plan->symbol[0])
        return true;
    uint64_t passes = max_u64(occurrence, 1) - 1;
    struct goal goal = {GOAL_NEVER, GOAL_NEVER, MARKER_BEGINS, passes};
    guide->is_at_end = false;
    if (forwarder_run(&guide->forwarder, &goal, error) == ARRIVED_AT_MARKER)
        return true;
    report_no_start(guide, passes - goal.passes, error);
    return false;
}

static bool go_to_next(struct region_guide *guide, struct error *error)
{
    const struct region_plan *plan = guide->plan;
    if (!guide->reached)
        return wait_for(guide, plan->after_nanoseconds, false, error) &&
               find_start(guide, plan->occurrence, error) && skip(guide, plan->skip, error);
    if (process_has_ended(guide->process))
        return false;
    if (plan->every_nanoseconds)
        return !guide->is_at_end && wait_for(guide, plan->every_nanoseconds, true, error);
    if (plan->every_instructions)
        return !guide->is_at_end &&
               skip(guide,
                    plan->every_instructions -
                        min_u64(guide->last_instructions, plan->every_instructions),
                    error);
    return find_start(guide, 1, error) && skip(guide, plan->skip, error);
}

bool region_guide_reach(struct region_guide *guide, struct error *error)
{
    if (error_is_set(error) || guide->reached == max_u64(guide->plan->samples, 1) ||
        !go_to_next(guide, error))
        return false;
    guide->reached++;
    process_start_afresh(guide->process);
    return true;
}

uint64_t region_guide_limit(const struct region_guide *guide)
{
    return guide->plan->length ? guide->plan->warmup + guide->plan->length : UINT64_MAX;
}

static bool is_at_end_site(const struct region_guide *guide, uint64_t pc)
{
    return sites_meaning_at(&guide->forwarder.sites, pc) & MARKER_ENDS;
}

static unsigned length_of_marker(const struct region_guide *guide, uint64_t pc)
{
    return marker_length(process_address_space(guide->process), pc, guide->plan->uses_markers);
}

static bool stops_at(void *guide, uint64_t pc)
{
    return length_of_marker(guide, pc) || is_at_end_site(guide, pc);
}

void region_guide_watch(struct region_guide *guide, struct x86_block_cache *blocks)
{
    if (!region_plan_is_whole_run(guide->plan))
        x86_block_cache_stop_at(blocks, stops_at, guide);
}

enum process_outcome region_guide_meet_obstacle(struct region_guide *guide,
                                                struct process_thread *thread,
                                                struct x86_block_cache *blocks, struct error *error)
{
    struct x86_cpu *cpu = &thread->cpu;
    if (region_plan_is_whole_run(guide->plan) || !stops_at(guide, cpu->pc))
        return process_meet_obstacle(guide->process, thread, blocks, error);
    unsigned meaning = marker_meaning(process_address_space(guide->process), cpu);
    guide->is_at_end |=
        guide->plan->uses_markers && (meaning & MARKER_ENDS || is_at_end_site(guide, cpu->pc));
    cpu->pc += length_of_marker(guide, cpu->pc);
    return PROCESS_CONTINUES;
}

bool region_guide_is_at_end(const struct region_guide *guide)
{
    return guide->is_at_end;
}

uint64_t region_guide_weight(const struct region_guide *guide, uint64_t instructions)
{
    uint64_t every = guide->plan->every_instructions;
    return every && instructions < region_guide_limit(guide) ? instructions : every;
}

bool region_guide_leave(struct region_guide *guide, uint64_t instructions, struct error *error)
{
    const struct region_plan *plan = guide->plan;
    bool is_empty = instructions <= plan->warmup && !region_plan_is_whole_run(plan);
    guide->last_instructions = instructions;
    guide->kept += !is_empty;
    if (!process_has_ended(guide->process))
        forwarder_resume(&guide->forwarder);
    if (!is_empty || !report_end(guide, error))
        return !is_empty;
    if (instructions)
        error_append(error, " after %s of the %s instructions of warm-up; lower --warmup",
                     GROUPED(instructions), GROUPED(plan->warmup));
    else
        error_append(error, " at the very start of the region, which is therefore empty");
    return false;
}

uint64_t region_guide_count(const struct region_guide *guide)
{
    return guide->kept;
}

bool region_guide_runs_on(const struct region_guide *guide)
{
    return !guide->plan->stops_program && !process_has_ended(guide->process);
}

int region_guide_finish(struct region_guide *guide, struct error *error)
{
    struct goal goal = {.instructions = GOAL_NEVER, .deadline = GOAL_NEVER};
    if (region_guide_runs_on(guide) && !error_is_set(error))
        forwarder_run(&guide->forwarder, &goal, error);
    return process_has_ended(guide->process) ? process_exit_status(guide->process) : 0;
}
