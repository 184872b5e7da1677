#include "frontend/record/code_tracker.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "base/alloc.h"
#include "base/map.h"
#include "frontend/record/symbol_collector.h"

struct byte_range {
    uint32_t start;
    uint32_t end;
};

struct code_page {
    uint64_t address;
    bool watched;              /* the block cache has asked for it since it was last invalidated */
    bool changeable;           /* and so in one of the tracker's two lists of such pages */
    bool in_image;             /* false while it has only been jumped to without permission */
    uint64_t version;          /* of its last change, or 0 */
    uint64_t previous_version; /* of the one before */
    struct byte_range last_change;
    struct byte_range all_changes;
    LIST_ENTRY(code_page) by_version;
    LIST_ENTRY(code_page) changeable_link;
    uint8_t bytes[PAGE_BYTES];
};

LIST_HEAD(page_list, code_page);

struct code_tracker {
    const struct address_space *space;
    struct checkpoint_writer *writer;
    code_watch_observer *observer;
    void *context;
    struct x86_block_cache *blocks;
    struct map pages;
    struct symbol_collector symbols;
    uint64_t version;               /* counts the changes to all pages */
    LIST_HEAD(, code_page) changed; /* the newest first */
    struct page_list shared;
    struct page_list writable;
    uint64_t code_writes; /* the address space's count, when those were last compared */
};

static void take_changes(struct code_tracker *tracker, struct code_page *page)
{
    const uint8_t *real = host_pointer(page->address);
    struct byte_range change = {0, PAGE_BYTES};
    while (change.start < change.end && page->bytes[change.start] == real[change.start])
        change.start++;
    while (change.start < change.end && page->bytes[change.end - 1] == real[change.end - 1])
        change.end--;
    if (change.start == change.end)
        return;
    memcpy(page->bytes + change.start, real + change.start, change.end - change.start);

    page->last_change = change;
    if (page->version) {
        change.start = min_u64(change.start, page->all_changes.start);
        change.end = max_u64(change.end, page->all_changes.end);
        LIST_REMOVE(page, by_version);
    }
    page->all_changes = change;
    page->previous_version = page->version;
    page->version = ++tracker->version;
    LIST_INSERT_HEAD(&tracker->changed, page, by_version);
}

static struct code_page *get_page(struct code_tracker *tracker, uint64_t address)
{
    struct code_page *page = map_get(&tracker->pages, address >> PAGE_BITS);
    if (!page) {
        page = alloc_zeroed(1, sizeof *page);
        page->address = address;
        map_put(&tracker->pages, address >> PAGE_BITS, page);
    }
    return page;
}

static const uint8_t *fetch_page(void *context, uint64_t address)
{
    struct code_tracker *tracker = context;
    struct code_page *page = get_page(tracker, address);
    bool was_watched = page->watched;
    page->watched = true; /* even if refused, since the cache may remember that */
    unsigned permissions = address_space_permissions(tracker->space, address);
    if (!(permissions & PAGE_EXECUTE))
        return NULL;
    if (tracker->writer && (!was_watched || !page->in_image))
        symbol_collector_add_page(&tracker->symbols, tracker->space, address);
    if (!page->in_image) {
        page->in_image = true;
        memcpy(page->bytes, host_pointer(address), PAGE_BYTES);
        if (tracker->writer)
            checkpoint_write_code_page(tracker->writer, address, page->bytes);
    } else if (!was_watched) {
        take_changes(tracker, page);
    }
    bool is_shared = address_space_is_shared(tracker->space, address);
    if ((is_shared || permissions & PAGE_WRITE) && !page->changeable) {
        page->changeable = true;
        struct page_list *list = is_shared ? &tracker->shared : &tracker->writable;
        LIST_INSERT_HEAD(list, page, changeable_link);
        tracker->observer(tracker->context);
    }
    return page->bytes;
}

struct code_tracker *code_tracker_create(const struct address_space *space,
                                         struct checkpoint_writer *writer,
                                         code_watch_observer *observer, void *context,
                                         struct error *error)
{
    struct code_tracker *tracker = alloc_zeroed(1, sizeof *tracker);
    *tracker = (struct code_tracker){
        .space = space, .writer = writer, .observer = observer, .context = context};
    tracker->blocks = x86_block_cache_create(fetch_page, tracker, error);
    if (tracker->blocks)
        return tracker;
    free(tracker);
    return NULL;
}

void code_tracker_destroy(struct code_tracker *tracker)
{
    if (!tracker)
        return;
    x86_block_cache_destroy(tracker->blocks);
    map_clear(&tracker->pages, free);
    symbol_collector_release(&tracker->symbols);
    free(tracker);
}

void code_tracker_write_symbols(const struct code_tracker *tracker)
{
    symbol_collector_write(&tracker->symbols, checkpoint_writer_symbols(tracker->writer));
}

struct x86_block_cache *code_tracker_blocks(const struct code_tracker *tracker)
{
    return tracker->blocks;
}

struct watch_query {
    const struct code_tracker *tracker;
    bool watched;
};

static void query_page(void *context, uint64_t address, uint64_t length)
{
    (void)length;
    struct watch_query *query = context;
    const struct code_page *page = map_get(&query->tracker->pages, address >> PAGE_BITS);
    query->watched |= page && page->watched;
}

bool code_tracker_watches(const struct code_tracker *tracker, uint64_t address)
{
    struct watch_query query = {.tracker = tracker};
    address -= address % PAGE_BYTES;
    query_page(&query, address, PAGE_BYTES);
    if (!LIST_EMPTY(&tracker->shared))
        address_space_visit_aliases(tracker->space, address, PAGE_BYTES, query_page, &query);
    return query.watched;
}

/* Returns whether the page was watched. */
static bool unwatch(struct code_page *page)
{
    if (!page || !page->watched)
        return false;
    if (page->changeable)
        LIST_REMOVE(page, changeable_link);
    page->watched = page->changeable = false;
    return true;
}

static void invalidate_range(void *context, uint64_t address, uint64_t length)
{
    struct code_tracker *tracker = context;
    uint64_t first = address >> PAGE_BITS;
    uint64_t count = (address % PAGE_BYTES + length + PAGE_BYTES - 1) >> PAGE_BITS;
    bool any_watched = false;
    if (count <= tracker->pages.capacity) {
        for (uint64_t i = 0; i < count; i++)
            any_watched |= unwatch(map_get(&tracker->pages, first + i));
    } else {
        for (size_t i = 0; i < tracker->pages.capacity; i++)
            if (tracker->pages.slots[i].key - first < count)
                any_watched |= unwatch(tracker->pages.slots[i].value);
    }
    if (any_watched)
        x86_block_cache_invalidate(tracker->blocks, first << PAGE_BITS, count << PAGE_BITS);
}

void code_tracker_invalidate(struct code_tracker *tracker, uint64_t address, uint64_t length)
{
    if (!LIST_EMPTY(&tracker->shared))
        address_space_visit_aliases(tracker->space, address, length, invalidate_range, tracker);
    invalidate_range(tracker, address, length);
}

static void compare_pages(const struct page_list *pages, address_space_observer *report,
                          void *context)
{
    const struct code_page *next = NULL;
    for (const struct code_page *page = LIST_FIRST(pages); page; page = next) {
        next = LIST_NEXT(page, changeable_link);
        if (memcmp(page->bytes, host_pointer(page->address), PAGE_BYTES) != 0)
            report(context, page->address, PAGE_BYTES);
    }
}

void code_tracker_find_changes(struct code_tracker *tracker, address_space_observer *report,
                               void *context)
{
    compare_pages(&tracker->shared, report, context);
    uint64_t code_writes = address_space_code_writes(tracker->space);
    if (code_writes != tracker->code_writes)
        compare_pages(&tracker->writable, report, context);
    tracker->code_writes = code_writes;
}

void code_tracker_recheck(struct code_tracker *tracker)
{
    code_tracker_find_changes(tracker, invalidate_range, tracker);
}

void code_tracker_catch_up(struct code_tracker *tracker, uint32_t thread, uint64_t icount,
                           uint64_t *version)
{
    for (const struct code_page *page = LIST_FIRST(&tracker->changed);
         page && page->version > *version; page = LIST_NEXT(page, by_version)) {
        struct byte_range range =
            page->previous_version <= *version ? page->last_change : page->all_changes;
        struct thread_event event = {
            .kind = EVENT_CODE,
            .icount = icount,
            .code = {page->address + range.start, range.end - range.start,
                     page->bytes + range.start},
        };
        checkpoint_write_event(tracker->writer, thread, &event);
    }
    *version = tracker->version;
}
