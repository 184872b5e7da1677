#include "sim/run.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "frontend/feeder/recorded.h"
#include "frontend/live/live.h"
#include "frontend/record/recorder.h"
#include "sim/chip.h"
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

bool run_checkpoint(const struct run *run, struct checkpoint *checkpoint, struct error *error)
{
    struct stall_trace *trace = start_files(run, error);
    if (!trace)
        return false;
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    uint64_t limit = run->length ? manifest->sample.warmup_instructions + run->length : UINT64_MAX;
    struct progress progress;
    progress_start(&progress, "Simulating", min_u64(limit, manifest->instructions));

    struct replay_rules rules = {.causal_syscalls = run->config->sync.syscalls == SYNC_CAUSAL};
    struct feeder *feeder = recorded_feeder_create(checkpoint, rules, error);
    if (feeder) {
        struct chip_options options = {.length = run->length, .progress = &progress};
        chip_run(run->config, feeder, &options, run->stats, trace, error);
        feeder->source->destroy(feeder);
    }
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
    progress_start(&progress, "Simulating", run->length);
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
        struct chip_options options = {.length = run->length,
                                       .progress = &progress,
                                       .live_id = id,
                                       .perturb_seed = program->perturb_seed};
        if (chip_run(run->config, feeder, &options, run->stats, trace, error))
            live_finish(feeder, status, error);
        feeder->source->destroy(feeder);
    }
    progress_finish(&progress);
    bool finished = finish_files(run, trace, &progress, error);
    free(id);
    return finished;
}
