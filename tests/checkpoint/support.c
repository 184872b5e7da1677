#include "checkpoint/support.h"

#include <stdlib.h>
#include <string.h>

struct checkpoint_writer *create_writer(const char *directory)
{
    struct error error = {0};
    struct recording_setup setup = {(const char *const[]){"./app", "", "two words", NULL}, 2, 256,
                                    128, .recorded_live = false};
    struct checkpoint_writer *writer = checkpoint_writer_create(directory, &setup, &error);
    assert_string_equal(error.message, "");
    return writer;
}

void end_plain_thread(struct checkpoint_writer *writer, uint32_t thread, uint64_t instructions)
{
    checkpoint_write_digest(writer, thread, &(struct digest_entry){instructions, 7});
    if (instructions)
        checkpoint_write_slice(writer, 0, &(struct slice){thread, 0, instructions});
    checkpoint_end_thread(
        writer, thread, &(struct thread_totals){instructions, instructions / 2, 0, THREAD_EXITED});
}

void finish_writer(struct checkpoint_writer *writer)
{
    struct error error = {0};
    checkpoint_writer_finish(writer, (struct program_end){PROGRAM_KILLED, 11}, &error);
    assert_string_equal(error.message, "");
    checkpoint_writer_destroy(writer);
}

void assert_error(const struct error *error, enum error_kind kind, const char *part)
{
    if (!strstr(error->message, part))
        fail_msg("\"%s\" is not in the message \"%s\"", part, error->message);
    assert_int_equal(error->kind, kind);
}

void assert_refused(const char *directory, const char *cause)
{
    struct error error = {0};
    free(read_transcript(directory, &error));
    assert_error(&error, ERROR_BAD_INPUT, cause);
    assert_error(&error, ERROR_BAD_INPUT, directory);
}
