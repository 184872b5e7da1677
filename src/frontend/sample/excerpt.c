/* A replay of the part yields its start states, images and digests. log_copier.c does the rest. */
#include "frontend/sample/excerpt.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/map.h"
#include "frontend/checkpoint/follow.h"
#include "frontend/sample/cut.h"
#include "frontend/sample/log_copier.h"
#include "frontend/x86/digest.h"

struct excerpter {
    struct checkpoint *source;
    const struct manifest *manifest;
    struct progress *progress;
    struct error *error;
    struct replay *replay; /* both NULL before the first excerpt */
    struct log_copier *copier;
};

struct written_thread {
    struct digest_entry digest; /* the last */
    struct map own_pages;       /* the set of those carried over */
};

/* One excerpt, while it is written. */
struct draft {
    struct checkpoint_writer *writer;
    struct thread_span *spans; /* for each thread of the source */
    uint32_t thread_count;     /* of the excerpt */
    struct written_thread *threads;
    struct map code_pages; /* the set of those executed */
};

/* Returns whether the page is new to the set. */
static bool add_to_set(struct map *set, uint64_t address)
{
    if (map_get(set, address))
        return false;
    map_put(set, address, set);
    return true;
}

static void write_data_page(void *context, uint64_t address, const uint8_t *bytes)
{
    const struct draft *draft = context;
    bool zeros = !bytes[0] && memcmp(bytes, bytes + 1, PAGE_BYTES - 1) == 0;
    checkpoint_write_data_page(draft->writer, address, zeros ? NULL : bytes);
}

/* The page may already hold some of the excerpt's own updates. No instruction has been fetched from
 * it since the cut, and making those updates again changes nothing. */
static void carry_over(struct draft *draft, uint32_t thread, uint64_t address,
                       const uint8_t *initial, const uint8_t *own)
{
    uint32_t start = 0;
    uint32_t end = PAGE_BYTES;
    while (initial && start < end && own[start] == initial[start])
        start++;
    while (initial && start < end && own[end - 1] == initial[end - 1])
        end--;
    struct thread_event event = {.kind = EVENT_CODE,
                                 .code = {address + start, end - start, own + start}};
    if (start < end)
        checkpoint_write_event(draft->writer, thread, &event);
}

static void write_code_page(void *context, uint32_t thread, uint64_t address,
                            const uint8_t *initial, const uint8_t *own)
{
    struct draft *draft = context;
    if (add_to_set(&draft->code_pages, address) && initial)
        checkpoint_write_code_page(draft->writer, address, initial);
    /* Only the first fetch counts: a page that the thread owns later has its updates in the log. */
    if (thread < draft->thread_count && add_to_set(&draft->threads[thread].own_pages, address) &&
        own)
        carry_over(draft, thread, address, initial, own);
}

static void write_digest(struct draft *draft, uint32_t thread, const struct x86_cpu *cpu)
{
    struct digest_entry *last = &draft->threads[thread].digest;
    *last = (struct digest_entry){cpu->icount, x86_digest(cpu, last->digest)};
    checkpoint_write_digest(draft->writer, thread, last);
}

static void digest_due(void *context, uint32_t thread, const struct x86_cpu *cpu)
{
    struct draft *draft = context;
    if (thread < draft->thread_count && cpu->icount > draft->threads[thread].digest.icount)
        write_digest(draft, thread, cpu);
}

static void begin_thread(const struct excerpter *excerpter, const struct excerpt *excerpt,
                         struct draft *draft, uint32_t id)
{
    const struct thread_start *original = &excerpter->manifest->threads[id].start;
    uint32_t parent = original->parent;
    struct thread_start start = {.parent = NO_THREAD};
    if (parent != NO_THREAD && !excerpt->from[id] &&
        original->parent_icount >= excerpt->from[parent] &&
        original->parent_icount <= excerpt->to[parent]) {
        start.parent = parent;
        start.parent_icount = original->parent_icount - excerpt->from[parent];
    }
    if (excerpt->warmed)
        start.warmup_icount = excerpt->warmed[id] - excerpt->from[id];
    replay_state(excerpter->replay, id, start.words);
    checkpoint_begin_thread(draft->writer, &start);
    if (excerpt->from[id] == excerpt->to[id]) {
        struct x86_cpu cpu;
        follow_start(&cpu, &start);
        write_digest(draft, id, &cpu);
    }
}

static bool run_exactly_to(const struct excerpter *excerpter, const uint64_t *cut)
{
    if (!replay_run_to(excerpter->replay, cut))
        return false;
    for (uint32_t id = 0; id < excerpter->manifest->thread_count; id++) {
        uint64_t icount = replay_counts(excerpter->replay, id).icount;
        if (icount != cut[id])
            return error_set(excerpter->error, ERROR_FAILED,
                             "%s: the cut is not consistent: thread %u stops at icount %" PRIu64
                             " instead of %" PRIu64,
                             checkpoint_directory(excerpter->source), id, icount, cut[id]);
    }
    return true;
}

static bool replay_excerpt(const struct excerpter *excerpter, const struct excerpt *excerpt,
                           struct draft *draft)
{
    struct replay *replay = excerpter->replay;
    for (uint32_t id = 0; id < excerpter->manifest->thread_count; id++)
        draft->spans[id].from = replay_counts(replay, id);
    for (uint32_t id = 0; id < draft->thread_count; id++)
        begin_thread(excerpter, excerpt, draft, id);
    struct replay_observer observer = {draft, write_data_page, write_code_page, digest_due,
                                       .may_rewind = excerpt->overlaps_next};
    bool done = replay_observe(replay, &observer) && run_exactly_to(excerpter, excerpt->to);
    replay_observe(replay, NULL);
    for (uint32_t id = 0; id < excerpter->manifest->thread_count; id++)
        draft->spans[id].to = replay_counts(replay, id);
    return done;
}

static void copy_symbols(const struct symbol_table *source, const struct draft *draft)
{
    struct symbol_table *table = checkpoint_writer_symbols(draft->writer);
    uint64_t *pages = map_sorted_keys(&draft->code_pages);
    size_t next = 0;
    for (size_t i = 0; i < source->count; i++) {
        const struct symbol *symbol = &source->symbols[i];
        while (next < draft->code_pages.count && pages[next] + PAGE_BYTES <= symbol->start)
            next++;
        if (next == draft->code_pages.count || pages[next] >= symbol->end)
            continue;
        const struct symbol_module *module = &source->modules[symbol->module];
        symbol_table_add(table, symbol_table_add_module(table, module->name, module->base),
                         symbol->start, symbol->end, symbol->unnamed ? "" : symbol->name);
    }
    free(pages);
}

static bool finish(const struct excerpter *excerpter, const struct excerpt *excerpt,
                   const struct draft *draft)
{
    const struct manifest *manifest = excerpter->manifest;
    if (!log_copier_copy(excerpter->copier, draft->spans, draft->thread_count, draft->writer))
        return false;
    copy_symbols(&manifest->symbols, draft);
    checkpoint_write_sample(draft->writer, &excerpt->sample);
    struct program_end end = manifest->end;
    if (cut_instructions(excerpt->to, manifest->thread_count) < manifest->instructions)
        end = (struct program_end){.kind = PROGRAM_CUT};
    return checkpoint_writer_finish(draft->writer, end, excerpter->error);
}

static void restart_copier(struct excerpter *excerpter)
{
    log_copier_destroy(excerpter->copier);
    excerpter->copier = log_copier_create(excerpter->source, excerpter->error);
}

static bool go_to(struct excerpter *excerpter, const uint64_t *cut)
{
    bool restart = !excerpter->replay;
    for (uint32_t id = 0; !restart && id < excerpter->manifest->thread_count; id++)
        restart = replay_counts(excerpter->replay, id).icount > cut[id];
    if (restart) {
        replay_destroy(excerpter->replay);
        excerpter->replay = replay_create(excerpter->source, excerpter->progress, excerpter->error);
        restart_copier(excerpter);
    }
    return excerpter->replay && run_exactly_to(excerpter, cut);
}

bool excerpter_write(struct excerpter *excerpter, const struct excerpt *excerpt,
                     const char *directory)
{
    if (!go_to(excerpter, excerpt->from))
        return false;
    const struct manifest *manifest = excerpter->manifest;
    uint32_t count = manifest->thread_count;
    while (count > 1 && !excerpt->to[count - 1])
        count--;
    struct draft draft = {
        .writer = checkpoint_writer_create(directory, &manifest->setup, excerpter->error),
        .spans = alloc_zeroed(manifest->thread_count, sizeof *draft.spans),
        .thread_count = count,
        .threads = alloc_zeroed(count, sizeof *draft.threads),
    };
    bool done = draft.writer && replay_excerpt(excerpter, excerpt, &draft) &&
                finish(excerpter, excerpt, &draft);
    if (done && excerpt->overlaps_next) {
        replay_rewind(excerpter->replay);
        restart_copier(excerpter);
    }

    for (uint32_t id = 0; id < count; id++)
        map_clear(&draft.threads[id].own_pages, NULL);
    map_clear(&draft.code_pages, NULL);
    free(draft.threads);
    free(draft.spans);
    checkpoint_writer_destroy(draft.writer);
    return done;
}

struct excerpter *excerpter_create(struct checkpoint *source, struct progress *progress,
                                   struct error *error)
{
    struct excerpter *excerpter = alloc_zeroed(1, sizeof *excerpter);
    *excerpter = (struct excerpter){source, checkpoint_manifest(source), progress, .error = error};
    return excerpter;
}

void excerpter_destroy(struct excerpter *excerpter)
{
    replay_destroy(excerpter->replay);
    log_copier_destroy(excerpter->copier);
    free(excerpter);
}
