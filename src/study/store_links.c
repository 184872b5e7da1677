/* runs/ of a study's directory: the runs by name, for people and for `cmpsim compare`. */
#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "base/file.h"
#include "study/store.h"

enum {
    KEPT_NAME_BYTES = 220,
    OPEN_FOLDERS = 8,
};

/* Different names give different file names, none of them hidden or too long. */
static void print_file_name(const char *name, FILE *out)
{
    const char *letter = name;
    fputc('/', out);
    for (int used = 0; *letter && used < KEPT_NAME_BYTES; letter++) {
        bool special =
            strchr("/%", *letter) || (uint8_t)*letter < ' ' || (letter == name && *letter == '.');
        used += special ? fprintf(out, "%%%02X", *letter) : fprintf(out, "%c", *letter);
    }
    if (*letter)
        fprintf(out, "-%016" PRIx64, (uint64_t)XXH64(name, strlen(name), 0));
}

char *store_runs_path(const struct store *store, const struct study_design *design,
                      const struct study_program *program)
{
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    fprintf(out, "%s/runs", store->path);
    print_file_name(design->name, out);
    if (program)
        print_file_name(program->name, out);
    return text_stream_close(&stream);
}

/* Anything else that is there is the user's, and stays. */
static int remove_link(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    if (type == FTW_SL && place->level > 0)
        unlink(path);
    else if (type == FTW_DP)
        rmdir(path);
    return 0;
}

/* Links are relative, so that the directory can be moved. */
static bool link_job(const struct job *job, const char *path, const char *sample,
                     struct error *error)
{
    if (!job || job->state != JOB_FINISHED)
        return true;
    char *link = sample ? alloc_format("%s/%s", path, sample) : alloc_format("%s", path);
    char *target = alloc_format("%s../../store/%016" PRIx64, sample ? "../" : "", job->key);
    bool ok = (!sample || file_make_directory(path, error)) &&
              (symlink(target, link) == 0 ||
               error_set(error, ERROR_FAILED,
                         "%s: cannot make a link: %s; move what is there, or give -o a file system "
                         "that has symbolic links",
                         link, strerror(errno)));
    free(target);
    free(link);
    return ok;
}

static bool link_design(const struct store *store, const struct study_design *design,
                        struct error *error)
{
    char *folder = store_runs_path(store, design, NULL);
    bool ok = file_make_directory(folder, error);
    free(folder);
    for (size_t index = 0; ok && index < store->study->program_count; index++) {
        const struct study_program *program = &store->study->programs[index];
        char *path = store_runs_path(store, design, program);
        for (size_t i = 0; ok && i < program->count; i++)
            ok = link_job(store_job(store, design, &program->checkpoints[i]), path,
                          program->checkpoints[i].sample, error);
        free(path);
    }
    return ok;
}

bool store_link_runs(const struct store *store, struct error *error)
{
    char *folder = alloc_format("%s/runs", store->path);
    nftw(folder, remove_link, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    bool ok = file_make_directory(folder, error);
    free(folder);
    for (size_t i = 0; ok && i < store->study->design_count; i++)
        ok = link_design(store, &store->study->designs[i], error);
    return ok;
}
