#include "simulation/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/file.h"
#include "checkpoint_builder/scratch.h"
#include "frontend/feeder/recorded.h"
#include "stats/run_directory.h"

enum {
    MAX_OVERRIDES = 128,
    MAX_TRACE_BYTES = 1 << 28
};

static void load_config(struct sim_config *config, const char *overrides)
{
    char *text = alloc_format("tlb.model=ideal %s", overrides);
    char *words[MAX_OVERRIDES];
    size_t count = 0;
    char *rest = NULL;
    for (char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        assert_true(count < MAX_OVERRIDES);
        words[count++] = word;
    }
    struct error error = {0};
    config_load(config, NULL, words, count, &error);
    free(text);
    assert_string_equal(error.message, "");
}

static void keep_files(struct simulation *simulation, const char *trace_path)
{
    size_t length = 0;
    simulation->stalls_csv = file_read(trace_path, MAX_TRACE_BYTES, &length, &simulation->error);
    assert_non_null(simulation->stalls_csv);
    FILE *json = open_memstream(&simulation->stats_json, &length);
    stats_print_json(simulation->stats, json);
    assert_int_equal(fclose(json), 0);
}

struct simulation *try_simulation(const char *checkpoint, const char *overrides,
                                  struct trial options)
{
    struct sim_config config;
    load_config(&config, overrides);
    struct simulation *simulation = alloc_zeroed(1, sizeof *simulation);
    struct error *error = &simulation->error;
    char *directory = scratch_create();
    char *trace_path = alloc_format("%s/" RUN_STALLS_FILE, directory);
    struct stall_trace *trace = stall_trace_create(trace_path, error);
    struct checkpoint *opened = checkpoint_open(checkpoint, error);
    assert_string_equal(error->message, "");

    simulation->stats = stats_create();
    struct feeder *feeder = recorded_feeder_create(
        opened, (struct replay_rules){config.sync.syscalls == SYNC_CAUSAL, options.ignore_races},
        error);
    assert_non_null(feeder);
    simulation->succeeded =
        chip_run(&config, feeder, &options.chip, simulation->stats, trace, error);
    feeder->source->destroy(feeder);
    assert_true(stall_trace_close(trace, error));
    if (simulation->succeeded)
        keep_files(simulation, trace_path);
    checkpoint_close(opened);
    free(trace_path);
    scratch_remove(directory);
    return simulation;
}

struct simulation *simulate(const char *checkpoint, const char *overrides)
{
    struct simulation *simulation = try_simulation(checkpoint, overrides, (struct trial){0});
    if (!simulation->succeeded)
        fail_msg("with '%s': %s", overrides, simulation->error.message);
    return simulation;
}

void simulation_destroy(struct simulation *simulation)
{
    stats_destroy(simulation->stats);
    free(simulation->stats_json);
    free(simulation->stalls_csv);
    free(simulation);
}

uint64_t simulated(const struct simulation *simulation, const char *name)
{
    if (strcmp(name, "cycles") == 0)
        return stats_totals(simulation->stats)->cycles;
    size_t count = 0;
    const struct stats_value *values = stats_values(simulation->stats, &count);
    for (size_t i = 0; i < count; i++)
        if (strcmp(values[i].name, name) == 0)
            return values[i].value;
    fail_msg("there is no counter %s", name);
    return 0;
}

const struct thread_stats *simulated_thread(const struct simulation *simulation, uint32_t id)
{
    size_t count = 0;
    const struct thread_stats *threads = stats_threads(simulation->stats, &count);
    assert_true(id < count);
    return &threads[id];
}
