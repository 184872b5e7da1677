#include "sim/config_value.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "base/util.h"
#include "policy/policy.h"

#define KIB UINT64_C(1024)
#define MIB (KIB * KIB)
#define GIB (MIB * KIB)

/* Largest first. The first spelling of a unit is the one that is printed. */
static const struct text_unit size_units[] = {
    {"GiB", GIB}, {"GB", GIB}, {"G", GIB}, {"MiB", MIB}, {"MB", MIB},  {"M", MIB},
    {"KiB", KIB}, {"KB", KIB}, {"K", KIB}, {"B", 1},     {"bytes", 1}, {0},
};

static const struct text_unit frequency_units[] = {
    {"GHz", 1000000000}, {"G", 1000000000}, {"MHz", 1000000}, {"M", 1000000},
    {"kHz", 1000},       {"k", 1000},       {"Hz", 1},        {0},
};

/* False and true by turns. */
static const char *const flag_words[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};

static const char *const no_name_words[] = {"", "none", "null", "~", NULL};

/* In any case, and with '-' or a space for '_'. */
static bool spells(const char *text, const char *word)
{
    for (; *word; word++, text++)
        if (tolower((unsigned char)*text) != *word &&
            !(*word == '_' && (*text == '-' || *text == ' ')))
            return false;
    return !*text;
}

static bool find_word(const char *const *words, const char *text, uint64_t *index)
{
    for (*index = 0; words[*index]; ++*index)
        if (strcasecmp(words[*index], text) == 0 || spells(text, words[*index]))
            return true;
    return false;
}

static bool parse_name(const char *text, char *field)
{
    uint64_t index = 0;
    if (find_word(no_name_words, text, &index))
        text = "";
    if (strlen(text) >= PARAM_NAME_BYTES || *text == '-')
        return false;
    for (const char *letter = text; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && *letter != '_' && *letter != '-')
            return false;
    memset(field, 0, PARAM_NAME_BYTES);
    memcpy(field, text, strlen(text) + 1);
    return true;
}

/* A count takes no suffix: 4k entries would be 4,096 to one reader and 4,000 to another. */
static const struct text_unit *units_of(const struct param *param)
{
    if (param->type == PARAM_TYPE_SIZE)
        return size_units;
    return param->type == PARAM_TYPE_FREQUENCY ? frequency_units : NULL;
}

static bool parse_number(const struct param *param, const char *text, uint64_t *number)
{
    if (param->type == PARAM_TYPE_CHOICE)
        return find_word(param->choices, text, number);
    if (param->type == PARAM_TYPE_FLAG) {
        bool found = find_word(flag_words, text, number);
        *number %= 2;
        return found;
    }
    return text_parse_number(text, units_of(param), number) && *number >= param->minimum &&
           *number <= param->maximum && (!param->power_of_two || is_power_of_two(*number));
}

/* The host is little-endian, so a field of any width is the first bytes of a uint64_t. */
bool value_parse(const struct param *param, const char *text, void *field)
{
    if (param->word && strcasecmp(text, param->word) == 0) {
        memset(field, 0xff, param->field_bytes);
        return true;
    }
    if (param->type == PARAM_TYPE_SPECIAL)
        return param->syntax->parse(text, field);
    if (param->type == PARAM_TYPE_NAME)
        return parse_name(text, field);
    if (param->type == PARAM_TYPE_POLICY)
        return policy_find_builtin(param->policy_kind, text,
                                   &((struct policy_config *)field)->policy);
    uint64_t number = 0;
    if (!parse_number(param, text, &number))
        return false;
    memcpy(field, &number, param->field_bytes);
    return true;
}

uint64_t value_number(const struct param *param, const void *field)
{
    uint64_t number = 0;
    memcpy(&number, field, param->field_bytes);
    return number;
}

bool value_is_word(const struct param *param, const void *field)
{
    return param->word && *(const uint32_t *)field == PARAM_WORD;
}

static void append(struct value_text *result, const char *text)
{
    size_t used = strlen(result->text);
    snprintf(result->text + used, sizeof result->text - used, "%s", text);
}

static void append_number(struct value_text *result, const struct param *param, uint64_t number)
{
    /* A frequency may have a fraction, which twelve digits hold exactly. */
    bool whole = param->type != PARAM_TYPE_FREQUENCY;
    const struct text_unit *unit = units_of(param);
    while (unit && unit->factor > 1 && (number < unit->factor || (whole && number % unit->factor)))
        unit++;
    char digits[32];
    if (whole || !unit)
        snprintf(digits, sizeof digits, "%" PRIu64, unit ? number / unit->factor : number);
    else
        snprintf(digits, sizeof digits, "%.12g", (double)number / (double)unit->factor);
    append(result, digits);
    if (unit && unit->factor > 1)
        append(result, unit->suffix);
}

struct value_text value_format(const struct param *param, const void *field)
{
    struct value_text result = {{0}};
    if (value_is_word(param, field))
        append(&result, param->word);
    else if (param->type == PARAM_TYPE_SPECIAL)
        param->syntax->format(field, result.text, sizeof result.text);
    else if (param->type == PARAM_TYPE_NAME)
        append(&result, *(const char *)field ? field : "none");
    else if (param->type == PARAM_TYPE_POLICY)
        append(&result,
               policy_name(param->policy_kind, ((const struct policy_config *)field)->policy));
    else if (param->type == PARAM_TYPE_CHOICE)
        append(&result, param->choices[value_number(param, field)]);
    else if (param->type == PARAM_TYPE_FLAG)
        append(&result, flag_words[value_number(param, field)]);
    else
        append_number(&result, param, value_number(param, field));
    return result;
}

struct value_text value_range(const struct param *param)
{
    struct value_text result = {{0}};
    if (param->type == PARAM_TYPE_NAME) {
        append(&result, "a cache's name");
    } else if (param->type == PARAM_TYPE_SPECIAL) {
        append(&result, param->syntax->range);
    } else if (param->type == PARAM_TYPE_POLICY) {
        for (const struct builtin_policy *row = param->policy_kind->builtins; row->name; row++) {
            append(&result, row->name);
            append(&result, row[1].name ? ", " : " or FILE.so");
        }
    } else if (param->type == PARAM_TYPE_FLAG) {
        append(&result, "true or false");
    } else if (param->type == PARAM_TYPE_CHOICE) {
        for (const char *const *choice = param->choices; *choice; choice++) {
            if (choice != param->choices)
                append(&result, choice[1] ? ", " : " or ");
            append(&result, *choice);
        }
    } else {
        append_number(&result, param, param->minimum);
        append(&result, " to ");
        append_number(&result, param, param->maximum);
        append(&result, param->power_of_two ? ", a power of 2" : "");
    }
    if (param->word) {
        append(&result, ", or ");
        append(&result, param->word);
    }
    return result;
}
