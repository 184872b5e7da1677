/* The study reader. The parts are the study and a.yaml; `ckpt` is a checkpoint, and `set` holds
 * two. A study that is accepted is reported on, with no run finished. */
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "fuzz/fuzz.h"
#include "study/results.h"

static void report_on(const struct study *study)
{
    struct error error = {0};
    struct store store;
    store_open(&store, study, "out", false, &error);
    store_link_runs(&store, &error);
    assert_string_equal(error.message, "");
    struct results results;
    results_make(&results, &store);
    assert_int_equal(results.failures, study->program_count * study->design_count);
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    results_print_csv(&results, out);
    results_print_report(&results, &(struct page){.out = out});
    results_print_report(&results, &(struct page){.out = out, .is_html = true});
    free(text_stream_close(&stream));
    results_clear(&results);
    store_close(&store);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    if (may_leave_scratch(input))
        return 0;
    enter_scratch();
    struct error error = {0};
    save_part("study.yaml", take_part(&input));
    save_part("a.yaml", take_part(&input));
    assert_true(file_make_directory("set", &error));
    assert_false(symlink(EXAMPLE_CHECKPOINT, "ckpt") || symlink(EXAMPLE_CHECKPOINT, "set/1") ||
                 symlink(EXAMPLE_CHECKPOINT, "set/2"));
    struct study study;
    assert_outcome(study_read(&study, "study.yaml", &error), &error);
    assert_int_not_equal(error.kind, ERROR_FAILED);
    if (!error_is_set(&error))
        report_on(&study);
    study_clear(&study);
    return 0;
}
