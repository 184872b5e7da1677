/* A replacement plug-in: the bimodal insertion policy of Qureshi and others (ISCA 2007). It is LRU,
 * but most new lines start as the next victim, so a working set that is too big keeps part of
 * itself in the cache.
 *
 *     cc -O2 -shared -fPIC -Iinclude -o bimodal_insertion.so examples/bimodal_insertion.c
 *     cmpsim run --set caches.l2.replacement=bimodal_insertion.so CKPT
 */
#include <cmpsim/replacement.h>

enum {
    PERIOD
};

static const struct cmpsim_parameter parameters[] = {
    [PERIOD] = {"period", "One in this many new lines starts as the most recently used", "32",
                CMPSIM_COUNT, 1, 1 << 20, NULL},
    {0},
};

enum {
    AS_NEWEST,
    AS_OLDEST
};

static const struct cmpsim_counter counters[] = {
    [AS_NEWEST] = {"as_newest", "Lines inserted as the most recently used"},
    [AS_OLDEST] = {"as_oldest", "Lines inserted as the least recently used"},
    {0},
};

struct policy {
    const struct cmpsim_setup *setup;
    int64_t clock;
    uint64_t fills;
    int64_t *ranks; /* for each line; the lowest in a set leaves */
};

static void *create(const struct cmpsim_setup *setup)
{
    struct policy *self = setup->allocate(setup, 1, sizeof *self);
    self->setup = setup;
    self->ranks = setup->allocate(setup, setup->sets * setup->ways, sizeof *self->ranks);
    return self;
}

static int64_t *ranks_of(const struct policy *self, uint64_t set)
{
    return &self->ranks[set * self->setup->ways];
}

static void hit(void *instance, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)access;
    struct policy *self = instance;
    ranks_of(self, set)[way] = ++self->clock;
}

static void fill(void *instance, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)access;
    struct policy *self = instance;
    bool as_newest = ++self->fills % self->setup->parameters[PERIOD] == 0;
    self->setup->counters[as_newest ? AS_NEWEST : AS_OLDEST]++;
    self->clock++;
    ranks_of(self, set)[way] = as_newest ? self->clock : -self->clock;
}

static uint32_t victim(void *instance, uint64_t set, const struct cmpsim_access *access)
{
    (void)access;
    const struct policy *self = instance;
    const int64_t *ranks = ranks_of(self, set);
    uint32_t lowest = 0;
    for (uint32_t way = 1; way < self->setup->ways; way++)
        if (ranks[way] < ranks[lowest])
            lowest = way;
    return lowest;
}

const struct cmpsim_replacement cmpsim_replacement = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .counters = counters, .create = create},
    .hit = hit,
    .fill = fill,
    .victim = victim,
};
