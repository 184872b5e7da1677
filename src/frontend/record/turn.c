/* One thread's turn. The thread that is furthest behind runs until it is a quantum ahead of the
 * next, or until, being ahead at all, it comes to something whose order matters. */
#include "frontend/record/access.h"

#include "frontend/x86/driver_loop.h"

enum {
    QUANTUM = 1000,
    /* A thread that is alone stops now and then too, since it may wake another at any time. */
    MAX_LAG = 2 * QUANTUM,
};

static struct x86_stop drive(struct driver_memory *memory, struct x86_cpu *cpu, uint64_t end_icount)
{
    struct x86_limits limits = {.icount = end_icount, .mcount = UINT64_MAX};
    struct x86_stop stop =
        driver_run(cpu, code_tracker_blocks(memory->recording->code), memory, limits);
    if (memory->last_load_mcount > cpu->mcount) { /* its instruction did not complete */
        memory->loads--;
        memory->last_load_mcount = 0;
    }
    return stop;
}

static struct x86_stop step_after_rehearsal(struct driver_memory *memory, struct x86_cpu *cpu)
{
    uint64_t loads = memory->loads;
    struct x86_cpu copy = *cpu;
    memory->tlb = &memory->recording->empty_tlb;
    memory->mode = ACCESS_REHEARSAL;
    struct x86_stop stop = drive(memory, &copy, cpu->icount + 1);
    memory->loads = loads;
    memory->last_load_mcount = 0;
    if (copy.icount == cpu->icount)
        return stop;
    memory->mode = ACCESS_REHEARSED;
    return drive(memory, cpu, cpu->icount + 1);
}

static struct x86_stop run_instructions(struct driver_memory *memory, uint64_t end_icount)
{
    struct recording *recording = memory->recording;
    struct recorded_thread *thread = memory->thread;
    struct x86_cpu *cpu = &thread->guest->cpu;
    uint64_t start_icount = cpu->icount;
    struct x86_stop stop = drive(memory, cpu, end_icount);
    if (stop.reason == X86_STOP_REFUSED && memory->refusal == REFUSAL_REHEARSE)
        stop = step_after_rehearsal(memory, cpu);

    thread->live->loads += memory->loads;
    thread_account(recording, thread);
    scheduler_delay(recording->scheduler, &thread->pace, memory->cost);
    code_tracker_catch_up(recording->code, thread->pace.id, start_icount,
                          &thread->live->code_version);
    if (memory->rewritten_end)
        code_tracker_invalidate(recording->code, memory->rewritten_start,
                                memory->rewritten_end - memory->rewritten_start);
    if (memory->found_shared_change) /* it may be another process's word that new code is ready */
        code_tracker_recheck(recording->code);
    return stop;
}

static void act_on_spin(struct recording *recording, struct recorded_thread *thread,
                        enum spin_verdict verdict)
{
    struct live_thread *live = thread->live;
    if (verdict == SPIN_FOUND)
        barriers_note_wait(&recording->barriers, &live->arrival, thread->guest->cpu.mcount);
    if (verdict == SPIN_FOUND && !recording->options->never_park)
        parking_park(&recording->parking, &thread->pace, &live->watches, &live->spin.awaited);
    else if (verdict != SPIN_NOT_FOUND)
        scheduler_yield(recording->scheduler, &thread->pace);
}

static struct x86_stop probe_instruction(struct driver_memory *memory)
{
    struct recording *recording = memory->recording;
    struct recorded_thread *thread = memory->thread;
    const struct x86_cpu *cpu = &thread->guest->cpu;
    const struct x86_block *block = x86_block_at(code_tracker_blocks(recording->code), cpu->pc);
    unsigned attributes = block->instruction_count ? block->instructions[0].attributes : 0;
    memory->tlb = &recording->empty_tlb;
    struct x86_stop stop = run_instructions(memory, cpu->icount + 1);
    if (stop.reason == X86_STOP_LIMIT)
        act_on_spin(recording, thread, spin_step(&thread->live->spin, cpu, attributes));
    return stop;
}

static void act_on_stop(const struct driver_memory *memory, struct x86_stop stop)
{
    struct recording *recording = memory->recording;
    struct recorded_thread *thread = memory->thread;
    switch (stop.reason) {
    case X86_STOP_LIMIT:
        break;
    case X86_STOP_EXTERNAL:
        if (stop.instruction->external != X86_EXTERNAL_SYSCALL ||
            thread->pace.icount <= memory->level_icount)
            event_external(recording, thread, stop.instruction);
        break;
    case X86_STOP_REFUSED:
        if (memory->refusal == REFUSAL_READ_FAULT)
            event_fault(recording, thread, PROCESS_FAULT_READ, memory->fault_address);
        else if (memory->refusal == REFUSAL_WRITE_FAULT)
            event_fault(recording, thread, PROCESS_FAULT_WRITE, memory->fault_address);
        break;
    case X86_STOP_DIVIDE_ERROR:
    case X86_STOP_PROTECTION:
    case X86_STOP_VECTOR_EXCEPTION:
    case X86_STOP_X87_EXCEPTION:
        event_fault(recording, thread, process_fault_of(stop.reason), stop.exceptions);
        break;
    case X86_STOP_OBSTACLE:
        event_obstacle(recording, thread);
        break;
    }
}

static void run_ahead(struct recording *recording, struct recorded_thread *thread)
{
    struct live_thread *live = thread->live;
    const struct x86_cpu *cpu = &thread->guest->cpu;
    tlb_refresh(recording, live);
    struct driver_memory memory = {
        .tlb = &live->tlb,
        .recording = recording,
        .thread = thread,
        .level_icount = cpu->icount + scheduler_lag(recording->scheduler, MAX_LAG),
    };
    bool may_spin = recording->live_count > 1;
    if (may_spin && spin_is_probing(&live->spin, cpu)) {
        act_on_stop(&memory, probe_instruction(&memory));
        return;
    }
    uint64_t end = min_u64(memory.level_icount + QUANTUM, live->state_log.next_digest_icount);
    end = cpu->icount + min_u64(end - cpu->icount, recording->boundary - recording->instructions);
    if (may_spin)
        end = min_u64(end, live->spin.next_probe);
    act_on_stop(&memory, run_instructions(&memory, end));
}

void turn_run(struct recording *recording, struct recorded_thread *thread)
{
    struct process_thread *guest = thread->guest;
    struct live_thread *live = thread->live;
    recording->running = thread;
    guest->processor = thread->pace.processor;
    if (live->watches.count)
        parking_forget(&recording->parking, &live->watches);
    if (guest->cpu.icount >= live->state_log.next_digest_icount)
        state_log_digest(&live->state_log, &guest->cpu);

    if (guest->state == PROCESS_THREAD_BLOCKED)
        event_call_returned(recording, thread);
    else if (guest->signal_pending)
        event_signals(recording, thread);
    else
        run_ahead(recording, thread);
}
