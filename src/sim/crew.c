#include "sim/crew.h"

#include <immintrin.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "base/alloc.h"
#include "sim/machine.h"

enum {
    SPINS_BEFORE_YIELDING = 1000,
    YIELDS_BEFORE_SLEEPING = 200,
    CYCLES_BETWEEN_LOOKS = 16,
    TRIAL_NANOSECONDS = 4000000,
    MOST_TRIALS_OF_REST = 256,
};

/* Counts of cycles, each on a line of its own and with one writer. */
struct signal_line {
    _Alignas(64) atomic_uint_fast64_t cycle;
};

struct worker {
    struct signal_line started; /* by the leader */
    struct signal_line ticked;
    struct signal_line published;
    atomic_bool is_asleep;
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
    uint64_t work;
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
    _Alignas(64) uint64_t cycle;
    struct tuner tuner;
};

unsigned crew_host_cores(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (unsigned)CPU_COUNT(&set) : 1;
}

/* Returns false if it has given up, which it does only with a limit. */
static bool await(const struct signal_line *line, uint64_t cycle, unsigned limit)
{
    for (unsigned tries = 0; atomic_load_explicit(&line->cycle, memory_order_acquire) < cycle;
         tries++) {
        if (limit && tries == limit)
            return false;
        if (tries < SPINS_BEFORE_YIELDING)
            _mm_pause();
        else
            sched_yield();
    }
    return true;
}

static void work(struct crew *crew, struct worker *worker, unsigned working, uint64_t cycle)
{
    struct district *first = &crew->districts[worker->number * crew->district_count / working];
    struct district *end = &crew->districts[(worker->number + 1) * crew->district_count / working];
    for (struct district *district = first; district < end; district++)
        district_tick(district);
    atomic_store_explicit(&worker->ticked.cycle, cycle, memory_order_release);
    for (unsigned i = 0; i < working; i++)
        await(&crew->workers[i].ticked, cycle, 0);
    for (struct district *district = first; district < end; district++)
        district_publish(district);
    atomic_store_explicit(&worker->published.cycle, cycle, memory_order_release);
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
    if (atomic_load(&worker->started.cycle) < cycle)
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
            while (atomic_load(&worker->started.cycle) < cycle)
                nap(crew, worker, cycle);
        cycle = atomic_load(&worker->started.cycle);
        if (!crew->working)
            return NULL;
        work(crew, worker, crew->working, cycle);
    }
}

static void start(struct crew *crew, unsigned count)
{
    bool must_ring = false;
    crew->cycle++;
    for (unsigned i = 1; i < count; i++) {
        atomic_store_explicit(&crew->workers[i].started.cycle, crew->cycle, memory_order_release);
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

static void tune(struct crew *crew)
{
    struct tuner *tuner = &crew->tuner;
    uint64_t now = host_nanoseconds();
    if (now - tuner->started_ns < TRIAL_NANOSECONDS)
        return;
    end_trial(crew, (double)tuner->work / (double)(now - tuner->started_ns));
    tuner->started_ns = now;
    tuner->work = 0;
}

void crew_run_cycle(struct crew *crew)
{
    start(crew, crew->working);
    work(crew, crew->workers, crew->working, crew->cycle);
    for (unsigned i = 1; i < crew->working; i++)
        await(&crew->workers[i].published, crew->cycle, 0);
    for (unsigned i = 0; i < crew->district_count; i++)
        crew->tuner.work += 1 + crew->districts[i].visited_count;
    if (crew->cycle % CYCLES_BETWEEN_LOOKS == 0 && !crew->uses_all && crew->size > 1)
        tune(crew);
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
    crew->working = 0;
    start(crew, crew->size);
    for (unsigned i = 1; i < crew->size; i++)
        pthread_join(crew->workers[i].thread, NULL);
    free(crew->workers);
    free(crew);
}
