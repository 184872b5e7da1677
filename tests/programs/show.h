/* The test programs print what they observe. A native run supplies the right answers. */
#ifndef CMPSIM_TESTS_PROGRAMS_SHOW_H
#define CMPSIM_TESTS_PROGRAMS_SHOW_H

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SHOW(expression) show(#expression, (long)(expression))
#define SHOW_TEXT(expression) dprintf(STDOUT_FILENO, "%s = %s\n", #expression, (expression))
/* For a call that gives -1 and sets errno when it fails. Shows the errno, or 0. */
#define SHOW_ERROR(call) show("error of " #call, (long)(call) == -1 ? errno : 0)
/* For a step that the rest of the program depends on. */
#define REQUIRE(condition) require(#condition, (condition))

/* Unbuffered, so that it is safe beside fork and crashes. */
static inline void show(const char *text, long value)
{
    dprintf(STDOUT_FILENO, "%s = %ld\n", text, value);
}

static inline void require(const char *text, int holds)
{
    if (holds)
        return;
    dprintf(STDERR_FILENO, "failed: %s (%s)\n", text, strerror(errno));
    _exit(EXIT_FAILURE);
}

static inline pthread_t start(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, function, argument) == 0);
    return thread;
}

static inline long join(pthread_t thread)
{
    void *result = NULL;
    REQUIRE(pthread_join(thread, &result) == 0);
    return (long)result;
}

static inline void handle(int number, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    REQUIRE(sigaction(number, &action, NULL) == 0);
}

/* `how` is SIG_BLOCK or SIG_UNBLOCK. Returns the set that holds just this signal. */
static inline sigset_t mask_signal(int how, int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    pthread_sigmask(how, &set, NULL);
    return set;
}

#endif
