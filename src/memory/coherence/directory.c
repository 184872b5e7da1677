/* Runs the directory table of the protocol. The directory holds no data, and looks up any number of
 * lines at once.
 *
 * An entry that loses its place waits for its copies in a buffer of no fixed size, and the request
 * that took the place goes ahead. Were it to wait, cores that lock two lines could deadlock. */
#include "memory/coherence/directory.h"

#include "memory/coherence/sharers.h"
#include "memory/tile.h"

enum {
    NO_OWNER = 4095
};

struct stalled_request {
    struct stalled_request *next;
    struct message message;
};

struct entry {
    struct stalled_request *last_stalled; /* a ring: its `next` is the oldest */
    struct sharers sharers;
    uint32_t place; /* in the directory's sets, or NO_PLACE */
    uint32_t owner : 12;
    uint32_t acks_due : 12; /* of a recall */
    uint32_t state : 6;
    uint32_t overflowed : 1; /* none is listed, and any cache may have a copy */
    uint32_t must_leave : 1; /* as soon as it is not busy */
};

static const struct counter counter_table[] = {
    COUNTER(struct directory_counters, requests, "Count",
            "Requests to read, write or evict a line"),
    COUNTER(struct directory_counters, stalled_requests, "Count",
            "Requests that waited for an earlier one on the same line"),
    COUNTER(struct directory_counters, forwards, "Count",
            "Requests passed to the cache that owned the line"),
    COUNTER(struct directory_counters, invalidations, "Count",
            "Caches told to give a line up because another core writes"),
    COUNTER(struct directory_counters, evictions, "Count", "Entries evicted from the directory"),
    COUNTER(struct directory_counters, recalls, "Count",
            "Caches told to give a line up because its entry was evicted"),
    COUNTER(struct directory_counters, overflows, "Count",
            "Entries that ran out of pointers to sharers"),
    COUNTER(struct directory_counters, broadcasts, "Count",
            "Writes and evictions that had to tell every cache"),
    {0},
};

void directory_init(struct directory *directory, const struct coherence_config *config,
                    unsigned tiles)
{
    *directory = (struct directory){
        .pointers = config->sharer_pointers ? config->sharer_pointers : tiles,
        .sharer_pool = sharers_pool(tiles),
        .entry_pool.record_bytes = sizeof(struct entry),
        .stalled_pool.record_bytes = sizeof(struct stalled_request),
    };
    directory_sets_init(&directory->sets, config, tiles);
}

void directory_release(struct directory *directory)
{
    map_clear(&directory->entries, NULL);
    directory_sets_release(&directory->sets);
    pool_release(&directory->sharer_pool);
    pool_release(&directory->entry_pool);
    pool_release(&directory->stalled_pool);
}

void directory_report(const struct directory_counters *counters, struct stats *stats)
{
    stats_add_counters(stats, "coherence", counter_table, counters);
}

static void forget_copies(struct directory *directory, struct entry *entry)
{
    entry->owner = NO_OWNER;
    entry->overflowed = false;
    sharers_clear(&entry->sharers, &directory->sharer_pool);
}

static void add_sharer(struct directory *directory, struct entry *entry, unsigned tile)
{
    if (entry->overflowed)
        return;
    sharers_add(&entry->sharers, &directory->sharer_pool, tile);
    if (entry->sharers.count <= directory->pointers)
        return;
    sharers_clear(&entry->sharers, &directory->sharer_pool);
    entry->overflowed = true;
    directory->counters.overflows++;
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

static void ask_memory_side(struct tile *tile, enum message_type type, struct message cause,
                            unsigned acks)
{
    outer_send(tile, (struct message){cause.line, cause.version, type, cause.requester,
                                      .acks = acks, .detail = cause.detail});
}

static bool tile_has_agent(const struct memory_system *system, unsigned id, uint64_t line)
{
    struct cache *bank = system->tiles[id].outermost;
    return bank && cache_bank(bank->banks, line) == bank;
}

/* A broadcast spares the requester, who is a writer, or nobody in a recall. */
static bool hears_broadcast(const struct tile *tile, unsigned id, struct message cause)
{
    return id != cause.requester && tile_has_agent(tile->system, id, cause.line);
}

static unsigned count_sharers(const struct tile *tile, const struct entry *entry,
                              struct message cause)
{
    unsigned count = entry->sharers.count;
    for (unsigned id = 0; entry->overflowed && id < tile->system->config.tiles; id++)
        count += hears_broadcast(tile, id, cause);
    return count;
}

/* Returns how many were told. */
static unsigned dismiss_sharers(struct tile *tile, struct entry *entry, enum message_type type,
                                struct message cause)
{
    unsigned count = count_sharers(tile, entry, cause);
    for (unsigned left = count, id = 0; left; left--, id++) {
        if (!entry->overflowed)
            id = sharers_next(&entry->sharers, id);
        while (entry->overflowed && !hears_broadcast(tile, id, cause))
            id++;
        send(tile, id, type, cause, 0);
    }
    tile->directory.counters.broadcasts += entry->overflowed;
    forget_copies(&tile->directory, entry);
    return count;
}

static void take_step(struct tile *tile, struct entry *entry, enum directory_step step,
                      unsigned cell_steps, struct message cause)
{
    struct directory *directory = &tile->directory;
    unsigned acks = cell_steps & INVALIDATE_SHARERS ? count_sharers(tile, entry, cause) : 0;
    switch (step) {
    case STALL:
        stall(directory, entry, cause);
        break;
    case REMOVE_SHARER:
        sharers_remove(&entry->sharers, &directory->sharer_pool, cause.requester);
        break;
    case READ_MEMORY:
    case READ_MEMORY_EXCLUSIVE:
        acks = step == READ_MEMORY ? acks : ACKS_EXCLUSIVE;
        ask_memory_side(tile, MESSAGE_MEMORY_READ, cause, acks);
        break;
    case WRITE_MEMORY:
        ask_memory_side(tile, MESSAGE_MEMORY_WRITE, cause, 0);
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
        directory->counters.invalidations +=
            dismiss_sharers(tile, entry, MESSAGE_INVALIDATE, cause);
        break;
    case RECALL_SHARERS:
        entry->acks_due = dismiss_sharers(tile, entry, MESSAGE_RECALL_SHARED, cause);
        directory->counters.recalls += entry->acks_due;
        break;
    case RECALL_OWNER:
        directory->counters.recalls++;
        send(tile, entry->owner, MESSAGE_RECALL_OWNED, cause, 0);
        break;
    case COUNT_RECALL_ACK:
        entry->acks_due--;
        break;
    case OWNER_BECOMES_SHARER:
        if (entry->owner != NO_OWNER)
            add_sharer(directory, entry, entry->owner);
        entry->owner = NO_OWNER;
        break;
    case ADD_SHARER:
        add_sharer(directory, entry, cause.requester);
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
    bool shares = sharers_has(&entry->sharers, message.requester);
    if (entry->state >= DIRECTORY_FIRST_BUSY)
        return ON_REQUEST_IN_BUSY;
    if (message.type == MESSAGE_GET_SHARED)
        return ON_GET_SHARED;
    if (message.type == MESSAGE_GET_MODIFIED)
        return shares ? ON_UPGRADE : ON_GET_MODIFIED;
    if (shares)
        return entry->sharers.count == 1 ? ON_PUT_LAST_SHARER : ON_PUT_SHARER;
    if (entry->owner != message.requester)
        return ON_PUT_STALE;
    return message.type == MESSAGE_PUT_MODIFIED ? ON_PUT_OWNER : ON_PUT_CLEAN_OWNER;
}

static enum directory_event classify(const struct entry *entry, struct message message)
{
    switch (message.type) {
    case MESSAGE_OWNER_DATA:
        return ON_OWNER_DATA;
    case MESSAGE_OWNER_CLEAN:
        return ON_OWNER_CLEAN;
    case MESSAGE_RECALL_ACK:
        return entry->acks_due == 1 ? ON_LAST_RECALL_ACK : ON_RECALL_ACK;
    case MESSAGE_UNBLOCK:
        return ON_UNBLOCK;
    case MESSAGE_MEMORY_ACK:
        return ON_MEMORY_ACK;
    default:
        return classify_request(entry, message);
    }
}

static void transition(struct tile *tile, struct entry *entry, enum directory_event event,
                       struct message message)
{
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

static bool is_busy(const struct entry *entry)
{
    return entry->state >= DIRECTORY_FIRST_BUSY;
}

static void give_up_place(struct directory *directory, struct entry *entry)
{
    if (entry->place != NO_PLACE)
        directory_sets_vacate(&directory->sets, entry->place);
    entry->place = NO_PLACE;
}

/* Evicts the entry if it is due, and frees it if it has nothing left to record. */
static void tidy(struct tile *tile, struct entry *entry, uint64_t line)
{
    struct directory *directory = &tile->directory;
    if (entry->must_leave && entry->state != DIRECTORY_I && !is_busy(entry)) {
        entry->must_leave = false;
        give_up_place(directory, entry);
        directory->counters.evictions++;
        transition(tile, entry, ON_EVICT, (struct message){.line = line, .requester = NO_OWNER});
    }
    if (entry->state == DIRECTORY_I) {
        give_up_place(directory, entry);
        pool_give(&directory->entry_pool, map_remove(&directory->entries, line));
    }
}

void directory_recall(struct tile *tile, uint64_t line)
{
    struct entry *entry = map_get(&tile->directory.entries, line);
    if (!entry)
        return;
    entry->must_leave = true;
    tidy(tile, entry, line);
}

static void take_place(struct tile *tile, struct entry *entry, uint64_t line)
{
    struct directory *directory = &tile->directory;
    if (entry->place == NO_PLACE) {
        entry->must_leave = false;
        entry->place = directory_sets_oldest(&directory->sets, line);
        const struct directory_place *place = &directory->sets.places[entry->place];
        if (place->last_use) {
            give_up_place(directory, map_get(&directory->entries, place->line));
            directory_recall(tile, place->line);
        }
    }
    directory_sets_use(&directory->sets, entry->place, line);
}

static void serve(struct tile *tile, struct entry *entry, struct message message)
{
    enum directory_event event = classify(entry, message);
    transition(tile, entry, event, message);
    if (tile->directory.sets.places && event <= ON_UPGRADE)
        take_place(tile, entry, message.line);
}

void directory_prefetch_place(const struct directory *directory, uint64_t line)
{
    if (directory->entries.capacity)
        __builtin_prefetch(&directory->entries.slots[map_home(&directory->entries, line)]);
}

void directory_prefetch_entry(const struct directory *directory, uint64_t line)
{
    __builtin_prefetch(map_get(&directory->entries, line));
}

void directory_receive(struct tile *tile, struct message message)
{
    struct directory *directory = &tile->directory;
    struct entry *entry = map_get(&directory->entries, message.line);
    if (!entry) {
        entry = pool_take(&directory->entry_pool);
        *entry = (struct entry){.place = NO_PLACE, .owner = NO_OWNER, .state = DIRECTORY_I};
        map_put(&directory->entries, message.line, entry);
    }
    serve(tile, entry, message);
    while (entry->last_stalled && !is_busy(entry))
        serve(tile, entry, take_stalled(directory, entry));
    if (!is_busy(entry))
        tidy(tile, entry, message.line);
}

void directory_describe_pending(const struct tile *tile, struct error *error)
{
    const struct map *entries = &tile->directory.entries;
    for (size_t i = 0; i < entries->capacity; i++) {
        const struct entry *entry = entries->slots[i].value;
        if (!entry || entry->state < DIRECTORY_FIRST_BUSY)
            continue;
        tile_describe_line(tile, entries->slots[i].key, error);
        error_append(error, "directory in %s", protocol_names[SIDE_DIRECTORY].states[entry->state]);
        for (const struct stalled_request *request = entry->last_stalled; request;) {
            request = request->next;
            error_append(error, ", %s of tile %u waits", message_name(request->message.type),
                         (unsigned)request->message.requester);
            if (request == entry->last_stalled)
                break;
        }
    }
}
