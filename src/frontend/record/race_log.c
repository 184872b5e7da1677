#include "frontend/record/race_log.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/checkpoint/bloom.h"

enum {
    PEERS_PER_GROUP = 32, /* dense for a thousand threads, sparse for those that come and go */
    SMALL_RING = 32,      /* a larger one is given back whenever it empties */
    /* Bounds the memory of threads that block just after a store with a thousand readers. */
    MAX_OPEN_ENTRIES = 128,
};

/* Links hold an entry's number plus one, so that zero means none. */
struct open_race {
    struct race race;
    uint64_t older_link; /* the entry before it on the same remote thread */
};

struct peer {
    uint64_t settled_mcount; /* the newest that a written entry waits for */
    uint64_t newest_link;
};

static struct peer *find_peer(const struct race_log *log, uint32_t thread)
{
    struct peer *group = map_get(&log->peer_groups, thread / PEERS_PER_GROUP);
    return group ? &group[thread % PEERS_PER_GROUP] : NULL;
}

static struct peer *get_peer(struct race_log *log, uint32_t thread)
{
    struct peer *peer = find_peer(log, thread);
    if (peer)
        return peer;
    struct peer *group = alloc_zeroed(PEERS_PER_GROUP, sizeof *group);
    map_put(&log->peer_groups, thread / PEERS_PER_GROUP, group);
    return &group[thread % PEERS_PER_GROUP];
}

static struct open_race *entry_at(const struct race_log *log, uint64_t number)
{
    return &log->ring[number & (log->capacity - 1)];
}

static bool is_open(const struct race_log *log, uint64_t link)
{
    return link > log->written;
}

static struct open_race *follow_link(const struct race_log *log, uint64_t link)
{
    return entry_at(log, link - 1);
}

static uint64_t newest_awaited(const struct race_log *log, const struct peer *peer)
{
    return is_open(log, peer->newest_link) ? follow_link(log, peer->newest_link)->race.remote_mcount
                                           : peer->settled_mcount;
}

static void grow_ring(struct race_log *log)
{
    uint64_t capacity = log->capacity ? 2 * log->capacity : 4;
    struct open_race *ring = alloc_zeroed(capacity, sizeof *ring);
    for (uint64_t number = log->written; number < log->count; number++)
        ring[number & (capacity - 1)] = *entry_at(log, number);
    free(log->ring);
    log->ring = ring;
    log->capacity = capacity;
}

static void free_ring(struct race_log *log)
{
    free(log->ring);
    log->ring = NULL;
    log->capacity = 0;
}

static void write_oldest(struct race_log *log)
{
    const struct race *race = &entry_at(log, log->written++)->race;
    get_peer(log, race->remote_thread)->settled_mcount = race->remote_mcount;
    log->setup->write(log->setup->context, log->thread, race);
}

/* A full filter lets nothing pass, so it is final whatever comes later. */
static void write_oldest_early(struct race_log *log)
{
    memset(entry_at(log, log->written)->race.bloom, UINT8_MAX, log->setup->bloom_bits / 8);
    write_oldest(log);
}

static struct open_race *append_entry(struct race_log *log, struct peer *peer, uint64_t mcount,
                                      const struct conflict *conflict)
{
    bool is_full = log->count - log->written == log->capacity;
    if (is_full && log->capacity < MAX_OPEN_ENTRIES)
        grow_ring(log);
    else if (is_full)
        write_oldest_early(log);
    struct open_race *entry = entry_at(log, log->count++);
    *entry = (struct open_race){
        .race = {.mcount = mcount,
                 .remote_thread = conflict->remote_thread,
                 .kind = conflict->kind},
        .older_link = peer->newest_link,
    };
    peer->newest_link = log->count;
    return entry;
}

static void write_entries_before(struct race_log *log, uint64_t mcount)
{
    while (log->written < log->count && entry_at(log, log->written)->race.mcount < mcount)
        write_oldest(log);
    if (log->written == log->count && log->capacity > SMALL_RING)
        free_ring(log);
}

/* Guarded by the oldest entry that implies its conflict, an access waits no longer than it must. */
static struct open_race *oldest_implying(const struct race_log *log, const struct peer *peer,
                                         uint64_t remote_mcount)
{
    struct open_race *entry = follow_link(log, peer->newest_link);
    while (is_open(log, entry->older_link) &&
           follow_link(log, entry->older_link)->race.remote_mcount >= remote_mcount)
        entry = follow_link(log, entry->older_link);
    return entry;
}

/* An operation has one entry on each remote thread, for its newest conflict there. */
static struct open_race *entry_for(struct race_log *log, struct peer *peer, uint64_t mcount,
                                   const struct conflict *conflict)
{
    bool exists = is_open(log, peer->newest_link) &&
                  follow_link(log, peer->newest_link)->race.mcount == mcount;
    struct open_race *entry =
        exists ? follow_link(log, peer->newest_link) : append_entry(log, peer, mcount, conflict);
    entry->race.remote_mcount = conflict->remote_mcount;
    return entry;
}

bool race_log_implies(const struct race_log *log, const struct conflict *conflict)
{
    const struct peer *peer = find_peer(log, conflict->remote_thread);
    return conflict->remote_mcount <= (peer ? newest_awaited(log, peer) : 0);
}

bool race_log_add(struct race_log *log, const struct race_access *access,
                  const struct conflict *conflict)
{
    log->conflicts++;
    race_log_advance(log, access->mcount);
    struct peer *peer = get_peer(log, conflict->remote_thread);
    if (conflict->remote_mcount <= peer->settled_mcount)
        return false;

    bool implied = conflict->remote_mcount <= newest_awaited(log, peer);
    struct open_race *entry = implied ? oldest_implying(log, peer, conflict->remote_mcount)
                                      : entry_for(log, peer, access->mcount, conflict);
    if (entry->race.mcount == access->mcount) {
        entry->race.in_spin |= access->in_spin;
        if (conflict->kind == RACE_READ_AFTER_WRITE)
            entry->race.kind = RACE_READ_AFTER_WRITE;
    }
    if (access->in_spin && !implied)
        race_log_flag_waits_for(log, access->mcount, conflict->remote_thread);
    bloom_add(entry->race.bloom, log->setup->bloom_bits, access->address, access->size);
    return !implied;
}

void race_log_flag_waits(struct race_log *log, uint64_t mcount,
                         bool (*is_awaited)(const void *context, uint32_t thread),
                         const void *context)
{
    for (uint64_t link = log->count; is_open(log, link); link--) {
        struct race *race = &follow_link(log, link)->race;
        if (race->mcount + RACE_WAIT_REACH < mcount)
            return;
        race->in_spin |= is_awaited(context, race->remote_thread);
    }
}

static bool is_thread(const void *context, uint32_t thread)
{
    return thread == *(const uint32_t *)context;
}

void race_log_flag_waits_for(struct race_log *log, uint64_t mcount, uint32_t thread)
{
    race_log_flag_waits(log, mcount, is_thread, &thread);
}

void race_log_advance(struct race_log *log, uint64_t mcount)
{
    if (log->written < log->count && mcount > log->setup->bloom_window)
        write_entries_before(log, mcount - log->setup->bloom_window);
}

void race_log_finish(struct race_log *log, uint64_t last_mcount)
{
    write_entries_before(log, last_mcount + 1);
}

void race_log_release(struct race_log *log)
{
    free_ring(log);
    log->written = log->count;
    map_clear(&log->peer_groups, free);
}
