/* Holds cmpsim to docs/checkpoint-format.md. The decoder here follows that page alone, which is why
 * it spells out numbers that the source has names for. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "checkpoint/container.h"
#include "checkpoint/support.h"
#include "checkpoint_builder/handmade.h"
#include "frontend/checkpoint/bloom.h"

struct log_state {
    const uint8_t *at;
    FILE *out;
    uint64_t bloom_bits;
    uint64_t count;
    uint64_t address;
    uint64_t slot[64];
    uint64_t word[102];
};

static uint64_t number(struct log_state *log)
{
    uint64_t value = take_number(&log->at);
    note(log->out, value);
    return value;
}

static void rise(struct log_state *log, uint64_t *variable)
{
    *variable += take_number(&log->at);
    note(log->out, *variable);
}

static uint64_t take_change(struct log_state *log, uint64_t *variable)
{
    uint64_t coded = take_number(&log->at);
    *variable += coded % 2 ? -(coded / 2) - 1 : coded / 2;
    return *variable;
}

static void change(struct log_state *log, uint64_t *variable)
{
    note(log->out, take_change(log, variable));
}

static void bytes(struct log_state *log, uint64_t length)
{
    note_bytes(log->out, log->at, length);
    log->at += length;
}

static void memory_update(struct log_state *log)
{
    change(log, &log->address);
    uint64_t length = take_number(&log->at);
    bytes(log, length);
    log->address += length;
}

static void system_call(struct log_state *log)
{
    number(log);
    number(log);
    note(log->out, (uint32_t)(take_number(&log->at) - 1));
    for (int list = 0; list < 2; list++)
        for (uint64_t left = number(log); left; left--)
            change(log, &log->slot[number(log) % 64]);
}

static void event(struct log_state *log)
{
    fputs("\nevent", log->out);
    rise(log, &log->count);
    uint64_t type = number(log);
    if (type == 0) {
        for (uint64_t left = take_number(&log->at); left; left--)
            change(log, &log->word[number(log)]);
    } else if (type == 1) {
        memory_update(log);
    } else {
        system_call(log);
    }
}

static void data_update(struct log_state *log)
{
    fputs("\nupdate", log->out);
    rise(log, &log->count);
    memory_update(log);
}

static void race(struct log_state *log)
{
    fputs("\nrace", log->out);
    uint64_t flags = take_number(&log->at);
    note(log->out, flags % 4);
    note(log->out, flags / 4);
    rise(log, &log->count);
    change(log, &log->slot[number(log) % 64]);
    uint64_t count = take_number(&log->at);
    if (count == log->bloom_bits + 1) {
        for (uint64_t bit = 0; bit < log->bloom_bits; bit++)
            note(log->out, bit);
    } else {
        for (uint64_t bit = 0; count; count--)
            rise(log, &bit);
    }
}

static void digest(struct log_state *log)
{
    fputs("\ndigest", log->out);
    rise(log, &log->count);
    note(log->out, take_fixed(&log->at, 8));
}

static void slice(struct log_state *log)
{
    fputs("\nslice", log->out);
    uint64_t *slot = &log->slot[number(log) % 64];
    change(log, slot);
    rise(log, slot);
}

static void page(struct log_state *log)
{
    fputs("\npage", log->out);
    note(log->out, take_change(log, &log->address) * 4096);
    if (take_number(&log->at))
        bytes(log, 4096);
}

static void thread(struct log_state *section)
{
    fputs("\nthread", section->out);
    note(section->out, (uint32_t)(take_number(&section->at) - 1));
    for (int field = 0; field < 5; field++)
        number(section);
    note(section->out, take_fixed(&section->at, 8));
    for (int word = 0; word < 102; word++)
        number(section);
}

static char *decode(const struct container *container)
{
    static void (*const entries[])(struct log_state *) = {event, data_update, race, digest,
                                                          slice, page,        page};
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    for (size_t i = 0; i < container->section_count; i++)
        if (container->sections[i].tag == TAG_THREAD)
            thread(&(struct log_state){container->sections[i].body.data, .out = out});
    for (size_t i = 0; i < container->log_count; i++) {
        const struct unpacked_log *log = &container->logs[i];
        struct log_state state = {log->raw.data, out,
                                  .bloom_bits = container->recording[FIELD_BLOOM_BITS]};
        for (uint64_t entry = 0; entry < log->entries; entry++)
            entries[log->kind](&state);
        assert_ptr_equal(state.at, log->raw.data + log->raw.length);
    }
    fclose(out);
    return text;
}

/* With more than 64 threads some share a slot, and the images take several chunks. */
static void test_document_decodes_what_the_writer_wrote(void **state)
{
    char *expected = write_random_checkpoint(*state, 4, 70, 4000);
    struct container *container = container_load(*state);
    char *decoded = decode(container);
    assert_true(strcmp(decoded, expected) == 0);
    assert_memory_equal(container->recording, ((uint64_t[]){70, 3, 1024, 128, 1, 11}),
                        sizeof container->recording);
    assert_int_equal(container->sections[0].tag, TAG_COMMAND);
    assert_memory_equal(container->sections[0].body.data, "\2\6random\4logs", 13);
    assert_true(container->logs[container->log_count - 1].chunks > 1);
    container_destroy(container);
    free(decoded);
    free(expected);
}

static void add_section(struct container *container, uint64_t tag)
{
    struct section *section = &container->sections[container->section_count++];
    section->tag = tag;
    append_bytes(&section->body, "more", 4);
}

static void test_reader_takes_another_producer_and_its_extensions(void **state)
{
    char *expected = write_random_checkpoint(*state, 5, 3, 500);
    struct container *container = container_load(*state);
    append_bytes(&container->sections[1].body, "\0new field", 10); /* after a warm-up of 0 */
    add_section(container, 1000);
    container_save(container, *state);
    struct error error = {0};
    char *read = read_transcript(*state, &error);
    assert_string_equal(error.message, "");
    assert_true(strcmp(read, expected) == 0);

    add_section(container, 1001);
    container_save(container, *state);
    assert_refused(*state, "section 1001 needs a newer version");
    container_destroy(container);
    free(read);
    free(expected);
}

static void test_id_is_the_manifest_checksum(void **state)
{
    free(write_random_checkpoint(*state, 6, 2, 10));
    struct bytes manifest = load_file(*state, "manifest");
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(*state, &error);
    assert_non_null(checkpoint);
    char id[17];
    snprintf(id, sizeof id, "%016" PRIx64, (uint64_t)XXH64(manifest.data, manifest.length - 8, 0));
    assert_string_equal(checkpoint_manifest(checkpoint)->id, id);
    checkpoint_close(checkpoint);
    free(manifest.data);
}

static void test_bloom_example(void **state)
{
    (void)state;
    uint64_t filter[4] = {0};
    bloom_add(filter, 256, 0x1004, 8);
    uint64_t expected[4] = {0};
    expected[243 / 64] |= UINT64_C(1) << 243 % 64;
    expected[42 / 64] |= UINT64_C(1) << 42 % 64;
    assert_memory_equal(filter, expected, sizeof filter);
}

static void test_digest_example(void **state)
{
    (void)state;
    struct handmade *made = handmade_create(1);
    handmade_code(made, 0x1000,
                  CODE("\x8b\x04\x25\x06\x20\x00\x00" /* mov 0x2006, %eax */
                       "\xeb\x07"));                  /* jmp 0x1010 */
    handmade_data(made, 0x2006, CODE("\x11\x22\x33\x44"));
    handmade_run(made, handmade_thread(made, NO_THREAD, 0x1000), 2);
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(handmade_finish(made), &error);
    assert_non_null(checkpoint);

    const uint64_t words[105] = {
        [0] = 0x44332211, [16] = 0x1010,
        [17] = 0x202,     [20] = 0x1f80,
        [21] = 0x37f,     [102] = 2,
        [103] = 1,        [104] = UINT64_C(0x2211000000004433) * 3 + 0x1010 * 5,
    };
    assert_int_equal(checkpoint_manifest(checkpoint)->threads[0].digest,
                     XXH64(words, sizeof words, 0));
    checkpoint_close(checkpoint);
    handmade_destroy(made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(test_document_decodes_what_the_writer_wrote),
        SCRATCH_TEST(test_reader_takes_another_producer_and_its_extensions),
        SCRATCH_TEST(test_id_is_the_manifest_checksum),
        cmocka_unit_test(test_bloom_example),
        cmocka_unit_test(test_digest_example),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
