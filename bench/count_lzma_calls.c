/* For LD_PRELOAD. Ends xz at its first call of lzma_code after STOP_SECONDS, and prints the number
 * of that call. */
#include <dlfcn.h>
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

int lzma_code(void *stream, int action)
{
    static int (*real)(void *stream, int action);
    static double end;
    static long calls;
    if (!calls++) {
        const char *text = getenv("STOP_SECONDS");
        *(void **)&real = dlsym(RTLD_NEXT, "lzma_code");
        end = seconds() + (text ? strtod(text, NULL) : 0);
    }
    if (seconds() >= end) {
        fprintf(stderr, "%ld\n", calls);
        _exit(0);
    }
    return real(stream, action);
}
