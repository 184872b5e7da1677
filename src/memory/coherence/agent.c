/* Runs the cache table of the protocol. Evicted lines wait for their acknowledgement in a buffer
 * of no fixed size. */
#include "memory/coherence/agent.h"

#include "memory/tile.h"

struct transaction {
    enum cache_state state;
    uint32_t version;
    int acks_due; /* below zero while acknowledgements have overtaken the answer */
    bool deferred;
    uint8_t source; /* enum memory_source */
};

/* A line in the course of one transition. */
struct subject {
    uint64_t line;
    struct way *way;            /* in the outermost cache, or NULL */
    struct transaction *record; /* NULL while the state is stable */
    struct transaction current;
};

void agent_init(struct agent *agent)
{
    *agent = (struct agent){.pool.record_bytes = sizeof(struct transaction)};
}

void agent_release(struct agent *agent)
{
    map_clear(&agent->transactions, NULL);
    pool_release(&agent->pool);
}

static struct subject look_up(const struct tile *tile, uint64_t line, struct way *way)
{
    struct subject subject = {line, way, map_get(&tile->agent.transactions, line), {0}};
    if (subject.record)
        subject.current = *subject.record;
    else if (way)
        subject.current = (struct transaction){.state = way->state, .version = way->version};
    return subject;
}

static void set_state(struct agent *agent, struct subject *subject, enum cache_state state)
{
    subject->current.state = state;
    if (subject->way)
        subject->way->state = state;
    if (state >= CACHE_FIRST_TRANSIENT) {
        if (!subject->record) {
            subject->record = pool_take(&agent->pool);
            map_put(&agent->transactions, subject->line, subject->record);
        }
        *subject->record = subject->current;
    } else if (subject->record) {
        pool_give(&agent->pool, map_remove(&agent->transactions, subject->line));
    }
}

static enum permission permission_of(const struct way *way)
{
    return !way ? PERMISSION_NONE : way->writable ? PERMISSION_WRITE : PERMISSION_READ;
}

static void drop(struct tile *tile, struct subject *subject, struct message cause)
{
    if (!subject->way)
        return;
    bool is_for_writer = cause.type == MESSAGE_INVALIDATE || cause.type == MESSAGE_FORWARD_MODIFIED;
    subject->current.version = cache_drop(tile->outermost, subject->line, subject->way,
                                          is_for_writer ? DEPARTURE_INVALIDATED : DEPARTURE_EVICTED)
                                   .version;
    subject->way = NULL;
}

static void send(struct tile *tile, const struct subject *subject, unsigned destination,
                 enum message_type type, unsigned detail)
{
    struct message message = {subject->line, subject->current.version, type, .requester = tile->id,
                              .detail = detail};
    message_send(tile, destination, message);
}

static void send_home(struct tile *tile, const struct subject *subject, enum message_type type)
{
    send(tile, subject, home_tile(tile->system, subject->line), type, WRITE_CLEAN);
}

static void send_request(struct tile *tile, struct message request, enum message_type type)
{
    request.type = type;
    message_send(tile, home_tile(tile->system, request.line), request);
}

/* A write-through cache has passed its stores on already. */
static void write_back(struct tile *tile, const struct subject *subject, enum message_type type)
{
    bool is_dirty = !tile->system->posts_writes;
    bool has_left = subject->current.state >= CACHE_FIRST_TRANSIENT; /* and was counted then */
    tile->outermost->kinds.writebacks[tile->cluster->displacer] += is_dirty && !has_left;
    send(tile, subject, home_tile(tile->system, subject->line), type,
         is_dirty ? WRITE_DIRTY : WRITE_CLEAN);
}

static void take_step(struct tile *tile, struct subject *subject, enum cache_step step,
                      struct message cause)
{
    struct transaction *current = &subject->current;
    switch (step) {
    case DROP:
        drop(tile, subject, cause);
        break;
    case DOWNGRADE:
        if (subject->way)
            current->version =
                cache_downgrade(tile->outermost, subject->line, subject->way).version;
        break;
    case TAKE_ANSWER:
        current->version = cause.type == MESSAGE_DATA ? cause.version : current->version;
        current->acks_due += cause.acks == ACKS_EXCLUSIVE ? 0 : cause.acks;
        break;
    case COUNT_ACK:
        current->acks_due--;
        break;
    case SEND_GET_SHARED:
        send_request(tile, cause, MESSAGE_GET_SHARED);
        break;
    case SEND_GET_MODIFIED:
        send_request(tile, cause, MESSAGE_GET_MODIFIED);
        break;
    case SEND_PUT_SHARED:
        send_home(tile, subject, MESSAGE_PUT_SHARED);
        break;
    case SEND_PUT_EXCLUSIVE:
        send_home(tile, subject, MESSAGE_PUT_EXCLUSIVE);
        break;
    case SEND_PUT_MODIFIED:
        write_back(tile, subject, MESSAGE_PUT_MODIFIED);
        break;
    case SEND_DATA:
        send(tile, subject, cause.requester, MESSAGE_DATA, MEMORY_FROM_OTHER_CORE);
        break;
    case SEND_OWNER_DATA:
        write_back(tile, subject, MESSAGE_OWNER_DATA);
        break;
    case SEND_OWNER_CLEAN:
        send_home(tile, subject, MESSAGE_OWNER_CLEAN);
        break;
    case SEND_ACK:
        if (cause.type == MESSAGE_RECALL_SHARED)
            send_home(tile, subject, MESSAGE_RECALL_ACK);
        else
            send(tile, subject, cause.requester, MESSAGE_INVALIDATE_ACK, 0);
        break;
    case SEND_UNBLOCK:
        send_home(tile, subject, MESSAGE_UNBLOCK);
        break;
    case DEFER:
        current->deferred = true;
        break;
    case FILL_READABLE:
    case FILL_WRITABLE:
        subject->way =
            cache_install(tile->outermost, subject->line, step == FILL_WRITABLE, current->version);
        break;
    case RESUME:
    case SILENT:
        break;
    }
}

static void transition(struct tile *tile, struct subject *subject, enum cache_event event,
                       struct message cause)
{
    enum cache_state state = subject->current.state;
    struct transition cell = tile->system->protocol.cache[state][event];
    if (!history_add(tile, subject->line, SIDE_CACHE, state, event, cell))
        return;
    enum permission before = permission_of(subject->way);
    for (unsigned steps = cell.steps; steps; steps &= steps - 1)
        take_step(tile, subject, steps & -steps, cause);
    set_state(&tile->agent, subject, cell.next);
    if (UNLIKELY(tile->system->checker))
        checker_permission(tile, subject->line, before, permission_of(subject->way));

    /* These come last because they can lead to the line's next transition. */
    if (cell.steps & (FILL_READABLE | FILL_WRITABLE))
        cache_finish_miss(tile->outermost, subject->line, subject->way, subject->current.source);
    else if (cell.steps & RESUME && subject->current.deferred)
        cache_pass_miss(tile->outermost, subject->line);
}

/* Stores that hit do not reach the protocol, which learns of them when it next meets the line. */
ALWAYS_INLINE struct subject look_up_and_catch_up(struct tile *tile, uint64_t line, struct way *way)
{
    struct subject subject = look_up(tile, line, way);
    if (tile->system->protocol.cache[subject.current.state][ON_WRITTEN].steps && way &&
        cache_is_dirty(tile->outermost, line, way))
        transition(tile, &subject, ON_WRITTEN, (struct message){0});
    return subject;
}

void agent_request(struct tile *tile, const struct request *request)
{
    uint64_t line = request->line;
    struct subject subject = look_up_and_catch_up(tile, line, cache_find(tile->outermost, line));
    struct message cause = {line, request->pc & VERSION_MASK, .requester = tile->id,
                            .detail = request->kind};
    transition(tile, &subject, request->kind == MEMORY_STORE ? ON_STORE : ON_LOAD, cause);
}

void agent_replace(struct tile *tile, uint64_t line, struct way *way)
{
    struct subject subject = look_up_and_catch_up(tile, line, way);
    transition(tile, &subject, ON_REPLACE, (struct message){0});
    if (UNLIKELY(subject.way)) {
        tile_fault(tile, line, "the protocol keeps a line that must leave");
        drop(tile, &subject, (struct message){0});
    }
}

static enum cache_event classify(struct message message, int acks_due)
{
    switch (message.type) {
    case MESSAGE_FORWARD_SHARED:
        return ON_FORWARD_SHARED;
    case MESSAGE_FORWARD_MODIFIED:
        return ON_FORWARD_MODIFIED;
    case MESSAGE_INVALIDATE:
    case MESSAGE_RECALL_SHARED:
        return ON_INVALIDATE;
    case MESSAGE_RECALL_OWNED:
        return ON_RECALL;
    case MESSAGE_PUT_ACK:
        return ON_PUT_ACK;
    case MESSAGE_INVALIDATE_ACK:
        return acks_due == 1 ? ON_LAST_ACK : ON_ACK;
    default:
        if (message.acks == ACKS_EXCLUSIVE)
            return ON_EXCLUSIVE_ANSWER;
        return acks_due + message.acks == 0 ? ON_ANSWER : ON_EARLY_ANSWER;
    }
}

void agent_receive(struct tile *tile, struct message message)
{
    struct subject subject =
        look_up_and_catch_up(tile, message.line, cache_find(tile->outermost, message.line));
    enum cache_event event = classify(message, subject.current.acks_due);
    unsigned steps = tile->system->protocol.cache[subject.current.state][event].steps;
    if (steps & (DROP | DOWNGRADE) && cluster_park_if_held(tile, message))
        return;
    if (message.type == MESSAGE_DATA)
        subject.current.source = message.detail;
    else if (message.type == MESSAGE_GRANT)
        subject.current.source = message.acks ? MEMORY_FROM_OTHER_CORE : MEMORY_FROM_DIRECTORY;
    transition(tile, &subject, event, message);
}

void agent_describe_pending(const struct tile *tile, struct error *error)
{
    const struct map *transactions = &tile->agent.transactions;
    for (size_t i = 0; i < transactions->capacity; i++) {
        const struct transaction *transaction = transactions->slots[i].value;
        if (!transaction)
            continue;
        tile_describe_line(tile, transactions->slots[i].key, error);
        error_append(error, "cache in %s, with %d acknowledgements due",
                     protocol_names[SIDE_CACHE].states[transaction->state], transaction->acks_due);
    }
}
