/* ring THREADS LAPS BYTES: passes a growing sum round a ring of threads, in messages of that size.
 */
#include <cmpsim/message.h>
#include <stdio.h>

enum {
    MOST_THREADS = 64,
    MOST_BYTES = 4096,
};

static int threads;
static long laps;
static size_t bytes;

static void *take_part(void *argument)
{
    int rank = (int)(intptr_t)argument;
    struct cmpsim_endpoint self;
    long message[MOST_BYTES / sizeof(long)];
    message[0] = 0;
    cmpsim_join(&self, rank);
    for (long lap = 0; lap < laps; lap++) {
        if (rank == 0)
            cmpsim_send(&self, 1, message, bytes);
        if (cmpsim_receive(&self, (rank + threads - 1) % threads, message, sizeof message) !=
            (long)bytes)
            exit(1);
        message[0] += rank + 1;
        if (rank != 0)
            cmpsim_send(&self, (rank + 1) % threads, message, bytes);
    }
    if (rank == 0)
        printf("%ld\n", message[0]);
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    threads = (int)strtol(argv[1], NULL, 10);
    laps = strtol(argv[2], NULL, 10);
    bytes = strtoul(argv[3], NULL, 10);
    pthread_t others[MOST_THREADS];
    int count = threads;
    for (int rank = 1; rank < count; rank++)
        pthread_create(&others[rank], NULL, take_part, (void *)(intptr_t)rank);
    take_part(NULL);
    for (int rank = 1; rank < count; rank++)
        pthread_join(others[rank], NULL);
    return 0;
}
