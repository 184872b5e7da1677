/* Takes SIGTERM twice, each time from a child that is gone by then. Neither is a request to stop.
 */
#include <signal.h>
#include <unistd.h>

#include "show.h"

static volatile sig_atomic_t caught;

static void count(int number)
{
    caught += number == SIGTERM;
}

/* The parent stays stopped until this process has ended, and a grandchild lets it go on. */
static _Noreturn void signal_and_vanish(pid_t parent)
{
    pid_t self = getpid();
    kill(parent, SIGSTOP);
    usleep(20000);
    kill(parent, SIGTERM);
    if (!fork()) {
        while (kill(self, 0) == 0)
            usleep(1000);
        kill(parent, SIGCONT);
    }
    _exit(0);
}

int main(void)
{
    REQUIRE(signal(SIGTERM, count) != SIG_ERR && signal(SIGCHLD, SIG_IGN) != SIG_ERR);
    for (int round = 1; round <= 2; round++) {
        if (!fork())
            signal_and_vanish(getppid());
        while (caught < round)
            usleep(1000);
        usleep(120000);
    }
    printf("%d\n", caught);
    return 0;
}
