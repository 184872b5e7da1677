#include "frontend/process/sharing.h"

#include <linux/futex.h>
#include <sys/syscall.h>

#include "frontend/process/mapping.h"
#include "frontend/process/state.h"

static enum call_place place_of_futex(const struct process *process, uint64_t address,
                                      int operation)
{
    switch (operation & FUTEX_CMD_MASK) {
    case FUTEX_WAKE_OP: /* futex.c changes the word with a plain load and store */
    case FUTEX_LOCK_PI:
    case FUTEX_LOCK_PI2:
    case FUTEX_TRYLOCK_PI:
    case FUTEX_UNLOCK_PI:
        return CALL_ALONE;
    default:
        return operation & FUTEX_PRIVATE_FLAG || !mapping_is_shared(process->space, address)
                   ? CALL_ANYWHERE
                   : CALL_ON_OWNER;
    }
}

/* A write beyond the limit raises SIGXFSZ in the host thread that made it. */
static bool file_size_is_limited(const struct process *process)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_FSIZE, &limit);
    return limit.rlim_cur != RLIM_INFINITY || process->limits.is_kept[RLIMIT_FSIZE];
}

enum call_place process_place_of_call(const struct process *process,
                                      const struct process_thread *thread)
{
    const union x86_value *registers = thread->cpu.registers;
    uint64_t first = registers[X86_RDI].q[0];
    switch (registers[X86_RAX].d[0]) {
    case SYS_futex:
        return place_of_futex(process, first, (int)registers[X86_RSI].d[0]);
    case SYS_execve:
    case SYS_execveat:
    case SYS_exit_group:
        return CALL_ALONE;
    case SYS_write:
    case SYS_writev:
    case SYS_pwrite64:
        return descriptor_never_blocks((int)first) && !file_size_is_limited(process)
                   ? CALL_ANYWHERE
                   : CALL_ON_OWNER;
    case SYS_read:
    case SYS_readv:
    case SYS_pread64:
        return descriptor_never_blocks((int)first) ? CALL_ANYWHERE : CALL_ON_OWNER;
    case SYS_brk:
    case SYS_clock_getres:
    case SYS_clock_gettime:
    case SYS_close:
    case SYS_fstat:
    case SYS_getcpu:
    case SYS_getpid:
    case SYS_getrusage:
    case SYS_gettid:
    case SYS_gettimeofday:
    case SYS_lseek:
    case SYS_madvise:
    case SYS_mmap:
    case SYS_mprotect:
    case SYS_mremap:
    case SYS_munmap:
    case SYS_newfstatat:
    case SYS_sched_yield:
    case SYS_set_robust_list:
    case SYS_statx:
    case SYS_time:
    case SYS_times:
        return CALL_ANYWHERE;
    default:
        return CALL_ON_OWNER;
    }
}

bool process_completes_anywhere(struct process_thread *thread)
{
    const struct task_signals *signals = &task_of(thread)->signals;
    return !signals->awaited && !signals->has_saved_mask;
}

size_t process_live_count(const struct process *process)
{
    return process->live.count;
}

struct process_thread *process_live_thread(const struct process *process, size_t index)
{
    return &process->live.items[index]->thread;
}

void process_follow_host_time(struct process *process, uint64_t *last)
{
    if (!process->simulated)
        return;
    uint64_t now = clocks_read_host(CLOCK_MONOTONIC);
    process_set_time(process, process->time.nanoseconds + (now - *last), __builtin_ia32_rdtsc());
    *last = now;
}

uint64_t process_time_to_deadline(const struct process *process)
{
    uint64_t deadline = process_next_deadline(process);
    return deadline == NO_DEADLINE ? NO_DEADLINE
                                   : deadline - min_u64(deadline, clocks_now(process));
}

void process_doze(struct process *process, pthread_mutex_t *lock, uint64_t nanoseconds)
{
    unsigned seen = process->stand_ins.returns_seen;
    pthread_mutex_unlock(lock);
    host_sleep_on(&process->stand_ins.returns, seen, nanoseconds, host_signals_arrived());
    pthread_mutex_lock(lock);
}

/* It passes for the return of a host call, which process_poll then looks for in vain. */
void process_nudge(struct process *process)
{
    atomic_fetch_add(&process->stand_ins.returns, 1);
    host_wake(&process->stand_ins.returns);
}

void process_divert_traps(struct process *process, host_signal_handler *handler)
{
    host_signals_divert(&process->signals.host, handler);
}
