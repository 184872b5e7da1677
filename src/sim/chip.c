/* The course of a run: skipping, warming, and the stretches that are measured. */
#include "sim/chip.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "base/text.h"
#include "frontend/x86/float_env.h"
#include "sim/machine.h"
#include "stats/compare/interval.h"
#include "stats/intervals.h"
#include "stats/run_directory.h"

enum {
    FEWEST_WINDOWS = 10, /* fewer can all miss a phase, and agree on a wrong answer */
    DEFAULT_WARMUP = 10000000
};

struct course {
    struct machine machine;
    const struct chip_options *options;
    struct stats *stats;
    struct stats *at_start; /* of the stretch that is being counted */
    cycle_t started_at;
    cycle_t first_cycle; /* that was counted */
    cycle_t cycles;      /* counted */
    uint64_t first_instruction;
    uint64_t end_instruction;
    struct observations window_cpis;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `context` is the name of a variable */
#define FOR_EACH_THREAD(machine, context)                                                          \
    for (struct scheduler *program = (machine)->programs;                                          \
         program < (machine)->programs + (machine)->program_count; program++)                      \
        for (struct thread_context *context = program->threads;                                    \
             context < program->threads + program->thread_count; context++)
/* NOLINTEND(bugprone-macro-parentheses) */

static struct stats *read_counters(const struct machine *machine)
{
    struct stats *counters = stats_create();
    machine_report_counters(machine, counters);
    return counters;
}

static void start_counting(struct course *course)
{
    struct machine *machine = &course->machine;
    course->at_start = read_counters(machine);
    course->started_at = machine->now;
    course->first_cycle = min_u64(course->first_cycle, machine->now);
    machine->ledger.is_counting = true;
    FOR_EACH_THREAD (machine, context)
        if (context->thread)
            account_start_counting(&context->account, machine->now);
}

static void stop_counting(struct course *course)
{
    struct machine *machine = &course->machine;
    FOR_EACH_THREAD (machine, context)
        if (context->thread)
            account_stop_counting(&machine->ledger, &context->account, machine->now);
    machine->ledger.is_counting = false;
    struct stats *at_end = read_counters(machine);
    stats_add_growth(course->stats, at_end, course->at_start);
    stats_destroy(at_end);
    stats_destroy(course->at_start);
    course->cycles += machine->now - course->started_at;
}

static void resume(struct machine *machine, bool to_warm)
{
    for (unsigned i = 0; i < machine->program_count; i++)
        scheduler_resume(&machine->programs[i], to_warm, machine->now);
}

static bool run_until(struct machine *machine, uint64_t instructions)
{
    return clock_run(machine, (struct clock_limits){instructions, CYCLE_NEVER});
}

/* Begins and ends with the cores clear. */
static bool run_without_timing(struct machine *machine, enum functional_duty duty,
                               uint64_t instructions, bool to_warm)
{
    if (machine->ledger.instructions >= instructions)
        return true;
    machine_use_warmers(machine, duty);
    resume(machine, to_warm);
    bool ok = clock_run(machine, (struct clock_limits){instructions, CYCLE_NEVER, to_warm}) &&
              clock_clear(machine);
    machine_use_cores(machine);
    return ok;
}

static uint64_t recorded_warmup(const struct feeder *feeder, bool *is_by_thread)
{
    const struct manifest *manifest =
        feeder->checkpoint ? checkpoint_manifest(feeder->checkpoint) : NULL;
    uint64_t sum = 0;
    for (uint32_t id = 0; manifest && id < manifest->thread_count; id++)
        sum += manifest->threads[id].start.warmup_icount;
    *is_by_thread &= manifest && sum == manifest->sample.warmup_instructions;
    return manifest ? manifest->sample.warmup_instructions : 0;
}

static bool reach_start(struct course *course)
{
    struct machine *machine = &course->machine;
    const struct chip_options *options = course->options;
    bool is_by_thread = true;
    uint64_t recorded = 0;
    for (unsigned i = 0; i < machine->program_count; i++)
        recorded += recorded_warmup(machine->programs[i].feeder, &is_by_thread);
    uint64_t start = recorded + options->skip + (recorded && !options->skip ? 0 : options->warmup);
    is_by_thread &= start == recorded;
    uint64_t warmup =
        min_u64(start, options->has_warmup ? options->warmup : max_u64(recorded, DEFAULT_WARMUP));
    if (!run_without_timing(machine, DUTY_SKIP, start - warmup, is_by_thread) ||
        !run_without_timing(machine, DUTY_WARM, start, is_by_thread))
        return false;
    const struct checkpoint *checkpoint = machine->programs->feeder->checkpoint;
    if (!start || !machine_is_over(machine))
        return true;
    if (start > recorded)
        return error_set(machine->error, ERROR_BAD_INPUT,
                         "the program ends after %s instructions, before anything is measured; "
                         "lower --skip or --warmup",
                         GROUPED(machine->ledger.instructions));
    return error_set(
        machine->error, ERROR_FAILED,
        "%s: a thread runs out of instructions during the warm-up; cut the sample again "
        "with a shorter --warmup",
        checkpoint_directory(checkpoint));
}

static struct interval_mark mark_interval(struct course *course)
{
    struct machine *machine = &course->machine;
    struct interval_mark mark = {machine->now - course->first_cycle, machine->ledger.instructions,
                                 .counters = read_counters(machine)};
    FOR_EACH_THREAD (machine, context) {
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            mark.slots[cause] += context->account.stats.slots[cause];
        if (context->thread)
            slot_account_peek(&context->account.records.slots, machine->now, mark.slots);
    }
    return mark;
}

static bool run_in_intervals(struct course *course)
{
    struct machine *machine = &course->machine;
    struct intervals *intervals =
        intervals_create(course->options->directory, &machine->ledger.layout, machine->error);
    intervals_start(intervals, mark_interval(course));
    bool ok = true;
    while (ok && machine->ledger.instructions < course->end_instruction &&
           !machine_is_over(machine)) {
        ok = clock_run(machine, (struct clock_limits){course->end_instruction,
                                                      machine->now + course->options->interval});
        intervals_end(intervals, mark_interval(course));
    }
    intervals_destroy(intervals);
    return !error_is_set(machine->error);
}

/* A live program is stopped between instructions, so that a checkpoint of it can be completed. */
static bool cut_live_program(struct machine *machine)
{
    struct feeder *feeder = machine->programs->feeder;
    if (feeder->checkpoint)
        return true;
    feeder->is_cut = feeder->wants_quiet = feeder->alarm = true;
    return run_until(machine, UINT64_MAX);
}

static bool measure_all(struct course *course)
{
    struct machine *machine = &course->machine;
    start_counting(course);
    resume(machine, false);
    bool ok = course->options->interval ? run_in_intervals(course)
                                        : run_until(machine, course->end_instruction);
    ok = ok && cut_live_program(machine);
    stop_counting(course);
    return ok;
}

static bool measure_window(struct course *course)
{
    struct machine *machine = &course->machine;
    const struct sampling_plan *plan = &course->options->sampling;
    resume(machine, false);
    if (!run_until(machine, machine->ledger.instructions + plan->warmup) ||
        machine_is_over(machine))
        return !error_is_set(machine->error);
    uint64_t first = machine->ledger.instructions;
    start_counting(course);
    bool ok = run_until(machine, first + plan->length);
    stop_counting(course);
    if (machine->ledger.instructions >= first + plan->length)
        observe(&course->window_cpis, stats_ratio(machine->now - course->started_at,
                                                  machine->ledger.instructions - first));
    return ok && clock_clear(machine);
}

/* Each window lies at a random place in its period, so that no rhythm of the program hides from
 * them. */
static bool measure_windows(struct course *course)
{
    struct machine *machine = &course->machine;
    const struct sampling_plan *plan = &course->options->sampling;
    struct random places = {0};
    bool ok = true;
    for (uint64_t start = course->first_instruction; ok && !machine_is_over(machine);
         start += plan->period) {
        uint64_t window =
            start + random_next(&places) % (plan->period - plan->warmup - plan->length + 1);
        ok =
            run_without_timing(machine, DUTY_WARM, min_u64(window, course->end_instruction), false);
        if (window >= course->end_instruction)
            break;
        ok = ok && (machine_is_over(machine) || measure_window(course));
    }
    return ok && (course->window_cpis.count >= FEWEST_WINDOWS ||
                  error_set(machine->error, ERROR_BAD_INPUT,
                            "%s instructions give fewer than %d windows; lower --sample-every",
                            GROUPED(machine->ledger.instructions - course->first_instruction),
                            FEWEST_WINDOWS));
}

static struct sampling_estimate estimate(const struct course *course)
{
    const struct observations *cpis = &course->window_cpis;
    if (!cpis->count)
        return (struct sampling_estimate){0};
    uint64_t instructions = course->machine.ledger.instructions - course->first_instruction;
    double cycles = cpis->mean * (double)instructions;
    double margin =
        student_t_95((double)cpis->count - 1) * observed_spread(cpis) / sqrt((double)cpis->count);
    return (struct sampling_estimate){cpis->count, instructions, (uint64_t)cycles,
                                      (uint64_t)(cycles * fmax(1 - margin, 0)),
                                      (uint64_t)(cycles * (1 + margin))};
}

static void describe_source(const struct machine *machine, struct run_totals *totals)
{
    const struct checkpoint *checkpoint = machine->programs->feeder->checkpoint;
    if (!checkpoint) {
        totals->checkpoint = machine->options->live_id;
        totals->live = true;
        totals->perturb_seed = machine->options->perturb_seed;
        return;
    }
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    totals->checkpoint = manifest->id;
    totals->recorded_live = manifest->setup.recorded_live;
    totals->sample_of = manifest->sample.sample_of[0] ? manifest->sample.sample_of : NULL;
    totals->weight = manifest->sample.weight;
    totals->processors = manifest->setup.processors;
}

/* Returns the mix's id, for the caller to free. */
static char *report_mix(const struct course *course)
{
    const struct machine *machine = &course->machine;
    struct stats_table *table =
        stats_add_table(course->stats, RUN_PROGRAMS_TABLE,
                        "program,first_thread,threads,cores,instructions,cycles");
    uint64_t hash = 0;
    for (unsigned i = 0; i < machine->program_count; i++) {
        const struct scheduler *program = &machine->programs[i];
        const char *id = checkpoint_manifest(program->feeder->checkpoint)->id;
        hash = XXH64(id, strlen(id), hash);
        uint64_t *row = stats_table_row(table, "%u %s", i, id);
        row[0] = program->feeder->first_thread;
        row[1] = program->thread_count;
        row[2] = program->seat_count;
        for (uint32_t thread = 0; thread < program->thread_count; thread++)
            row[3] += program->threads[thread].account.stats.instructions;
        row[4] = max_u64(program->ended_at, course->first_cycle) - course->first_cycle;
    }
    return alloc_format("mix:%016" PRIx64, hash);
}

static void report(struct course *course)
{
    struct machine *machine = &course->machine;
    struct run_totals totals = {
        .cycles = course->cycles,
        .micro_ops = stats_counter(course->stats, "core.micro_ops"),
        .frequency_hz = machine->config->system.frequency,
        .cpi = machine->ledger.layout,
        .sampling = estimate(course),
        .untimed = machine->config->core.model == CORE_MODEL_NONE,
    };
    FOR_EACH_THREAD (machine, context) {
        stats_add_thread(course->stats, &context->account.stats);
        totals.instructions += context->account.stats.instructions;
    }
    ledger_report(&machine->ledger, course->stats);
    char *mix_id = machine->program_count > 1 ? report_mix(course) : NULL;
    if (mix_id)
        totals.checkpoint = mix_id;
    else
        describe_source(machine, &totals);
    stats_set_totals(course->stats, &totals);
    free(mix_id);
}

bool chip_run(const struct sim_config *config, struct feeder *feeder,
              const struct chip_options *options, struct stats *stats, struct stall_trace *trace,
              struct error *error)
{
    struct course course = {.options = options, .stats = stats, .first_cycle = CYCLE_NEVER};
    struct machine *machine = &course.machine;
    if (!machine_init(machine, config, feeder, options, error))
        return false;
    machine->ledger.trace = trace;
    machine->ledger.tracing = options->tracing;
    machine->ledger.directory = options->directory;

    uint32_t own_mxcsr = host_mxcsr();
    bool ok = reach_start(&course);
    course.first_instruction = machine->ledger.instructions;
    course.end_instruction =
        options->length ? course.first_instruction + options->length : UINT64_MAX;
    ok = ok && (options->sampling.period ? measure_windows(&course) : measure_all(&course));
    set_host_mxcsr(own_mxcsr);

    for (unsigned i = 0; i < machine->program_count; i++)
        scheduler_stop(&machine->programs[i], machine->now);
    if (ok)
        report(&course);
    machine_release(machine);
    return ok && !error_is_set(error);
}
