#include "frontend/process/search.h"

#include <errno.h>
#include <pthread.h>
#include <stdalign.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "frontend/process/children.h"
#include "frontend/process/runner.h"
#include "frontend/process/state.h"

enum {
    NOBODY_YET = 0,
    TOO_LATE = -1,
};

/* In memory that the forks share. */
struct process_search {
    const char *name;
    size_t bytes;
    pid_t first_process;
    atomic_int found;        /* the host process */
    pthread_mutex_t claimed; /* robust, and held by that process until it dies */
    alignas(max_align_t) char report[];
};

struct process_search *process_search_create(const char *name, size_t report_bytes,
                                             struct error *error)
{
    size_t bytes = sizeof(struct process_search) + report_bytes;
    struct process_search *search =
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (search == MAP_FAILED) {
        error_set(error, ERROR_FAILED, "cannot map shared memory: %s", strerror(errno));
        return NULL;
    }
    *search = (struct process_search){.name = name, .bytes = bytes, .first_process = getpid()};
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&search->claimed, &attributes);
    pthread_mutexattr_destroy(&attributes);
    return search;
}

void process_search_destroy(struct process_search *search)
{
    if (!search)
        return;
    pthread_mutex_unlock(&search->claimed); /* takes it off this thread's robust list, if held */
    munmap(search, search->bytes);
}

void *process_search_report(struct process_search *search)
{
    return search->report;
}

bool search_is_open(const struct process *process)
{
    return process->search && atomic_load(&process->search->found) == NOBODY_YET;
}

static bool is_named(const char *path, const char *name)
{
    return strcmp(strchr(name, '/') ? path : basename(path), name) == 0;
}

bool search_claim(struct process *process)
{
    struct process_search *search = process->search;
    if (!search_is_open(process) ||
        !(is_named(process->image.path, search->name) ||
          is_named(process->image.executable, search->name)) ||
        pthread_mutex_trylock(&search->claimed) != 0)
        return false;
    atomic_store(&search->found, getpid());
    if (process->is_child)
        descriptors_start(&process->descriptors);
    process->is_child = false;
    process->search = NULL;
    process->children = 0;
    process->created_threads = 1;
    process_start_afresh(process);
    signals_review(process, NULL);
    return true;
}

/* Requests to stop are passed on, since they may have been sent to the first process alone. */
static void await_fork(struct process_search *search, struct process *process)
{
    const struct stop_requests *requests = &process->signals.stop_requests;
    for (unsigned passed_on = 0;;) {
        struct timespec limit =
            timespec_of(clocks_read_host(CLOCK_REALTIME) + 2 * STOP_REQUEST_NANOSECONDS);
        if (pthread_mutex_timedlock(&search->claimed, &limit) != ETIMEDOUT)
            return;
        signals_collect(process, NULL);
        pid_t found = atomic_load(&search->found);
        if (found > 0 && passed_on < requests->count && kill(found, requests->signal) == 0)
            passed_on++;
    }
}

enum process_search_result process_search_run(struct process_search *search,
                                              struct process *process, struct error *error)
{
    process->search = search;
    if (!search_claim(process))
        process_run(process, error);
    if (atomic_load(&search->found) == getpid())
        return getpid() == search->first_process ? SEARCH_FOUND_HERE : SEARCH_FOUND_IN_THIS_FORK;
    await_fork(search, process);
    return atomic_exchange(&search->found, TOO_LATE) == NOBODY_YET ? SEARCH_FOUND_NOTHING
                                                                   : SEARCH_FOUND_ELSEWHERE;
}

void process_search_leave(int status, int signal)
{
    children_leave(status, signal);
}
