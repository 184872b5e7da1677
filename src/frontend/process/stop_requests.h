/* Ctrl-C, and SIGINT or SIGTERM from any process but the program's own. The first is the program's
 * to handle; the second ends it, whatever it does with signals. */
#ifndef CMPSIM_FRONTEND_PROCESS_STOP_REQUESTS_H
#define CMPSIM_FRONTEND_PROCESS_STOP_REQUESTS_H

#include "frontend/process/clocks.h"
#include "frontend/process/host_signals.h"

#define STOP_REQUEST_SIGNALS (SIGNAL_BIT(SIGINT) | SIGNAL_BIT(SIGTERM))
/* Signals closer than this are one request: timeout(1) signals a process and then its group. */
#define STOP_REQUEST_NANOSECONDS (100 * NANOSECONDS_PER_MILLISECOND)

enum {
    STOP_REQUEST_CHILDREN = 64
};

struct stop_requests {
    unsigned count;
    int signal; /* of the latest */
    uint64_t time;
    /* The program's latest children. One may have been reaped by the time its signal is seen. */
    pid_t children[STOP_REQUEST_CHILDREN];
    unsigned child_count;
};

static inline void stop_requests_add_child(struct stop_requests *requests, pid_t child)
{
    requests->children[requests->child_count++ % STOP_REQUEST_CHILDREN] = child;
}

/* For every signal that the host delivers. */
void stop_requests_note(struct stop_requests *requests, const siginfo_t *info);

static inline bool stop_requests_insist(const struct stop_requests *requests)
{
    return requests->count > 1;
}

#endif
