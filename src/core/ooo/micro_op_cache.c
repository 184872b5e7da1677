/* Replacement is LRU. Lines are not dropped with those of the instruction cache. */
#include "core/ooo/micro_op_cache.h"

#include <stdlib.h>

#include "base/alloc.h"

void micro_op_cache_init(struct micro_op_cache *cache, const struct micro_op_cache_config *config)
{
    *cache = (struct micro_op_cache){.config = *config};
    if (config->sets)
        cache->lines = alloc_zeroed((size_t)config->sets * config->ways, sizeof *cache->lines);
}

void micro_op_cache_release(struct micro_op_cache *cache)
{
    free(cache->lines);
}

static struct micro_op_line *set_of(const struct micro_op_cache *cache, uint64_t pc)
{
    unsigned set = (unsigned)(pc >> __builtin_ctz(cache->config.window)) % cache->config.sets;
    return &cache->lines[(size_t)set * cache->config.ways];
}

static bool is_in_window_of(const struct micro_op_cache *cache, const struct micro_op_line *line,
                            uint64_t pc)
{
    return line->end && (line->start ^ pc) < cache->config.window;
}

uint64_t micro_op_cache_find(struct micro_op_cache *cache, uint64_t pc)
{
    struct micro_op_line *set = set_of(cache, pc);
    for (struct micro_op_line *line = set; line < set + cache->config.ways; line++) {
        if (line->start <= pc && pc < line->end) {
            line->last_use = ++cache->uses;
            return line->end;
        }
    }
    return 0;
}

/* A window that needs one line too many loses them all, and so stays with the decoders. */
static struct micro_op_line *allocate(struct micro_op_cache *cache, uint64_t pc)
{
    struct micro_op_line *set = set_of(cache, pc);
    struct micro_op_line *end = set + cache->config.ways;
    struct micro_op_line *victim = set;
    unsigned held = 0;
    for (struct micro_op_line *line = set; line < end; line++) {
        held += is_in_window_of(cache, line, pc);
        victim = line->last_use < victim->last_use ? line : victim;
    }
    if (held < cache->config.window_lines)
        return victim;
    for (struct micro_op_line *line = set; line < end; line++)
        if (is_in_window_of(cache, line, pc))
            *line = (struct micro_op_line){0};
    return NULL;
}

void micro_op_cache_fill(struct micro_op_cache *cache, uint64_t pc, unsigned length,
                         unsigned micro_ops)
{
    struct micro_op_line *line = cache->filling;
    bool fits = line && line->end == pc && is_in_window_of(cache, line, pc) &&
                line->micro_ops + micro_ops <= cache->config.line_micro_ops;
    if (!fits) {
        line = cache->filling = micro_op_cache_find(cache, pc) ? NULL : allocate(cache, pc);
        if (!line)
            return;
        *line = (struct micro_op_line){.start = pc, .last_use = ++cache->uses};
    }
    line->end = pc + length;
    line->micro_ops += micro_ops;
}
