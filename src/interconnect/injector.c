#include "interconnect/injector.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "interconnect/router.h"

void injector_release(struct injector *injector)
{
    for (unsigned i = 0; i < NETWORK_MAX_VIRTUAL_NETWORKS; i++)
        free(injector->queues[i].packets);
}

static void grow_queue(struct source_queue *queue)
{
    size_t old_capacity = queue->capacity;
    queue->capacity = old_capacity ? 2 * old_capacity : 4;
    queue->packets = alloc_resize(queue->packets, queue->capacity, sizeof *queue->packets);
    memcpy(&queue->packets[old_capacity], queue->packets, queue->front * sizeof *queue->packets);
}

void injector_add(struct injector *injector, const struct packet *packet)
{
    struct source_queue *queue = &injector->queues[packet->virtual_network];
    if (UNLIKELY(queue->count == queue->capacity))
        grow_queue(queue);
    queue->packets[(queue->front + queue->count++) & (queue->capacity - 1)] = *packet;
    injector->waiting |= 1U << packet->virtual_network;
}

static cycle_t front_sent(const struct source_queue *queue, cycle_t now)
{
    return now + (cycle_t)(int32_t)(queue->packets[queue->front].sent - (uint32_t)now);
}

/* A new packet takes the next lane that has a credit, and keeps it up to its tail. */
static bool find_credit(struct router *router, unsigned virtual_network, cycle_t now)
{
    struct injector *injector = &router->injector;
    struct source_queue *queue = &injector->queues[virtual_network];
    if (queue->started)
        return lane_has_credit(&injector->lanes[queue->lane], now);
    if (front_sent(queue, now) > now)
        return false;
    for (uint32_t lanes = router->lanes_of[virtual_network]; lanes;) {
        queue->lane = round_robin(lanes, queue->lane_turn);
        if (lane_has_credit(&injector->lanes[queue->lane], now)) {
            queue->lane_turn = queue->lane + 1;
            return true;
        }
        lanes &= ~(1U << queue->lane);
    }
    return false;
}

static void inject_flit(struct injector *injector, unsigned virtual_network, cycle_t arrival)
{
    struct source_queue *queue = &injector->queues[virtual_network];
    struct packet *packet = &queue->packets[queue->front];
    lane_send(&injector->lanes[queue->lane], packet, arrival);
    injector->queue_turn = virtual_network + 1;
    queue->started = --packet->flits != 0;
    if (queue->started)
        return;
    queue->front = (queue->front + 1) & (queue->capacity - 1);
    if (--queue->count == 0)
        injector->waiting &= ~(1U << virtual_network);
}

cycle_t injector_run(struct router *router, cycle_t now)
{
    struct injector *injector = &router->injector;
    for (uint32_t waiting = injector->waiting; waiting;) {
        unsigned virtual_network = round_robin(waiting, injector->queue_turn);
        if (find_credit(router, virtual_network, now)) {
            inject_flit(injector, virtual_network, now + router->credit_cycles);
            break;
        }
        waiting &= ~(1U << virtual_network);
    }
    cycle_t next = CYCLE_NEVER;
    for (uint32_t waiting = injector->waiting; waiting; waiting &= waiting - 1)
        next = min_u64(next, front_sent(&injector->queues[__builtin_ctz(waiting)], now));
    return max_u64(next, now + 1);
}
