/* Stores to memory that another process may be using at the same moment. */
#ifndef CMPSIM_FRONTEND_PROCESS_SHARED_MEMORY_H
#define CMPSIM_FRONTEND_PROCESS_SHARED_MEMORY_H

#include <string.h>

#include "base/util.h"
#include "frontend/process/address_space.h"

enum {
    LARGEST_ATOMIC_BYTES = 16
};

/* Writes a word only once. For a small size that is not constant, memcpy may write it twice, and so
 * undo what another process did in between. */
ALWAYS_INLINE void host_store(uint64_t address, const void *bytes, unsigned size)
{
    if (size == sizeof(uint64_t))
        memcpy(host_pointer(address), bytes, sizeof(uint64_t));
    else if (size == sizeof(uint32_t))
        memcpy(host_pointer(address), bytes, sizeof(uint32_t));
    else
        memcpy(host_pointer(address), bytes, size);
}

/* The store of an atomic instruction. It stores nothing and gives false unless memory still holds
 * what the instruction loaded; the instruction must then start again. */
bool host_store_if_unchanged(uint64_t address, const void *loaded, const void *bytes,
                             unsigned size);

#endif
