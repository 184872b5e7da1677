/* Finds a program's files: through PATH, #! lines and the ELF interpreter. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/loader.h"

enum {
    MAX_SCRIPT_DEPTH = 5, /* both as in Linux */
    SCRIPT_LINE_BYTES = 256,
};

static const char *search_path(const struct string_list *environment)
{
    static const char prefix[] = "PATH=";
    for (size_t index = 0; index < environment->count; index++)
        if (strncmp(environment->items[index], prefix, strlen(prefix)) == 0)
            return environment->items[index] + strlen(prefix);
    return "/bin:/usr/bin";
}

static bool is_executable_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

char *program_find(const char *name, const struct string_list *environment, struct error *error)
{
    if (strchr(name, '/'))
        return alloc_format("%s", name);
    for (const char *folder = search_path(environment);; folder++) {
        int length = (int)strcspn(folder, ":");
        char *path = alloc_format("%.*s%s%s", length, folder, length ? "/" : "", name);
        if (is_executable_file(path))
            return path;
        free(path);
        folder += length;
        if (!*folder)
            break;
    }
    error_set(error, ERROR_BAD_INPUT, "%s: no such program in PATH", name);
    if (access(name, F_OK) == 0)
        error_append(error, "; for the file in this directory, write ./%s", name);
    return NULL;
}

static int refuse(struct program *program, const char *path, int number, const char *cause,
                  struct error *error)
{
    program->error_number = number;
    error_set(error, ERROR_BAD_INPUT, "%s: %s", path, cause);
    return -1;
}

/* Returns a descriptor, or -1. The kind of file comes first, since opening a FIFO would hang. */
static int open_executable(struct program *program, const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return refuse(program, path, errno, strerror(errno), error);
    if (S_ISDIR(status.st_mode))
        return refuse(program, path, EACCES, "a directory, not a program", error);
    if (!S_ISREG(status.st_mode))
        return refuse(program, path, EACCES, "a device, pipe or socket, not a program", error);
    if (access(path, X_OK) != 0)
        return refuse(program, path, EACCES,
                      "not executable; if it is an x86-64 ELF program or a script, use chmod +x",
                      error);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    return descriptor >= 0 ? descriptor : refuse(program, path, errno, strerror(errno), error);
}

/* Turns "script a b" into "interpreter [option] script a b". The line is what follows #!. */
static bool prepend_interpreter(struct program *program, const char *script, char *line,
                                struct error *error)
{
    static const char blanks[] = " \t";
    size_t length = strcspn(line, "\n");
    while (length && strchr(blanks, line[length - 1]))
        length--;
    line[length] = '\0';
    char *name = line + strspn(line, blanks);
    if (!*name)
        return error_set(error, ERROR_BAD_INPUT, "%s: the #! line names no interpreter", script);

    struct string_list *arguments = &program->arguments;
    string_list_insert(arguments, 1, script);
    string_list_remove(arguments, 0);
    char *name_end = name + strcspn(name, blanks);
    if (*name_end)
        string_list_insert(arguments, 0, name_end + strspn(name_end, blanks));
    *name_end = '\0';
    string_list_insert(arguments, 0, name);
    return true;
}

static bool open_through_scripts(struct program *program, struct error *error)
{
    const char *path = program->path;
    for (int depth = 0; depth <= MAX_SCRIPT_DEPTH; depth++) {
        int descriptor = open_executable(program, path, error);
        if (descriptor < 0)
            return false;
        char line[SCRIPT_LINE_BYTES] = {0};
        if (pread(descriptor, line, sizeof line - 1, 0) < 2 || strncmp(line, "#!", 2) != 0)
            return elf_file_read(&program->executable, path, descriptor, error);
        close(descriptor);
        if (!prepend_interpreter(program, path, line + 2, error))
            return false;
        path = program->arguments.items[0];
    }
    refuse(program, path, ELOOP, "too many scripts that interpret one another", error);
    return false;
}

static bool open_interpreter(struct program *program, struct error *error)
{
    const char *path = program->executable.interpreter;
    if (!path)
        return true;
    program->error_number = ELIBBAD;
    int descriptor = open_executable(program, path, error);
    return descriptor >= 0 && elf_file_read(&program->interpreter, path, descriptor, error);
}

bool program_open(struct program *program, const char *path, struct error *error)
{
    program->path = alloc_format("%s", path);
    program->error_number = ENOEXEC;
    if (!program->arguments.count)
        string_list_insert(&program->arguments, 0, "");
    size_t given_arguments = program->arguments.count;
    bool opened = open_through_scripts(program, error);
    if (opened && open_interpreter(program, error))
        return true;
    if (opened || program->arguments.count > given_arguments)
        error_append(error, " (it is the interpreter that %s needs)", path);
    return false;
}

void program_close(struct program *program)
{
    string_list_clear(&program->arguments);
    string_list_clear(&program->environment);
    free(program->path);
    elf_file_close(&program->executable);
    elf_file_close(&program->interpreter);
}
