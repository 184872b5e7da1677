#include "base/alloc.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    HOST_LINE_BYTES = 64
};

static int failure_status = 1;

void alloc_set_failure_status(int status)
{
    failure_status = status;
}

static _Noreturn void out_of_memory(void)
{
    fputs("cmpsim: out of memory; use a host with more, or a smaller program or design\n", stderr);
    exit(failure_status);
}

static void *checked(void *memory)
{
    if (!memory)
        out_of_memory();
    return memory;
}

/* Never zero, for which the C library may return NULL. */
static size_t total_bytes(size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes))
        out_of_memory();
    return bytes ? bytes : 1;
}

void *alloc_zeroed(size_t count, size_t size)
{
    return checked(calloc(1, total_bytes(count, size)));
}

void *alloc_aligned(size_t count, size_t size)
{
    /* Whole lines, so that no other host thread's data shares the last. */
    size_t bytes =
        total_bytes((total_bytes(count, size) - 1) / HOST_LINE_BYTES + 1, HOST_LINE_BYTES);
    void *memory = NULL;
    if (posix_memalign(&memory, HOST_LINE_BYTES, bytes) != 0)
        out_of_memory();
    return memset(memory, 0, bytes);
}

void *alloc_resize(void *items, size_t count, size_t size)
{
    return checked(realloc(items, total_bytes(count, size)));
}

char *alloc_format(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text);
}

void *alloc_reserve(void *items, size_t *capacity, size_t needed, size_t size)
{
    if (items && needed <= *capacity)
        return items;
    size_t doubled = *capacity ? 2 * *capacity : 8;
    *capacity = needed > doubled ? needed : doubled;
    return alloc_resize(items, *capacity, size);
}

FILE *text_stream_open(struct text_stream *stream)
{
    stream->file = checked(open_memstream(&stream->text, &stream->length));
    return stream->file;
}

char *text_stream_close(struct text_stream *stream)
{
    bool failed = ferror(stream->file);
    return checked(fclose(stream->file) != 0 || failed ? NULL : stream->text);
}
