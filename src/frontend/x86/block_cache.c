/* Keeps decoded code. A run is the straight-line code that was decoded in one go; a block is a way
 * into a run. Where a block ends does not depend on where it starts, so one that starts in the
 * middle of a run, as after a stop, shares the rest of that run and decodes nothing. */
#include "frontend/x86/block_cache.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/map.h"
#include "frontend/x86/decoder.h"
#include "frontend/x86/steps.h"

enum {
    SPAN_BYTES = 128,  /* a block's instructions all start in one aligned span of this size */
    ENTRY_BYTES = 112, /* about what a block or a span takes, with its place in a map */
};

struct run {
    struct run *next; /* in its span */
    uint64_t pc;
    uint64_t bytes; /* how much code it depends on */
    int64_t memory_bytes;
    struct x86_block whole;
    struct step *steps;
    /* These follow in the same allocation: instructions, then their micro-ops. */
    struct x86_instruction instructions[];
};

struct span {
    struct run *runs;
};

struct x86_block_cache {
    struct recent_blocks recent;
    struct map blocks; /* struct step_block by pc */
    struct map spans;  /* struct span by pc / SPAN_BYTES */
    struct map texts;  /* struct x86_text by pc */
    bool plain;
    x86_stop_test *stop_test; /* or NULL */
    void *stop_context;

    struct x86_code_budget own_budget;
    struct x86_code_budget *budget;
    int64_t spent;
    bool exhausted;
    struct step_block empty_block;

    struct step **linked; /* every step whose link is set */
    size_t linked_count;
    size_t linked_capacity;

    /* The run that is being decoded. */
    struct decoder decoder;
    struct x86_instruction instructions[SPAN_BYTES];
    struct uop *uops;
    size_t uop_capacity;
};

struct x86_block_cache *x86_block_cache_create(x86_code_source *source, void *context,
                                               struct error *error)
{
    struct disassembler *disassembler = disassembler_create(error);
    if (!disassembler)
        return NULL;
    struct x86_block_cache *cache = alloc_zeroed(1, sizeof *cache);
    cache->decoder.source = source;
    cache->decoder.context = context;
    cache->decoder.disassembler = disassembler;
    cache->own_budget = x86_full_code_budget();
    cache->budget = &cache->own_budget;
    return cache;
}

void x86_block_cache_draw_on(struct x86_block_cache *cache, struct x86_code_budget *budget)
{
    cache->budget = budget;
}

void x86_block_cache_stop_at(struct x86_block_cache *cache, x86_stop_test *test, void *context)
{
    cache->stop_test = test;
    cache->stop_context = context;
}

static void spend(struct x86_block_cache *cache, int64_t bytes)
{
    cache->spent += bytes;
    cache->budget->bytes_left -= bytes;
}

static void free_run(struct run *run)
{
    free(run->steps);
    free(run);
}

static void free_span(void *value)
{
    struct span *span = value;
    while (span->runs) {
        struct run *run = span->runs;
        span->runs = run->next;
        free_run(run);
    }
    free(span);
}

void x86_block_cache_destroy(struct x86_block_cache *cache)
{
    if (!cache)
        return;
    spend(cache, -cache->spent);
    map_clear(&cache->blocks, free);
    map_clear(&cache->texts, free);
    map_clear(&cache->spans, free_span);
    disassembler_destroy(cache->decoder.disassembler);
    free(cache->linked);
    free(cache->uops);
    free(cache);
}

static const uint8_t *code_page_of(struct x86_block_cache *cache, uint64_t pc)
{
    return cache->decoder.source(cache->decoder.context, pc - pc % PAGE_BYTES);
}

/* Copies what decode_run gathered into an allocation of its own. */
static struct run *keep_run(const struct x86_block_cache *cache, uint32_t count, size_t uop_count)
{
    size_t bytes = sizeof(struct run) + count * sizeof(struct x86_instruction) +
                   uop_count * sizeof(struct uop);
    struct run *run = alloc_zeroed(1, bytes);
    run->memory_bytes = (int64_t)(bytes + uop_count * sizeof(struct step));
    run->whole = (struct x86_block){.instructions = run->instructions, .instruction_count = count};
    if (!count)
        return run;
    struct uop *uops = (struct uop *)&run->instructions[count];
    memcpy(uops, cache->uops, uop_count * sizeof *uops);
    for (uint32_t i = 0; i < count; i++) {
        run->instructions[i] = cache->instructions[i];
        run->instructions[i].uops = uops;
        uops += run->instructions[i].uop_count;
    }
    struct step *steps = alloc_resize(NULL, step_limit(uop_count), sizeof *steps);
    run->steps = alloc_resize(steps, compile_steps(&run->whole, steps), sizeof *steps);
    return run;
}

static struct run *decode_run(struct x86_block_cache *cache, uint64_t start)
{
    const uint8_t *page = code_page_of(cache, start);
    const struct x86_instruction *instruction = &cache->decoder.builder.instruction;
    uint32_t count = 0;
    size_t uop_count = 0;
    uint64_t pc = start;
    do {
        if ((cache->stop_test && cache->stop_test(cache->stop_context, pc)) ||
            !decode(&cache->decoder, pc, page)) {
            pc += X86_MAX_LENGTH; /* new code in any of these bytes could clear the obstacle */
            break;
        }
        cache->uops = alloc_reserve(cache->uops, &cache->uop_capacity,
                                    uop_count + instruction->uop_count, sizeof *cache->uops);
        memcpy(&cache->uops[uop_count], instruction->uops,
               instruction->uop_count * sizeof *cache->uops);
        uop_count += instruction->uop_count;
        cache->instructions[count++] = *instruction;
        pc += instruction->length;
    } while (!instruction->branch && !instruction->external &&
             pc / SPAN_BYTES == start / SPAN_BYTES);

    struct run *run = keep_run(cache, count, uop_count);
    run->pc = start;
    run->bytes = pc - start;
    spend(cache, run->memory_bytes);
    return run;
}

/* Finds or decodes a run that has an instruction at `pc`, and gives that instruction's index. */
static const struct run *run_through(struct x86_block_cache *cache, uint64_t pc, uint32_t *index)
{
    struct span *span = map_get(&cache->spans, pc / SPAN_BYTES);
    if (!span) {
        span = alloc_zeroed(1, sizeof *span);
        map_put(&cache->spans, pc / SPAN_BYTES, span);
        spend(cache, ENTRY_BYTES);
    }
    for (const struct run *run = span->runs; run; run = run->next) {
        if (pc - run->pc >= run->bytes)
            continue;
        for (*index = 0; *index < run->whole.instruction_count; ++*index)
            if (run->instructions[*index].pc == pc)
                return run;
    }
    struct run *run = decode_run(cache, pc);
    run->next = span->runs;
    span->runs = run;
    *index = 0;
    return run;
}

static void summarise(struct x86_block *block)
{
    struct x86_mix mix = {0};
    for (uint32_t i = 0; i < block->instruction_count; i++) {
        block->bytes += block->instructions[i].length;
        x86_mix_count(&mix, &block->instructions[i]);
    }
    for (unsigned i = 0; i < X86_MIX_ENTRIES; i++)
        block->mix[i] = (uint8_t)mix.counts[i];
}

struct step_block *find_step_block(struct x86_block_cache *cache, uint64_t pc)
{
    if (cache->exhausted || cache->budget->bytes_left < 0) {
        cache->exhausted = true;
        memset(&cache->recent, 0, sizeof cache->recent);
        return &cache->empty_block;
    }
    struct step_block *block = map_get(&cache->blocks, pc);
    if (!block) {
        uint32_t index = 0;
        const struct run *run = run_through(cache, pc, &index);
        block = alloc_zeroed(1, sizeof *block);
        if (run->whole.instruction_count)
            *block = block_suffix(&run->whole, run->steps, index);
        block->pc = pc;
        summarise(&block->block);
        if (cache->plain)
            block->steps = NULL;
        map_put(&cache->blocks, pc, block);
        spend(cache, ENTRY_BYTES);
    }
    __atomic_store_n(recent_slot(cache, pc), block, __ATOMIC_RELEASE);
    return block;
}

const struct x86_block *x86_block_at(struct x86_block_cache *cache, uint64_t pc)
{
    const struct step_block *block = __atomic_load_n(recent_slot(cache, pc), __ATOMIC_ACQUIRE);
    if (UNLIKELY(!block || block->pc != pc)) {
        pthread_mutex_lock(&cache->budget->lock);
        block = find_step_block(cache, pc);
        pthread_mutex_unlock(&cache->budget->lock);
    }
    return &block->block;
}

const struct x86_text *x86_text_at(struct x86_block_cache *cache, uint64_t pc)
{
    struct x86_text *text = map_get(&cache->texts, pc);
    if (text)
        return text;
    const struct decoded *decoded = &cache->decoder.decoded;
    char assembly[X86_ASSEMBLY_BYTES] = "?";
    bool known = decode(&cache->decoder, pc, code_page_of(cache, pc));
    if (known)
        disassembler_full_text(cache->decoder.disassembler, decoded, assembly, sizeof assembly);
    text = alloc_zeroed(1, sizeof *text + strlen(assembly) + 1);
    memcpy(text->assembly, assembly, strlen(assembly) + 1);
    text->bytes[0] = '?';
    for (size_t i = 0; known && i < decoded->length; i++)
        snprintf(&text->bytes[2 * i], 3, "%02x", decoded->bytes[i]);
    map_put(&cache->texts, pc, text);
    return text;
}

void link_step(struct x86_block_cache *cache, struct step *step)
{
    cache->linked = alloc_reserve(cache->linked, &cache->linked_capacity, cache->linked_count + 1,
                                  sizeof(struct step *));
    cache->linked[cache->linked_count++] = step;
    step->link = step_block_at(cache, (uint64_t)step->immediate);
}

static void forget_block(struct x86_block_cache *cache, uint64_t pc)
{
    *recent_slot(cache, pc) = NULL;
    struct step_block *block = map_remove(&cache->blocks, pc);
    if (block)
        spend(cache, -ENTRY_BYTES);
    free(block);
}

/* Any link may lead into the run. Undoing them all costs no more than making them did. */
static void forget_run(struct x86_block_cache *cache, struct run *run)
{
    while (cache->linked_count)
        cache->linked[--cache->linked_count]->link = NULL;
    forget_block(cache, run->pc);
    for (uint32_t i = 1; i < run->whole.instruction_count; i++)
        forget_block(cache, run->instructions[i].pc);
    spend(cache, -run->memory_bytes);
    free_run(run);
}

static void invalidate_in_span(struct x86_block_cache *cache, struct span *span, uint64_t address,
                               uint64_t length)
{
    if (!span)
        return;
    for (struct run **link = &span->runs; *link;) {
        struct run *run = *link;
        if (run->pc - address < length || address - run->pc < run->bytes) {
            *link = run->next;
            forget_run(cache, run);
        } else {
            link = &run->next;
        }
    }
}

void x86_block_cache_invalidate(struct x86_block_cache *cache, uint64_t address, uint64_t length)
{
    map_clear(&cache->texts, free);
    /* The range may end part-way through a span, and a run may reach it from the span before. */
    uint64_t span_count = length / SPAN_BYTES + 3;
    if (span_count > cache->spans.capacity) {
        for (size_t i = 0; i < cache->spans.capacity; i++)
            invalidate_in_span(cache, cache->spans.slots[i].value, address, length);
        return;
    }
    for (uint64_t i = 0; i < span_count; i++) {
        uint64_t number = (address + (i - 1) * SPAN_BYTES) / SPAN_BYTES;
        invalidate_in_span(cache, map_get(&cache->spans, number), address, length);
    }
}

void x86_block_cache_run_plainly(struct x86_block_cache *cache)
{
    cache->plain = true;
    x86_block_cache_invalidate(cache, 0, UINT64_MAX);
}

enum x86_obstacle x86_obstacle_at(struct x86_block_cache *cache, uint64_t pc, char *text,
                                  size_t text_bytes)
{
    if (cache->exhausted) {
        snprintf(text, text_bytes,
                 "the decoded code takes more than %d GiB, the most that cmpsim allows; record a "
                 "smaller run",
                 X86_CODE_BUDGET_GIB);
        return X86_TOO_MUCH_CODE;
    }
    if (decode(&cache->decoder, pc, code_page_of(cache, pc)))
        cache->decoder.obstacle = X86_NO_CODE; /* the code came after the block was cached */
    describe_obstacle(&cache->decoder, text, text_bytes);
    return cache->decoder.obstacle;
}
