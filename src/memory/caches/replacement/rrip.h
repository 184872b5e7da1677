/* Re-reference interval prediction (Jaleel, Theobald, Steely and Emer, ISCA 2010): what its static
 * and dynamic forms share. Each line has a guess at how far off its next use is. */
#ifndef CMPSIM_MEMORY_CACHES_REPLACEMENT_RRIP_H
#define CMPSIM_MEMORY_CACHES_REPLACEMENT_RRIP_H

#include <cmpsim/replacement.h>

#define RRIP_BITS_PARAMETER                                                                        \
    {                                                                                              \
        "bits", "Bits of each line's re-reference prediction", "2", CMPSIM_COUNT, 1, 8, NULL       \
    }

/* The first member of an instance. */
struct rrip {
    uint32_t ways;
    uint8_t distant; /* the largest guess */
    uint8_t *guesses;
};

static inline void rrip_init(struct rrip *rrip, const struct cmpsim_setup *setup, uint64_t bits)
{
    rrip->ways = setup->ways;
    rrip->distant = (uint8_t)((1U << bits) - 1);
    rrip->guesses = setup->allocate(setup, setup->sets * setup->ways, sizeof *rrip->guesses);
}

/* A write-back says nothing of when the program will want the line. */
static inline void rrip_hit(void *self, uint64_t set, uint32_t way,
                            const struct cmpsim_access *access)
{
    struct rrip *rrip = self;
    if (access->kind != CMPSIM_WRITEBACK)
        rrip->guesses[set * rrip->ways + way] = 0;
}

/* Ages the set until a line is distant, and takes the first such. */
static inline uint32_t rrip_victim(void *self, uint64_t set, const struct cmpsim_access *access)
{
    (void)access;
    struct rrip *rrip = self;
    uint8_t *guesses = &rrip->guesses[set * rrip->ways];
    uint32_t furthest = 0;
    for (uint32_t way = 1; way < rrip->ways; way++)
        if (guesses[way] > guesses[furthest])
            furthest = way;
    uint8_t age = rrip->distant - guesses[furthest];
    for (uint32_t way = 0; age && way < rrip->ways; way++)
        guesses[way] += age;
    return furthest;
}

#endif
