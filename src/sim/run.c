#include "sim/run.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "frontend/feeder/recorded.h"
#include "frontend/live/live.h"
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

/* Live runs are comparable if they are of the same command and region. */
static char *live_id(const struct live_session *session)
{
    uint64_t hash = 0;
    for (const char *const *word = session->setup.command; *word; word++)
        hash = XXH64(*word, strlen(*word), hash);
    return alloc_format("live:%016" PRIx64, region_plan_hash(session->plan, hash));
}

bool run_live(const struct run *run, struct live_session *session, const char *record_directory,
              struct error *error)
{
    /* The trace is opened first, so that the process knows its descriptor for cmpsim's own. */
    struct stall_trace *trace = start_files(run, error);
    if (!trace)
        return false;
    struct progress progress;
    progress_start(&progress, "Simulating", run->options.length);
    char *id = live_id(session);
    struct feeder *feeder = live_feeder_create(session, record_directory, error);
    bool is_kept = false;
    if (feeder) {
        struct chip_options options = run->options;
        options.directory = run->directory;
        options.progress = &progress;
        options.live_id = id;
        if (chip_run(run->config, feeder, &options, run->stats, trace, error))
            is_kept = live_finish(feeder, error);
        else if (error->kind == ERROR_BAD_INPUT && region_guide_count(session->guide)) {
            *error = (struct error){0}; /* a later sample has ended during its warm-up */
            region_guide_leave(session->guide, 0, error);
        }
        feeder->source->destroy(feeder);
    }
    progress_finish(&progress);
    bool finished =
        is_kept ? finish_files(run, trace, &progress, error) : stall_trace_close(trace, error);
    free(id);
    return is_kept && finished;
}
