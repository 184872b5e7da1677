#include "frontend/process/stand_in.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/host_signals.h"
#include "frontend/process/waiting.h"

enum {
    STACK_BYTES = 256 << 10,
    GLANCE_NANOSECONDS = 20000, /* between looks at whether a call has gone to sleep */
};

enum phase {
    PHASE_STARTING,
    PHASE_IDLE,
    PHASE_REQUESTED,
    PHASE_CALLING,
    PHASE_RETURNED,
    PHASE_DISMISSED,
};

struct stand_in {
    struct stand_in *next;
    struct stand_in_pool *pool;
    pthread_t thread;
    pid_t tid;
    int status_file; /* its /proc stat, or -1 */
    atomic_uint phase;
    atomic_uint stop;
    struct host_request request;
    struct stand_in_result result;
};

static void enter_phase(struct stand_in *stand_in, enum phase phase)
{
    atomic_store(&stand_in->phase, phase);
    host_wake(&stand_in->phase);
}

/* The kernel sends SIGPIPE to the thread that wrote, which here blocks it. */
static bool take_broken_pipe(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    return sigtimedwait(&set, NULL, &(struct timespec){0}) == SIGPIPE;
}

static void make_call(struct stand_in *stand_in)
{
    atomic_store(&stand_in->phase, PHASE_CALLING);
    int64_t value = host_call_interruptible(&stand_in->request, &stand_in->stop);
    stand_in->result = (struct stand_in_result){value, value == -EPIPE && take_broken_pipe()};
    enter_phase(stand_in, PHASE_RETURNED);
    atomic_fetch_add(&stand_in->pool->returns, 1);
    host_wake(&stand_in->pool->returns);
}

static void *serve(void *argument)
{
    struct stand_in *stand_in = argument;
    stand_in->tid = gettid();
    enter_phase(stand_in, PHASE_IDLE);
    for (;;) {
        unsigned phase = atomic_load(&stand_in->phase);
        if (phase == PHASE_DISMISSED)
            return NULL;
        if (phase == PHASE_REQUESTED)
            make_call(stand_in);
        else
            host_sleep_on(&stand_in->phase, phase, NO_DEADLINE, NULL);
    }
}

static bool start_thread(struct stand_in *stand_in)
{
    /* A background job that touches the terminal stops only if it leaves those signals unblocked.
     */
    uint64_t mask = host_signals_swap_mask(
        ~(SIGNAL_BIT(HOST_INTERRUPT_SIGNAL) | FAULT_SIGNALS | TERMINAL_STOP_SIGNALS));
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    bool started = pthread_create(&stand_in->thread, &attributes, serve, stand_in) == 0;
    pthread_attr_destroy(&attributes);
    host_signals_swap_mask(mask);
    return started;
}

static struct stand_in *recruit(struct stand_in_pool *pool)
{
    struct stand_in *stand_in = alloc_zeroed(1, sizeof *stand_in);
    stand_in->pool = pool;
    if (!start_thread(stand_in)) {
        free(stand_in);
        return NULL;
    }
    while (atomic_load(&stand_in->phase) == PHASE_STARTING)
        host_sleep_on(&stand_in->phase, PHASE_STARTING, NO_DEADLINE, NULL);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", stand_in->tid);
    stand_in->status_file = descriptors_adopt(pool->descriptors, open(path, O_RDONLY | O_CLOEXEC));
    stand_in->next = pool->members;
    pool->members = stand_in;
    return stand_in;
}

struct stand_in *stand_in_start(struct stand_in_pool *pool, const struct host_request *request)
{
    struct stand_in *stand_in = pool->members;
    while (stand_in && atomic_load(&stand_in->phase) != PHASE_IDLE)
        stand_in = stand_in->next;
    if (!stand_in)
        stand_in = recruit(pool);
    if (!stand_in)
        return NULL;
    stand_in->request = *request;
    atomic_store(&stand_in->stop, 0);
    enter_phase(stand_in, PHASE_REQUESTED);
    return stand_in;
}

/* The file starts "tid (name) state". Without it, a call counts as asleep as soon as it starts. */
static bool is_asleep(const struct stand_in *stand_in)
{
    char text[64] = {0};
    if (pread(stand_in->status_file, text, sizeof text - 1, 0) <= 0)
        return true;
    const char *name_end = strrchr(text, ')');
    return !name_end || strncmp(name_end, ") S", 3) == 0;
}

bool stand_in_has_returned(const struct stand_in *stand_in)
{
    return atomic_load(&stand_in->phase) == PHASE_RETURNED;
}

bool stand_in_settle(struct stand_in *stand_in)
{
    for (;;) {
        unsigned phase = atomic_load(&stand_in->phase);
        if (phase == PHASE_RETURNED || (phase == PHASE_CALLING && is_asleep(stand_in)))
            return stand_in_has_returned(stand_in);
        host_sleep_on(&stand_in->phase, phase, GLANCE_NANOSECONDS, NULL);
    }
}

void stand_in_interrupt(struct stand_in *stand_in)
{
    atomic_store(&stand_in->stop, 1);
    tgkill(getpid(), stand_in->tid, HOST_INTERRUPT_SIGNAL);
    for (unsigned phase = 0; (phase = atomic_load(&stand_in->phase)) != PHASE_RETURNED;)
        host_sleep_on(&stand_in->phase, phase, NO_DEADLINE, NULL);
}

const struct host_request *stand_in_request(const struct stand_in *stand_in)
{
    return &stand_in->request;
}

struct stand_in_result stand_in_finish(struct stand_in *stand_in)
{
    atomic_store(&stand_in->phase, PHASE_IDLE);
    return stand_in->result;
}

bool stand_in_pool_is_using(const struct stand_in_pool *pool, int descriptor)
{
    for (const struct stand_in *stand_in = pool->members; stand_in; stand_in = stand_in->next)
        if (atomic_load(&stand_in->phase) != PHASE_IDLE &&
            (int)stand_in->request.arguments[0] == descriptor)
            return true;
    return false;
}

void stand_in_pool_release(struct stand_in_pool *pool)
{
    for (struct stand_in *stand_in = pool->members; stand_in; stand_in = stand_in->next) {
        if (atomic_load(&stand_in->phase) != PHASE_IDLE)
            stand_in_interrupt(stand_in);
        enter_phase(stand_in, PHASE_DISMISSED);
        pthread_join(stand_in->thread, NULL);
    }
    stand_in_pool_forget(pool);
}

void stand_in_pool_forget(struct stand_in_pool *pool)
{
    while (pool->members) {
        struct stand_in *stand_in = pool->members;
        pool->members = stand_in->next;
        descriptors_close_own(pool->descriptors, stand_in->status_file);
        free(stand_in);
    }
}
