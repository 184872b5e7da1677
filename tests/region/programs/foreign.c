/* foreign CONVENTION: runs 1,000 laps between the markers of another simulator. */
#include <stdio.h>
#include <string.h>

#include "laps.h"

/* After `begin` come 2,001 instructions, and then those of `end`. */
#define REGION(begin, end)                                                                         \
    __asm__ volatile(begin "; mov $1000, %%edx; 1: dec %%edx; jnz 1b; " end                        \
                     :                                                                             \
                     :                                                                             \
                     : "rax", "rbx", "rcx", "rdx")

#define SSC(tag) "mov $" #tag ", %%ebx; .byte 0x64, 0x67, 0x90"
#define SNIPER(command) "mov $" #command ", %%eax; xchg %%bx, %%bx"
#define ZSIM(command) "mov $" #command ", %%ecx; xchg %%rcx, %%rcx"
#define GEM5(code) ".byte 0x0f, 0x04; .word " #code

int main(int count, char **arguments)
{
    const char *name = count > 1 ? arguments[1] : "";
    outlast_start_up();
    /* These are other commands, and begin nothing. */
    REGION(SSC(0x333) ";" SNIPER(4), ZSIM(1028));
    if (strcmp(name, "ssc") == 0)
        REGION(SSC(0x111), SSC(0x222));
    if (strcmp(name, "sniper") == 0)
        REGION(SNIPER(1), SNIPER(2));
    if (strcmp(name, "zsim") == 0)
        REGION(ZSIM(1025), ZSIM(1026));
    if (strcmp(name, "scarab") == 0)
        REGION(ZSIM(1), ZSIM(2));
    if (strcmp(name, "gem5-work") == 0)
        REGION(GEM5(0x5a) ";" GEM5(0x40), "nop;" GEM5(0x5b));
    if (strcmp(name, "gem5-stats") == 0)
        REGION(GEM5(0x42), "nop;" GEM5(0x42));
    outlast_start_up();
    if (strncmp(name, "gem5", 4) == 0)
        __asm__ volatile(GEM5(0x41)); /* natively, by now */
    puts("done");
    return 0;
}
