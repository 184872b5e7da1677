#include "stats/run_directory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "base/alloc.h"
#include "base/file.h"
#include "stats/json.h"

/* The marker is host.json, which another simulator's results would not have. */
const struct output_kind run_directory_kind = {
    .noun = "run directory",
    .marker = RUN_HOST_FILE,
    .patterns =
        (const char *const[]){RUN_CONFIG_FILE, RUN_STATS_FILE, RUN_GEM5_FILE, RUN_STALLS_FILE,
                              RUN_PROFILE_TABLE ".csv", RUN_INTERVALS_TABLE ".csv",
                              RUN_LINKS_TABLE ".csv", RUN_PROGRAMS_TABLE ".csv",
                              RUN_REUSE_TABLE ".csv", RUN_MISS_CURVE_TABLE ".csv",
                              RUN_SHARERS_TABLE ".csv", RUN_SHARED_LINES_TABLE ".csv",
                              RUN_SHARING_FUNCTIONS_TABLE ".csv", RUN_PIPELINE_FILE("[0-9]*"),
                              RUN_INSTRUCTIONS_FILE("[0-9]*"), NULL},
};

const struct output_kind run_collection_kind = {
    .noun = "directory of runs",
    .patterns = (const char *const[]){"*", NULL},
    .members = &run_directory_kind,
};

static json_t *cpi_stack_json(const struct thread_stats *thread, const struct cpi_layout *layout)
{
    json_t *stack = json_object();
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        if (cpi_cause_key(layout, cause))
            json_set_count(stack, cpi_cause_key(layout, cause), thread->slots[cause]);
    return stack;
}

static json_t *thread_json(const struct thread_stats *thread, const struct cpi_layout *layout)
{
    json_t *stalls = json_object();
    for (int i = 0; i < STALL_CLASS_COUNT; i++)
        json_set_count(stalls, stall_class_names[i], thread->stall_cycles[i]);
    json_t *object = json_object();
    json_set_count(object, "id", thread->id);
    json_set_count(object, "instructions", thread->instructions);
    json_set_count(object, "spin_instructions", thread->spin_instructions);
    json_set_count(object, "start_cycle", thread->start_cycle);
    json_set_count(object, "cycles", thread->cycles);
    json_object_set_new(object, "digest", json_digest(thread->digest));
    json_set_count(object, "wait_cycles", thread->wait_cycles);
    json_object_set_new(object, "stall_cycles", stalls);
    if (layout->width)
        json_object_set_new(object, RUN_CPI_STACK_FIELD, cpi_stack_json(thread, layout));
    return object;
}

/* "a.b.c" becomes {"a": {"b": {"c": count}}}. */
static void set_nested_count(json_t *object, const char *name, uint64_t count)
{
    for (const char *dot = strchr(name, '.'); dot; name = dot + 1, dot = strchr(name, '.')) {
        size_t length = (size_t)(dot - name);
        if (!json_object_getn(object, name, length))
            json_object_setn_new(object, name, length, json_object());
        object = json_object_getn(object, name, length);
    }
    json_set_count(object, name, count);
}

/* A seed may use all 64 bits, which a JSON number does not hold. */
static void set_origin(json_t *root, const struct run_totals *totals)
{
    json_object_set_new(root, "checkpoint", json_text(totals->checkpoint));
    json_object_set_new(root, "live", json_boolean(totals->live));
    if (totals->live && totals->perturb_seed <= JSON_EXACT_LIMIT)
        json_set_count(root, "perturb_seed", totals->perturb_seed);
    else if (totals->live)
        json_object_set_new(root, "perturb_seed", json_sprintf("%" PRIu64, totals->perturb_seed));
    json_object_set_new(root, "recorded_live", json_boolean(totals->recorded_live));
    if (totals->processors)
        json_set_count(root, "recorded_processors", totals->processors);
    if (totals->sample_of && *totals->sample_of)
        json_object_set_new(root, "sample_of", json_text(totals->sample_of));
    if (totals->weight)
        json_set_count(root, "weight", totals->weight);
}

static json_t *sampling_json(const struct sampling_estimate *estimate)
{
    json_t *object = json_object();
    json_set_count(object, "windows", estimate->windows);
    json_set_count(object, "instructions", estimate->instructions);
    json_set_count(object, "cycles", estimate->cycles);
    json_set_count(object, "cycles_low", estimate->cycles_low);
    json_set_count(object, "cycles_high", estimate->cycles_high);
    return object;
}

void stats_print_json(const struct stats *stats, FILE *out)
{
    const struct run_totals *totals = stats_totals(stats);
    json_t *root = json_object();
    json_set_count(root, "format_version", RUN_FORMAT_VERSION);
    set_origin(root, totals);
    json_set_count(root, "cycles", totals->cycles);
    json_set_count(root, "instructions", totals->instructions);
    json_set_count(root, "micro_ops", totals->micro_ops);
    json_set_count(root, "frequency_hz", totals->frequency_hz);
    json_object_set_new(root, "timed", json_boolean(!totals->untimed));
    if (totals->sampling.windows)
        json_object_set_new(root, "sampling", sampling_json(&totals->sampling));
    if (totals->cpi.width)
        json_set_count(root, "slots_per_cycle", totals->cpi.width);

    size_t count = 0;
    const struct thread_stats *threads = stats_threads(stats, &count);
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, thread_json(&threads[i], &totals->cpi));
    json_object_set_new(root, "threads", array);

    const struct stats_value *values = stats_values(stats, &count);
    for (size_t i = 0; i < count; i++)
        set_nested_count(root, values[i].name, values[i].value);
    json_print(root, out);
}

static void print_host(const struct stats *stats, uint64_t host_ns, FILE *out)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    json_print(json_pack("{sf sf sI ss}", "seconds", (double)host_ns / 1e9, "mips",
                         1e3 * stats_ratio(stats_totals(stats)->instructions, host_ns),
                         "peak_rss_bytes", (json_int_t)usage.ru_maxrss * 1024, "version",
                         CMPSIM_VERSION),
               out);
}

/* Without `print`, writes the host's figures. */
static bool write_file(const char *directory, const char *name,
                       void (*print)(const struct stats *, FILE *), const struct stats *stats,
                       uint64_t host_ns, struct error *error)
{
    char *path = alloc_format("%s/%s", directory, name);
    FILE *file = file_create(path, error);
    if (file && print)
        print(stats, file);
    else if (file)
        print_host(stats, host_ns, file);
    bool ok = file && file_finish(file, path, error);
    free(path);
    return ok;
}

bool run_directory_write(const char *directory, const struct stats *stats, uint64_t host_ns,
                         struct error *error)
{
    size_t count = 0;
    struct stats_table *const *tables = stats_tables(stats, &count);
    for (size_t i = 0; i < count; i++)
        if (!stats_table_save(tables[i], directory, error))
            return false;
    return write_file(directory, RUN_STATS_FILE, stats_print_json, stats, host_ns, error) &&
           write_file(directory, RUN_GEM5_FILE, stats_print_gem5, stats, host_ns, error) &&
           write_file(directory, RUN_HOST_FILE, NULL, stats, host_ns, error);
}
