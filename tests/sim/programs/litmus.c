/* The litmus tests of x86-TSO (Owens, Sarkar and Sewell, 2009; Intel's manual, volume 3, 8.2.3),
 * for live runs. Prints how often each showed its telltale outcome, and whether x86 allows that.
 * Each trial has fresh lines, random delays, and random lines in each cache, so that a younger load
 * often hits while an older one misses. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    THREADS = 4,
    LOADS = 2,
    MOST_TRIALS = 1000,
};

/* In a thread's steps, "x1" stores 1 to x, "X1" exchanges it, "x?" loads x, "mf" is mfence and "lk"
 * a locked instruction elsewhere. The outcome has what each thread loaded, and then the final x and
 * y; '.' matches anything. */
static const struct test {
    const char *name;
    const char *steps[THREADS];
    const char *outcome;
    bool is_allowed;
} tests[] = {
    {"SB", {"x1y?", "y1x?"}, "0.0.......", true},
    {"SB+rfi", {"x1x?y?", "y1y?x?"}, "1010......", true},
    {"R", {"x1y1", "y2x?"}, "..0......2", true},
    {"SB+mfences", {"x1mfy?", "y1mfx?"}, "0.0......."},
    {"SB+locks", {"x1lky?", "y1lkx?"}, "0.0......."},
    {"SB+xchgs", {"X1y?", "Y1x?"}, "0.0......."},
    {"R+mfence", {"x1y1", "y2mfx?"}, "..0......2"},
    {"MP", {"x1y1", "y?x?"}, "..10......"},
    {"MP+own", {"x2y1", "x1y?x?"}, "..11....2."},
    {"LB", {"x?y1", "y?x1"}, "1.1......."},
    {"S", {"x2y1", "y?x1"}, "..1.....2."},
    {"2+2W", {"x2y1", "y2x1"}, "........22"},
    {"CoRR", {"x1", "x?x?"}, "..10......"},
    {"CoWR", {"x1x?", "x2x?"}, "2.1......."},
    {"WRC", {"x1", "x?y1", "y?x?"}, "..1.10...."},
    {"RWC+mfence", {"x1", "x?y?", "y1mfx?"}, "..100....."},
    {"IRIW", {"x1", "y1", "x?y?", "y?x?"}, "....1010.."},
    {"IRIW+xchgs", {"X1", "Y1", "x?y?", "y?x?"}, "....1010.."},
};

enum {
    TESTS = sizeof tests / sizeof *tests
};

static struct trial {
    struct {
        _Alignas(64) volatile int value;
    } variables[2];
    _Alignas(64) char outcome[THREADS * LOADS + 2];
} trials[TESTS][MOST_TRIALS];

static int trial_count = 100;
static atomic_int arrivals;

/* Zero, after `steps` multiplications that whatever uses it must wait for. */
static long delay(unsigned steps)
{
    long zero = 0;
    __asm__ volatile("lea 1f(%%rip), %%rax; sub %1, %%rax; jmp *%%rax\n"
                     ".rept 63\nimul %0, %0\n.endr\n1:"
                     : "+&r"(zero)
                     : "r"(4L * (steps % 64))
                     : "rax", "cc");
    return zero;
}

/* Inlined for each test and thread, so that its accesses follow each other with no branch between.
 * The first one's address comes late. */
static inline __attribute__((always_inline)) void take_steps(const char *steps, struct trial *trial,
                                                             char *outcome, long late)
{
    int loaded[LOADS] = {0};
    int count = 0;
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
        if (!steps || !*steps)
            break;
        volatile int *variable = &trial->variables[(*steps | ' ') == 'y'].value + (i ? 0 : late);
        if (*steps == 'm')
            __asm__ volatile("mfence" : : : "memory");
        else if (*steps == 'l')
            __asm__ volatile("lock orl $0, -4(%%rsp)" : : : "memory", "cc");
        else if (steps[1] == '?')
            loaded[count++] = *variable;
        else if (*steps < 'a')
            __atomic_exchange_n(variable, steps[1] - '0', __ATOMIC_SEQ_CST);
        else
            *variable = steps[1] - '0';
        steps += 2;
    }
    for (int i = 0; i < LOADS; i++)
        outcome[i] = (char)('0' + loaded[i]);
}

static inline __attribute__((always_inline)) void run_test(int test, int self,
                                                           unsigned long *random)
{
    for (int i = 0; i < trial_count; i++) {
        struct trial *trial = &trials[test][i];
        *random = *random * 6364136223846793005U + 1442695040888963407U;
        for (int variable = 0; variable < 2; variable++) {
            unsigned choice = *random >> (58 + 3 * variable) & 7;
            if (choice < 2)
                trial->variables[variable].value = 0;
            else if (choice < 5)
                (void)trial->variables[variable].value;
        }
        for (arrivals++; arrivals < THREADS * (test * trial_count + i + 1);)
            continue;
        take_steps(tests[test].steps[self], trial, &trial->outcome[(size_t)self * LOADS],
                   delay(*random >> 40));
    }
}

static void *run(void *argument)
{
    unsigned long random = 1 + (unsigned long)argument;
#pragma GCC unroll 4
    for (int self = 0; self < THREADS; self++) {
#pragma GCC unroll 32
        for (int test = 0; test < TESTS; test++)
            if (self == (long)argument)
                run_test(test, self, &random);
    }
    return NULL;
}

static bool is_telltale(const struct test *test, struct trial *trial)
{
    for (int variable = 0; variable < 2; variable++)
        trial->outcome[THREADS * LOADS + variable] = (char)('0' + trial->variables[variable].value);
    for (size_t i = 0; i < sizeof trial->outcome; i++)
        if (test->outcome[i] != '.' && test->outcome[i] != trial->outcome[i])
            return false;
    return true;
}

int main(int argc, char **argv)
{
    trial_count = argc > 1 ? (int)strtol(argv[1], NULL, 10) : trial_count;
    if (trial_count < 1 || trial_count > MOST_TRIALS)
        return 2;
    pthread_t threads[THREADS];
    for (long self = 1; self < THREADS; self++)
        if (pthread_create(&threads[self], NULL, run, (void *)self) != 0)
            return 1;
    run(NULL);
    for (int self = 1; self < THREADS; self++)
        pthread_join(threads[self], NULL);
    for (int test = 0; test < TESTS; test++) {
        int count = 0;
        for (int i = 0; i < trial_count; i++)
            count += is_telltale(&tests[test], &trials[test][i]);
        printf("%s %s %d\n", tests[test].name, tests[test].is_allowed ? "allowed" : "forbidden",
               count);
    }
    return 0;
}
