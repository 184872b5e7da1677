/* Instructions whose results come from outside the program, held to what the manuals promise. */
#include <stdint.h>
#include <sys/syscall.h>
#include <x86intrin.h>

#include "show.h"

enum {
    DRAWS = 200,
    ARITHMETIC_FLAGS = 0x8d5,
};

/* Shows the bits that are ever clear and ever set in a register that starts full, and the flags. */
#define DRAW(instruction)                                                                          \
    do {                                                                                           \
        uint64_t ever_clear = 0;                                                                   \
        uint64_t ever_set = 0;                                                                     \
        uint64_t flags = 0;                                                                        \
        for (int i = 0; i < DRAWS; i++) {                                                          \
            uint64_t value = UINT64_MAX;                                                           \
            __asm__ volatile("sub $128, %%rsp; 1: " instruction "; jnc 1b\n"                       \
                             "pushfq; pop %1; add $128, %%rsp"                                     \
                             : "+r"(value), "=r"(flags));                                          \
            ever_clear |= ~value;                                                                  \
            ever_set |= value;                                                                     \
        }                                                                                          \
        dprintf(STDOUT_FILENO, "%s: %lx %lx %lx\n", instruction, ever_clear, ever_set,             \
                flags &ARITHMETIC_FLAGS);                                                          \
    } while (0)

static void draw_random_numbers(void)
{
    DRAW("rdrand %w0");
    DRAW("rdrand %k0");
    DRAW("rdrand %q0");
    DRAW("rdseed %q0");
}

int main(void)
{
    draw_random_numbers();

    uint64_t low = UINT64_MAX;
    uint64_t high = UINT64_MAX;
    __asm__ volatile("rdtsc" : "+a"(low), "+d"(high));
    SHOW((low | high) >> 32);
    usleep(1000);
    unsigned processor = ~0U;
    SHOW(__rdtscp(&processor) > (high << 32 | low));
    SHOW((processor & 0xfff) < sysconf(_SC_NPROCESSORS_CONF));

    long result = SYS_getpid;
    __asm__ volatile("syscall; 1: lea 1b(%%rip), %1; sub %%rcx, %1"
                     : "+a"(result), "=r"(low)
                     :
                     : "rcx", "r11");
    SHOW(result == getpid());
    SHOW(low);
    return 0;
}
