/* The parts of the memory system on one tile. They call each other freely, but reach other
 * clusters only by messages. */
#ifndef CMPSIM_MEMORY_TILE_H
#define CMPSIM_MEMORY_TILE_H

#include "base/random.h"
#include "interconnect/network.h"
#include "memory/caches/hierarchy.h"
#include "memory/caches/outer.h"
#include "memory/cluster.h"
#include "memory/coherence/agent.h"
#include "memory/coherence/checker.h"
#include "memory/coherence/directory.h"
#include "memory/coherence/history.h"
#include "memory/main_memory/controller.h"
#include "memory/port.h"

struct tile {
    struct memory_system *system;
    unsigned id;
    struct cluster *cluster;
    struct mailbox *mailbox;
    struct cache *outermost;                  /* the bank here that speaks the protocol, if any */
    struct cache *caches[CACHE_JUNCTION + 1]; /* by index: the bank here, if any */
    struct mmu mmu;
    struct agent agent;
    struct directory directory;
    struct controller controller;
    struct random jitter;
    struct history history;
};

struct memory_system {
    struct mailbox *mailboxes;
    struct tile *tiles;
    struct cluster *clusters;
    struct memory_port *ports;
    struct network *network;
    struct checker *checker; /* NULL unless coherence.check is set */
    bool has_fault;
    bool is_untimed; /* during memory_touch */
    bool touches_page_tables;
    bool posts_writes;  /* the cache that speaks the protocol is write-through */
    bool keeps_victims; /* the first cache beyond the directory is exclusive */
    struct express express;
    unsigned line_bits;
    unsigned control_flits;
    unsigned word_flits;
    unsigned data_flits;
    unsigned controller_count;
    unsigned *controller_tiles;
    unsigned outer_count;
    struct outer_level outer[MEMORY_MAX_CACHES];
    struct hierarchy hierarchy;
    struct protocol protocol;
    struct memory_system_config config;
};

static inline cycle_t tile_now(const struct tile *tile)
{
    return tile->cluster->now;
}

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
        (struct history_entry){tile_now(tile), line, side, state, event, cell};
    if (UNLIKELY(!cell.steps))
        tile_fault(tile, line, "the protocol has no rule for an event in this state");
    return cell.steps;
}

#endif
