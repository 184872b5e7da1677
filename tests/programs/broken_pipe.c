/* Writing to a closed pipe: ignored, handled, and at last fatal. */
#include "show.h"

static int channel[2];
static _Thread_local volatile sig_atomic_t caught;
static char large[1 << 14];

static void note(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    caught = number;
}

static void *write_to_nobody(void *bytes)
{
    caught = 0;
    SHOW_ERROR(write(channel[1], large, (size_t)bytes));
    SHOW(caught);
    return NULL;
}

int main(void)
{
    REQUIRE(pipe(channel) == 0);
    close(channel[0]);
    signal(SIGPIPE, SIG_IGN);
    write_to_nobody((void *)1);
    handle(SIGPIPE, note, 0);
    write_to_nobody((void *)1);
    join(start(write_to_nobody, (void *)1));
    join(start(write_to_nobody, (void *)sizeof large));
    signal(SIGPIPE, SIG_DFL);
    write_to_nobody((void *)1);
    return 0;
}
