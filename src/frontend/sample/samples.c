#include "frontend/sample/samples.h"

#include <stdio.h>

#include "frontend/checkpoint/writer.h"

const struct output_kind samples_output_kind = {
    .noun = "directory of samples",
    .patterns = (const char *const[]){"sample-[0-9]*", NULL},
    .members = &checkpoint_output_kind,
    .files =
        (const char *const[]){SAMPLES_FILE_STEM ".bb", SAMPLES_FILE_STEM ".labels",
                              SAMPLES_FILE_STEM ".simpoints", SAMPLES_FILE_STEM ".weights", NULL},
};

void sample_name(char name[SAMPLE_NAME_BYTES], size_t number, size_t count)
{
    unsigned char digits = 3;
    for (size_t limit = 1000; limit < count; limit *= 10)
        digits++;
    snprintf(name, SAMPLE_NAME_BYTES, "sample-%0*zu", (int)min_u64(digits, 20), number);
}
