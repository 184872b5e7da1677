/* Combinations that cannot work are refused by the name of a key. */
#include <stdio.h>
#include <string.h>

#include "rig.h"

/* Checks the message, and puts the example back for the next case. */
static void assert_refused(struct memory_system_config *config, const char *words)
{
    struct error error = {0};
    assert_false(memory_config_check(config, &error));
    assert_int_equal(error.kind, ERROR_BAD_INPUT);
    if (!strstr(error.message, words))
        fail_msg("no '%s' in: %s", words, error.message);
    *config = example_config(4);
}

static void set_name(char *field, const char *name)
{
    snprintf(field, PARAM_NAME_BYTES, "%s", name);
}

static void broken_hierarchies(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    set_name(config.caches[L2].next, "l3");
    assert_refused(&config, "caches.l2.next is 'l3', but there is no such cache; add caches.l3 or "
                            "name one of: l1i, l1d, l2");
    set_name(config.dcache, "");
    assert_refused(&config, "core.dcache is ''");
    config.cache_count = 0;
    assert_refused(&config, "core.icache is 'l1i'");
    set_name(config.caches[L2].next, "l1d");
    assert_refused(&config, "caches.l1d.next leads back to l2");
    set_name(config.caches[L1I].next, "l1i");
    assert_refused(&config, "caches.l1i.next leads back to l1i");
    set_name(config.caches[L1D].next, "");
    config.caches[L2].shared_by = SHARED_BY_ALL;
    assert_refused(&config, "caches.l1i.next and caches.l1d.next differ");
    set_name(config.icache, "l1d");
    assert_refused(&config, "caches.l1i is never used");
}

static void impossible_policies(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    config.caches[L2].shared_by = 3;
    assert_refused(&config, "caches.l2.shared_by is 3, which does not divide system.cores (4)");
    config.caches[L1D].shared_by = 2;
    assert_refused(&config,
                   "caches.l2.shared_by must be 'all' or a multiple of caches.l1d.shared_by");
    config.caches[L2].shared_by = SHARED_BY_ALL;
    add_third_level(&config, 1 << 20, 30);
    config.caches[L3].shared_by = 4;
    assert_refused(&config, "caches.l3.shared_by must be 'all', like caches.l2.shared_by");
    config.caches[L2].banks = 2;
    assert_refused(&config, "caches.l2.banks is 2");
    config.caches[L1D].inclusion = EXCLUSIVE;
    assert_refused(&config, "caches.l1d.inclusion is exclusive");
    config.caches[L2].write_allocate = false;
    assert_refused(&config, "set caches.l2.inclusion to non_inclusive");
    config.caches[L1I].write_policy = WRITE_THROUGH;
    assert_refused(&config, "caches.l1i.write_policy has no meaning");
    config.caches[L1D].write_policy = WRITE_THROUGH;
    config.caches[L2].inclusion = EXCLUSIVE;
    assert_refused(&config, "caches.l1d.write_policy is write_through, but caches.l2.inclusion");
}

static void impossible_numbers(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    config.caches[L2].ways = 3;
    assert_refused(&config, "multiple of 192 (caches.l2.ways");
    config.caches[L1D].size = 64;
    assert_refused(&config, "caches.l1d.size is 64 bytes");
    config.caches[L2].latency = 4;
    assert_refused(&config, "caches.l2.latency (4) must be greater than caches.l1d.latency (4)");
    config.caches[L2].size = UINT64_C(4) << 30;
    assert_refused(&config, "lower caches.l2.size");
    config.line_size = 48;
    assert_refused(&config, "system.line_size is 48");
    config.network.columns = 5;
    assert_refused(&config, "network.columns is 5");
    config.memory.controllers = 5;
    assert_refused(&config, "memory.controllers is 5");
    config.memory.dram.row_size = 100;
    assert_refused(&config, "memory.dram.row_size is 100");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(broken_hierarchies),
        cmocka_unit_test(impossible_policies),
        cmocka_unit_test(impossible_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
