#include "sample/recorded.h"

#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "base/alloc.h"
#include "unit.h"

struct checkpoint *open_valid(const char *directory)
{
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(directory, &error);
    assert_string_equal(error.message, "");
    return checkpoint;
}

struct checkpoint *record_command(const char *scratch, const char *command)
{
    char *line =
        alloc_format("cd '%s' && '" CMPSIM "' record -o ckpt -- %s >output", scratch, command);
    char *arguments[] = {"/bin/sh", "-c", line, NULL};
    pid_t child = 0;
    int status = -1;
    assert_int_equal(posix_spawn(&child, arguments[0], NULL, NULL, arguments, (char *[]){NULL}), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WEXITSTATUS(status) == 0 || WEXITSTATUS(status) == 128 + SIGABRT);
    char *directory = alloc_format("%s/ckpt", scratch);
    struct checkpoint *checkpoint = open_valid(directory);
    free(directory);
    free(line);
    return checkpoint;
}
