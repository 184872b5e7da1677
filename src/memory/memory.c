/* Puts the tiles together and advances them. */
#include "memory/memory.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

enum {
    TILES_PER_CONTROLLER = 4 /* unless memory.controllers says otherwise */
};

static void init_tile(struct memory_system *system, unsigned id, struct random *seeds)
{
    struct tile *tile = &system->tiles[id];
    tile->system = system;
    tile->id = id;
    tile->mailbox = &system->mailboxes[id];
    mailbox_init(tile->mailbox);
    tile->jitter.state = random_next(seeds);
    tile->cluster = &system->clusters[id / memory_cluster_tiles(system)];
    tile->cluster->displacer = CAUSE_COHERENCE;
    mmu_init(&tile->mmu, &system->config);
    agent_init(&tile->agent);
    directory_init(&tile->directory, &system->config.coherence, system->config.tiles);
}

/* Each controller sits in the middle of an equal run of tiles. */
static void place_controllers(struct memory_system *system)
{
    unsigned tiles = system->config.tiles;
    unsigned count = system->config.memory.controllers;
    if (!count)
        count = (tiles + TILES_PER_CONTROLLER - 1) / TILES_PER_CONTROLLER;
    system->controller_count = count;
    system->controller_tiles = alloc_zeroed(count, sizeof *system->controller_tiles);
    for (unsigned i = 0; i < count; i++) {
        system->controller_tiles[i] = (2 * i + 1) * tiles / (2 * count);
        controller_init(&system->tiles[system->controller_tiles[i]]);
    }
}

static unsigned port_count(const struct memory_system *system)
{
    return system->config.tiles * system->config.threads;
}

struct memory_system *memory_create(const struct memory_system_config *config)
{
    struct memory_system *system = alloc_zeroed(1, sizeof *system);
    system->config = *config;
    system->line_bits = __builtin_ctz(config->line_size);
    hierarchy_shape_of(&system->config, &system->hierarchy.shape, &(struct error){0});
    system->checker = config->coherence.check ? checker_create() : NULL;
    system->mailboxes = alloc_zeroed(config->tiles, sizeof *system->mailboxes);
    system->network =
        network_create(&config->network, config->tiles, VIRTUAL_NETWORK_COUNT, system->mailboxes);
    system->control_flits = network_flits(system->network, MESSAGE_HEADER_BYTES);
    system->word_flits = network_flits(system->network, MESSAGE_HEADER_BYTES + sizeof(uint64_t));
    system->data_flits = network_flits(system->network, MESSAGE_HEADER_BYTES + config->line_size);
    system->tiles = alloc_zeroed(config->tiles, sizeof *system->tiles);
    system->clusters = alloc_zeroed(config->tiles, sizeof *system->clusters);
    struct random seeds = {config->jitter.seed};
    for (unsigned id = 0; id < config->tiles; id++)
        init_tile(system, id, &seeds);
    place_controllers(system);
    hierarchy_build(system);
    system->protocol = protocol_tables(config->coherence.protocol, system->keeps_victims);
    system->ports = alloc_aligned(port_count(system), sizeof *system->ports);
    for (unsigned i = 0; i < port_count(system); i++)
        port_init(&system->ports[i], &system->tiles[i / config->threads]);
    return system;
}

void memory_destroy(struct memory_system *system)
{
    if (!system)
        return;
    for (unsigned id = 0; id < system->config.tiles; id++) {
        struct tile *tile = &system->tiles[id];
        cluster_release(&system->clusters[id]);
        mmu_release(&tile->mmu);
        agent_release(&tile->agent);
        directory_release(&tile->directory);
        controller_release(tile);
        mailbox_release(tile->mailbox);
    }
    for (unsigned i = 0; i < port_count(system); i++)
        port_release(&system->ports[i]);
    hierarchy_release(&system->hierarchy);
    network_destroy(system->network);
    checker_destroy(system->checker);
    free(system->express.letters);
    free(system->controller_tiles);
    free(system->mailboxes);
    free(system->ports);
    free(system->clusters);
    free(system->tiles);
    free(system);
}

struct memory_port *memory_port(struct memory_system *system, unsigned number)
{
    return &system->ports[number];
}

unsigned memory_cluster_tiles(const struct memory_system *system)
{
    return system->hierarchy.shape.cluster_tiles;
}

void memory_touch_page_tables(struct memory_system *system, bool touches)
{
    system->touches_page_tables = touches;
}

ALWAYS_INLINE bool advance(struct memory_system *system, size_t first, size_t end, size_t threads,
                           cycle_t now)
{
    system->tiles[first].cluster->now = now;
    for (size_t id = first; id < end; id++)
        message_receive_due(&system->tiles[id]);
    size_t events = 0;
    for (size_t i = first * threads; i < end * threads; i++)
        events |= system->ports[i].event_count;
    return events;
}

bool memory_tick(struct memory_system *system, unsigned cluster, cycle_t now)
{
    size_t tiles = memory_cluster_tiles(system);
    size_t threads = system->config.threads;
    if (UNLIKELY(tiles * threads > 1))
        return advance(system, cluster * tiles, (cluster + 1) * tiles, threads, now);
    return advance(system, cluster, (size_t)cluster + 1, 1, now);
}

void memory_watch(struct memory_system *system, unsigned tile, struct wake_cell cell,
                  unsigned district)
{
    system->mailboxes[tile].wake = cell;
    system->mailboxes[tile].district = district;
}

struct network *memory_network(const struct memory_system *system)
{
    return system->network;
}

cycle_t memory_next_cycle(const struct memory_system *system, cycle_t now)
{
    cycle_t next = network_next_cycle(system->network);
    for (unsigned id = 0; id < system->config.tiles; id++)
        next = min_u64(next, mailbox_due(&system->mailboxes[id]));
    return max_u64(next, now + 1);
}

void memory_report(const struct memory_system *system, cycle_t now, struct stats *stats)
{
    network_catch_up(system->network, now);
    const struct hierarchy *hierarchy = &system->hierarchy;
    for (unsigned index = 0; index < system->config.cache_count; index++)
        for (unsigned i = 0; i < hierarchy->bank_counts[index]; i++)
            cache_report(&hierarchy->banks[index][i], stats);
    for (unsigned id = 0; id < system->config.tiles; id++) {
        const struct tile *tile = &system->tiles[id];
        struct directory_counters coherence = tile->directory.counters;
        coherence.invalidations += system->clusters[id].invalidations;
        mmu_report(&tile->mmu, stats);
        directory_report(&coherence, stats);
        controller_report(&tile->controller, stats);
    }
    network_report(system->network, stats);
}
