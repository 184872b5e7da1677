#include "memory/translation/config.h"

#include "base/util.h"

enum {
    MOST_ENTRIES = 1 << 16,
    MOST_WAYS = 1024,
    GIB = 1 << 30,
};

static const char *const mapping_names[] = {
    [PAGE_MAPPING_IDENTITY] = "identity",
    [PAGE_MAPPING_COLOUR] = "colour",
    [PAGE_MAPPING_RANDOM] = "random",
    NULL,
};

static const char *const model_names[] = {[TLB_IDEAL] = "ideal", [TLB_TIMED] = "timed", NULL};

const struct param paging_params[] = {
    PARAM(struct paging_config, mapping, "colour", PARAM_CHOICE(mapping_names),
          "Each page lies at its own address, in any frame of its cache colour, or in any frame"),
    PARAM(struct paging_config, page_size, "4KiB", PARAM_SIZE_POWER_OF_TWO(PAGE_BYTES, GIB),
          "Bytes in every page"),
    PARAM(struct paging_config, colour_span, "4MiB", PARAM_SIZE_POWER_OF_TWO(PAGE_BYTES, GIB),
          "Addresses keep their value modulo this (colour)"),
    PARAM(struct paging_config, seed, "0", PARAM_COUNT(0, UINT32_MAX),
          "Chooses the frames (colour, random)"),
    {0},
};

const struct param tlb_params[] = {
    PARAM(struct tlb_config, model, "timed", PARAM_CHOICE(model_names),
          "Translation is free, or has two levels of TLB and page walks through the caches"),
    PARAM(struct tlb_config, instruction.entries, "128", PARAM_COUNT(1, MOST_ENTRIES),
          "Pages in the instruction TLB"),
    PARAM(struct tlb_config, instruction.ways, "8", PARAM_COUNT(1, MOST_WAYS), "Pages in a set"),
    PARAM(struct tlb_config, data.entries, "64", PARAM_COUNT(1, MOST_ENTRIES),
          "Pages in the data TLB"),
    PARAM(struct tlb_config, data.ways, "4", PARAM_COUNT(1, MOST_WAYS), "Pages in a set"),
    PARAM(struct tlb_config, second.entries, "1536", PARAM_COUNT(0, MOST_ENTRIES),
          "Pages in the second-level TLB, for code and data; 0 leaves it out"),
    PARAM(struct tlb_config, second.ways, "12", PARAM_COUNT(1, MOST_WAYS), "Pages in a set"),
    PARAM(struct tlb_config, second_latency, "9", PARAM_COUNT(1, 1000),
          "Cycles that a look in the second level adds"),
    PARAM(struct tlb_config, walkers, "2", PARAM_COUNT(1, 64),
          "Page walks that a core can have under way"),
    PARAM(struct tlb_config, walk_cache, "32", PARAM_COUNT(0, MOST_WAYS),
          "Entries of the upper page tables that a core remembers"),
    {0},
};

static bool check_shape(const char *name, struct tlb_shape shape, struct error *error)
{
    if (!shape.entries ||
        (shape.entries % shape.ways == 0 && is_power_of_two(shape.entries / shape.ways)))
        return true;
    return error_set(error, ERROR_BAD_INPUT,
                     "tlb.%s.entries (%u) must be tlb.%s.ways (%u) times a power of two; change "
                     "either, or make them equal for a fully associative TLB",
                     name, shape.entries, name, shape.ways);
}

bool tlb_config_check(const struct tlb_config *config, struct error *error)
{
    return check_shape("instruction", config->instruction, error) &&
           check_shape("data", config->data, error) && check_shape("second", config->second, error);
}
