/* The program shares cmpsim's table of file descriptors. Those that are cmpsim's own look closed to
 * it, and what cmpsim needs after the program has ended is kept aside. */
#ifndef CMPSIM_FRONTEND_PROCESS_DESCRIPTORS_H
#define CMPSIM_FRONTEND_PROCESS_DESCRIPTORS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/resource.h>
#include <sys/types.h>

struct descriptors {
    int *own; /* rising */
    size_t count;
    size_t capacity;
    bool has_saved;
    int saved_directory;
    int saved_standard_error;
    mode_t saved_umask;
    struct rlimit saved_limit; /* on the number of descriptors */
};

/* `event` is poll's. */
bool descriptor_is_ready(int descriptor, short event);

/* A file, a disk, /dev/null or /dev/zero; or no descriptor at all. */
bool descriptor_never_blocks(int descriptor);

/* Takes every close-on-exec descriptor for cmpsim's own, since none such can have been inherited.
 */
void descriptors_start(struct descriptors *descriptors);
/* Restores the working directory, the umask, the limit and standard error. Only the first call does
 * anything.
 */
void descriptors_restore(struct descriptors *descriptors);
void descriptors_release(struct descriptors *descriptors);

void descriptors_protect(struct descriptors *descriptors, int descriptor);
void descriptors_forget_closed(struct descriptors *descriptors);
/* `list` is only a set of numbers: those that close on exec now. */
void descriptors_list(struct descriptors *list);
void descriptors_protect_unlisted(struct descriptors *descriptors, const struct descriptors *list);
bool descriptors_is_own(const struct descriptors *descriptors, int descriptor);
/* For a name in /proc/self/fd. */
bool descriptors_is_own_by_name(const struct descriptors *descriptors, const char *name);

/* Moves a descriptor out of the program's way and protects it. Returns its new number; or -1,
 * having closed it, if there is no room. Passes -1 on. */
int descriptors_adopt(struct descriptors *descriptors, int descriptor);
/* The same, but the original stays open. */
int descriptors_copy(struct descriptors *descriptors, int descriptor);
void descriptors_close_own(struct descriptors *descriptors, int descriptor);

/* For the child of a fork, which must hold none of cmpsim's files open. */
void descriptors_close_all_own(struct descriptors *descriptors);
/* Closes those of the program's that execve would. */
void descriptors_close_on_exec(struct descriptors *descriptors);

#endif
