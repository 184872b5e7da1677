/* The table of mappings behind an address space. Changing it does nothing to the host's. */
#ifndef CMPSIM_FRONTEND_PROCESS_REGIONS_H
#define CMPSIM_FRONTEND_PROCESS_REGIONS_H

#include "frontend/process/address_space.h"

struct mapped_file {
    struct mapped_file *next;
    char *path;
    uint64_t device;
    uint64_t inode;
    uint64_t bytes;   /* when it was last mapped; pages beyond may not exist */
    bool is_writable; /* it has been mapped from a descriptor that could change it */
};

struct region {
    uint64_t start;
    uint64_t end;
    unsigned protection; /* as the program asked */
    bool shared;
    const struct mapped_file *file; /* or NULL */
    uint64_t offset;                /* of `start` in the file */
};

struct address_space {
    struct region *regions; /* rising, and disjoint */
    size_t count;
    size_t capacity;
    struct mapped_file *files;
    uint64_t break_start;
    uint64_t break_end;
    uint64_t code_writes;
    bool is_executable_by_host;
    uint64_t byte_limit; /* RLIMIT_AS and RLIMIT_DATA, if the program has set them */
    uint64_t data_limit;
    address_space_observer *observer;
    void *observer_context;
};

/* The index of the first region that ends above the address, or `count`. */
size_t regions_search(const struct address_space *space, uint64_t address);
/* NULL if nothing is mapped there. */
const struct region *regions_at(const struct address_space *space, uint64_t address);
bool regions_cover(const struct address_space *space, uint64_t start, uint64_t end);
bool regions_overlap(const struct address_space *space, uint64_t start, uint64_t end);
/* Whether some page of the range has all of these permissions. */
bool regions_any_permits(const struct address_space *space, uint64_t start, uint64_t end,
                         unsigned permissions);

/* Each of these tells the observer. */
void regions_announce(const struct address_space *space, uint64_t start, uint64_t end);
void regions_put(struct address_space *space, struct region region);
void regions_erase(struct address_space *space, uint64_t start, uint64_t end);
void regions_protect(struct address_space *space, uint64_t start, uint64_t end,
                     unsigned protection);

#endif
