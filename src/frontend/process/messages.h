/* The data of cmpsim/message.h. Its timing is sim/post_office.h. */
#ifndef CMPSIM_FRONTEND_PROCESS_MESSAGES_H
#define CMPSIM_FRONTEND_PROCESS_MESSAGES_H

#include <stdint.h>

#include "base/map.h"

struct call;

/* A zeroed struct has none. */
struct messages {
    struct map channels; /* by the two ranks */
    uint64_t bytes;      /* that wait to be received */
};

int64_t call_message(struct call *call);
void messages_release(struct messages *messages);

#endif
