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

struct chip {
    const struct chip_options *options;
    struct memory_system *memory;
    struct core **cores;
    uint32_t *tile_order;
    uint32_t tile_count;
    struct random shuffler;
    struct scheduler scheduler;
    cycle_t now;
    uint64_t instructions;
};

static void assemble(struct chip *chip, const struct sim_config *config)
{
    chip->tile_count = config->system.cores;
    chip->memory = memory_create(&config->memory);
    chip->cores = alloc_zeroed(chip->tile_count, sizeof(struct core *));
    chip->tile_order = alloc_zeroed(chip->tile_count, sizeof *chip->tile_order);
    for (uint32_t tile = 0; tile < chip->tile_count; tile++) {
        chip->cores[tile] =
            core_create(&config->core, config->system.line_size, memory_port(chip->memory, tile));
        chip->tile_order[tile] = tile;
    }
}

static void dismantle(struct chip *chip)
{
    for (uint32_t tile = 0; tile < chip->tile_count; tile++)
        core_destroy(chip->cores[tile]);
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

static struct cycle_outcome run_cycle(struct chip *chip)
{
    if (UNLIKELY(chip->options->shuffle_seed))
        shuffle_tiles(chip);
    for (uint32_t i = 0; i < chip->tile_count; i++) {
        uint32_t tile = chip->tile_order[i];
        memory_tick(chip->memory, tile, chip->now);
        core_tick(chip->cores[tile], chip->now, !chip->options->never_sleep);
    }
    return scheduler_end_cycle(&chip->scheduler, chip->now);
}

static bool is_done(const struct chip *chip)
{
    return !chip->scheduler.unfinished || chip->scheduler.trace_failed ||
           (chip->options->length && chip->instructions >= chip->options->length);
}

/* Leaves `now` at the number of cycles that the run took. */
static bool run_clock(struct chip *chip, struct error *error)
{
    cycle_t last_commit = 0;
    cycle_t next_housekeeping = 0;
    while (!is_done(chip) && !error_is_set(error)) {
        struct cycle_outcome outcome = run_cycle(chip);
        chip->instructions += outcome.committed;
        last_commit = outcome.committed ? chip->now : last_commit;

        cycle_t next = outcome.wake_at;
        if (next > chip->now + 1)
            next = min_u64(next, memory_next_cycle(chip->memory, chip->now));
        if (UNLIKELY(next - last_commit > WATCHDOG_CYCLES) && !error_is_set(error))
            return memory_check(chip->memory, error) &&
                   watchdog_report(&chip->scheduler, chip->memory, chip->now, error);
        chip->now = chip->options->never_sleep ? chip->now + 1 : next;

        if (UNLIKELY(chip->now >= next_housekeeping)) {
            next_housekeeping = chip->now + HOUSEKEEPING_CYCLES;
            memory_check(chip->memory, error);
            if (chip->options->progress)
                progress_update(chip->options->progress, chip->instructions);
        }
    }
    return memory_check(chip->memory, error) && !error_is_set(error);
}

static void report(const struct chip *chip, const struct sim_config *config, struct stats *stats)
{
    for (uint32_t tile = 0; tile < chip->tile_count; tile++)
        core_report(chip->cores[tile], stats);
    memory_report(chip->memory, stats);
    for (uint32_t id = 0; id < chip->scheduler.thread_count; id++)
        stats_add_thread(stats, &chip->scheduler.threads[id].stats);
    struct run_totals totals = {
        .checkpoint = chip->scheduler.feeder->manifest->id,
        .cycles = chip->now,
        .instructions = chip->instructions,
        .micro_ops = stats_counter(stats, "core.micro_ops"),
        .frequency_hz = config->system.frequency,
    };
    stats_set_totals(stats, &totals);
}

bool chip_run(const struct sim_config *config, struct checkpoint *checkpoint,
              const struct chip_options *options, struct stats *stats, struct stall_trace *trace,
              struct error *error)
{
    struct feeder_rules rules = {
        .causal_syscalls = config->sync.syscalls == SYNC_CAUSAL,
        .ignore_races = options->ignore_races,
    };
    struct feeder *feeder = feeder_create(checkpoint, rules, error);
    if (!feeder)
        return false;
    struct chip chip = {.options = options, .shuffler = {options->shuffle_seed}};
    assemble(&chip, config);
    scheduler_init(&chip.scheduler, feeder, chip.cores, chip.tile_count, &config->sync, trace);

    uint32_t own_mxcsr = host_mxcsr();
    bool succeeded = run_clock(&chip, error);
    set_host_mxcsr(own_mxcsr);

    scheduler_stop(&chip.scheduler, chip.now);
    if (succeeded)
        report(&chip, config, stats);
    scheduler_release(&chip.scheduler);
    dismantle(&chip);
    feeder_destroy(feeder);
    return succeeded;
}
