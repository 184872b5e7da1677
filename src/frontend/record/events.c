/* Whatever changes a thread from outside. The process carries it out; this logs the difference from
 * what replay would have done by itself, and tells the scheduler. */
#include "frontend/record/recording.h"

/* Replay goes past an external instruction, and does nothing else. */
static struct x86_cpu replayed_past(const struct x86_cpu *cpu, uint64_t next_pc)
{
    struct x86_cpu replayed = *cpu;
    replayed.pc = next_pc;
    replayed.icount++;
    return replayed;
}

static void log_results(struct recording *recording, struct recorded_thread *thread,
                        const struct x86_cpu *replayed)
{
    state_log_update(&thread->live->state_log, replayed, &thread->guest->cpu,
                     CHANGE_BY_INSTRUCTION);
    code_tracker_recheck(recording->code);
    thread_account(recording, thread);
}

static void log_call(struct recording *recording, struct recorded_thread *thread,
                     const struct x86_cpu *replayed)
{
    call_log_complete(&recording->call_log, &thread->caller, replayed->icount - 1);
    log_results(recording, thread, replayed);
    spin_interrupt(&thread->live->spin, replayed->icount);
}

static void end_other_threads(struct recording *recording, const struct recorded_thread *survivor)
{
    for (uint32_t id = 0; id < recording->thread_count; id++) {
        struct recorded_thread *thread = recording->threads[id];
        if (thread != survivor && thread->live)
            thread_end(recording, thread);
    }
}

static void make_system_call(struct recording *recording, struct recorded_thread *thread,
                             const struct x86_instruction *instruction)
{
    struct x86_cpu *cpu = &thread->guest->cpu;
    struct x86_cpu replayed = replayed_past(cpu, cpu->pc + instruction->length);
    call_log_begin(&recording->call_log, &thread->caller, cpu->registers[X86_RAX].d[0]);
    /* A call that changes mappings may free the block that holds the instruction. */
    struct x86_instruction copy = *instruction;
    enum process_outcome outcome = process_execute(recording->process, thread->guest, &copy);
    if (outcome == PROCESS_FORKED)
        process_finish_child(recording->process);
    if (outcome != PROCESS_BLOCKED)
        log_call(recording, thread, &replayed);

    switch (outcome) {
    case PROCESS_BLOCKED:
        thread->live->call_return_pc = replayed.pc;
        barriers_note_wait(&recording->barriers, &thread->live->arrival, cpu->mcount);
        scheduler_sleep(recording->scheduler, &thread->pace);
        break;
    case PROCESS_YIELDED:
        scheduler_yield(recording->scheduler, &thread->pace);
        break;
    case PROCESS_THREAD_CREATED:
        thread_start(recording, thread);
        break;
    case PROCESS_REPLACED:
        end_other_threads(recording, thread);
        break;
    case PROCESS_THREAD_ENDED:
        thread_end(recording, thread);
        break;
    case PROCESS_ENDED:
        recording->ended = true;
        return;
    case PROCESS_CONTINUES:
    case PROCESS_FORKED:
        break;
    }
    thread_wake_all_due(recording);
}

void event_external(struct recording *recording, struct recorded_thread *thread,
                    const struct x86_instruction *instruction)
{
    if (instruction->external == X86_EXTERNAL_SYSCALL) {
        make_system_call(recording, thread, instruction);
        return;
    }
    const struct x86_cpu *cpu = &thread->guest->cpu;
    struct x86_cpu replayed = replayed_past(cpu, cpu->pc + instruction->length);
    process_execute(recording->process, thread->guest, instruction);
    log_results(recording, thread, &replayed);
}

/* Replay will meet the instruction, so its code must be in the image. */
void event_found_blocked(struct recording *recording, struct recorded_thread *thread)
{
    const struct x86_cpu *cpu = &thread->guest->cpu;
    recording->running = thread;
    const struct x86_block *block = x86_block_at(code_tracker_blocks(recording->code), cpu->pc);
    thread->live->call_return_pc = cpu->pc + block->bytes;
    call_log_begin(&recording->call_log, &thread->caller, cpu->registers[X86_RAX].d[0]);
}

void event_call_returned(struct recording *recording, struct recorded_thread *thread)
{
    struct x86_cpu replayed = replayed_past(&thread->guest->cpu, thread->live->call_return_pc);
    process_complete_call(recording->process, thread->guest);
    log_call(recording, thread, &replayed);
}

static void log_diversion(struct recording *recording, struct recorded_thread *thread,
                          const struct x86_cpu *replayed, enum process_outcome outcome)
{
    state_log_update(&thread->live->state_log, replayed, &thread->guest->cpu, CHANGE_BY_SIGNAL);
    spin_interrupt(&thread->live->spin, replayed->icount);
    recording->ended = outcome == PROCESS_ENDED;
}

void event_signals(struct recording *recording, struct recorded_thread *thread)
{
    struct x86_cpu replayed = thread->guest->cpu;
    enum process_outcome outcome = process_deliver_signals(recording->process, thread->guest);
    log_diversion(recording, thread, &replayed, outcome);
}

void event_fault(struct recording *recording, struct recorded_thread *thread,
                 enum process_fault fault, uint64_t address)
{
    struct x86_cpu replayed = thread->guest->cpu;
    enum process_outcome outcome =
        process_raise_fault(recording->process, thread->guest, fault, address);
    log_diversion(recording, thread, &replayed, outcome);
}

void event_obstacle(struct recording *recording, struct recorded_thread *thread)
{
    struct x86_cpu replayed = thread->guest->cpu;
    enum process_outcome outcome = region_guide_meet_obstacle(
        recording->guide, thread->guest, code_tracker_blocks(recording->code), recording->error);
    log_diversion(recording, thread, &replayed, outcome);
    recording->ended |= region_guide_is_at_end(recording->guide);
}
