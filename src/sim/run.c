#include "sim/run.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "frontend/feeder/recorded.h"
#include "frontend/live/live.h"
#include "frontend/record/recorder.h"
#include "stats/run_directory.h"

static struct stall_trace *start_files(const struct run *run, struct error *error)
{
    char *config_path = alloc_format("%s/" RUN_CONFIG_FILE, run->directory);
    char *trace_path = alloc_format("%s/" RUN_STALLS_FILE, run->directory);
    struct stall_trace *trace =
        config_save(run->config, config_path, error) ? stall_trace_create(trace_path, error) : NULL;
    free(config_path);
    free(trace_path);
    return trace;
}

static bool finish_files(const struct run *run, struct stall_trace *trace,
                         const struct progress *progress, struct error *error)
{
    return stall_trace_close(trace, error) && !error_is_set(error) &&
           run_directory_write(run->directory, run->stats, progress_elapsed_ns(progress), error);
}

static uint64_t instructions_to_run(const struct chip_options *options,
                                    struct checkpoint *const *checkpoints, unsigned count)
{
    uint64_t all = 0;
    uint64_t limit = options->skip + options->warmup + options->length;
    for (unsigned i = 0; i < count; i++) {
        all += checkpoint_manifest(checkpoints[i])->instructions;
        limit += checkpoint_manifest(checkpoints[i])->sample.warmup_instructions;
    }
    return options->length ? min_u64(limit, all) : all;
}

bool run_checkpoints(const struct run *run, struct checkpoint *const *checkpoints, unsigned count,
                     struct error *error)
{
    struct stall_trace *trace = start_files(run, error);
    if (!trace)
        return false;
    struct progress progress;
    progress_start(&progress, "Simulating", instructions_to_run(&run->options, checkpoints, count));

    struct replay_rules rules = {.causal_syscalls = run->config->sync.syscalls == SYNC_CAUSAL};
    struct feeder **feeders = alloc_zeroed(count, sizeof(struct feeder *));
    for (unsigned i = 0; i < count && !error_is_set(error); i++)
        feeders[i] = recorded_feeder_create(checkpoints[i], rules, error);
    struct chip_options options = run->options;
    options.directory = run->directory;
    options.progress = &progress;
    options.companions = feeders + 1;
    options.companion_count = count - 1;
    if (!error_is_set(error))
        chip_run(run->config, feeders[0], &options, run->stats, trace, error);
    for (unsigned i = 0; i < count && feeders[i]; i++)
        feeders[i]->source->destroy(feeders[i]);
    free(feeders);
    progress_finish(&progress);
    return finish_files(run, trace, &progress, error);
}

/* Live runs are comparable if they are of the same command. */
static char *live_id(const char *const *command)
{
    uint64_t hash = 0;
    for (; *command; command++)
        hash = XXH64(*command, strlen(*command), hash);
    return alloc_format("live:%016" PRIx64, hash);
}

bool run_live(const struct run *run, const struct live_program *program, int *status,
              struct error *error)
{
    /* The trace is opened first, so that the process knows its descriptor for cmpsim's own. */
    struct stall_trace *trace = start_files(run, error);
    if (!trace)
        return false;
    struct progress progress;
    progress_start(&progress, "Simulating", run->options.length);
    struct live_options live = {
        .setup = {.command = program->command,
                  .processors = run->config->system.cores,
                  .bloom_bits = RECORD_BLOOM_BITS,
                  .bloom_window = RECORD_BLOOM_WINDOW,
                  .recorded_live = true},
        .environment = program->environment,
        .record_directory = program->record_directory,
    };
    char *id = live_id(program->command);
    struct feeder *feeder = live_feeder_create(&live, error);
    if (feeder) {
        struct chip_options options = run->options;
        options.directory = run->directory;
        options.progress = &progress;
        options.live_id = id;
        options.perturb_seed = program->perturb_seed;
        if (chip_run(run->config, feeder, &options, run->stats, trace, error))
            live_finish(feeder, status, error);
        feeder->source->destroy(feeder);
    }
    progress_finish(&progress);
    bool finished = finish_files(run, trace, &progress, error);
    free(id);
    return finished;
}
