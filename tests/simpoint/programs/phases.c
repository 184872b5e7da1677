/* Three phases with code of their own, in the order A B A C A B, and a million instructions each.
 * With an argument a second thread runs them as well, while a third spins until both are done. */
#include <pthread.h>
#include <stdatomic.h>

/* Four instructions a lap. */
#define PHASE(name, instruction)                                                                   \
    static __attribute__((noinline)) void name(void)                                               \
    {                                                                                              \
        unsigned long laps = 250000;                                                               \
        unsigned long value = 3;                                                                   \
        __asm__ volatile("1:" instruction ";" instruction "; dec %0; jnz 1b"                       \
                         : "+r"(laps), "+r"(value));                                               \
    }

PHASE(phase_a, "add $1, %1")
PHASE(phase_b, "imul %1, %1")
PHASE(phase_c, "rol $1, %1")

static atomic_int finished;

static void *run_phases(void *unused)
{
    phase_a();
    phase_b();
    phase_a();
    phase_c();
    phase_a();
    phase_b();
    finished++;
    return unused;
}

static void *spin(void *unused)
{
    while (finished < 2)
        __builtin_ia32_pause();
    return unused;
}

int main(int count, char **arguments)
{
    (void)arguments;
    pthread_t threads[2];
    if (count > 1) {
        pthread_create(&threads[0], NULL, run_phases, NULL);
        pthread_create(&threads[1], NULL, spin, NULL);
    }
    run_phases(NULL);
    for (int i = 0; count > 1 && i < 2; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
