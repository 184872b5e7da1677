/* What execve does, in two steps: opening a program harms nothing if it fails; loading it needs an
 * empty address space. There is no vDSO, so reading a clock is a system call like any other. */
#ifndef CMPSIM_FRONTEND_PROCESS_LOADER_H
#define CMPSIM_FRONTEND_PROCESS_LOADER_H

#include "base/error.h"
#include "frontend/process/elf_file.h"
#include "frontend/process/string_list.h"
#include "frontend/x86/cpu.h"

/* Start from a zeroed one, and fill in the two lists. */
struct program {
    struct string_list arguments; /* a script's interpreter is put in front */
    struct string_list environment;
    char *path; /* as it was asked for */
    struct elf_file executable;
    struct elf_file interpreter;
    int error_number; /* what execve reports if program_open fails */
};

/* What stays known of a loaded program. Each range lies on its stack. */
struct image {
    char *path;       /* as it was asked for */
    char *executable; /* the absolute path of the ELF file */
    uint64_t entry_point;
    uint64_t stack_bytes;
    unsigned stack_protection;
    uint64_t arguments_start;
    uint64_t arguments_end;
    uint64_t auxiliary_start;
    uint64_t auxiliary_end;
};

/* The file that a shell would run for `name` with this environment, or NULL. The caller frees it.
 */
char *program_find(const char *name, const struct string_list *environment, struct error *error);

bool program_open(struct program *program, const char *path, struct error *error);
void program_close(struct program *program);

/* Leaves the cpu at the first instruction, with its counts as they were. */
bool program_load(const struct program *program, struct address_space *space, struct x86_cpu *cpu,
                  struct image *image, struct error *error);

/* Maps as much stack as the host's limit now allows. Returns 0 or a negative errno. */
int64_t image_grow_stack(struct image *image, struct address_space *space);

#endif
