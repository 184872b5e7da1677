/* The timing of cmpsim/message.h for one program. A message leaves the sender's tile when it is
 * sent, for the tile where the receiver last called. A thread that takes it waits until it is
 * there. */
#ifndef CMPSIM_SIM_POST_OFFICE_H
#define CMPSIM_SIM_POST_OFFICE_H

#include "frontend/feeder/feeder.h"
#include "memory/memory.h"

struct post_counters {
    uint64_t sent;
    uint64_t bytes;
};

/* Set the first two fields, and zero the rest. */
struct post_office {
    struct memory_system *memory;
    struct feeder *feeder;
    bool is_timed;             /* if not, a message arrives as it is sent */
    struct addressee *by_rank; /* NULL until the first call */
    uint64_t bytes_under_way;
    unsigned awaited; /* messages on the network that a thread waits for */
    struct post_counters counters;
};

/* Between cycles, for a thread on this tile. */
void post_office_take_call(struct post_office *office, struct message_call call, unsigned tile,
                           cycle_t next);
/* After a CMPSIM_TAKE: whether its message has arrived, which ends it. If not, the feeder's alarm
 * is raised when it may have. */
bool post_office_deliver(struct post_office *office, struct message_call take);
/* Whether a thread waits for a message that is on the network. */
static inline bool post_office_is_busy(const struct post_office *office)
{
    return office->awaited;
}

/* A region may begin after a message was sent. When nothing else can happen, this lets those who
 * wait for unsent messages go on. Returns whether there were any. */
bool post_office_give_up(struct post_office *office);

void post_office_report(const struct post_office *office, struct stats *stats);
void post_office_release(struct post_office *office);

#endif
