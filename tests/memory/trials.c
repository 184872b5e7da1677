#include "trials.h"

#include "hierarchies.h"
#include "memory/message.h"

enum {
    OPERATIONS = 1280 /* of a trial, over all cores */
};

/* Most races need only a few cores, and come sooner with few. */
static unsigned choose_cores(struct random *random)
{
    static const unsigned limits[] = {3, 4, 4, 6, 6, 8, 16, MOST_TRIAL_CORES};
    return between(random, 2, limits[random_below(random, ARRAY_LENGTH(limits))]);
}

static void choose_coherence(struct coherence_config *config, struct random *random)
{
    config->protocol = random_below(random, COHERENCE_PROTOCOL_COUNT);
    config->directory_ways = between(random, 1, 2);
    config->directory_entries = config->directory_ways * between(random, 0, 2);
    config->sharer_pointers = random_below(random, 2) ? between(random, 1, 3) : 0;
    config->check = true;
}

static void choose_network(struct network_config *config, unsigned tiles, struct random *random)
{
    config->model = between(random, NETWORK_MESH, NETWORK_IDEAL);
    config->columns = between(random, 0, tiles);
    config->router_stages = between(random, 1, 4);
    config->link_latency = between(random, 1, 2);
    config->virtual_channels = between(random, 1, 3);
    config->buffer_flits = between(random, 1, 4);
}

static void choose_main_memory(struct memory_system_config *config, struct random *random)
{
    config->memory.model = between(random, MAIN_MEMORY_DRAM, MAIN_MEMORY_IDEAL);
    config->memory.controllers = between(random, 0, config->tiles);
    config->memory.write_buffer = between(random, 1, 2);
    config->memory.latency = between(random, 1, 30);
    config->memory.dram.banks = between(random, 1, 2);
    config->memory.dram.row_size = 2 * config->line_size;
}

/* The rarer the delays, the longer: some races need one message to miss several transactions. */
static void choose_delays(struct memory_system_config *config, struct random *random)
{
    config->jitter.one_in = between(random, 2, 12);
    config->jitter.most_cycles = between(random, 1, 75 * config->jitter.one_in);
    config->jitter.seed = random_next(random);
    unsigned kind = random_below(random, 8);
    if (kind == 0)
        config->jitter.most_cycles = 0;
    if (kind >= 5) { /* one type is so slow that everything else overtakes it */
        unsigned type = kind == 5 ? MESSAGE_PUT_ACK : random_below(random, NOTE_MISS_LEAVES);
        config->jitter.spared = ~(UINT64_C(1) << type);
        config->jitter.most_cycles *= 8;
    }
}

static struct trial trial_on(struct memory_system_config config, uint64_t seed,
                             struct random *random)
{
    shrink_caches(&config, random);
    choose_coherence(&config.coherence, random);
    choose_delays(&config, random);
    return (struct trial){config, seed, .lines = between(random, 2, 12),
                          .operations = OPERATIONS / config.tiles / config.threads};
}

struct trial random_trial(uint64_t seed)
{
    struct random random = {~seed};
    struct memory_system_config config = example_config(choose_cores(&random));
    config.line_size = MEMORY_MIN_LINE_SIZE << random_below(&random, 3);
    choose_hierarchy(&config, &random);
    choose_network(&config.network, config.tiles, &random);
    choose_main_memory(&config, &random);
    return trial_on(config, seed, &random);
}

/* A design may not suit every number of cores, as when a cache is shared by groups of four. */
struct trial shrunken_trial(const struct memory_system_config *design, uint64_t seed)
{
    struct random random = {~seed};
    struct memory_system_config config = *design;
    config.network.columns = 0;
    config.memory.controllers = 0;
    for (config.tiles = choose_cores(&random); config.tiles <= MOST_TRIAL_CORES; config.tiles++) {
        struct trial trial = trial_on(config, seed, &random);
        if (memory_config_check(&trial.config, &(struct error){0}))
            return trial;
    }
    return trial_on(*design, seed, &random);
}
