/* Instructions fault after their first access, and are abandoned. Another thread then reads what
 * they touched, while the handler has yet to make an access of its own. */
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>

#include "common.h"

static sigjmp_buf escape;
static volatile unsigned *last_words; /* the four before a page that cannot be touched */
static atomic_int round_number;

static void abandon(int signal)
{
    work(20000);
    siglongjmp(escape, signal);
}

static void *read_later(void *unused)
{
    (void)unused;
    round_number++;
    work(10000);
    return (void *)(uintptr_t)last_words[0];
}

static void divide_by_memory(void)
{
    __asm__ volatile("divl %0" : : "m"(last_words[0]) : "eax", "edx", "cc");
}

static void copy_to_forbidden_page(void)
{
    volatile unsigned *from = last_words;
    volatile unsigned *to = last_words + 4;
    __asm__ volatile("movsl" : "+S"(from), "+D"(to) : : "memory");
}

static void store_across_the_edge(void)
{
    __asm__ volatile("vpcmpeqd %%ymm0, %%ymm0, %%ymm0; vpmaskmovd %%ymm0, %%ymm0, (%0)"
                     :
                     : "r"(last_words)
                     : "xmm0", "memory");
}

static void check_fault(void (*instruction)(void), int expected_signal, unsigned value)
{
    last_words[0] = ~value;
    write_by_kernel((void *)last_words, &value, sizeof value);
    int round = round_number;
    pthread_t reader = start_thread(read_later, 0);
    while (round_number == round)
        continue;
    int signal = sigsetjmp(escape, 1);
    if (!signal)
        instruction();
    CHECK(signal == expected_signal);
    CHECK(join_thread(reader) == value && last_words[0] == value);
}

int main(void)
{
    unsigned char *pages = map_pages(NULL, 2, PROT_READ | PROT_WRITE);
    CHECK(mprotect(pages + PAGE, PAGE, PROT_NONE) == 0);
    last_words = (unsigned *)(pages + PAGE) - 4;
    signal(SIGFPE, abandon);
    signal(SIGSEGV, abandon);
    check_fault(divide_by_memory, SIGFPE, 0);
    check_fault(copy_to_forbidden_page, SIGSEGV, 5);
    check_fault(store_across_the_edge, SIGSEGV, 6);
    return 0;
}
