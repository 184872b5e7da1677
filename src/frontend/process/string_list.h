/* An argument or environment vector that owns its strings. A zeroed struct is an empty list. */
#ifndef CMPSIM_FRONTEND_PROCESS_STRING_LIST_H
#define CMPSIM_FRONTEND_PROCESS_STRING_LIST_H

#include <stddef.h>

struct string_list {
    char **items; /* with NULL after the last */
    size_t count;
    size_t capacity;
    size_t bytes; /* of the strings, with their terminators */
};

void string_list_insert(struct string_list *list, size_t index, const char *string);
/* Appends the strings of a NULL-terminated vector. */
void string_list_extend(struct string_list *list, char *const *strings);
void string_list_remove(struct string_list *list, size_t index);
void string_list_clear(struct string_list *list);

#endif
