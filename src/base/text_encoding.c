/* Brings text as editors save it to UTF-8. iconv would stop at the first stray byte, such as an
 * accent in a comment, where this carries on. */
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"

/* Parsers refuse C1 controls, surrogates and non-characters even in a comment. A no-break space,
 * pasted from a web page, is meant as a space. */
static char *put_character(char *out, unsigned code)
{
    if ((code >= 0x80 && code < 0xa0) || (code >= 0xd800 && code < 0xe000) || code >= 0xfffe)
        code = '?';
    if (code == 0xa0)
        code = ' ';
    if (code < 0x80) {
        *out++ = (char)code;
        return out;
    }
    if (code < 0x800) {
        *out++ = (char)(0xc0 | code >> 6);
    } else {
        *out++ = (char)(0xe0 | code >> 12);
        *out++ = (char)(0x80 | (code >> 6 & 0x3f));
    }
    *out++ = (char)(0x80 | (code & 0x3f));
    return out;
}

/* Decodes the multi-byte UTF-8 sequence at `in`, and returns its length; zero if there is none. */
static size_t decode_sequence(const uint8_t *in, size_t available, unsigned *code)
{
    static const unsigned smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    if (in[0] < 0xc0 || in[0] >= 0xf8)
        return 0;
    size_t length = 2 + (in[0] >= 0xe0) + (in[0] >= 0xf0);
    *code = in[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (i >= available || (in[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (in[i] & 0x3fU);
    }
    return *code >= smallest[length] && *code <= 0x10ffff ? length : 0;
}

static char *from_bytes(char *out, const uint8_t *in, size_t length)
{
    for (size_t at = 0; at < length;) {
        unsigned code = 0;
        size_t sequence = decode_sequence(in + at, length - at, &code);
        if (sequence == 4)
            out = mempcpy(out, in + at, sequence);
        else
            out = put_character(out, sequence ? code : in[at]);
        at += sequence ? sequence : 1;
    }
    return out;
}

static char *from_utf16(char *out, const uint8_t *in, size_t length, bool big_endian)
{
    for (size_t at = 0; at + 1 < length; at += 2)
        out = put_character(out, (unsigned)in[at + !big_endian] << 8 | in[at + big_endian]);
    return out;
}

char *text_to_utf8(const char *bytes, size_t length, size_t *utf8_length)
{
    const uint8_t *in = (const uint8_t *)bytes;
    char *text = alloc_zeroed(length + 1, 2);
    /* UTF-16 starts with a byte-order mark, or else with an ASCII character and so a zero byte. */
    bool paired = length >= 2 && length % 2 == 0;
    bool big = paired && ((in[0] == 0xfe && in[1] == 0xff) || in[0] == 0);
    bool little = paired && ((in[0] == 0xff && in[1] == 0xfe) || in[1] == 0);
    char *end = big || little ? from_utf16(text, in, length, big) : from_bytes(text, in, length);
    size_t mark = strncmp(text, TEXT_BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
    *utf8_length = (size_t)(end - text) - mark;
    return memmove(text, text + mark, *utf8_length + 1);
}

char *text_printable(const char *text)
{
    size_t length = strlen(text);
    char *copy = alloc_zeroed(length + 1, 2);
    from_bytes(copy, (const uint8_t *)text, length);
    for (char *letter = copy; *letter; letter++)
        if ((uint8_t)*letter < ' ' || *letter == 0x7f)
            *letter = '?';
    return copy;
}
