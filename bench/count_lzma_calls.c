/* For LD_PRELOAD. Ends xz at the call of lzma_code whose number is STOP_CALL, or at the first after
 * STOP_SECONDS, and prints that number. */
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

int lzma_code(void *stream, int action);

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static double limit(const char *name)
{
    const char *text = getenv(name);
    return text ? strtod(text, NULL) : INFINITY;
}

int lzma_code(void *stream, int action)
{
    static int (*real)(void *stream, int action);
    static double end;
    static double last_call;
    static long calls;
    if (!calls++) {
        *(void **)&real = dlsym(RTLD_NEXT, "lzma_code");
        end = seconds() + limit("STOP_SECONDS");
        last_call = limit("STOP_CALL");
    }
    if ((double)calls >= last_call || seconds() >= end) {
        fprintf(stderr, "%ld\n", calls);
        _exit(0);
    }
    return real(stream, action);
}
