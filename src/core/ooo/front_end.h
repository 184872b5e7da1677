/* The state of fetch and decode, and an instruction as they hand it on. */
#ifndef CMPSIM_CORE_OOO_FRONT_END_H
#define CMPSIM_CORE_OOO_FRONT_END_H

#include "core/predictor/branch_unit.h"

enum fetch_path {
    PATH_CACHED = 1 << 0, /* it came from the micro-op cache */
    /* The two instructions of a macro-fused pair. */
    PATH_FUSED_WITH_JUMP = 1 << 1,
    PATH_FUSED_JUMP = 1 << 2,
};

/* An instruction from fetch to commit, in a ring indexed by its icount. */
struct fetched {
    const struct x86_instruction *instruction;
    uint64_t icount; /* instructions before it */
    uint64_t mcount; /* memory operations up to and including it */
    cycle_t decoded_at;
    uint8_t path;  /* enum fetch_path */
    uint8_t delay; /* enum cpi_cause: what a wait for it counts as */
    /* For branches only. The outcome is a prediction until the branch executes. */
    bool mispredicted;
    struct branch_outcome outcome;
    struct branch_snapshot before;
};

/* What has been fetched in this cycle. */
struct fetch_group {
    uint64_t window;
    unsigned instructions;
    unsigned micro_ops;
    unsigned delay; /* for prefixes that change a length */
};

/* The latest cycle in which the decoders have work, and how much. */
struct decoders {
    cycle_t cycle;
    unsigned used;
    unsigned micro_ops;
};

struct fetch_unit {
    uint64_t pc;
    uint64_t icount;
    uint64_t mcount;
    uint64_t stop_icount;
    const struct x86_instruction *next; /* the rest of the block at pc, up to `end` */
    const struct x86_instruction *end;
    uint64_t buffered_end; /* the code from pc up to here has come from one cache or the other */
    cycle_t resume_at;     /* CYCLE_NEVER while it waits for memory or a redirect */
    uint64_t token;
    bool needs_retry;
    bool no_code;
    uint8_t delay;    /* for the next instruction */
    bool from_cache;  /* the micro-op cache */
    bool was_steered; /* to pc, by a branch or a squash */
    struct decoders decoders;

    bool is_plain;         /* decoding is only a delay */
    unsigned width;        /* the most instructions in a cycle, if decode.c does not say */
    unsigned depth;        /* cycles from fetch to dispatch */
    unsigned cached_depth; /* the same from the micro-op cache */
    unsigned capacity;     /* instructions between the two */
};

#endif
