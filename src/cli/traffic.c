/* cmpsim traffic: the latency and throughput of a design's network under synthetic load. */
#include <stdlib.h>
#include <strings.h>

#include "base/text.h"
#include "cli/command.h"
#include "interconnect/synthetic.h"
#include "sim/config.h"
#include "stats/json.h"

struct settings {
    const char *config;
    struct word_list overrides;
    const char *pattern;
    const char *rate;
    uint64_t flits;
    uint64_t warmup;
    uint64_t cycles;
    uint64_t seed;
    bool json;
};

static bool read_load(const struct settings *settings, struct traffic_load *load,
                      struct error *error)
{
    *load = (struct traffic_load){.flits = settings->flits,
                                  .warmup = settings->warmup,
                                  .cycles = settings->cycles,
                                  .seed = settings->seed};
    if (strcasecmp(settings->pattern, "transpose") == 0)
        load->pattern = TRAFFIC_TRANSPOSE;
    else if (strcasecmp(settings->pattern, "uniform") != 0)
        return error_set(error, ERROR_BAD_INPUT, "--pattern is '%s'; use uniform or transpose",
                         settings->pattern);
    char *end = NULL;
    load->rate = settings->rate ? strtod(settings->rate, &end) : 0;
    if (end && !*end && load->rate > 0 && load->rate <= 1)
        return true;
    return error_set(error, ERROR_BAD_INPUT,
                     "--rate needs the flits that a node offers in a cycle: a number above 0 and "
                     "at most 1, such as 0.2");
}

static void print_json(const struct traffic_load *load, const struct traffic_result *result)
{
    json_print(json_pack("{s:f, s:f, s:f, s:f, s:I, s:b}", "offered", load->rate, "accepted",
                         result->accepted, "latency", result->latency, "hops", result->hops,
                         "packets", (json_int_t)result->packets, "saturated", result->saturated),
               stdout);
}

static void print_text(const struct traffic_load *load, const struct traffic_result *result)
{
    printf("Offered   %10.4f flits a node a cycle\n", load->rate);
    printf("Accepted  %10.4f flits a node a cycle\n", result->accepted);
    printf("Latency   %10.2f cycles a packet%s\n", result->latency,
           result->saturated ? ", at least: the network is saturated" : "");
    printf("Hops      %10.2f links a packet\n", result->hops);
    printf("Packets   %10s\n", GROUPED(result->packets));
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    struct sim_config config;
    struct traffic_load load;
    struct traffic_result result;
    if (read_load(settings, &load, error) &&
        config_load(&config, settings->config, settings->overrides.items, settings->overrides.count,
                    error) &&
        traffic_measure(&config.memory.network, config.system.cores, &load, &result, error))
        (settings->json ? print_json : print_text)(&load, &result);
    return 0;
}

static const struct command_option options[] = {
    {"config", 0, "FILE", "A YAML file, or a shipped one by name",
     OPTION_TEXT(struct settings, config), .default_text = "base.yaml"},
    {"set", 0, "KEY=VALUE", "Override one key; may be repeated",
     OPTION_LIST(struct settings, overrides)},
    {"pattern", 0, "NAME", "uniform or transpose", OPTION_TEXT(struct settings, pattern),
     .default_text = "uniform"},
    {"rate", 0, "R", "Flits that a node offers in a cycle", OPTION_TEXT(struct settings, rate)},
    {"flits", 0, "N", "Flits in a packet", OPTION_COUNT(struct settings, flits, 1, 255),
     .default_text = "1"},
    {"warmup", 0, "N", "Cycles before measuring",
     OPTION_COUNT(struct settings, warmup, 0, 10000000), .default_text = "5k"},
    {"cycles", 0, "N", "Cycles to measure", OPTION_COUNT(struct settings, cycles, 1, 10000000),
     .default_text = "20k"},
    {"seed", 0, "N", "Chooses the packets", OPTION_COUNT(struct settings, seed, 0, UINT32_MAX),
     .default_text = "1"},
    {"json", 0, NULL, "Print JSON", OPTION_FLAG(struct settings, json)},
    {0},
};

const struct command traffic_command = {
    .name = "traffic",
    .summary = "Measure a design's network under synthetic traffic",
    .usage = "[--config FILE] [--set KEY=VALUE]... [--pattern NAME] --rate R [--flits N] [--json]",
    .description = "Every tile creates packets at random, and sends them over one virtual network\n"
                   "of the design's mesh. Uniform traffic goes to any tile, the sender included;\n"
                   "transpose goes from (x, y) to (y, x). Latency runs from a packet's creation\n"
                   "to the arrival of its last flit, and includes the wait at its source.\n",
    .examples = "cmpsim traffic --config reference-mesh.yaml --rate 0.3 --flits 5\n"
                "cmpsim traffic --set system.cores=64 --pattern transpose --rate 0.1 --json\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .run = run,
};
