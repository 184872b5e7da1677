/* Opens a checkpoint, and makes every check that is cheap beside running it. */
#include "frontend/checkpoint/reader.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"
#include "frontend/checkpoint/opened.h"

#define NOT_CHECKPOINT_REMEDY "; give a directory that `cmpsim record` made"

static bool check_readable(const char *path, int failure, struct error *error)
{
    return !failure ||
           error_set(error, ERROR_BAD_INPUT, "%s: cannot read: %s", path, strerror(failure));
}

static bool check_directory(const char *directory, struct error *error)
{
    struct stat status;
    if (stat(directory, &status) != 0)
        return error_set(error, ERROR_BAD_INPUT, "%s: %s" NOT_CHECKPOINT_REMEDY, directory,
                         strerror(errno));
    if (!S_ISDIR(status.st_mode))
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: not a directory, so not a checkpoint" NOT_CHECKPOINT_REMEDY,
                         directory);
    return true;
}

/* Looks before opening, since even that can block on a FIFO or act on a device. -1 on failure. */
static int open_regular_file(const char *path, uint64_t *size, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        if (errno == ENOENT)
            error_set(error, ERROR_BAD_INPUT,
                      "%s: missing, so this is not a checkpoint, or not all of "
                      "one" NOT_CHECKPOINT_REMEDY,
                      path);
        else
            check_readable(path, errno, error);
        return -1;
    }
    if (!S_ISREG(status.st_mode)) {
        error_set(error, ERROR_BAD_INPUT, "%s: not a regular file" NOT_CHECKPOINT_REMEDY, path);
        return -1;
    }
    *size = (uint64_t)status.st_size;
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        check_readable(path, errno, error);
    return descriptor;
}

static bool read_manifest(struct contents *contents, int descriptor, uint64_t size,
                          const char *path, struct error *error)
{
    if (size > MANIFEST_MAX_BYTES)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: larger than the %d MiB that a manifest can be" NOT_CHECKPOINT_REMEDY,
                         path, MANIFEST_MAX_BYTES >> 20);
    uint8_t *bytes = alloc_zeroed(size + 1, 1);
    bool done = check_readable(path, read_at(descriptor, bytes, size, 0), error) &&
                manifest_decode(contents, bytes, size, path, error);
    free(bytes);
    return done;
}

static bool load_manifest(struct checkpoint *checkpoint, struct error *error)
{
    char *path = alloc_format("%s/" MANIFEST_FILE, checkpoint->directory);
    uint64_t size = 0;
    int descriptor = open_regular_file(path, &size, error);
    bool done =
        descriptor >= 0 && read_manifest(&checkpoint->contents, descriptor, size, path, error);
    if (descriptor >= 0)
        close(descriptor);
    free(path);
    return done;
}

static bool open_logs(struct checkpoint *checkpoint, struct error *error)
{
    const char *path = checkpoint->logs_path;
    uint64_t size = 0;
    uint64_t checksum = 0;
    checkpoint->logs_descriptor = open_regular_file(path, &size, error);
    return checkpoint->logs_descriptor >= 0 &&
           check_file_size(path, size, checkpoint->contents.logs_bytes, error) &&
           check_readable(path, checksum_file(checkpoint->logs_descriptor, size, &checksum),
                          error) &&
           check_checksum(path, checksum, checkpoint->contents.logs_checksum, error);
}

static uint64_t scramble(uint64_t value)
{
    return random_next(&(struct random){value});
}

/* Slices that tile a thread's instructions meet end to start. So in a sum of scrambled ends less
 * scrambled starts all cancels but the thread's own two ends, and no slices need be kept. */
static bool check_slices(struct checkpoint *checkpoint, struct error *error)
{
    const struct manifest *manifest = &checkpoint->contents.manifest;
    uint64_t *sums = alloc_zeroed(manifest->thread_count, sizeof *sums);
    for (uint32_t processor = 0; processor < manifest->setup.processors; processor++) {
        struct log_cursor *cursor = log_cursor_open(checkpoint, LOG_SLICES, processor);
        for (const struct slice *slice; (slice = log_next_slice(cursor, error));)
            sums[slice->thread] += scramble(slice->end_icount) - scramble(slice->start_icount);
        log_cursor_close(cursor);
    }
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        if (sums[id] != scramble(manifest->threads[id].totals.instructions) - scramble(0))
            error_set(error, ERROR_BAD_INPUT,
                      "%s: invalid: the slices of thread %u do not cover its instructions "
                      "exactly" DAMAGE_REMEDY,
                      checkpoint->logs_path, id);
    free(sums);
    return !error_is_set(error);
}

/* Without the slashes that a shell's completion leaves at the end. */
static char *tidy_directory(const char *directory)
{
    size_t length = strlen(directory);
    while (length > 1 && directory[length - 1] == '/')
        length--;
    return alloc_format("%.*s", (int)length, directory);
}

struct checkpoint *checkpoint_open(const char *directory, struct error *error)
{
    struct checkpoint *checkpoint = alloc_zeroed(1, sizeof *checkpoint);
    checkpoint->directory = tidy_directory(directory);
    checkpoint->logs_path = alloc_format("%s/" LOGS_FILE, checkpoint->directory);
    checkpoint->logs_descriptor = -1;
    if (check_directory(checkpoint->directory, error) && load_manifest(checkpoint, error) &&
        open_logs(checkpoint, error) && check_slices(checkpoint, error))
        return checkpoint;
    checkpoint_close(checkpoint);
    return NULL;
}

void checkpoint_close(struct checkpoint *checkpoint)
{
    if (!checkpoint)
        return;
    if (checkpoint->logs_descriptor >= 0)
        close(checkpoint->logs_descriptor);
    contents_release(&checkpoint->contents);
    free(checkpoint->logs_path);
    free(checkpoint->directory);
    free(checkpoint);
}

static bool holds_file(const char *directory, const char *name, const char *file)
{
    char *path = alloc_format("%s/%s/%s", directory, name, file);
    struct stat status;
    bool found = stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
    free(path);
    return found;
}

/* One that has lost its manifest still counts, so that it is refused and not passed over. */
static bool is_member(const char *directory, const char *name)
{
    return holds_file(directory, name, MANIFEST_FILE) || holds_file(directory, name, LOGS_FILE);
}

static int compare_names(const struct dirent **left, const struct dirent **right)
{
    return strcmp((*left)->d_name, (*right)->d_name);
}

char **checkpoint_list(const char *directory)
{
    struct dirent **entries = NULL;
    int count = holds_file(directory, ".", MANIFEST_FILE)
                    ? 0
                    : scandir(directory, &entries, NULL, compare_names);
    char **names = NULL;
    for (int i = 0, found = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (name[0] != '.' && is_member(directory, name)) {
            names = names ? names : alloc_zeroed(count + 1, sizeof *names);
            names[found++] = alloc_format("%s", name);
        }
        free(entries[i]);
    }
    free(entries);
    return names;
}

void checkpoint_list_free(char **names)
{
    for (size_t i = 0; names && names[i]; i++)
        free(names[i]);
    free(names);
}

const struct manifest *checkpoint_manifest(const struct checkpoint *checkpoint)
{
    return &checkpoint->contents.manifest;
}

const char *checkpoint_directory(const struct checkpoint *checkpoint)
{
    return checkpoint->directory;
}

const char *checkpoint_function_at(const struct checkpoint *checkpoint, uint64_t pc)
{
    const struct symbol *symbol = symbol_table_find(&checkpoint->contents.manifest.symbols, pc);
    return symbol ? symbol->name : NULL;
}
