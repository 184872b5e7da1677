#include "memory/translation/misses.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

static const struct tlb_config *config_of(const struct memory_port *port)
{
    return &port->tile->system->config.tlb;
}

static void hold(struct held_accesses *list, struct held_access access)
{
    list->items = alloc_reserve(list->items, &list->capacity, list->count + 1, sizeof access);
    list->items[list->count++] = access;
}

static void tell_core(struct memory_port *port, struct memory_event event)
{
    struct tlb_misses *misses = &port->tlb_misses;
    if (UNLIKELY(misses->event_count == misses->event_capacity))
        misses->events = alloc_reserve(misses->events, &misses->event_capacity,
                                       misses->event_count + 1, sizeof event);
    if (event.kind != MEMORY_RETRY)
        event.address = page_map_virtual(&port->mmu->map, event.address);
    misses->events[misses->event_count++] = event;
}

void tlb_misses_release(struct tlb_misses *misses)
{
    free(misses->waiting.items);
    free(misses->refused.items);
    free(misses->sent.items);
    free(misses->events);
}

static void enter_stage(struct memory_port *port, struct translation *translation,
                        enum translation_stage stage, cycle_t due)
{
    translation->stage = stage;
    translation->due = due;
    port_set_alarm(port, due);
}

static bool serves(struct mmu *mmu, const struct translation *translation,
                   const struct held_access *access)
{
    return (translation->address ^ access->address) >> mmu->map.page_bits == 0 &&
           translation->missed_in == mmu_first_level(mmu, access->request);
}

enum memory_outcome tlb_misses_add(struct memory_port *port, const struct held_access *access,
                                   cycle_t now)
{
    struct tlb_misses *misses = &port->tlb_misses;
    struct tlb_level *level = mmu_first_level(port->mmu, access->request);
    unsigned index = 0;
    while (index < misses->open_count && !serves(port->mmu, &misses->open[index], access))
        index++;
    if (index == MOST_OPEN_TRANSLATIONS) {
        misses->owes_retry = true;
        return MEMORY_BUSY;
    }
    if (index == misses->open_count) {
        struct translation *translation = &misses->open[misses->open_count++];
        *translation = (struct translation){.address = access->address, .missed_in = level};
        unsigned latency = port->mmu->second.table.ways ? config_of(port)->second_latency : 1;
        enter_stage(port, translation, IN_SECOND_LEVEL, now + latency);
        level->counters.misses++;
    }
    level->counters.accesses += access->request != MEMORY_RESERVE;
    hold(&misses->waiting, *access);
    return MEMORY_MISS;
}

/* Returns false if the cache has no room for it. */
static bool send_to_cache(struct memory_port *port, const struct held_access *access, cycle_t now)
{
    enum memory_outcome outcome =
        port_access(port, access->request, access->address, access->pc, access->token, now);
    if (access->request == MEMORY_RESERVE)
        return true;
    if (outcome == MEMORY_MISS)
        hold(&port->tlb_misses.sent, *access);
    if (outcome == MEMORY_HIT)
        tell_core(port, (struct memory_event){
                            .kind = MEMORY_FILLED,
                            .request = access->request,
                            .source = memory_first_cache(port, access->request),
                            .token = access->token,
                            .address = access->address >> port->line_bits << port->line_bits,
                            .translated_at = access->translated_at,
                        });
    return outcome != MEMORY_BUSY;
}

static void release_waiting(struct memory_port *port, const struct translation *translation,
                            cycle_t now)
{
    struct held_accesses *waiting = &port->tlb_misses.waiting;
    uint64_t offset =
        mmu_fill(port->mmu, translation->missed_in, translation->address) - translation->address;
    size_t kept = 0;
    for (size_t i = 0; i < waiting->count; i++) {
        struct held_access access = waiting->items[i];
        if (!serves(port->mmu, translation, &access)) {
            waiting->items[kept++] = access;
            continue;
        }
        access.address += offset;
        access.translated_at = now;
        if (!send_to_cache(port, &access, now))
            hold(&port->tlb_misses.refused, access);
    }
    waiting->count = kept;
}

static void retry_refused(struct memory_port *port, cycle_t now)
{
    struct held_accesses *refused = &port->tlb_misses.refused;
    size_t kept = 0;
    for (size_t i = 0; i < refused->count; i++)
        if (!send_to_cache(port, &refused->items[i], now))
            refused->items[kept++] = refused->items[i];
    refused->count = kept;
}

/* If the cache refuses, the stage stays, and is tried again when MEMORY_RETRY comes. */
static void read_entry(struct memory_port *port, struct translation *translation, cycle_t now)
{
    uint64_t entry = page_map_entry(&port->mmu->map, translation->address, translation->level);
    translation->token = ++port->tlb_misses.tokens;
    enum memory_outcome outcome = port_access(port, MEMORY_WALK, entry, 0, translation->token, now);
    if (outcome == MEMORY_HIT)
        enter_stage(port, translation, HAS_ENTRY, now + memory_latency(port, MEMORY_WALK));
    else if (outcome == MEMORY_MISS)
        translation->stage = AWAITS_ENTRY;
}

/* Takes a translation through every stage that ends in this cycle. */
static void advance(struct memory_port *port, struct translation *translation, cycle_t now)
{
    struct mmu *mmu = port->mmu;
    unsigned *busy_walkers = &port->tlb_misses.busy_walkers;
    if (translation->stage == IN_SECOND_LEVEL)
        translation->stage =
            mmu_try_second_level(mmu, translation->address) ? IS_DONE : NEEDS_WALKER;
    if (translation->stage == NEEDS_WALKER && *busy_walkers < config_of(port)->walkers) {
        ++*busy_walkers;
        translation->level = mmu_start_walk(mmu, translation->address);
        translation->walk_start = now;
        translation->stage = READS_ENTRY;
    }
    if (translation->stage == HAS_ENTRY) {
        bool is_last = mmu_step_walk(mmu, translation->address, translation->level--);
        translation->stage = is_last ? IS_DONE : READS_ENTRY;
        *busy_walkers -= is_last;
        mmu->counters.walk_cycles += is_last ? now - translation->walk_start : 0;
    }
    if (translation->stage == READS_ENTRY)
        read_entry(port, translation, now);
}

/* Walkers are taken oldest first, so one that is freed here passes to a younger translation. */
static void advance_all(struct memory_port *port, cycle_t now)
{
    struct tlb_misses *misses = &port->tlb_misses;
    unsigned kept = 0;
    for (unsigned i = 0; i < misses->open_count; i++) {
        struct translation *translation = &misses->open[i];
        if (translation->due <= now)
            advance(port, translation, now);
        if (translation->stage == IS_DONE)
            release_waiting(port, translation, now);
        else
            misses->open[kept++] = *translation;
    }
    misses->open_count = kept;
    if (misses->owes_retry && kept < MOST_OPEN_TRANSLATIONS) {
        misses->owes_retry = false;
        tell_core(port, (struct memory_event){.kind = MEMORY_RETRY});
    }
}

static void entry_arrived(struct memory_port *port, uint64_t token, cycle_t now)
{
    struct translation *translation = port->tlb_misses.open;
    while (translation->token != token)
        translation++;
    enter_stage(port, translation, HAS_ENTRY, now + memory_latency(port, MEMORY_WALK));
}

/* Zero for an access that hit in the TLB. */
static cycle_t take_translation_time(struct held_accesses *sent, const struct memory_event *event)
{
    for (size_t i = 0; i < sent->count; i++) {
        struct held_access access = sent->items[i];
        if (access.token == event->token && access.request == event->request) {
            sent->items[i] = sent->items[--sent->count];
            return access.translated_at;
        }
    }
    return 0;
}

/* Returns whether the event may let a translation or a refused access go on. */
static bool receive(struct memory_port *port, struct memory_event event, cycle_t now)
{
    if (event.kind == MEMORY_FILLED && event.request == MEMORY_WALK) {
        entry_arrived(port, event.token, now);
        return false;
    }
    if (event.kind == MEMORY_FILLED)
        event.translated_at = take_translation_time(&port->tlb_misses.sent, &event);
    if (event.kind != MEMORY_ALARM && !is_page_table(event.address))
        tell_core(port, event);
    return event.kind == MEMORY_ALARM || event.kind == MEMORY_RETRY;
}

unsigned tlb_misses_advance(struct memory_port *port, const struct memory_event **events,
                            cycle_t now)
{
    port->tlb_misses.event_count = 0;
    const struct memory_event *taken = NULL;
    for (unsigned count; (count = port_take_events(port, &taken));) {
        bool may_go_on = false;
        for (unsigned i = 0; i < count; i++)
            may_go_on |= receive(port, taken[i], now);
        if (may_go_on) {
            retry_refused(port, now);
            advance_all(port, now);
        }
    }
    *events = port->tlb_misses.events;
    return port->tlb_misses.event_count;
}
