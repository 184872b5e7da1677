/* Reads comma-separated values a field at a time, so that neither a long row nor a long file takes
 * memory. Accepts a byte-order mark, CRLF, quoted fields, padding and blank lines. */
#ifndef CMPSIM_STATS_CSV_H
#define CMPSIM_STATS_CSV_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

enum {
    CSV_TEXT_BYTES = 200 /* a longer text is cut when it is written */
};

struct csv_field {
    char text[CSV_TEXT_BYTES + 8]; /* a longer field is cut, and ends with "..." */
};

struct csv {
    FILE *file;
    const char *path;
    uint64_t line; /* on which the current row starts */
    uint64_t lines_ended;
    bool in_row;
    struct error *error;
};

bool csv_open(struct csv *csv, const char *path, struct error *error);
/* False if anything has failed since csv_open. */
bool csv_close(struct csv *csv);

/* Moves to the next row that is not blank. False at the end, and after a failure. */
bool csv_next_row(struct csv *csv);
/* False at the end of the row. */
bool csv_next_field(struct csv *csv, struct csv_field *field);
/* The same, into a buffer of any size from 4 up. */
bool csv_next_text(struct csv *csv, char *text, size_t size);

/* Sets the error, as bad input at the current row. */
bool csv_refuse(const struct csv *csv, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Writes one field whose text may come from a stranger, as printable ASCII that stays text. */
void csv_put_text(FILE *file, const char *text);
/* The same for a name that a user chose: it keeps its length, quotation marks and accents. */
void csv_put_name(FILE *file, const char *name);

#endif
