/* Decodes each instruction once, and keeps the result in blocks of straight-line code. What the
 * cache returns depends only on the code, never on what was asked for before. */
#ifndef CMPSIM_FRONTEND_X86_BLOCK_CACHE_H
#define CMPSIM_FRONTEND_X86_BLOCK_CACHE_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "frontend/x86/mix.h"

/* Returns the PAGE_BYTES of code at a page-aligned address, or NULL if there is none. The cache
 * asks for a second page only when an instruction really crosses into it. */
typedef const uint8_t *x86_code_source(void *context, uint64_t page);

/* Ends after a branch or an external instruction, at an aligned 128-byte boundary,
 * or before an instruction that cannot run. */
struct x86_block {
    const struct x86_instruction *instructions;
    uint32_t instruction_count; /* 0 if the very first cannot run */
    uint32_t bytes;
    uint8_t mix[X86_MIX_ENTRIES];
};

struct x86_block_cache;

struct x86_block_cache *x86_block_cache_create(x86_code_source *source, void *context,
                                               struct error *error);
void x86_block_cache_destroy(struct x86_block_cache *cache);

/* How much memory decoded code may take. Real programs need a few tens of MiB. */
#define X86_CODE_BUDGET_GIB 4

struct x86_code_budget {
    int64_t bytes_left;
    pthread_mutex_t lock; /* for x86_block_at */
};

static inline struct x86_code_budget x86_full_code_budget(void)
{
    return (struct x86_code_budget){(int64_t)X86_CODE_BUDGET_GIB << 30, PTHREAD_MUTEX_INITIALIZER};
}

/* Makes a new cache share a budget instead of having its own. A cache that finds its budget spent
 * gives only empty blocks from then on, so that the run fails instead of changing. */
void x86_block_cache_draw_on(struct x86_block_cache *cache, struct x86_code_budget *budget);

/* Makes a new cache treat the instructions that pass the test as obstacles, which stops a driver or
 * a core before them. If an answer changes, invalidate that code. */
typedef bool x86_stop_test(void *context, uint64_t pc);
void x86_block_cache_stop_at(struct x86_block_cache *cache, x86_stop_test *test, void *context);

/* Never NULL. Valid until the next invalidation. Of all these functions, only this one may run on
 * several host threads at once. */
const struct x86_block *x86_block_at(struct x86_block_cache *cache, uint64_t pc);

enum {
    X86_ASSEMBLY_BYTES = 200
};

struct x86_text {
    char bytes[32];  /* in hexadecimal, with no spaces */
    char assembly[]; /* in Intel's syntax; shorter than X86_ASSEMBLY_BYTES */
};

/* The instruction at `pc`, for traces; "?" if none can run there. Only the first call for an
 * address is slow. Valid until the next invalidation. */
const struct x86_text *x86_text_at(struct x86_block_cache *cache, uint64_t pc);

/* Forgets at least the blocks that overlap the range. Not while a driver is running. */
void x86_block_cache_invalidate(struct x86_block_cache *cache, uint64_t address, uint64_t length);

/* Switches off the in-order driver's shortcuts, so that it runs one micro-op at a time. */
void x86_block_cache_run_plainly(struct x86_block_cache *cache);

enum x86_obstacle {
    X86_NO_CODE,       /* the source has no page there: SIGSEGV */
    X86_INVALID,       /* ud2, or bytes that are no instruction: SIGILL */
    X86_PRIVILEGED,    /* hlt and the like: SIGSEGV */
    X86_BREAKPOINT,    /* int3: SIGTRAP */
    X86_UNSUPPORTED,   /* a real instruction that cmpsim lacks */
    X86_TOO_MUCH_CODE, /* the budget is spent */
};

/* Why the block at `pc` is empty. `text` gets the instruction's bytes and its assembly. */
enum x86_obstacle x86_obstacle_at(struct x86_block_cache *cache, uint64_t pc, char *text,
                                  size_t text_bytes);

#endif
