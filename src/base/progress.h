/* A progress line on standard error, drawn only if that is a terminal. It uses no floating point
 * and allocates nothing, so it may be called while a program's MXCSR is loaded. */
#ifndef CMPSIM_BASE_PROGRESS_H
#define CMPSIM_BASE_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct progress {
    const char *label; /* "Simulating" */
    uint64_t total;    /* instructions; 0 if unknown */
    uint64_t start_ns;
    uint64_t next_draw_ns;
    bool enabled;
    bool drawn;
};

void progress_start(struct progress *progress, const char *label, uint64_t total);

/* Reads the clock, and redraws five times a second: call it every million instructions or so. */
void progress_update(struct progress *progress, uint64_t instructions);

/* Erases the line. */
void progress_finish(struct progress *progress);

/* Time since progress_start, with or without a terminal. */
uint64_t progress_elapsed_ns(const struct progress *progress);

/* The text that progress_update draws. */
void progress_format(const struct progress *progress, uint64_t instructions, uint64_t elapsed_ns,
                     char *line, size_t size);

#endif
