/* Reads stats.json, and refuses figures that contradict each other. */
#include "stats/compare/saved_run.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"
#include "stats/run_directory.h"

enum {
    FILE_BYTES_LIMIT = 32 << 20,
    THREAD_LIMIT = 1 << 16,
    COUNTER_LIMIT = 128, /* any further ones are not shown */
    COUNTER_DEPTH = 3,
};

/* A month at 100 GHz; small enough that a thread's sums cannot overflow. */
#define COUNT_LIMIT (UINT64_C(1) << 58)

static const char *const key_counters[] = {
    "core.branches",     "core.mispredicts", "core.wrong_path_instructions",
    "caches.*.accesses", "caches.*.misses",  "coherence.invalidations",
    "network.packets",   "network.flits",    "memory.reads",
    "memory.writes",
};

struct reader {
    const char *path;
    char place[48]; /* of the object being read: "" or "threads[2]." */
    struct error *error;
};

static bool refuse(const struct reader *reader, const char *key, const char *cause)
{
    return error_set(reader->error, ERROR_BAD_INPUT,
                     "%s: %s%s %s; run the simulation again, or correct the file", reader->path,
                     reader->place, key, cause);
}

/* 2.4e9 is a whole number too. */
static bool read_count(const struct reader *reader, const json_t *object, const char *key,
                       uint64_t *count)
{
    const json_t *value = json_object_get(object, key);
    if (!value)
        return refuse(reader, key, "is missing");
    double number = json_is_number(value) ? json_number_value(value) : -1;
    if (number < 0 || number > (double)COUNT_LIMIT || number != (double)(uint64_t)number)
        return refuse(reader, key, "is not a whole number from 0 to 2^58");
    *count = json_is_integer(value) ? (uint64_t)json_integer_value(value) : (uint64_t)number;
    return true;
}

static bool read_optional_count(const struct reader *reader, const json_t *object, const char *key,
                                uint64_t *count)
{
    const json_t *value = json_object_get(object, key);
    return !value || json_is_null(value) || read_count(reader, object, key, count);
}

static bool read_sampling(const struct reader *reader, const json_t *root, struct saved_run *run)
{
    const json_t *sampling = json_object_get(root, "sampling");
    uint64_t cycles = 0;
    uint64_t high = 0;
    if (!sampling)
        return true;
    if (!read_count(reader, sampling, "cycles", &cycles) ||
        !read_count(reader, sampling, "cycles_high", &high))
        return false;
    run->has_windows = true;
    run->sampling_error = high > cycles ? stats_ratio(high - cycles, cycles) : 0;
    return true;
}

static bool read_flag(const struct reader *reader, const json_t *object, const char *key,
                      bool *flag)
{
    const json_t *value = json_object_get(object, key);
    *flag = json_is_true(value);
    return !value || json_is_boolean(value) || refuse(reader, key, "is not true or false");
}

/* A copy of a name, which may be written as a number; NULL if there is none. */
static char *read_name(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    if (json_is_integer(value))
        return alloc_format("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    return json_string_length(value) ? text_printable(json_string_value(value)) : NULL;
}

static bool is_key_counter(const char *name, const json_t *value)
{
    double count = json_is_number(value) ? json_number_value(value) : -1;
    for (size_t i = 0; i < ARRAY_LENGTH(key_counters); i++)
        if (fnmatch(key_counters[i], name, 0) == 0)
            return count >= 0 && count <= (double)COUNT_LIMIT;
    return false;
}

static void gather_counters(json_t *counters, json_t *object, const char *prefix, int depth)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (object, key, value) {
        char *name = alloc_format("%s%s%.64s", prefix, *prefix ? "." : "", key);
        if (depth > 1)
            gather_counters(counters, value, name, depth - 1);
        if (json_object_size(counters) < COUNTER_LIMIT && is_key_counter(name, value))
            json_object_set(counters, name, value);
        free(name);
    }
}

static bool read_thread(struct reader *reader, const json_t *object, size_t index,
                        struct thread_stats *thread)
{
    snprintf(reader->place, sizeof reader->place, "threads[%zu].", index);
    uint64_t id = 0;
    if (!read_count(reader, object, "id", &id) ||
        !read_count(reader, object, "instructions", &thread->instructions) ||
        !read_count(reader, object, "cycles", &thread->cycles) ||
        !read_count(reader, object, "wait_cycles", &thread->wait_cycles) ||
        !read_optional_count(reader, object, "start_cycle", &thread->start_cycle) ||
        !read_optional_count(reader, object, "spin_instructions", &thread->spin_instructions))
        return false;
    if (thread->spin_instructions > thread->instructions)
        return refuse(reader, "spin_instructions",
                      "is more than the instructions, which include it");
    if (id > UINT32_MAX)
        return refuse(reader, "id", "does not fit in 32 bits");
    thread->id = (uint32_t)id;
    if (thread->instructions && !thread->cycles)
        return refuse(reader, "cycles", "is 0, but the thread committed instructions");

    struct reader nested = *reader;
    snprintf(nested.place, sizeof nested.place, "threads[%zu].stall_cycles.", index);
    for (int i = 0; i < STALL_CLASS_COUNT; i++)
        if (!read_count(&nested, json_object_get(object, "stall_cycles"), stall_class_names[i],
                        &thread->stall_cycles[i]))
            return false;
    if (thread_stall_cycles(thread) > thread->cycles)
        return refuse(reader, "stall_cycles", "add up to more than the thread's cycles");
    if (thread->wait_cycles > thread_stall_cycles(thread))
        return refuse(reader, "wait_cycles", "is more than the stall_cycles, which include it");
    return true;
}

/* No speedup depends on it, so a bad one is dropped rather than refused. */
static bool read_cpi_stack(json_t *stack, struct cpi_layout *layout, struct thread_stats *thread)
{
    unsigned __int128 total = 0;
    const char *key = NULL;
    json_t *slots = NULL;
    json_object_foreach (stack, key, slots) {
        unsigned cause = cpi_layout_admit(layout, key);
        if (cause == CPI_CAUSE_COUNT || json_integer_value(slots) < 0)
            return false;
        thread->slots[cause] = (uint64_t)json_integer_value(slots);
        total += thread->slots[cause];
    }
    return total == (unsigned __int128)layout->width * thread->cycles;
}

static int by_id(const void *left, const void *right)
{
    const struct saved_thread *a = left;
    const struct saved_thread *b = right;
    return (a->stats.id > b->stats.id) - (a->stats.id < b->stats.id);
}

static bool read_threads(struct reader reader, const json_t *array, struct saved_run *run)
{
    size_t count = json_array_size(array);
    if (count == 0 || count > THREAD_LIMIT)
        return refuse(&reader, "threads", "is not a list of 1 to 65,536 threads");
    run->threads = alloc_zeroed(count, sizeof *run->threads);
    run->thread_count = count;
    for (size_t i = 0; i < count; i++) {
        const json_t *object = json_array_get(array, i);
        struct thread_stats *thread = &run->threads[i].stats;
        if (!read_thread(&reader, object, i, thread))
            return false;
        if (!read_cpi_stack(json_object_get(object, RUN_CPI_STACK_FIELD), &run->cpi, thread))
            run->cpi.width = 0;
    }
    qsort(run->threads, count, sizeof *run->threads, by_id);
    return true;
}

static bool check_totals(const struct reader *reader, const struct saved_run *run)
{
    unsigned __int128 instructions = 0;
    for (size_t i = 0; i < run->thread_count; i++) {
        if (i > 0 && by_id(&run->threads[i - 1], &run->threads[i]) == 0)
            return refuse(reader, "threads", "has the same id twice");
        instructions += run->threads[i].stats.instructions;
    }
    if (instructions != run->instructions)
        return refuse(reader, "instructions", "is not the sum over the threads");
    if (!run->cycles)
        return refuse(reader, "cycles", "is 0");
    return run->frequency_hz || refuse(reader, "frequency_hz", "is 0");
}

static bool read_root(const struct reader *reader, json_t *root, struct saved_run *run)
{
    if (json_number_value(json_object_get(root, "format_version")) > RUN_FORMAT_VERSION)
        return error_set(reader->error, ERROR_BAD_INPUT,
                         "%s: format_version is newer than %d, which this cmpsim reads; upgrade it",
                         reader->path, RUN_FORMAT_VERSION);
    run->checkpoint = read_name(root, "checkpoint");
    if (!run->checkpoint)
        return refuse(reader, "checkpoint", "is missing or is not text");
    run->seed = read_name(root, "perturb_seed");
    run->sample_of = read_name(root, "sample_of");
    run->untimed = json_is_false(json_object_get(root, "timed"));
    run->counters = json_object();
    gather_counters(run->counters, root, "", COUNTER_DEPTH);
    return read_flag(reader, root, "live", &run->live) &&
           read_flag(reader, root, "recorded_live", &run->recorded_live) &&
           read_optional_count(reader, root, "weight", &run->weight) &&
           read_optional_count(reader, root, "recorded_processors", &run->processors) &&
           read_optional_count(reader, root, "slots_per_cycle", &run->cpi.width) &&
           read_sampling(reader, root, run) && read_count(reader, root, "cycles", &run->cycles) &&
           read_count(reader, root, "instructions", &run->instructions) &&
           read_count(reader, root, "frequency_hz", &run->frequency_hz) &&
           read_threads(*reader, json_object_get(root, "threads"), run) &&
           check_totals(reader, run);
}

static json_t *load_json(const char *path, struct error *error)
{
    size_t length = 0;
    char *bytes = file_read(path, FILE_BYTES_LIMIT, &length, error);
    if (!bytes)
        return NULL;
    char *text = text_to_utf8(bytes, length, &length);
    json_error_t problem;
    json_t *root = json_loadb(text, length, JSON_REJECT_DUPLICATES, &problem);
    if (!root)
        error_set(error, ERROR_BAD_INPUT, "%s:%d: is not valid JSON: %s", path, problem.line,
                  problem.text);
    free(text);
    free(bytes);
    return root;
}

json_t *saved_run_read_whole(struct saved_run *run, const char *directory, struct error *error)
{
    run->directory = alloc_format("%s", directory);
    char *path = alloc_format("%s/" RUN_STATS_FILE, directory);
    json_t *root = load_json(path, error);
    struct stat status;
    if (!root && stat(path, &status) != 0)
        error_append(error,
                     "; give a directory that 'cmpsim run -o' wrote, or a directory of them");
    if (root && !read_root(&(struct reader){.path = path, .error = error}, root, run)) {
        json_decref(root);
        root = NULL;
    }
    free(path);
    return root;
}

bool saved_run_read(struct saved_run *run, const char *directory, struct error *error)
{
    json_t *root = saved_run_read_whole(run, directory, error);
    bool ok = root != NULL;
    json_decref(root);
    return ok;
}

struct saved_thread *saved_run_thread(const struct saved_run *run, uint64_t id)
{
    if (id < run->thread_count && run->threads[id].stats.id == id)
        return &run->threads[id];
    if (id > UINT32_MAX)
        return NULL;
    struct saved_thread wanted = {.stats.id = (uint32_t)id};
    return bsearch(&wanted, run->threads, run->thread_count, sizeof wanted, by_id);
}

void saved_run_clear(struct saved_run *run)
{
    json_decref(run->counters);
    free(run->directory);
    free(run->seed);
    free(run->sample_of);
    free(run->threads);
    free(run->checkpoint);
    *run = (struct saved_run){0};
}
