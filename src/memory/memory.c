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
    for (unsigned i = 0; i < system->config.cache_count; i++)
        cache_init(tile, i);
    port_init(tile);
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

struct memory_system *memory_create(const struct memory_system_config *config)
{
    struct memory_system *system = alloc_zeroed(1, sizeof *system);
    system->config = *config;
    system->protocol = protocol_tables(config->coherence.protocol);
    system->checker = config->coherence.check ? checker_create() : NULL;
    system->mailboxes = alloc_zeroed(config->tiles, sizeof *system->mailboxes);
    system->network =
        network_create(&config->network, config->tiles, VIRTUAL_NETWORK_COUNT, system->mailboxes);
    system->control_flits = network_flits(system->network, MESSAGE_HEADER_BYTES);
    system->data_flits = network_flits(system->network, MESSAGE_HEADER_BYTES + config->line_size);
    system->tiles = alloc_zeroed(config->tiles, sizeof *system->tiles);
    struct random seeds = {config->jitter.seed};
    for (unsigned id = 0; id < config->tiles; id++)
        init_tile(system, id, &seeds);
    place_controllers(system);
    return system;
}

void memory_destroy(struct memory_system *system)
{
    if (!system)
        return;
    for (unsigned id = 0; id < system->config.tiles; id++) {
        struct tile *tile = &system->tiles[id];
        for (unsigned i = 0; i < system->config.cache_count; i++)
            cache_release(&tile->caches[i]);
        port_release(&tile->port);
        agent_release(&tile->agent);
        directory_release(&tile->directory);
        controller_release(tile);
        mailbox_release(tile->mailbox);
    }
    network_destroy(system->network);
    checker_destroy(system->checker);
    free(system->express.letters);
    free(system->controller_tiles);
    free(system->mailboxes);
    free(system->tiles);
    free(system);
}

struct memory_port *memory_port(struct memory_system *system, unsigned tile)
{
    return &system->tiles[tile].port;
}

static __attribute__((noinline)) void advance(struct tile *tile, cycle_t now)
{
    tile->now = now;
    tile->port.filled_count = 0;
    if (tile->mailbox->due <= now)
        message_receive_due(tile);
    network_tick(tile->system->network, tile->id, now);
}

void memory_tick(struct memory_system *system, unsigned tile, cycle_t now)
{
    if (system->mailboxes[tile].wake <= now)
        advance(&system->tiles[tile], now);
}

cycle_t memory_next_cycle(const struct memory_system *system, cycle_t now)
{
    cycle_t next = CYCLE_NEVER;
    for (unsigned id = 0; id < system->config.tiles; id++)
        next = min_u64(next, system->mailboxes[id].wake);
    return max_u64(next, now + 1);
}

void memory_report(const struct memory_system *system, struct stats *stats)
{
    for (unsigned id = 0; id < system->config.tiles; id++) {
        const struct tile *tile = &system->tiles[id];
        for (unsigned i = 0; i < system->config.cache_count; i++)
            cache_report(&tile->caches[i], stats);
        directory_report(&tile->directory, stats);
        controller_report(&tile->controller, stats);
    }
    network_report(system->network, stats);
}
