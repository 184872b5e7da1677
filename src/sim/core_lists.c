#include "sim/core_lists.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* These two return the text that follows, or NULL. */
static const char *parse_number(const char *text, uint16_t *number)
{
    char *end = NULL;
    unsigned long value = isdigit((unsigned char)*text) ? strtoul(text, &end, 10) : 0;
    *number = (uint16_t)value;
    return value <= UINT16_MAX ? end : NULL;
}

static const char *parse_range(const char *text, struct number_range *range)
{
    text = parse_number(text, &range->first);
    range->last = range->first;
    if (text && *text == '-')
        text = parse_number(text + 1, &range->last);
    return range->first <= range->last ? text : NULL;
}

static bool parse_list(const char *text, bool has_threads, struct core_list *list)
{
    memset(list, 0, sizeof *list);
    if (strcasecmp(text, "none") == 0)
        return true;
    while (*(text += strspn(text, " ,"))) {
        if (list->count == CORE_LIST_ITEMS)
            return false;
        struct core_list_item *item = &list->items[list->count++];
        if (has_threads && (!(text = parse_range(text, &item->threads)) || *text++ != ':'))
            return false;
        if (!(text = parse_range(text, &item->cores)))
            return false;
    }
    return true;
}

static void append_range(char *text, size_t text_bytes, const char *before,
                         struct number_range range)
{
    size_t used = strlen(text);
    if (range.first == range.last)
        snprintf(text + used, text_bytes - used, "%s%u", before, range.first);
    else
        snprintf(text + used, text_bytes - used, "%s%u-%u", before, range.first, range.last);
}

static void format_list(const struct core_list *list, bool has_threads, char *text,
                        size_t text_bytes)
{
    snprintf(text, text_bytes, "%s", list->count ? "" : "none");
    for (unsigned i = 0; i < list->count; i++) {
        const char *gap = i ? " " : "";
        if (has_threads)
            append_range(text, text_bytes, gap, list->items[i].threads);
        append_range(text, text_bytes, has_threads ? ":" : gap, list->items[i].cores);
    }
}

static bool parse_cores(const char *text, void *field)
{
    return parse_list(text, false, field);
}

static void format_cores(const void *field, char *text, size_t text_bytes)
{
    format_list(field, false, text, text_bytes);
}

static bool parse_affinity(const char *text, void *field)
{
    return parse_list(text, true, field);
}

static void format_affinity(const void *field, char *text, size_t text_bytes)
{
    format_list(field, true, text, text_bytes);
}

const struct param_syntax core_list_syntax = {"up to 32 ranges, as in 0-3 8", parse_cores,
                                              format_cores};
const struct param_syntax affinity_syntax = {"none, or as in 0:3 1-4:0-2", parse_affinity,
                                             format_affinity};

static bool holds(struct number_range range, unsigned number)
{
    return number >= range.first && number <= range.last;
}

bool core_list_has(const struct core_list *list, unsigned core)
{
    for (unsigned i = 0; i < list->count; i++)
        if (holds(list->items[i].cores, core))
            return true;
    return false;
}

bool affinity_allows(const struct core_list *list, unsigned thread, unsigned core)
{
    bool is_named = false;
    for (unsigned i = 0; i < list->count; i++) {
        if (holds(list->items[i].threads, thread) && holds(list->items[i].cores, core))
            return true;
        is_named |= holds(list->items[i].threads, thread);
    }
    return !is_named;
}

int core_list_highest(const struct core_list *list)
{
    int highest = -1;
    for (unsigned i = 0; i < list->count; i++)
        if (list->items[i].cores.last > highest)
            highest = list->items[i].cores.last;
    return highest;
}
