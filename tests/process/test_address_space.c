/* The address space against the host's own list of mappings, and against cmpsim's memory. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/random.h"
#include "frontend/process/mapping.h"
#include "unit.h"

enum {
    WRITABLE = PAGE_READ | PAGE_WRITE,
    WINDOW_PAGES = 64,
    UNMAPPED = -1,
};

#define WINDOW (LAYOUT_IMAGE_BASE + (UINT64_C(1) << 30))

static int create_space(void **state)
{
    *state = address_space_create();
    return 0;
}

static int destroy_space(void **state)
{
    address_space_destroy(*state);
    return 0;
}

static int64_t map(struct address_space *space, uint64_t address, uint64_t pages,
                   unsigned protection, int flags)
{
    return mapping_create(space,
                          (struct mapping_request){address, pages * PAGE_BYTES, protection,
                                                   MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0});
}

static void freed_ranges_are_reused_from_the_top(void **state)
{
    int64_t first = map(*state, 0, 4, WRITABLE, 0);
    assert_int_equal(first, LAYOUT_MAPPING_TOP - 4 * PAGE_BYTES);
    assert_int_equal(map(*state, 0, 1, WRITABLE, 0), first - PAGE_BYTES);
    assert_int_equal(mapping_remove(*state, first, 2 * PAGE_BYTES), 0);
    assert_int_equal(map(*state, 0, 3, WRITABLE, 0), first - 4 * PAGE_BYTES);
    assert_int_equal(map(*state, 0, 1, WRITABLE, 0), first + PAGE_BYTES);
    assert_int_equal(map(*state, WINDOW, 1, WRITABLE, 0), WINDOW);
    assert_int_equal(map(*state, WINDOW, 1, WRITABLE, 0), first);
}

static void memory_of_the_host_is_out_of_reach(void **state)
{
    struct address_space *space = *state;
    const uint64_t own = WINDOW + 2 * PAGE_BYTES;
    char *bytes = mmap(host_pointer(own), PAGE_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    assert_int_equal(bytes, own);
    *bytes = 7;
    assert_int_equal(map(space, WINDOW + PAGE_BYTES, 1, WRITABLE, MAP_FIXED), WINDOW + PAGE_BYTES);

    assert_int_equal(map(space, WINDOW, 4, WRITABLE, MAP_FIXED), -ENOMEM);
    assert_int_equal(map(space, WINDOW, 1, WRITABLE, MAP_FIXED), WINDOW); /* no claim was left */
    assert_int_not_equal(map(space, own, 1, WRITABLE, 0), own);
    assert_int_equal(mapping_protect(space, WINDOW, 3 * PAGE_BYTES, 0), -ENOMEM);
    assert_int_equal(mapping_check_range(space, own, 1), -ENOMEM);
    const int to_fixed = MREMAP_MAYMOVE | MREMAP_FIXED;
    assert_int_equal(mapping_resize(space, (struct remapping_request){WINDOW, 1, 1, to_fixed, own}),
                     -ENOMEM);
    assert_int_equal(mapping_resize(space, (struct remapping_request){own, 1, 1, to_fixed, WINDOW}),
                     -EFAULT);
    mapping_start_break(space, own);
    assert_int_equal(mapping_move_break(space, own + 1), own);
    assert_false(address_space_write(space, own - 1, "ab", 2));
    assert_int_equal(mapping_remove(space, 0, LAYOUT_USER_END), 0);

    assert_int_equal((*bytes)++, 7);
    munmap(bytes, PAGE_BYTES);
}

static void copies_stop_at_what_is_not_permitted(void **state)
{
    struct address_space *space = *state;
    const uint64_t edge = WINDOW + PAGE_BYTES;
    map(space, WINDOW, 1, WRITABLE, MAP_FIXED);
    assert_true(address_space_write(space, edge - 2, "ab", 2));
    assert_int_equal(address_space_string_length(space, edge - 2, 100), -1);
    assert_int_equal(address_space_string_length(space, edge - 2, 2), 2);

    map(space, edge, 1, PAGE_EXECUTE, MAP_FIXED);
    assert_int_equal(address_space_string_length(space, edge - 2, 100), 2);
    assert_false(address_space_write(space, edge - 2, "xyz", 3));
    char text[3];
    assert_true(address_space_read(space, edge - 2, text, sizeof text));
    assert_string_equal(text, "ab");
    assert_false(address_space_read(space, UINT64_MAX - 1, text, sizeof text));
}

static void pages_past_the_end_of_a_file_come_and_go(void **state)
{
    struct address_space *space = *state;
    int file = memfd_create("sample", MFD_CLOEXEC);
    assert_int_equal(ftruncate(file, PAGE_BYTES + 1), 0);
    uint64_t start = mapping_create(space, (struct mapping_request){0, 2 * PAGE_BYTES, PAGE_READ,
                                                                    MAP_SHARED, file, PAGE_BYTES});
    assert_int_equal(address_space_permissions(space, start + PAGE_BYTES - 1), PAGE_READ);
    assert_int_equal(address_space_permissions(space, start + PAGE_BYTES), 0);
    assert_int_equal(ftruncate(file, 2 * PAGE_BYTES + 1), 0);
    assert_int_equal(address_space_permissions(space, start + PAGE_BYTES), PAGE_READ);

    uint64_t offset = 0;
    mapping_remove(space, start, PAGE_BYTES);
    assert_non_null(strstr(address_space_module(space, start + PAGE_BYTES + 5, &offset), "sample"));
    assert_int_equal(offset, 2 * PAGE_BYTES + 5);
    close(file);
}

/* What the host has at each page of the window, which must never be executable. */
static void read_host_window(int pages[WINDOW_PAGES])
{
    for (int page = 0; page < WINDOW_PAGES; page++)
        pages[page] = UNMAPPED;
    FILE *maps = fopen("/proc/self/maps", "r");
    assert_non_null(maps);
    for (char line[8192]; fgets(line, sizeof line, maps);) {
        char *rest = NULL;
        uint64_t start = strtoull(line, &rest, 16);
        uint64_t end = strtoull(rest + 1, &rest, 16);
        for (uint64_t page = 0; page < WINDOW_PAGES; page++) {
            if (WINDOW + page * PAGE_BYTES - start >= end - start)
                continue;
            pages[page] = (rest[1] == 'r' ? PAGE_READ : 0) | (rest[2] == 'w' ? PAGE_WRITE : 0);
            assert_int_equal(rest[3], '-');
        }
    }
    fclose(maps);
}

struct watcher {
    const struct address_space *space;
    unsigned permissions[WINDOW_PAGES]; /* as of the last announcement for each page */
};

static void watch(void *context, uint64_t address, uint64_t length)
{
    struct watcher *watcher = context;
    for (uint64_t page = address; page < address + length; page += PAGE_BYTES)
        watcher->permissions[(page - WINDOW) / PAGE_BYTES] =
            address_space_permissions(watcher->space, page);
}

static void change_at_random(struct address_space *space, struct random *random)
{
    const uint64_t most = 8;
    uint64_t address = WINDOW + random_below(random, WINDOW_PAGES - most) * PAGE_BYTES;
    uint64_t pages = 1 + random_below(random, most);
    unsigned protection = random_below(random, 8);
    struct remapping_request remap = {.address = address, .length = pages * PAGE_BYTES};
    remap.new_length = (1 + random_below(random, most)) * PAGE_BYTES;
    remap.new_address = WINDOW + random_below(random, WINDOW_PAGES - most) * PAGE_BYTES;
    remap.flags = random_below(random, 2) ? MREMAP_MAYMOVE | MREMAP_FIXED : 0;
    switch (random_below(random, 5)) {
    case 0:
        assert_int_equal(map(space, address, pages, protection, MAP_FIXED), address);
        break;
    case 1:
        map(space, address, pages, protection, MAP_FIXED_NOREPLACE);
        break;
    case 2:
        assert_int_equal(mapping_remove(space, address, pages * PAGE_BYTES / 2), 0);
        break;
    case 3:
        mapping_protect(space, address, pages * PAGE_BYTES, protection);
        break;
    default:
        mapping_resize(space, remap);
        break;
    }
}

static void random_changes_agree_with_the_host(void **state)
{
    struct address_space *space = *state;
    struct watcher watcher = {.space = space};
    struct random random = {1};
    address_space_observe(space, watch, &watcher);
    for (int step = 0; step < 3000; step++) {
        change_at_random(space, &random);
        int host[WINDOW_PAGES];
        read_host_window(host);
        for (uint64_t page = 0; page < WINDOW_PAGES; page++) {
            uint64_t address = WINDOW + page * PAGE_BYTES;
            unsigned permissions = address_space_permissions(space, address);
            bool mapped = mapping_check_range(space, address, 1) == 0;
            assert_int_equal(mapped ? (int)(permissions & WRITABLE) : UNMAPPED, host[page]);
            assert_int_equal(watcher.permissions[page], permissions);
        }
    }
    address_space_observe(space, NULL, NULL);
}

#define WITH_SPACE(test) cmocka_unit_test_setup_teardown(test, create_space, destroy_space)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_SPACE(freed_ranges_are_reused_from_the_top),
        WITH_SPACE(memory_of_the_host_is_out_of_reach),
        WITH_SPACE(copies_stop_at_what_is_not_permitted),
        WITH_SPACE(pages_past_the_end_of_a_file_come_and_go),
        WITH_SPACE(random_changes_agree_with_the_host),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
