/* Threads of one program block on each other in the host's kernel. */
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include "show.h"

enum {
    ROUNDS = 20,
    LARGE_BYTES = 200000
};

static int there[2];
static int back[2];
static char large[LARGE_BYTES];

static void *echo(void *unused)
{
    for (int value = 0; read(there[0], &value, sizeof value) > 0;) {
        value *= 3;
        REQUIRE(write(back[1], &value, sizeof value) == sizeof value);
    }
    return unused;
}

static void *fill_fifo(void *path)
{
    int descriptor = open(path, O_WRONLY);
    long written = write(descriptor, large, sizeof large);
    close(descriptor);
    return (void *)written;
}

static void *wait_for_ever(void *unused)
{
    char byte = 0;
    REQUIRE(read(back[0], &byte, 1) < 0);
    return unused;
}

static void talk_through_pipes(void)
{
    pthread_t thread = start(echo, NULL);
    int value = 1;
    for (int round = 0; round < ROUNDS; round++) {
        value %= 1000;
        REQUIRE(write(there[1], &value, sizeof value) == sizeof value);
        REQUIRE(poll(&(struct pollfd){.fd = back[0], .events = POLLIN}, 1, -1) == 1);
        REQUIRE(read(back[0], &value, sizeof value) == sizeof value);
    }
    close(there[1]);
    join(thread);
    SHOW(value);
}

static void talk_through_fifo(void)
{
    char path[] = "fifo";
    REQUIRE(mkfifo(path, 0600) == 0);
    pthread_t thread = start(fill_fifo, path);
    int descriptor = open(path, O_RDONLY);
    char piece[8192];
    long total = 0;
    for (long length = 0; (length = read(descriptor, piece, sizeof piece)) > 0;)
        total += length;
    SHOW(total);
    SHOW(join(thread));
    unlink(path);
}

int main(void)
{
    REQUIRE(pipe(there) == 0 && pipe(back) == 0);
    talk_through_pipes();
    talk_through_fifo();
    start(wait_for_ever, NULL);
    usleep(2000);
    return 0;
}
