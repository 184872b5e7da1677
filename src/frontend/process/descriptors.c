#include "frontend/process/descriptors.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/util.h"
#include "frontend/process/call.h"

enum {
    HIGHEST_FLOOR = 1024, /* the kernel's table grows to hold the highest number in use */
    FLOOR_STEP = 32,
};

bool descriptor_is_ready(int descriptor, short event)
{
    return poll(&(struct pollfd){.fd = descriptor, .events = event}, 1, 0) == 1;
}

bool descriptor_never_blocks(int descriptor)
{
    const dev_t null = makedev(1, 3);
    const dev_t zero = makedev(1, 5);
    struct stat status;
    return fstat(descriptor, &status) != 0 || S_ISREG(status.st_mode) || S_ISBLK(status.st_mode) ||
           (S_ISCHR(status.st_mode) && (status.st_rdev == null || status.st_rdev == zero));
}

static size_t search(const struct descriptors *descriptors, int descriptor)
{
    size_t index = 0;
    while (index < descriptors->count && descriptors->own[index] < descriptor)
        index++;
    return index;
}

bool descriptors_is_own(const struct descriptors *descriptors, int descriptor)
{
    size_t index = search(descriptors, descriptor);
    return index < descriptors->count && descriptors->own[index] == descriptor;
}

bool descriptors_is_own_by_name(const struct descriptors *descriptors, const char *name)
{
    char *end = NULL;
    int descriptor = (int)strtol(name, &end, 10);
    return end != name && !*end && descriptors_is_own(descriptors, descriptor);
}

void descriptors_protect(struct descriptors *descriptors, int descriptor)
{
    if (descriptor < 0 || descriptors_is_own(descriptors, descriptor))
        return;
    size_t index = search(descriptors, descriptor);
    descriptors->own = alloc_reserve(descriptors->own, &descriptors->capacity,
                                     descriptors->count + 1, sizeof(int));
    memmove(&descriptors->own[index + 1], &descriptors->own[index],
            (descriptors->count++ - index) * sizeof(int));
    descriptors->own[index] = descriptor;
}

int descriptors_copy(struct descriptors *descriptors, int descriptor)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    int top = (int)min_u64(limit.rlim_cur, HIGHEST_FLOOR);
    int step = (int)min_u64(FLOOR_STEP, max_u64(top / 4, 1));
    int copy = -1;
    for (int floor = top - step; copy < 0 && floor >= top / 2; floor -= step)
        copy = fcntl(descriptor, F_DUPFD_CLOEXEC, floor);
    descriptors_protect(descriptors, copy);
    return copy;
}

int descriptors_adopt(struct descriptors *descriptors, int descriptor)
{
    if (descriptor < 0)
        return -1;
    int moved = descriptors_copy(descriptors, descriptor);
    close(descriptor);
    return moved;
}

void descriptors_close_own(struct descriptors *descriptors, int descriptor)
{
    if (!descriptors_is_own(descriptors, descriptor))
        return;
    size_t index = search(descriptors, descriptor);
    memmove(&descriptors->own[index], &descriptors->own[index + 1],
            (--descriptors->count - index) * sizeof(int));
    close(descriptor);
}

void descriptors_forget_closed(struct descriptors *descriptors)
{
    size_t kept = 0;
    for (size_t index = 0; index < descriptors->count; index++)
        if (fcntl(descriptors->own[index], F_GETFD) >= 0)
            descriptors->own[kept++] = descriptors->own[index];
    descriptors->count = kept;
}

static void visit_close_on_exec(struct descriptors *descriptors,
                                void (*visit)(struct descriptors *descriptors, int descriptor))
{
    DIR *listing = opendir("/proc/self/fd");
    if (!listing)
        return;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && descriptor != dirfd(listing) &&
            fcntl(descriptor, F_GETFD) == FD_CLOEXEC)
            visit(descriptors, descriptor);
    }
    closedir(listing);
}

void descriptors_list(struct descriptors *list)
{
    list->count = 0;
    visit_close_on_exec(list, descriptors_protect);
}

void descriptors_protect_unlisted(struct descriptors *descriptors, const struct descriptors *list)
{
    struct descriptors now = {0};
    descriptors_list(&now);
    for (size_t index = 0; index < now.count; index++)
        if (!descriptors_is_own(list, now.own[index]))
            descriptors_protect(descriptors, now.own[index]);
    free(now.own);
}

void descriptors_start(struct descriptors *descriptors)
{
    visit_close_on_exec(descriptors, descriptors_protect);
    descriptors->has_saved = true;
    descriptors->saved_standard_error = descriptors_copy(descriptors, STDERR_FILENO);
    descriptors->saved_directory = descriptors_adopt(descriptors, open(".", O_PATH | O_CLOEXEC));
    getrlimit(RLIMIT_NOFILE, &descriptors->saved_limit);
    descriptors->saved_umask = umask(0);
    umask(descriptors->saved_umask);
}

void descriptors_restore(struct descriptors *descriptors)
{
    if (!descriptors->has_saved)
        return;
    descriptors->has_saved = false;
    umask(descriptors->saved_umask);
    setrlimit(RLIMIT_NOFILE, &descriptors->saved_limit);
    dup2(descriptors->saved_standard_error, STDERR_FILENO);
    /* Fails only if the directory has since been made unsearchable, when nothing can be done. */
    (void)!fchdir(descriptors->saved_directory);
    descriptors_close_own(descriptors, descriptors->saved_standard_error);
    descriptors_close_own(descriptors, descriptors->saved_directory);
}

void descriptors_release(struct descriptors *descriptors)
{
    descriptors_restore(descriptors);
    free(descriptors->own);
}

void descriptors_close_all_own(struct descriptors *descriptors)
{
    while (descriptors->count)
        close(descriptors->own[--descriptors->count]);
    descriptors->has_saved = false;
}

static void close_unless_own(struct descriptors *descriptors, int descriptor)
{
    if (!descriptors_is_own(descriptors, descriptor))
        close(descriptor);
}

void descriptors_close_on_exec(struct descriptors *descriptors)
{
    visit_close_on_exec(descriptors, close_unless_own);
}

/* Passes on the pieces of the range that lie between cmpsim's own descriptors. */
int64_t call_close_range(struct call *call)
{
    const struct descriptors *descriptors = &call->process->descriptors;
    uint64_t first = (uint32_t)call_argument(call, 0);
    uint64_t end = (uint64_t)(uint32_t)call_argument(call, 1) + 1;
    if (first >= end)
        return -EINVAL;
    struct host_request piece = call->request;
    piece.arguments[2] &= ~(uint64_t)CLOSE_RANGE_UNSHARE; /* stand-ins need the same table */
    int64_t result = 0;
    for (size_t index = 0; index <= descriptors->count && result == 0; index++) {
        uint64_t stop = index < descriptors->count ? min_u64(descriptors->own[index], end) : end;
        piece.arguments[0] = first;
        piece.arguments[1] = stop - 1;
        if (first < stop)
            result = host_call(&piece);
        first = max_u64(first, stop + 1);
    }
    return result;
}

/* Whether a folder lists this process's descriptors. */
static bool lists_descriptors(int folder)
{
    char link[32];
    char path[64] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", folder);
    char prefix[32];
    int length = snprintf(prefix, sizeof prefix, "/proc/%d/", getpid());
    return readlink(link, path, sizeof path - 1) > 0 && strncmp(path, prefix, length) == 0 &&
           (strcmp(basename(path), "fd") == 0 || strcmp(basename(path), "fdinfo") == 0);
}

static int64_t drop_own_entries(const struct call *call, char *entries, int64_t length)
{
    int64_t kept = 0;
    for (int64_t at = 0; at < length;) {
        uint16_t bytes = 0;
        memcpy(&bytes, entries + at + offsetof(struct dirent64, d_reclen), sizeof bytes);
        const char *name = entries + at + offsetof(struct dirent64, d_name);
        if (!descriptors_is_own_by_name(&call->process->descriptors, name) ||
            !lists_descriptors(call_int(call, 0))) {
            memmove(entries + kept, entries + at, bytes);
            kept += bytes;
        }
        at += bytes;
    }
    return kept;
}

int64_t call_getdents(struct call *call)
{
    for (;;) {
        int64_t length = call_pass_through(call);
        if (length <= 0)
            return length;
        length = drop_own_entries(call, host_pointer(call_argument(call, 1)), length);
        if (length)
            return length;
    }
}
