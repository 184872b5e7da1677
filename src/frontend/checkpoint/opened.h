/* An open checkpoint, as reader.c shares it with its cursors. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_OPENED_H
#define CMPSIM_FRONTEND_CHECKPOINT_OPENED_H

#include <stdatomic.h>

#include "frontend/checkpoint/format.h"

struct checkpoint {
    struct contents contents;
    char *directory;
    char *logs_path;
    int logs_descriptor;
    atomic_size_t buffered_bytes; /* over all cursors */
};

#endif
