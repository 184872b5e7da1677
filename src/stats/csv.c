#include "stats/csv.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"

bool csv_refuse(const struct csv *csv, const char *format, ...)
{
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    char *printable = text_printable(cause);
    error_set(csv->error, ERROR_BAD_INPUT, "%s:%" PRIu64 ": %s", csv->path, csv->line, printable);
    free(printable);
    return false;
}

bool csv_open(struct csv *csv, const char *path, struct error *error)
{
    *csv = (struct csv){.file = file_open(path, error), .path = path, .line = 1, .error = error};
    if (!csv->file)
        return false;
    char start[4] = {0};
    if (fread(start, 1, 3, csv->file) != 3 || strcmp(start, TEXT_BYTE_ORDER_MARK) != 0)
        rewind(csv->file);
    return true;
}

bool csv_close(struct csv *csv)
{
    if (ferror(csv->file))
        error_set(csv->error, ERROR_FAILED, "%s: cannot read: %s", csv->path, strerror(errno));
    fclose(csv->file);
    return !error_is_set(csv->error);
}

/* Gives '\n' for every kind of line ending. */
static int next_character(struct csv *csv)
{
    int character = getc_unlocked(csv->file);
    if (character == '\r') {
        int following = getc_unlocked(csv->file);
        if (following != '\n')
            ungetc(following, csv->file);
        character = '\n';
    }
    csv->lines_ended += character == '\n';
    if (character != '\0')
        return character;
    csv_refuse(csv, "holds a zero byte, as UTF-16 or a damaged file does; save it as UTF-8");
    return EOF;
}

static bool is_padding(int character)
{
    return character == ' ' || character == '\t';
}

bool csv_next_text(struct csv *csv, char *text, size_t size)
{
    if (!csv->in_row)
        return false;
    const size_t room = size - sizeof "...";
    size_t length = 0;
    bool cut = false;
    bool quoted = false;
    int character = next_character(csv);
    while (character != EOF && (quoted || (character != ',' && character != '\n'))) {
        if (character == '"')
            quoted = !quoted; /* a doubled quote is dropped: no field that is read has one */
        else if (length == room)
            cut |= !is_padding(character);
        else if (length || !is_padding(character))
            text[length++] = (char)character;
        character = next_character(csv);
    }
    while (length && is_padding(text[length - 1]))
        length--;
    memcpy(text + length, cut ? "..." : "\0\0\0", sizeof "...");
    csv->in_row = character == ',';
    return !quoted || csv_refuse(csv, "a quotation mark is never closed");
}

bool csv_next_field(struct csv *csv, struct csv_field *field)
{
    return csv_next_text(csv, field->text, sizeof field->text);
}

bool csv_next_row(struct csv *csv)
{
    struct csv_field skipped;
    while (csv_next_field(csv, &skipped))
        continue;
    while (!error_is_set(csv->error)) {
        csv->line = csv->lines_ended + 1;
        int character = next_character(csv);
        if (character == EOF)
            break;
        if (character != '\n' && !is_padding(character)) {
            ungetc(character, csv->file);
            csv->in_row = true;
            return true;
        }
    }
    return false;
}

/* A spreadsheet runs a cell that starts like a formula, and in some countries starts a new cell at
 * a semicolon. */
void csv_put_text(FILE *file, const char *text)
{
    size_t length = strnlen(text, CSV_TEXT_BYTES);
    bool quoted = memchr(text, ',', length);
    if (quoted)
        putc_unlocked('"', file);
    if (length && !isalnum((unsigned char)text[0]) && text[0] != '_')
        putc_unlocked('\'', file);
    for (size_t i = 0; i < length; i++) {
        bool plain = text[i] >= ' ' && text[i] <= '~' && text[i] != '"' && text[i] != ';';
        putc_unlocked(plain ? text[i] : '?', file);
    }
    if (quoted)
        putc_unlocked('"', file);
}

void csv_put_name(FILE *file, const char *name)
{
    char *text = text_printable(name);
    bool quoted = strpbrk(text, ",\";");
    fputs(quoted ? "\"" : "", file);
    for (const char *letter = text; *letter; letter++) {
        bool starts_cell = letter == text || letter[-1] == ';';
        char first = letter[starts_cell ? strspn(letter, " \"") : 0];
        if (starts_cell && first && strchr("=+-@", first))
            fputc('\'', file);
        if (*letter == '"')
            fputc('"', file);
        fputc(*letter, file);
    }
    fputs(quoted ? "\"" : "", file);
    free(text);
}
