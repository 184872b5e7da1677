#include <stdlib.h>

#include "base/progress.h"
#include "base/text.h"
#include "base/util.h"
#include "unit.h"

static void numbers_are_exact(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint64_t value;
    } cases[] = {
        {"0", 0},
        {"12", 12},
        {"3k", 3000},
        {"3 K", 3000},
        {"1.5G", 1500000000},
        {"0.001k", 1},
        {"4.0", 4},
        {"2.4e9", 2400000000},
        {"1E+06", 1000000},
        {"18446744073709551615", UINT64_MAX},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        uint64_t value = 7;
        assert_true(text_parse_number(cases[i].text, text_count_units, &value));
        assert_int_equal(value, cases[i].value);
    }
}

static void other_text_is_no_number(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "",
        ".",
        "k",
        "-1",
        "1.5",
        "1.2.3",
        "1,000",
        "4x",
        "0x10",
        "1e",
        "1e-3",
        "1e20",
        "1.0001k",
        "18446744073709551616",
        "18446744073709552k",
        "340282366920938463463374607431768211457",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        uint64_t value = 0;
        assert_false(text_parse_number(cases[i], text_count_units, &value));
    }
}

static void digits_are_grouped(void **state)
{
    (void)state;
    assert_string_equal(GROUPED(0), "0");
    assert_string_equal(GROUPED(999), "999");
    assert_string_equal(GROUPED(1000), "1,000");
    assert_string_equal(GROUPED(UINT64_MAX), "18,446,744,073,709,551,615");
}

static void nearest_counts_edits(void **state)
{
    (void)state;
    struct text_nearest nearest = {.word = "kitten"};
    text_nearest_offer(&nearest, "sitting");
    assert_int_equal(nearest.distance, 3);
    text_nearest_offer(&nearest, "KITETN");
    text_nearest_offer(&nearest, "mitten");
    assert_int_equal(nearest.distance, 1);
    assert_string_equal(nearest.best, "KITETN");
}

static void expect_utf8(const char *bytes, size_t length, const char *expected)
{
    char *text = text_to_utf8(bytes, length, &length);
    assert_string_equal(text, expected);
    assert_int_equal(text[length], 0);
    free(text);
}

static void encodings_become_utf8(void **state)
{
    (void)state;
    expect_utf8("", 0, "");
    expect_utf8("\xef\xbb\xbfx\xc3\xa9", 6, "x\xc3\xa9");
    expect_utf8("x\xe9", 2, "x\xc3\xa9");
    expect_utf8("x\xc2\xa0\xc2\x85\xe0\x80\x80\xf0\x9f\x98\x80", 12,
                "x ?\xc3\xa0??\xf0\x9f\x98\x80");
    expect_utf8("\xff\xfex\0\xac\x20", 6, "x\xe2\x82\xac");
    expect_utf8("\xfe\xff\0x\0\xe9", 6, "x\xc3\xa9");
    expect_utf8("x\0y\0", 4, "xy");
}

static void progress_gives_speed_and_time_left(void **state)
{
    (void)state;
    const uint64_t second = 1000000000;
    char line[160];
    struct progress progress = {.label = "Run", .total = 400000000};
    progress_format(&progress, 100000000, 40 * second, line, sizeof line);
    assert_string_equal(line, "Run [######                  ]  25%  2.5 MIPS  2:00 left");
    progress_format(&progress, 0, 0, line, sizeof line);
    assert_string_equal(line, "Run [                        ]   0%  0.0 MIPS  ? left");
    progress.total = 0;
    progress_format(&progress, 3725 * second, 3725 * second, line, sizeof line);
    assert_string_equal(line, "Run 3725000 M instructions  1000.0 MIPS  1:02:05 so far");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_exact),
        cmocka_unit_test(other_text_is_no_number),
        cmocka_unit_test(digits_are_grouped),
        cmocka_unit_test(nearest_counts_edits),
        cmocka_unit_test(encodings_become_utf8),
        cmocka_unit_test(progress_gives_speed_and_time_left),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
