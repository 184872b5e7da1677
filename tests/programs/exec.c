/* A second thread replaces the whole program, with itself. */
#include <fcntl.h>

#include "show.h"

enum {
    KEPT = 20,
    CLOSED = 21
};

static void fail(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    _exit(number);
}

static void *replace(void *unused)
{
    char *arguments[] = {"renamed", "again", NULL};
    char *environment[] = {"GREETING=hello", NULL};
    SHOW_ERROR(execve("/no/such/program", arguments, environment));
    SHOW_ERROR(execve("/", arguments, environment));
    execve("/proc/self/exe", arguments, environment);
    return unused;
}

static int show_inheritance(const char *name)
{
    sigset_t blocked;
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    SHOW_TEXT(name);
    SHOW_TEXT(environ[0]);
    SHOW(gettid() == getpid());
    SHOW_ERROR(fcntl(KEPT, F_GETFD));
    SHOW_ERROR(fcntl(CLOSED, F_GETFD));
    SHOW(signal(SIGUSR1, SIG_DFL) == SIG_DFL);
    SHOW(signal(SIGUSR2, SIG_DFL) == SIG_IGN);
    SHOW(sigismember(&blocked, SIGHUP));
    return 7;
}

int main(int count, char **arguments)
{
    if (count > 1)
        return show_inheritance(arguments[0]);
    int channel[2];
    REQUIRE(pipe(channel) == 0);
    dup3(channel[0], KEPT, 0);
    dup3(channel[0], CLOSED, O_CLOEXEC);
    handle(SIGUSR1, fail, 0);
    signal(SIGUSR2, SIG_IGN);
    mask_signal(SIG_BLOCK, SIGHUP);
    start(replace, NULL);
    char byte = 0;
    return (int)read(KEPT, &byte, 1);
}
