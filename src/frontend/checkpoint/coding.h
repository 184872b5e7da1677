/* The format's primitive values: little-endian words, variable-length numbers and differences. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_CODING_H
#define CMPSIM_FRONTEND_CHECKPOINT_CODING_H

#include <stddef.h>
#include <string.h>

#include "base/alloc.h"
#include "base/util.h"

enum {
    NUMBER_MAX_BYTES = 10
};

/* A growing string of bytes. A zeroed struct is empty; free `bytes` when done. */
struct encoder {
    uint8_t *bytes;
    size_t length;
    size_t capacity;
};

static inline void encoder_reserve(struct encoder *out, size_t extra)
{
    if (UNLIKELY(out->length + extra > out->capacity))
        out->bytes = alloc_reserve(out->bytes, &out->capacity, out->length + extra, 1);
}

static inline void put_bytes(struct encoder *out, const void *bytes, size_t length)
{
    if (!length)
        return;
    encoder_reserve(out, length);
    memcpy(out->bytes + out->length, bytes, length);
    out->length += length;
}

static inline void put_word(struct encoder *out, uint64_t word)
{
    put_bytes(out, &word, sizeof word);
}

/* Unsigned LEB128. */
static inline void put_number(struct encoder *out, uint64_t value)
{
    encoder_reserve(out, NUMBER_MAX_BYTES);
    for (; value >= 0x80; value >>= 7)
        out->bytes[out->length++] = (uint8_t)(value | 0x80);
    out->bytes[out->length++] = (uint8_t)value;
}

/* A value that is not below `*last`, which it replaces. */
static inline void put_rise(struct encoder *out, uint64_t *last, uint64_t value)
{
    put_number(out, value - *last);
    *last = value;
}

/* A value on either side of `*last`, which it replaces. The sign goes to the lowest bit. */
static inline void put_change(struct encoder *out, uint64_t *last, uint64_t value)
{
    uint64_t change = value - *last;
    put_number(out, change << 1 ^ -(change >> 63));
    *last = value;
}

/* Keeps the first fault, and from then on gives zeros, so a caller checks once at the end. Each
 * `fault` below is a noun phrase that says what it means for the value to be out of range. */
struct decoder {
    const uint8_t *at;
    const uint8_t *end;
    const char *fault;
};

static inline bool decoder_require(struct decoder *in, bool condition, const char *fault)
{
    if (UNLIKELY(!condition) && !in->fault) {
        in->fault = fault;
        in->at = in->end;
    }
    return !in->fault;
}

/* NULL if there are too few. */
static inline const uint8_t *get_bytes(struct decoder *in, uint64_t length)
{
    if (!decoder_require(in, length <= (size_t)(in->end - in->at), "an early end"))
        return NULL;
    in->at += length;
    return in->at - length;
}

static inline uint64_t get_word(struct decoder *in)
{
    uint64_t word = 0;
    const uint8_t *bytes = get_bytes(in, sizeof word);
    if (bytes)
        memcpy(&word, bytes, sizeof word);
    return word;
}

static inline uint64_t get_number(struct decoder *in)
{
    uint64_t value = 0;
    for (unsigned shift = 0; in->at < in->end; shift += 7) {
        uint64_t byte = *in->at++;
        if (shift == 63 && !decoder_require(in, byte <= 1, "a number beyond 64 bits"))
            return 0;
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    decoder_require(in, false, "an early end");
    return 0;
}

static inline uint64_t get_at_most(struct decoder *in, uint64_t limit, const char *fault)
{
    uint64_t value = get_number(in);
    return decoder_require(in, value <= limit, fault) ? value : 0;
}

/* `*last` is at most `limit`, before and after. */
static inline uint64_t get_rise(struct decoder *in, uint64_t *last, uint64_t limit,
                                const char *fault)
{
    *last += get_at_most(in, limit - *last, fault);
    return *last;
}

static inline uint64_t get_change(struct decoder *in, uint64_t *last)
{
    uint64_t number = get_number(in);
    *last += number >> 1 ^ -(number & 1);
    return *last;
}

#endif
