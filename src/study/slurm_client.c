#include "study/slurm_client.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/util.h"

/* A user's own defaults for squeue could hide jobs. The caller frees the list. */
static char **client_environment(void)
{
    size_t count = 0;
    while (environ[count])
        count++;
    char **kept = alloc_zeroed(count + 1, sizeof *kept);
    for (size_t i = 0, used = 0; i < count; i++)
        if (strncmp(environ[i], "SQUEUE_", strlen("SQUEUE_")) != 0)
            kept[used++] = environ[i];
    return kept;
}

/* Returns 0 or an errno value. */
static int spawn_and_wait(const char *const *words, FILE *input, FILE *output, int *status)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    char **environment = client_environment();
    pid_t child = 0;
    signal(SIGCHLD, SIG_DFL);
    int failure = posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environment);
    if (!failure && waitpid(child, status, 0) < 0)
        failure = errno;
    free(environment);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* The command's output, to be closed by the caller. NULL if it could not run. */
static FILE *run_client(const char *const *words, const char *text, int *status,
                        struct error *error)
{
    FILE *input = fdopen(memfd_create("input", MFD_CLOEXEC), "w+");
    FILE *output = fdopen(memfd_create("output", MFD_CLOEXEC), "w+");
    bool ready = input && output && fputs(text, input) >= 0 && fseek(input, 0, SEEK_SET) == 0;
    int failure = ready ? spawn_and_wait(words, input, output, status) : errno;
    if (input)
        fclose(input);
    if (ready && !failure) {
        rewind(output);
        return output;
    }
    if (output)
        fclose(output);
    error_set(error, ERROR_FAILED, "cannot run %s: %s; --slurm needs Slurm's commands in PATH",
              words[0], strerror(failure));
    return NULL;
}

static FILE *ask(const char *const *words, struct error *error)
{
    int status = 0;
    FILE *output = run_client(words, "", &status, error);
    if (!output || status == 0)
        return output;
    fclose(output);
    error_set(error, ERROR_FAILED, "%s failed; check that Slurm answers, and run the sweep again",
              words[0]);
    return NULL;
}

/* MaxArraySize bounds a task's index, and max_array_tasks their number. */
size_t slurm_array_limit(struct error *error)
{
    static const char tasks_setting[] = "max_array_tasks=";
    FILE *output = ask((const char *const[]){"scontrol", "show", "config", NULL}, error);
    if (!output)
        return 0;
    size_t size = 0;
    size_t tasks = SIZE_MAX;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, output) > 0;) {
        const char *equals = strchr(line, '=');
        const char *setting = strcasestr(line, tasks_setting);
        if (equals && strncmp(line, "MaxArraySize", strlen("MaxArraySize")) == 0)
            size = strtoul(equals + 1, NULL, 10);
        if (setting)
            tasks = strtoul(setting + strlen(tasks_setting), NULL, 10);
    }
    free(line);
    fclose(output);
    if (!size || !tasks)
        error_set(error, ERROR_FAILED,
                  "this cluster allows no job arrays (MaxArraySize); run the sweep without --slurm "
                  "inside one job");
    return min_u64(size, tasks);
}

/* With --wait, sbatch's status is that of the job, which was submitted all the same. */
uint32_t slurm_submit(const char *const *words, const char *script, struct error *error)
{
    FILE *output = run_client(words, script, &(int){0}, error);
    if (!output)
        return 0;
    uint32_t job = 0;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, output) > 0;) {
        char *end = NULL;
        unsigned long number = strtoul(line, &end, 10);
        if (end > line && strchr(";\n", *end))
            job = (uint32_t)number;
    }
    free(line);
    fclose(output);
    if (!job)
        error_set(error, ERROR_FAILED,
                  "sbatch submitted no job; correct what it reports, and run the sweep again to "
                  "submit the rest");
    return job;
}

/* A job that is completing has been cancelled or has ended, and will make no run. */
bool slurm_visit_queue(slurm_task_visitor *visit, void *context, struct error *error)
{
    char *user = alloc_format("--user=%u", (unsigned)getuid());
    FILE *output = ask((const char *const[]){"squeue", "--noheader", "--all", "--array",
                                             "--format=%F %K %T", user, NULL},
                       error);
    free(user);
    if (!output)
        return false;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, output) > 0;) {
        char *end = NULL;
        unsigned long job = strtoul(line, &end, 10);
        if (job && !strstr(end, "COMPLETING"))
            visit(context, (uint32_t)job, strtoul(end, NULL, 10));
    }
    free(line);
    fclose(output);
    return true;
}
