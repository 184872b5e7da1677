/* The names in a checkpoint, against addresses that the program itself prints. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/random.h"
#include "checkpoint_builder/scratch.h"
#include "frontend/record/elf_functions.h"
#include "sample/recorded.h"
#include "unit.h"

enum {
    FILE_LIMIT = 1 << 24,
    DAMAGED_FILES = 2000
};

static char *read_whole(const char *path, size_t *length)
{
    char *bytes = file_read(path, FILE_LIMIT, length, &(struct error){0});
    assert_non_null(bytes);
    return bytes;
}

/* Without its table of sections, a library still runs but has no symbols to read. */
static void install(const char *library, const char *scratch, const char *name, bool stripped)
{
    size_t length = 0;
    char *bytes = read_whole(library, &length);
    Elf64_Ehdr *header = (Elf64_Ehdr *)bytes;
    if (stripped)
        header->e_shoff = header->e_shnum = header->e_shstrndx = 0;
    char *path = alloc_format("%s/%s", scratch, name);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0777);
    assert_int_equal(write(descriptor, bytes, length), length);
    close(descriptor);
    free(path);
    free(bytes);
}

static void read_addresses(const char *scratch, uint64_t *addresses, size_t count)
{
    char *path = alloc_format("%s/output", scratch);
    char *text = read_whole(path, &(size_t){0});
    char *at = text;
    for (size_t i = 0; i < count; i++)
        addresses[i] = strtoull(at, &at, 16);
    free(text);
    free(path);
}

static void assert_named(const struct checkpoint *checkpoint, uint64_t pc, const char *format,
                         uint64_t offset)
{
    char *expected = alloc_format("%s+0x%" PRIx64, format, offset);
    assert_string_equal(checkpoint_function_at(checkpoint, pc), expected);
    free(expected);
}

static void functions_of_deleted_files_and_generated_code_have_names(void **state)
{
    install(FIRST, *state, "a.so", false);
    struct checkpoint *checkpoint = record_command(*state, PLUG_INS " ./a.so first_work");
    uint64_t addresses[3];
    read_addresses(*state, addresses, 3);
    assert_string_equal(checkpoint_function_at(checkpoint, addresses[0]), "local_function");
    assert_named(checkpoint, addresses[1] + 2, "anonymous", addresses[1]);
    assert_string_equal(checkpoint_function_at(checkpoint, addresses[2] + 2), "first_work");
    assert_null(checkpoint_function_at(checkpoint, PAGE_BYTES));
    const struct symbol_table *table = &checkpoint_manifest(checkpoint)->symbols;
    for (size_t i = 0; i < table->module_count; i++)
        assert_null(strchr(table->modules[i].name, '/'));
    checkpoint_close(checkpoint);
}

static void a_stripped_function_is_named_by_its_offset(void **state)
{
    install(FIRST, *state, "a\033.so", true);
    struct checkpoint *checkpoint = record_command(*state, PLUG_INS " ./a*.so first_work");
    uint64_t addresses[3];
    read_addresses(*state, addresses, 3);
    /* The library is small: its code is in the page after its headers. */
    assert_named(checkpoint, addresses[2] + 2, "a?.so", PAGE_BYTES + addresses[2] % PAGE_BYTES);
    checkpoint_close(checkpoint);
}

static void an_address_that_two_libraries_used_names_both(void **state)
{
    install(FIRST, *state, "a.so", false);
    install(SECOND, *state, "b.so", false);
    struct checkpoint *checkpoint =
        record_command(*state, PLUG_INS " ./a.so first_work ./b.so second_work");
    uint64_t addresses[4];
    read_addresses(*state, addresses, 4);
    assert_int_equal(addresses[2], addresses[3]);
    assert_string_equal(checkpoint_function_at(checkpoint, addresses[3]), "second_work (or a.so)");
    checkpoint_close(checkpoint);
}

static void a_damaged_file_still_gives_an_orderly_table(void **state)
{
    (void)state;
    size_t length = 0;
    char *bytes = read_whole(FIRST, &length);
    int descriptor = memfd_create("damaged", MFD_CLOEXEC);
    struct random random = {1};
    size_t functions_seen = 0;
    for (unsigned round = 0; round < DAMAGED_FILES; round++) {
        assert_int_equal(pwrite(descriptor, bytes, length, 0), length);
        for (unsigned i = 0; i < 64; i++) {
            uint8_t byte = random_below(&random, 2) ? UINT8_MAX : (uint8_t)random_next(&random);
            assert_int_equal(pwrite(descriptor, &byte, 1, (off_t)random_below(&random, length)), 1);
        }
        struct elf_functions functions = {0};
        elf_functions_read(&functions, descriptor);
        for (size_t i = 0; i < functions.count; i++) {
            assert_true(functions.items[i].start <= functions.items[i].end);
            assert_true(!i || functions.items[i - 1].end <= functions.items[i].start);
            assert_true(strlen(functions.items[i].name) < length);
        }
        functions_seen += functions.count;
        elf_functions_release(&functions);
    }
    assert_true(functions_seen > DAMAGED_FILES);
    close(descriptor);
    free(bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(functions_of_deleted_files_and_generated_code_have_names),
        SCRATCH_TEST(a_stripped_function_is_named_by_its_offset),
        SCRATCH_TEST(an_address_that_two_libraries_used_names_both),
        cmocka_unit_test(a_damaged_file_still_gives_an_orderly_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
