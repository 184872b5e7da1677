/* A file is read, mapped, and changed under its mapping. */
#include <fcntl.h>
#include <setjmp.h>
#include <sys/mman.h>

#include "show.h"

enum {
    PAGE = 4096,
    LINES = 200
};

static sigjmp_buf recovery;

static void recover(int number, siginfo_t *info, void *context)
{
    (void)context;
    SHOW(info->si_code);
    siglongjmp(recovery, number);
}

static void read_lines(FILE *file)
{
    for (int line = 0; line < LINES; line++)
        fprintf(file, "%d\n", line * line);
    rewind(file);
    long total = 0;
    for (char line[32]; fgets(line, sizeof line, file);)
        total += strtol(line, NULL, 10);
    SHOW(total);
}

int main(void)
{
    FILE *file = tmpfile();
    REQUIRE(file != NULL);
    read_lines(file);

    int descriptor = fileno(file);
    volatile char *mapped = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    SHOW(mapped[2]);
    SHOW(pwrite(descriptor, "x", 1, 2));
    SHOW(mapped[2]);
    mapped[3] = 'y';
    char byte = 0;
    SHOW(pread(descriptor, &byte, 1, 3));
    SHOW(byte);

    handle(SIGBUS, recover, 0);
    if (!sigsetjmp(recovery, 1))
        SHOW(mapped[PAGE]);
    SHOW(pwrite(descriptor, "z", 1, PAGE));
    SHOW(mapped[PAGE]);
    return 0;
}
