/* What the fuzzers share. A finding is a crash, a sanitizer's report, a leak, a time-out, too much
 * memory, or a failed assertion. */
#ifndef CMPSIM_TESTS_FUZZ_FUZZ_H
#define CMPSIM_TESTS_FUZZ_FUZZ_H

#include "checkpoint/support.h"
#include "sim/config.h"

/* libFuzzer's entry point. Returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct input {
    const uint8_t *data;
    size_t size;
};

/* Parts are not counted but separated, so that a mutation can make one longer. */
#define PART_SEPARATOR "\n%%\n"

/* Each takes from the front. Past the end there are zeros, and empty parts. */
struct input take_part(struct input *input);
struct input take_bytes(struct input *input, size_t most);
uint64_t take_integer(struct input *input, unsigned bytes);
/* LEB128, so that small values are likely and all are possible. */
uint64_t take_count(struct input *input);

/* Makes an empty directory the working one, and removes that of the call before. */
void enter_scratch(void);
void save_part(const char *path, struct input part);

/* Whether a text could name a file outside the scratch directory. Such inputs are passed over. */
bool may_leave_scratch(struct input input);

/* A failure has a message, and nothing else has. */
void assert_outcome(bool succeeded, const struct error *error);

/* A small design, with the choices and flags that the next bytes give. */
void take_design(struct input *input, struct sim_config *config);

/* Replays and simulates the first few thousand instructions, whatever comes of it. `manner` chooses
 * how much is skipped and warmed, and whether a second copy runs beside it. */
void run_briefly(const char *directory, const struct sim_config *config, struct input manner);

#endif
