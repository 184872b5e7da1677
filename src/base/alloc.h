/* Allocation that cannot fail. Sizes that come from input are checked against stated limits first,
 * so running out means that the host is too small: the process says so and ends. */
#ifndef CMPSIM_BASE_ALLOC_H
#define CMPSIM_BASE_ALLOC_H

#include <stddef.h>
#include <stdio.h>

#define ALLOC_RESULT __attribute__((returns_nonnull, warn_unused_result))

/* The exit status for that, which is 1 until this is called. */
void alloc_set_failure_status(int status);

/* All results are released with free(). */
ALLOC_RESULT void *alloc_zeroed(size_t count, size_t size);
/* Zeroed, and aligned to a host cache line: for anything that holds vector registers. */
ALLOC_RESULT void *alloc_aligned(size_t count, size_t size);
ALLOC_RESULT void *alloc_resize(void *items, size_t count, size_t size);
ALLOC_RESULT char *alloc_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Makes room for `needed` items in a growing array, doubling its capacity. */
ALLOC_RESULT void *alloc_reserve(void *items, size_t *capacity, size_t needed, size_t size);

/* Builds a string with fprintf. The structure must stay where it is until it is closed. */
struct text_stream {
    FILE *file;
    char *text;
    size_t length;
};

ALLOC_RESULT FILE *text_stream_open(struct text_stream *stream);
ALLOC_RESULT char *text_stream_close(struct text_stream *stream);

#endif
