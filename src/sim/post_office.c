#include "sim/post_office.h"

#include <cmpsim/message.h>

#include "base/alloc.h"

enum {
    MOST_BYTES_UNDER_WAY = 1 << 30,
    ENVELOPE_BYTES = 64,
};

struct envelope {
    struct parcel parcel;
    struct envelope *next;
    struct message_call send;
    unsigned from_tile;
};

struct addressee {
    bool is_known;       /* until it has made a call, its messages cannot leave */
    bool misses_message; /* it waits for one that has not been sent */
    bool awaits_parcel;
    bool gives_up;
    unsigned tile;
    struct envelope *first;
    struct envelope *last;
};

static const struct counter counter_table[] = {
    COUNTER(struct post_counters, sent, "Count",
            "Messages that the program sent with cmpsim/message.h"),
    COUNTER(struct post_counters, bytes, "Byte", "Their size"),
    {0},
};

static void dispatch(struct post_office *office, struct envelope *envelope, unsigned to_tile,
                     cycle_t next)
{
    if (office->is_timed)
        memory_send_parcel(office->memory, envelope->from_tile, to_tile, envelope->send.bytes,
                           &envelope->parcel, next);
    else
        office->feeder->alarm = true;
}

static void send(struct post_office *office, struct message_call call, unsigned tile, cycle_t next)
{
    office->bytes_under_way += ENVELOPE_BYTES + call.bytes;
    if (office->bytes_under_way > MOST_BYTES_UNDER_WAY) {
        error_set(office->feeder->error, ERROR_BAD_INPUT,
                  "over 1 GiB of messages wait to be received; make the senders wait for answers");
        return;
    }
    struct addressee *addressee = &office->by_rank[call.other];
    struct envelope *envelope = alloc_zeroed(1, sizeof *envelope);
    *envelope =
        (struct envelope){.parcel.bell = &office->feeder->alarm, .send = call, .from_tile = tile};
    *(addressee->first ? &addressee->last->next : &addressee->first) = envelope;
    addressee->last = envelope;
    office->counters.sent++;
    office->counters.bytes += call.bytes;
    if (addressee->is_known)
        dispatch(office, envelope, addressee->tile, next);
}

void post_office_take_call(struct post_office *office, struct message_call call, unsigned tile,
                           cycle_t next)
{
    if (!office->by_rank)
        office->by_rank = alloc_zeroed(CMPSIM_RANKS, sizeof *office->by_rank);
    struct addressee *self = &office->by_rank[call.self];
    for (struct envelope *envelope = self->first; envelope && !self->is_known;
         envelope = envelope->next)
        dispatch(office, envelope, tile, next);
    self->is_known = true;
    self->tile = tile;
    if (call.operation == CMPSIM_SEND)
        send(office, call, tile, next);
}

bool post_office_deliver(struct post_office *office, struct message_call take)
{
    struct addressee *self = &office->by_rank[take.self];
    struct envelope *before = NULL;
    struct envelope *envelope = self->first;
    for (; envelope && envelope->send.self != take.other; envelope = envelope->next)
        before = envelope;
    bool was_sent_earlier = self->gives_up || (envelope && envelope->send.number > take.number);
    self->misses_message = !envelope && !was_sent_earlier;
    self->gives_up = false;
    office->awaited -= self->awaits_parcel;
    self->awaits_parcel = !was_sent_earlier && envelope && envelope->parcel.packets_left;
    office->awaited += self->awaits_parcel;
    if (was_sent_earlier || !envelope || envelope->parcel.packets_left)
        return was_sent_earlier;
    *(before ? &before->next : &self->first) = envelope->next;
    self->last = self->last == envelope ? before : self->last;
    office->bytes_under_way -= ENVELOPE_BYTES + envelope->send.bytes;
    free(envelope);
    return true;
}

bool post_office_give_up(struct post_office *office)
{
    bool any = false;
    for (unsigned rank = 0; office->by_rank && rank < CMPSIM_RANKS; rank++)
        any |= office->by_rank[rank].gives_up = office->by_rank[rank].misses_message;
    office->feeder->alarm |= any;
    return any;
}

void post_office_report(const struct post_office *office, struct stats *stats)
{
    stats_add_counters(stats, "messages", counter_table, &office->counters);
}

void post_office_release(struct post_office *office)
{
    for (unsigned rank = 0; office->by_rank && rank < CMPSIM_RANKS; rank++) {
        for (struct envelope *next = office->by_rank[rank].first, *envelope; (envelope = next);) {
            next = envelope->next;
            free(envelope);
        }
    }
    free(office->by_rank);
}
