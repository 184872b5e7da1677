/* Replays a range of a checkpoint into traces for other tools; see docs/export.md. */
#ifndef CMPSIM_FRONTEND_EXPORT_EXPORT_H
#define CMPSIM_FRONTEND_EXPORT_EXPORT_H

#include "frontend/export/formats.h"

#define EXPORT_THREAD_MARK "%t"

struct export_format {
    const char *name;
    block_writer *write; /* NULL for basic-block vectors, which have a line for each interval */
    bool is_binary;
    bool holds_one_thread;
};

/* NULL, with an error that lists the names, if there is none such. `name` may be NULL. */
const struct export_format *export_format_named(const char *name, struct error *error);

struct export_request {
    const struct export_format *format;
    const char *path; /* as for output_file_open; with EXPORT_THREAD_MARK, of a file per thread */
    uint32_t thread;  /* or NO_THREAD for all */
    /* In the thread's own instructions, or in those of all threads as the pacer runs them. */
    uint64_t skip;
    uint64_t length;   /* 0 for all the rest */
    uint64_t interval; /* these two for basic-block vectors */
    bool drops_spins;
};

bool export_checkpoint(struct checkpoint *checkpoint, const struct export_request *request,
                       struct error *error);

#endif
