/* What a checkpoint says about itself: the program, its threads, and the size of each log. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_MANIFEST_H
#define CMPSIM_FRONTEND_CHECKPOINT_MANIFEST_H

#include <stdint.h>

#include "frontend/checkpoint/log.h"
#include "frontend/checkpoint/symbols.h"

enum {
    CHECKPOINT_FORMAT_VERSION = 1,
    CHECKPOINT_ID_BYTES = 17, /* 16 hexadecimal digits and a zero */
    CHECKPOINT_MAX_ARGUMENTS = 1 << 20,
    CHECKPOINT_MAX_PAGES = 1 << 24, /* in each image: 64 GiB */
    CHECKPOINT_ADDRESS_BITS = 47,   /* memory lies in the lower half of the address space */
    DIGEST_MAX_GAP = 1 << 28,       /* instructions from one digest of a thread to its next */
    BLOOM_MIN_BITS = 64,
    BLOOM_MAX_WINDOW = 1 << 16,
};

/* A thread's instructions, and those of all threads together, stay below this. */
#define CHECKPOINT_MAX_INSTRUCTIONS (UINT64_C(1) << 60)

/* The values of these enums are part of the format. */
enum log_kind {
    LOG_EVENTS, /* these four belong to a thread */
    LOG_DATA_UPDATES,
    LOG_RACES,
    LOG_DIGESTS,
    LOG_SLICES,     /* this one to a processor */
    LOG_DATA_IMAGE, /* and these to the whole checkpoint */
    LOG_CODE_IMAGE,
    LOG_KINDS,
    THREAD_LOG_KINDS = LOG_SLICES,
};

enum program_end_kind {
    PROGRAM_EXITED,
    PROGRAM_KILLED,
    PROGRAM_CUT, /* the recording ended first */
};

struct program_end {
    enum program_end_kind kind;
    uint32_t code; /* the exit status or the signal, up to 255 */
};

struct recording_setup {
    const char *const *command; /* ends with NULL */
    uint32_t processors;
    uint32_t bloom_bits;
    uint32_t bloom_window; /* in memory operations */
    bool recorded_live;    /* the order of its threads came from a live simulation */
};

/* How a checkpoint that is part of a longer execution is measured. All zero for a whole program. */
struct sample {
    char sample_of[CHECKPOINT_ID_BYTES]; /* the checkpoint that it was cut from, or empty */
    uint64_t weight;                     /* instructions of the source that it stands for */
    uint64_t warmup_instructions;        /* over all threads: simulated first, and not counted */
    /* It ends when the first thread whose end is THREAD_RUNNING runs out of instructions. */
    bool ends_at_first_thread;
};

static inline bool is_sample(const struct sample *sample)
{
    return sample->sample_of[0] || sample->weight || sample->warmup_instructions ||
           sample->ends_at_first_thread;
}

/* A thread's counts start at zero. */
struct thread_start {
    uint32_t parent;        /* a lower id, or NO_THREAD for a thread that runs from the start */
    uint64_t parent_icount; /* it starts once the parent has completed this many instructions */
    uint64_t words[X86_STATE_WORDS];
    /* Where a sample's warm-up ends in this thread. These add up to its warmup_instructions, or are
     * all zero if it does not say. */
    uint64_t warmup_icount;
};

struct thread_totals {
    uint64_t instructions;
    uint64_t memory_operations;
    uint64_t loads; /* the memory operations that read */
    enum thread_end end;
};

struct checkpoint_thread {
    struct thread_start start;
    struct thread_totals totals;
    uint64_t digest; /* the last of its log */
};

struct log_size {
    uint64_t entries;
    uint64_t stored_bytes;
    uint64_t raw_bytes; /* before compression */
};

struct manifest {
    uint32_t format_version;
    char id[CHECKPOINT_ID_BYTES]; /* a hash of the whole content, in hexadecimal */
    uint64_t bytes;               /* of all files */
    struct recording_setup setup;
    struct program_end end;
    struct sample sample;
    struct symbol_table symbols;
    uint64_t symbol_bytes; /* of the manifest file */
    uint32_t thread_count; /* at least 1 */
    struct checkpoint_thread *threads;
    /* Sums over all threads and processors. */
    uint64_t instructions;
    uint64_t memory_operations;
    uint64_t loads;
    struct log_size logs[LOG_KINDS];
};

/* As in "data_updates". */
const char *log_kind_name(enum log_kind kind);

#endif
