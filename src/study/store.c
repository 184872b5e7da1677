#include "study/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"
#include "stats/compare/saved_run.h"

/* Marks the directory as a study's, and is its lock. */
#define MARKER_FILE ".cmpsim-study"
/* Holds a hash of the executable that makes the runs. */
#define BUILD_FILE "store/build"

enum {
    FAILURE_BYTES = 2000 /* of a log, in a message */
};

static uint64_t key_of(const struct store *store, const struct study_design *design,
                       const struct study_checkpoint *checkpoint)
{
    uint64_t parts[] = {design->hash, store->study->length};
    return XXH64(checkpoint->id, strlen(checkpoint->id), XXH64(parts, sizeof parts, 0));
}

struct job *store_job(const struct store *store, const struct study_design *design,
                      const struct study_checkpoint *checkpoint)
{
    return map_get(&store->jobs_by_key, key_of(store, design, checkpoint));
}

static void ignore_stall(void *context, const struct saved_thread *thread,
                         const struct stall_event *event)
{
    (void)context, (void)thread, (void)event;
}

/* A power cut can leave files empty, and a checkpoint can be replaced while its job is queued. */
void store_check_job(struct job *job)
{
    struct saved_run run = {0};
    struct error error = {0};
    if (saved_run_read(&run, job->directory, &error) &&
        strcmp(run.checkpoint, job->checkpoint->id) == 0 &&
        saved_run_read_stalls(&run, ignore_stall, NULL, &error)) {
        job->state = JOB_FINISHED;
        unlink(job->log);
    }
    saved_run_clear(&run);
}

static void add_job(struct store *store, const struct study_design *design,
                    const struct study_program *program, const struct study_checkpoint *checkpoint)
{
    if (checkpoint->fault || store_job(store, design, checkpoint))
        return;
    uint64_t key = key_of(store, design, checkpoint);
    struct job *job = &store->jobs[store->job_count++];
    *job = (struct job){
        .key = key,
        .design = design,
        .program = program,
        .checkpoint = checkpoint,
        .directory = alloc_format("%s/store/%016" PRIx64, store->path, key),
        .log = alloc_format("%s/store/%016" PRIx64 ".log", store->path, key),
        .design_path =
            alloc_format("%s/store/design-%016" PRIx64 ".yaml", store->path, design->hash),
    };
    map_put(&store->jobs_by_key, key, job);
    store_check_job(job);
}

/* A long job that started last would leave the other processors idle. */
static int compare_jobs(const void *left, const void *right)
{
    const struct job *a = left;
    const struct job *b = right;
    if (a->checkpoint->instructions != b->checkpoint->instructions)
        return a->checkpoint->instructions > b->checkpoint->instructions ? -1 : 1;
    if (a->design != b->design)
        return a->design < b->design ? -1 : 1;
    return (a->key > b->key) - (a->key < b->key);
}

static void plan_jobs(struct store *store)
{
    const struct study *study = store->study;
    store->jobs = alloc_zeroed(study->design_count * study->checkpoint_count, sizeof *store->jobs);
    for (size_t design = 0; design < study->design_count; design++)
        for (const struct study_program *program = study->programs;
             program < study->programs + study->program_count; program++)
            for (size_t i = 0; i < program->count; i++)
                add_job(store, &study->designs[design], program, &program->checkpoints[i]);
    qsort(store->jobs, store->job_count, sizeof *store->jobs, compare_jobs);
    for (size_t i = 0; i < store->job_count; i++)
        map_put(&store->jobs_by_key, store->jobs[i].key, &store->jobs[i]);
}

static bool is_empty(const char *path)
{
    DIR *directory = opendir(path);
    bool empty = directory != NULL;
    for (const struct dirent *entry; empty && (entry = readdir(directory));)
        empty = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0;
    if (directory)
        closedir(directory);
    return empty;
}

/* A file system that has no locks fails in another way, and goes without. */
static bool take_lock(struct store *store, bool waits, struct error *error)
{
    char *marker = alloc_format("%s/" MARKER_FILE, store->path);
    store->lock = open(marker, O_RDWR | O_CLOEXEC | (is_empty(store->path) ? O_CREAT : 0), 0666);
    int cause = errno;
    free(marker);
    if (store->lock < 0 && (cause == ENOENT || cause == ENOTDIR))
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: exists, and is not the directory of a study; give another name with "
                         "-o",
                         store->name);
    if (store->lock < 0)
        return error_set(error, ERROR_FAILED, "%s: cannot write: %s", store->name, strerror(cause));
    if (flock(store->lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        return true;
    if (!waits)
        return error_set(error, ERROR_FAILED,
                         "%s: another sweep is using it; wait for that one, or stop it",
                         store->name);
    fprintf(stderr, "Waiting for the sweep that is using %s\n", store->name);
    flock(store->lock, LOCK_EX);
    return true;
}

bool store_open(struct store *store, const struct study *study, const char *name, bool waits,
                struct error *error)
{
    *store = (struct store){.study = study, .name = name, .lock = -1};
    if (!file_make_directory(name, error))
        return false;
    store->path = realpath(name, NULL);
    if (!store->path)
        return error_set(error, ERROR_BAD_INPUT, "%s: %s", name, strerror(errno));
    if (!take_lock(store, waits, error))
        return false;
    plan_jobs(store);
    return true;
}

void store_unlock(struct store *store)
{
    if (store->lock >= 0)
        close(store->lock);
    store->lock = -1;
}

void store_close(struct store *store)
{
    for (size_t i = 0; i < store->job_count; i++) {
        free(store->jobs[i].directory);
        free(store->jobs[i].log);
        free(store->jobs[i].design_path);
    }
    free(store->jobs);
    map_clear(&store->jobs_by_key, NULL);
    free(store->path);
    store_unlock(store);
}

size_t store_count(const struct store *store, enum job_state state)
{
    size_t count = 0;
    for (size_t i = 0; i < store->job_count; i++)
        count += store->jobs[i].state == state;
    return count;
}

static void remove_inside(const struct store *store, const char *name)
{
    char *path = alloc_format("%s/%s", store->path, name);
    file_remove_tree(path);
    free(path);
}

/* Runs that this study does not use count too, since a later edit may use them again. */
static bool holds_runs(const char *folder)
{
    DIR *directory = opendir(folder);
    bool found = false;
    for (const struct dirent *entry; directory && !found && (entry = readdir(directory));)
        found = !entry->d_name[strspn(entry->d_name, "0123456789abcdef")];
    if (directory)
        closedir(directory);
    return found;
}

static bool settle_build(struct store *store, const char *folder, bool may_differ,
                         struct error *error)
{
    uint64_t hash = 0;
    if (!file_hash(FILE_OWN_EXECUTABLE, &hash, error))
        return false;
    char *path = alloc_format("%s/" BUILD_FILE, store->path);
    char *build = alloc_format("%016" PRIx64 "\n", hash);
    char *earlier = file_read(path, strlen(build), &(size_t){0}, &(struct error){0});
    bool ok = earlier && strcmp(earlier, build) == 0;
    if (!ok && !may_differ && (holds_runs(folder) || store_count(store, JOB_QUEUED)))
        error_set(error, ERROR_BAD_INPUT,
                  "%s: holds runs by another build of cmpsim, which may simulate differently; give "
                  "--force to run them again, or --mix-builds to keep them",
                  store->name);
    else if (!ok)
        ok = file_replace(path, build, error);
    free(earlier);
    free(build);
    free(path);
    return ok;
}

/* Unfinished runs are called .KEY.partial-*. */
static void remove_unfinished(const struct store *store, const char *folder)
{
    DIR *directory = opendir(folder);
    for (const struct dirent *entry; directory && (entry = readdir(directory));) {
        if (entry->d_name[0] != '.' || !strstr(entry->d_name, ".partial-"))
            continue;
        const struct job *job = map_get(&store->jobs_by_key, strtoull(entry->d_name + 1, NULL, 16));
        char *path = alloc_format("%s/%s", folder, entry->d_name);
        if (job && job->state != JOB_QUEUED)
            file_remove_tree(path);
        free(path);
    }
    if (directory)
        closedir(directory);
}

static bool prepare_jobs(struct store *store, struct error *error)
{
    struct map written = {0};
    bool ok = true;
    for (struct job *job = store->jobs; ok && job < store->jobs + store->job_count; job++) {
        /* It may have finished between the first look and Slurm's answer. */
        if (job->state == JOB_MISSING)
            store_check_job(job);
        if (job->state != JOB_MISSING)
            continue;
        file_remove_tree(job->directory);
        unlink(job->log);
        if (!map_get(&written, job->design->hash))
            ok = file_replace(job->design_path, job->design->text, error);
        map_put(&written, job->design->hash, job);
    }
    map_clear(&written, NULL);
    return ok;
}

bool store_prepare(struct store *store, enum build_policy policy, struct error *error)
{
    if (policy == BUILD_AFRESH) {
        remove_inside(store, "store");
        for (size_t i = 0; i < store->job_count; i++)
            store->jobs[i].state = JOB_MISSING;
    }
    char *folder = alloc_format("%s/store", store->path);
    bool ok = file_make_directory(folder, error) &&
              settle_build(store, folder, policy == BUILD_MAY_DIFFER, error) &&
              prepare_jobs(store, error);
    if (ok)
        remove_unfinished(store, folder);
    /* An earlier report must not pass for that of the runs to come. */
    if (ok && store_count(store, JOB_MISSING)) {
        remove_inside(store, STORE_CSV_FILE);
        remove_inside(store, STORE_HTML_FILE);
    }
    free(folder);
    return ok;
}

void job_command(struct job_command *command, const struct store *store, const struct job *job)
{
    *command = (struct job_command){
        .words = {"run", "--jobs=1", job->checkpoint->path, "--config", job->design_path, "-o",
                  job->directory, store->study->length ? "--length" : NULL, command->length}};
    snprintf(command->length, sizeof command->length, "%" PRIu64, store->study->length);
}

char *job_title(const struct job *job)
{
    const char *sample = job->checkpoint->sample;
    char *title = alloc_format("%s%s%s on %s", job->program->name, sample ? "/" : "",
                               sample ? sample : "", job->design->name);
    char *printable = text_printable(title);
    free(title);
    return printable;
}

char *job_failure(const struct job *job)
{
    if (job->state == JOB_QUEUED)
        return alloc_format("is waiting or running on Slurm");
    FILE *file = file_open(job->log, &(struct error){0});
    if (!file)
        return alloc_format("has not run");
    char text[FAILURE_BYTES];
    size_t length = fread(text, 1, sizeof text - 1, file);
    fclose(file);
    while (length && text[length - 1] == '\n')
        length--;
    text[length] = '\0';
    for (char *end = text; (end = strchr(end, '\n'));)
        *end = ' ';
    static const char prefix[] = "cmpsim: ";
    size_t skipped = strncmp(text, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0;
    return text_printable(length ? text + skipped : "was stopped before it finished");
}
