/* A cache of decoded instructions. A line holds the micro-ops of consecutive instructions that
 * start in one aligned window of code, and a window may have only so many lines. */
#ifndef CMPSIM_CORE_OOO_MICRO_OP_CACHE_H
#define CMPSIM_CORE_OOO_MICRO_OP_CACHE_H

#include "core/config.h"

struct micro_op_line {
    uint64_t start;
    uint64_t end;      /* of its last instruction; 0 in an empty line */
    uint64_t last_use; /* likewise */
    unsigned micro_ops;
};

struct micro_op_cache {
    struct micro_op_cache_config config;
    struct micro_op_line *lines; /* NULL if the core has no such cache */
    struct micro_op_line *filling;
    uint64_t uses;
};

void micro_op_cache_init(struct micro_op_cache *cache, const struct micro_op_cache_config *config);
void micro_op_cache_release(struct micro_op_cache *cache);

/* Where the line that holds the instruction at `pc` ends, or 0 if none does. */
uint64_t micro_op_cache_find(struct micro_op_cache *cache, uint64_t pc);
/* Offers it an instruction that came through the decoders. */
void micro_op_cache_fill(struct micro_op_cache *cache, uint64_t pc, unsigned length,
                         unsigned micro_ops);

#endif
