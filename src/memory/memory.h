/* The memory system as the cores and the chip see it: caches, directory, controllers and the
 * network between them. It keeps tags and states only; data lives in the frontend's memory image.
 */
#ifndef CMPSIM_MEMORY_MEMORY_H
#define CMPSIM_MEMORY_MEMORY_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/wake_table.h"
#include "memory/config.h"
#include "stats/stats.h"

enum {
    MEMORY_ADDRESS_SPACES = 1 << 12
};

struct memory_system;
struct memory_port; /* one hardware thread's way into its instruction and data caches */

/* `config` must have passed memory_config_check. There is a tile for each core. */
struct memory_system *memory_create(const struct memory_system_config *config);
void memory_destroy(struct memory_system *system);
/* Ports are numbered tile by tile. */
struct memory_port *memory_port(struct memory_system *system, unsigned number);
/* Programs that run side by side each have their own, below MEMORY_ADDRESS_SPACES. */
void memory_set_address_space(struct memory_port *port, unsigned space);

/* A cluster is the neighbouring tiles whose cores share a cache on their side of the directory. */
unsigned memory_cluster_tiles(const struct memory_system *system);

/* Advances one cluster's directory slices, controllers and caches; its cores go next, in a
 * fixed order. Clusters may be visited in any order, with the same result. Returns whether any of
 * its ports has events. */
bool memory_tick(struct memory_system *system, unsigned cluster, cycle_t now);

/* Puts a tile in a district, and keeps in `cell` the cycle before which it has nothing to do. */
void memory_watch(struct memory_system *system, unsigned tile, struct wake_cell cell,
                  unsigned district);
/* Between the tiles. The caller starts each cycle with its network_tick, and may divide it. */
struct network *memory_network(const struct memory_system *system);

/* Between cycles: the first cycle after `now` in which a tile or the network has work, or
 * CYCLE_NEVER. The cycles before it may be skipped. */
cycle_t memory_next_cycle(const struct memory_system *system, cycle_t now);

/* Between cycles: false, with the line's history, if the protocol met an empty table cell. */
bool memory_check(const struct memory_system *system, struct error *error);
/* For the watchdog: appends every transaction that is still open. */
void memory_describe_pending(const struct memory_system *system, struct error *error);
/* Before cycle `now`. */
void memory_report(const struct memory_system *system, cycle_t now, struct stats *stats);

/* A message of the program's own, which goes over the network as packets of at most a line. */
struct parcel {
    uint32_t packets_left;
    bool *bell; /* is set when the last arrives */
};

/* Between cycles. The parcel must stay where it is until it has arrived. */
void memory_send_parcel(struct memory_system *system, unsigned from_tile, unsigned to_tile,
                        uint32_t bytes, struct parcel *parcel, cycle_t next);

enum memory_request {
    MEMORY_FETCH,
    MEMORY_LOAD,
    MEMORY_STORE,    /* needs the line writable, and dirties it */
    MEMORY_RESERVE,  /* asks early for what a store will need; no event follows */
    MEMORY_WALK,     /* a load of a page table's entry, which is counted apart */
    MEMORY_PREFETCH, /* only caches make these */
    MEMORY_REQUEST_COUNT,
};

/* What served an access. Lower values are caches, by their index in the configuration. */
enum memory_source {
    MEMORY_FROM_OTHER_CORE = MEMORY_MAX_CACHES, /* it had the data, or had to give its copy up */
    MEMORY_FROM_DIRECTORY,                      /* leave to write a line that no other core had */
    MEMORY_FROM_MAIN_MEMORY,
    MEMORY_SOURCE_COUNT,
};

enum memory_outcome {
    MEMORY_HIT,  /* performed in this cycle; a load's value is usable memory_latency cycles on */
    MEMORY_MISS, /* a MEMORY_FILLED event with the token will follow */
    MEMORY_BUSY, /* no miss register is free, and nothing was counted; see MEMORY_RETRY */
};

/* Accesses the line that holds `address`. Any number of requests may wait on one line. `pc` is that
 * of the instruction, for prefetchers and replacement policies, or 0. */
enum memory_outcome memory_access(struct memory_port *port, enum memory_request request,
                                  uint64_t address, uint64_t pc, uint64_t token, cycle_t now);

/* The same access without timing, for cache-only mode and warming. It and all that follows from it
 * are over on return, by the same rules of caches and protocol. It is counted as usual, and makes
 * no events. No timed access may be open on any port, and no line locked. */
enum memory_outcome memory_touch(struct memory_port *port, enum memory_request request,
                                 uint64_t address, uint64_t pc);
/* Whether the page walks of such accesses go through the caches, as timed ones do. */
void memory_touch_page_tables(struct memory_system *system, bool touches);

/* Load-to-use cycles of a hit in the first cache that `request` meets. */
unsigned memory_latency(const struct memory_port *port, enum memory_request request);
enum memory_source memory_first_cache(const struct memory_port *port, enum memory_request request);

enum memory_event_kind {
    /* The access is performed in this cycle, and the line has the permission it needs until the
     * core has ticked. As after a hit, a load's value is usable memory_latency cycles on. */
    MEMORY_FILLED,
    /* The core's caches gave up the line, so they would not hear of another core's write to it. */
    MEMORY_LOST,
    /* After MEMORY_BUSY: something was freed, and the access is worth another try. */
    MEMORY_RETRY,
    MEMORY_ALARM, /* never reaches the core */
};

struct memory_event {
    enum memory_event_kind kind;
    enum memory_request request; /* MEMORY_FILLED */
    enum memory_source source;   /* MEMORY_FILLED */
    uint64_t token;              /* MEMORY_FILLED */
    uint64_t address;            /* MEMORY_FILLED and MEMORY_LOST: the line's first byte */
    cycle_t translated_at;       /* MEMORY_FILLED: when its TLB miss was over, or 0 */
};

/* What has happened since the last call, oldest first. The core asks in every cycle in which its
 * cluster is awake; they stay valid until it asks again. */
unsigned memory_take_events(struct memory_port *port, const struct memory_event **events);

/* For locked instructions. Called in the cycle in which a MEMORY_STORE hit or was filled, it keeps
 * the line in the data cache, writable, until memory_unlock; other cores' requests for it wait. A
 * core may then lock one more line: the next. */
void memory_lock(struct memory_port *port, uint64_t address, cycle_t now);
void memory_unlock(struct memory_port *port, cycle_t now);

#endif
