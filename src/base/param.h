/* A configuration key is declared once, beside its owner, as a row of a table that ends with {0}.
 * The parser, the range check, `cmpsim config` and the manual all follow from the row:
 *
 *     PARAM(struct core_config, rob, "128", PARAM_COUNT(8, 1024), "Reorder buffer entries"),
 */
#ifndef CMPSIM_BASE_PARAM_H
#define CMPSIM_BASE_PARAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PARAM_NAME_BYTES = 32
};

/* Numbers and choices go into an unsigned or enum field of 4 or 8 bytes. */
enum param_type {
    PARAM_TYPE_COUNT,
    PARAM_TYPE_SIZE,      /* bytes; takes KiB and the like */
    PARAM_TYPE_FREQUENCY, /* hertz; takes GHz and the like */
    PARAM_TYPE_FLAG,      /* a bool field */
    PARAM_TYPE_CHOICE,    /* the index of one of `choices` */
    PARAM_TYPE_NAME,      /* a char[PARAM_NAME_BYTES] field; may be empty */
    PARAM_TYPE_POLICY,    /* a struct policy_config field; the policy brings keys of its own */
    PARAM_TYPE_SPECIAL,   /* a field of any type, which `syntax` reads and writes */
};

struct param_syntax {
    const char *range; /* what may be written, for people */
    bool (*parse)(const char *text, void *field);
    void (*format)(const void *field, char *text, size_t text_bytes);
};

struct param {
    const char *key; /* within its section; may have dots of its own */
    size_t offset;
    size_t field_bytes;
    const char *default_text; /* as a user would write it */
    const char *meaning;
    enum param_type type;
    uint64_t minimum;
    uint64_t maximum;
    bool power_of_two;
    const char *const *choices; /* ends with NULL */
    const struct policy_kind *policy_kind;
    const struct param_syntax *syntax;
    const char *word; /* if set, a value beyond the range, which fills the field with ones */
};

/* `field` may name a nested member, as in latency.multiply, and so gives a dotted key. */
#define PARAM(owner, field, default_value, domain, text)                                           \
    {                                                                                              \
        .key = #field, .offset = offsetof(owner, field),                                           \
        .field_bytes = sizeof(((owner *)0)->field), .default_text = (default_value),               \
        .meaning = (text), domain                                                                  \
    }

#define PARAM_COUNT(low, high) .type = PARAM_TYPE_COUNT, .minimum = (low), .maximum = (high)
#define PARAM_POWER_OF_TWO(low, high) PARAM_COUNT(low, high), .power_of_two = true
#define PARAM_SIZE(low, high) .type = PARAM_TYPE_SIZE, .minimum = (low), .maximum = (high)
#define PARAM_SIZE_POWER_OF_TWO(low, high) PARAM_SIZE(low, high), .power_of_two = true
#define PARAM_FREQUENCY(low, high) .type = PARAM_TYPE_FREQUENCY, .minimum = (low), .maximum = (high)
#define PARAM_FLAG .type = PARAM_TYPE_FLAG
#define PARAM_CHOICE(names) .type = PARAM_TYPE_CHOICE, .choices = (names)
#define PARAM_POLICY(kind) .type = PARAM_TYPE_POLICY, .policy_kind = &(kind)
#define PARAM_NAME .type = PARAM_TYPE_NAME
#define PARAM_SPECIAL(its_syntax) .type = PARAM_TYPE_SPECIAL, .syntax = &(its_syntax)

/* These widen a domain. The owner replaces `auto` by a value that follows from other keys. */
#define PARAM_OR_AUTO(...) __VA_ARGS__, .word = "auto"
#define PARAM_OR_ALL(...) __VA_ARGS__, .word = "all"
#define PARAM_WORD UINT32_MAX

static inline void param_settle(unsigned *field, uint64_t automatic)
{
    if (*field == PARAM_WORD)
        *field = (unsigned)automatic;
}

#endif
