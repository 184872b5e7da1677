/* The checkpoint reader, behind its checksums. Every entry is read, and what the reader promises of
 * it is asserted. Then it is run, even if a later entry is bad, as `cmpsim run` would. */
#include <stdlib.h>

#include "fuzz/unpacked.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enter_scratch();
    pack_checkpoint((struct input){data, size}, ".");
    struct error error = {0};
    char *transcript = read_transcript(".", &error);
    assert_outcome(transcript, &error);
    assert_int_not_equal(error.kind, ERROR_FAILED);
    free(transcript);

    static struct sim_config config;
    if (!config.system.cores)
        take_design(&(struct input){(const uint8_t *)"\x07", 1}, &config);
    run_briefly(".", &config, (struct input){data, 0});
    return 0;
}
