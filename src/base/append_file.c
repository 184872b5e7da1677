#include "base/append_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/util.h"

enum {
    PIECE_BYTES = 60 << 10,
    TEXT_BYTES = 500,
};

static bool write_all(int descriptor, const char *bytes, size_t length)
{
    while (length) {
        ssize_t written = write(descriptor, bytes, length);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return false;
        bytes += written;
        length -= (size_t)written;
    }
    return true;
}

static void report_failure(const struct append_file *file)
{
    error_set(file->error, ERROR_FAILED, "%s: cannot write: %s", file->path, strerror(errno));
}

static void write_piece(struct append_file *file)
{
    size_t length = file->used;
    file->used = 0;
    if (!length || error_is_set(file->error))
        return;
    int descriptor = open(file->path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (descriptor < 0 || !write_all(descriptor, file->buffer, length))
        report_failure(file);
    if (descriptor >= 0 && close(descriptor) != 0)
        report_failure(file);
}

void append_file_add(struct append_file *file, const char *bytes, size_t length)
{
    file->buffer = alloc_reserve(file->buffer, &file->capacity, file->used + length, 1);
    memcpy(file->buffer + file->used, bytes, length);
    file->used += length;
    if (file->used >= PIECE_BYTES)
        write_piece(file);
}

void append_file_print(struct append_file *file, const char *format, ...)
{
    char text[TEXT_BYTES + 1];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    append_file_add(file, text, min_u64((uint64_t)length, TEXT_BYTES));
}

void append_file_close(struct append_file *file)
{
    write_piece(file);
    free(file->buffer);
    free(file->path);
    *file = (struct append_file){0};
}
