#include "frontend/x86/trace_line.h"

#include "base/fields.h"

enum {
    BYTES_COLUMNS = 16
};

size_t x86_trace_line(char line[X86_TRACE_LINE_BYTES], uint32_t thread, uint64_t icount,
                      uint64_t pc, const struct x86_text *text)
{
    char *bytes = field_hexadecimal(field_decimal(field_decimal(line, thread), icount), pc);
    char *end = field_text(bytes, text->bytes);
    while (end <= bytes + BYTES_COLUMNS)
        *end++ = ' ';
    return fields_end_line(line, field_text(end, text->assembly));
}
