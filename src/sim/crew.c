#include "sim/crew.h"

#include <immintrin.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "base/alloc.h"

enum {
    SPINS_BEFORE_YIELDING = 1000,
    YIELDS_BEFORE_SLEEPING = 200,
    MOST_CYCLES_IN_SPAN = 128, /* so that the tuner gets a look */
    CYCLES_BETWEEN_LOOKS = 16,
    TRIAL_NANOSECONDS = 4000000,
    MOST_TRIALS_OF_REST = 256,
};

/* Counts of cycles, each on a line of its own and with one writer. */
struct signal_line {
    _Alignas(64) atomic_uint_fast64_t cycle;
    struct outcome outcome; /* once published: of the worker's districts */
};

struct worker {
    _Alignas(64) atomic_uint_fast64_t started; /* by the leader, with the span */
    struct span span;
    struct signal_line ticked;
    struct signal_line published;
    struct signal_line finished; /* the span */
    _Alignas(64) atomic_bool is_asleep;
    struct crew *crew;
    unsigned number;
    pthread_t thread;
};

/* Time is cut into trials. After some with the settled number of threads comes one with another. */
struct tuner {
    unsigned settled;
    unsigned rest; /* trials between two experiments */
    unsigned rest_left;
    bool tries_more;
    double settled_speed;
    uint64_t started_ns;
    uint64_t started_work;
};

struct crew {
    struct district *districts;
    unsigned district_count;
    struct worker *workers; /* the first is the leader, which is the caller */
    unsigned size;
    unsigned working; /* in this cycle; 0 tells all to end */
    bool uses_all;
    pthread_mutex_t lock;
    pthread_cond_t bell;
    _Alignas(64) uint64_t cycle; /* counts those that have been run */
    uint64_t next_look;
    struct tuner tuner;
};

unsigned crew_host_cores(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (unsigned)CPU_COUNT(&set) : 1;
}

/* Returns false if it has given up, which it does only with a limit. */
static bool await(const atomic_uint_fast64_t *count, uint64_t cycle, unsigned limit)
{
    for (unsigned tries = 0; atomic_load_explicit(count, memory_order_acquire) < cycle; tries++) {
        if (limit && tries == limit)
            return false;
        if (tries < SPINS_BEFORE_YIELDING)
            _mm_pause();
        else
            sched_yield();
    }
    return true;
}

/* Every worker sees all the outcomes of a cycle, and so decides alike whether the span goes on. */
static struct outcome run_cycle(const struct crew *crew, struct worker *worker, unsigned working,
                                const struct span *span, cycle_t now, uint64_t cycle)
{
    struct district *first = &crew->districts[worker->number * crew->district_count / working];
    struct district *end = &crew->districts[(worker->number + 1) * crew->district_count / working];
    for (struct district *district = first; district < end; district++)
        district_tick(district, now);
    atomic_store_explicit(&worker->ticked.cycle, cycle, memory_order_release);
    for (unsigned i = 0; i < working; i++)
        await(&crew->workers[i].ticked.cycle, cycle, 0);
    struct outcome outcome = {.last = now, .next = CYCLE_NEVER};
    for (struct district *district = first; district < end; district++)
        district_publish(district, span, &outcome);
    worker->published.outcome = outcome;
    atomic_store_explicit(&worker->published.cycle, cycle, memory_order_release);
    for (const struct worker *other = crew->workers; other < crew->workers + working; other++) {
        if (other == worker)
            continue;
        await(&other->published.cycle, cycle, 0);
        outcome.next = min_u64(outcome.next, other->published.outcome.next);
        outcome.instructions += other->published.outcome.instructions;
        outcome.is_interrupted |= other->published.outcome.is_interrupted;
    }
    return outcome;
}

/* `*cycle` is the count of the span's first cycle, and becomes that of its last. */
static struct outcome work(const struct crew *crew, struct worker *worker, struct span span,
                           uint64_t *cycle)
{
    unsigned working = crew->working;
    uint64_t last = *cycle + MOST_CYCLES_IN_SPAN;
    struct outcome whole = {.next = span.start};
    while (span_add(&span, &whole, run_cycle(crew, worker, working, &span, whole.next, *cycle)) &&
           *cycle < last)
        ++*cycle;
    atomic_store_explicit(&worker->finished.cycle, *cycle, memory_order_release);
    return whole;
}

/* The leader may miss a worker that is just falling asleep, so the nap is short. */
static void nap(struct crew *crew, struct worker *worker, uint64_t cycle)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += TRIAL_NANOSECONDS;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_mutex_lock(&crew->lock);
    atomic_store(&worker->is_asleep, true);
    if (atomic_load(&worker->started) < cycle)
        pthread_cond_timedwait(&crew->bell, &crew->lock, &until);
    atomic_store(&worker->is_asleep, false);
    pthread_mutex_unlock(&crew->lock);
}

static void *follow(void *argument)
{
    struct worker *worker = argument;
    struct crew *crew = worker->crew;
    for (uint64_t cycle = 1;; cycle++) {
        if (!await(&worker->started, cycle, SPINS_BEFORE_YIELDING + YIELDS_BEFORE_SLEEPING))
            while (atomic_load(&worker->started) < cycle)
                nap(crew, worker, cycle);
        cycle = atomic_load(&worker->started);
        if (!crew->working)
            return NULL;
        work(crew, worker, worker->span, &cycle);
    }
}

static void start(struct crew *crew, unsigned count, struct span span)
{
    bool must_ring = false;
    crew->cycle++;
    for (unsigned i = 1; i < count; i++) {
        crew->workers[i].span = span;
        atomic_store_explicit(&crew->workers[i].started, crew->cycle, memory_order_release);
        must_ring |= atomic_load_explicit(&crew->workers[i].is_asleep, memory_order_relaxed);
    }
    if (UNLIKELY(must_ring)) {
        pthread_mutex_lock(&crew->lock);
        pthread_cond_broadcast(&crew->bell);
        pthread_mutex_unlock(&crew->lock);
    }
}

static uint64_t host_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static unsigned experiment(struct crew *crew)
{
    struct tuner *tuner = &crew->tuner;
    tuner->tries_more = tuner->settled == 1 || (tuner->settled < crew->size && !tuner->tries_more);
    return tuner->tries_more ? min_u64(2 * (uint64_t)tuner->settled, crew->size)
                             : (tuner->settled + 1) / 2;
}

/* An experiment that loses makes the next one rarer. A sudden slowdown calls for one at once. */
static void end_trial(struct crew *crew, double speed)
{
    struct tuner *tuner = &crew->tuner;
    if (crew->working != tuner->settled) {
        bool wins = speed > tuner->settled_speed;
        tuner->rest = tuner->rest_left =
            wins ? 2 : min_u64(2 * (uint64_t)tuner->rest, MOST_TRIALS_OF_REST);
        tuner->settled_speed = wins ? speed : tuner->settled_speed;
        crew->working = tuner->settled = wins ? crew->working : tuner->settled;
        return;
    }
    bool has_slowed = tuner->settled > 1 && 2 * speed < tuner->settled_speed;
    tuner->settled_speed = tuner->settled_speed ? (tuner->settled_speed + speed) / 2 : speed;
    if (!--tuner->rest_left || has_slowed)
        crew->working = experiment(crew);
}

/* Before their number changes. */
static void await_workers(const struct crew *crew)
{
    for (unsigned i = 1; i < crew->working; i++)
        await(&crew->workers[i].finished.cycle, atomic_load(&crew->workers[i].started), 0);
}

static void tune(struct crew *crew)
{
    struct tuner *tuner = &crew->tuner;
    uint64_t now = host_nanoseconds();
    crew->next_look = crew->cycle + CYCLES_BETWEEN_LOOKS;
    if (now - tuner->started_ns < TRIAL_NANOSECONDS)
        return;
    await_workers(crew);
    uint64_t work = crew->cycle;
    for (unsigned i = 0; i < crew->district_count; i++)
        work += crew->districts[i].visits;
    end_trial(crew, (double)(work - tuner->started_work) / (double)(now - tuner->started_ns));
    tuner->started_ns = now;
    tuner->started_work = work;
}

struct outcome crew_run(struct crew *crew, struct span span)
{
    start(crew, crew->working, span);
    struct outcome outcome = work(crew, crew->workers, span, &crew->cycle);
    if (crew->cycle >= crew->next_look && !crew->uses_all && crew->size > 1)
        tune(crew);
    return outcome;
}

/* If the host gives fewer threads than are asked for, the crew is smaller. Signals stay with the
 * caller. */
struct crew *crew_create(struct district *districts, unsigned count, bool uses_all)
{
    struct crew *crew = alloc_aligned(1, sizeof *crew);
    unsigned wanted = uses_all ? count : min_u64(count, crew_host_cores());
    *crew = (struct crew){districts,
                          count,
                          alloc_aligned(wanted, sizeof *crew->workers),
                          .size = 1,
                          .uses_all = uses_all,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .bell = PTHREAD_COND_INITIALIZER};
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; crew->size < wanted; crew->size++) {
        struct worker *worker = &crew->workers[crew->size];
        worker->crew = crew;
        worker->number = crew->size;
        if (pthread_create(&worker->thread, NULL, follow, worker) != 0)
            break;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    crew->working = crew->size;
    crew->tuner =
        (struct tuner){crew->size, .rest = 4, .rest_left = 4, .started_ns = host_nanoseconds()};
    return crew;
}

void crew_destroy(struct crew *crew)
{
    if (!crew)
        return;
    await_workers(crew);
    crew->working = 0;
    start(crew, crew->size, (struct span){0});
    for (unsigned i = 1; i < crew->size; i++)
        pthread_join(crew->workers[i].thread, NULL);
    free(crew->workers);
    free(crew);
}
