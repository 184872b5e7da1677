/* Creates and destroys the process, and carries out its external instructions. */
#include "frontend/process/process.h"

#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/call.h"
#include "frontend/process/mapping.h"
#include "frontend/process/tasks.h"

enum {
    RANDOM_SEED = 1 /* not the loader's, or the program's first number would be its stack canary */
};

static bool load(struct process *process, struct task *task, const struct process_options *options,
                 struct error *error)
{
    struct program program = {0};
    string_list_extend(&program.arguments, options->argv);
    string_list_extend(&program.environment, options->envp);
    char *path = program_find(options->argv[0], &program.environment, error);
    bool loaded = path && program_open(&program, path, error) &&
                  program_load(&program, process->space, &task->thread.cpu, &process->image, error);
    if (loaded)
        task_name_after(task, path);
    free(path);
    program_close(&program);
    return loaded;
}

static void release_memory(struct process *process)
{
    address_space_destroy(process->space);
    for (size_t index = 0; index < process->all.count; index++)
        free(process->all.items[index]);
    free(process->all.items);
    free(process->live.items);
    free(process->blocked.items);
    free(process->woken.items);
    free(process->alarms.items);
    free(process->listed_descriptors.own);
    free(process->image.path);
    free(process->image.executable);
    free(process);
}

struct process *process_create(const struct process_options *options, struct error *error)
{
    if (options->processors < 1 || options->processors > PROCESS_MAX_PROCESSORS) {
        error_set(error, ERROR_BAD_INPUT, "a program can be given 1 to %d processors, not %u",
                  PROCESS_MAX_PROCESSORS, options->processors);
        return NULL;
    }
    struct process *process = alloc_zeroed(1, sizeof *process);
    process->space = address_space_create();
    process->processors = options->processors;
    process->simulated = options->simulated;
    process->pid = options->simulated ? SIMULATED_PID : getpid();
    process->vfork.descriptor = -1;
    process->first_tid = FIRST_VIRTUAL_TID;
    process->first_host_pid = getpid();
    process->first_host_parent = getppid();
    process->random.state = RANDOM_SEED;
    process->next_deadline = NO_DEADLINE;
    process->stand_ins.descriptors = &process->descriptors;
    struct task *task = task_create(process, NULL);
    if (!load(process, task, options, error)) {
        release_memory(process);
        return NULL;
    }
    descriptors_start(&process->descriptors);
    signals_start(process, task);
    return process;
}

void process_destroy(struct process *process)
{
    if (!process)
        return;
    stand_in_pool_release(&process->stand_ins);
    timers_release(&process->timers);
    messages_release(&process->messages);
    signals_release(process);
    descriptors_release(&process->descriptors);
    release_memory(process);
}

void process_protect_descriptor(struct process *process, int descriptor)
{
    descriptors_protect(&process->descriptors, descriptor);
}

void process_begin_opening(struct process *process)
{
    descriptors_list(&process->listed_descriptors);
}

void process_end_opening(struct process *process)
{
    descriptors_protect_unlisted(&process->descriptors, &process->listed_descriptors);
}

void process_forget_closed(struct process *process)
{
    descriptors_forget_closed(&process->descriptors);
}

void process_tell_user(const struct process *process, const char *format, ...)
{
    const struct descriptors *descriptors = &process->descriptors;
    char line[sizeof(struct error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    dprintf(descriptors->has_saved ? descriptors->saved_standard_error : STDERR_FILENO,
            "cmpsim: %s\n", line);
}

struct address_space *process_address_space(struct process *process)
{
    return process->space;
}

const char *process_program(const struct process *process)
{
    return process->image.path;
}

const char *process_executable(const struct process *process)
{
    return process->image.executable;
}

uint64_t process_entry_point(const struct process *process)
{
    return process->image.entry_point;
}

const char *const *process_arguments(const struct process *process)
{
    return host_pointer(*task_register(process->live.items[0], X86_RSP) + sizeof(uint64_t));
}

uint32_t process_processors(const struct process *process)
{
    return process->processors;
}

uint32_t process_child_count(const struct process *process)
{
    return process->children;
}

uint32_t process_thread_count(const struct process *process)
{
    return (uint32_t)process->all.count;
}

struct process_thread *process_thread(struct process *process, uint32_t id)
{
    return &process->all.items[id]->thread;
}

static void read_time_stamp(const struct process *process, struct task *task)
{
    uint64_t now = process->simulated ? process->time.cycles : __builtin_ia32_rdtsc();
    *task_register(task, X86_RAX) = (uint32_t)now;
    *task_register(task, X86_RDX) = now >> 32;
}

enum process_outcome process_execute(struct process *process, struct process_thread *thread,
                                     const struct x86_instruction *instruction)
{
    struct task *task = task_of(thread);
    uint64_t next_pc = thread->cpu.pc + instruction->length;
    switch (instruction->external) {
    case X86_EXTERNAL_SYSCALL:
        return call_run(process, task);
    case X86_EXTERNAL_CPUID:
        x86_cpuid(&thread->cpu, thread->processor, process->processors);
        break;
    case X86_EXTERNAL_RDTSCP:
        *task_register(task, X86_RCX) = thread->processor;
        read_time_stamp(process, task);
        break;
    case X86_EXTERNAL_RDTSC:
        read_time_stamp(process, task);
        break;
    case X86_EXTERNAL_RANDOM:
        x86_give_random(&thread->cpu, instruction, process_random(process));
        break;
    default:
        x86_run_on_host(&thread->cpu, instruction);
        break;
    }
    thread->cpu.pc = next_pc;
    thread->cpu.icount++;
    return PROCESS_CONTINUES;
}

bool process_has_ended(const struct process *process)
{
    return process->has_ended;
}

int process_exit_status(const struct process *process)
{
    return process->fatal_signal ? 128 + process->fatal_signal : process->exit_code;
}

int process_fatal_signal(const struct process *process)
{
    return process->fatal_signal;
}
