/* The files in /proc and /sys whose real contents would describe cmpsim or the host. They are
 * recognised by their absolute paths; opening one gives a snapshot in an anonymous file. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "frontend/process/call.h"
#include "frontend/process/mapping.h"
#include "frontend/process/processors.h"
#include "frontend/process/regions.h"

typedef void file_writer(const struct process *process, FILE *file);

static void write_range(const struct process *process, FILE *file, uint64_t start, uint64_t end)
{
    if (address_space_permissions(process->space, start) &&
        address_space_permissions(process->space, end - 1) &&
        regions_cover(process->space, start, end))
        fwrite(host_pointer(start), 1, end - start, file);
}

static void write_command_line(const struct process *process, FILE *file)
{
    write_range(process, file, process->image.arguments_start, process->image.arguments_end);
}

static void write_auxiliary_vector(const struct process *process, FILE *file)
{
    write_range(process, file, process->image.auxiliary_start, process->image.auxiliary_end);
}

static const char *region_name(const struct address_space *space, const struct region *region)
{
    if (region->file)
        return region->file->path;
    if (region->end == LAYOUT_STACK_TOP)
        return "[stack]";
    return region->start < space->break_end && region->end > space->break_start ? "[heap]" : "";
}

static void write_maps(const struct process *process, FILE *file)
{
    for (size_t index = 0; index < process->space->count; index++) {
        const struct region *region = &process->space->regions[index];
        const struct mapped_file *source = region->file;
        fprintf(file, "%08" PRIx64 "-%08" PRIx64 " %c%c%c%c ", region->start, region->end,
                region->protection & PAGE_READ ? 'r' : '-',
                region->protection & PAGE_WRITE ? 'w' : '-',
                region->protection & PAGE_EXECUTE ? 'x' : '-', region->shared ? 's' : 'p');
        fprintf(file, "%08" PRIx64 " %02x:%02x %" PRIu64 " %s\n", source ? region->offset : 0,
                source ? major(source->device) : 0, source ? minor(source->device) : 0,
                source ? source->inode : 0, region_name(process->space, region));
    }
}

static void write_zero(const struct process *process, FILE *file)
{
    (void)process;
    fputs("0\n", file);
}

static const struct {
    const char *path; /* within the process's own folder, if it is relative */
    file_writer *write;
} virtual_files[] = {
    {"/sys/devices/system/cpu/online", processors_write_range},
    {"/sys/devices/system/cpu/possible", processors_write_range},
    {"/sys/devices/system/cpu/present", processors_write_range},
    {"/sys/devices/system/node/online", write_zero},
    {"/sys/devices/system/node/possible", write_zero},
    {"/sys/devices/system/node/node0/cpulist", processors_write_range},
    {"/sys/devices/system/node/node0/cpumap", processors_write_mask},
    {"/proc/cpuinfo", processors_write_descriptions},
    {"/proc/stat", processors_write_statistics},
    {"cmdline", write_command_line},
    {"auxv", write_auxiliary_vector},
    {"maps", write_maps},
};

/* What follows the prefix, or NULL. */
static const char *after(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* The part of a path that lies within the process's own folder in /proc, or NULL. */
static const char *within_own_folder(const struct process *process, const char *path)
{
    const char *rest = after(path, "/proc/");
    if (!rest)
        return NULL;
    char by_number[16];
    snprintf(by_number, sizeof by_number, "%d/", process->pid);
    const char *const names[] = {"self/", "thread-self/", by_number};
    for (size_t index = 0; index < ARRAY_LENGTH(names); index++)
        if (after(rest, names[index]))
            return after(rest, names[index]);
    return NULL;
}

void call_redirect_path(struct call *call)
{
    const struct process *process = call->process;
    uint64_t *argument = &call->request.arguments[call->path_argument];
    int64_t length = address_space_string_length(process->space, *argument, PATH_MAX);
    call->path = length >= 0 && length < PATH_MAX ? host_pointer(*argument) : NULL;
    if (!call->path)
        return;
    const char *entry = within_own_folder(process, call->path);
    const char *descriptor = entry ? after(entry, "fd/") : after(call->path, "/dev/fd/");
    const char *tid = entry ? after(entry, "task/") : NULL;
    char *rest = NULL;
    if (descriptor && descriptors_is_own_by_name(&process->descriptors, descriptor)) {
        call->path = "/proc/self/fd/closed";
    } else if (entry && strcmp(entry, "exe") == 0) {
        call->path = process->image.executable;
    } else if (tid && strtol(tid, &rest, 10) >= FIRST_VIRTUAL_TID) {
        snprintf(call->redirected_path, sizeof call->redirected_path, "/proc/thread-self%s", rest);
        call->path = call->redirected_path;
    } else if (entry && process->pid == SIMULATED_PID &&
               isdigit((unsigned char)call->path[strlen("/proc/")])) {
        snprintf(call->redirected_path, sizeof call->redirected_path, "/proc/self/%s", entry);
        call->path = call->redirected_path;
    }
    *argument = (uint64_t)call->path;
}

static file_writer *find_writer(const struct process *process, const char *path)
{
    const char *entry = within_own_folder(process, path);
    if (!entry && path[0] != '/')
        return NULL;
    for (size_t index = 0; index < ARRAY_LENGTH(virtual_files); index++)
        if (strcmp(entry ? entry : path, virtual_files[index].path) == 0)
            return virtual_files[index].write;
    return NULL;
}

/* The part of a path that follows /sys/devices/system/cpu/cpuN/, or NULL. */
static const char *within_processor_folder(const char *path, uint64_t *processor)
{
    const char *number = after(path, "/sys/devices/system/cpu/cpu");
    if (!number || !isdigit((unsigned char)*number))
        return NULL;
    char *rest = NULL;
    *processor = strtoull(number, &rest, 10);
    return after(rest, "/");
}

static bool is_virtual(const struct process *process, const char *path)
{
    uint64_t processor = 0;
    return find_writer(process, path) || within_processor_folder(path, &processor);
}

/* False if there is no such file. */
static bool write_contents(const struct process *process, const char *path, FILE *file)
{
    uint64_t processor = 0;
    const char *entry = within_processor_folder(path, &processor);
    if (entry)
        return processors_write_entry(process, processor, entry, file);
    file_writer *writer = find_writer(process, path);
    if (writer)
        writer(process, file);
    return writer != NULL;
}

static int64_t open_snapshot(const struct process *process, const char *path, int flags)
{
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    if (!stream)
        return -ENOMEM;
    bool exists = write_contents(process, path, stream);
    fclose(stream);
    if (!exists) {
        free(text);
        return -ENOENT;
    }
    int descriptor = memfd_create("cmpsim", flags & O_CLOEXEC ? MFD_CLOEXEC : 0);
    int64_t result = descriptor < 0 ? -errno : descriptor;
    if (descriptor >= 0 && pwrite(descriptor, text, length, 0) != (ssize_t)length) {
        close(descriptor);
        result = -ENOMEM;
    }
    free(text);
    return result;
}

/* Opening a FIFO waits for its other end. */
static bool opens_fifo(const struct call *call)
{
    struct stat status;
    int folder = call->path_argument ? call_int(call, 0) : AT_FDCWD;
    return fstatat(folder, call->path, &status, 0) == 0 && S_ISFIFO(status.st_mode);
}

int64_t call_open(struct call *call)
{
    if (!call->path)
        return call_pass_through(call);
    int flags =
        call->request.number == SYS_creat ? O_WRONLY : call_int(call, call->path_argument + 1);
    if (is_virtual(call->process, call->path) && (flags & O_ACCMODE) == O_RDONLY)
        return open_snapshot(call->process, call->path, flags);
    if (!opens_fifo(call))
        return call_pass_through(call);
    call->blocking = BLOCKS_AT_TIMES;
    return call_make_contact(call);
}

int64_t call_readlink(struct call *call)
{
    const char *executable = call->process->image.executable;
    if (call->path != executable) /* where call_redirect_path points /proc/self/exe */
        return call_pass_through(call);
    int room = call_int(call, call->path_argument + 2);
    if (room <= 0)
        return -EINVAL;
    size_t length = min_u64(strlen(executable), (uint64_t)room);
    int64_t result =
        call_write(call, call_argument(call, call->path_argument + 1), executable, length);
    return result < 0 ? result : (int64_t)length;
}
