/* Ends badly, while a second thread is busy and a third is blocked.
 * Usage: endings crash|unsupported|busy|blocked
 * The last two print a line, and wait for a signal. */
#include <string.h>

#include "common.h"

static void *keep_busy(void *unused)
{
    for (;;)
        work(1000);
    return unused;
}

static void *block(void *unused)
{
    pause();
    return unused;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    start_thread(block, 0);
    if (strcmp(argv[1], "blocked") != 0)
        start_thread(keep_busy, 0);
    work(10000);
    if (strcmp(argv[1], "crash") == 0)
        *(volatile char *)map_pages(NULL, 1, PROT_READ) = 1;
    if (strcmp(argv[1], "unsupported") == 0)
        __asm__ volatile("vpaddd %zmm0, %zmm1, %zmm2");
    puts("waiting");
    fflush(stdout);
    pause();
    return 1;
}
