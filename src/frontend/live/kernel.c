/* What happens to a live thread off its core. The process carries out system calls, faults and
 * signals in no simulated time; a call that blocks keeps the thread waiting until something ends
 * it. */
#include <sched.h>
#include <sys/syscall.h>

#include "frontend/live/state.h"
#include "frontend/x86/float_env.h"

static bool is_over(const struct live *live, const struct running_thread *running)
{
    return live->has_ended || live->feeder.is_cut || running->guest->state == PROCESS_THREAD_EXITED;
}

void live_wake(struct live *live, const struct process_thread *guest)
{
    struct running_thread *running = live->threads[guest->id];
    running->is_woken = true;
    live_log_call_wakes(running->log, guest->waker ? guest->waker->id : NO_THREAD);
    live->feeder.alarm = true;
}

void live_notice_changes(struct live *live)
{
    const struct process_thread *guest = NULL;
    while (!live->has_ended && (guest = process_poll(live->process)))
        live_wake(live, guest);
    for (uint32_t id = 0; id < live->feeder.thread_count; id++) {
        struct running_thread *running = live->threads[id];
        if (running && !running->thread.is_wanted &&
            (is_over(live, running) || running->guest->signal_pending))
            running->thread.is_wanted = live->feeder.alarm = true;
    }
}

/* As a real kernel interrupts the other cores before it takes a mapping away, these calls wait
 * until no access is in flight. So do those that copy or replace the whole of memory. */
static bool needs_quiet(const struct x86_cpu *cpu)
{
    switch (cpu->registers[X86_RAX].d[0]) {
    case SYS_clone:
        return !(cpu->registers[X86_RDI].q[0] & CLONE_THREAD);
    case SYS_brk:
    case SYS_execve:
    case SYS_execveat:
    case SYS_fork:
    case SYS_madvise:
    case SYS_membarrier:
    case SYS_mmap:
    case SYS_mprotect:
    case SYS_mremap:
    case SYS_munmap:
    case SYS_pkey_mprotect:
    case SYS_shmat:
    case SYS_shmdt:
    case SYS_vfork:
        return true;
    default:
        return false;
    }
}

/* Takes back the cpu that the process has changed. */
static void take_cpu(struct running_thread *running, unsigned length)
{
    live_log_change(running->log, &running->thread.cpu, &running->guest->cpu, length);
    running->thread.mix.counts[X86_MIX_SYSTEM] +=
        running->guest->cpu.icount - running->thread.cpu.icount;
    running->thread.cpu = running->guest->cpu;
    feeder_publish(&running->thread, running->thread.cpu.mcount);
}

static enum process_outcome execute(struct live *live, struct running_thread *running,
                                    struct x86_instruction instruction)
{
    if (instruction.external == X86_EXTERNAL_SYSCALL)
        live_log_call_begins(running->log, running->thread.cpu.registers[X86_RAX].d[0]);
    running->is_in_message_call =
        instruction.external == X86_EXTERNAL_SYSCALL &&
        feeder_note_call(&running->thread, running->thread.cpu.registers[X86_RAX].d[0]);
    enum process_outcome outcome = process_execute(live->process, running->guest, &instruction);
    if (outcome == PROCESS_FORKED)
        process_finish_child(live->process);
    running->call_length = instruction.length;
    if (outcome != PROCESS_BLOCKED)
        take_cpu(running, instruction.length);
    live_look_for_changed_code(live);
    if (outcome == PROCESS_THREAD_CREATED)
        live_add_thread(live, running);
    return outcome;
}

/* A page fault is at the first byte that is not permitted. */
static enum process_outcome raise_page_fault(struct live *live, struct running_thread *running,
                                             struct trap trap)
{
    bool is_write = trap.kind == TRAP_WRITE;
    unsigned permissions =
        address_space_permissions(process_address_space(live->process), trap.address);
    if (permissions & (is_write ? PAGE_WRITE : PAGE_READ))
        trap.address = (trap.address | (PAGE_BYTES - 1)) + 1;
    return process_raise_fault(live->process, running->guest,
                               is_write ? PROCESS_FAULT_WRITE : PROCESS_FAULT_READ, trap.address);
}

static enum process_outcome meet_obstacle(struct live *live, const struct running_thread *running)
{
    struct feeder *feeder = &live->feeder;
    struct region_guide *guide = live->session->guide;
    enum process_outcome outcome =
        region_guide_meet_obstacle(guide, running->guest, running->thread.code, feeder->error);
    if (region_guide_is_at_end(guide))
        feeder->is_cut = feeder->wants_quiet = feeder->alarm = true;
    return outcome;
}

static enum process_outcome raise_fault(struct live *live, struct running_thread *running,
                                        struct trap trap)
{
    enum process_outcome outcome = PROCESS_CONTINUES;
    if (trap.kind == TRAP_FETCH)
        outcome = meet_obstacle(live, running);
    else if (trap.kind != TRAP_FAULT)
        outcome = raise_page_fault(live, running, trap);
    else
        outcome = process_raise_fault(live->process, running->guest, process_fault_of(trap.fault),
                                      trap.exceptions);
    take_cpu(running, 0);
    return outcome;
}

/* PROCESS_BLOCKED also stands for a call that has to wait for a quiet. */
static enum process_outcome take_trap(struct live *live, struct running_thread *running)
{
    struct feeder_thread *thread = &running->thread;
    struct trap trap = thread->trap;
    const struct x86_instruction *next = NULL;
    if (trap.kind == TRAP_FETCH) {
        const struct x86_block *block = x86_block_at(thread->code, thread->cpu.pc);
        next = block->instruction_count ? block->instructions : NULL;
    }
    if (next && next->external == X86_EXTERNAL_SYSCALL && needs_quiet(&thread->cpu) &&
        live->feeder.threads_on_cores) {
        live->feeder.wants_quiet = true;
        return PROCESS_BLOCKED;
    }
    thread->trap.kind = TRAP_NONE;
    /* The code may have been replaced while the thread waited. */
    if (trap.kind == TRAP_NONE || trap.kind == TRAP_AFTER_WRITE || trap.kind == TRAP_RETRY ||
        (next && !next->external))
        return PROCESS_CONTINUES;
    if (next && x86_x87_traps(next->uops, &thread->cpu))
        return raise_fault(live, running,
                           (struct trap){.kind = TRAP_FAULT, .fault = X86_STOP_X87_EXCEPTION});
    return next ? execute(live, running, *next) : raise_fault(live, running, trap);
}

static enum crossing step(struct live *live, struct running_thread *running)
{
    struct process_thread *guest = running->guest;
    enum process_outcome outcome = PROCESS_CONTINUES;
    enum crossing crossing = CROSSING_DONE;
    if (guest->state == PROCESS_THREAD_BLOCKED) {
        if (!running->is_woken)
            return CROSSING_WAIT;
        running->is_woken = false;
        process_complete_call(live->process, guest);
        take_cpu(running, running->call_length);
        live_look_for_changed_code(live);
        crossing = running->is_in_message_call ? CROSSING_DONE : CROSSING_WOKEN;
    } else {
        running->thread.cpu.trace_sum = running->trace_sum;
        guest->cpu = running->thread.cpu;
        outcome = take_trap(live, running);
        crossing = outcome == PROCESS_YIELDED ? CROSSING_YIELDED : crossing;
    }
    if (guest->signal_pending && outcome != PROCESS_BLOCKED && outcome != PROCESS_ENDED &&
        guest->state == PROCESS_THREAD_RUNNABLE) {
        outcome = process_deliver_signals(live->process, guest);
        take_cpu(running, 0);
    }
    live->has_ended = outcome == PROCESS_ENDED;
    running->thread.is_wanted = false;
    live_notice_changes(live);
    return outcome == PROCESS_BLOCKED ? CROSSING_WAIT : crossing;
}

enum crossing live_cross(struct feeder_thread *thread, struct log_wait *wait)
{
    struct live *live = live_of(thread->feeder);
    struct running_thread *running = running_of(thread);
    *wait = (struct log_wait){STALL_AFTER_SYSCALL, true, NO_THREAD, 0};
    live_log_stop(running->log, live->code);
    enum crossing crossing = is_over(live, running) ? CROSSING_END : step(live, running);
    if (is_over(live, running))
        return CROSSING_END;
    if (crossing != CROSSING_WAIT)
        live_log_resume(running->log, &thread->cpu);
    return crossing;
}
