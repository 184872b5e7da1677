/* Static RRIP with hit priority. A new line is expected back late, so a scan passes through without
 * pushing out the lines that have been hit. */
#include "memory/caches/replacement/rrip.h"

enum {
    BITS
};

static const struct cmpsim_parameter parameters[] = {[BITS] = RRIP_BITS_PARAMETER, {0}};

static void *create(const struct cmpsim_setup *setup)
{
    struct rrip *rrip = setup->allocate(setup, 1, sizeof *rrip);
    rrip_init(rrip, setup, setup->parameters[BITS]);
    return rrip;
}

static void fill(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)access;
    struct rrip *rrip = self;
    rrip->guesses[set * rrip->ways + way] = rrip->distant - 1;
}

const struct cmpsim_replacement srrip_replacement = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .create = create},
    .hit = rrip_hit,
    .fill = fill,
    .victim = rrip_victim,
};
