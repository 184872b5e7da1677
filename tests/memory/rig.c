#include "rig.h"

#include "interconnect/network.h"

#include <stdio.h>
#include <string.h>

struct cache_config example_cache(const char *name, uint64_t size, unsigned latency,
                                  const char *next)
{
    struct cache_config cache = {.size = size,
                                 .ways = 8,
                                 .latency = latency,
                                 .mshrs = 16,
                                 .shared_by = 1,
                                 .banks = PARAM_WORD,
                                 .write_allocate = true};
    snprintf(cache.name, sizeof cache.name, "%s", name);
    snprintf(cache.next, sizeof cache.next, "%s", next);
    return cache;
}

struct memory_system_config example_config(unsigned tiles)
{
    return (struct memory_system_config){
        .tiles = tiles,
        .threads = 1,
        .line_size = LINE,
        .frequency = 2400000000,
        .icache = "l1i",
        .dcache = "l1d",
        .cache_count = 3,
        .caches = {[L1I] = example_cache("l1i", 32 << 10, 3, "l2"),
                   [L1D] = example_cache("l1d", 32 << 10, 4, "l2"),
                   [L2] = example_cache("l2", 256 << 10, 12, "")},
        .paging = {PAGE_MAPPING_IDENTITY, PAGE_BYTES, PAGE_BYTES},
        .tlb = {TLB_IDEAL,
                {128, 8},
                {64, 4},
                {1536, 12},
                .second_latency = 9,
                .walkers = 2,
                .walk_cache = 32},
        .coherence = {COHERENCE_MSI, .directory_latency = 6, .check = true},
        .network = {NETWORK_MESH, .router_stages = 3, .link_latency = 1, .link_width = 16,
                    .virtual_channels = 2, .buffer_flits = 4},
        .memory = {MAIN_MEMORY_CONSTANT, .write_buffer = 32, .latency = 120, .bandwidth = 16,
                   .dram = {1200000000, .channels = 2, .banks = 16, .row_size = 8192,
                            .bus_width = 8, .tcas = 17, .trcd = 17, .trp = 17, .tras = 39,
                            .reorder_limit = 16, .controller_latency = 40}},
    };
}

void set_geometry(struct memory_system_config *config, unsigned cache, unsigned sets, unsigned ways)
{
    config->caches[cache].size = (uint64_t)sets * ways * config->line_size;
    config->caches[cache].ways = ways;
}

void add_third_level(struct memory_system_config *config, uint64_t size, unsigned latency)
{
    memcpy(config->caches[L2].next, "l3", sizeof "l3");
    config->caches[L3] = example_cache("l3", size, latency, "");
    config->caches[L3].ways = 2;
    config->caches[L3].mshrs = 4;
    config->cache_count++;
}

uint64_t system_counter(const struct memory_system *system, const char *name)
{
    struct stats *stats = stats_create();
    memory_report(system, 0, stats);
    uint64_t value = stats_counter(stats, name);
    stats_destroy(stats);
    return value;
}

void rig_start(struct rig *rig, const struct memory_system_config *config)
{
    struct error error = {0};
    if (!memory_config_check(config, &error))
        fail_msg("%s", error.message);
    *rig = (struct rig){.system = memory_create(config), .tiles = config->tiles};
}

void rig_stop(struct rig *rig)
{
    struct error error = {0};
    if (!memory_check(rig->system, &error))
        fail_msg("%s", error.message);
    memory_destroy(rig->system);
}

static void note_event(struct rig *rig, unsigned tile, const struct memory_event *event)
{
    if (event->kind == MEMORY_FILLED) {
        rig->filled[event->token] = rig->now;
        rig->source = event->source;
    } else if (event->kind == MEMORY_LOST) {
        rig->lost[tile]++;
        rig->last_lost[tile] = event->address / LINE;
    } else {
        rig->retries[tile]++;
    }
}

void rig_run(struct rig *rig, unsigned cycles)
{
    unsigned cluster_tiles = memory_cluster_tiles(rig->system);
    while (cycles--) {
        rig->now++;
        network_tick(memory_network(rig->system), 0, rig->now);
        for (unsigned tile = 0; tile < rig->tiles; tile++) {
            const struct memory_event *events;
            if (tile % cluster_tiles == 0)
                memory_tick(rig->system, tile / cluster_tiles, rig->now);
            unsigned count = memory_take_events(memory_port(rig->system, tile), &events);
            for (unsigned i = 0; i < count; i++)
                note_event(rig, tile, &events[i]);
        }
    }
}

void rig_settle(struct rig *rig)
{
    for (cycle_t next; (next = memory_next_cycle(rig->system, rig->now)) != CYCLE_NEVER;) {
        rig->now = next - 1;
        rig_run(rig, 1);
    }
    rig->now += 1000; /* for credits to return and DRAM banks to rest */
}

enum memory_outcome rig_issue(struct rig *rig, unsigned tile, enum memory_request request,
                              uint64_t line, unsigned token)
{
    rig->filled[token] = 0;
    return memory_access(memory_port(rig->system, tile), request, line * LINE, 0, token, rig->now);
}

unsigned rig_time(struct rig *rig, unsigned tile, enum memory_request request, uint64_t line)
{
    unsigned latency = memory_latency(memory_port(rig->system, tile), request);
    cycle_t start = rig->now;
    if (rig_issue(rig, tile, request, line, 0) == MEMORY_HIT)
        return latency;
    rig_settle(rig);
    assert_true(rig->filled[0] > start);
    return rig->filled[0] - start + latency;
}
