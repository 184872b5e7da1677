/* Reading numbers that people type, and guessing the word they meant. */
#ifndef CMPSIM_BASE_TEXT_H
#define CMPSIM_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A suffix, matched in any case, and what it multiplies by. Tables end with {0}. */
struct text_unit {
    const char *suffix;
    uint64_t factor;
};

/* k, M and G as powers of 1,000. */
extern const struct text_unit text_count_units[];

/* Reads a number such as "12", "1e9", "2.4GHz" or "32 KB", exactly. False unless all of `text` is
 * used and the value is a whole number that fits. `units` may be NULL. */
bool text_parse_number(const char *text, const struct text_unit *units, uint64_t *value);

enum {
    TEXT_NUMBER_BYTES = 28
};

/* Writes `value` with commas between thousands, and returns `buffer`. */
const char *text_group_digits(uint64_t value, char buffer[TEXT_NUMBER_BYTES]);
/* The same with a buffer for each use, so that one printf can take several. */
#define GROUPED(value) text_group_digits(value, (char[TEXT_NUMBER_BYTES]){0})

#define TEXT_BYTE_ORDER_MARK "\xef\xbb\xbf"

/* A copy of a file's bytes as UTF-8 with no byte-order mark, and with a zero after it. Takes UTF-8
 * and UTF-16; a byte that is not valid UTF-8 is read as Latin-1. The caller frees it. */
char *text_to_utf8(const char *bytes, size_t length, size_t *utf8_length);

/* A copy that is safe to show: valid UTF-8, with '?' for control characters. The caller frees it.
 */
char *text_printable(const char *text);

/* Finds the nearest of several words: set `word`, zero the rest, and offer each candidate. */
struct text_nearest {
    const char *word;
    const char *best; /* the first of the nearest candidates so far */
    size_t distance;  /* in insertions, deletions, changes and swaps, ignoring case */
};

void text_nearest_offer(struct text_nearest *nearest, const char *candidate);

#endif
