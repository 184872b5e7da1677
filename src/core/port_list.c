#include "core/port_list.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static const char port_names[PORT_COUNT + 1] = "0123456789abcdef";

/* Returns the text after the group, or NULL. */
static const char *parse_group(const char *text, struct port_group *group)
{
    if (isdigit((unsigned char)*text)) {
        while (isdigit((unsigned char)*text) && group->count <= PORT_LIST_MICRO_OPS)
            group->count = 10 * group->count + (unsigned)(*text++ - '0');
        if (!group->count || *text++ != '*')
            return NULL;
    } else {
        group->count = 1;
    }
    if (strncmp(text, "any", strlen("any")) == 0) {
        group->ports = ANY_PORT;
        return text + strlen("any");
    }
    if (*text++ != 'p')
        return NULL;
    for (; isxdigit((unsigned char)*text); text++)
        group->ports |= 1U << (strchr(port_names, tolower((unsigned char)*text)) - port_names);
    return group->ports ? text : NULL;
}

static bool parse(const char *text, void *field)
{
    struct port_list parsed = {0};
    for (unsigned i = 0; i < PORT_LIST_GROUPS; i++) {
        text = parse_group(text + strspn(text, " "), &parsed.groups[i]);
        if (!text || port_list_micro_ops(&parsed) > PORT_LIST_MICRO_OPS)
            return false;
        text += strspn(text, " ");
        if (!*text) {
            *(struct port_list *)field = parsed;
            return true;
        }
        if (*text++ != '+')
            return false;
    }
    return false;
}

static void format(const void *field, char *text, size_t text_bytes)
{
    const struct port_list *list = field;
    *text = '\0';
    for (unsigned i = 0; i < PORT_LIST_GROUPS && list->groups[i].count; i++) {
        const struct port_group *group = &list->groups[i];
        char count[16] = "";
        if (group->count > 1)
            snprintf(count, sizeof count, "%u*", group->count);
        char ports[PORT_COUNT + 2] = "p";
        for (unsigned port = 0; port < PORT_COUNT; port++)
            if (group->ports >> port & 1)
                ports[strlen(ports)] = port_names[port];
        size_t used = strlen(text);
        snprintf(text + used, text_bytes - used, "%s%s%s", i ? "+" : "", count,
                 group->ports == ANY_PORT ? "any" : ports);
    }
}

const struct param_syntax port_list_syntax = {"any, or as in p1+2*p06", parse, format};

unsigned port_list_micro_ops(const struct port_list *list)
{
    unsigned count = 0;
    for (unsigned i = 0; i < PORT_LIST_GROUPS; i++)
        count += list->groups[i].count;
    return count;
}
