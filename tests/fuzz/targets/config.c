/* The configuration reader. The parts are a.yaml, b.yaml and overrides. A design that is accepted
 * must read back from its saved form as the same. */
#include <stdlib.h>

#include "base/alloc.h"
#include "fuzz/fuzz.h"

enum {
    OVERRIDE_LIMIT = 4
};

static char *as_json(const struct sim_config *config)
{
    struct text_stream stream;
    config_print_json(config, text_stream_open(&stream));
    return text_stream_close(&stream);
}

static void check_round_trip(const struct sim_config *config)
{
    struct error error = {0};
    struct sim_config again;
    config_save(config, "saved.yaml", &error);
    config_load(&again, "saved.yaml", NULL, 0, &error);
    assert_string_equal(error.message, "");
    char *texts[] = {as_json(config), as_json(&again)};
    assert_string_equal(texts[0], texts[1]);
    free(texts[0]);
    free(texts[1]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    if (may_leave_scratch(input))
        return 0;
    enter_scratch();
    save_part("a.yaml", take_part(&input));
    save_part("b.yaml", take_part(&input));
    char *overrides[OVERRIDE_LIMIT];
    size_t count = 0;
    while (input.size && count < OVERRIDE_LIMIT) {
        struct input part = take_part(&input);
        overrides[count++] = alloc_format("%.*s", (int)part.size, (const char *)part.data);
    }
    struct error error = {0};
    struct sim_config config;
    assert_outcome(config_load(&config, "a.yaml", overrides, count, &error), &error);
    assert_int_not_equal(error.kind, ERROR_FAILED);
    if (!error_is_set(&error))
        check_round_trip(&config);
    while (count)
        free(overrides[--count]);
    return 0;
}
