/* The first thread waits for a second, which works for 200,000 instructions. */
#include "common.h"

static void *body(void *unused)
{
    work(100000);
    return unused;
}

int main(void)
{
    run_threads(body, 1);
    return 0;
}
