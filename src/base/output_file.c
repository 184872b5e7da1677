#include "base/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/output_directory.h"
#include "base/util.h"

struct compressor {
    const char *suffix;
    const char *command[4];
};

/* Traces repeat so much that xz's higher levels cost ten times the time for little. */
static const struct compressor compressors[] = {
    {".gz", {"gzip", "-n"}},
    {".xz", {"xz", "-2", "-T1"}},
    {".bz2", {"bzip2"}},
    {".zst", {"zstd", "-q"}},
};

struct output_file {
    char *name; /* as the user gave it */
    FILE *stream;
    /* A regular file grows in a hidden directory, since those are removed however cmpsim ends. */
    struct output_directory *shelter;
    char *temporary;
    char *destination;
    const struct compressor *compressor;
    pid_t child;
};

static const struct compressor *compressor_for(const char *path)
{
    const char *suffix = strrchr(path, '.');
    for (size_t i = 0; suffix && i < ARRAY_LENGTH(compressors); i++)
        if (strcmp(suffix, compressors[i].suffix) == 0)
            return &compressors[i];
    return NULL;
}

static FILE *create(struct output_file *file, struct error *error)
{
    static const struct output_kind kind = {.noun = "unfinished file"};
    struct stat status;
    if (stat(file->name, &status) == 0 && !S_ISREG(status.st_mode))
        return file_create(file->name, error);
    char *resolved = realpath(file->name, NULL);
    file->destination = resolved ? resolved : alloc_format("%s", file->name);
    char *shelter = alloc_format("%s.%d", file->destination, (int)getpid());
    struct error cause = {0};
    file->shelter = output_directory_begin(shelter, &kind, OUTPUT_REMOVE_ON_SIGNAL, &cause);
    free(shelter);
    if (!file->shelter) {
        error_set(error, cause.kind, "%s: cannot create; %s", file->name, cause.message);
        return NULL;
    }
    file->temporary = alloc_format("%s/file", output_directory_path(file->shelter));
    return file_create(file->temporary, error);
}

/* Returns 0 or an errno. */
static int spawn(struct output_file *file, int input, int output)
{
    char *const *command = (char *const *)file->compressor->command;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    int failure = posix_spawnp(&file->child, command[0], &actions, NULL, command, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* Puts the compressor between the stream and its file. */
static void start_compressor(struct output_file *file, struct error *error)
{
    int ends[2];
    int failure = pipe2(ends, O_CLOEXEC) == 0 ? 0 : errno;
    if (!failure) {
        failure = spawn(file, ends[0], fileno(file->stream));
        dup3(ends[1], fileno(file->stream), O_CLOEXEC);
        close(ends[0]);
        close(ends[1]);
    }
    if (failure)
        error_set(error, ERROR_FAILED,
                  "%s: cannot start %s: %s; install it, or leave %s off the name", file->name,
                  file->compressor->command[0], strerror(failure), file->compressor->suffix);
    /* If it fails, cmpsim must live to say so. */
    signal(SIGPIPE, SIG_IGN);
}

struct output_file *output_file_open(const char *path, struct error *error)
{
    struct output_file *file = alloc_zeroed(1, sizeof *file);
    file->name = alloc_format("%s", path);
    file->compressor = compressor_for(path);
    file->stream = strcmp(path, "-") == 0 ? stdout : create(file, error);
    if (file->stream && file->compressor)
        start_compressor(file, error);
    if (!error_is_set(error))
        return file;
    output_file_close(file, error);
    return NULL;
}

FILE *output_file_stream(const struct output_file *file)
{
    return file->stream;
}

static void await_compressor(const struct output_file *file, struct error *error)
{
    int status = 0;
    while (waitpid(file->child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (status)
        error_set(error, ERROR_FAILED, "%s: %s failed; free some space or write elsewhere",
                  file->name, file->compressor->command[0]);
}

bool output_file_close(struct output_file *file, struct error *error)
{
    if (!file)
        return !error_is_set(error);
    struct error writing = {0};
    if (file->stream && file->stream != stdout)
        file_finish(file->stream, file->name, &writing);
    if (file->child > 0)
        await_compressor(file, error);
    if (error_is_set(&writing))
        error_set(error, writing.kind, "%s", writing.message);
    if (file->temporary && !error_is_set(error) && rename(file->temporary, file->destination) != 0)
        error_set(error, ERROR_FAILED, "%s: cannot replace: %s", file->name, strerror(errno));
    output_directory_discard(file->shelter);
    free(file->temporary);
    free(file->destination);
    free(file->name);
    free(file);
    return !error_is_set(error);
}
