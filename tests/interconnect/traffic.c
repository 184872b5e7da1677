#include "traffic.h"

#include "base/random.h"

struct network_config reference_config(void)
{
    return (struct network_config){NETWORK_MESH,     .router_stages = 3,    .link_latency = 1,
                                   .link_width = 16, .virtual_channels = 4, .buffer_flits = 4};
}

void bench_start(struct bench *bench, struct network_config config, unsigned nodes,
                 unsigned virtual_networks)
{
    *bench = (struct bench){.nodes = nodes, .districts = 1};
    for (unsigned node = 0; node < nodes; node++)
        mailbox_init(&bench->mailboxes[node]);
    bench->network = network_create(&config, nodes, virtual_networks, bench->mailboxes);
}

void bench_divide(struct bench *bench, unsigned districts)
{
    bench->districts = districts;
    for (unsigned node = 0; node < bench->nodes; node++)
        bench->mailboxes[node].district = node * districts / bench->nodes;
    network_divide(bench->network, districts);
}

void bench_stop(struct bench *bench)
{
    network_destroy(bench->network);
    for (unsigned node = 0; node < bench->nodes; node++)
        mailbox_release(&bench->mailboxes[node]);
}

void bench_send(struct bench *bench, struct route route, unsigned flits)
{
    uint64_t label = route.source << 16 | route.virtual_network << 8 | route.destination;
    network_send(bench->network, route, flits, (struct payload){{bench->now, label}}, bench->now);
    bench->sent++;
}

/* Before the nodes send or receive. */
static void start_cycle(struct bench *bench)
{
    for (unsigned i = 0; i < bench->districts; i++)
        network_collect(bench->network, i);
    for (unsigned i = bench->districts; i-- > 0;)
        if (bench->is_eager || *network_due(bench->network, i) <= bench->now)
            network_tick(bench->network, i, bench->now);
}

static void visit(struct bench *bench, unsigned node)
{
    struct mailbox *mailbox = &bench->mailboxes[node];
    while (mailbox_due(mailbox) <= bench->now) {
        struct payload payload = mailbox_take(mailbox);
        uint64_t latency = bench->now - payload.words[0];
        uint64_t label = payload.words[1];
        assert_int_equal(label & 0xff, node);
        bench->arrived++;
        bench->last_arrival[label >> 8 & 0xff] = bench->now;
        bench->digest +=
            random_next(&(struct random){bench->received[node]++ << 44 ^ latency << 24 ^ label});
        if (bench->now >= bench->measure_from) {
            bench->measured++;
            bench->latency_sum += latency;
        }
    }
}

void bench_drain(struct bench *bench)
{
    for (cycle_t limit = bench->now + 100000; bench->arrived < bench->sent; bench->now++) {
        assert_true(bench->now < limit);
        start_cycle(bench);
        for (unsigned node = 0; node < bench->nodes; node++)
            visit(bench, node);
    }
}

void bench_offer(struct bench *bench, struct load load)
{
    struct random sources[MAX_NODES];
    struct random seeds = {1};
    for (unsigned node = 0; node < MAX_NODES; node++)
        sources[node].state = random_next(&seeds);
    uint64_t chance = (uint64_t)(load.offered / load.flits * 0x1p32);
    unsigned side = load.transpose_side;
    bench->measure_from = load.cycles / 5;
    for (; bench->now < load.cycles; bench->now++) {
        start_cycle(bench);
        for (unsigned i = 0; i < bench->nodes; i++) {
            unsigned node = load.backwards ? bench->nodes - 1 - i : i;
            struct random *random = &sources[node];
            if (random_next(random) >> 32 < chance) {
                struct route route = {.source = node};
                route.destination =
                    side ? node % side * side + node / side : random_below(random, bench->nodes);
                route.virtual_network = random_below(random, load.virtual_networks);
                bench_send(bench, route, load.flits);
            }
            visit(bench, node);
        }
    }
}
