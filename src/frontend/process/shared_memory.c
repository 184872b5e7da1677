#include "frontend/process/shared_memory.h"

static bool exchange_pair(uint64_t address, uint64_t old[2], const uint64_t new[2])
{
    bool exchanged = false;
    __asm__ volatile("lock cmpxchg16b (%3)"
                     : "=@ccz"(exchanged), "+a"(old[0]), "+d"(old[1])
                     : "r"(address), "b"(new[0]), "c"(new[1])
                     : "memory");
    return exchanged;
}

bool host_store_if_unchanged(uint64_t address, const void *loaded, const void *bytes, unsigned size)
{
    uint64_t old[2] = {0};
    uint64_t new[2] = {0};
    memcpy(old, loaded, size);
    memcpy(new, bytes, size);
    void *target = host_pointer(address);
    switch (size) {
    case sizeof(uint8_t):
        return __sync_bool_compare_and_swap((uint8_t *)target, old[0], new[0]);
    case sizeof(uint16_t):
        return __sync_bool_compare_and_swap((uint16_t *)target, old[0], new[0]);
    case sizeof(uint32_t):
        return __sync_bool_compare_and_swap((uint32_t *)target, old[0], new[0]);
    case sizeof(uint64_t):
        return __sync_bool_compare_and_swap((uint64_t *)target, old[0], new[0]);
    default:
        return exchange_pair(address, old, new);
    }
}
