/* One way of writing JSON, for files and for standard output. */
#ifndef CMPSIM_STATS_JSON_H
#define CMPSIM_STATS_JSON_H

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

/* The largest whole number that every reader of JSON keeps exactly. */
#define JSON_EXACT_LIMIT (UINT64_C(1) << 53)

/* Prints `root`, indented and with a final newline, and releases it. Failures stay in `out`. */
void json_print(json_t *root, FILE *out);

/* A string even if `text` is not UTF-8, as a path need not be: then bytes over 127 become '?'. */
json_t *json_text(const char *text);

void json_set_count(json_t *object, const char *key, uint64_t count);

/* 16 hexadecimal digits. */
json_t *json_digest(uint64_t digest);

#endif
