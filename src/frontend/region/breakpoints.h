/* int3 instructions, written over the program's code while the host's processor runs it. They go
 * only into private mappings of files, so nothing else sees them. */
#ifndef CMPSIM_FRONTEND_REGION_BREAKPOINTS_H
#define CMPSIM_FRONTEND_REGION_BREAKPOINTS_H

#include "base/map.h"
#include "base/util.h"
#include "frontend/process/address_space.h"

enum breakpoint_kind {
    BREAKPOINT_NONE,
    BREAKPOINT_SITE,
    BREAKPOINT_PAUSE,
    BREAKPOINT_EMULATED, /* the host is not to run this instruction */
};

/* Set `space`, and zero the rest. */
struct breakpoints {
    const struct address_space *space;
    struct map by_address;
    uint8_t pages[2][PAGE_BYTES]; /* an instruction may span two */
};

/* Whether the address holds a file's code, which changes only when mappings do. */
bool is_fixed_code(const struct address_space *space, uint64_t address);

/* Does nothing if there is one already. False if the code cannot be written. */
bool breakpoints_plant(struct breakpoints *breakpoints, uint64_t address,
                       enum breakpoint_kind kind);
enum breakpoint_kind breakpoints_kind_at(const struct breakpoints *breakpoints, uint64_t address);

bool breakpoints_lie_within(const struct breakpoints *breakpoints, uint64_t address,
                            uint64_t length);

/* After mappings have changed: forgets those that went with them. */
void breakpoints_prune(struct breakpoints *breakpoints);
void breakpoints_remove_all(struct breakpoints *breakpoints);

/* An executable page as the program would have it. */
const uint8_t *breakpoints_original_page(struct breakpoints *breakpoints, uint64_t page);

#endif
