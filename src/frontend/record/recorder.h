/* Runs a program on virtual processors and writes a checkpoint of the run, or of regions of it.
 * docs/recording.md describes what it logs and why. */
#ifndef CMPSIM_FRONTEND_RECORD_RECORDER_H
#define CMPSIM_FRONTEND_RECORD_RECORDER_H

#include <limits.h>

#include "base/error.h"
#include "base/progress.h"
#include "frontend/checkpoint/manifest.h"
#include "frontend/region/plan.h"

enum {
    RECORD_BLOOM_BITS = 256,
    RECORD_BLOOM_WINDOW = 256,
};

struct record_summary;

struct record_options {
    struct recording_setup setup;
    char *const *environment;
    const char *process_name;  /* the program to record, or NULL for the command itself */
    const char *directory;     /* exists and is empty */
    struct progress *progress; /* may be NULL */
    bool never_park;           /* records every lap of a spin, for testing what parking saves */

    const struct region_plan *plan; /* NULL for the whole run */
    /* If the plan has samples, this takes the place of `directory`. It makes an empty one, and
     * returns a path for the recorder to free; or NULL. */
    char *(*add_sample)(void *context, uint64_t number, struct error *error);
    /* May be NULL. Says that the checkpoints are complete, though the program has yet to end. It
     * returns a line for the user, which the recorder frees; or NULL. */
    char *(*finish_early)(void *context, const struct record_summary *summary, struct error *error);
    void *context;
};

struct record_summary {
    char program[NAME_MAX + 1]; /* the last that the recorded process ran */
    int status;                 /* the command's, as a shell gives it */
    int signal;                 /* that killed the recorded process, or 0 */
    uint32_t children;
    uint32_t threads; /* the most in any checkpoint */
    uint64_t checkpoints;
    uint64_t instructions; /* these are sums over them */
    uint64_t conflicts;    /* before Netzer's reduction */
    uint64_t race_entries;
    uint64_t bloom_bits_set; /* in all of their filters */
};

/* On failure the directory holds no checkpoint, but may hold files. A child that the program forks
 * never returns from here. */
bool record_program(const struct record_options *given, struct record_summary *summary,
                    struct error *error);

struct process;

/* What a checkpoint that ends now says of the program. */
struct program_end record_end_of(const struct process *process);

#endif
