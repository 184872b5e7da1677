/* Sends messages, and hands them to their receivers once those have had time to look them up. */
#include "memory/message.h"

#include "base/alloc.h"
#include "memory/tile.h"

enum lookup {
    NO_LOOKUP, /* the receiver is waiting for it */
    IN_DIRECTORY,
    IN_CACHE,
};

struct message_kind {
    const char *name;
    void (*receive)(struct tile *tile, struct message message);
    enum lookup lookup;
    enum virtual_network virtual_network;
    bool has_data;
};

/* clang-format off */
static const struct message_kind kinds[MESSAGE_TYPE_COUNT] = {
    [MESSAGE_GET_SHARED]       = {"GetS",      directory_receive, IN_DIRECTORY, REQUESTS,  false},
    [MESSAGE_GET_MODIFIED]     = {"GetM",      directory_receive, IN_DIRECTORY, REQUESTS,  false},
    [MESSAGE_PUT_SHARED]       = {"PutS",      directory_receive, IN_DIRECTORY, REQUESTS,  false},
    [MESSAGE_PUT_EXCLUSIVE]    = {"PutE",      directory_receive, IN_DIRECTORY, REQUESTS,  false},
    [MESSAGE_PUT_MODIFIED]     = {"PutM",      directory_receive, IN_DIRECTORY, REQUESTS,  true},
    [MESSAGE_OWNER_DATA]       = {"OwnerData", directory_receive, NO_LOOKUP,    RESPONSES, true},
    [MESSAGE_OWNER_CLEAN]      = {"Clean",     directory_receive, NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_RECALL_ACK]       = {"RecallAck", directory_receive, NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_UNBLOCK]          = {"Unblock",   directory_receive, NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_MEMORY_ACK]       = {"MemAck",    directory_receive, NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_FORWARD_SHARED]   = {"FwdGetS",   agent_receive,     IN_CACHE,     FORWARDS,  false},
    [MESSAGE_FORWARD_MODIFIED] = {"FwdGetM",   agent_receive,     IN_CACHE,     FORWARDS,  false},
    [MESSAGE_INVALIDATE]       = {"Inv",       agent_receive,     IN_CACHE,     FORWARDS,  false},
    [MESSAGE_RECALL_SHARED]    = {"RecallS",   agent_receive,     IN_CACHE,     FORWARDS,  false},
    [MESSAGE_RECALL_OWNED]     = {"Recall",    agent_receive,     IN_CACHE,     FORWARDS,  false},
    [MESSAGE_PUT_ACK]          = {"PutAck",    agent_receive,     NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_DATA]             = {"Data",      agent_receive,     NO_LOOKUP,    RESPONSES, true},
    [MESSAGE_GRANT]            = {"Grant",     agent_receive,     NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_INVALIDATE_ACK]   = {"InvAck",    agent_receive,     NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_MEMORY_READ]      = {"MemRead",   controller_read,   NO_LOOKUP,    FORWARDS,  false},
    [MESSAGE_MEMORY_WRITE]     = {"MemWrite",  controller_write,  NO_LOOKUP,    FORWARDS,  true},

    [NOTE_MISS_LEAVES]         = {.name = "miss",       .receive = cache_miss_leaves},
    [NOTE_EVICT_SPILLED]       = {.name = "eviction",   .receive = cache_evict_spilled},
    [NOTE_LOCK_TAKEN]          = {.name = "lock",       .receive = port_lock_taken},
    [NOTE_BANK_READY]          = {.name = "bank",       .receive = dram_bank_ready},
    [NOTE_READ_DONE]           = {.name = "read",       .receive = controller_read_done},
    [NOTE_WRITE_DONE]          = {.name = "write",      .receive = controller_write_done},
    [NOTE_BUFFERED_WRITE_DONE] = {.name = "write",      .receive = controller_free_buffer},
};
/* clang-format on */

const char *message_name(enum message_type type)
{
    return kinds[type].name;
}

static void post_express(struct tile *tile, struct message message)
{
    struct express *express = &tile->system->express;
    if (UNLIKELY(express->count == express->capacity))
        express->letters = alloc_reserve(express->letters, &express->capacity, express->count + 1,
                                         sizeof *express->letters);
    express->letters[express->count++] = (struct express_letter){tile, message};
}

void message_post(struct tile *tile, struct message message, cycle_t cycle)
{
    if (tile->system->is_untimed) {
        post_express(tile, message);
        return;
    }
    mailbox_post(tile->mailbox, MAILBOX_SELF, (union message_bits){message}.payload, cycle);
}

void message_send(struct tile *tile, unsigned destination, struct message message)
{
    if (tile->system->is_untimed) {
        post_express(&tile->system->tiles[destination], message);
        return;
    }
    if (destination == tile->id) {
        message_post(tile, message, tile->now + 1);
        return;
    }
    const struct memory_system *system = tile->system;
    const struct message_kind *kind = &kinds[message.type];
    network_send(system->network, (struct route){tile->id, destination, kind->virtual_network},
                 kind->has_data ? system->data_flits : system->control_flits,
                 (union message_bits){message}.payload, tile->now);
}

static unsigned random_delay(struct tile *tile, struct message message)
{
    unsigned most = tile->system->config.jitter.most_cycles;
    if (LIKELY(!most) || message.type >= NOTE_MISS_LEAVES ||
        random_below(&tile->jitter, tile->system->config.jitter.one_in))
        return 0;
    return 1 + random_below(&tile->jitter, most);
}

static unsigned start_lookup(struct tile *tile, enum lookup lookup, uint64_t line)
{
    if (lookup == IN_CACHE)
        return tile->outermost->latency;
    if (lookup == NO_LOOKUP)
        return 0;
    directory_prefetch(&tile->directory, line);
    return tile->system->config.coherence.directory_latency;
}

static void receive(struct tile *tile, struct message message)
{
    const struct message_kind *kind = &kinds[message.type];
    unsigned delay = message.looked_up ? 0
                                       : start_lookup(tile, kind->lookup, message.line) +
                                             random_delay(tile, message);
    if (delay) {
        message.looked_up = true;
        message_post(tile, message, tile->now + delay);
    } else {
        kind->receive(tile, message);
    }
}

void message_deliver_at_once(struct memory_system *system)
{
    struct express *express = &system->express;
    for (size_t i = 0; i < express->count; i++) {
        struct express_letter letter = express->letters[i];
        kinds[letter.message.type].receive(letter.tile, letter.message);
    }
    express->count = 0;
}

void message_receive_due(struct tile *tile)
{
    while (tile->mailbox->due <= tile->now)
        receive(tile, (union message_bits){.payload = mailbox_take(tile->mailbox)}.message);
}
