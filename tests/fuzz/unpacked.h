/* A checkpoint as a fuzzer's input: uncompressed, and without its sizes and checksums, which are
 * made to agree when it is packed. The first part has the numbers of the recording section. Each
 * further part is a section, a log, or bytes to write over one of the packed files. */
#ifndef CMPSIM_TESTS_FUZZ_UNPACKED_H
#define CMPSIM_TESTS_FUZZ_UNPACKED_H

#include "fuzz/fuzz.h"

void unpack_checkpoint(const char *directory, FILE *out);
void pack_checkpoint(struct input input, const char *directory);

#endif
