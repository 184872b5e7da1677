/* Memory that has been touched is changed by the kernel, and then read by two threads. */
#include <string.h>

#include "common.h"

enum {
    BYTES = 3 * PAGE
};

static unsigned char *pages;

static void *add_up(void *unused)
{
    (void)unused;
    uintptr_t sum = 0;
    for (unsigned i = 0; i < BYTES; i++)
        sum += ((volatile unsigned char *)pages)[i];
    return (void *)sum;
}

static void check_sum(uintptr_t expected)
{
    pthread_t other = start_thread(add_up, 0);
    CHECK((uintptr_t)add_up(NULL) == expected);
    CHECK(join_thread(other) == expected);
}

int main(void)
{
    static unsigned char twos[BYTES];
    memset(twos, 2, BYTES);
    pages = map_pages(NULL, 3, PROT_READ | PROT_WRITE);
    memset(pages, 1, BYTES);
    write_by_kernel(pages + 5, twos, BYTES - 10);
    check_sum(2 * BYTES - 10);

    CHECK(munmap(pages, PAGE) == 0);
    map_pages(pages, 1, PROT_READ);
    check_sum(2 * 2 * PAGE - 5);

    CHECK(madvise(pages, BYTES, MADV_DONTNEED) == 0);
    check_sum(0);
    return 0;
}
