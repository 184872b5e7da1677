#include "base/output_directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/util.h"

struct output_directory {
    char *name; /* as the user gave it */
    char *destination;
    char *temporary;
    const struct output_kind *kind;
    bool force;
    pid_t owner;
    struct output_directory *next;
};

static const int fatal_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};

/* Global because signal and exit handlers take no argument. Changed only with signals blocked. */
static struct output_directory *unfinished;

/* Calls `visit` on each entry until it returns false. Safe in a signal handler, unlike readdir. */
static bool visit_entries(int parent, const char *path,
                          bool (*visit)(int directory, const char *name, void *context),
                          void *context)
{
    int directory = openat(parent, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (directory < 0)
        return false;
    struct dirent64 buffer[16];
    ssize_t filled = 0;
    bool ok = true;
    while (ok && (filled = getdents64(directory, buffer, sizeof buffer)) > 0) {
        for (ssize_t at = 0; ok && at < filled;) {
            const struct dirent64 *entry = (const struct dirent64 *)((char *)buffer + at);
            if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
                ok = visit(directory, entry->d_name, context);
            at += entry->d_reclen;
        }
    }
    close(directory);
    return ok && filled == 0;
}

static bool remove_file(int directory, const char *name, void *context)
{
    (void)context;
    unlinkat(directory, name, 0);
    return true;
}

/* Goes no deeper than an output can, and follows no link. */
static bool remove_entry(int directory, const char *name, void *context)
{
    if (visit_entries(directory, name, remove_file, context))
        unlinkat(directory, name, AT_REMOVEDIR);
    else
        unlinkat(directory, name, 0);
    return true;
}

static void remove_directory(const char *path)
{
    visit_entries(AT_FDCWD, path, remove_entry, NULL);
    rmdir(path);
}

__attribute__((destructor)) static void remove_unfinished(void)
{
    for (const struct output_directory *output = unfinished; output; output = output->next)
        if (output->owner == getpid())
            remove_directory(output->temporary);
}

static void remove_and_die(int number)
{
    remove_unfinished();
    signal(number, SIG_DFL);
    raise(number);
}

/* A signal that is ignored, as under nohup, stays so. */
static void catch_fatal_signals(void)
{
    for (size_t i = 0; i < ARRAY_LENGTH(fatal_signals); i++) {
        struct sigaction old;
        if (sigaction(fatal_signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(fatal_signals[i], &(struct sigaction){.sa_handler = remove_and_die}, NULL);
    }
}

static sigset_t block_fatal_signals(void)
{
    sigset_t blocked;
    sigset_t before;
    sigemptyset(&blocked);
    for (size_t i = 0; i < ARRAY_LENGTH(fatal_signals); i++)
        sigaddset(&blocked, fatal_signals[i]);
    sigprocmask(SIG_BLOCK, &blocked, &before);
    return before;
}

struct survey {
    const struct output_kind *kind;
    size_t entries;
    bool has_marker;
    char stranger[2 * (NAME_MAX + 1)]; /* an entry that does not belong */
};

static bool survey_is_complete(const struct survey *survey)
{
    return survey->has_marker || !survey->kind->marker || survey->entries == 0;
}

static bool is_regular_file(int directory, const char *name)
{
    struct stat status;
    return fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISREG(status.st_mode);
}

static bool matches_any(const char *const *patterns, const char *name)
{
    for (; patterns && *patterns; patterns++)
        if (fnmatch(*patterns, name, 0) == 0)
            return true;
    return false;
}

static bool survey_entry(int directory, const char *name, void *context)
{
    struct survey *survey = context;
    const struct output_kind *kind = survey->kind;
    bool known = kind->marker && strcmp(name, kind->marker) == 0;
    survey->entries++;
    survey->has_marker |= known;
    if (matches_any(kind->files, name) && is_regular_file(directory, name))
        return true;
    known = known || matches_any(kind->patterns, name);
    struct survey member = {.kind = kind->members};
    if (known && kind->members)
        known =
            visit_entries(directory, name, survey_entry, &member) && survey_is_complete(&member);
    else if (known)
        known = is_regular_file(directory, name);
    if (!known)
        snprintf(survey->stranger, sizeof survey->stranger, "%.*s%s%.*s", NAME_MAX, name,
                 member.stranger[0] ? "/" : "", NAME_MAX, member.stranger);
    return known;
}

static bool check_replaceable(const struct output_directory *output, struct error *error)
{
    const char *noun = output->kind->noun;
    if (!output->force)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: already exists; give another name with -o, or --force to replace an "
                         "earlier %s",
                         output->name, noun);
    struct survey survey = {.kind = output->kind};
    bool surveyed = visit_entries(AT_FDCWD, output->destination, survey_entry, &survey);
    int cause = errno;
    if (surveyed && survey_is_complete(&survey))
        return true;
    error_set(error, ERROR_BAD_INPUT, "%s: is not just a %s (", output->name, noun);
    if (survey.stranger[0])
        error_append(error, "it holds '%s'", survey.stranger);
    else if (surveyed)
        error_append(error, "it has no %s", output->kind->marker);
    else
        error_append(error, "%s", strerror(cause));
    error_append(error, "), so --force will not replace it; move it or give another name with -o");
    return false;
}

static bool exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

static bool cannot_create(const struct output_directory *output, struct error *error)
{
    bool bad_name = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
    return error_set(error, bad_name ? ERROR_BAD_INPUT : ERROR_FAILED,
                     "%s: cannot create the %s: %s; its parent must be a writable directory",
                     output->name, output->kind->noun, strerror(errno));
}

/* Makes the name absolute, with links followed and trailing slashes dropped. */
static bool find_destination(struct output_directory *output, struct error *error)
{
    output->destination = realpath(output->name, NULL);
    if (output->destination)
        return true;
    if (errno != ENOENT || !output->name[0])
        return cannot_create(output, error);
    char *for_parent = alloc_format("%s", output->name);
    char *for_leaf = alloc_format("%s", output->name);
    char *parent = realpath(dirname(for_parent), NULL);
    if (parent)
        output->destination = alloc_format("%s/%s", parent, basename(for_leaf));
    else
        cannot_create(output, error);
    free(parent);
    free(for_leaf);
    free(for_parent);
    return output->destination != NULL;
}

/* Not mkdtemp, whose mode would ignore the user's umask. */
static char *make_hidden_sibling(const char *destination)
{
    const char *leaf = strrchr(destination, '/') + 1;
    for (unsigned attempt = 0;; attempt++) {
        char *path = alloc_format("%.*s.%.100s.partial-%d-%u", (int)(leaf - destination),
                                  destination, leaf, (int)getpid(), attempt);
        if (mkdir(path, 0777) == 0)
            return path;
        int cause = errno;
        free(path);
        errno = cause;
        if (cause != EEXIST)
            return NULL;
    }
}

static bool make_temporary(struct output_directory *output, struct error *error)
{
    sigset_t mask = block_fatal_signals();
    output->temporary = make_hidden_sibling(output->destination);
    if (output->temporary) {
        output->next = unfinished;
        unfinished = output;
    } else {
        cannot_create(output, error);
    }
    sigprocmask(SIG_SETMASK, &mask, NULL);
    return output->temporary != NULL;
}

struct output_directory *output_directory_begin(const char *path, const struct output_kind *kind,
                                                unsigned flags, struct error *error)
{
    struct output_directory *output = alloc_zeroed(1, sizeof *output);
    output->name = alloc_format("%s", path);
    output->kind = kind;
    output->force = flags & OUTPUT_FORCE;
    output->owner = getpid();
    file_survive_size_limit();
    if (flags & OUTPUT_REMOVE_ON_SIGNAL)
        catch_fatal_signals();
    if (find_destination(output, error) &&
        (!exists(output->destination) || check_replaceable(output, error)) &&
        make_temporary(output, error))
        return output;
    output_directory_discard(output);
    return NULL;
}

const char *output_directory_path(const struct output_directory *output)
{
    return output->temporary;
}

char *output_directory_add_member(const struct output_directory *output, const char *name,
                                  struct error *error)
{
    char *path = alloc_format("%s/%s", output->temporary, name);
    if (mkdir(path, 0777) == 0)
        return path;
    error_set(error, ERROR_FAILED, "%s/%s: cannot create: %s", output->name, name, strerror(errno));
    free(path);
    return NULL;
}

static bool sync_entry(int directory, const char *name, void *context)
{
    if (!is_regular_file(directory, name) && !visit_entries(directory, name, sync_entry, context))
        return false;
    int file = openat(directory, name, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool ok = fsync(file) == 0 || errno == EINVAL;
    close(file);
    return ok;
}

/* For file systems that cannot exchange two names, such as NFS. */
static bool replace_in_two_steps(const struct output_directory *output)
{
    char *aside = make_hidden_sibling(output->destination);
    if (!aside)
        return false;
    bool moved = rename(output->destination, aside) == 0;
    bool replaced = moved && rename(output->temporary, output->destination) == 0;
    int cause = errno;
    if (moved && !replaced)
        rename(aside, output->destination);
    else
        remove_directory(aside);
    free(aside);
    errno = cause;
    return replaced;
}

/* The earlier output is given up only once the new one is on the disk. It ends up under the
 * temporary name, and is removed from there. */
static bool replace(const struct output_directory *output)
{
    if (!visit_entries(AT_FDCWD, output->temporary, sync_entry, NULL))
        return false;
    if (renameat2(AT_FDCWD, output->temporary, AT_FDCWD, output->destination, RENAME_EXCHANGE) == 0)
        return true;
    return (errno == EINVAL || errno == ENOSYS) && replace_in_two_steps(output);
}

/* If the destination appears after the check, rename still spares anything that holds a file. */
static bool move_into_place(const struct output_directory *output, struct error *error)
{
    bool replacing = exists(output->destination);
    if (replacing && !check_replaceable(output, error))
        return false;
    if (replacing ? replace(output) : rename(output->temporary, output->destination) == 0)
        return true;
    return error_set(error, ERROR_FAILED, "%s: cannot move the finished %s into place: %s",
                     output->name, output->kind->noun, strerror(errno));
}

bool output_directory_commit(struct output_directory *output, struct error *error)
{
    sigset_t mask = block_fatal_signals();
    bool ok = move_into_place(output, error);
    output_directory_discard(output);
    sigprocmask(SIG_SETMASK, &mask, NULL);
    return ok;
}

void output_directory_discard(struct output_directory *output)
{
    if (!output)
        return;
    sigset_t mask = block_fatal_signals();
    if (output->temporary && output->owner == getpid())
        remove_directory(output->temporary);
    struct output_directory **link = &unfinished;
    while (*link && *link != output)
        link = &(*link)->next;
    if (*link)
        *link = output->next;
    sigprocmask(SIG_SETMASK, &mask, NULL);
    free(output->temporary);
    free(output->destination);
    free(output->name);
    free(output);
}

void output_directory_settle(struct output_directory *output, struct error *error)
{
    if (output && !error_is_set(error))
        output_directory_commit(output, error);
    else
        output_directory_discard(output);
}

void output_directory_remove_member(const char *path)
{
    remove_directory(path);
}
