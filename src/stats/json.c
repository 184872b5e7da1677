#include "stats/json.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"

void json_print(json_t *root, FILE *out)
{
    json_dumpf(root, out, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
    fputc('\n', out);
    json_decref(root);
}

json_t *json_text(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    char *ascii = alloc_format("%s", text);
    for (char *letter = ascii; *letter; letter++)
        if (*letter & 0x80)
            *letter = '?';
    string = json_string(ascii);
    free(ascii);
    return string;
}

json_t *json_digest(uint64_t digest)
{
    return json_sprintf("%016" PRIx64, digest);
}

void json_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}
