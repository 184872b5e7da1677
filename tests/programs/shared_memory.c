/* Two processes count in shared memory, with atomics and under a mutex; one dies holding it. */
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "show.h"

enum {
    STEPS = 1500
};

static struct {
    pthread_mutex_t mutex;
    pthread_barrier_t barrier;
    long guarded;
    atomic_bool stop;
    atomic_long total;
    atomic_long steps_of_child;
    unsigned __int128 pair;
} * shared;

__attribute__((target("cx16"))) static void step(void)
{
    shared->total++;
    for (unsigned __int128 old = 0, seen = 0;
         (seen = __sync_val_compare_and_swap(&shared->pair, old, old + 1)) != old;)
        old = seen;
    pthread_mutex_lock(&shared->mutex);
    shared->guarded++;
    pthread_mutex_unlock(&shared->mutex);
}

int main(void)
{
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_t mutex_kind;
    pthread_mutexattr_init(&mutex_kind);
    pthread_mutexattr_setpshared(&mutex_kind, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&mutex_kind, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&shared->mutex, &mutex_kind);
    pthread_barrierattr_t barrier_kind;
    pthread_barrierattr_init(&barrier_kind);
    pthread_barrierattr_setpshared(&barrier_kind, PTHREAD_PROCESS_SHARED);
    pthread_barrier_init(&shared->barrier, &barrier_kind, 2);

    pid_t child = fork();
    pthread_barrier_wait(&shared->barrier);
    if (child == 0) {
        for (; !shared->stop; shared->steps_of_child++)
            step();
        _exit(pthread_mutex_lock(&shared->mutex));
    }
    for (int steps = 0; steps < STEPS; steps++)
        step();
    shared->stop = 1;
    wait(NULL);
    SHOW(shared->total - shared->steps_of_child);
    SHOW(shared->pair - shared->steps_of_child);
    SHOW(shared->guarded - shared->steps_of_child);
    SHOW(pthread_mutex_lock(&shared->mutex));
    return 0;
}
