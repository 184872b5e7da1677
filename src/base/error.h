/* Failures travel back to the command line as a kind and a message; library code does not exit. */
#ifndef CMPSIM_BASE_ERROR_H
#define CMPSIM_BASE_ERROR_H

#include <stdbool.h>

/* The values are the exit statuses. */
enum error_kind {
    ERROR_NONE = 0,
    ERROR_FAILED = 1,    /* divergence, deadlock, I/O */
    ERROR_BAD_INPUT = 2, /* bad usage, or a file that cannot be accepted */
};

struct error {
    enum error_kind kind;
    char message[4096]; /* names the file, the place, the cause and the remedy */
};

/* Keeps the first failure, which is the cause. Returns false, for `return error_set(...)`. */
bool error_set(struct error *error, enum error_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Adds to the end of the message, as far as it fits. */
void error_append(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline bool error_is_set(const struct error *error)
{
    return __atomic_load_n(&error->kind, __ATOMIC_RELAXED) != ERROR_NONE;
}

#endif
