/* A directory of results that appears whole or not at all. It is filled under a hidden name beside
 * its destination, and renamed at the end. No descriptor stays open and all paths are absolute, so
 * a recorded program may close files and change directory meanwhile. */
#ifndef CMPSIM_BASE_OUTPUT_DIRECTORY_H
#define CMPSIM_BASE_OUTPUT_DIRECTORY_H

#include <stdbool.h>

#include "base/error.h"

/* How to recognise an earlier output of the same kind. Nothing else, but for an empty directory,
 * is ever replaced. */
struct output_kind {
    const char *noun;   /* "checkpoint", "run directory" */
    const char *marker; /* a file that every one has, or NULL */
    /* fnmatch patterns for all the other files that one may have; ends with NULL. */
    const char *const *patterns;
    /* For a collection: the patterns then name subdirectories of this kind, and not files. */
    const struct output_kind *members;
    const char *const *files; /* patterns for the files beside a collection's members, or NULL */
};

enum output_flags {
    OUTPUT_FORCE = 1,            /* replace an earlier output, at commit */
    OUTPUT_REMOVE_ON_SIGNAL = 2, /* clean up before dying of SIGINT, SIGTERM, SIGHUP or SIGPIPE */
};

struct output_directory;

/* Refuses at once a destination that commit would refuse. Until commit or discard, exit() removes
 * the unfinished directory, except in a forked child. Call these from one thread only. */
struct output_directory *output_directory_begin(const char *path, const struct output_kind *kind,
                                                unsigned flags, struct error *error);

/* Where to put the files: an absolute path. */
const char *output_directory_path(const struct output_directory *output);

/* Makes a subdirectory of a collection, for files only. Returns its path, which the caller frees,
 * or NULL. */
char *output_directory_add_member(const struct output_directory *output, const char *name,
                                  struct error *error);

/* Takes such a path, and removes the files there too. */
void output_directory_remove_member(const char *path);

/* Moves the directory into place, or removes it on failure. Frees `output` either way. */
bool output_directory_commit(struct output_directory *output, struct error *error);

/* Removes the unfinished directory and frees `output`, which may be NULL. */
void output_directory_discard(struct output_directory *output);

/* Commits the directory, unless there has been an error. Takes NULL. */
void output_directory_settle(struct output_directory *output, struct error *error);

#endif
