/* A live program's loads and stores go to its own memory, as far as its mappings permit. */
#include <string.h>

#include "base/alloc.h"
#include "frontend/live/state.h"
#include "frontend/process/shared_memory.h"

static void note_alias(void *serializes, uint64_t address, uint64_t length)
{
    (void)address;
    (void)length;
    *(bool *)serializes = true;
}

static struct page_permissions look_up_page(const struct address_space *space, uint64_t address)
{
    unsigned permissions = address_space_permissions(space, address);
    bool serializes = permissions & PAGE_EXECUTE;
    address_space_visit_aliases(space, address, 1, note_alias, &serializes);
    return (struct page_permissions){address >> PAGE_BITS, permissions, serializes};
}

static struct page_permissions page_at(struct live *live, uint64_t address)
{
    struct page_permissions *entry =
        &live->permissions[(address >> PAGE_BITS) % PERMISSION_ENTRIES];
    if (entry->page != address >> PAGE_BITS || !entry->permissions)
        *entry = look_up_page(process_address_space(live->process), address);
    return *entry;
}

bool live_read(struct feeder *feeder, uint64_t address, void *bytes, size_t size)
{
    struct live *live = live_of(feeder);
    if (!(page_at(live, address).permissions & page_at(live, address + size - 1).permissions &
          PAGE_READ))
        return false;
    memcpy(bytes, host_pointer(address), size);
    return true;
}

enum write_check live_check_write(struct feeder *feeder, uint64_t address, size_t size)
{
    struct page_permissions first = page_at(live_of(feeder), address);
    struct page_permissions last = page_at(live_of(feeder), address + size - 1);
    if (!(first.permissions & last.permissions & PAGE_WRITE))
        return WRITE_FORBIDDEN;
    return first.serializes || last.serializes ? WRITE_SERIALIZING : WRITE_ALLOWED;
}

static void note_stale_code(void *context, uint64_t address, uint64_t length)
{
    struct live *live = context;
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
    if (!running_of(thread)->has_stored_early)
        host_store(address, bytes, size);
    running_of(thread)->has_stored_early = false;
    if (check == WRITE_SERIALIZING && (code_tracker_watches(live->code, address) ||
                                       code_tracker_watches(live->code, address + size - 1)))
        note_stale_code(live, address, size);
}

/* The core holds the line against the other cores, but not against another process. So the store is
 * made now, while the instruction can still be given up. Older stores have all been written. */
bool live_try_atomic(struct feeder_thread *thread, const union x86_value *value)
{
    struct running_thread *running = running_of(thread);
    const struct committed_access *load = &running->last_load;
    struct process *process = live_of(thread->feeder)->process;
    if (!address_space_is_shared(process_address_space(process), load->address))
        return true;
    running->has_stored_early =
        host_store_if_unchanged(load->address, &load->value, value, load->size);
    if (!running->has_stored_early)
        thread->cpu.flags = running->flags_at_last_load;
    return running->has_stored_early;
}

void live_look_for_changed_code(struct live *live)
{
    code_tracker_find_changes(live->code, note_stale_code, live);
}

void live_mapping_changed(void *context, uint64_t address, uint64_t length)
{
    struct live *live = context;
    memset(live->permissions, 0, sizeof live->permissions);
    live->feeder.direct = (struct direct_pages){0};
    note_stale_code(live, address, length);
}

void live_drop_stale_code(struct feeder *feeder)
{
    feeder->code_version += live_of(feeder)->stale_count != 0;
    struct live *live = live_of(feeder);
    for (size_t i = 0; i < live->stale_count; i++)
        code_tracker_invalidate(live->code, live->stale_code[i].address,
                                live->stale_code[i].length);
    live->stale_count = 0;
}
