#include "frontend/process/stop_requests.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* 0 if there is no such process. Its stat file starts "pid (name) state parent". */
static pid_t parent_of(pid_t pid)
{
    char text[128];
    snprintf(text, sizeof text, "/proc/%d/stat", pid);
    FILE *file = fopen(text, "re");
    if (!file)
        return 0;
    const char *name_end = fgets(text, sizeof text, file) ? strrchr(text, ')') : NULL;
    fclose(file);
    return name_end ? (pid_t)strtol(name_end + strlen(") S"), NULL, 10) : 0;
}

static bool comes_from_outside(const struct stop_requests *requests, const siginfo_t *info)
{
    if (info->si_code != SI_USER)
        return info->si_code == SI_KERNEL; /* the terminal */
    for (unsigned i = 0; info->si_pid && i < STOP_REQUEST_CHILDREN; i++)
        if (requests->children[i] == info->si_pid)
            return false;
    pid_t ancestor = info->si_pid;
    while (ancestor && ancestor != getpid())
        ancestor = parent_of(ancestor);
    return !ancestor;
}

void stop_requests_note(struct stop_requests *requests, const siginfo_t *info)
{
    if (!(SIGNAL_BIT(info->si_signo) & STOP_REQUEST_SIGNALS) || !comes_from_outside(requests, info))
        return;
    uint64_t now = clocks_read_host(CLOCK_MONOTONIC);
    if (requests->count && now - requests->time < STOP_REQUEST_NANOSECONDS)
        return;
    requests->count++;
    requests->signal = info->si_signo;
    requests->time = now;
}
