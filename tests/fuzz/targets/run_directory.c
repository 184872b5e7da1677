/* The readers of run directories, and the reports on what they accept. Each part is a file: a digit
 * for its run, its name, a line break and its content. Runs 0 and 2 are the baseline's. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/file.h"
#include "cli/saved_design.h"
#include "fuzz/fuzz.h"
#include "stats/report/report.h"
#include "stats/report/run_report.h"

enum {
    NAME_LETTERS = 32
};

static void save_file_of_run(struct input part)
{
    uint64_t run = take_integer(&part, 1) % 4;
    char name[NAME_LETTERS + 1] = {0};
    for (size_t i = 0; i < NAME_LETTERS; i++) {
        int letter = (int)take_integer(&part, 1);
        if (!isalpha(letter) && !(i && strchr("._-", letter)))
            break;
        name[i] = (char)letter;
    }
    char *directory = alloc_format("%s/%d", run % 2 ? "exp" : "base", (int)run);
    char *path = alloc_format("%s/%s", directory, name);
    if (name[0] && file_make_directory(directory, &(struct error){0}))
        save_part(path, part);
    free(path);
    free(directory);
}

static void compare(FILE *out)
{
    struct error error = {0};
    struct comparison comparison;
    struct comparison_request request = {{"base", "exp"}, saved_design_read, true};
    assert_outcome(comparison_make(&comparison, &request, &error), &error);
    if (!error_is_set(&error)) {
        report_text(&comparison, out);
        report_html(&comparison, out);
        struct text_stream stream;
        report_json(&comparison, text_stream_open(&stream));
        char *text = text_stream_close(&stream);
        json_t *json = json_loads(text, 0, NULL);
        assert_non_null(json_object_get(json, "verdict"));
        json_decref(json);
        free(text);
    }
    comparison_clear(&comparison);
}

static void report(const char *directory, FILE *out)
{
    struct error error = {0};
    struct saved_run run = {0};
    struct run_view view = {&run, saved_run_read_whole(&run, directory, &error),
                            saved_design_read(directory)};
    assert_outcome(view.stats && report_run(&view, &(struct page){.out = out}, &error) &&
                       report_run(&view, &(struct page){.out = out, .is_html = true}, &error),
                   &error);
    json_decref(view.stats);
    json_decref(view.design);
    saved_run_clear(&run);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enter_scratch();
    struct error error = {0};
    assert_true(file_make_directory("base", &error) && file_make_directory("exp", &error));
    for (struct input input = {data, size}; input.size;)
        save_file_of_run(take_part(&input));
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    compare(out);
    report("base/0", out);
    free(text_stream_close(&stream));
    return 0;
}
