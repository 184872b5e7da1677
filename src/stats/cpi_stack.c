#include "stats/cpi_stack.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define CACHE_PREFIX "cache_"

static const struct {
    const char *key;
    const char *title;
    const char *meaning;
} causes[CPI_CAUSE_COUNT] = {
    [CPI_USEFUL] = {"useful", "Useful", "Slots in which a micro-op committed"},
    [CPI_FRONT_END] = {"front_end", "Front end", "Slots lost to fetch and decoding"},
    [CPI_BAD_SPECULATION] = {"bad_speculation", "Bad speculation",
                             "Slots lost to refilling the pipeline after a squash"},
    [CPI_CORE] = {"core", "Core", "Slots lost to latencies, ports and serialising"},
    [CPI_TLB] = {"tlb", "TLB", "Slots lost to address translation"},
    [CPI_CACHE] = {.meaning = "Slots lost to accesses that this cache served"},
    [CPI_MEMORY] = {"memory", "Memory", "Slots lost to accesses that main memory served"},
    [CPI_COHERENCE] = {"coherence", "Coherence",
                       "Slots lost to accesses that needed another core's data or permission"},
    [CPI_LOG_STALLS] = {"log_stalls", "Log stalls", "Slots lost to stalls that are not waits"},
    [CPI_WAITS] = {"waits", "Waits", "Slots in which the program itself was waiting"},
};

static bool is_cache(unsigned cause)
{
    return cause >= CPI_CACHE && cause < CPI_CACHE + CPI_CACHE_LIMIT;
}

void cpi_layout_name_cache(struct cpi_layout *layout, unsigned index, const char *name)
{
    snprintf(layout->cache_keys[index], CPI_KEY_BYTES, CACHE_PREFIX "%s", name);
}

unsigned cpi_layout_admit(struct cpi_layout *layout, const char *key)
{
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        const char *known = cpi_cause_key(layout, cause);
        if (known && strcmp(known, key) == 0)
            return cause;
    }
    if (strncmp(key, CACHE_PREFIX, strlen(CACHE_PREFIX)) != 0 || strlen(key) >= CPI_KEY_BYTES)
        return CPI_CAUSE_COUNT;
    for (unsigned index = 0; index < CPI_CACHE_LIMIT; index++) {
        if (!layout->cache_keys[index][0]) {
            cpi_layout_name_cache(layout, index, key + strlen(CACHE_PREFIX));
            return CPI_CACHE + index;
        }
    }
    return CPI_CAUSE_COUNT;
}

const char *cpi_cause_key(const struct cpi_layout *layout, unsigned cause)
{
    if (!is_cache(cause))
        return causes[cause].key;
    const char *key = layout->cache_keys[cause - CPI_CACHE];
    return *key ? key : NULL;
}

const char *cpi_cause_title(const struct cpi_layout *layout, unsigned cause)
{
    const char *key = cpi_cause_key(layout, cause);
    return key && is_cache(cause) ? key + strlen(CACHE_PREFIX) : causes[cause].title;
}

const char *cpi_cause_meaning(unsigned cause)
{
    return causes[is_cache(cause) ? CPI_CACHE : cause].meaning;
}
