#include "memory/coherence/config.h"

#include <stdint.h>

#include "interconnect/config.h"

enum {
    MOST_ENTRIES_ON_A_TILE = 1 << 24,
    MOST_ENTRIES_ON_A_CHIP = 1 << 28, /* 4 GiB of host memory */
};

const char *const coherence_protocol_names[] = {
    [COHERENCE_MSI] = "msi",
    [COHERENCE_MESI] = "mesi",
    NULL,
};

const struct param coherence_params[] = {
    PARAM(struct coherence_config, protocol, "msi", PARAM_CHOICE(coherence_protocol_names),
          "Directory protocol"),
    PARAM(struct coherence_config, directory_latency, "6", PARAM_COUNT(1, 1000),
          "Cycles for the directory to look a request up"),
    PARAM(struct coherence_config, directory_entries, "0", PARAM_COUNT(0, MOST_ENTRIES_ON_A_TILE),
          "Lines that a tile's slice of the directory can track; 0 for no limit"),
    PARAM(struct coherence_config, directory_ways, "16", PARAM_COUNT(1, 4096),
          "Entries in a set of the directory, if its size is limited"),
    PARAM(struct coherence_config, sharer_pointers, "0", PARAM_COUNT(0, NETWORK_MAX_NODES),
          "Sharers that an entry can list before it has to broadcast; 0 for a full map"),
    PARAM(struct coherence_config, check, "false", PARAM_FLAG,
          "Stop if a load sees stale data or a writer is not alone; changes no timing"),
    {0},
};

bool coherence_config_check(const struct coherence_config *config, unsigned tiles,
                            struct error *error)
{
    if (config->directory_entries && config->directory_entries % config->directory_ways)
        return error_set(error, ERROR_BAD_INPUT,
                         "coherence.directory_entries is %u, which is not a whole number of sets; "
                         "make it a multiple of coherence.directory_ways (%u), or change the ways",
                         config->directory_entries, config->directory_ways);
    if ((uint64_t)config->directory_entries * tiles > MOST_ENTRIES_ON_A_CHIP)
        return error_set(error, ERROR_BAD_INPUT,
                         "coherence.directory_entries is %u on each of %u tiles, and the limit is "
                         "%d in all; lower it, or set it to 0 for a directory that never evicts",
                         config->directory_entries, tiles, MOST_ENTRIES_ON_A_CHIP);
    return true;
}
