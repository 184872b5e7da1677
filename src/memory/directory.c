/* Runs the directory table of the protocol. The directory has room for every cached line, holds no
 * data, and looks up any number of lines at once. */
#include "memory/directory.h"

#include <string.h>

#include "memory/tile.h"

enum {
    NO_OWNER = UINT16_MAX
};

struct stalled_request {
    struct stalled_request *next;
    struct message message;
};

struct entry {
    struct stalled_request *last_stalled; /* a ring: its `next` is the oldest */
    uint16_t owner;
    uint16_t sharer_count;
    uint8_t state;
    uint64_t sharers[];
};

static const struct counter counter_table[] = {
    COUNTER(struct directory_counters, requests, "Count",
            "Requests to read, write or evict a line"),
    COUNTER(struct directory_counters, stalled_requests, "Count",
            "Requests that waited for an earlier one on the same line"),
    COUNTER(struct directory_counters, forwards, "Count",
            "Requests passed to the cache that had modified the line"),
    COUNTER(struct directory_counters, invalidations, "Count",
            "Copies taken from sharers or an owner because another core writes"),
    {0},
};

void directory_init(struct directory *directory, unsigned tiles)
{
    unsigned words = (tiles + 63) / 64;
    *directory = (struct directory){
        .sharer_words = words,
        .entry_pool.record_bytes = sizeof(struct entry) + words * sizeof(uint64_t),
        .stalled_pool.record_bytes = sizeof(struct stalled_request),
    };
}

void directory_release(struct directory *directory)
{
    map_clear(&directory->entries, NULL);
    pool_release(&directory->entry_pool);
    pool_release(&directory->stalled_pool);
}

void directory_report(const struct directory *directory, struct stats *stats)
{
    stats_add_counters(stats, "coherence", counter_table, &directory->counters);
}

static bool is_sharer(const struct entry *entry, unsigned tile)
{
    return entry->sharers[tile / 64] >> tile % 64 & 1;
}

static void set_sharer(struct entry *entry, unsigned tile, bool shares)
{
    if (is_sharer(entry, tile) == shares)
        return;
    entry->sharers[tile / 64] ^= UINT64_C(1) << tile % 64;
    entry->sharer_count += shares ? 1 : -1;
}

static void forget_copies(const struct directory *directory, struct entry *entry)
{
    entry->owner = NO_OWNER;
    entry->sharer_count = 0;
    entry->sharers[0] = 0;
    if (directory->sharer_words > 1)
        memset(entry->sharers, 0, directory->sharer_words * sizeof *entry->sharers);
}

static void stall(struct directory *directory, struct entry *entry, struct message message)
{
    struct stalled_request *request = pool_take(&directory->stalled_pool);
    struct stalled_request *last = entry->last_stalled;
    *request = (struct stalled_request){last ? last->next : request, message};
    if (last)
        last->next = request;
    entry->last_stalled = request;
    directory->counters.stalled_requests++;
}

static struct message take_stalled(struct directory *directory, struct entry *entry)
{
    struct stalled_request *oldest = entry->last_stalled->next;
    struct message message = oldest->message;
    if (oldest == entry->last_stalled)
        entry->last_stalled = NULL;
    else
        entry->last_stalled->next = oldest->next;
    pool_give(&directory->stalled_pool, oldest);
    return message;
}

static void send(struct tile *tile, unsigned destination, enum message_type type,
                 struct message cause, unsigned acks)
{
    struct message message = {cause.line, cause.version, type, cause.requester, .acks = acks};
    if (LIKELY(destination != NO_OWNER))
        message_send(tile, destination, message);
    else
        tile_fault(tile, cause.line, "the directory has no owner to forward to");
}

static void invalidate_sharers(struct tile *tile, struct entry *entry, struct message cause)
{
    struct directory *directory = &tile->directory;
    for (unsigned word = 0; word < directory->sharer_words; word++)
        for (uint64_t bits = entry->sharers[word]; bits; bits &= bits - 1)
            send(tile, word * 64 + __builtin_ctzll(bits), MESSAGE_INVALIDATE, cause, 0);
    directory->counters.invalidations += entry->sharer_count;
    forget_copies(directory, entry);
}

static void take_step(struct tile *tile, struct entry *entry, enum directory_step step,
                      unsigned cell_steps, struct message cause)
{
    struct directory *directory = &tile->directory;
    unsigned acks = cell_steps & INVALIDATE_SHARERS ? entry->sharer_count : 0;
    switch (step) {
    case STALL:
        stall(directory, entry, cause);
        break;
    case REMOVE_SHARER:
        set_sharer(entry, cause.requester, false);
        break;
    case READ_MEMORY:
        send(tile, controller_tile(tile->system, cause.line), MESSAGE_MEMORY_READ, cause, acks);
        break;
    case WRITE_MEMORY:
        send(tile, controller_tile(tile->system, cause.line), MESSAGE_MEMORY_WRITE, cause, 0);
        break;
    case SEND_GRANT:
        send(tile, cause.requester, MESSAGE_GRANT, cause, acks);
        break;
    case SEND_FORWARD_SHARED:
        directory->counters.forwards++;
        send(tile, entry->owner, MESSAGE_FORWARD_SHARED, cause, 0);
        break;
    case SEND_FORWARD_MODIFIED:
        directory->counters.forwards++;
        directory->counters.invalidations++;
        send(tile, entry->owner, MESSAGE_FORWARD_MODIFIED, cause, 0);
        break;
    case SEND_PUT_ACK:
        send(tile, cause.requester, MESSAGE_PUT_ACK, cause, 0);
        break;
    case INVALIDATE_SHARERS:
        invalidate_sharers(tile, entry, cause);
        break;
    case OWNER_BECOMES_SHARER:
        if (entry->owner != NO_OWNER)
            set_sharer(entry, entry->owner, true);
        entry->owner = NO_OWNER;
        break;
    case ADD_SHARER:
        set_sharer(entry, cause.requester, true);
        break;
    case SET_OWNER:
        entry->owner = cause.requester;
        break;
    case NOTHING:
        break;
    }
}

static enum directory_event classify_request(const struct entry *entry, struct message message)
{
    bool shares = is_sharer(entry, message.requester);
    if (entry->state >= DIRECTORY_FIRST_BUSY)
        return ON_REQUEST_IN_BUSY;
    if (message.type == MESSAGE_GET_SHARED)
        return ON_GET_SHARED;
    if (message.type == MESSAGE_GET_MODIFIED)
        return shares ? ON_UPGRADE : ON_GET_MODIFIED;
    if (shares)
        return entry->sharer_count == 1 ? ON_PUT_LAST_SHARER : ON_PUT_SHARER;
    return entry->owner == message.requester ? ON_PUT_OWNER : ON_PUT_STALE;
}

static enum directory_event classify(const struct entry *entry, struct message message)
{
    switch (message.type) {
    case MESSAGE_OWNER_DATA:
        return ON_OWNER_DATA;
    case MESSAGE_UNBLOCK:
        return ON_UNBLOCK;
    case MESSAGE_MEMORY_ACK:
        return ON_MEMORY_ACK;
    default:
        return classify_request(entry, message);
    }
}

static void transition(struct tile *tile, struct entry *entry, struct message message)
{
    enum directory_event event = classify(entry, message);
    struct transition cell = tile->system->protocol.directory[entry->state][event];
    if (!history_add(tile, message.line, SIDE_DIRECTORY, entry->state, event, cell))
        return;
    tile->directory.counters.requests += event < ON_REQUEST_IN_BUSY;
    for (unsigned steps = cell.steps; steps; steps &= steps - 1)
        take_step(tile, entry, steps & -steps, cell.steps, message);
    entry->state = cell.next;
    if (cell.next == DIRECTORY_I)
        forget_copies(&tile->directory, entry);
}

void directory_prefetch(const struct directory *directory, uint64_t line)
{
    if (directory->entries.capacity)
        __builtin_prefetch(&directory->entries.slots[map_home(&directory->entries, line)]);
}

void directory_receive(struct tile *tile, struct message message)
{
    struct directory *directory = &tile->directory;
    struct entry *entry = map_get(&directory->entries, message.line);
    if (!entry) {
        entry = pool_take(&directory->entry_pool);
        *entry = (struct entry){.state = DIRECTORY_I};
        forget_copies(directory, entry);
        map_put(&directory->entries, message.line, entry);
    }
    transition(tile, entry, message);
    while (entry->last_stalled && entry->state < DIRECTORY_FIRST_BUSY)
        transition(tile, entry, take_stalled(directory, entry));
    if (entry->state == DIRECTORY_I)
        pool_give(&directory->entry_pool, map_remove(&directory->entries, message.line));
}

void directory_describe_pending(const struct tile *tile, struct error *error)
{
    const struct map *entries = &tile->directory.entries;
    for (size_t i = 0; i < entries->capacity; i++) {
        const struct entry *entry = entries->slots[i].value;
        if (!entry || entry->state < DIRECTORY_FIRST_BUSY)
            continue;
        tile_describe_line(tile, entries->slots[i].key, error);
        error_append(error, "directory in %s", directory_state_names[entry->state]);
        for (const struct stalled_request *request = entry->last_stalled; request;) {
            request = request->next;
            error_append(error, ", %s of tile %u waits", message_name(request->message.type),
                         (unsigned)request->message.requester);
            if (request == entry->last_stalled)
                break;
        }
    }
}
