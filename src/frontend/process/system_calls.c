/* Says what each system call needs, and runs it. One that is not in the table passes straight to
 * the host: addresses and descriptors mean the same there. */
#include <cmpsim/message.h>
#include <errno.h>
#include <sys/syscall.h>

#include "base/util.h"
#include "frontend/process/call.h"
#include "frontend/process/output_pointers.h"
#include "frontend/process/tasks.h"

struct call_description {
    call_handler *handler;   /* NULL passes it through */
    call_handler *simulated; /* if not NULL, takes its place in a simulated process */
    uint8_t blocking;        /* enum blocking */
    uint8_t descriptors;     /* the arguments that must not be cmpsim's own descriptors */
    uint8_t path;            /* the argument that may name something under /proc/self */
    uint8_t tid;             /* the argument that may name one of the program's threads */
    uint8_t pids;            /* the arguments that may name a simulated process or its parent */
};

/* For features that the host would apply to cmpsim itself. Programs expect kernels without them. */
static int64_t call_absent(struct call *call)
{
    (void)call;
    return -ENOSYS;
}

static const struct call_description descriptions[] = {
    /* Memory */
    [SYS_brk] = {.handler = call_brk},
    [SYS_mmap] = {.handler = call_mmap},
    [SYS_munmap] = {.handler = call_munmap},
    [SYS_mprotect] = {.handler = call_mprotect},
    [SYS_mremap] = {.handler = call_mremap},
    [SYS_shmat] = {.handler = call_shmat},
    [SYS_shmdt] = {.handler = call_shmdt},
    [SYS_getrlimit] = {.handler = call_getrlimit},
    [SYS_setrlimit] = {.handler = call_setrlimit},
    [SYS_prlimit64] = {.handler = call_prlimit, .pids = FIRST},
    [SYS_madvise] = {.handler = call_madvise},
    [SYS_msync] = {.handler = call_on_mapped_range},
    [SYS_mincore] = {.handler = call_on_mapped_range},
    [SYS_mlock] = {.handler = call_on_mapped_range},
    [SYS_mlock2] = {.handler = call_on_mapped_range},
    [SYS_munlock] = {.handler = call_on_mapped_range},
    [SYS_mbind] = {.handler = call_on_mapped_range},

    /* Threads and processes */
    [SYS_clone] = {.handler = call_clone},
    [SYS_clone3] = {.handler = call_clone3},
    [SYS_fork] = {.handler = call_fork},
    [SYS_vfork] = {.handler = call_vfork},
    [SYS_execve] = {.handler = call_execve, .path = FIRST},
    [SYS_execveat] = {.handler = call_execveat, .descriptors = FIRST, .path = SECOND},
    [SYS_exit] = {.handler = call_exit},
    [SYS_exit_group] = {.handler = call_exit_group},
    [SYS_gettid] = {.handler = call_gettid},
    [SYS_set_tid_address] = {.handler = call_set_tid_address},
    [SYS_set_robust_list] = {.handler = call_set_robust_list},
    [SYS_get_robust_list] = {.handler = call_get_robust_list},
    [SYS_arch_prctl] = {.handler = call_arch_prctl},
    [SYS_prctl] = {.handler = call_prctl},
    [SYS_futex] = {.handler = call_futex},
    [SYS_wait4] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_waitid] = {.blocking = BLOCKS_AT_TIMES},

    /* Scheduling */
    [SYS_sched_getaffinity] = {.handler = call_sched_getaffinity},
    [SYS_sched_setaffinity] = {.handler = call_sched_setaffinity},
    [SYS_sched_yield] = {.handler = call_sched_yield},
    [SYS_getcpu] = {.handler = call_getcpu},
    [SYS_sched_getparam] = {.tid = FIRST},
    [SYS_sched_setparam] = {.tid = FIRST},
    [SYS_sched_getscheduler] = {.tid = FIRST},
    [SYS_sched_setscheduler] = {.tid = FIRST},
    [SYS_sched_getattr] = {.tid = FIRST},
    [SYS_sched_setattr] = {.tid = FIRST},
    [SYS_sched_rr_get_interval] = {.tid = FIRST},
    [SYS_getpriority] = {.tid = SECOND},
    [SYS_setpriority] = {.tid = SECOND},

    /* Time */
    [SYS_nanosleep] = {.handler = call_nanosleep},
    [SYS_clock_nanosleep] = {.handler = call_clock_nanosleep, .blocking = BLOCKS_AT_TIMES},
    [SYS_clock_gettime] = {.handler = call_on_clock, .simulated = simulate_clock_gettime},
    [SYS_clock_getres] = {.handler = call_on_clock, .simulated = simulate_clock_getres},
    [SYS_timer_create] = {.handler = call_timer_create, .simulated = simulate_timer_create},
    [SYS_timer_delete] = {.handler = call_timer_delete, .simulated = simulate_timer_delete},
    [SYS_timer_settime] = {.simulated = simulate_timer_settime},
    [SYS_timer_gettime] = {.simulated = simulate_timer_gettime},
    [SYS_timer_getoverrun] = {.simulated = simulate_timer_getoverrun},
    [SYS_timerfd_create] = {.simulated = simulate_timerfd_create},
    [SYS_timerfd_settime] = {.simulated = simulate_timer_settime},
    [SYS_timerfd_gettime] = {.simulated = simulate_timer_gettime},
    [SYS_alarm] = {.simulated = simulate_alarm},
    [SYS_setitimer] = {.simulated = simulate_setitimer},
    [SYS_getitimer] = {.simulated = simulate_getitimer},
    [SYS_gettimeofday] = {.simulated = simulate_gettimeofday},
    [SYS_time] = {.simulated = simulate_time},
    [SYS_times] = {.simulated = simulate_times},
    [SYS_getrusage] = {.simulated = simulate_getrusage},
    [SYS_sysinfo] = {.simulated = simulate_sysinfo},

    /* Identity */
    [SYS_getpid] = {.simulated = simulate_call_for_id},
    [SYS_getppid] = {.simulated = simulate_call_for_id},
    [SYS_getpgrp] = {.simulated = simulate_call_for_id},
    [SYS_setsid] = {.simulated = simulate_call_for_id},
    [SYS_getpgid] = {.simulated = simulate_call_for_id, .pids = FIRST},
    [SYS_getsid] = {.simulated = simulate_call_for_id, .pids = FIRST},
    [SYS_setpgid] = {.pids = FIRST | SECOND},
    [SYS_pidfd_open] = {.pids = FIRST},
    [SYS_getrandom] = {.simulated = simulate_getrandom},

    /* Signals */
    [SYS_rt_sigaction] = {.handler = call_sigaction},
    [SYS_rt_sigprocmask] = {.handler = call_sigprocmask},
    [SYS_rt_sigpending] = {.handler = call_sigpending},
    [SYS_rt_sigreturn] = {.handler = call_sigreturn},
    [SYS_rt_sigsuspend] = {.handler = call_sigsuspend},
    [SYS_rt_sigtimedwait] = {.handler = call_sigtimedwait},
    [SYS_rt_sigqueueinfo] = {.handler = call_sigqueueinfo, .pids = FIRST},
    [SYS_rt_tgsigqueueinfo] = {.handler = call_tgsigqueueinfo},
    [SYS_sigaltstack] = {.handler = call_sigaltstack},
    [SYS_signalfd] = {.handler = call_signalfd},
    [SYS_signalfd4] = {.handler = call_signalfd},
    [SYS_pause] = {.handler = call_pause},
    [SYS_kill] = {.handler = call_kill, .pids = FIRST},
    [SYS_tkill] = {.handler = call_tkill},
    [SYS_tgkill] = {.handler = call_tgkill},

    /* Paths */
    [SYS_open] = {.handler = call_open, .path = FIRST},
    [SYS_creat] = {.handler = call_open, .path = FIRST},
    [SYS_openat] = {.handler = call_open, .descriptors = FIRST, .path = SECOND},
    [SYS_openat2] = {.blocking = BLOCKS_AT_TIMES, .descriptors = FIRST, .path = SECOND},
    [SYS_readlink] = {.handler = call_readlink, .path = FIRST},
    [SYS_readlinkat] = {.handler = call_readlink, .descriptors = FIRST, .path = SECOND},
    [SYS_stat] = {.path = FIRST},
    [SYS_lstat] = {.path = FIRST},
    [SYS_access] = {.path = FIRST},
    [SYS_newfstatat] = {.descriptors = FIRST, .path = SECOND},
    [SYS_statx] = {.descriptors = FIRST, .path = SECOND},

    /* Descriptors */
    [SYS_close] = {.descriptors = FIRST},
    [SYS_close_range] = {.handler = call_close_range},
    [SYS_dup] = {.descriptors = FIRST},
    [SYS_dup2] = {.descriptors = FIRST | SECOND},
    [SYS_dup3] = {.descriptors = FIRST | SECOND},
    [SYS_fcntl] = {.handler = call_fcntl, .descriptors = FIRST},
    [SYS_ioctl] = {.handler = call_ioctl, .descriptors = FIRST},
    [SYS_flock] = {.blocking = BLOCKS_AT_TIMES, .descriptors = FIRST},
    [SYS_fstat] = {.descriptors = FIRST},
    [SYS_lseek] = {.descriptors = FIRST},
    [SYS_ftruncate] = {.descriptors = FIRST},
    [SYS_fallocate] = {.descriptors = FIRST},
    [SYS_fchdir] = {.descriptors = FIRST},
    [SYS_fchmod] = {.descriptors = FIRST},
    [SYS_getdents64] = {.handler = call_getdents, .descriptors = FIRST},
    [SYS_shutdown] = {.descriptors = FIRST},
    [SYS_epoll_ctl] = {.descriptors = FIRST | THIRD},

    /* Input and output */
    [SYS_read] = {.blocking = BLOCKS_FOR_INPUT, .descriptors = FIRST, .simulated = simulate_read},
    [SYS_readv] = {.blocking = BLOCKS_FOR_INPUT, .descriptors = FIRST, .simulated = simulate_read},
    [SYS_pread64] = {.blocking = BLOCKS_FOR_INPUT,
                     .descriptors = FIRST,
                     .simulated = simulate_read},
    [SYS_preadv] = {.blocking = BLOCKS_FOR_INPUT, .descriptors = FIRST},
    [SYS_preadv2] = {.blocking = BLOCKS_FOR_INPUT, .descriptors = FIRST},
    [SYS_accept] = {.blocking = BLOCKS_FOR_INPUT, .descriptors = FIRST},
    [SYS_accept4] = {.blocking = BLOCKS_FOR_INPUT, .descriptors = FIRST},
    [SYS_write] = {.blocking = BLOCKS_FOR_OUTPUT, .descriptors = FIRST},
    [SYS_writev] = {.blocking = BLOCKS_FOR_OUTPUT, .descriptors = FIRST},
    [SYS_pwrite64] = {.blocking = BLOCKS_FOR_OUTPUT, .descriptors = FIRST},
    [SYS_pwritev] = {.blocking = BLOCKS_FOR_OUTPUT, .descriptors = FIRST},
    [SYS_pwritev2] = {.blocking = BLOCKS_FOR_OUTPUT, .descriptors = FIRST},
    [SYS_copy_file_range] = {.descriptors = FIRST | THIRD},
    [SYS_sendfile] = {.blocking = BLOCKS_AT_TIMES, .descriptors = FIRST | SECOND},
    [SYS_splice] = {.blocking = BLOCKS_AT_TIMES, .descriptors = FIRST | THIRD},
    [SYS_tee] = {.blocking = BLOCKS_AT_TIMES, .descriptors = FIRST | SECOND},
    [SYS_vmsplice] = {.blocking = BLOCKS_AT_TIMES, .descriptors = FIRST},
    [SYS_connect] = {.blocking = BLOCKS_AT_TIMES, .handler = call_make_contact},
    [SYS_bind] = {.handler = call_make_contact},
    [SYS_recvfrom] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_recvmsg] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_recvmmsg] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_sendto] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_sendmsg] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_sendmmsg] = {.blocking = BLOCKS_AT_TIMES},

    /* Other waits */
    [SYS_poll] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_select] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_epoll_wait] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_ppoll] = {.handler = call_ppoll, .blocking = BLOCKS_AT_TIMES},
    [SYS_pselect6] = {.handler = call_pselect, .blocking = BLOCKS_AT_TIMES},
    [SYS_epoll_pwait] = {.handler = call_epoll_pwait, .blocking = BLOCKS_AT_TIMES},
    [NUMBER_EPOLL_PWAIT2] = {.handler = call_epoll_pwait, .blocking = BLOCKS_AT_TIMES},
    [SYS_msgrcv] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_msgsnd] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_semop] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_semtimedop] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_mq_timedreceive] = {.blocking = BLOCKS_AT_TIMES},
    [SYS_mq_timedsend] = {.blocking = BLOCKS_AT_TIMES},

    /* Absent */
    [SYS_rseq] = {.handler = call_absent},
    [SYS_seccomp] = {.handler = call_absent},
    [SYS_modify_ldt] = {.handler = call_absent},
    [SYS_userfaultfd] = {.handler = call_absent},
    [SYS_remap_file_pages] = {.handler = call_absent},
    [SYS_pkey_alloc] = {.handler = call_absent},
    [SYS_pkey_mprotect] = {.handler = call_absent},
    [SYS_io_setup] = {.handler = call_absent},
    [SYS_io_uring_setup] = {.handler = call_absent},
    [NUMBER_FUTEX_WAITV] = {.handler = call_absent},
    [NUMBER_FUTEX_WAKE] = {.handler = call_absent},
    [NUMBER_FUTEX_WAIT] = {.handler = call_absent},
    [NUMBER_FUTEX_REQUEUE] = {.handler = call_absent},
    [NUMBER_MAP_SHADOW_STACK] = {.handler = call_absent},
    [NUMBER_MSEAL] = {.handler = call_absent},
};

static struct call_description describe(uint64_t number)
{
    if (number < ARRAY_LENGTH(descriptions))
        return descriptions[number];
    if (number == CMPSIM_MESSAGE_CALL)
        return (struct call_description){.handler = call_message};
    /* The x32 numbers would be a second way to reach every call above. */
    return (struct call_description){.handler = number & __X32_SYSCALL_BIT ? call_absent : NULL,
                                     .blocking = BLOCKS_AT_TIMES};
}

static int64_t dispatch(struct call *call)
{
    struct call_description description = describe(call->request.number);
    call->blocking = description.blocking;
    call->may_release_others = description.descriptors;
    for (int index = 0; index < CALL_ARGUMENTS; index++) {
        int value = call_int(call, index);
        if (description.descriptors >> index & 1 &&
            descriptors_is_own(&call->process->descriptors, value))
            return -EBADF;
        if (description.tid >> index & 1 && task_with_tid(call->process, value))
            call->request.arguments[index] = 0; /* the caller, to the host */
        if (description.pids >> index & 1)
            call->request.arguments[index] = (uint64_t)process_id_for_host(call->process, value);
    }
    if (description.path) {
        call->path_argument = __builtin_ctz(description.path);
        call_redirect_path(call);
    }
    output_pointers_check(call);
    if (call->process->simulated && description.simulated)
        return description.simulated(call);
    return description.handler ? description.handler(call) : call_pass_through(call);
}

bool process_call_only_looks(uint32_t number)
{
    return number == SYS_clock_gettime || number == SYS_clock_getres ||
           number == SYS_gettimeofday || number == SYS_time || number == SYS_getcpu;
}

int64_t call_write(const struct call *call, uint64_t address, const void *bytes, size_t length)
{
    return address_space_write(call->process->space, address, bytes, length) ? 0 : -EFAULT;
}

int64_t call_write_if_wanted(const struct call *call, uint64_t address, const void *bytes,
                             size_t length)
{
    return address ? call_write(call, address, bytes, length) : 0;
}

struct task *call_subject(const struct call *call)
{
    return call_int(call, 0) ? task_with_tid(call->process, call_int(call, 0)) : call->task;
}

void call_return(struct task *task, int64_t result)
{
    struct x86_cpu *cpu = &task->thread.cpu;
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(cpu, words);
    cpu->pc += SYSCALL_BYTES;
    *task_register(task, X86_RAX) = (uint64_t)result;
    *task_register(task, X86_RCX) = cpu->pc;
    *task_register(task, X86_R11) = words[X86_WORD_RFLAGS];
}

void call_finish(struct process *process, struct task *task, int64_t result)
{
    call_return(task, signals_after_call(process, task, result));
    task->thread.cpu.icount++;
}

enum process_outcome call_run(struct process *process, struct task *task)
{
    static const enum x86_register argument_registers[CALL_ARGUMENTS] = {X86_RDI, X86_RSI, X86_RDX,
                                                                         X86_R10, X86_R8,  X86_R9};
    struct call call = {.process = process,
                        .task = task,
                        .request.number = (uint32_t)*task_register(task, X86_RAX),
                        .outcome = PROCESS_CONTINUES};
    for (int index = 0; index < CALL_ARGUMENTS; index++)
        call.request.arguments[index] = *task_register(task, argument_registers[index]);

    int64_t result = dispatch(&call);
    if (call.sets_registers)
        task->thread.cpu.icount++;
    else if (call.outcome != PROCESS_BLOCKED)
        call_finish(process, task, result);
    if (task->thread.state != PROCESS_THREAD_EXITED)
        signals_collect(process, task);
    return call.outcome;
}
