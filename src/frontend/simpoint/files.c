#include "frontend/simpoint/files.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"
#include "frontend/simpoint/cluster.h"

enum {
    LINE_MAX_BYTES = 1 << 28,
    READ_BYTES = 1 << 12,
};

void vector_file_write(struct block_vector vector, FILE *out)
{
    fputc('T', out);
    for (size_t i = 0; i < vector.length; i++)
        fprintf(out, ":%" PRIu32 ":%" PRIu64 " ", vector.counts[i].id,
                vector.counts[i].instructions);
    fputc('\n', out);
}

void choice_files_write(const struct choice *choices, size_t count, FILE *simpoints, FILE *weights)
{
    for (const struct choice *choice = choices; choice < choices + count; choice++) {
        fprintf(simpoints, "%" PRIu64 " %" PRIu64 "\n", choice->interval, choice->cluster);
        fprintf(weights, "%.17g %" PRIu64 "\n", choice->share, choice->cluster);
    }
}

/* Lines. */

struct line_reader {
    const char *path;
    struct error *error;
    gzFile file; /* NULL if it could not be opened */
    char *line;
    size_t capacity;
    size_t number;
};

static struct line_reader open_lines(const char *path, struct error *error)
{
    struct line_reader reader = {path, .error = error};
    FILE *file = file_open(path, error);
    if (!file)
        return reader;
    reader.file = gzdopen(dup(fileno(file)), "r");
    if (!reader.file)
        error_set(error, ERROR_FAILED, "%s: cannot read: %s", path, strerror(errno));
    fclose(file);
    return reader;
}

static void close_lines(struct line_reader *reader)
{
    if (reader->file)
        gzclose(reader->file);
    free(reader->line);
}

static bool refuse_line(const struct line_reader *reader, const char *expected)
{
    return error_set(reader->error, ERROR_BAD_INPUT, "%s:%zu: expected %s", reader->path,
                     reader->number, expected);
}

/* False at the end of the file. */
static bool read_line(struct line_reader *reader)
{
    reader->number++;
    size_t length = 0;
    int byte = 0;
    for (;;) {
        if (length + 1 >= reader->capacity)
            reader->line = alloc_reserve(reader->line, &reader->capacity, length + READ_BYTES, 1);
        byte = gzgetc(reader->file);
        if (byte < 0 || byte == '\n')
            break;
        if (!byte || length == LINE_MAX_BYTES)
            return refuse_line(reader, "a line of text, of at most 256 MiB");
        reader->line[length++] = (char)byte;
    }
    reader->line[length] = '\0';
    int status = Z_OK;
    gzerror(reader->file, &status);
    if (status != Z_OK)
        return refuse_line(reader, "more, but the file is damaged or cut short");
    return length || byte == '\n';
}

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t\r");
}

/* Passes over empty lines and comments. NULL at the end, or after an error. */
static const char *next_line(struct line_reader *reader)
{
    while (!error_is_set(reader->error) && read_line(reader)) {
        const char *text = reader->line;
        if (strncmp(text, TEXT_BYTE_ORDER_MARK, strlen(TEXT_BYTE_ORDER_MARK)) == 0)
            text += strlen(TEXT_BYTE_ORDER_MARK);
        text = skip_spaces(text);
        if (*text && *text != '#')
            return text;
    }
    return NULL;
}

/* These three move `text` past what they take, and past any spaces after it. */
static bool take_character(const char **text, char wanted)
{
    if (**text != wanted)
        return false;
    *text = skip_spaces(*text + 1);
    return true;
}

static bool take_count(const char **text, uint64_t limit, uint64_t *value)
{
    char *end = NULL;
    *value = strtoull(*text, &end, 10);
    bool is_good = isdigit((unsigned char)**text) && *value <= limit;
    *text = skip_spaces(end);
    return is_good;
}

static bool take_share(const char **text, double *value)
{
    char *end = NULL;
    *value = strtod(*text, &end);
    bool is_good = end != *text && *value >= 0 && *value <= CHECKPOINT_MAX_INSTRUCTIONS;
    *text = skip_spaces(end);
    return is_good;
}

/* Vectors. */

bool vector_file_read(const char *path, vector_visitor *visit, void *context, struct error *error)
{
    struct line_reader reader = open_lines(path, error);
    struct block_count *counts = NULL;
    size_t capacity = 0;
    for (const char *text; (text = next_line(&reader));) {
        /* Pin's tools add lines about blocks and markers. */
        if (isupper((unsigned char)*text) && *text != 'T')
            continue;
        bool is_good = take_character(&text, 'T');
        size_t length = 0;
        for (uint64_t id = 0; is_good && *text; length++) {
            counts = alloc_reserve(counts, &capacity, length + 1, sizeof *counts);
            is_good = take_character(&text, ':') && take_count(&text, UINT32_MAX, &id) &&
                      take_character(&text, ':') &&
                      take_count(&text, CHECKPOINT_MAX_INSTRUCTIONS, &counts[length].instructions);
            counts[length].id = (uint32_t)id;
        }
        if (is_good)
            visit(context, (struct block_vector){counts, length});
        else
            refuse_line(&reader, "a basic-block vector, as in 'T:1:500 :2:1500'");
    }
    free(counts);
    close_lines(&reader);
    return !error_is_set(error);
}

/* Choices. */

/* The cluster may be left out, as it is by early versions of SimPoint. */
static bool take_cluster(const char *text, size_t index, uint64_t *cluster)
{
    *cluster = index;
    return !*text || (take_count(&text, UINT32_MAX, cluster) && !*text);
}

static size_t read_intervals(const char *path, struct choice *choices, struct error *error)
{
    struct line_reader reader = open_lines(path, error);
    size_t count = 0;
    for (const char *text; (text = next_line(&reader)); count++) {
        if (count == MAX_CLUSTERS)
            error_set(error, ERROR_BAD_INPUT, "%s: holds over %d intervals", path, MAX_CLUSTERS);
        else if (!take_count(&text, CHECKPOINT_MAX_INSTRUCTIONS, &choices[count].interval) ||
                 !take_cluster(text, count, &choices[count].cluster))
            refuse_line(&reader, "an interval and its cluster, as in '17 0'");
    }
    close_lines(&reader);
    return count;
}

/* Returns their sum. */
static double read_shares(const char *path, struct choice *choices, size_t count,
                          struct error *error)
{
    struct line_reader reader = open_lines(path, error);
    double sum = 0;
    size_t index = 0;
    for (const char *text; (text = next_line(&reader)); index++) {
        double share = 0;
        uint64_t cluster = 0;
        if (!take_share(&text, &share) || !take_cluster(text, index, &cluster))
            refuse_line(&reader, "a weight and its cluster, as in '0.25 0'");
        else if (index == count || cluster != choices[index].cluster)
            refuse_line(&reader, "the same clusters as in the file of intervals, in its order");
        else
            sum += choices[index].share = share;
    }
    if (index < count)
        refuse_line(&reader, "a weight for every interval, but the file ends");
    close_lines(&reader);
    return sum;
}

int choice_order(const void *left, const void *right)
{
    const struct choice *a = left;
    const struct choice *b = right;
    return (a->interval > b->interval) - (a->interval < b->interval);
}

struct choice *choice_files_read(const char *simpoints, const char *weights, size_t *count,
                                 struct error *error)
{
    struct choice *choices = alloc_zeroed(MAX_CLUSTERS, sizeof *choices);
    *count = read_intervals(simpoints, choices, error);
    double sum = error_is_set(error) ? 0 : read_shares(weights, choices, *count, error);
    if (sum == 0)
        error_set(error, ERROR_BAD_INPUT, "%s and %s give no interval any weight", simpoints,
                  weights);
    if (!error_is_set(error))
        qsort(choices, *count, sizeof *choices, choice_order);
    for (size_t i = 0; i < *count && !error_is_set(error); i++) {
        choices[i].share /= sum;
        if (i && choices[i].interval == choices[i - 1].interval)
            error_set(error, ERROR_BAD_INPUT, "%s: interval %" PRIu64 " is there twice", simpoints,
                      choices[i].interval);
    }
    if (!error_is_set(error))
        return choices;
    free(choices);
    return NULL;
}
