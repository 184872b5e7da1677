/* Any line may leave, with equal chance. */
#include <cmpsim/replacement.h>

enum {
    SEED
};

static const struct cmpsim_parameter parameters[] = {
    [SEED] = {"seed", "Chooses the sequence of victims", "0", CMPSIM_COUNT, .maximum = UINT32_MAX},
    {0},
};

struct chooser {
    uint32_t ways;
    uint64_t random;
};

static void *create(const struct cmpsim_setup *setup)
{
    struct chooser *chooser = setup->allocate(setup, 1, sizeof *chooser);
    uint64_t seed = setup->parameters[SEED];
    *chooser = (struct chooser){setup->ways, setup->seed ^ cmpsim_random(&seed)};
    return chooser;
}

static void ignore(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)self, (void)set, (void)way, (void)access;
}

static uint32_t victim(void *self, uint64_t set, const struct cmpsim_access *access)
{
    (void)set, (void)access;
    struct chooser *chooser = self;
    return (uint32_t)((cmpsim_random(&chooser->random) >> 32) * chooser->ways >> 32);
}

const struct cmpsim_replacement random_replacement = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .create = create},
    .hit = ignore,
    .fill = ignore,
    .victim = victim,
};
