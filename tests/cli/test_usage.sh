#!/usr/bin/env bash
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

commands() {
    sed -n 's/^COMMAND(\(.*\))$/\1/p' "$SOURCE_DIR/src/cli/commands.def"
}

test_every_command_has_help_with_examples() {
    expect_status 0 cmpsim --help
    cp "$STDOUT" overview
    for command in $(commands); do
        expect_contains overview "  $command "
        expect_status 0 cmpsim "$command" --help
        expect_stdout "Usage: cmpsim $command" "Examples:" "  cmpsim $command"
        expect_equal "$(cmpsim help "$command")" "$(cat "$STDOUT")"
    done
}

test_version() {
    expect_equal "$(cmpsim --version)" \
        "$(sed -n 's/^project(\(cmpsim\) VERSION \([0-9.]*\).*/\1 \2/p' "$SOURCE_DIR/CMakeLists.txt")"
}

test_bad_usage() {
    expect_status 2 cmpsim
    expect_stderr "Usage:"
    expect_status 2 cmpsim comprae a b
    expect_stderr "'comprae'" "'compare'"
    expect_status 2 cmpsim config --jsno
    expect_stderr "'--jsno'" "--json"
    expect_status 2 cmpsim compare base
    expect_stderr "EXP_RUN is missing"
    expect_equal "$(cat "$STDOUT")" ""
}

into_full_device() {
    cmpsim "$@" >/dev/full
}

test_lost_output_is_a_failure() {
    expect_status 1 into_full_device --version
    expect_stderr "standard output" "No space left"
    expect_status 1 into_full_device config
    expect_stderr "standard output" "No space left"
}

run_tests "$@"
