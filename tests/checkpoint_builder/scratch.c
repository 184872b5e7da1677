#include "checkpoint_builder/scratch.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"

enum {
    OPEN_DIRECTORIES = 4
};

char *scratch_create(void)
{
    const char *parent = getenv("TMPDIR");
    char *directory = alloc_format("%s/cmpsim-test-XXXXXX", parent && *parent ? parent : "/tmp");
    if (!mkdtemp(directory)) {
        perror(directory);
        abort();
    }
    return directory;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void scratch_remove(char *directory)
{
    nftw(directory, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
    free(directory);
}

int create_scratch(void **state)
{
    *state = scratch_create();
    return 0;
}

int remove_scratch(void **state)
{
    scratch_remove(*state);
    return 0;
}
