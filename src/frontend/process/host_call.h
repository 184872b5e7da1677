/* System calls on the host that a signal can interrupt without a race: one that arrives just before
 * the call starts stops it as surely as one that arrives during it. */
#ifndef CMPSIM_FRONTEND_PROCESS_HOST_CALL_H
#define CMPSIM_FRONTEND_PROCESS_HOST_CALL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <ucontext.h>

enum {
    CALL_ARGUMENTS = 6,
    SYSCALL_BYTES = 2,
};

/* Results of an interrupted call, with Linux's internal numbers. The program never sees them: the
 * call starts again, or fails with EINTR. */
enum restart {
    RESTART_NONE = 0,
    RESTART_IF_ALLOWED = -512, /* by SA_RESTART, when a handler runs */
    RESTART_ALWAYS = -513,
    RESTART_UNLESS_HANDLED = -514,
};

static inline bool is_restart(int64_t result)
{
    return result >= RESTART_UNLESS_HANDLED && result <= RESTART_IF_ALLOWED;
}

struct host_request {
    uint64_t number;
    uint64_t arguments[CALL_ARGUMENTS];
};

/* The result, or a negative errno. */
int64_t host_call(const struct host_request *request);

/* To interrupt it, set `stop`, and then send the calling thread a signal whose handler has
 * SA_RESTART and calls host_call_recheck. It then gives an enum restart. */
int64_t host_call_interruptible(const struct host_request *request, const atomic_uint *stop);
void host_call_recheck(ucontext_t *context);

/* Sleeps while the word holds `value`, for at most `nanoseconds`, or until `stop` (if not NULL) is
 * set as above. It may also return for no reason. */
void host_sleep_on(atomic_uint *word, unsigned value, uint64_t nanoseconds,
                   const atomic_uint *stop);
void host_wake(atomic_uint *word);

#endif
