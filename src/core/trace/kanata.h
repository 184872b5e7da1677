/* One thread's micro-ops on their way through a pipeline, in the Kanata format that the Konata
 * viewer reads. It suits any core that fetches and commits in order and names its own stages. */
#ifndef CMPSIM_CORE_TRACE_KANATA_H
#define CMPSIM_CORE_TRACE_KANATA_H

#include "base/append_file.h"
#include "base/util.h"
#include "frontend/x86/block_cache.h"

/* A micro-op's place in program order. */
struct uop_place {
    uint64_t icount;
    unsigned uop;
};

/* A micro-op in flight, which is one line in the viewer. */
struct kanata_row {
    struct uop_place place;
    uint64_t id;
    const char *stage;
};

/* Set `file`, and zero the rest. */
struct kanata {
    struct append_file file;
    cycle_t now;     /* the core sets this before anything happens in a cycle */
    cycle_t written; /* the cycle that the file has reached */
    uint64_t started;
    uint64_t retired;
    struct kanata_row *rows; /* oldest first */
    size_t count;
    size_t capacity;
};

/* Adds a row for each of an instruction's micro-ops, from `first` on. */
void kanata_fetch(struct kanata *trace, uint32_t thread, struct uop_place first,
                  const struct x86_instruction *instruction, const struct x86_text *text);

/* NULL if the micro-op is not traced. */
struct kanata_row *kanata_find(const struct kanata *trace, struct uop_place place);
/* The first row at or after it, or NULL. */
struct kanata_row *kanata_find_from(const struct kanata *trace, struct uop_place place);

/* `stage` must outlive the trace. Nothing is written if the row is there already. */
void kanata_enter(struct kanata *trace, struct kanata_row *row, const char *stage);
void kanata_depend(struct kanata *trace, const struct kanata_row *consumer,
                   const struct kanata_row *producer);

void kanata_retire_before(struct kanata *trace, struct uop_place end);
void kanata_flush_from(struct kanata *trace, struct uop_place first);

/* What is still in flight shows as flushed. */
void kanata_close(struct kanata *trace);

#endif
