/* What cmpsim writes of a design, it must read back as the same design. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/random.h"
#include "base/util.h"
#include "sim/config.h"
#include "sim/config_keys.h"
#include "sim/config_value.h"
#include "unit.h"

static struct config_key *load_base(struct sim_config *config)
{
    assert_true(config_load(config, NULL, NULL, 0, &(struct error){0}));
    return config_keys(config);
}

static void declared_defaults_are_those_of_base(void **state)
{
    (void)state;
    struct sim_config config;
    struct config_key *keys = load_base(&config);
    struct sim_config declared = config;
    for (const struct config_key *key = keys; key->param; key++) {
        char *field = (char *)&declared + key->offset;
        if (strncmp(key->name, CACHES_PREFIX, strlen(CACHES_PREFIX)) != 0 &&
            strcmp(key->param->default_text, "auto") != 0)
            assert_true(value_parse(key->param, key->param->default_text, field));
        assert_memory_equal(field, (char *)&config + key->offset, key->param->field_bytes);
    }
    free(keys);
}

static void check_numbers(const struct param *param, struct random *random)
{
    for (int i = 0; i < 200; i++) {
        uint64_t span = (param->maximum - param->minimum) >> random_below(random, 24);
        uint64_t value = i ? param->minimum + random_below(random, span + 1) : param->maximum;
        value = param->power_of_two ? ceil_power_of_two(value) : value;
        uint64_t field = 0;
        assert_true(value_parse(param, value_format(param, &value).text, &field));
        assert_int_equal(field, value);
    }
    uint64_t beyond = param->maximum + 1;
    struct param wide = *param;
    wide.field_bytes = sizeof beyond;
    assert_false(value_parse(param, value_format(&wide, &beyond).text, &beyond));
}

static void every_number_in_range_survives_as_text(void **state)
{
    (void)state;
    struct random random = {7};
    struct sim_config config;
    struct config_key *keys = load_base(&config);
    for (const struct config_key *key = keys; key->param; key++)
        if (key->param->maximum)
            check_numbers(key->param, &random);
    free(keys);
}

static void a_saved_design_loads_the_same(void **state)
{
    (void)state;
    char *const designs[][4] = {
        {"system.frequency=3333333333", "core.rob=77", "coherence.check=on", "network.model=hops"},
        {"caches.l2.next=Last-1", "caches.Last-1.size=1.5M", "caches.Last-1.latency=40", "core="},
        {"core.icache=l1d", "caches.l1d.next=", "system.cores=3", "core.latency.multiply=5"},
    };
    char path[] = P_tmpdir "/cmpsim-test-XXXXXX";
    close(mkstemp(path));
    for (size_t i = 0; i < ARRAY_LENGTH(designs); i++) {
        struct error error = {0};
        struct sim_config first;
        struct sim_config second;
        assert_true(config_load(&first, "cfg1.yaml", designs[i], 4, &error));
        assert_true(config_save(&first, path, &error));
        assert_true(config_load(&second, path, NULL, 0, &error));
        assert_memory_equal(&first, &second, sizeof first);
    }
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(declared_defaults_are_those_of_base),
        cmocka_unit_test(every_number_in_range_survives_as_text),
        cmocka_unit_test(a_saved_design_loads_the_same),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
