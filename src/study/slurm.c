#include "study/slurm.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/util.h"
#include "study/slurm_client.h"

enum {
    ARRAY_TASK_LIMIT = 1000, /* keeps a script well within Slurm's 4 MiB */
    KEY_LINE_BYTES = 17,
    OWN_WORDS = 10, /* at most, on sbatch's command line */
};

struct submission {
    struct store *store;
    struct slurm_queue *queue;
    const struct slurm_request *request;
    char *executable;
    struct error *error;
};

static bool is_option(const char *word, const char *letter, const char *name)
{
    return (letter && strncmp(word, letter, 2) == 0) ||
           (strncmp(word, name, strlen(name)) == 0 && strchr("=", word[strlen(name)]));
}

bool slurm_check_request(const struct slurm_request *request, struct error *error)
{
    static const struct {
        const char *letter;
        const char *name;
        const char *remedy;
    } refused[] = {
        {"-a", "--array", "--jobs N limits how many tasks run at once"},
        {"-M", "--clusters", "set SLURM_CLUSTERS to one cluster, so that squeue goes there too"},
        {"-Q", "--quiet", "the sweep needs the job's id"},
        {NULL, "--wrap", "the sweep writes the script"},
    };
    for (size_t i = 0; i < request->option_count; i++)
        for (size_t row = 0; row < ARRAY_LENGTH(refused); row++)
            if (is_option(request->options[i], refused[row].letter, refused[row].name))
                return error_set(error, ERROR_BAD_INPUT, "%s cannot be passed to sbatch; %s",
                                 request->options[i], refused[row].remedy);
    return true;
}

static char *tasks_path(const struct store *store, uint32_t id)
{
    return alloc_format("%s/slurm/%" PRIu32 ".tasks", store->path, id);
}

static void note_task(void *context, uint32_t id, size_t task)
{
    struct submission *submission = context;
    char *path = tasks_path(submission->store, id);
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    free(path);
    if (file < 0)
        return;
    char line[KEY_LINE_BYTES + 1] = {0};
    ssize_t length = pread(file, line, KEY_LINE_BYTES, (off_t)(task * KEY_LINE_BYTES));
    close(file);
    submission->queue->has_report |= length == 0;
    struct job *job = map_get(&submission->store->jobs_by_key, strtoull(line, NULL, 16));
    if (job && job->state != JOB_FINISHED) {
        job->state = JOB_QUEUED;
        map_put(&submission->queue->arrays, id, submission->store);
    }
}

bool slurm_find_queued(struct store *store, struct slurm_queue *queue, struct error *error)
{
    char *folder = alloc_format("%s/slurm", store->path);
    bool was_submitted = access(folder, F_OK) == 0;
    free(folder);
    return !was_submitted ||
           slurm_visit_queue(note_task, &(struct submission){.store = store, .queue = queue},
                             error);
}

void slurm_queue_clear(struct slurm_queue *queue)
{
    map_clear(&queue->arrays, NULL);
}

/* sbatch refuses a script with a DOS line break, so a carriage return ends its quotation. */
static void print_word(const char *word, FILE *out)
{
    fputs(" '", out);
    for (; *word; word++)
        if (*word == '\'' || *word == '\r')
            fputs(*word == '\'' ? "'\\''" : "\r''", out);
        else
            fputc(*word, out);
    fputc('\'', out);
}

/* A task that is requeued after it has finished has nothing to do. */
static void print_task(const struct submission *submission, const struct job *job, size_t task,
                       FILE *out)
{
    struct job_command command;
    job_command(&command, submission->store, job);
    fprintf(out, "%zu) [ -d", task);
    print_word(job->directory, out);
    fputs(" ] || exec", out);
    print_word(submission->executable, out);
    for (const char *const *word = command.words; *word; word++)
        print_word(*word, out);
    fputs(" 2>", out);
    print_word(job->log, out);
    fputs(" ;;\n", out);
}

/* Slurm expands % in the whole of this path, unless it has a backslash: then it expands nothing. */
static char *output_option(const char *directory)
{
    char special = strchr(directory, '\\') ? '\\' : '%';
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    fputs("--output=", out);
    for (const char *letter = directory; *letter; letter++)
        fprintf(out, *letter == special ? "%1$c%1$c" : "%1$c", *letter);
    fputs(special == '%' ? "/slurm/%j.out" : "/slurm/all.out", out);
    return text_stream_close(&stream);
}

/* The user's options override the first of the sweep's, and `last` overrides theirs. */
static uint32_t submit(const struct submission *submission, const char *name, const char *last,
                       const char *script, const char *keys)
{
    const struct slurm_request *request = submission->request;
    const char **words = alloc_zeroed(request->option_count + OWN_WORDS, sizeof *words);
    char *output = output_option(submission->store->path);
    const char *first[] = {"sbatch", "--parsable", "--open-mode=append", name, output};
    memcpy(words, first, sizeof first);
    for (size_t i = 0; i < request->option_count; i++)
        words[ARRAY_LENGTH(first) + i] = request->options[i];
    words[ARRAY_LENGTH(first) + request->option_count] = last;
    fflush(stdout);
    uint32_t id = slurm_submit(words, script, submission->error);
    free(output);
    free(words);
    char *path = tasks_path(submission->store, id);
    bool noted = id && file_replace(path, keys, submission->error);
    free(path);
    return noted ? id : 0;
}

/* Takes the next `limit` missing jobs. */
static bool submit_array(const struct submission *submission, size_t limit)
{
    struct store *store = submission->store;
    struct text_stream script_stream;
    struct text_stream key_stream;
    FILE *script_out = text_stream_open(&script_stream);
    FILE *key_out = text_stream_open(&key_stream);
    size_t count = 0;
    fputs("#!/bin/sh\ncase $SLURM_ARRAY_TASK_ID in\n", script_out);
    for (struct job *job = store->jobs; count < limit && job < store->jobs + store->job_count;
         job++) {
        if (job->state != JOB_MISSING)
            continue;
        job->state = JOB_QUEUED;
        print_task(submission, job, count++, script_out);
        fprintf(key_out, "%016" PRIx64 "\n", job->key);
    }
    fputs("esac\n", script_out);
    char *script = text_stream_close(&script_stream);
    char *keys = text_stream_close(&key_stream);
    size_t width = submission->request->width;
    char *array = width ? alloc_format("--array=0-%zu%%%zu", count - 1, width)
                        : alloc_format("--array=0-%zu", count - 1);
    uint32_t id = submit(submission, "--job-name=cmpsim", array, script, keys);
    if (id) {
        map_put(&submission->queue->arrays, id, store);
        printf("Submitted job %" PRIu32 ": %zu run%s\n", id, count, count == 1 ? "" : "s");
    }
    free(array);
    free(keys);
    free(script);
    return id;
}

static char *dependency_on(const struct map *arrays)
{
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    uint64_t *ids = map_sorted_keys(arrays);
    fputs("--dependency=afterany", out);
    for (size_t i = 0; i < arrays->count; i++)
        fprintf(out, ":%" PRIu64, ids[i]);
    free(ids);
    return text_stream_close(&stream);
}

/* The study's path keeps its links, since its own paths start from the folder that it names. */
static bool submit_report(const struct submission *submission)
{
    const struct store *store = submission->store;
    char *here = store->study->path[0] == '/' ? NULL : getcwd(NULL, 0);
    char *study = alloc_format("%s%s%s", here ? here : "", here ? "/" : "", store->study->path);
    const char *words[] = {submission->executable, "sweep", study, "--report", "-o", store->path};
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    fputs("#!/bin/sh\nexec", out);
    for (size_t i = 0; i < ARRAY_LENGTH(words); i++)
        print_word(words[i], out);
    fputc('\n', out);
    char *script = text_stream_close(&stream);
    char *dependency = dependency_on(&submission->queue->arrays);
    uint32_t id = submit(submission, "--job-name=cmpsim-report", dependency, script, "");
    if (id)
        printf("Submitted job %" PRIu32 ": the report, %s/" STORE_HTML_FILE "\n", id, store->name);
    free(dependency);
    free(script);
    free(study);
    free(here);
    return id;
}

/* Jobs run a copy, which every node can see and no rebuild can change while they wait. NULL on
 * failure. */
static char *copy_executable(const struct store *store, struct error *error)
{
    uint64_t hash = 0;
    if (!file_hash(FILE_OWN_EXECUTABLE, &hash, error))
        return NULL;
    char *copy = alloc_format("%s/slurm/cmpsim-%016" PRIx64, store->path, hash);
    bool copied = access(copy, F_OK) == 0 || file_copy_program(FILE_OWN_EXECUTABLE, copy, error);
    if (copied && access(copy, X_OK) == 0)
        return copy;
    free(copy);
    /* The file system may forbid programs. */
    char *original = copied ? realpath(FILE_OWN_EXECUTABLE, NULL) : NULL;
    if (!original)
        error_set(error, ERROR_FAILED, "cannot find cmpsim's own file: %s", strerror(errno));
    return original;
}

bool slurm_submit_study(struct store *store, struct slurm_queue *queue,
                        const struct slurm_request *request, struct error *error)
{
    if (!store_count(store, JOB_MISSING) && queue->has_report)
        return true;
    size_t limit = min_u64(slurm_array_limit(error), ARRAY_TASK_LIMIT);
    char *folder = alloc_format("%s/slurm", store->path);
    bool ok = limit && file_make_directory(folder, error);
    free(folder);
    struct submission submission = {store, queue, request,
                                    ok ? copy_executable(store, error) : NULL, error};
    ok = submission.executable != NULL;
    while (ok && store_count(store, JOB_MISSING))
        ok = submit_array(&submission, limit);
    store_unlock(store); /* with --wait, sbatch returns only after the report has had the lock */
    ok = ok && submit_report(&submission);
    free(submission.executable);
    return ok;
}
