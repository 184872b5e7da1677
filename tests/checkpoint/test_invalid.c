/* Checkpoints whose checksums are right and whose meaning is wrong. */
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "checkpoint/container.h"
#include "checkpoint/support.h"

#define BYTES(literal) (literal), sizeof(literal) - 1
/* As a change, this number means 2^47. */
#define TWO_TO_48 "\x80\x80\x80\x80\x80\x80\x40"
#define WORD_7 "\7\0\0\0\0\0\0\0"

/* Two threads, each of 100 instructions and 50 memory operations. The sections are the command and
 * the threads. The logs are each thread's digests, and the slices of processor 0. */
static struct container *plain_container(void)
{
    char *directory = scratch_create();
    struct checkpoint_writer *writer = create_writer(directory);
    for (uint32_t id = 0; id < 2; id++) {
        checkpoint_begin_thread(writer, &(struct thread_start){.parent = id - 1});
        end_plain_thread(writer, id, 100);
    }
    finish_writer(writer);
    struct container *container = container_load(directory);
    scratch_remove(directory);
    return container;
}

static void assert_container_refused(struct container *container, const char *directory,
                                     const char *cause)
{
    container_save(container, directory);
    assert_refused(directory, cause);
    container_destroy(container);
}

/* Owner 0's, emptied. */
static struct unpacked_log *fresh_log(struct container *container, enum log_kind kind)
{
    size_t i = 0;
    while (i < container->log_count && container->logs[i].kind != kind)
        i++;
    container->log_count += i == container->log_count;
    container->logs[i].kind = kind;
    container->logs[i].raw.length = 0;
    return &container->logs[i];
}

static void test_bad_entries(void **state)
{
    static const struct {
        enum log_kind kind;
        unsigned entries;
        const char *bytes;
        size_t length;
        const char *cause;
    } cases[] = {
        {LOG_EVENTS, 1, BYTES("\x65\0\0"), "events log of thread 0 has, at entry 1, an icount"},
        {LOG_EVENTS, 2, BYTES("\x64\0\0\1\0\0"), "at entry 2, an icount"},
        {LOG_EVENTS, 1, BYTES("\0\3"), "unknown kind of event"},
        {LOG_EVENTS, 1, BYTES("\0\0\x67"), "too many registers"},
        {LOG_EVENTS, 1, BYTES("\0\0\1\x66\0"), "unknown register"},
        {LOG_EVENTS, 1, BYTES("\0\0\2\5\0\5\0"), "registers out of order"},
        {LOG_EVENTS, 1, BYTES("\0\1" TWO_TO_48 "\1x"), "address outside user memory"},
        {LOG_EVENTS, 1, BYTES("\0\2" TWO_TO_48), "call number"},
        {LOG_EVENTS, 1, BYTES("\0\2\0\2\0\0\0"), "unknown flags"},
        {LOG_EVENTS, 1, BYTES("\0\2\0\1\3\0\0"), "waker that does not exist"},
        {LOG_EVENTS, 1, BYTES("\0\2\0\1\1\0\0"), "wakes itself"},
        {LOG_EVENTS, 1, BYTES("\0\2\0\0\0\2\1\0\1\0\0"), "too many icounts"},
        {LOG_EVENTS, 1, BYTES("\0\2\0\0\0\1\0\0\0"), "waits for itself"},
        {LOG_EVENTS, 1, BYTES("\0\2\0\0\0\0\1\1\xca\1"), "count past the end"},
        {LOG_EVENTS, 1, BYTES("\0\0\0\0\0\0"), "bytes beyond its last entry"},
        {LOG_EVENTS, 2, BYTES("\0\0\0"), "fewer entries"},
        {LOG_EVENTS, 1, BYTES("\x80\x80\x80\x80\x80\x80\x80\x80\x80\2"), "beyond 64 bits"},
        {LOG_DATA_UPDATES, 1, BYTES("\0\0\1x"), "mcount of zero"},
        {LOG_DATA_UPDATES, 1, BYTES("\x33\0\1x"), "mcount that falls or passes"},
        {LOG_DATA_UPDATES, 1, BYTES("\1\1\1x"), "address outside user memory"},
        {LOG_DATA_UPDATES, 1, BYTES("\1\xfe\x3f\2xy"), "leaves its page"},
        {LOG_DATA_UPDATES, 1, BYTES("\1\0\0"), "empty update"},
        {LOG_DATA_UPDATES, 1, BYTES("\1\0\2x"), "early end"},
        {LOG_RACES, 1, BYTES("\3\1\1\2\0"), "unknown kind of race"},
        {LOG_RACES, 1, BYTES("\x08\1\1\2\0"), "unknown kind of race"},
        {LOG_RACES, 1, BYTES("\0\1\2\2\0"), "thread that does not exist"},
        {LOG_RACES, 1, BYTES("\0\1\0\2\0"), "waits for itself"},
        {LOG_RACES, 1, BYTES("\0\1\1\x66\0"), "count past the end"},
        {LOG_RACES, 1, BYTES("\0\1\1\2\x82\2"), "overfull Bloom filter"},
        {LOG_RACES, 1, BYTES("\0\1\1\2\2\xff\1\1"), "bit outside the Bloom filter"},
        {LOG_DIGESTS, 1, BYTES("\x63" WORD_7), "not the thread's final one"},
        {LOG_DIGESTS, 1, BYTES("\x64otherone"), "not the thread's final one"},
        {LOG_SLICES, 1, BYTES("\0\0\x65"), "slices log of processor 0 has, at entry 1, a slice"},
        {LOG_SLICES, 1, BYTES("\0\0\0"), "empty slice"},
        {LOG_SLICES, 1, BYTES("\0\0\x64"), "slices of thread 1 do not cover"},
        {LOG_SLICES, 3, BYTES("\1\0\x64\0\0\x32\0\x63\x32"), "slices of thread 0 do not cover"},
        {LOG_DATA_IMAGE, 1, BYTES("\1\0"), "data_image log has, at entry 1, an address"},
        {LOG_CODE_IMAGE, 1, BYTES("\0\1short"), "early end"},
        {LOG_CODE_IMAGE, 9, BYTES("\0\0"), "impossible number of entries"},
        {LOG_KINDS, 1, BYTES("\0"), "unknown kind of log"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct container *container = plain_container();
        struct unpacked_log *log = fresh_log(container, cases[i].kind);
        log->entries = cases[i].entries;
        append_bytes(&log->raw, cases[i].bytes, cases[i].length);
        assert_container_refused(container, *state, cases[i].cause);
    }
}

static void test_bad_recording_sections(void **state)
{
    static const struct {
        unsigned field;
        uint64_t value;
        const char *cause;
    } cases[] = {
        {FIELD_THREADS, 0, "no threads"},
        {FIELD_THREADS, 1, "more threads than it declares"},
        {FIELD_THREADS, 3, "fewer threads than it declares"},
        {FIELD_THREADS, 65537, "more than 65,536 threads"},
        {FIELD_PROCESSORS, 0, "no processors"},
        {FIELD_PROCESSORS, 1025, "more than 1,024 processors"},
        {FIELD_BLOOM_BITS, 32, "Bloom filters"},
        {FIELD_BLOOM_BITS, 100, "Bloom filters"},
        {FIELD_BLOOM_BITS, 2048, "Bloom filters"},
        {FIELD_BLOOM_WINDOW, 65537, "Bloom window"},
        {FIELD_END, 3, "unknown end of the program"},
        {FIELD_END_CODE, 256, "above 255"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct container *container = plain_container();
        container->recording[cases[i].field] = cases[i].value;
        assert_container_refused(container, *state, cases[i].cause);
    }
}

/* Each replaces the second thread's section, and is padded with zeros. */
static void test_bad_sections(void **state)
{
    static const struct {
        uint64_t tag;
        const char *bytes;
        size_t length;
        const char *cause;
    } cases[] = {
        {TAG_THREAD, BYTES("\2"), "older than its parent"},
        {TAG_THREAD, BYTES("\1\x65"), "starts after its parent ends"},
        {TAG_THREAD, BYTES("\1\0\xff\xff\xff\xff\xff\xff\xff\xff\x0f"), "too many instructions"},
        {TAG_THREAD, BYTES("\1\0" TWO_TO_48), "too few digests"},
        {TAG_THREAD, BYTES("\1\0\5\6"), "more memory operations than instructions"},
        {TAG_THREAD, BYTES("\1\0\5\4\5"), "more loads"},
        {TAG_THREAD, BYTES("\1\0\5\4\3\4"), "unknown end of a thread"},
        {TAG_RECORDING, BYTES(""), "two recording sections"},
        {TAG_COMMAND, BYTES(""), "two commands"},
        {TAG_LOG, BYTES("\0\2"), "thread or processor that does not exist"},
        {TAG_LOG, BYTES("\0\0" TWO_TO_48), "log outside its file"},
        {TAG_LOG, BYTES("\0\0\x08\1" TWO_TO_48), "overflow their file"},
        {TAG_LOG, BYTES("\0\0\x08\1\x20" TWO_TO_48), "larger than zlib can make it"},
        {TAG_LOG, BYTES("\3\0\x08\1\0\1"), "same log twice"},
        {TAG_SAMPLE, BYTES("\3xyz"), "source is not an id"},
        {TAG_SAMPLE, BYTES("\x11"), "source is not an id"},
        {TAG_SAMPLE, BYTES("\0\1\1\2"), "unknown end of a sample"},
        {TAG_SYMBOLS, BYTES("\x81\x20"), "more than 4,096 modules"},
        {TAG_SYMBOLS, BYTES("\1\x80\2"), "name of more than 255 bytes"},
        {TAG_SYMBOLS, BYTES("\2\1m\0\1m\0"), "same module twice"},
        {TAG_SYMBOLS, BYTES("\0\x81\x80\x10"), "more than 262,144 symbols"},
        {TAG_SYMBOLS, BYTES("\1\1m\0\1\0" TWO_TO_48), "symbol beyond the address space"},
        {TAG_SYMBOLS, BYTES("\1\1m\0\1\0\1\1"), "module that does not exist"},
    };
    static const uint8_t padding[128];
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct container *container = plain_container();
        struct section *section = &container->sections[2];
        section->tag = cases[i].tag;
        section->body.length = 0;
        append_bytes(&section->body, cases[i].bytes, cases[i].length);
        append_bytes(&section->body, padding, sizeof padding);
        assert_container_refused(container, *state, cases[i].cause);
    }
}

static void add_section(struct container *container, uint64_t tag, const char *bytes, size_t length)
{
    struct section *section = &container->sections[container->section_count++];
    section->tag = tag;
    append_bytes(&section->body, bytes, length);
}

/* The bytes follow docs/checkpoint-format.md. The checkpoint has 200 instructions. */
static void test_warm_up_must_leave_something(void **state)
{
    struct container *container = plain_container();
    add_section(container, TAG_LIVE, BYTES("\0"));
    add_section(container, TAG_SYMBOLS, BYTES("\1\1m\x10\2\x20\4\0\2f\n\2\4\0\0"));
    add_section(container, TAG_SAMPLE,
                BYTES("\x10"
                      "0123456789abcdef\x7f\xc7\1\1"));
    container_save(container, *state);
    struct checkpoint *checkpoint = checkpoint_open(*state, &(struct error){0});
    assert_non_null(checkpoint);
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    assert_true(manifest->setup.recorded_live && manifest->sample.ends_at_first_thread);
    assert_string_equal(manifest->sample.sample_of, "0123456789abcdef");
    assert_int_equal(manifest->sample.weight, 127);
    assert_int_equal(manifest->sample.warmup_instructions, 199);
    assert_string_equal(checkpoint_function_at(checkpoint, 0x23), "f?");
    assert_null(checkpoint_function_at(checkpoint, 0x24));
    assert_string_equal(checkpoint_function_at(checkpoint, 0x29), "m+0x16");
    checkpoint_close(checkpoint);

    container->sections[container->section_count - 1].body.data[18]++;
    assert_container_refused(container, *state, "warm-up that leaves nothing to measure");
}

/* Each changes 32 bits of the first chunk, which follows the file's 8-byte magic. */
static void test_bad_chunks(void **state)
{
    static const struct {
        unsigned offset;
        uint32_t value;
        const char *cause;
    } cases[] = {
        {0, 8, "chunks out of order"},          {0, 1000, "bytes beyond its last entry"},
        {8, LOG_RACES, "chunk of another log"}, {12, 1, "chunk of another log"},
        {16, 1 << 30, "impossible size"},       {16, 1000, "more bytes than the manifest says"},
        {20, 1 << 30, "impossible size"},       {20, 1, "does not decompress to its stated size"},
        {24, 0, "does not decompress"},
    };
    struct container *container = plain_container();
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        container_save(container, *state);
        struct bytes logs = load_file(*state, "logs");
        memcpy(logs.data + 8 + cases[i].offset, &cases[i].value, sizeof(uint32_t));
        save_file(*state, "logs", logs);
        reseal_logs(*state);
        assert_refused(*state, cases[i].cause);
        free(logs.data);
    }
    container_destroy(container);
}

static void test_digests_too_far_apart(void **state)
{
    struct checkpoint_writer *writer = create_writer(*state);
    checkpoint_begin_thread(writer, &(struct thread_start){.parent = NO_THREAD});
    checkpoint_write_digest(writer, 0, &(struct digest_entry){1, 0});
    end_plain_thread(writer, 0, DIGEST_MAX_GAP + 2);
    finish_writer(writer);
    assert_refused(*state, "too many instructions since the last digest");
}

/* Leaves the first `kept` bytes alone. */
static void mutate(struct random *random, struct bytes *bytes, size_t kept)
{
    static const uint8_t edges[] = {0, 1, 0x7f, 0x80, 0xff};
    for (uint64_t left = 1 + random_below(random, 3); left; left--) {
        /* Favours the start, since the bulk of a log is contents that nothing checks. */
        size_t at = kept + random_below(random, 1 + random_below(random, bytes->length - kept));
        uint64_t choice = random_next(random);
        bytes->data[at] = choice % 2 ? edges[choice / 2 % sizeof edges] : (uint8_t)(choice >> 8);
    }
}

static void mutate_file(struct random *random, const char *directory, const char *name)
{
    struct bytes bytes = load_file(directory, name);
    mutate(random, &bytes, 16);
    save_file(directory, name, bytes);
    free(bytes.data);
}

static void save_mutant(struct random *random, struct container *container, const char *directory)
{
    struct bytes *raw = &container->logs[random_below(random, container->log_count)].raw;
    struct bytes original = {0};
    append_bytes(&original, raw->data, raw->length);
    uint64_t layer = random_below(random, 4);
    if (layer >= 2)
        mutate(random, raw, 0);
    container_save(container, directory);
    if (layer == 0) {
        mutate_file(random, directory, "manifest");
        reseal_manifest(directory);
    } else if (layer == 1) {
        mutate_file(random, directory, "logs");
        reseal_logs(directory);
    }
    free(raw->data);
    *raw = original;
}

/* read_transcript asserts that whatever gets through keeps the reader's promises. */
static void test_random_mutations(void **state)
{
    free(write_random_checkpoint(*state, 2, 3, 40));
    struct container *container = container_load(*state);
    struct random random = {7};
    unsigned refused = 0;
    for (unsigned round = 0; round < 1000; round++) {
        save_mutant(&random, container, *state);
        struct error error = {0};
        free(read_transcript(*state, &error));
        if (!error_is_set(&error))
            continue;
        assert_error(&error, ERROR_BAD_INPUT, *state);
        assert_null(strstr(error.message, "manifest: altered"));
        refused++;
    }
    assert_in_range(refused, 200, 900);
    container_destroy(container);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(test_bad_entries),      SCRATCH_TEST(test_bad_recording_sections),
        SCRATCH_TEST(test_bad_sections),     SCRATCH_TEST(test_warm_up_must_leave_something),
        SCRATCH_TEST(test_bad_chunks),       SCRATCH_TEST(test_digests_too_far_apart),
        SCRATCH_TEST(test_random_mutations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
