/* Stands in for libFuzzer: runs a fuzzer on each file of a directory. */
#include <dirent.h>
#include <stdlib.h>

#include "checkpoint/container.h"
#include "fuzz/fuzz.h"

static void every_case_ends_in_good_order(void **state)
{
    char *directory = realpath(*state, NULL);
    assert_non_null(directory);
    struct dirent **entries = NULL;
    int count = scandir(directory, &entries, NULL, alphasort);
    assert_true(count > 2);
    for (int i = 0; i < count; i++) {
        if (entries[i]->d_name[0] != '.') {
            puts(entries[i]->d_name);
            struct bytes bytes = load_file(directory, entries[i]->d_name);
            LLVMFuzzerTestOneInput(bytes.data, bytes.length);
            free(bytes.data);
        }
        free(entries[i]);
    }
    free(entries);
    free(directory);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(every_case_ends_in_good_order, argc > 1 ? argv[1] : "."),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
