/* A plug-in of all three kinds, for the tests of loading. It computes in floating point, and leaves
 * the file `loaded` wherever it is loaded. The tests give it faults by editing its text. */
#include <cmpsim/predictor.h>
#include <cmpsim/prefetcher.h>
#include <cmpsim/replacement.h>
#include <stdio.h>

__attribute__((constructor)) static void leave_mark(void)
{
    FILE *mark = fopen("loaded", "w");
    if (mark)
        fclose(mark);
}

static const char *const colours[] = {"red", "green", NULL};

static const struct cmpsim_parameter parameters[] = {
    {"answer", "What victim and access return", "0", CMPSIM_COUNT, 0, 100, NULL},
    {"budget", "A size", "4KiB", CMPSIM_SIZE, 1, 1 << 20, NULL},
    {"eager", "A flag", "true", CMPSIM_FLAG, 0, 1, NULL},
    {"colour", "A choice", "green", CMPSIM_CHOICE, 0, 0, colours},
    {0},
};

enum {
    CALLS,
    MISROUNDED,
    SUM
};

static const struct cmpsim_counter counters[] = {
    [CALLS] = {"calls", "Calls of train, victim or access"},
    [MISROUNDED] = {"misrounded", "Divisions that did not round to nearest"},
    [SUM] = {"sum", "Of the parameters"},
    {0},
};

static void divide(const struct cmpsim_setup *setup)
{
    volatile double one = 1;
    setup->counters[MISROUNDED] += one / 10 != 0.1;
}

static void *create(const struct cmpsim_setup *setup)
{
    return (void *)setup;
}

static uint32_t count_call(const struct cmpsim_setup *setup)
{
    divide(setup);
    setup->counters[CALLS]++;
    setup->counters[SUM] = 0;
    for (size_t i = 0; parameters[i].name; i++)
        setup->counters[SUM] += setup->parameters[i];
    return (uint32_t)setup->parameters[0];
}

static bool predict(void *self, const struct cmpsim_branch *branch)
{
    divide(self);
    return branch->target < branch->pc;
}

static void train(void *self, const struct cmpsim_branch *branch, bool taken)
{
    (void)branch, (void)taken;
    count_call(self);
}

static void touch(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)set, (void)way, (void)access;
    divide(self);
}

static uint32_t victim(void *self, uint64_t set, const struct cmpsim_access *access)
{
    (void)set, (void)access;
    return count_call(self);
}

static uint32_t observe(void *self, const struct cmpsim_access *access, enum cmpsim_outcome outcome,
                        uint64_t wanted[CMPSIM_MAX_PREFETCHES])
{
    (void)outcome;
    for (unsigned i = 0; i < CMPSIM_MAX_PREFETCHES; i++)
        wanted[i] = ~access->address << i;
    return count_call(self);
}

#define POLICY .abi = CMPSIM_ABI, .parameters = parameters, .counters = counters, .create = create

const struct cmpsim_predictor cmpsim_predictor = {{POLICY}, .predict = predict, .train = train};
const struct cmpsim_prefetcher cmpsim_prefetcher = {{POLICY}, .access = observe};
const struct cmpsim_replacement cmpsim_replacement = {
    {POLICY}, .hit = touch, .fill = touch, .victim = victim};
