/* What is written comes back, and a writer that cannot go on says why. */
#include <fcntl.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/random.h"
#include "checkpoint/container.h"
#include "checkpoint/support.h"

static const struct thread_start first_thread = {.parent = NO_THREAD};

static struct checkpoint *open_checkpoint(const char *directory)
{
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(directory, &error);
    assert_string_equal(error.message, "");
    return checkpoint;
}

static void test_random_logs_come_back(void **state)
{
    (void)state;
    static const struct {
        uint32_t threads;
        unsigned entries;
    } shapes[] = {{2, 0}, {2, 1}, {3, 100}, {2, 12000}, {1024, 6000}};
    for (size_t seed = 0; seed < ARRAY_LENGTH(shapes); seed++) {
        char *directory = scratch_create();
        char *expected =
            write_random_checkpoint(directory, seed, shapes[seed].threads, shapes[seed].entries);
        struct error error = {0};
        char *read = read_transcript(directory, &error);
        assert_string_equal(error.message, "");
        assert_true(strcmp(read, expected) == 0);
        free(read);
        free(expected);
        scratch_remove(directory);
    }
}

static void test_manifest_comes_back(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 100);
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 0);
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 20);
    finish_writer(writer);

    struct checkpoint *checkpoint = open_checkpoint(*state);
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    assert_int_equal(manifest->format_version, 1);
    assert_string_equal(manifest->setup.command[1], "");
    assert_string_equal(manifest->setup.command[2], "two words");
    assert_null(manifest->setup.command[3]);
    assert_int_equal(manifest->setup.bloom_window, 128);
    assert_int_equal(manifest->end.kind, PROGRAM_KILLED);
    assert_int_equal(manifest->end.code, 11);
    assert_int_equal(manifest->instructions, 120);
    assert_int_equal(manifest->memory_operations, 60);
    assert_int_equal(manifest->logs[LOG_DIGESTS].entries, 3);
    assert_int_equal(manifest->logs[LOG_DIGESTS].raw_bytes, 3 * (1 + 8));
    struct bytes files[] = {load_file(*state, "manifest"), load_file(*state, "logs")};
    assert_int_equal(manifest->bytes, files[0].length + files[1].length);
    free(files[0].data);
    free(files[1].data);
    checkpoint_close(checkpoint);
}

static void test_id_follows_content(void **state)
{
    (void)state;
    char ids[3][17];
    for (unsigned i = 0; i < 3; i++) {
        char *directory = scratch_create();
        struct checkpoint_writer *writer = create_writer(directory);
        checkpoint_write_data_page(writer, i / 2 * PAGE_BYTES, NULL);
        end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 1);
        finish_writer(writer);
        struct checkpoint *checkpoint = open_checkpoint(directory);
        memcpy(ids[i], checkpoint_manifest(checkpoint)->id, sizeof ids[i]);
        checkpoint_close(checkpoint);
        scratch_remove(directory);
    }
    assert_string_equal(ids[0], ids[1]);
    assert_string_not_equal(ids[0], ids[2]);
}

static void test_cursors_are_independent(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_begin_thread(writer, &first_thread);
    for (uint64_t icount = 0; icount < 50000; icount++)
        checkpoint_write_digest(writer, 0, &(struct digest_entry){icount, icount * icount});
    end_plain_thread(writer, 0, 50000);
    finish_writer(writer);

    struct checkpoint *checkpoint = open_checkpoint(*state);
    struct log_cursor *slow = log_cursor_open(checkpoint, LOG_DIGESTS, 0);
    struct log_cursor *fast = log_cursor_open(checkpoint, LOG_DIGESTS, 0);
    struct error error = {0};
    for (uint64_t i = 0; i < 25000; i++) {
        const struct digest_entry *held = log_next_digest(slow, &error);
        assert_int_equal(log_next_digest(fast, &error)->icount, 2 * i);
        assert_int_equal(log_next_digest(fast, &error)->icount, 2 * i + 1);
        assert_int_equal(held->digest, i * i);
    }
    assert_non_null(log_next_digest(fast, &error));
    assert_null(log_next_digest(fast, &error));
    assert_null(log_next_digest(fast, &error));
    assert_false(error_is_set(&error));
    log_cursor_close(slow);
    log_cursor_close(fast);
    checkpoint_close(checkpoint);
}

static void test_zero_pages_are_nearly_free(void **state)
{
    static const uint8_t zeros[PAGE_BYTES];
    struct checkpoint_writer *writer = create_writer(*state);
    for (uint64_t address = 0; address < 1 << 30; address += PAGE_BYTES)
        checkpoint_write_data_page(writer, address, zeros);
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 1);
    finish_writer(writer);
    struct checkpoint *checkpoint = open_checkpoint(*state);
    assert_in_range(checkpoint_manifest(checkpoint)->bytes, 1, 8192);
    checkpoint_close(checkpoint);
}

static size_t heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/* 1,024 threads write 128 KiB each, and are then all read at once. */
static void test_buffers_stay_modest_with_many_threads(void **state)
{
    static const uint8_t zeros[PAGE_BYTES];
    size_t heap_before = heap_bytes();
    struct checkpoint_writer *writer = create_writer(*state);
    if (heap_bytes() == heap_before) { /* a sanitizer has replaced malloc */
        checkpoint_writer_destroy(writer);
        skip();
    }
    for (uint32_t id = 0; id < 1024; id++)
        checkpoint_begin_thread(writer, &first_thread);
    for (uint32_t i = 0; i < 32 * 1024; i++)
        checkpoint_write_data_update(writer, i % 1024,
                                     &(struct data_update){1, {0, PAGE_BYTES, zeros}});
    assert_in_range(heap_bytes() - heap_before, 0, 40 << 20);
    for (uint32_t id = 0; id < 1024; id++)
        end_plain_thread(writer, id, 2);
    assert_in_range(heap_bytes() - heap_before, 0, 2 << 20);
    finish_writer(writer);

    struct checkpoint *checkpoint = open_checkpoint(*state);
    struct log_cursor *cursors[1024];
    struct error error = {0};
    for (uint32_t id = 0; id < 1024; id++) {
        cursors[id] = log_cursor_open(checkpoint, LOG_DATA_UPDATES, id);
        assert_non_null(log_next_data_update(cursors[id], &error));
    }
    assert_in_range(heap_bytes() - heap_before, 0, 24 << 20);
    for (uint32_t id = 0; id < 1024; id++)
        log_cursor_close(cursors[id]);
    checkpoint_close(checkpoint);
}

static void test_writer_keeps_out_of_the_programs_way(void **state)
{
    assert_int_equal(chdir(*state), 0);
    struct checkpoint_writer *writer = create_writer(".");
    assert_int_equal(chdir("/"), 0);
    int descriptors[CHECKPOINT_WRITER_DESCRIPTORS];
    checkpoint_writer_descriptors(writer, descriptors);
    for (size_t i = 0; i < ARRAY_LENGTH(descriptors); i++) {
        assert_true(descriptors[i] > 200);
        assert_int_equal(fcntl(descriptors[i], F_GETFD), FD_CLOEXEC);
    }
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 1);
    finish_writer(writer);
    assert_int_equal(fcntl(descriptors[0], F_GETFD), -1);
    checkpoint_close(open_checkpoint(*state));
}

static void assert_finish_fails(struct checkpoint_writer *writer, const char *cause)
{
    struct error error = {0};
    assert_false(checkpoint_writer_finish(writer, (struct program_end){PROGRAM_CUT, 0}, &error));
    assert_error(&error, ERROR_FAILED, cause);
    checkpoint_writer_destroy(writer);
}

static void write_noise(struct checkpoint_writer *writer, unsigned pages)
{
    struct random random = {1};
    uint64_t noise[PAGE_BYTES / 8];
    for (uint64_t page = 0; page < pages; page++) {
        for (size_t i = 0; i < ARRAY_LENGTH(noise); i++)
            noise[i] = random_next(&random);
        checkpoint_write_data_page(writer, page * PAGE_BYTES, (const uint8_t *)noise);
    }
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 1);
}

/* A limit on file size stands in for a full disk, at three places in the writer's life. */
static void test_full_disk(void **state)
{
    (void)state;
    static const struct {
        unsigned pages;
        rlim_t limit;
        bool fails_early;
        const char *cause;
    } cases[] = {
        {100, 200000, true, "logs: cannot write: File too large"},
        {2, 5000, false, "logs: cannot write: File too large"},
        {0, 150, false, "manifest: cannot write: File too large"},
    };
    file_survive_size_limit();
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        char *directory = scratch_create();
        struct checkpoint_writer *writer = create_writer(directory);
        struct error error = {0};
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){cases[i].limit, usual.rlim_max});
        write_noise(writer, cases[i].pages);
        bool failed_early = checkpoint_writer_failed(writer);
        checkpoint_writer_finish(writer, (struct program_end){PROGRAM_CUT, 0}, &error);
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_int_equal(failed_early, cases[i].fails_early);
        assert_error(&error, ERROR_FAILED, cases[i].cause);
        checkpoint_writer_destroy(writer);
        assert_refused(directory, "manifest: truncated");
        scratch_remove(directory);
    }
}

static void test_existing_files_are_not_overwritten(void **state)
{
    free(write_random_checkpoint(*state, 1, 2, 10));
    struct error error = {0};
    struct recording_setup setup = {(const char *const[]){NULL}, 1, 256, 128,
                                    .recorded_live = false};
    assert_null(checkpoint_writer_create(*state, &setup, &error));
    assert_error(&error, ERROR_FAILED, "manifest: cannot write: File exists");
    checkpoint_close(open_checkpoint(*state));
}

static void test_unended_thread_fails(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_begin_thread(writer, &first_thread);
    assert_finish_fails(writer, "never ended");
}

static void test_entry_after_the_end_fails(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    end_plain_thread(writer, checkpoint_begin_thread(writer, &first_thread), 2);
    checkpoint_write_race(writer, 0, &(struct race){.mcount = 1});
    assert_finish_fails(writer, "thread 0 has races after its end");
}

static void test_too_many_threads_fail(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    for (unsigned i = 0; i < CHECKPOINT_MAX_THREADS; i++)
        checkpoint_begin_thread(writer, &first_thread);
    assert_false(checkpoint_writer_failed(writer));
    checkpoint_begin_thread(writer, &first_thread);
    assert_finish_fails(writer, "more than 65536 threads");
}

static void test_list_of_checkpoints(void **state)
{
    static const char *const names[] = {"b", ".partial", "a", "B", "empty"};
    assert_null(checkpoint_list(*state));
    for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
        char *path = alloc_format("%s/%s", (char *)*state, names[i]);
        assert_int_equal(mkdir(path, 0777), 0);
        if (strcmp(names[i], "empty") != 0)
            checkpoint_writer_destroy(create_writer(path));
        free(path);
    }
    char **list = checkpoint_list(*state);
    assert_string_equal(list[0], "B");
    assert_string_equal(list[1], "a");
    assert_string_equal(list[2], "b");
    assert_null(list[3]);
    checkpoint_list_free(list);
    checkpoint_writer_destroy(create_writer(*state));
    assert_null(checkpoint_list(*state));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(test_list_of_checkpoints),
        cmocka_unit_test(test_random_logs_come_back),
        SCRATCH_TEST(test_manifest_comes_back),
        cmocka_unit_test(test_id_follows_content),
        SCRATCH_TEST(test_cursors_are_independent),
        SCRATCH_TEST(test_zero_pages_are_nearly_free),
        SCRATCH_TEST(test_buffers_stay_modest_with_many_threads),
        SCRATCH_TEST(test_writer_keeps_out_of_the_programs_way),
        cmocka_unit_test(test_full_disk),
        SCRATCH_TEST(test_existing_files_are_not_overwritten),
        SCRATCH_TEST(test_unended_thread_fails),
        SCRATCH_TEST(test_entry_after_the_end_fails),
        SCRATCH_TEST(test_too_many_threads_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
