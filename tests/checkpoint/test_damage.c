/* Accidents to a checkpoint's files are found on opening. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "checkpoint/container.h"
#include "checkpoint/support.h"

static const char *const files[] = {"manifest", "logs"};

static int create_checkpoint(void **state)
{
    create_scratch(state);
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_write_code_page(writer, 0x1000, (const uint8_t[PAGE_BYTES]){0x90});
    end_plain_thread(
        writer, checkpoint_begin_thread(writer, &(struct thread_start){.parent = NO_THREAD}), 9);
    finish_writer(writer);
    return 0;
}

static void assert_cannot_open(const char *directory, const char *file, const char *cause)
{
    struct error error = {0};
    char *start = alloc_format("%s%s%s: %s", directory, *file ? "/" : "", file, cause);
    assert_null(checkpoint_open(directory, &error));
    assert_error(&error, ERROR_BAD_INPUT, start);
    free(start);
}

static void test_every_byte_is_checked(void **state)
{
    for (size_t i = 0; i < ARRAY_LENGTH(files); i++) {
        struct bytes bytes = load_file(*state, files[i]);
        for (size_t at = 0; at < bytes.length; at++) {
            bytes.data[at] ^= 1 << at % 8;
            save_file(*state, files[i], bytes);
            /* A change in the manifest's header has a cause of its own. */
            assert_cannot_open(*state, files[i], i == 0 && at < 16 ? "" : "altered");
            bytes.data[at] ^= 1 << at % 8;
        }
        save_file(*state, files[i], bytes);
        free(bytes.data);
    }
}

static void test_every_wrong_length_is_found(void **state)
{
    for (size_t i = 0; i < ARRAY_LENGTH(files); i++) {
        struct bytes bytes = load_file(*state, files[i]);
        for (size_t length = 0; length < bytes.length; length++) {
            save_file(*state, files[i], (struct bytes){bytes.data, length});
            assert_cannot_open(*state, files[i], "truncated");
        }
        append_bytes(&bytes, "\n", 1);
        save_file(*state, files[i], bytes);
        assert_cannot_open(*state, files[i], "altered");
        save_file(*state, files[i], (struct bytes){bytes.data, bytes.length - 1});
        free(bytes.data);
    }
}

static void test_newer_version(void **state)
{
    struct bytes manifest = load_file(*state, "manifest");
    manifest.data[8] = 2;
    save_file(*state, "manifest", manifest);
    assert_cannot_open(*state, "manifest", "format version 2 is newer");
    reseal_manifest(*state);
    assert_cannot_open(*state, "manifest", "format version 2 is newer");
    free(manifest.data);
}

static void test_missing_and_special_files(void **state)
{
    for (size_t i = 0; i < ARRAY_LENGTH(files); i++) {
        struct bytes bytes = load_file(*state, files[i]);
        char *path = alloc_format("%s/%s", (char *)*state, files[i]);
        remove(path);
        assert_cannot_open(*state, files[i], "missing");
        assert_int_equal(mkfifo(path, 0600), 0);
        assert_cannot_open(*state, files[i], "not a regular file");
        remove(path);
        assert_int_equal(symlink("/dev/zero", path), 0);
        assert_cannot_open(*state, files[i], "not a regular file");
        remove(path);
        assert_int_equal(mkdir(path, 0700), 0);
        assert_cannot_open(*state, files[i], "not a regular file");
        save_file(*state, files[i], bytes);
        free(path);
        free(bytes.data);
    }
}

static void test_other_things_are_not_checkpoints(void **state)
{
    char *nowhere = alloc_format("%s/nowhere", (char *)*state);
    char *manifest = alloc_format("%s/manifest", (char *)*state);
    assert_cannot_open(nowhere, "", "No such file");
    assert_cannot_open(manifest, "", "not a directory");
    save_file(*state, "manifest", (struct bytes){(uint8_t[]){"Manifest-Version: 1.0\n"}, 22});
    assert_cannot_open(*state, "manifest", "damaged, or not a checkpoint's manifest");
    assert_int_equal(truncate(manifest, 1 << 30), 0);
    assert_cannot_open(*state, "manifest", "larger than");
    free(nowhere);
    free(manifest);
}

static void test_damage_after_opening(void **state)
{
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(*state, &error);
    char *logs = alloc_format("%s/logs", (char *)*state);
    assert_int_equal(truncate(logs, 10), 0);
    struct log_cursor *cursor = log_cursor_open(checkpoint, LOG_DIGESTS, 0);
    for (int attempt = 0; attempt < 2; attempt++) {
        error = (struct error){0};
        assert_null(log_next_digest(cursor, &error));
        assert_error(&error, ERROR_BAD_INPUT, "cannot be read");
    }
    log_cursor_close(cursor);
    checkpoint_close(checkpoint);
    free(logs);
}

#define CHECKPOINT_TEST(test)                                                                      \
    cmocka_unit_test_setup_teardown(test, create_checkpoint, remove_scratch)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CHECKPOINT_TEST(test_every_byte_is_checked),
        CHECKPOINT_TEST(test_every_wrong_length_is_found),
        CHECKPOINT_TEST(test_newer_version),
        CHECKPOINT_TEST(test_missing_and_special_files),
        CHECKPOINT_TEST(test_other_things_are_not_checkpoints),
        CHECKPOINT_TEST(test_damage_after_opening),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
