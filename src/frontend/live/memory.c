/* A live program's loads and stores go to its own memory, as far as its mappings permit. */
#include <string.h>

#include "base/alloc.h"
#include "frontend/live/state.h"

static unsigned page_permissions(struct live *live, uint64_t address)
{
    struct page_permissions *entry =
        &live->permissions[(address >> PAGE_BITS) % PERMISSION_ENTRIES];
    if (entry->page != address >> PAGE_BITS || !entry->permissions) {
        entry->page = address >> PAGE_BITS;
        entry->permissions =
            address_space_permissions(process_address_space(live->process), address);
    }
    return entry->permissions;
}

bool live_read(struct feeder *feeder, uint64_t address, void *bytes, size_t size)
{
    struct live *live = live_of(feeder);
    if (!(page_permissions(live, address) & page_permissions(live, address + size - 1) & PAGE_READ))
        return false;
    memcpy(bytes, host_pointer(address), size);
    return true;
}

enum write_check live_check_write(struct feeder *feeder, uint64_t address, size_t size)
{
    unsigned first = page_permissions(live_of(feeder), address);
    unsigned last = page_permissions(live_of(feeder), address + size - 1);
    if (!(first & last & PAGE_WRITE))
        return WRITE_FORBIDDEN;
    return (first | last) & PAGE_EXECUTE ? WRITE_TO_CODE : WRITE_ALLOWED;
}

static void note_stale_code(struct live *live, uint64_t address, uint64_t length)
{
    live->stale_code = alloc_reserve(live->stale_code, &live->stale_capacity, live->stale_count + 1,
                                     sizeof *live->stale_code);
    live->stale_code[live->stale_count++] = (struct address_range){address, length};
    live->feeder.wants_quiet = live->feeder.alarm = true;
}

/* The store was checked when it issued, and mappings change only when nothing is in flight. But a
 * mapped file can shrink at any time. */
void live_write(struct feeder_thread *thread, uint64_t address, const void *bytes, size_t size)
{
    struct live *live = live_of(thread->feeder);
    enum write_check check = live_check_write(thread->feeder, address, size);
    if (check == WRITE_FORBIDDEN)
        return;
    memcpy(host_pointer(address), bytes, size);
    if (check == WRITE_TO_CODE && (code_tracker_watches(live->code, address) ||
                                   code_tracker_watches(live->code, address + size - 1)))
        note_stale_code(live, address, size);
}

void live_mapping_changed(void *context, uint64_t address, uint64_t length)
{
    struct live *live = context;
    memset(live->permissions, 0, sizeof live->permissions);
    note_stale_code(live, address, length);
}

void live_drop_stale_code(struct feeder *feeder)
{
    struct live *live = live_of(feeder);
    for (size_t i = 0; i < live->stale_count; i++)
        code_tracker_invalidate(live->code, live->stale_code[i].address,
                                live->stale_code[i].length);
    live->stale_count = 0;
}
