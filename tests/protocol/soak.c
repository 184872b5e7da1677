/* Runs the random tester, in turn on a random machine and on each design with its caches shrunk.
 * Fails if a trial does, or if the trials have missed a cell of a protocol.
 *
 *   soak OPERATIONS FIRST_SEED [DESIGN.yaml...]
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "memory/trials.h"
#include "sim/config.h"

struct soak {
    char **paths;
    struct sim_config *designs;
    unsigned design_count;
    uint64_t operations; /* so far */
    unsigned most_cores;
    struct coverage coverage[COHERENCE_PROTOCOL_COUNT];
};

static bool parse_count(const char *text, uint64_t *count)
{
    char *end;
    *count = strtoull(text, &end, 10);
    return isdigit((unsigned char)*text) && !*end && *count <= INT64_MAX;
}

static bool run_seed(struct soak *soak, uint64_t seed, struct error *error)
{
    bool is_random = !soak->design_count || seed / 2 % 2;
    unsigned design = is_random ? 0 : seed / 4 % soak->design_count;
    struct trial trial =
        is_random ? random_trial(seed) : shrunken_trial(&soak->designs[design].memory, seed);
    const struct memory_system_config *config = &trial.config;
    trial.coverage = &soak->coverage[config->coherence.protocol];
    soak->operations += (uint64_t)trial.operations * config->tiles * config->threads;
    soak->most_cores = max_u64(soak->most_cores, config->tiles);
    if (run_trial(&trial, NULL, error))
        return true;
    fprintf(stderr, "seed %" PRIu64 " fails: %s with %u cores and %s\n", seed,
            is_random ? "a random machine" : soak->paths[design], config->tiles,
            coherence_protocol_names[config->coherence.protocol]);
    return false;
}

static bool visited_every_cell(const struct coverage *coverage, enum coherence_protocol which)
{
    struct protocol protocol = protocol_tables(which, false);
    unsigned cells = 0;
    unsigned visited = 0;
    for (unsigned number = 0; number < PROTOCOL_CELLS; number++) {
        struct cell_place place = protocol_place(number);
        const struct protocol_names *names = &protocol_names[place.side];
        if (!protocol_cell(&protocol, place)->steps)
            continue;
        cells++;
        visited += coverage->visited[number];
        if (!coverage->visited[number])
            printf("%s: not visited: %s in %s on %s\n", coherence_protocol_names[which],
                   names->side, names->states[place.state], names->events[place.event]);
    }
    printf("%s: %u of %u cells visited\n", coherence_protocol_names[which], visited, cells);
    return visited == cells;
}

static bool run_soak(struct soak *soak, uint64_t operations, uint64_t first_seed,
                     struct error *error)
{
    for (unsigned i = 0; i < soak->design_count; i++)
        if (!config_load(&soak->designs[i], soak->paths[i], NULL, 0, error))
            return false;
    uint64_t seed = first_seed;
    while (soak->operations < operations)
        if (!run_seed(soak, seed++, error))
            return false;
    printf("%" PRIu64 " operations passed, in %" PRIu64 " trials on up to %u cores\n",
           soak->operations, seed - first_seed, soak->most_cores);
    for (unsigned which = 0; which < COHERENCE_PROTOCOL_COUNT; which++)
        if (!visited_every_cell(&soak->coverage[which], which))
            error_set(error, ERROR_FAILED,
                      "cells were missed: run more operations, or remove cells that cannot happen");
    return !error_is_set(error);
}

int main(int argc, char **argv)
{
    uint64_t operations;
    uint64_t first_seed;
    if (argc < 3 || !parse_count(argv[1], &operations) || !parse_count(argv[2], &first_seed)) {
        fputs("usage: soak OPERATIONS FIRST_SEED [DESIGN.yaml...], with whole numbers\n", stderr);
        return ERROR_BAD_INPUT;
    }
    struct soak soak = {argv + 3, alloc_zeroed(argc, sizeof *soak.designs),
                        .design_count = argc - 3};
    struct error error = {0};
    if (!run_soak(&soak, operations, first_seed, &error))
        fprintf(stderr, "%s\n", error.message);
    free(soak.designs);
    return error.kind;
}
