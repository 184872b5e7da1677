#include "base/map.h"
#include "base/random.h"
#include "base/util.h"
#include "unit.h"

enum {
    KEYS = 300
};

static void behaves_as_an_array(void **state)
{
    (void)state;
    struct random random = {1};
    struct map map = {0};
    char values[KEYS];
    void *expected[KEYS] = {0};
    for (int step = 0; step < 100000; step++) {
        uint64_t index = random_below(&random, KEYS);
        uint64_t key = index * index << PAGE_BITS;
        assert_ptr_equal(map_get(&map, key), expected[index]);
        if (random_below(&random, 2)) {
            expected[index] = &values[step % KEYS];
            map_put(&map, key, expected[index]);
        } else {
            assert_ptr_equal(map_remove(&map, key), expected[index]);
            expected[index] = NULL;
        }
    }
    size_t count = 0;
    for (int i = 0; i < KEYS; i++)
        count += expected[i] != NULL;
    assert_int_equal(map.count, count);
    map_clear(&map, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(behaves_as_an_array)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
