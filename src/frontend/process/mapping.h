/* Changes to the address space. Each follows the Linux call of the same purpose, and returns its
 * result or a negative errno. Addresses depend only on the calls made so far, and no call can
 * reach cmpsim's own memory. */
#ifndef CMPSIM_FRONTEND_PROCESS_MAPPING_H
#define CMPSIM_FRONTEND_PROCESS_MAPPING_H

#include "base/util.h"
#include "frontend/process/address_space.h"

/* Neither Linux nor AddressSanitizer puts anything between these of its own accord. */
#define LAYOUT_IMAGE_BASE UINT64_C(0x200000000000)  /* a PIE program, then its heap */
#define LAYOUT_MAPPING_TOP UINT64_C(0x2fff00000000) /* mappings go down from here */
#define LAYOUT_STACK_TOP UINT64_C(0x300000000000)
#define LAYOUT_USER_END UINT64_C(0x7ffffffff000)

static inline uint64_t page_floor(uint64_t address)
{
    return address & -(uint64_t)PAGE_BYTES;
}

static inline uint64_t page_ceiling(uint64_t address)
{
    return page_floor(address + PAGE_BYTES - 1);
}

struct mapping_request {
    uint64_t address;
    uint64_t length;
    unsigned protection;
    int flags;
    int descriptor;
    uint64_t offset;
};

struct remapping_request {
    uint64_t address;
    uint64_t length;
    uint64_t new_length;
    int flags;
    uint64_t new_address;
};

struct address_space *address_space_create(void);
void address_space_destroy(struct address_space *space);

int64_t mapping_create(struct address_space *space, struct mapping_request request);
int64_t mapping_remove(struct address_space *space, uint64_t address, uint64_t length);
void mapping_remove_all(struct address_space *space);
int64_t mapping_protect(struct address_space *space, uint64_t address, uint64_t length,
                        unsigned protection);
int64_t mapping_resize(struct address_space *space, struct remapping_request request);

/* From now on the host's processor may execute whatever the program may. */
int64_t mapping_let_host_execute(struct address_space *space);
/* Writes to private memory whatever its permissions, as a debugger does, and tells nobody. */
bool mapping_patch(const struct address_space *space, uint64_t address, uint8_t byte);

/* 0 if the range is wholly the program's, as madvise and the like demand. */
int64_t mapping_check_range(const struct address_space *space, uint64_t address, uint64_t length);
bool mapping_is_shared(const struct address_space *space, uint64_t address);

/* RLIMIT_DATA or RLIMIT_AS, for later mappings. */
void mapping_set_limit(struct address_space *space, bool on_data, uint64_t bytes);

void mapping_start_break(struct address_space *space, uint64_t address);
uint64_t mapping_move_break(struct address_space *space, uint64_t address);

/* System V shared memory. */
int64_t mapping_attach_segment(struct address_space *space, int segment, uint64_t address,
                               int flags);
int64_t mapping_detach_segment(struct address_space *space, uint64_t address);

#endif
