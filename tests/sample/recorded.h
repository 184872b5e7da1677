/* Checkpoints of real programs, for tests. */
#ifndef CMPSIM_TESTS_SAMPLE_RECORDED_H
#define CMPSIM_TESTS_SAMPLE_RECORDED_H

#include "frontend/checkpoint/reader.h"

/* Records a shell command line, which must succeed or abort, in the directory `scratch`. Its output
 * goes to the file "output" there. */
struct checkpoint *record_command(const char *scratch, const char *command);

/* Fails the test unless it opens. */
struct checkpoint *open_valid(const char *directory);

#endif
