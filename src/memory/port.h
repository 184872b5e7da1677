/* A hardware thread's side of the caches: its accesses, and the events that they lead to. */
#ifndef CMPSIM_MEMORY_PORT_H
#define CMPSIM_MEMORY_PORT_H

#include "memory/caches/cache.h"
#include "memory/translation/misses.h"

struct memory_port {
    struct cache *first_cache[MEMORY_REQUEST_COUNT]; /* by request */
    struct tlb_level *first_tlb[MEMORY_REQUEST_COUNT];
    uint64_t space; /* in its place in a located address */
    unsigned page_bits;
    unsigned line_bits;
    bool is_plain;   /* a hit needs no more than to be counted */
    bool has_rivals; /* other ports use its data cache */
    struct tile *tile;
    struct cluster *cluster;
    struct mmu *mmu;

    struct memory_event *events;
    size_t event_count;
    size_t event_capacity;

    unsigned locked_lines;
    uint64_t second_line; /* that may be locked after the first */
    struct tlb_misses tlb_misses;
};

void port_init(struct memory_port *port, struct tile *tile);
void port_release(struct memory_port *port);

/* As their namesakes in memory.h, but with physical addresses. */
enum memory_outcome port_access(struct memory_port *port, enum memory_request request,
                                uint64_t address, uint64_t pc, uint64_t token, cycle_t now);
enum memory_outcome port_touch(struct memory_port *port, enum memory_request request,
                               uint64_t address, uint64_t pc);
unsigned port_take_events(struct memory_port *port, const struct memory_event **events);
void port_lock(struct memory_port *port, uint64_t address, uint64_t second_address);

/* Takes a plain hit among the first ways of a set, and otherwise does nothing. */
ALWAYS_INLINE bool port_try_hit(const struct memory_port *port, enum memory_request request,
                                uint64_t address)
{
    struct cache *cache = port->first_cache[request];
    const struct tag_array *array = &cache->array;
    uint64_t line = address >> port->line_bits;
    if (UNLIKELY(!port->is_plain))
        return false;
    size_t first = (line & array->set_mask) * array->ways_per_set;
    __builtin_prefetch(&array->ways[first]);
    __builtin_prefetch(&array->ways[first + TAGS_AT_ONCE / 2]);
    unsigned matches = tag_array_match(array, first, line);
    if (UNLIKELY(!matches))
        return false;
    struct way *way = &array->ways[first + _tzcnt_u64(matches)];
    if (UNLIKELY(way->writable < request_writes(request) || way->marks))
        return false;
    tag_array_touch(&cache->array, way);
    cache->kinds.accesses[request] += request != MEMORY_RESERVE;
    if (request == MEMORY_STORE)
        way->dirty = true;
    return true;
}

/* Whether the access would meet a store or a lock of another port in the same cache. */
bool port_must_wait(const struct memory_port *port, enum memory_request request, uint64_t line);
/* Performs a request that had to wait, and tells the core. */
void port_fill(struct memory_port *port, struct cache *cache, const struct request *request,
               struct way *way, enum memory_source source);
/* These tell the ports that use a cache, but for `spared`. */
void ports_lose(const struct cache *cache, uint64_t line, const struct memory_port *spared);
void ports_retry(const struct cache *cache);

/* A MEMORY_ALARM will come in that cycle. */
void port_set_alarm(struct memory_port *port, cycle_t cycle);
void port_ring_alarm(struct tile *tile, struct message note);

#endif
