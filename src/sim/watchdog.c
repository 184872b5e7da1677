#include "sim/watchdog.h"

#include <inttypes.h>

/* More would crowd the memory system's part out of the message. */
enum {
    MAX_THREADS_LISTED = 12
};

static void describe_wait(const struct feeder *feeder, const struct log_wait *wait,
                          struct error *error)
{
    if (wait->remote_thread == NO_THREAD) {
        error_append(error, "is blocked in a system call");
        return;
    }
    bool is_race = log_wait_is_race(wait);
    error_append(error, "waits (%s) for thread %u to complete %s %" PRIu64 "; it is at %" PRIu64,
                 stall_class_names[wait->class], wait->remote_thread,
                 is_race ? "memory operation" : "instruction", wait->count,
                 (is_race ? feeder->mcounts : feeder->icounts)[wait->remote_thread]);
}

static void describe_running(const struct scheduler *scheduler,
                             const struct thread_context *context, struct error *error)
{
    const struct feeder_thread *thread = context->thread;
    error_append(error, "on core %u (", context->last_core);
    scheduler->seats[context->last_core].core->operations->describe(
        scheduler->seats[context->last_core].core, error);
    error_append(error, ") ");
    struct log_wait wait;
    if (order_must_wait(thread, thread->cpu.mcount + 1, 0, 0, &wait))
        describe_wait(scheduler->feeder, &wait, error);
    else
        error_append(error, "waits for memory");
}

static void describe_thread(const struct scheduler *scheduler, const struct thread_context *context,
                            struct error *error)
{
    const struct x86_cpu *cpu = &context->thread->cpu;
    error_append(error, "\n  thread %u at icount %" PRIu64 ", pc 0x%" PRIx64 ", ",
                 context->account.stats.id, cpu->icount, cpu->pc);
    if (context->state == CONTEXT_ON_CORE)
        describe_running(scheduler, context, error);
    else if (context->state == CONTEXT_WAITING)
        describe_wait(scheduler->feeder, &context->wait, error);
    else if (context->state == CONTEXT_LINGERING)
        error_append(error, "has run all of its instructions");
    else
        error_append(error, "waits for a core");
}

static void describe_idle_cores(const struct scheduler *scheduler, struct error *error)
{
    unsigned listed = 0;
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        const struct seat *seat = &scheduler->seats[i];
        if (!seat->running && seat->slice && listed++ < MAX_THREADS_LISTED)
            error_append(error, "\n  core %u is kept for thread %u from icount %" PRIu64, i,
                         seat->slice->thread, seat->slice->start_icount);
    }
}

bool watchdog_report(const struct scheduler *scheduler, const struct memory_system *memory,
                     cycle_t now, struct error *error)
{
    const struct checkpoint *checkpoint = scheduler->feeder->checkpoint;
    error_set(error, ERROR_FAILED, "%s: deadlock at cycle %" PRIu64,
              checkpoint ? checkpoint_directory(checkpoint) : "live run", now);
    if (checkpoint)
        error_append(error, "; if `cmpsim replay` also fails, the logs contradict each other and "
                            "the program must be recorded again");
    unsigned live = 0;
    for (uint32_t id = 0; id < scheduler->thread_count; id++)
        if (scheduler->threads[id].thread && live++ < MAX_THREADS_LISTED)
            describe_thread(scheduler, &scheduler->threads[id], error);
    if (live > MAX_THREADS_LISTED)
        error_append(error, "\n  and %u more threads", live - MAX_THREADS_LISTED);
    describe_idle_cores(scheduler, error);
    memory_describe_pending(memory, error);
    return false;
}
