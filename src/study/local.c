#include "study/local.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/util.h"

static size_t usable_processors(void)
{
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        return (size_t)CPU_COUNT(&set);
    return max_u64((uint64_t)sysconf(_SC_NPROCESSORS_ONLN), 1);
}

/* However the sweep dies, its jobs follow it, and clean up as they go. */
static _Noreturn void become_job(const struct store *store, const struct job *job, pid_t parent)
{
    signal(SIGTERM, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    int log = open(job->log, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    int nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (getppid() == parent && dup2(log, STDERR_FILENO) >= 0 && dup2(nothing, STDOUT_FILENO) >= 0) {
        struct job_command command;
        job_command(&command, store, job);
        const char *words[1 + ARRAY_LENGTH(command.words)] = {"cmpsim"};
        memcpy(words + 1, command.words, sizeof command.words);
        execv(FILE_OWN_EXECUTABLE, (char *const *)words);
    }
    fprintf(stderr, "cmpsim: cannot start the run %s: %s\n", job->directory, strerror(errno));
    _exit(ERROR_FAILED);
}

static void add_to_log(const struct job *job, const char *event, const char *cause)
{
    FILE *log = fopen(job->log, "ae");
    if (log) {
        fprintf(log, "%s: %s\n", event, cause);
        fclose(log);
    }
}

static void announce(const struct job *job, size_t done, size_t total)
{
    char *title = job_title(job);
    fprintf(stderr, "[%zu/%zu] %s", done, total, title);
    free(title);
    if (job->state != JOB_FINISHED) {
        char *failure = job_failure(job);
        fprintf(stderr, " FAILED: %s", failure);
        free(failure);
    }
    fputc('\n', stderr);
}

/* NULL if the child is not one of the jobs. */
static struct job *await_job(struct map *running)
{
    int status = 0;
    struct job *job = map_remove(running, (uint64_t)wait(&status));
    if (job && WIFSIGNALED(status))
        add_to_log(job,
                   WTERMSIG(status) == SIGKILL ? "stopped, perhaps for lack of memory" : "died",
                   strsignal(WTERMSIG(status)));
    if (job)
        store_check_job(job);
    return job;
}

void local_run(struct store *store, size_t width)
{
    width = width ? width : usable_processors();
    size_t total = store_count(store, JOB_MISSING);
    struct map running = {0};
    struct job *next = store->jobs;
    pid_t parent = getpid();
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, there would be no statuses */
    for (size_t done = 0; done < total;) {
        if (running.count == width || done + running.count == total) {
            const struct job *ended = await_job(&running);
            if (ended)
                announce(ended, ++done, total);
            continue;
        }
        while (next->state != JOB_MISSING)
            next++;
        pid_t child = fork();
        if (child == 0)
            become_job(store, next, parent);
        if (child > 0) {
            map_put(&running, (uint64_t)child, next++);
        } else if (running.count) {
            width = running.count; /* the host allows no more */
        } else {
            add_to_log(next, "cannot start", strerror(errno));
            announce(next++, ++done, total);
        }
    }
    map_clear(&running, NULL);
}
