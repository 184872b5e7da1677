/* The program's mappings. They lie in cmpsim's own address space at the program's addresses, so an
 * address that is permitted here can be used as a host pointer, and handed to the kernel. */
#ifndef CMPSIM_FRONTEND_PROCESS_ADDRESS_SPACE_H
#define CMPSIM_FRONTEND_PROCESS_ADDRESS_SPACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The values are mmap's. As on any x86, a page that permits anything permits reading. */
enum page_permission {
    PAGE_READ = 1 << 0,
    PAGE_WRITE = 1 << 1,
    PAGE_EXECUTE = 1 << 2,
};

struct address_space;

static inline void *host_pointer(uint64_t address)
{
    return (void *)address;
}

/* The enum page_permission bits of the page that holds any address at all. It is a binary search,
 * so cache what it permits; but not a refusal, which ends unannounced if a mapped file grows. */
unsigned address_space_permissions(const struct address_space *space, uint64_t address);

/* Told of each page-aligned range, possibly huge, that was mapped, unmapped or given other
 * permissions. Not told of changes to contents. */
typedef void address_space_observer(void *context, uint64_t address, uint64_t length);
void address_space_observe(struct address_space *space, address_space_observer *observer,
                           void *context);

/* Whether the page may change without a store to this address or a change of mapping: it is shared,
 * or maps a file that was open for writing. */
bool address_space_is_shared(const struct address_space *space, uint64_t address);
/* Visits the other ranges that map the same parts of the same files as this range does. */
void address_space_visit_aliases(const struct address_space *space, uint64_t address,
                                 uint64_t length, address_space_observer *visit, void *context);
/* Goes up whenever a system call may have changed code in a page that is not shared. */
uint64_t address_space_code_writes(const struct address_space *space);

/* The file mapped at an address and the offset in it, or NULL. Valid until the next change. */
const char *address_space_module(const struct address_space *space, uint64_t address,
                                 uint64_t *offset);

/* These copy nothing, and return false, unless the whole range permits it. */
bool address_space_read(const struct address_space *space, uint64_t address, void *bytes,
                        size_t length);
bool address_space_write(struct address_space *space, uint64_t address, const void *bytes,
                         size_t length);

/* The length of the string at an address, `limit` if it is no shorter, or -1 if it runs into memory
 * that cannot be read. */
int64_t address_space_string_length(const struct address_space *space, uint64_t address,
                                    size_t limit);

#endif
