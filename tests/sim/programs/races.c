/* Nothing but data races: five threads read and write a few shared lines with every width and
 * alignment, with and without atomics, and the kernel writes there too. What a thread reads steers
 * its branches and addresses, so one access out of order changes its digest. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

enum {
    THREADS = 5,
    SHARED_BYTES = 512,
    WIDEST = 32,
    PRIVATE_WORDS = 2048
};

typedef uint64_t vector __attribute__((vector_size(WIDEST)));

static _Alignas(64) uint8_t shared[SHARED_BYTES + WIDEST];
static pthread_barrier_t barrier;
static long steps;

#define RACY_STEP(type, place, state)                                                              \
    do {                                                                                           \
        type value = (type)((state) >> 8);                                                         \
        if ((state)&128)                                                                           \
            memcpy(place, &value, sizeof value);                                                   \
        else                                                                                       \
            memcpy(&value, place, sizeof value);                                                   \
        (state) += value;                                                                          \
    } while (0)

static uint64_t vector_step(uint8_t *place, uint64_t state)
{
    vector value;
    __asm__ volatile("vmovdqu %1, %0" : "=x"(value) : "m"(*place) : "memory");
    value += state;
    if (state & 128)
        __asm__ volatile("vmovdqu %1, %0" : "=m"(*place) : "x"(value) : "memory");
    return value[0] ^ value[3];
}

static uint64_t rare_step(uint8_t *place, uint64_t state)
{
    uint8_t *other = shared + (state >> 20) % SHARED_BYTES;
    size_t length = 1 + (state >> 30) % 8;
    switch (state >> 12 & 15) {
    case 0:
        return (uint64_t)getrandom(place, WIDEST, 0);
    case 1 ... 3:
        __asm__ volatile("rep movsb" : "+D"(place), "+S"(other), "+c"(length) : : "memory");
        return 0;
    case 4 ... 6:
        __asm__ volatile("mfence" : : : "memory");
        return 0;
    default:
        __asm__ volatile("addq %1, %0" : "+m"(*place) : "r"(state) : "memory", "cc");
        return 0;
    }
}

static void *race(void *argument)
{
    uint64_t *result = argument;
    uint64_t state = *result;
    uint64_t own[PRIVATE_WORDS] = {0};
    pthread_barrier_wait(&barrier);
    for (long step = 0; step < steps; step++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        state ^= state >> 29;
        uint8_t *place = shared + (state >> 40) % SHARED_BYTES;
        uint64_t added = state;
        switch (state & 7) {
        case 0:
            RACY_STEP(uint8_t, place, state);
            break;
        case 1:
            RACY_STEP(uint16_t, place, state);
            break;
        case 2:
            RACY_STEP(uint32_t, place, state);
            break;
        case 3:
            RACY_STEP(uint64_t, place, state);
            break;
        case 4:
            state += vector_step(place, state);
            break;
        case 5: /* sometimes across two lines */
            __asm__ volatile("lock xaddq %1, %0" : "+m"(*place), "+r"(added) : : "memory", "cc");
            state += added;
            break;
        case 6:
            state += own[(state >> 20) % PRIVATE_WORDS] += state;
            break;
        default:
            state += rare_step(place, state);
        }
        __asm__ volatile("" : : : "memory");
    }
    *result = state;
    return NULL;
}

int main(int count, char **arguments)
{
    steps = count > 1 ? strtol(arguments[1], NULL, 10) : 1000;
    pthread_t threads[THREADS];
    uint64_t results[THREADS];
    pthread_barrier_init(&barrier, NULL, THREADS);
    for (unsigned i = 0; i < THREADS; i++) {
        results[i] = i;
        if (pthread_create(&threads[i], NULL, race, &results[i]) != 0)
            return 1;
    }
    for (unsigned i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        printf("%016llx\n", (unsigned long long)results[i]);
    }
    return 0;
}
