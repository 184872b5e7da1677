#include "frontend/process/string_list.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

void string_list_insert(struct string_list *list, size_t index, const char *string)
{
    list->items = alloc_reserve(list->items, &list->capacity, list->count + 2, sizeof(char *));
    memmove(&list->items[index + 1], &list->items[index], (list->count - index) * sizeof(char *));
    list->items[index] = alloc_format("%s", string);
    list->items[++list->count] = NULL;
    list->bytes += strlen(string) + 1;
}

void string_list_extend(struct string_list *list, char *const *strings)
{
    for (; *strings; strings++)
        string_list_insert(list, list->count, *strings);
}

void string_list_remove(struct string_list *list, size_t index)
{
    list->bytes -= strlen(list->items[index]) + 1;
    free(list->items[index]);
    list->count--;
    memmove(&list->items[index], &list->items[index + 1],
            (list->count - index + 1) * sizeof(char *));
}

void string_list_clear(struct string_list *list)
{
    for (size_t index = 0; index < list->count; index++)
        free(list->items[index]);
    free(list->items);
    *list = (struct string_list){0};
}
