#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/util.h"

enum {
    DIGIT_LIMIT = 38,      /* as many as fit in 128 bits */
    EXPONENT_LIMIT = 19,   /* as much as fits in 64 */
    COMPARED_LETTERS = 96, /* of each word; longer than any name */
};

const struct text_unit text_count_units[] = {{"k", 1000}, {"M", 1000000}, {"G", 1000000000}, {0}};

/* Zero for a suffix that is not in the table. */
static uint64_t unit_factor(const char *suffix, const struct text_unit *units)
{
    if (!*suffix)
        return 1;
    suffix += strspn(suffix, " ");
    for (; units && units->suffix; units++)
        if (strcasecmp(suffix, units->suffix) == 0)
            return units->factor;
    return 0;
}

/* Zero unless the suffix is like "e9" or "E+09". */
static uint64_t exponent_factor(const char *suffix)
{
    if (tolower((unsigned char)*suffix) != 'e')
        return 0;
    suffix += 1 + (suffix[1] == '+');
    char *end = NULL;
    unsigned long exponent = strtoul(suffix, &end, 10);
    if (!isdigit((unsigned char)*suffix) || *end || exponent > EXPONENT_LIMIT)
        return 0;
    uint64_t factor = 1;
    while (exponent-- > 0)
        factor *= 10;
    return factor;
}

bool text_parse_number(const char *text, const struct text_unit *units, uint64_t *value)
{
    unsigned __int128 number = 0;
    unsigned __int128 divisor = 1;
    unsigned digits = 0;
    bool in_fraction = false;
    for (; isdigit((unsigned char)*text) || (*text == '.' && !in_fraction); text++) {
        if (*text == '.') {
            in_fraction = true;
            continue;
        }
        if (++digits > DIGIT_LIMIT)
            return false;
        number = number * 10 + (unsigned)(*text - '0');
        divisor *= in_fraction ? 10 : 1;
    }
    uint64_t factor = exponent_factor(text);
    if (!factor)
        factor = unit_factor(text, units);
    if (!digits || !factor || __builtin_mul_overflow(number, factor, &number))
        return false;
    if (number % divisor != 0 || number / divisor > UINT64_MAX)
        return false;
    *value = (uint64_t)(number / divisor);
    return true;
}

const char *text_group_digits(uint64_t value, char buffer[TEXT_NUMBER_BYTES])
{
    char digits[TEXT_NUMBER_BYTES];
    int count = snprintf(digits, sizeof digits, "%" PRIu64, value);
    char *next = buffer;
    for (int i = 0; i < count; i++) {
        if (i > 0 && (count - i) % 3 == 0)
            *next++ = ',';
        *next++ = digits[i];
    }
    *next = '\0';
    return buffer;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, COMPARED_LETTERS);
    size_t columns = strnlen(b, COMPARED_LETTERS);
    uint8_t cost[COMPARED_LETTERS + 1][COMPARED_LETTERS + 1] = {{0}};
    for (size_t i = 0; i <= COMPARED_LETTERS; i++)
        cost[i][0] = cost[0][i] = (uint8_t)i;
    for (size_t i = 1; i <= rows; i++) {
        for (size_t j = 1; j <= columns; j++) {
            uint64_t best = min_u64(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = min_u64(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = min_u64(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[rows][columns];
}

void text_nearest_offer(struct text_nearest *nearest, const char *candidate)
{
    size_t distance = edit_distance(nearest->word, candidate);
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}
