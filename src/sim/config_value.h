/* The value of one key: from text into its field, and back. */
#ifndef CMPSIM_SIM_CONFIG_VALUE_H
#define CMPSIM_SIM_CONFIG_VALUE_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/param.h"

struct value_text {
    char text[PATH_MAX];
};

/* False, with the field untouched, unless `text` is a value in the parameter's range. Of
 * policies it knows only the built-in ones. */
bool value_parse(const struct param *param, const char *text, void *field);

/* For every type but PARAM_TYPE_NAME and PARAM_TYPE_POLICY. */
bool value_is_word(const struct param *param, const void *field);
uint64_t value_number(const struct param *param, const void *field);

/* As value_parse takes it, in the largest unit that suits. */
struct value_text value_format(const struct param *param, const void *field);

/* "8 to 1024", "mesh, hops or ideal" */
struct value_text value_range(const struct param *param);

#endif
