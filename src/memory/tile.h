/* The parts of the memory system on one tile. They call each other freely, but reach other tiles
 * only by messages. */
#ifndef CMPSIM_MEMORY_TILE_H
#define CMPSIM_MEMORY_TILE_H

#include "base/random.h"
#include "interconnect/network.h"
#include "memory/agent.h"
#include "memory/cache.h"
#include "memory/checker.h"
#include "memory/controller.h"
#include "memory/directory.h"
#include "memory/history.h"
#include "memory/port.h"

struct tile {
    struct memory_system *system;
    unsigned id;
    cycle_t now;
    struct mailbox *mailbox;
    struct cache *outermost;
    struct memory_port port;
    struct agent agent;
    struct directory directory;
    struct controller controller;
    struct random jitter;
    struct cache caches[MEMORY_MAX_CACHES];
    struct history history;
};

struct memory_system {
    struct mailbox *mailboxes;
    struct tile *tiles;
    struct network *network;
    struct checker *checker; /* NULL unless coherence.check is set */
    bool has_fault;
    bool is_untimed; /* during memory_touch */
    struct express express;
    unsigned control_flits;
    unsigned data_flits;
    unsigned controller_count;
    unsigned *controller_tiles;
    struct protocol protocol;
    struct memory_system_config config;
};

/* Successive lines have successive homes, and successive controllers. */
static inline unsigned home_tile(const struct memory_system *system, uint64_t line)
{
    return line % system->config.tiles;
}

static inline unsigned controller_tile(const struct memory_system *system, uint64_t line)
{
    return system->controller_tiles[line % system->controller_count];
}

/* Makes memory_check fail. `what` must outlive the system. */
void tile_fault(struct tile *tile, uint64_t line, const char *what);
/* Starts a line of a report. */
void tile_describe_line(const struct tile *tile, uint64_t line, struct error *error);

/* Records a transition that is about to be made. False, after a fault, if its cell is empty. */
static inline bool history_add(struct tile *tile, uint64_t line, enum protocol_side side,
                               unsigned state, unsigned event, struct transition cell)
{
    struct history *history = &tile->history;
    history->entries[history->count++ % HISTORY_LENGTH] =
        (struct history_entry){tile->now, line, side, state, event, cell};
    if (UNLIKELY(!cell.steps))
        tile_fault(tile, line, "the protocol has no rule for an event in this state");
    return cell.steps;
}

#endif
