/* Opening, reading and closing ordinary files, with errors that name them. */
#ifndef CMPSIM_BASE_FILE_H
#define CMPSIM_BASE_FILE_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* It stays this build even if the file is replaced. */
#define FILE_OWN_EXECUTABLE "/proc/self/exe"

/* Opens a regular file. Anything else is bad input: a pipe or a device might never end. */
FILE *file_open(const char *path, struct error *error);

/* All of a regular file of at most `limit` bytes, with a zero after it. The caller frees it. */
char *file_read(const char *path, size_t limit, size_t *length, struct error *error);

/* A program that cmpsim runs shares its descriptors, and expects to get the lowest free numbers.
 * Returns the descriptor's new number, or its old one if there is no room. */
int file_move_high(int descriptor);

/* The descriptor is a high one, and closes on exec. */
FILE *file_create(const char *path, struct error *error);

/* Closes a file from file_create, and reports any write to it that failed. */
bool file_finish(FILE *file, const char *path, struct error *error);

/* Gives a regular file the content `text`, whole or not at all. A link is followed. */
bool file_replace(const char *path, const char *text, struct error *error);

/* The copy appears whole or not at all, and can be run. */
bool file_copy_program(const char *from, const char *to, struct error *error);

/* Mixes a regular file's content into `hash`. */
bool file_hash(const char *path, uint64_t *hash, struct error *error);

/* One that exists already is no error. */
bool file_make_directory(const char *path, struct error *error);

/* Removes as much as it can, and follows no link. */
void file_remove_tree(const char *path);

/* Makes a write beyond `ulimit -f` fail with EFBIG, where it would have killed the process. */
void file_survive_size_limit(void);

#endif
