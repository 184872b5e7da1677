/* fuzz_seeds DIRECTORY writes there the seeds of the checkpoint fuzzer that are too large to keep:
 * the example, and random checkpoints with every kind of entry. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "fuzz/unpacked.h"

enum {
    RANDOM_SEEDS = 12
};

static void save_seed(const char *checkpoint, const char *directory, unsigned number)
{
    struct error error = {0};
    char *path = alloc_format("%s/seed-%u", directory, number);
    FILE *out = file_create(path, &error);
    assert_non_null(out);
    unpack_checkpoint(checkpoint, out);
    assert_true(file_finish(out, path, &error));
    free(path);
}

int main(int argc, char **argv)
{
    assert_int_equal(argc, 2);
    save_seed(EXAMPLE_CHECKPOINT, argv[1], 0);
    for (unsigned seed = 1; seed <= RANDOM_SEEDS; seed++) {
        char *directory = scratch_create();
        free(write_random_checkpoint(directory, seed, 1 + seed % 3, 2 * seed));
        save_seed(directory, argv[1], seed);
        scratch_remove(directory);
    }
    return 0;
}
