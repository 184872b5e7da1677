#include "sim/chip.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/random.h"
#include "frontend/x86/float_env.h"
#include "sim/scheduler.h"
#include "sim/watchdog.h"

/* Simulated cycles between looks at the host's clock and at the protocol's health. */
enum {
    HOUSEKEEPING_CYCLES = 1 << 14
};

/* Perturbation delays few messages, and not for long, so that it leaves the design as it is. */
enum {
    PERTURB_CYCLES = 4,
    PERTURB_ONE_IN = 32,
};

struct chip {
    const struct chip_options *options;
    struct feeder *feeder;
    struct memory_system *memory;
    struct core **cores;
    uint32_t *tile_order;
    uint32_t tile_count;
    struct random shuffler;
    struct scheduler scheduler;
    cycle_t now;
    cycle_t last_progress;
};

static void assemble(struct chip *chip, const struct sim_config *config)
{
    struct memory_system_config memory = config->memory;
    memory.jitter.seed = chip->options->perturb_seed;
    memory.jitter.one_in = PERTURB_ONE_IN;
    memory.jitter.most_cycles = memory.jitter.seed ? PERTURB_CYCLES : 0;
    chip->tile_count = config->system.cores;
    chip->memory = memory_create(&memory);
    chip->cores = alloc_zeroed(chip->tile_count, sizeof(struct core *));
    chip->tile_order = alloc_zeroed(chip->tile_count, sizeof *chip->tile_order);
    for (uint32_t tile = 0; tile < chip->tile_count; tile++) {
        chip->cores[tile] = ooo_core_create(&config->core, config->system.line_size,
                                            memory_port(chip->memory, tile));
        chip->tile_order[tile] = tile;
    }
}

static void dismantle(struct chip *chip)
{
    for (uint32_t tile = 0; tile < chip->tile_count; tile++)
        chip->cores[tile]->operations->destroy(chip->cores[tile]);
    free(chip->cores);
    free(chip->tile_order);
    memory_destroy(chip->memory);
}

static void shuffle_tiles(struct chip *chip)
{
    for (uint32_t i = chip->tile_count - 1; i > 0; i--) {
        uint64_t other = random_below(&chip->shuffler, i + 1);
        uint32_t tile = chip->tile_order[i];
        chip->tile_order[i] = chip->tile_order[other];
        chip->tile_order[other] = tile;
    }
}

static cycle_t run_cycle(struct chip *chip)
{
    if (UNLIKELY(chip->options->shuffle_seed))
        shuffle_tiles(chip);
    for (uint32_t i = 0; i < chip->tile_count; i++) {
        uint32_t tile = chip->tile_order[i];
        memory_tick(chip->memory, tile, chip->now);
        chip->cores[tile]->operations->tick(chip->cores[tile], chip->now,
                                            !chip->options->never_sleep);
    }
    return scheduler_end_cycle(&chip->scheduler, chip->now);
}

static bool is_over(const struct chip *chip)
{
    const struct scheduler *scheduler = &chip->scheduler;
    return !scheduler->unfinished || scheduler->region_ended || scheduler->trace_failed;
}

/* Runs until the feeder has committed so many instructions. Leaves `now` at the next cycle. */
static bool run_clock(struct chip *chip, uint64_t instructions, struct error *error)
{
    const struct feeder *feeder = chip->feeder;
    cycle_t next_housekeeping = 0;
    while (feeder->instructions < instructions && !is_over(chip) && !error_is_set(error)) {
        uint64_t before = feeder->instructions;
        cycle_t next = run_cycle(chip);
        if (next > chip->now + 1)
            next = min_u64(next, memory_next_cycle(chip->memory, chip->now));
        /* A live program may sleep for as long as it likes. */
        if (feeder->instructions != before ||
            (chip->scheduler.clock.all_blocked && next != CYCLE_NEVER))
            chip->last_progress = next;
        if (UNLIKELY(next > chip->last_progress + WATCHDOG_CYCLES) && !error_is_set(error))
            return memory_check(chip->memory, error) &&
                   watchdog_report(&chip->scheduler, chip->memory, chip->now, error);
        chip->now = chip->options->never_sleep ? chip->now + 1 : next;

        if (UNLIKELY(chip->now >= next_housekeeping)) {
            next_housekeeping = chip->now + HOUSEKEEPING_CYCLES;
            memory_check(chip->memory, error);
            if (chip->options->progress)
                progress_update(chip->options->progress, feeder->instructions);
        }
    }
    return memory_check(chip->memory, error) && !error_is_set(error);
}

/* A live program is stopped between instructions, so that a checkpoint of it can be completed. */
static bool run_to_length(struct chip *chip, uint64_t warmup, struct error *error)
{
    uint64_t length = chip->options->length;
    if (!run_clock(chip, length ? warmup + length : UINT64_MAX, error))
        return false;
    if (chip->feeder->checkpoint)
        return true;
    chip->feeder->is_cut = chip->feeder->wants_quiet = chip->feeder->alarm = true;
    return run_clock(chip, UINT64_MAX, error);
}

static void report_counters(const struct chip *chip, struct stats *stats)
{
    for (uint32_t tile = 0; tile < chip->tile_count; tile++)
        chip->cores[tile]->operations->report(chip->cores[tile], stats);
    memory_report(chip->memory, stats);
}

static void describe_source(const struct chip *chip, struct run_totals *totals)
{
    if (!chip->feeder->checkpoint) {
        totals->checkpoint = chip->options->live_id;
        totals->live = true;
        totals->perturb_seed = chip->options->perturb_seed;
        return;
    }
    const struct manifest *manifest = checkpoint_manifest(chip->feeder->checkpoint);
    totals->checkpoint = manifest->id;
    totals->recorded_live = manifest->setup.recorded_live;
    totals->sample_of = manifest->sample.sample_of[0] ? manifest->sample.sample_of : NULL;
    totals->weight = manifest->sample.weight;
    totals->processors = manifest->setup.processors;
}

static void report(const struct chip *chip, const struct stats *warmup, struct run_totals totals,
                   struct stats *stats)
{
    report_counters(chip, stats);
    stats_subtract_counters(stats, warmup);
    for (uint32_t id = 0; id < chip->scheduler.thread_count; id++) {
        stats_add_thread(stats, &chip->scheduler.threads[id].stats);
        totals.instructions += chip->scheduler.threads[id].stats.instructions;
    }
    totals.micro_ops = stats_counter(stats, "core.micro_ops");
    describe_source(chip, &totals);
    stats_set_totals(stats, &totals);
}

static bool warm_up(struct chip *chip, struct error *error)
{
    const struct checkpoint *checkpoint = chip->feeder->checkpoint;
    uint64_t length = checkpoint ? checkpoint_manifest(checkpoint)->sample.warmup_instructions : 0;
    if (!run_clock(chip, length, error))
        return false;
    return !length || !is_over(chip) ||
           error_set(error, ERROR_FAILED,
                     "%s: on this design a thread runs out of instructions during the warm-up; "
                     "cut the sample again with a shorter --warmup",
                     checkpoint_directory(checkpoint));
}

bool chip_run(const struct sim_config *config, struct feeder *feeder,
              const struct chip_options *options, struct stats *stats, struct stall_trace *trace,
              struct error *error)
{
    struct chip chip = {.options = options, .feeder = feeder, .shuffler = {options->shuffle_seed}};
    assemble(&chip, config);
    scheduler_init(&chip.scheduler, feeder, chip.cores, config);

    uint32_t own_mxcsr = host_mxcsr();
    bool succeeded = warm_up(&chip, error);
    cycle_t start = chip.now;
    struct stats *warmup = stats_create();
    report_counters(&chip, warmup);
    scheduler_start_counting(&chip.scheduler, trace, start);
    succeeded = succeeded && run_to_length(&chip, feeder->instructions, error);
    set_host_mxcsr(own_mxcsr);

    scheduler_stop(&chip.scheduler, chip.now);
    struct run_totals totals = {.cycles = chip.now - start,
                                .frequency_hz = config->system.frequency};
    if (succeeded)
        report(&chip, warmup, totals, stats);
    stats_destroy(warmup);
    scheduler_release(&chip.scheduler);
    dismantle(&chip);
    return succeeded;
}
