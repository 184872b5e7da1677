/* The memory image, and each thread's view of code. */
#include <string.h>
#include <sys/mman.h>

#include "checkpoint/support.h"
#include "frontend/checkpoint/code_view.h"
#include "frontend/checkpoint/image.h"

#define LAST_PAGE UINT64_C(0x7ffffffff000)

static struct checkpoint *finish_and_open(struct checkpoint_writer *writer, const char *directory)
{
    checkpoint_begin_thread(writer, &(struct thread_start){.parent = NO_THREAD});
    end_plain_thread(writer, 0, 0);
    finish_writer(writer);
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(directory, &error);
    assert_non_null(checkpoint);
    return checkpoint;
}

static struct image load_data(struct checkpoint_writer *writer, const char *directory,
                              struct error *error)
{
    struct checkpoint *checkpoint = finish_and_open(writer, directory);
    struct image image;
    bool loaded = image_load(&image, checkpoint, LOG_DATA_IMAGE, error);
    assert_int_equal(loaded, !error_is_set(error));
    checkpoint_close(checkpoint);
    return image;
}

static void test_reads_and_writes(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_write_data_page(writer, 0x1000000, (const uint8_t[PAGE_BYTES]){3, 4, [4095] = 5});
    checkpoint_write_data_page(writer, LAST_PAGE, NULL);
    checkpoint_write_data_page(writer, 0xfff000, (const uint8_t[PAGE_BYTES]){[4094] = 1, 2});
    struct image image = load_data(writer, *state, &(struct error){0});

    uint8_t bytes[4];
    assert_true(image_read(&image, 0xfffffe, bytes, 4));
    assert_memory_equal(bytes, "\1\2\3\4", 4);
    assert_false(image_read(&image, 0x1000fff, bytes, 4));
    assert_memory_equal(bytes, "\5\0\0\0", 4);
    assert_true(image_write(&image, 0xffffff, "ab", 2));
    assert_true(image_read(&image, 0xfffffe, bytes, 4));
    assert_memory_equal(bytes, "\1ab\4", 4);
    assert_false(image_write(&image, LAST_PAGE - 1, "cd", 2));
    assert_memory_equal(image_page(&image, LAST_PAGE + 9), "d\0", 2);

    assert_ptr_equal(image_span(&image, 0xfffffe, 2), image_page(&image, 0xfff000) + 4094);
    assert_null(image_span(&image, 0xfffffe, 3));
    const uint64_t unknown[] = {0, 0x1001000, LAST_PAGE + PAGE_BYTES, UINT64_MAX,
                                UINT64_C(1) << 48 | 0x1000000};
    for (size_t i = 0; i < ARRAY_LENGTH(unknown); i++)
        assert_null(image_page(&image, unknown[i]));
    image_release(&image);
}

static void test_untouched_zero_pages_take_no_memory(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    for (uint64_t page = 0; page < 4096; page++)
        checkpoint_write_data_page(writer, page * PAGE_BYTES,
                                   page % 64 ? NULL : (const uint8_t[PAGE_BYTES]){1});
    struct image image = load_data(writer, *state, &(struct error){0});
    unsigned resident_pages = 0;
    for (uint64_t page = 0; page < 4096; page++) {
        unsigned char resident = 0;
        assert_int_equal(mincore(image_page(&image, page * PAGE_BYTES), PAGE_BYTES, &resident), 0);
        resident_pages += resident & 1;
    }
    assert_in_range(resident_pages, 1, 64 + 3);
    image_release(&image);
}

static void test_page_given_twice(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_write_data_page(writer, 0x5000, NULL);
    checkpoint_write_data_page(writer, 0x5000, NULL);
    struct error error = {0};
    assert_null(load_data(writer, *state, &error).regions);
    assert_error(&error, ERROR_BAD_INPUT, "page 0x5000 twice");
}

static void test_image_too_scattered(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    for (uint64_t region = 0; region <= IMAGE_MAX_USED_REGIONS; region++)
        checkpoint_write_data_page(writer, region << IMAGE_REGION_BITS, NULL);
    struct error error = {0};
    load_data(writer, *state, &error);
    assert_error(&error, ERROR_BAD_INPUT, "spread over more than");
}

/* Of the first instruction there, or 0 if there is none. */
static unsigned length_at(const struct code_view *view, uint64_t pc)
{
    const struct x86_block *block = x86_block_at(code_view_cache(view), pc);
    return block->instruction_count ? block->instructions[0].length : 0;
}

static void update(struct code_view *view, uint64_t address, const char *bytes)
{
    struct error error = {0};
    struct memory_update change = {address, strlen(bytes), (const uint8_t *)bytes};
    assert_true(code_view_update(view, &change, &error));
}

static void test_code_views_share_until_they_differ(void **state)
{
    uint8_t nops[PAGE_BYTES];
    memset(nops, 0x90, sizeof nops);
    nops[PAGE_BYTES - 1] = 0x66; /* a prefix, whose instruction is on a missing page */
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_write_code_page(writer, 0x1000, nops);
    struct checkpoint *checkpoint = finish_and_open(writer, *state);
    struct shared_code *code = shared_code_load(checkpoint, &(struct error){0});
    struct code_view *changed = code_view_create(code);
    struct code_view *other = code_view_create(code);
    assert_ptr_equal(code_view_cache(changed), code_view_cache(other));
    assert_int_equal(length_at(changed, 0x1000), 1);

    update(changed, 0x1000, "\x66");
    assert_int_equal(length_at(changed, 0x1000), 2);
    update(changed, 0x1001, "\x66");
    assert_int_equal(length_at(changed, 0x1000), 3);
    assert_int_equal(length_at(other, 0x1000), 1);

    assert_int_equal(length_at(changed, 0x1fff), 0);
    assert_int_equal(length_at(changed, 0x2800), 0);
    update(changed, 0x2000, "\x90");
    assert_int_equal(length_at(changed, 0x1fff), 2);
    assert_int_equal(length_at(changed, 0x2800), 2); /* zeros are add %al, (%rax) */
    assert_int_equal(length_at(other, 0x1fff), 0);

    code_view_destroy(changed);
    code_view_destroy(other);
    shared_code_destroy(code);
    checkpoint_close(checkpoint);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(test_reads_and_writes),
        SCRATCH_TEST(test_untouched_zero_pages_take_no_memory),
        SCRATCH_TEST(test_page_given_twice),
        SCRATCH_TEST(test_image_too_scattered),
        SCRATCH_TEST(test_code_views_share_until_they_differ),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
