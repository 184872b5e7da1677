/* Maps an opened program, and builds the stack that the x86-64 System V ABI promises it. */
#include "frontend/process/loader.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/random.h"
#include "frontend/process/mapping.h"
#include "frontend/process/processors.h"

enum {
    MIN_STACK_BYTES = 128 << 10,
    MAX_STACK_BYTES = 1 << 30,
    STACK_ALIGNMENT = 16,
    MIN_SIGNAL_STACK_BYTES = 2048,
};

/* Where things were put. */
struct placement {
    uint64_t bias;
    uint64_t interpreter_bias;
    uint64_t stack_pointer;
    uint64_t path;
    uint64_t environment;
    uint64_t arguments;
    uint64_t platform;
    uint64_t random_bytes;
};

int64_t image_grow_stack(struct image *image, struct address_space *space)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_STACK, &limit);
    uint64_t bytes = page_floor(min_u64(max_u64(limit.rlim_cur, MIN_STACK_BYTES), MAX_STACK_BYTES));
    if (bytes <= image->stack_bytes)
        return 0;
    struct mapping_request request = {.address = LAYOUT_STACK_TOP - bytes,
                                      .length = bytes - image->stack_bytes,
                                      .protection = image->stack_protection,
                                      .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE |
                                               MAP_STACK | MAP_FIXED_NOREPLACE,
                                      .descriptor = -1};
    int64_t result = mapping_create(space, request);
    if (result < 0)
        return result;
    image->stack_bytes = bytes;
    return 0;
}

static bool map_stack(const struct program *program, struct address_space *space,
                      struct image *image, struct error *error)
{
    image->stack_bytes = 0;
    image->stack_protection =
        PAGE_READ | PAGE_WRITE | (program->executable.executable_stack ? PAGE_EXECUTE : 0);
    int64_t result = image_grow_stack(image, space);
    if (result < 0)
        return error_set(error, ERROR_FAILED, "%s: cannot map its stack: %s", program->path,
                         strerror((int)-result));
    uint64_t needed = program->arguments.bytes + program->environment.bytes +
                      strlen(program->path) + PAGE_BYTES +
                      (program->arguments.count + program->environment.count) * sizeof(uint64_t);
    return needed <= image->stack_bytes ||
           error_set(error, ERROR_BAD_INPUT,
                     "%s: the arguments and environment overflow the stack; raise ulimit -s",
                     program->path);
}

static uint64_t push(struct placement *placement, const void *bytes, size_t length)
{
    placement->stack_pointer -= length;
    memcpy(host_pointer(placement->stack_pointer), bytes, length);
    return placement->stack_pointer;
}

static uint64_t push_word(struct placement *placement, uint64_t word)
{
    return push(placement, &word, sizeof word);
}

static uint64_t push_string(struct placement *placement, const char *string)
{
    return push(placement, string, strlen(string) + 1);
}

static uint64_t push_strings(struct placement *placement, const struct string_list *list)
{
    for (size_t index = list->count; index-- > 0;)
        push_string(placement, list->items[index]);
    return placement->stack_pointer;
}

static void push_pointers(struct placement *placement, const struct string_list *list,
                          uint64_t strings)
{
    uint64_t address = strings + list->bytes;
    push_word(placement, 0);
    for (size_t index = list->count; index-- > 0;) {
        address -= strlen(list->items[index]) + 1;
        push_word(placement, address);
    }
}

static void push_auxiliary_vector(struct placement *placement, const struct program *program,
                                  struct image *image)
{
    const struct elf_file *executable = &program->executable;
    const uint64_t vector[][2] = {
        {AT_MINSIGSTKSZ, MIN_SIGNAL_STACK_BYTES},
        {AT_HWCAP, processors_identify(1, 0, 1).registers[X86_RDX]},
        {AT_PAGESZ, PAGE_BYTES},
        {AT_CLKTCK, (uint64_t)sysconf(_SC_CLK_TCK)},
        {AT_PHDR, executable->segment_table + placement->bias},
        {AT_PHENT, sizeof(Elf64_Phdr)},
        {AT_PHNUM, executable->header.e_phnum},
        {AT_BASE, placement->interpreter_bias},
        {AT_FLAGS, 0},
        {AT_ENTRY, executable->header.e_entry + placement->bias},
        {AT_UID, getuid()},
        {AT_EUID, geteuid()},
        {AT_GID, getgid()},
        {AT_EGID, getegid()},
        {AT_SECURE, 0},
        {AT_RANDOM, placement->random_bytes},
        {AT_HWCAP2, 0},
        {AT_EXECFN, placement->path},
        {AT_PLATFORM, placement->platform},
        {AT_NULL, 0},
    };
    image->auxiliary_end = placement->stack_pointer;
    image->auxiliary_start = push(placement, vector, sizeof vector);
}

static void build_stack(struct placement *placement, const struct program *program,
                        struct image *image)
{
    placement->stack_pointer = LAYOUT_STACK_TOP;
    push_word(placement, 0);
    placement->path = push_string(placement, program->path);
    placement->environment = push_strings(placement, &program->environment);
    placement->arguments = push_strings(placement, &program->arguments);
    placement->platform = push_string(placement, "x86_64");
    placement->stack_pointer &= -(uint64_t)STACK_ALIGNMENT;

    /* Always the same, so that stack canaries and mangled pointers do not vary between runs. */
    struct random random = {0};
    push_word(placement, random_next(&random));
    placement->random_bytes = push_word(placement, random_next(&random));

    /* The count, and the two lists with their terminators, must leave the stack aligned. */
    if ((program->arguments.count + program->environment.count + 3) % 2)
        push_word(placement, 0);
    push_auxiliary_vector(placement, program, image);
    push_pointers(placement, &program->environment, placement->environment);
    push_pointers(placement, &program->arguments, placement->arguments);
    push_word(placement, program->arguments.count);
    image->arguments_start = placement->arguments;
    image->arguments_end = placement->environment;
}

static void reset_registers(struct x86_cpu *cpu)
{
    struct x86_cpu fresh;
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_reset(&fresh);
    x86_cpu_export(&fresh, words);
    x86_cpu_import(cpu, words);
}

bool program_load(const struct program *program, struct address_space *space, struct x86_cpu *cpu,
                  struct image *image, struct error *error)
{
    const struct elf_file *executable = &program->executable;
    const struct elf_file *interpreter = &program->interpreter;
    struct placement placement = {0};
    if (!map_stack(program, space, image, error) ||
        !elf_file_map(executable, space, LAYOUT_IMAGE_BASE, &placement.bias, error))
        return false;
    if (interpreter->path &&
        !elf_file_map(interpreter, space, 0, &placement.interpreter_bias, error))
        return false;
    mapping_start_break(space, executable->end + placement.bias);
    build_stack(&placement, program, image);

    free(image->path);
    image->path = alloc_format("%s", program->path);
    free(image->executable);
    image->executable = realpath(executable->path, NULL);
    if (!image->executable)
        image->executable = alloc_format("%s", executable->path);

    reset_registers(cpu);
    cpu->registers[X86_RSP].q[0] = placement.stack_pointer;
    image->entry_point = executable->header.e_entry + placement.bias;
    cpu->pc = interpreter->path ? interpreter->header.e_entry + placement.interpreter_bias
                                : image->entry_point;
    return true;
}
