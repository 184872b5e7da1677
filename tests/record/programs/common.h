/* For the programs that the recorder's tests record. Each checks itself, and exits with 0. */
#ifndef CMPSIM_TESTS_RECORD_PROGRAMS_COMMON_H
#define CMPSIM_TESTS_RECORD_PROGRAMS_COMMON_H

#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define CHECK(condition) check(condition, #condition, __LINE__)

enum {
    PAGE = 4096
};

static inline void check(int holds, const char *text, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d: %s does not hold\n", line, text);
    exit(1);
}

static inline pthread_t start_thread(void *(*body)(void *), uintptr_t number)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, body, (void *)number) == 0);
    return thread;
}

static inline uintptr_t join_thread(pthread_t thread)
{
    void *result = NULL;
    CHECK(pthread_join(thread, &result) == 0);
    return (uintptr_t)result;
}

static inline void run_threads(void *(*body)(void *), unsigned count)
{
    pthread_t *threads = calloc(count, sizeof *threads);
    for (unsigned i = 0; i < count; i++)
        threads[i] = start_thread(body, i);
    for (unsigned i = 0; i < count; i++)
        join_thread(threads[i]);
    free(threads);
}

/* Exactly twice `laps` instructions, none of which touches memory. */
static inline void work(uint64_t laps)
{
    __asm__ volatile("1: dec %0; jnz 1b" : "+r"(laps) : : "cc");
}

/* Anywhere if `address` is NULL. */
static inline unsigned char *map_pages(void *address, size_t count, int protection)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | (address ? MAP_FIXED : 0);
    void *pages = mmap(address, count * PAGE, protection, flags, -1, 0);
    CHECK(pages != MAP_FAILED);
    return pages;
}

/* Copies a few bytes behind the program's back. */
static inline void write_by_kernel(void *to, const void *from, ssize_t size)
{
    int ends[2];
    CHECK(pipe(ends) == 0);
    CHECK(write(ends[1], from, size) == size && read(ends[0], to, size) == size);
    close(ends[0]);
    close(ends[1]);
}

#endif
