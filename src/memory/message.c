/* Sends messages, and hands them to their receivers once those have had time to look them up. */
#include "memory/message.h"

#include "base/alloc.h"
#include "memory/tile.h"

enum lookup {
    NO_LOOKUP, /* the receiver is waiting for it */
    IN_DIRECTORY,
    IN_CACHE,
    IN_OUTER_CACHE,
};

struct message_kind {
    const char *name;
    void (*receive)(struct tile *tile, struct message message);
    enum lookup lookup;
    enum virtual_network virtual_network;
    bool has_data;
};

static void receive_parcel(struct tile *tile MAYBE_UNUSED, struct message message)
{
    struct parcel *parcel = (struct parcel *)(uintptr_t)message.line;
    if (!--parcel->packets_left)
        __atomic_store_n(parcel->bell, true, __ATOMIC_RELAXED);
}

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
    [MESSAGE_POSTED_ACK]       = {"WriteAck",  cache_posted_write_done, NO_LOOKUP, RESPONSES, false},
    [MESSAGE_MEMORY_READ]      = {"MemRead",   outer_receive,     IN_OUTER_CACHE, FORWARDS, false},
    [MESSAGE_MEMORY_WRITE]     = {"MemWrite",  outer_receive,     IN_OUTER_CACHE, FORWARDS, true},
    [MESSAGE_OUTER_PREFETCH]   = {"Prefetch",  outer_receive,     NO_LOOKUP,    FORWARDS,  false},
    [MESSAGE_OUTER_DATA]       = {"Data",      outer_take_answer, NO_LOOKUP,    RESPONSES, true},
    [MESSAGE_OUTER_ACK]        = {"MemAck",    outer_take_answer, NO_LOOKUP,    RESPONSES, false},
    [MESSAGE_EVICTED]          = {"Evicted",   outer_evicted,     NO_LOOKUP,    REQUESTS,  false},
    [MESSAGE_PARCEL]           = {"Parcel",    receive_parcel,    NO_LOOKUP,    REQUESTS,  false},

    [NOTE_MISS_LEAVES]         = {.name = "miss",       .receive = cache_miss_leaves},
    [NOTE_EVICT_SPILLED]       = {.name = "eviction",   .receive = cache_evict_spilled},
    [NOTE_RETRY]               = {.name = "retry",      .receive = cache_retry},
    [NOTE_ALARM]               = {.name = "alarm",      .receive = port_ring_alarm},
    [NOTE_BANK_READY]          = {.name = "bank",       .receive = dram_bank_ready},
    [NOTE_READ_DONE]           = {.name = "read",       .receive = controller_read_done},
    [NOTE_WRITE_DONE]          = {.name = "write",      .receive = outer_answer_write},
    [NOTE_BUFFERED_WRITE_DONE] = {.name = "write",      .receive = controller_free_buffer},
};
/* clang-format on */

const char *message_name(enum message_type type)
{
    return kinds[type].name;
}

void express_add(struct express *express, struct tile *tile, struct message message)
{
    if (UNLIKELY(express->count == express->capacity))
        express->letters = alloc_reserve(express->letters, &express->capacity, express->count + 1,
                                         sizeof *express->letters);
    express->letters[express->count++] = (struct express_letter){tile, message};
}

void message_post(struct tile *tile, struct message message, cycle_t cycle)
{
    if (tile->system->is_untimed) {
        express_add(&tile->system->express, tile, message);
        return;
    }
    mailbox_post(tile->mailbox, MAILBOX_SELF, (union message_bits){message}.payload, cycle);
}

static unsigned flits_of(const struct memory_system *system, struct message message)
{
    if (message.type == MESSAGE_PUT_SHARED || message.type == MESSAGE_PUT_EXCLUSIVE)
        return system->keeps_victims ? system->data_flits : system->control_flits;
    if (UNLIKELY(message.type == MESSAGE_PARCEL))
        return network_flits(system->network, MESSAGE_HEADER_BYTES + message.acks);
    if (!kinds[message.type].has_data)
        return system->control_flits;
    bool is_answer = message.type == MESSAGE_DATA || message.type == MESSAGE_OUTER_DATA;
    if (LIKELY(is_answer || !system->posts_writes || message.detail == WRITE_DIRTY))
        return system->data_flits;
    return message.detail == WRITE_POSTED ? system->word_flits : system->control_flits;
}

void message_send(struct tile *tile, unsigned destination, struct message message)
{
    struct tile *receiver = &tile->system->tiles[destination];
    if (kinds[message.type].lookup == IN_DIRECTORY &&
        receiver->mailbox->district == tile->mailbox->district)
        directory_prefetch_place(&receiver->directory, message.line);
    if (tile->system->is_untimed) {
        express_add(&tile->system->express, receiver, message);
        return;
    }
    if (destination == tile->id) {
        message_post(tile, message, tile_now(tile) + 1);
        return;
    }
    const struct memory_system *system = tile->system;
    const struct message_kind *kind = &kinds[message.type];
    network_send(system->network, (struct route){tile->id, destination, kind->virtual_network},
                 flits_of(system, message), (union message_bits){message}.payload, tile_now(tile));
}

void memory_send_parcel(struct memory_system *system, unsigned from_tile, unsigned to_tile,
                        uint32_t bytes, struct parcel *parcel, cycle_t next)
{
    struct tile *tile = &system->tiles[from_tile];
    tile->cluster->now = next;
    do {
        struct message packet = {(uintptr_t)parcel, .type = MESSAGE_PARCEL,
                                 .acks = min_u64(bytes, system->config.line_size)};
        bytes -= packet.acks;
        parcel->packets_left++;
        message_send(tile, to_tile, packet);
    } while (bytes);
}

static unsigned random_delay(struct tile *tile, struct message message)
{
    unsigned most = tile->system->config.jitter.most_cycles;
    if (LIKELY(!most) || message.type >= NOTE_MISS_LEAVES ||
        tile->system->config.jitter.spared >> message.type & 1 ||
        random_below(&tile->jitter, tile->system->config.jitter.one_in))
        return 0;
    return 1 + random_below(&tile->jitter, most);
}

static unsigned start_lookup(struct tile *tile, enum lookup lookup, struct message message)
{
    if (lookup == IN_CACHE)
        return tile->outermost->config->latency;
    if (lookup == NO_LOOKUP)
        return 0;
    if (lookup == IN_OUTER_CACHE)
        return outer_lookup_cycles(tile->system, message.level);
    directory_prefetch_entry(&tile->directory, message.line);
    return tile->system->config.coherence.directory_latency;
}

static void receive(struct tile *tile, struct message message)
{
    const struct message_kind *kind = &kinds[message.type];
    unsigned delay = message.looked_up
                         ? 0
                         : start_lookup(tile, kind->lookup, message) + random_delay(tile, message);
    if (delay) {
        message.looked_up = true;
        message_post(tile, message, tile_now(tile) + delay);
    } else {
        kind->receive(tile, message);
    }
}

void message_deliver_at_once(struct memory_system *system)
{
    struct express *express = &system->express;
    for (size_t i = 0; i < express->count; i++) {
        const struct express_letter *letter = &express->letters[i];
        kinds[letter->message.type].receive(letter->tile, letter->message);
    }
    express->count = 0;
}

void message_receive_due(struct tile *tile)
{
    while (mailbox_due(tile->mailbox) <= tile_now(tile))
        receive(tile, (union message_bits){.payload = mailbox_take(tile->mailbox)}.message);
}
