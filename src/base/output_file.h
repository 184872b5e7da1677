/* A long stream of output that a user has named. A regular file appears whole or not at all, and
 * replaces an earlier one. "-" is standard output, and a pipe or device is written as it is. A name
 * that ends in .gz, .xz, .bz2 or .zst goes through that compressor, which runs as a child. */
#ifndef CMPSIM_BASE_OUTPUT_FILE_H
#define CMPSIM_BASE_OUTPUT_FILE_H

#include <stdio.h>

#include "base/error.h"

struct output_file;

struct output_file *output_file_open(const char *path, struct error *error);

/* Failed writes stay in the stream until it is closed. */
FILE *output_file_stream(const struct output_file *file);

/* Keeps the file unless `error` is set, before or by this call. Takes NULL. */
bool output_file_close(struct output_file *file, struct error *error);

#endif
