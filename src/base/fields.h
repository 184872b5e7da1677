/* Builds lines of fields several times faster than printf, for traces. Each function writes a field
 * and a space at `out`, and returns where the next goes. */
#ifndef CMPSIM_BASE_FIELDS_H
#define CMPSIM_BASE_FIELDS_H

#include <stddef.h>
#include <stdint.h>

static inline char *field_in_base(char *out, uint64_t value, unsigned base)
{
    char digits[20];
    unsigned count = 0;
    do
        digits[count++] = "0123456789abcdef"[value % base];
    while (value /= base);
    while (count)
        *out++ = digits[--count];
    *out++ = ' ';
    return out;
}

static inline char *field_decimal(char *out, uint64_t value)
{
    return field_in_base(out, value, 10);
}

static inline char *field_hexadecimal(char *out, uint64_t value)
{
    *out++ = '0';
    *out++ = 'x';
    return field_in_base(out, value, 16);
}

static inline char *field_text(char *out, const char *text)
{
    while (*text)
        *out++ = *text++;
    *out++ = ' ';
    return out;
}

/* Turns the last space into a newline, and returns the line's length. */
static inline size_t fields_end_line(const char *line, char *end)
{
    end[-1] = '\n';
    return (size_t)(end - line);
}

#endif
