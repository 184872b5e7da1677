/* A replacement policy: which line of a full set leaves. A plug-in defines `cmpsim_replacement`,
 * and caches.NAME.replacement names its file. */
#ifndef CMPSIM_REPLACEMENT_H
#define CMPSIM_REPLACEMENT_H

#include "plugin.h"

struct cmpsim_replacement {
    struct cmpsim_policy policy;
    /* The line in this way was used. */
    void (*hit)(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access);
    /* A new line went into this way, which was empty or the victim. */
    void (*fill)(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access);
    /* The way to give to `access`; asked only when no way is empty. If that line cannot leave, as
     * when a locked instruction holds it, cmpsim reports a hit on it and asks again. */
    uint32_t (*victim)(void *self, uint64_t set, const struct cmpsim_access *access);
    /* Optional. The line in this way left, as the victim or for any other reason. */
    void (*vacate)(void *self, uint64_t set, uint32_t way);
};

CMPSIM_EXPORT const struct cmpsim_replacement cmpsim_replacement;

#endif
