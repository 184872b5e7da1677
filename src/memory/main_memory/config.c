#include "memory/main_memory/config.h"

#include "memory/config.h"

static const char *const model_names[] = {
    [MAIN_MEMORY_DRAM] = "dram",
    [MAIN_MEMORY_CONSTANT] = "constant",
    [MAIN_MEMORY_IDEAL] = "ideal",
    NULL,
};

/* The DRAM defaults are those of DDR4-2400 (17-17-17-39) with 8 Gb x8 devices. */
const struct param main_memory_params[] = {
    PARAM(struct main_memory_config, model, "dram", PARAM_CHOICE(model_names),
          "Banks with open rows, a fixed latency and bandwidth, or one cycle for every access"),
    PARAM(struct main_memory_config, controllers, "0", PARAM_COUNT(0, MEMORY_MAX_TILES),
          "Memory controllers, spread over the tiles; 0 gives one for every four tiles"),
    PARAM(struct main_memory_config, write_buffer, "32", PARAM_COUNT(1, 1024),
          "Writes that a controller acknowledges before they are finished"),
    PARAM(struct main_memory_config, latency, "120", PARAM_COUNT(1, 10000),
          "Cycles for an access at an idle controller (constant)"),
    PARAM(struct main_memory_config, bandwidth, "16", PARAM_SIZE(1, 4096),
          "Bytes that a controller moves in a cycle (constant)"),
    PARAM(struct main_memory_config, dram.frequency, "1.2GHz",
          PARAM_FREQUENCY(100000000, UINT64_C(20000000000)),
          "DRAM clock; the bus moves data twice in each clock"),
    PARAM(struct main_memory_config, dram.channels, "2", PARAM_COUNT(1, 32),
          "Channels of a controller, each with its own banks and data bus"),
    PARAM(struct main_memory_config, dram.banks, "16", PARAM_COUNT(1, 256), "Banks of a channel"),
    PARAM(struct main_memory_config, dram.row_size, "8KiB",
          PARAM_SIZE(MEMORY_MIN_LINE_SIZE, 1 << 20), "Bytes in a row of a bank"),
    PARAM(struct main_memory_config, dram.bus_width, "8", PARAM_SIZE(1, 256),
          "Bytes in one transfer on a channel"),
    PARAM(struct main_memory_config, dram.tcas, "17", PARAM_COUNT(1, 1000),
          "DRAM clocks from a column command to its data"),
    PARAM(struct main_memory_config, dram.trcd, "17", PARAM_COUNT(1, 1000),
          "DRAM clocks from opening a row to a column command"),
    PARAM(struct main_memory_config, dram.trp, "17", PARAM_COUNT(1, 1000),
          "DRAM clocks to close a row"),
    PARAM(struct main_memory_config, dram.tras, "39", PARAM_COUNT(1, 1000),
          "DRAM clocks for which a row stays open at least"),
    PARAM(struct main_memory_config, dram.trrd, "4", PARAM_COUNT(0, 1000),
          "DRAM clocks between the opening of two rows on a channel"),
    PARAM(struct main_memory_config, dram.tfaw, "26", PARAM_COUNT(0, 1000),
          "DRAM clocks in which a channel opens at most four rows"),
    PARAM(struct main_memory_config, dram.twr, "18", PARAM_COUNT(0, 1000),
          "DRAM clocks from the end of a write until its row may close"),
    PARAM(struct main_memory_config, dram.twtr, "3", PARAM_COUNT(0, 1000),
          "DRAM clocks from the end of a write until the channel takes a read command"),
    PARAM(struct main_memory_config, dram.trefi, "9360", PARAM_COUNT(0, 1000000),
          "DRAM clocks between refreshes; 0 for none"),
    PARAM(struct main_memory_config, dram.trfc, "420", PARAM_COUNT(1, 100000),
          "DRAM clocks that a refresh takes"),
    PARAM(struct main_memory_config, dram.reorder_limit, "16", PARAM_COUNT(0, 1024),
          "Accesses to an open row that may overtake the oldest one waiting at a bank"),
    PARAM(struct main_memory_config, dram.controller_latency, "40", PARAM_COUNT(0, 10000),
          "Core cycles that the controller and the pins add to an access"),
    {0},
};

/* Between two refreshes there must be time to open a row and use it. */
static bool check_refresh(const struct dram_config *dram, struct error *error)
{
    unsigned least = 2 * (dram->trp + dram->trfc + dram->trrd + dram->tfaw + dram->trcd);
    if (!dram->trefi || dram->trefi >= least)
        return true;
    return error_set(error, ERROR_BAD_INPUT,
                     "memory.dram.trefi is %u, which leaves too little time between refreshes; "
                     "make it at least %u, lower memory.dram.trfc, or set it to 0 for no refresh",
                     dram->trefi, least);
}

bool main_memory_config_check(const struct main_memory_config *memory, unsigned tiles,
                              unsigned line_size, struct error *error)
{
    if (memory->controllers > tiles)
        return error_set(error, ERROR_BAD_INPUT,
                         "memory.controllers is %u, but a tile holds only one and system.cores is "
                         "%u; lower it, or add memory.dram.channels instead",
                         memory->controllers, tiles);
    if (memory->dram.row_size % line_size)
        return error_set(error, ERROR_BAD_INPUT,
                         "memory.dram.row_size is %u bytes, which is not a whole number of lines; "
                         "make it a multiple of system.line_size (%u)",
                         memory->dram.row_size, line_size);
    return check_refresh(&memory->dram, error);
}
