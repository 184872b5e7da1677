/* Libraries choose their routines by cpuid as they start, and cpuid_sites.h cannot find every such
 * instruction. So the dynamic linker and the libraries' constructors are emulated, and then enough
 * of the program for a static C library and the program's own constructors. */
#include "frontend/region/forward.h"

#include "frontend/process/clocks.h"
#include "frontend/process/runner.h"
#include "frontend/region/markers.h"
#include "frontend/region/native.h"

#define REMINDER_NANOSECONDS (3 * NANOSECONDS_PER_SECOND)

enum {
    START_UP_INSTRUCTIONS = 2000000
};

/* One stretch of the way. */
struct leg {
    struct forwarder *forwarder;
    struct address_space *space;
    struct goal *goal;
    struct error *error;
    struct runner *runner;
    struct runner *stepper; /* stops at no site */
    bool mappings_changed;
    enum arrival_kind arrival;
};

static uint64_t host_now(void)
{
    return clocks_read_host(CLOCK_MONOTONIC);
}

static void expect_start_up(struct forwarder *forwarder)
{
    forwarder->awaits_entry_point = true;
    forwarder->start_up_left = START_UP_INSTRUCTIONS;
}

void forwarder_start(struct forwarder *forwarder, struct process *process,
                     const struct region_plan *plan, bool shows_progress)
{
    *forwarder = (struct forwarder){
        .process = process,
        .plan = plan,
        .sites = {.process = process, .plan = plan},
        .emulates = plan->emulates,
        .reminder_time = host_now() + REMINDER_NANOSECONDS,
    };
    progress_start(&forwarder->progress, "Fast-forwarding", 0);
    forwarder->progress.enabled &= shows_progress;
    expect_start_up(forwarder);
}

void forwarder_release(struct forwarder *forwarder)
{
    sites_release(&forwarder->sites);
    cpuid_sites_release(&forwarder->cpuid_sites);
}

/* The entry point may have gone by unseen, and the program may be a new one. */
void forwarder_resume(struct forwarder *forwarder)
{
    process_start_afresh(forwarder->process);
    forwarder->awaits_entry_point = false;
    forwarder->start_up_left = START_UP_INSTRUCTIONS;
}

static bool seeks_markers(const struct leg *leg)
{
    return leg->goal->meanings && leg->forwarder->plan->uses_markers;
}

static bool may_run_natively(const struct leg *leg)
{
    const struct forwarder *forwarder = leg->forwarder;
    return !forwarder->emulates && !forwarder->awaits_entry_point && !forwarder->start_up_left &&
           leg->goal->instructions == GOAL_NEVER &&
           (!seeks_markers(leg) || forwarder->sites.by_address.count);
}

static void remind(void *context)
{
    const struct leg *leg = context;
    struct forwarder *forwarder = leg->forwarder;
    if (!leg->goal->meanings || forwarder->sites.ever_found ||
        host_now() < forwarder->reminder_time)
        return;
    forwarder->reminder_time = GOAL_NEVER;
    progress_finish(&forwarder->progress);
    if (!seeks_markers(leg))
        process_tell_user(forwarder->process,
                          "no function '%s' so far; waiting for the program to load it",
                          forwarder->plan->symbol);
    else if (!forwarder->emulates)
        process_tell_user(forwarder->process,
                          "%s has no marker from cmpsim/roi.h, so it is being emulated in search "
                          "of another simulator's",
                          process_executable(forwarder->process));
}

static unsigned length_of_marker(const struct leg *leg, uint64_t pc)
{
    return marker_length(leg->space, pc, seeks_markers(leg));
}

static bool is_entry_point(const struct forwarder *forwarder, uint64_t pc)
{
    return forwarder->awaits_entry_point && pc == process_entry_point(forwarder->process);
}

static bool stops_at(void *context, uint64_t pc)
{
    const struct leg *leg = context;
    return is_entry_point(leg->forwarder, pc) || length_of_marker(leg, pc) ||
           sites_meaning_at(&leg->forwarder->sites, pc) & leg->goal->meanings ||
           is_pause_at(leg->space, pc);
}

/* By now every library that the program was linked with is there. */
static enum process_outcome enter_program(struct leg *leg, uint64_t pc)
{
    struct forwarder *forwarder = leg->forwarder;
    forwarder->awaits_entry_point = false;
    runner_forget(leg->runner, pc, 1);
    if (!forwarder->plan->symbol[0] || forwarder->sites.ever_found ||
        sites_may_come_later(&forwarder->sites))
        return PROCESS_CONTINUES;
    sites_report_unknown(&forwarder->sites, leg->error);
    return PROCESS_ENDED;
}

/* Stopping at a pause ends a spinner's turn, which keeps its laps out of the count. */
static enum process_outcome stopped(void *context, struct process_thread *thread)
{
    struct leg *leg = context;
    struct x86_cpu *cpu = &thread->cpu;
    if (is_entry_point(leg->forwarder, cpu->pc))
        return enter_program(leg, cpu->pc);
    unsigned meaning = sites_meaning_at(&leg->forwarder->sites, cpu->pc);
    if (!meaning && seeks_markers(leg))
        meaning = marker_meaning(leg->space, cpu);
    unsigned length =
        is_pause_at(leg->space, cpu->pc) ? PAUSE_BYTES : length_of_marker(leg, cpu->pc);
    if (meaning & leg->goal->meanings && !leg->goal->passes) {
        leg->arrival = ARRIVED_AT_MARKER;
        cpu->pc += seeks_markers(leg) ? length_of_marker(leg, cpu->pc) : 0;
        return PROCESS_CONTINUES;
    }
    leg->goal->passes -= (meaning & leg->goal->meanings) != 0;
    if (!length)
        return runner_take_turn(leg->stepper, thread, 1, leg->error);
    cpu->pc += length;
    cpu->icount++;
    process_pass_time(leg->forwarder->process, 1, 1);
    return PROCESS_CONTINUES;
}

static void note_mapping(void *context, uint64_t address, uint64_t length)
{
    struct leg *leg = context;
    leg->mappings_changed = true;
    runner_forget(leg->runner, address, length);
    runner_forget(leg->stepper, address, length);
}

static void count_instructions(struct leg *leg, uint64_t count)
{
    struct forwarder *forwarder = leg->forwarder;
    if (leg->goal->instructions != GOAL_NEVER)
        leg->goal->instructions -= count;
    if (!forwarder->awaits_entry_point)
        forwarder->start_up_left -= min_u64(count, forwarder->start_up_left);
    forwarder->emulated += count;
}

static void take_turn(struct leg *leg)
{
    struct forwarder *forwarder = leg->forwarder;
    struct process *process = forwarder->process;
    /* A call that blocked is completed, and so counted, in here. */
    uint64_t completed = 0;
    struct process_thread *thread = runner_next_thread(leg->runner, &completed);
    count_instructions(leg, min_u64(completed, leg->goal->instructions));
    if (!leg->goal->instructions)
        return;
    thread->processor = thread->id % process_processors(process);
    uint64_t icount = thread->cpu.icount;
    enum process_outcome outcome = runner_take_turn(
        leg->runner, thread, min_u64(leg->goal->instructions, RUNNER_TURN), leg->error);
    count_instructions(leg, min_u64(thread->cpu.icount - icount, leg->goal->instructions));
    if (outcome == PROCESS_FORKED)
        process_finish_child(process);
    if (outcome == PROCESS_REPLACED)
        expect_start_up(forwarder);
    if (outcome == PROCESS_ENDED)
        leg->arrival = PROGRAM_IS_OVER;
}

static void take_turns(struct leg *leg)
{
    enum {
        TURNS_BETWEEN_LOOKS = 32 /* at the clock */
    };
    struct forwarder *forwarder = leg->forwarder;
    for (unsigned turn = 0; leg->arrival == UNDER_WAY; turn++) {
        if (leg->mappings_changed)
            sites_refresh(&forwarder->sites);
        leg->mappings_changed = false;
        bool looks = turn % TURNS_BETWEEN_LOOKS == 0;
        if (looks) {
            progress_update(&forwarder->progress, forwarder->emulated);
            remind(leg);
        }
        if (!leg->goal->instructions || (looks && host_now() >= leg->goal->deadline))
            leg->arrival = ARRIVED;
        else if (may_run_natively(leg))
            return;
        else
            take_turn(leg);
    }
}

static void emulate(struct leg *leg)
{
    struct process *process = leg->forwarder->process;
    struct runner_hooks hooks = {.stops_at = stops_at, .stopped = stopped, .context = leg};
    leg->runner = runner_create(process, hooks, leg->error);
    leg->stepper = runner_create(process, (struct runner_hooks){0}, leg->error);
    leg->mappings_changed = true;
    address_space_observe(leg->space, note_mapping, leg);
    if (!error_is_set(leg->error))
        take_turns(leg);
    address_space_observe(leg->space, NULL, NULL);
    runner_destroy(leg->runner);
    runner_destroy(leg->stepper);
    progress_finish(&leg->forwarder->progress);
}

/* Once the regions are safe, slow is better than stopped. */
static bool prepare_host(struct leg *leg)
{
    struct forwarder *forwarder = leg->forwarder;
    struct error lack = {0};
    if (native_prepare(forwarder->process, &lack))
        return true;
    forwarder->emulates = true;
    if (leg->goal->meanings || leg->goal->deadline != GOAL_NEVER)
        return error_set(leg->error, lack.kind, "%s; use --emulate, which is slower", lack.message);
    process_tell_user(forwarder->process, "%s; emulating the rest of it, which --stop would avoid",
                      lack.message);
    return false;
}

static void run_natively(struct leg *leg)
{
    struct forwarder *forwarder = leg->forwarder;
    if (!prepare_host(leg))
        return;
    struct native_run run = {&forwarder->sites, &forwarder->cpuid_sites, leg->goal, remind, leg};
    struct process_thread *thread = NULL;
    leg->arrival = native_run(&run, &thread, leg->error);
    if (leg->arrival == UNDER_WAY)
        expect_start_up(forwarder);
    if (leg->arrival == ARRIVED_AT_MARKER && seeks_markers(leg))
        thread->cpu.pc += length_of_marker(leg, thread->cpu.pc);
}

enum arrival_kind forwarder_run(struct forwarder *forwarder, struct goal *goal, struct error *error)
{
    struct leg leg = {.forwarder = forwarder,
                      .space = process_address_space(forwarder->process),
                      .goal = goal,
                      .error = error};
    process_forget_closed(forwarder->process); /* the last region's files */
    while (leg.arrival == UNDER_WAY && !error_is_set(error)) {
        emulate(&leg);
        if (leg.arrival == UNDER_WAY && !error_is_set(error))
            run_natively(&leg);
    }
    return error_is_set(error) ? PROGRAM_IS_OVER : leg.arrival;
}
