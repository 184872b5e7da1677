/* cmpsim replay: runs a checkpoint functionally and verifies its digests. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/text.h"
#include "cli/command.h"
#include "frontend/replay/replay.h"
#include "stats/json.h"

struct settings {
    bool json;
};

static void print_json(const struct manifest *manifest, const struct replay_result *results)
{
    json_t *threads = json_array();
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        json_array_append_new(threads, json_pack("{s:i, s:I, s:o}", "id", (int)id, "instructions",
                                                 (json_int_t)results[id].instructions, "digest",
                                                 json_digest(results[id].digest)));
    json_print(json_pack("{s:s, s:I, s:o}", "checkpoint", manifest->id, "instructions",
                         (json_int_t)manifest->instructions, "threads", threads),
               stdout);
}

static void print_text(const struct manifest *manifest, const struct replay_result *results)
{
    printf("%-8s %15s  %s\n", "Thread", "Instructions", "Digest");
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        printf("%-8" PRIu32 " %15s  %016" PRIx64 "\n", id, GROUPED(results[id].instructions),
               results[id].digest);
    printf("\nReplayed %s instructions; every digest matches the recording.\n",
           GROUPED(manifest->instructions));
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    struct checkpoint *checkpoint = checkpoint_open(invocation->operands.items[0], error);
    if (!checkpoint)
        return 0;
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct replay_result *results = alloc_zeroed(manifest->thread_count, sizeof *results);
    struct progress progress;
    progress_start(&progress, "Replaying", manifest->instructions);
    bool verified = replay_checkpoint(checkpoint, &progress, results, error);
    progress_finish(&progress);
    if (verified)
        (settings->json ? print_json : print_text)(manifest, results);
    free(results);
    checkpoint_close(checkpoint);
    return 0;
}

static const struct command_option options[] = {
    {"json", 0, NULL, "Print JSON", OPTION_FLAG(struct settings, json)},
    {0},
};

const struct command replay_command = {
    .name = "replay",
    .summary = "Run a checkpoint without timing, and verify its digests",
    .usage = "CKPT [--json]",
    .description = "Runs every thread of a checkpoint in an order that its race log allows, and\n"
                   "checks that each takes the path and loads the values that were recorded.\n"
                   "Neither the program nor its inputs are needed. A divergence gives status 1,\n"
                   "and names the thread, its instruction count and its PC.\n",
    .examples = "cmpsim replay ckpt\n"
                "cmpsim replay ckpt --json | jq -r '.threads[].digest'\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"CKPT", NULL},
    .run = run,
};
