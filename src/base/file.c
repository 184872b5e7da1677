#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "base/util.h"

static bool refuse_special_file(const char *path, const struct stat *status, struct error *error)
{
    return error_set(error, ERROR_BAD_INPUT, "%s: is %s; give a regular file", path,
                     S_ISDIR(status->st_mode) ? "a directory" : "a pipe or a device");
}

FILE *file_open(const char *path, struct error *error)
{
    /* Without O_NONBLOCK, opening a pipe would wait for a writer. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    FILE *file = NULL;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        error_set(error, ERROR_BAD_INPUT, "%s: cannot open: %s", path, strerror(errno));
    else if (!S_ISREG(status.st_mode))
        refuse_special_file(path, &status, error);
    else
        file = fdopen(descriptor, "r");
    if (!file) {
        error_set(error, ERROR_FAILED, "%s: cannot open: %s", path, strerror(errno));
        if (descriptor >= 0)
            close(descriptor);
    }
    return file;
}

char *file_read(const char *path, size_t limit, size_t *length, struct error *error)
{
    FILE *file = file_open(path, error);
    if (!file)
        return NULL;
    char *text = NULL;
    size_t capacity = 0;
    for (*length = 0; *length == capacity && *length <= limit;) {
        text = alloc_reserve(text, &capacity, *length + PAGE_BYTES, 1);
        *length += fread(text + *length, 1, capacity - *length, file);
    }
    bool ok = true;
    if (ferror(file))
        ok = error_set(error, ERROR_FAILED, "%s: cannot read: %s", path, strerror(errno));
    else if (*length > limit)
        ok = error_set(error, ERROR_BAD_INPUT,
                       "%s: is over the limit of %zu KiB; check that it is the right file", path,
                       limit / 1024);
    fclose(file);
    if (!ok) {
        free(text);
        return NULL;
    }
    text[*length] = '\0';
    return text;
}

enum {
    /* Above what programs open, and below 1,024, past which the kernel's table would grow. */
    HIGH_DESCRIPTOR_LIMIT = 1024,
    HIGH_DESCRIPTOR_ROOM = 16,
};

int file_move_high(int descriptor)
{
    struct rlimit limit = {.rlim_cur = HIGH_DESCRIPTOR_LIMIT};
    getrlimit(RLIMIT_NOFILE, &limit);
    int floor = (int)min_u64(limit.rlim_cur, HIGH_DESCRIPTOR_LIMIT) - HIGH_DESCRIPTOR_ROOM;
    int moved = floor > descriptor ? fcntl(descriptor, F_DUPFD_CLOEXEC, floor) : -1;
    if (moved < 0)
        return descriptor;
    close(descriptor);
    return moved;
}

FILE *file_create(const char *path, struct error *error)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    FILE *file = descriptor < 0 ? NULL : fdopen(file_move_high(descriptor), "w");
    if (!file)
        error_set(error, ERROR_FAILED, "%s: cannot create: %s", path, strerror(errno));
    return file;
}

bool file_finish(FILE *file, const char *path, struct error *error)
{
    bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return true;
    return error_set(error, ERROR_FAILED,
                     "%s: cannot write: %s; free some space or write elsewhere", path,
                     strerror(errno));
}

/* Errors name `path`, which is what the user asked for. */
static bool write_and_rename(const char *temporary, const char *target, const char *path,
                             const char *text, struct error *error)
{
    FILE *file = fopen(temporary, "wxe");
    if (!file)
        return error_set(error, ERROR_FAILED, "%s: cannot create: %s", path, strerror(errno));
    fputs(text, file);
    bool ok = file_finish(file, path, error) &&
              (rename(temporary, target) == 0 ||
               error_set(error, ERROR_FAILED, "%s: cannot replace: %s", path, strerror(errno)));
    if (!ok)
        unlink(temporary);
    return ok;
}

bool file_replace(const char *path, const char *text, struct error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return refuse_special_file(path, &status, error);
    char *resolved = realpath(path, NULL);
    const char *target = resolved ? resolved : path;
    char *temporary = alloc_format("%s.partial-%d", target, (int)getpid());
    bool ok = write_and_rename(temporary, target, path, text, error);
    free(temporary);
    free(resolved);
    return ok;
}

bool file_copy_program(const char *from, const char *to, struct error *error)
{
    char *temporary = alloc_format("%s.partial-%d", to, (int)getpid());
    FILE *in = file_open(from, error);
    FILE *out = in ? file_create(temporary, error) : NULL;
    char block[BUFSIZ];
    for (size_t length = 0; out && (length = fread(block, 1, sizeof block, in)) > 0;)
        fwrite(block, 1, length, out);
    bool ok = out && file_finish(out, to, error) &&
              ((!ferror(in) && chmod(temporary, 0755) == 0 && rename(temporary, to) == 0) ||
               error_set(error, ERROR_FAILED, "%s: cannot create: %s", to, strerror(errno)));
    if (in)
        fclose(in);
    if (!ok)
        unlink(temporary);
    free(temporary);
    return ok;
}

bool file_hash(const char *path, uint64_t *hash, struct error *error)
{
    FILE *file = file_open(path, error);
    if (!file)
        return false;
    char block[PAGE_BYTES];
    for (size_t length = 0; (length = fread(block, 1, sizeof block, file)) > 0;)
        *hash = XXH64(block, length, *hash);
    bool ok = !ferror(file) ||
              error_set(error, ERROR_FAILED, "%s: cannot read: %s", path, strerror(errno));
    fclose(file);
    return ok;
}

bool file_make_directory(const char *path, struct error *error)
{
    if (mkdir(path, 0777) == 0 || errno == EEXIST)
        return true;
    bool bad_name = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
    return error_set(error, bad_name ? ERROR_BAD_INPUT : ERROR_FAILED,
                     "%s: cannot create: %s; its parent must be a writable directory", path,
                     strerror(errno));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    remove(path);
    return 0;
}

void file_remove_tree(const char *path)
{
    const int open_directories = 8;
    nftw(path, remove_entry, open_directories, FTW_DEPTH | FTW_PHYS);
}

static void do_nothing(int number)
{
    (void)number;
}

/* A handler, because child programs would inherit SIG_IGN. */
void file_survive_size_limit(void)
{
    struct sigaction action;
    if (sigaction(SIGXFSZ, NULL, &action) == 0 && action.sa_handler == SIG_DFL)
        sigaction(SIGXFSZ, &(struct sigaction){.sa_handler = do_nothing}, NULL);
}
