#include <string.h>

#include "cli/command.h"
#include "unit.h"

#define WORDS(...) ((char *[]){__VA_ARGS__, NULL})

struct given {
    const char *output;
    uint64_t cpus;
    bool force;
    struct word_list sets;
};

static const struct command_option options[] = {
    {"output", 'o', "DIR", "", OPTION_TEXT(struct given, output)},
    {"cpus", 0, "N", "", OPTION_COUNT(struct given, cpus, 1, 5000), .default_text = "4"},
    {"force", 'f', NULL, "", OPTION_FLAG(struct given, force)},
    {"set", 0, "KEY=VALUE", "", OPTION_LIST(struct given, sets)},
    {0},
};

static const struct command plain = {
    .options = options,
    .settings_bytes = sizeof(struct given),
    .operands = (const char *const[]){"CKPT", NULL},
};

static void options_go_anywhere_in_any_form(void **state)
{
    (void)state;
    struct invocation invocation;
    char **words = WORDS("--set", "a=1", "-odir", "ckpt", "--cpus=2k", "--set=b=2", "-f");
    assert_int_equal(command_parse(&plain, words, &invocation, &(struct error){0}), PARSE_RUN);
    const struct given *given = invocation.settings;
    assert_string_equal(given->output, "dir");
    assert_int_equal(given->cpus, 2000);
    assert_true(given->force);
    assert_int_equal(given->sets.count, 2);
    assert_string_equal(given->sets.items[1], "b=2");
    assert_string_equal(invocation.operands.items[0], "ckpt");
    command_release(&plain, &invocation);
}

static void a_program_keeps_its_own_words(void **state)
{
    (void)state;
    struct command wrapper = plain;
    wrapper.runs_program = true;
    char **const lines[] = {WORDS("-o", "x", "--", "app", "--help", "--", "-f"),
                            WORDS("app", "--help", "--", "-f")};
    for (int i = 0; i < 2; i++) {
        struct invocation invocation;
        assert_int_equal(command_parse(&wrapper, lines[i], &invocation, &(struct error){0}),
                         PARSE_RUN);
        const struct given *given = invocation.settings;
        assert_false(given->force);
        assert_int_equal(given->cpus, 4);
        assert_int_equal(invocation.operands.count, 4);
        assert_string_equal(invocation.operands.items[2], "--");
        assert_null(invocation.operands.items[4]);
        command_release(&wrapper, &invocation);
    }
}

static void expect_refusal(char **words, const char *message)
{
    struct error error = {0};
    struct invocation invocation;
    assert_int_equal(command_parse(&plain, words, &invocation, &error), PARSE_FAILED);
    command_release(&plain, &invocation);
    assert_int_equal(error.kind, ERROR_BAD_INPUT);
    assert_non_null(strstr(error.message, message));
}

static void mistakes_are_named(void **state)
{
    (void)state;
    expect_refusal(WORDS("--cpu=2", "ckpt"), "the nearest is --cpus");
    expect_refusal(WORDS("-cpus", "2", "ckpt"), "the nearest is --cpus");
    expect_refusal(WORDS("-output", "dir", "ckpt"), "the nearest is --output");
    expect_refusal(WORDS("--cpus", "0", "ckpt"), "at least 1");
    expect_refusal(WORDS("--cpus", "1M", "ckpt"), "at most 5000");
    expect_refusal(WORDS("--cpus", "-1", "ckpt"), "whole number");
    expect_refusal(WORDS("ckpt", "-o"), "--output needs a value");
    expect_refusal(WORDS("ckpt", "-o", ""), "--output needs a value");
    expect_refusal(WORDS("ckpt", "-o", "--force"), "--output needs a value");
    expect_refusal(WORDS("ckpt", "--force=no"), "takes no value");
    expect_refusal(WORDS("-f"), "CKPT is missing");
    expect_refusal(WORDS("ckpt", "--", "-f"), "unexpected argument '-f'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_go_anywhere_in_any_form),
        cmocka_unit_test(a_program_keeps_its_own_words),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
