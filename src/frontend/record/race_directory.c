#include "frontend/record/race_directory.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    /* Sharers and crowds. With the program's own page and its shadow, that is under five pages. */
    RECORDS_PER_PAGE = 4,
    CROWD_THREAD_BITS = 1024, /* threads whose ids are equal modulo this pass for each other */
    THREAD_ID_BITS = 16,
};

_Static_assert(CHECKPOINT_MAX_THREADS <= 1 << THREAD_ID_BITS, "a sharer's key holds a thread id");

struct crowd_use {
    uint64_t bytes[RACE_PAGE_LINES];
    uint64_t threads[CROWD_THREAD_BITS / 64];
};

struct crowd {
    struct crowd_use written;
    struct crowd_use accessed;
};

struct race_directory {
    struct map sharers; /* by page and thread */
    size_t spare_sharers;
    size_t crowd_count;
    struct race_page **pages;
    size_t page_count;
    size_t page_capacity;
    size_t next_to_merge;
    struct race_thread **threads;
    size_t thread_count;
    size_t thread_capacity;
};

/* One access on its way past the other holders of its line. */
struct search {
    const struct race_access *access;
    struct race_thread *thread;
    bool logs; /* or only looks */
    bool needs_entry;
};

struct race_directory *race_directory_create(size_t spare_sharers)
{
    struct race_directory *directory = alloc_zeroed(1, sizeof *directory);
    directory->spare_sharers = spare_sharers;
    return directory;
}

void race_directory_destroy(struct race_directory *directory)
{
    for (size_t i = 0; i < directory->page_count; i++) {
        free(directory->pages[i]->sharers);
        free(directory->pages[i]->crowd);
    }
    map_clear(&directory->sharers, free);
    free(directory->pages);
    free(directory->threads);
    free(directory);
}

void race_directory_add_thread(struct race_directory *directory, struct race_thread *thread)
{
    directory->threads = alloc_reserve(directory->threads, &directory->thread_capacity,
                                       directory->thread_count + 1, sizeof(struct race_thread *));
    directory->threads[directory->thread_count++] = thread;
}

static uint64_t sharer_key(const struct race_page *page, const struct race_thread *thread)
{
    return page->number << THREAD_ID_BITS | thread->log.thread;
}

static void add_page(struct race_directory *directory, struct race_page *page)
{
    directory->pages = alloc_reserve(directory->pages, &directory->page_capacity,
                                     directory->page_count + 1, sizeof(struct race_page *));
    directory->pages[directory->page_count++] = page;
}

struct sharer *race_directory_sharer(struct race_directory *directory, struct race_page *page,
                                     struct race_thread *thread)
{
    struct sharer *sharer = map_get(&directory->sharers, sharer_key(page, thread));
    if (sharer)
        return sharer;
    if (!page->sharers && !page->crowd)
        add_page(directory, page);
    sharer = alloc_aligned(1, sizeof *sharer);
    page->sharers = alloc_reserve(page->sharers, &page->sharer_capacity, page->sharer_count + 1,
                                  sizeof(struct sharer *));
    page->sharers[page->sharer_count++] = sharer;
    sharer->page = page;
    sharer->thread = thread;
    sharer->link = page->sharer_count;
    map_put(&directory->sharers, sharer_key(page, thread), sharer);
    return sharer;
}

static void join_crowd(struct crowd_use *use, unsigned line, uint64_t bytes, uint32_t thread)
{
    use->bytes[line] |= bytes;
    use->threads[thread % CROWD_THREAD_BITS / 64] |= UINT64_C(1) << thread % 64;
}

static uint64_t last_access(const struct line_record *record)
{
    return max_u64(record->read_mcount, record->write_mcount);
}

static void merge_sharer(struct crowd *crowd, const struct sharer *sharer)
{
    struct race_thread *thread = sharer->thread;
    for (unsigned line = 0; line < RACE_PAGE_LINES; line++) {
        const struct line_record *record = &sharer->lines[line];
        uint64_t held = race_held_bytes(record, false);
        if (held) {
            join_crowd(&crowd->accessed, line, held, thread->log.thread);
            thread->merged_access_mcount =
                max_u64(thread->merged_access_mcount, last_access(record));
        }
        if (record->written) {
            join_crowd(&crowd->written, line, record->written, thread->log.thread);
            thread->merged_write_mcount =
                max_u64(thread->merged_write_mcount, record->write_mcount);
        }
    }
}

static void merge_page(struct race_directory *directory, struct race_page *page)
{
    if (!page->crowd) {
        page->crowd = alloc_zeroed(1, sizeof *page->crowd);
        directory->crowd_count++;
    }
    for (size_t i = 0; i < page->sharer_count; i++) {
        merge_sharer(page->crowd, page->sharers[i]);
        free(map_remove(&directory->sharers, sharer_key(page, page->sharers[i]->thread)));
    }
    free(page->sharers);
    *page = (struct race_page){.number = page->number, .crowd = page->crowd};
}

static size_t record_count(const struct race_directory *directory)
{
    return directory->sharers.count + directory->crowd_count;
}

bool race_directory_trim(struct race_directory *directory)
{
    size_t earned = RECORDS_PER_PAGE * directory->page_count;
    if (record_count(directory) <= earned + directory->spare_sharers)
        return false;
    /* Going well below the budget makes this rare. Some page is always over its share. */
    while (record_count(directory) > earned + directory->spare_sharers / 4 * 3) {
        struct race_page *page =
            directory->pages[directory->next_to_merge++ % directory->page_count];
        if (page->sharer_count + (page->crowd != NULL) > RECORDS_PER_PAGE)
            merge_page(directory, page);
    }
    return true;
}

ALWAYS_INLINE void found_conflict(struct search *search, const struct race_thread *remote,
                                  uint64_t remote_mcount, enum race_kind kind)
{
    struct conflict conflict = {min_u64(remote_mcount, remote->completed_mcount),
                                remote->log.thread, kind};
    struct race_log *log = &search->thread->log;
    search->needs_entry |= search->logs ? race_log_add(log, search->access, &conflict)
                                        : !race_log_implies(log, &conflict);
}

static void found_crowd_member(const struct race_directory *directory, struct search *search,
                               unsigned bit)
{
    for (size_t id = bit; id < directory->thread_count; id += CROWD_THREAD_BITS) {
        const struct race_thread *remote = directory->threads[id];
        if (remote == search->thread)
            continue;
        if (search->access->is_write)
            found_conflict(search, remote, remote->merged_access_mcount, RACE_WRITE_AFTER_READ);
        else
            found_conflict(search, remote, remote->merged_write_mcount, RACE_READ_AFTER_WRITE);
    }
}

static void search_crowd(const struct race_directory *directory, struct search *search,
                         struct crowd *crowd, unsigned line, uint64_t bytes)
{
    const struct crowd_use *use = search->access->is_write ? &crowd->accessed : &crowd->written;
    if (!(use->bytes[line] & bytes))
        return;
    for (unsigned word = 0; word < ARRAY_LENGTH(use->threads); word++)
        for (uint64_t bits = use->threads[word]; bits; bits &= bits - 1)
            found_crowd_member(directory, search, 64 * word + __builtin_ctzll(bits));
    if (search->logs && search->access->is_write) {
        crowd->accessed.bytes[line] &= ~bytes;
        crowd->written.bytes[line] &= ~bytes;
    }
}

/* Returns the link after the last writer, where a new reader belongs. */
ALWAYS_INLINE uint32_t *search_writers(struct search *search, struct race_page *page, unsigned line,
                                       uint64_t bytes)
{
    uint32_t *link = &page->first_links[line];
    while (*link) {
        struct sharer *other = page->sharers[*link - 1];
        struct line_record *record = &other->lines[line];
        if (!record->written)
            break;
        if (record->written & bytes) {
            found_conflict(search, other->thread, record->write_mcount, RACE_READ_AFTER_WRITE);
            if (search->logs)
                record->shared |= record->written & bytes;
        }
        link = &other->next_links[line];
    }
    return link;
}

ALWAYS_INLINE void search_holders(struct search *search, const struct race_page *page,
                                  unsigned line, uint64_t bytes)
{
    for (uint32_t link = page->first_links[line]; link;) {
        const struct sharer *other = page->sharers[link - 1];
        const struct line_record *record = &other->lines[line];
        link = other->next_links[line];
        if (other->thread == search->thread || !(race_held_bytes(record, false) & bytes))
            continue;
        /* A writer reads its own bytes without a trace, so any later read of the line counts. */
        if (record->written & bytes && record->write_mcount >= record->read_mcount)
            found_conflict(search, other->thread, record->write_mcount, RACE_WRITE_AFTER_WRITE);
        else
            found_conflict(search, other->thread, record->read_mcount, RACE_WRITE_AFTER_READ);
    }
}

/* Takes the bytes from everybody else, and sorts the line's list afresh, with `writer` first. */
static void take_bytes(struct sharer *writer, unsigned line, uint64_t bytes)
{
    struct race_page *page = writer->page;
    uint32_t writers = 0;
    uint32_t readers = 0;
    uint32_t *end_of_writers = &writers;
    for (uint32_t link = page->first_links[line]; link;) {
        struct sharer *other = page->sharers[link - 1];
        struct line_record *record = &other->lines[line];
        link = other->next_links[line];
        record->shared &= ~bytes;
        record->written &= ~bytes;
        if (other == writer)
            continue;
        if (record->written) {
            *end_of_writers = other->link;
            end_of_writers = &other->next_links[line];
        } else if (record->shared) {
            other->next_links[line] = readers;
            readers = other->link;
        }
    }
    *end_of_writers = readers;
    writer->next_links[line] = writers;
    page->first_links[line] = writer->link;
    writer->lines[line].written |= bytes;
}

static uint64_t missing_bytes(const struct line_record *record, const struct race_access *access)
{
    return race_byte_mask(access->address, access->size) &
           ~race_held_bytes(record, access->is_write);
}

bool race_directory_foresee(struct race_directory *directory, const struct sharer *sharer,
                            const struct race_access *access)
{
    unsigned line = race_line_index(access->address);
    uint64_t bytes = missing_bytes(&sharer->lines[line], access);
    if (!bytes)
        return false;
    struct search search = {.access = access, .thread = sharer->thread};
    if (sharer->page->crowd)
        search_crowd(directory, &search, sharer->page->crowd, line, bytes);
    if (access->is_write)
        search_holders(&search, sharer->page, line, bytes);
    else
        search_writers(&search, sharer->page, line, bytes);
    return search.needs_entry;
}

bool race_directory_note(struct race_directory *directory, struct sharer *sharer,
                         const struct race_access *access)
{
    unsigned line = race_line_index(access->address);
    struct line_record *record = &sharer->lines[line];
    *(access->is_write ? &record->write_mcount : &record->read_mcount) = access->mcount;
    uint64_t bytes = missing_bytes(record, access);
    if (!bytes)
        return false;

    struct search search = {.access = access, .thread = sharer->thread, .logs = true};
    if (sharer->page->crowd)
        search_crowd(directory, &search, sharer->page->crowd, line, bytes);
    if (access->is_write) {
        search_holders(&search, sharer->page, line, bytes);
        take_bytes(sharer, line, bytes);
    } else {
        uint32_t *link = search_writers(&search, sharer->page, line, bytes);
        if (!race_held_bytes(record, false)) {
            sharer->next_links[line] = *link;
            *link = sharer->link;
        }
        record->shared |= bytes;
    }
    return search.needs_entry;
}
