/* Children that run on, crash, share memory, and start other programs. */
#include <semaphore.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "show.h"

struct shared {
    sem_t ready;
    int value;
};

static int status_of(pid_t child)
{
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void *publish(void *argument)
{
    struct shared *shared = argument;
    shared->value = 77;
    sem_post(&shared->ready);
    return NULL;
}

static void *fork_children(void *unused)
{
    struct shared *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(&shared->ready, 1, 0);
    pid_t child = fork();
    if (child == 0) {
        join(start(publish, shared));
        _exit(gettid() == getpid() ? 3 : 4);
    }
    sem_wait(&shared->ready);
    SHOW(shared->value);
    SHOW(status_of(child));

    child = fork();
    if (child == 0)
        pause();
    kill(child, SIGTERM);
    SHOW(status_of(child));
    return unused;
}

static void spawn_programs(void)
{
    pid_t child = 0;
    char *arguments[] = {"sh", "-c", "exit 5", NULL};
    SHOW(posix_spawn(&child, "/no/such/program", NULL, NULL, arguments, environ));
    sigset_t set = mask_signal(SIG_BLOCK, SIGCHLD);
    SHOW(posix_spawnp(&child, "sh", NULL, NULL, arguments, environ));
    SHOW(sigwaitinfo(&set, NULL));
    SHOW(status_of(child));

    /* NOLINTBEGIN(cert-env33-c): running a shell is the behaviour under test. */
    SHOW(system("exit 6") >> 8);
    FILE *output = popen("echo piped", "r");
    /* NOLINTEND(cert-env33-c) */
    char line[16];
    SHOW_TEXT(fgets(line, sizeof line, output));
    SHOW(pclose(output));
}

int main(void)
{
    fork_children(NULL);
    join(start(fork_children, NULL));
    spawn_programs();
    return 0;
}
