/* Code is written, run and rewritten, here and in a child. */
#include <sys/mman.h>
#include <sys/wait.h>

#include "show.h"

enum {
    PAGE = 4096
};

static int emit_and_run(unsigned char *page, unsigned char value, int protection)
{
    const unsigned char code[] = {0xb8, value, 0, 0, 0, 0xc3}; /* mov $value, %eax; ret */
    memcpy(page, code, sizeof code);
    if (protection)
        mprotect(page, PAGE, protection);
    return ((int (*)(void))page)();
}

static void generate(void)
{
    unsigned char *page =
        mmap(NULL, PAGE, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    SHOW(emit_and_run(page, 1, 0));
    SHOW(emit_and_run(page, 2, 0));
    for (int value = 3; value < 5; value++) {
        mprotect(page, PAGE, PROT_READ | PROT_WRITE);
        SHOW(emit_and_run(page, value, PROT_READ | PROT_EXEC));
    }
    munmap(page, PAGE);
}

int main(void)
{
    generate();
    if (fork() == 0) {
        generate();
        return 0;
    }
    wait(NULL);
    return 0;
}
