/* A file that is written in pieces and is open only while a piece goes out. So there may be one for
 * each of thousands of threads, and a program that cmpsim runs never meets their descriptors. */
#ifndef CMPSIM_BASE_APPEND_FILE_H
#define CMPSIM_BASE_APPEND_FILE_H

#include <stddef.h>

#include "base/error.h"

/* Set the first two fields, and zero the rest. The file exists once something has been added. */
struct append_file {
    char *path;          /* append_file_close frees it */
    struct error *error; /* where a failed write is reported */
    char *buffer;
    size_t used;
    size_t capacity;
};

void append_file_add(struct append_file *file, const char *bytes, size_t length);
/* The text is cut at 500 bytes. */
void append_file_print(struct append_file *file, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void append_file_close(struct append_file *file);

#endif
