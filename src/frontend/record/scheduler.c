#include "frontend/record/scheduler.h"

#include <stdlib.h>

#include "base/alloc.h"

struct processor {
    struct paced_thread *thread; /* running or parked; NULL if idle */
    uint64_t free_since;
    struct slice slice; /* still growing */
    TAILQ_ENTRY(processor) link;
};

TAILQ_HEAD(processor_list, processor);

struct scheduler {
    slice_sink *sink;
    void *context;
    uint64_t now;
    struct processor *processors;
    uint32_t processor_count;
    /* Both have the longest unused first, which leaves the others to the threads that had them. */
    struct processor_list idle;
    struct processor_list parked;
    TAILQ_HEAD(, paced_thread) queue;
    /* A binary heap of the running and parked threads, with the one that is due first on top. */
    struct paced_thread **heap;
    size_t heap_count;
    size_t heap_capacity;
};

static bool due_before(const struct paced_thread *a, const struct paced_thread *b)
{
    return a->due != b->due ? a->due < b->due : a->id < b->id;
}

static void heap_place(struct scheduler *scheduler, struct paced_thread *thread, size_t index)
{
    scheduler->heap[index] = thread;
    thread->heap_index = index;
}

static void set_due(struct scheduler *scheduler, struct paced_thread *thread, uint64_t due)
{
    struct paced_thread **heap = scheduler->heap;
    size_t index = thread->heap_index;
    thread->due = due;
    for (; index && due_before(thread, heap[(index - 1) / 2]); index = (index - 1) / 2)
        heap_place(scheduler, heap[(index - 1) / 2], index);
    for (size_t child = 2 * index + 1; child < scheduler->heap_count; child = 2 * index + 1) {
        child += child + 1 < scheduler->heap_count && due_before(heap[child + 1], heap[child]);
        if (!due_before(heap[child], thread))
            break;
        heap_place(scheduler, heap[child], index);
        index = child;
    }
    heap_place(scheduler, thread, index);
}

static void heap_add(struct scheduler *scheduler, struct paced_thread *thread)
{
    scheduler->heap = alloc_reserve(scheduler->heap, &scheduler->heap_capacity,
                                    scheduler->heap_count + 1, sizeof(struct paced_thread *));
    thread->heap_index = scheduler->heap_count++;
    set_due(scheduler, thread, thread->clock);
}

static void heap_remove(struct scheduler *scheduler, const struct paced_thread *thread)
{
    struct paced_thread *last = scheduler->heap[--scheduler->heap_count];
    if (last == thread)
        return;
    last->heap_index = thread->heap_index;
    set_due(scheduler, last, last->due);
}

struct scheduler *scheduler_create(uint32_t processors, slice_sink *sink, void *context)
{
    struct scheduler *scheduler = alloc_zeroed(1, sizeof *scheduler);
    scheduler->sink = sink;
    scheduler->context = context;
    scheduler->processors = alloc_zeroed(processors, sizeof *scheduler->processors);
    scheduler->processor_count = processors;
    TAILQ_INIT(&scheduler->idle);
    TAILQ_INIT(&scheduler->parked);
    TAILQ_INIT(&scheduler->queue);
    for (uint32_t i = 0; i < processors; i++)
        TAILQ_INSERT_TAIL(&scheduler->idle, &scheduler->processors[i], link);
    return scheduler;
}

void scheduler_destroy(struct scheduler *scheduler)
{
    free(scheduler->heap);
    free(scheduler->processors);
    free(scheduler);
}

static void vacate(struct scheduler *scheduler, const struct paced_thread *thread)
{
    struct processor *processor = &scheduler->processors[thread->processor];
    if (thread->state == PACE_PARKED)
        TAILQ_REMOVE(&scheduler->parked, processor, link);
    processor->free_since = thread->clock;
    processor->thread = NULL;
    TAILQ_INSERT_TAIL(&scheduler->idle, processor, link);
}

/* An idle processor, if need be at a parked thread's expense, or NULL. */
static struct processor *find_processor(struct scheduler *scheduler,
                                        const struct paced_thread *thread)
{
    bool has_run = thread->processor != NO_PROCESSOR;
    const struct paced_thread *successor =
        has_run ? scheduler->processors[thread->processor].thread : NULL;
    if (has_run && !successor)
        return &scheduler->processors[thread->processor];
    if (TAILQ_EMPTY(&scheduler->idle) && !TAILQ_EMPTY(&scheduler->parked)) {
        bool successor_is_parked = successor && successor->state == PACE_PARKED;
        vacate(scheduler,
               successor_is_parked ? successor : TAILQ_FIRST(&scheduler->parked)->thread);
    }
    return TAILQ_FIRST(&scheduler->idle);
}

static void dispatch(struct scheduler *scheduler, struct paced_thread *thread,
                     struct processor *processor)
{
    TAILQ_REMOVE(&scheduler->idle, processor, link);
    processor->thread = thread;
    thread->processor = processor - scheduler->processors;
    thread->state = PACE_RUNNING;
    thread->clock = max_u64(thread->clock, processor->free_since);
    thread->resumed_icount = thread->icount;
    thread->slice_end = thread->clock + TIME_SLICE;
    heap_add(scheduler, thread);
}

static void dispatch_queued(struct scheduler *scheduler)
{
    while (!TAILQ_EMPTY(&scheduler->queue)) {
        struct paced_thread *thread = TAILQ_FIRST(&scheduler->queue);
        struct processor *processor = find_processor(scheduler, thread);
        if (!processor)
            return;
        TAILQ_REMOVE(&scheduler->queue, thread, queue_link);
        dispatch(scheduler, thread, processor);
    }
}

static void withdraw(struct scheduler *scheduler, struct paced_thread *thread)
{
    if (thread->state == PACE_QUEUED) {
        TAILQ_REMOVE(&scheduler->queue, thread, queue_link);
    } else if (thread->state != PACE_ASLEEP) {
        if (scheduler->processors[thread->processor].thread == thread)
            vacate(scheduler, thread);
        heap_remove(scheduler, thread);
    }
    thread->state = PACE_ASLEEP;
}

void scheduler_wake(struct scheduler *scheduler, struct paced_thread *thread, uint64_t clock)
{
    withdraw(scheduler, thread);
    thread->clock = max_u64(thread->clock, clock);
    thread->resumed_icount = thread->icount;
    thread->state = PACE_QUEUED;
    TAILQ_INSERT_TAIL(&scheduler->queue, thread, queue_link);
    dispatch_queued(scheduler);
}

void scheduler_sleep(struct scheduler *scheduler, struct paced_thread *thread)
{
    withdraw(scheduler, thread);
    dispatch_queued(scheduler);
}

void scheduler_yield(struct scheduler *scheduler, struct paced_thread *thread)
{
    if (!TAILQ_EMPTY(&scheduler->queue))
        scheduler_wake(scheduler, thread, thread->clock);
}

void scheduler_park(struct scheduler *scheduler, struct paced_thread *thread, uint64_t timeout)
{
    thread->state = PACE_PARKED;
    TAILQ_INSERT_TAIL(&scheduler->parked, &scheduler->processors[thread->processor], link);
    set_due(scheduler, thread, thread->clock + timeout);
    dispatch_queued(scheduler);
}

/* A waker often blocks soon after, and frees a processor. Taking another thread's would tie that
 * thread, in a simulation, to a wake-up that it has nothing to do with. */
static bool is_preempted(const struct scheduler *scheduler, const struct paced_thread *thread)
{
    const struct paced_thread *first = TAILQ_FIRST(&scheduler->queue);
    return first && thread->clock >= max_u64(thread->slice_end, first->clock + PREEMPTION_GRACE);
}

struct paced_thread *scheduler_next(struct scheduler *scheduler)
{
    while (scheduler->heap_count) {
        struct paced_thread *thread = scheduler->heap[0];
        if (thread->state == PACE_RUNNING && !is_preempted(scheduler, thread)) {
            scheduler->now = thread->clock;
            return thread;
        }
        scheduler_wake(scheduler, thread, thread->due);
    }
    return NULL;
}

uint64_t scheduler_now(const struct scheduler *scheduler)
{
    return scheduler->now;
}

uint64_t scheduler_lag(const struct scheduler *scheduler, uint64_t limit)
{
    for (size_t child = 1; child <= 2 && child < scheduler->heap_count; child++)
        limit = min_u64(limit, scheduler->heap[child]->due - scheduler->now);
    return limit;
}

static void end_slice(struct scheduler *scheduler, uint32_t processor)
{
    const struct slice *slice = &scheduler->processors[processor].slice;
    if (slice->end_icount > slice->start_icount)
        scheduler->sink(scheduler->context, processor, slice);
}

void scheduler_advance(struct scheduler *scheduler, struct paced_thread *thread, uint64_t icount)
{
    if (icount == thread->icount)
        return;
    struct slice *slice = &scheduler->processors[thread->processor].slice;
    if (slice->thread != thread->id || slice->end_icount != thread->icount) {
        end_slice(scheduler, thread->processor);
        *slice = (struct slice){.thread = thread->id, .start_icount = thread->icount};
    }
    slice->end_icount = icount;
    thread->clock += icount - thread->icount;
    thread->icount = icount;
    set_due(scheduler, thread, thread->clock);
}

void scheduler_delay(struct scheduler *scheduler, struct paced_thread *thread, uint64_t ticks)
{
    if (!ticks)
        return;
    thread->clock += ticks;
    thread->resumed_icount = thread->icount;
    set_due(scheduler, thread, thread->clock);
}

void scheduler_finish(struct scheduler *scheduler)
{
    for (uint32_t processor = 0; processor < scheduler->processor_count; processor++)
        end_slice(scheduler, processor);
}
