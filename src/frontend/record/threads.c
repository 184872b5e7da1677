/* A thread's life in the recording, from its start state to its totals. */
#include <stdlib.h>

#include "base/alloc.h"
#include "frontend/record/recording.h"

void thread_start(struct recording *recording, const struct recorded_thread *parent)
{
    uint32_t id = recording->thread_count++;
    struct recorded_thread *thread = alloc_zeroed(1, sizeof *thread);
    *thread = (struct recorded_thread){
        .guest = process_thread(recording->process, id),
        .live = alloc_aligned(1, sizeof *thread->live),
        .pace = {.id = id, .processor = NO_PROCESSOR},
        .races.log = {.setup = &recording->race_setup, .thread = id},
        .caller.pace = &thread->pace,
    };
    recording->threads = alloc_reserve(recording->threads, &recording->thread_capacity, id + 1,
                                       sizeof(struct recorded_thread *));
    recording->threads[id] = thread;
    recording->live_count++;
    race_directory_add_thread(recording->directory, &thread->races);
    state_log_start(&thread->live->state_log, recording->writer, id);
    if (parent)
        call_log_inherit(&thread->caller, &parent->caller);

    struct thread_start start = {
        .parent = parent ? parent->pace.id : NO_THREAD,
        .parent_icount = parent ? parent->pace.icount : 0,
    };
    x86_cpu_export(&thread->guest->cpu, start.words);
    checkpoint_begin_thread(recording->writer, &start);
    if (thread->guest->state == PROCESS_THREAD_BLOCKED)
        event_found_blocked(recording, thread);
    else
        scheduler_wake(recording->scheduler, &thread->pace, parent ? parent->pace.clock : 0);
}

void thread_account(struct recording *recording, struct recorded_thread *thread)
{
    const struct x86_cpu *cpu = &thread->guest->cpu;
    if (cpu->icount == thread->pace.icount)
        return;
    recording->instructions += cpu->icount - thread->pace.icount;
    scheduler_advance(recording->scheduler, &thread->pace, cpu->icount);
    call_log_note_turn(&recording->call_log, &thread->caller);
    thread->races.completed_mcount = cpu->mcount;
    race_log_advance(&thread->races.log, cpu->mcount);
}

/* The call itself completes only when the thread next has a processor. Until then nobody may wait
 * for it, or a simulation that follows the context-switch log could deadlock. */
void thread_wake(struct recording *recording, const struct process_thread *guest)
{
    struct recorded_thread *thread = recording->threads[guest->id];
    uint32_t waker = guest->waker ? guest->waker->id : NO_THREAD;
    uint64_t clock = scheduler_now(recording->scheduler);
    if (waker != NO_THREAD) {
        clock = max_u64(clock, recording->threads[waker]->pace.clock) + COST_WAKE;
        race_log_flag_waits_for(&thread->races.log, guest->cpu.mcount, waker);
    }
    scheduler_wake(recording->scheduler, &thread->pace, clock);
    call_log_wake(&recording->call_log, &thread->caller, waker);
}

void thread_wake_all_due(struct recording *recording)
{
    const struct process_thread *guest = NULL;
    while ((guest = process_poll(recording->process)))
        thread_wake(recording, guest);
}

static enum thread_end how_it_ended(const struct recorded_thread *thread)
{
    if (thread->guest->state == PROCESS_THREAD_EXITED)
        return THREAD_EXITED;
    if (thread->guest->state == PROCESS_THREAD_BLOCKED || thread->pace.state == PACE_PARKED)
        return THREAD_BLOCKED;
    return thread->pace.state == PACE_RUNNING ? THREAD_RUNNING : THREAD_SWITCHED_OUT;
}

static void release_live_state(struct recording *recording, struct recorded_thread *thread)
{
    parking_forget(&recording->parking, &thread->live->watches);
    race_log_release(&thread->races.log);
    call_log_abandon(&thread->caller);
    free(thread->live);
    thread->live = NULL;
    recording->live_count--;
}

void thread_end(struct recording *recording, struct recorded_thread *thread)
{
    const struct x86_cpu *cpu = &thread->guest->cpu;
    race_log_finish(&thread->races.log, cpu->mcount);
    state_log_digest(&thread->live->state_log, cpu);
    struct thread_totals totals = {
        .instructions = cpu->icount,
        .memory_operations = cpu->mcount,
        .loads = thread->live->loads,
        .end = how_it_ended(thread),
    };
    checkpoint_end_thread(recording->writer, thread->pace.id, &totals);
    release_live_state(recording, thread);
    /* At the end of the recording, queued threads must not be given the processors that fall free.
     */
    if (!recording->ended)
        scheduler_sleep(recording->scheduler, &thread->pace);
}

void thread_free(struct recording *recording, struct recorded_thread *thread)
{
    if (thread->live)
        release_live_state(recording, thread);
    free(thread);
}
