/* SimPoint's own text files; docs/samples.md shows them. The readers also take them gzipped. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_FILES_H
#define CMPSIM_FRONTEND_SIMPOINT_FILES_H

#include <stdio.h>

#include "frontend/simpoint/block_counter.h"

/* One line of a .bb file. */
void vector_file_write(struct block_vector vector, FILE *out);

/* May set the reader's error, which ends the reading. */
typedef void vector_visitor(void *context, struct block_vector vector);
bool vector_file_read(const char *path, vector_visitor *visit, void *context, struct error *error);

/* A line of a .simpoints file, and its twin in the .weights file. */
struct choice {
    uint64_t interval;
    uint64_t cluster;
    double share; /* of the program */
};

void choice_files_write(const struct choice *choices, size_t count, FILE *simpoints, FILE *weights);

/* Returns at most MAX_CLUSTERS choices by rising interval, with shares that add up to 1, or NULL.
 * The caller frees them. */
struct choice *choice_files_read(const char *simpoints, const char *weights, size_t *count,
                                 struct error *error);

/* For qsort. */
int choice_order(const void *left, const void *right);

#endif
