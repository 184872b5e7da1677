/* cmpsim info: describes a checkpoint from its manifest, once its files have been verified. */
#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "cli/command.h"
#include "frontend/checkpoint/reader.h"
#include "stats/json.h"

enum {
    LISTED_THREADS = 64
};

struct settings {
    bool json;
};

static const char *const thread_end_names[] = {
    [THREAD_EXITED] = "exited",
    [THREAD_RUNNING] = "running",
    [THREAD_BLOCKED] = "blocked",
    [THREAD_SWITCHED_OUT] = "switched_out",
};

static void set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *end_json(struct program_end end)
{
    if (end.kind == PROGRAM_EXITED)
        return json_pack("{s:s, s:i}", "kind", "exited", "status", (int)end.code);
    if (end.kind == PROGRAM_KILLED)
        return json_pack("{s:s, s:i}", "kind", "killed", "signal", (int)end.code);
    return json_pack("{s:s}", "kind", "cut");
}

static json_t *thread_json(uint32_t id, const struct checkpoint_thread *thread)
{
    json_t *object = json_object();
    uint32_t parent = thread->start.parent;
    set_count(object, "id", id);
    json_object_set_new(object, "parent", parent == NO_THREAD ? json_null() : json_integer(parent));
    set_count(object, "parent_icount", thread->start.parent_icount);
    set_count(object, "instructions", thread->totals.instructions);
    set_count(object, "memory_operations", thread->totals.memory_operations);
    set_count(object, "loads", thread->totals.loads);
    json_object_set_new(object, "end", json_string(thread_end_names[thread->totals.end]));
    json_object_set_new(object, "digest", json_digest(thread->digest));
    return object;
}

static json_t *logs_json(const struct manifest *manifest)
{
    json_t *logs = json_object();
    for (unsigned kind = 0; kind < LOG_KINDS; kind++) {
        json_t *log = json_object();
        set_count(log, "entries", manifest->logs[kind].entries);
        set_count(log, "bytes", manifest->logs[kind].stored_bytes);
        set_count(log, "uncompressed_bytes", manifest->logs[kind].raw_bytes);
        json_object_set_new(logs, log_kind_name(kind), log);
    }
    return logs;
}

static json_t *sample_json(const struct sample *sample)
{
    if (!is_sample(sample))
        return json_null();
    json_t *object = json_object();
    json_object_set_new(object, "of",
                        sample->sample_of[0] ? json_string(sample->sample_of) : json_null());
    set_count(object, "weight", sample->weight);
    set_count(object, "warmup_instructions", sample->warmup_instructions);
    json_object_set_new(object, "ends_at_first_thread", json_boolean(sample->ends_at_first_thread));
    return object;
}

static json_t *symbols_json(const struct manifest *manifest)
{
    json_t *modules = json_array();
    for (size_t i = 0; i < manifest->symbols.module_count; i++)
        json_array_append_new(modules, json_string(manifest->symbols.modules[i].name));
    json_t *object = json_object();
    set_count(object, "entries", manifest->symbols.count);
    set_count(object, "bytes", manifest->symbol_bytes);
    json_object_set_new(object, "modules", modules);
    return object;
}

static void print_json(const struct manifest *manifest)
{
    json_t *command = json_array();
    for (const char *const *word = manifest->setup.command; *word; word++)
        json_array_append_new(command, json_text(*word));
    json_t *threads = json_array();
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        json_array_append_new(threads, thread_json(id, &manifest->threads[id]));

    json_t *root = json_object();
    json_object_set_new(root, "checkpoint", json_string(manifest->id));
    set_count(root, "format_version", manifest->format_version);
    json_object_set_new(root, "command", command);
    json_object_set_new(root, "end", end_json(manifest->end));
    set_count(root, "cpus", manifest->setup.processors);
    set_count(root, "instructions", manifest->instructions);
    set_count(root, "memory_operations", manifest->memory_operations);
    set_count(root, "loads", manifest->loads);
    set_count(root, "bytes", manifest->bytes);
    set_count(root, "race_entries", manifest->logs[LOG_RACES].entries);
    set_count(root, "bloom_bits", manifest->setup.bloom_bits);
    set_count(root, "bloom_window", manifest->setup.bloom_window);
    json_object_set_new(root, "recorded_live", json_boolean(manifest->setup.recorded_live));
    json_object_set_new(root, "sample", sample_json(&manifest->sample));
    json_object_set_new(root, "symbols", symbols_json(manifest));
    json_object_set_new(root, "logs", logs_json(manifest));
    json_object_set_new(root, "threads", threads);
    json_print(root, stdout);
}

static bool is_plain(unsigned char byte)
{
    return byte >= ' ' && byte <= '~';
}

/* Whether the text is UTF-8 with no control characters, those from U+0080 to U+009F included. */
static bool is_safe_for_terminal(const char *text)
{
    json_t *string = json_string(text);
    bool safe = string != NULL;
    json_decref(string);
    for (const unsigned char *at = (const unsigned char *)text; safe && *at; at++)
        safe = *at < 0x80 ? is_plain(*at) : !(at[0] == 0xc2 && at[1] < 0xa0);
    return safe;
}

/* As one would type it to bash. The word is a stranger's, and must not drive the terminal. */
static void print_word(const char *word)
{
    bool safe = is_safe_for_terminal(word);
    if (safe && *word && !strpbrk(word, " !\"#$&'()*;<>?[\\]^`{|}~")) {
        fputs(word, stdout);
    } else if (safe && !strchr(word, '\'')) {
        printf("'%s'", word);
    } else {
        fputs("$'", stdout);
        for (const unsigned char *at = (const unsigned char *)word; *at; at++) {
            if (*at == '\'' || *at == '\\')
                putchar('\\');
            if (safe || is_plain(*at))
                putchar(*at);
            else
                printf("\\x%02x", *at);
        }
        putchar('\'');
    }
}

static void print_end(struct program_end end)
{
    const char *signal_name = sigabbrev_np((int)end.code);
    if (end.kind == PROGRAM_EXITED)
        printf("exited with status %u\n", end.code);
    else if (end.kind == PROGRAM_CUT)
        puts("still running when the recording ended");
    else if (signal_name)
        printf("killed by signal %u (SIG%s)\n", end.code, signal_name);
    else
        printf("killed by signal %u\n", end.code);
}

static void print_sample(const struct sample *sample)
{
    if (sample->sample_of[0])
        printf("Sample of     %s\n", sample->sample_of);
    printf("Weight        %s instructions\n", GROUPED(sample->weight));
    printf("Warm-up       %s instructions\n", GROUPED(sample->warmup_instructions));
    printf("Run ends      %s\n", sample->ends_at_first_thread ? "when the first running thread does"
                                                              : "when every thread has");
}

static void print_overview(const struct manifest *manifest)
{
    printf("Checkpoint    %s (format version %u)\n", manifest->id, manifest->format_version);
    fputs("Command      ", stdout);
    for (const char *const *word = manifest->setup.command; *word; word++) {
        putchar(' ');
        print_word(*word);
    }
    fputs("\nProgram       ", stdout);
    print_end(manifest->end);
    if (manifest->setup.recorded_live)
        puts("Order         from a live simulation");
    if (is_sample(&manifest->sample))
        print_sample(&manifest->sample);
    printf("Threads       %s\n", GROUPED(manifest->thread_count));
    printf("Processors    %s\n", GROUPED(manifest->setup.processors));
    printf("Instructions  %s\n", GROUPED(manifest->instructions));
    printf("Loads         %s\n", GROUPED(manifest->loads));
    printf("Race entries  %s (Bloom filters of %u bits over %u memory operations)\n",
           GROUPED(manifest->logs[LOG_RACES].entries), manifest->setup.bloom_bits,
           manifest->setup.bloom_window);
    printf("Symbols       %s from %s modules, in %s bytes\n", GROUPED(manifest->symbols.count),
           GROUPED(manifest->symbols.module_count), GROUPED(manifest->symbol_bytes));
    printf("Size          %s bytes\n", GROUPED(manifest->bytes));
}

static void print_threads(const struct manifest *manifest)
{
    printf("\n%-8s %6s %15s %15s  %-12s  %s\n", "Thread", "Parent", "Instructions", "Loads",
           "At the end", "Digest");
    for (uint32_t id = 0; id < manifest->thread_count && id < LISTED_THREADS; id++) {
        const struct checkpoint_thread *thread = &manifest->threads[id];
        printf("%-8" PRIu32 " %6s %15s %15s  %-12s  %016" PRIx64 "\n", id,
               thread->start.parent == NO_THREAD ? "-" : GROUPED(thread->start.parent),
               GROUPED(thread->totals.instructions), GROUPED(thread->totals.loads),
               thread_end_names[thread->totals.end], thread->digest);
    }
    if (manifest->thread_count > LISTED_THREADS)
        printf("and %s more, which --json lists\n",
               GROUPED(manifest->thread_count - LISTED_THREADS));
}

static void print_logs(const struct manifest *manifest)
{
    printf("\n%-15s %15s %15s %15s\n", "Log", "Entries", "Bytes", "Uncompressed");
    for (unsigned kind = 0; kind < LOG_KINDS; kind++) {
        const struct log_size *size = &manifest->logs[kind];
        printf("%-15s %15s %15s %15s\n", log_kind_name(kind), GROUPED(size->entries),
               GROUPED(size->stored_bytes), GROUPED(size->raw_bytes));
    }
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    struct checkpoint *checkpoint = checkpoint_open(invocation->operands.items[0], error);
    if (!checkpoint)
        return 0;
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    if (settings->json) {
        print_json(manifest);
    } else {
        print_overview(manifest);
        print_threads(manifest);
        print_logs(manifest);
    }
    checkpoint_close(checkpoint);
    return 0;
}

static const struct command_option options[] = {
    {"json", 0, NULL, "Print JSON", OPTION_FLAG(struct settings, json)},
    {0},
};

const struct command info_command = {
    .name = "info",
    .summary = "Describe a checkpoint",
    .usage = "CKPT [--json]",
    .description = "Verifies a checkpoint's checksums, and shows what was recorded: the command,\n"
                   "how it ended, its threads, and the size of each log.\n",
    .examples = "cmpsim info ckpt\n"
                "cmpsim info ckpt --json | jq .instructions\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"CKPT", NULL},
    .run = run,
};
