#include "fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "checkpoint/container.h"
#include "frontend/replay/replay.h"
#include "policy/policy.h"
#include "sim/config_keys.h"
#include "sim/run.h"

enum {
    BRIEF_INSTRUCTIONS = 3000,
    REPLAY_ROUNDS = 3,
    DESIGN_CHANGES = 3,
};

struct input take_bytes(struct input *input, size_t most)
{
    struct input taken = {input->data, min_u64(most, input->size)};
    input->data += taken.size;
    input->size -= taken.size;
    return taken;
}

struct input take_part(struct input *input)
{
    const uint8_t *end = memmem(input->data, input->size, PART_SEPARATOR, strlen(PART_SEPARATOR));
    struct input part = take_bytes(input, end ? (size_t)(end - input->data) : input->size);
    take_bytes(input, strlen(PART_SEPARATOR));
    return part;
}

uint64_t take_integer(struct input *input, unsigned bytes)
{
    uint64_t value = 0;
    struct input taken = take_bytes(input, bytes);
    memcpy(&value, taken.data, taken.size);
    return value;
}

uint64_t take_count(struct input *input)
{
    uint64_t value = 0;
    for (uint64_t shift = 0, byte = 0x80; shift < 64 && byte & 0x80; shift += 7) {
        byte = take_integer(input, 1);
        value |= (byte & 0x7f) << shift;
    }
    return value;
}

/* Global because libFuzzer passes no context. */
static char *scratch;

static void remove_scratch_at_exit(void)
{
    scratch_remove(scratch);
}

/* It is one level down, since a pattern can match its parent. */
void enter_scratch(void)
{
    if (!scratch) {
        scratch = scratch_create();
        atexit(remove_scratch_at_exit);
    }
    assert_int_equal(chdir(scratch), 0);
    file_remove_tree("work");
    assert_true(file_make_directory("work", &(struct error){0}));
    assert_int_equal(chdir("work"), 0);
}

void save_part(const char *path, struct input part)
{
    save_file(".", path, (struct bytes){(uint8_t *)part.data, part.size});
}

bool may_leave_scratch(struct input input)
{
    return memchr(input.data, '/', input.size) || memchr(input.data, '\\', input.size);
}

void assert_outcome(bool succeeded, const struct error *error)
{
    assert_int_equal(succeeded, !error_is_set(error));
    assert_int_equal(succeeded, !error->message[0]);
}

/* KEY=VALUE for the option of this number, counting through every key's, or NULL past the last. */
static char *option_numbered(const struct config_key *keys, uint64_t number)
{
    static const char *const flags[] = {"false", "true", NULL};
    for (const struct config_key *key = keys; key->param; key++) {
        const struct param *param = key->param;
        const char *const *words = param->type == PARAM_TYPE_FLAG ? flags : param->choices;
        for (; words && *words; words++)
            if (!number--)
                return alloc_format("%s=%s", key->name, *words);
        const struct builtin_policy *row = param->policy_kind ? param->policy_kind->builtins : NULL;
        for (; row && row->name; row++)
            if (!number--)
                return alloc_format("%s=%s", key->name, row->name);
    }
    return NULL;
}

void take_design(struct input *input, struct sim_config *config)
{
    static const char *const bases[] = {NULL, NULL, "shared-l3.yaml", "skylake.yaml"};
    char *words[DESIGN_CHANGES + 8] = {"caches.l1i.size=1k", "caches.l1d.size=1k",
                                       "caches.l2.size=4k", "core.branch.btb_entries=64"};
    const size_t fixed = 4;
    size_t count = fixed;
    uint64_t shape = take_integer(input, 1);
    const char *name = bases[shape / 64];
    words[count++] = alloc_format("system.cores=%d", (int)(shape % 4 + 1));
    words[count++] = alloc_format("core.rob=%d", 8 << (shape / 4 % 4));
    words[count++] = alloc_format("core.threads=%d", shape & 16 ? 2 : 1);
    words[count++] = alloc_format("caches.l2.shared_by=%s", shape & 32 ? "all" : "1");
    struct error error = {0};
    if (!config_load(config, name, words, count, &(struct error){0})) {
        free(words[--count]);
        name = NULL;
        assert_true(config_load(config, name, words, count, &error));
    }
    size_t plain = count;
    struct config_key *keys = config_keys(config);
    for (int i = 0; i < DESIGN_CHANGES; i++) {
        uint64_t number = take_integer(input, 1);
        words[count] = number ? option_numbered(keys, number - 1) : NULL;
        count += words[count] != NULL;
    }
    if (count > plain && !config_load(config, name, words, count, &error))
        assert_true(config_load(config, name, words, plain, &(struct error){0}));
    while (count > fixed)
        free(words[--count]);
    free(keys);
}

static void replay_briefly(struct checkpoint *checkpoint)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct error error = {0};
    struct replay *replay = replay_create(checkpoint, NULL, &error);
    bool ok = replay != NULL;
    if (ok && manifest->instructions <= BRIEF_INSTRUCTIONS) {
        ok = replay_run_to_end(replay);
    } else {
        for (uint32_t turn = 0; ok && turn < REPLAY_ROUNDS * manifest->thread_count; turn++) {
            uint32_t id = turn % manifest->thread_count;
            ok = replay_run_thread(
                replay, id, min_u64(manifest->threads[id].totals.instructions, BRIEF_INSTRUCTIONS));
        }
    }
    assert_outcome(ok, &error);
    replay_destroy(replay);
}

static struct chip_options take_options(struct input *input)
{
    struct chip_options options = {.length = BRIEF_INSTRUCTIONS, .jobs = 1};
    options.skip = take_integer(input, 1);
    options.warmup = take_integer(input, 1);
    options.has_warmup = options.warmup != 0;
    options.interval = 100 * take_integer(input, 1);
    return options;
}

void run_briefly(const char *directory, const struct sim_config *config, struct input manner)
{
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(directory, &error);
    assert_outcome(checkpoint, &error);
    if (!checkpoint)
        return;
    replay_briefly(checkpoint);
    if (checkpoint_manifest(checkpoint)->sample.warmup_instructions <= BRIEF_INSTRUCTIONS) {
        struct run run = {config, take_options(&manner), "run", stats_create()};
        struct checkpoint *const twice[] = {checkpoint, checkpoint};
        unsigned count = take_integer(&manner, 1) == 1 ? 2 : 1;
        assert_true(file_make_directory(run.directory, &error));
        assert_outcome(run_checkpoints(&run, twice, count, &error), &error);
        stats_destroy(run.stats);
    }
    checkpoint_close(checkpoint);
}
