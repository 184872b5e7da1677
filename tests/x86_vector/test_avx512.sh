#!/usr/bin/env bash
# AVX-512 is hidden, and a program that uses it anyway is told what to do.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

WIDE=${WIDE:-$BUILD_DIR/tests/x86_vector/x86_vector_wide}

test_message_names_the_flag() {
    expect_status 125 cmpsim record -o ckpt -- "$WIDE"
    expect_stdout "has AVX-512: 0"
    expect_stderr "AVX-512 is not supported" "-march=x86-64-v3" "in $WIDE at offset"
    [[ ! -e ckpt ]] || fail "it left a checkpoint"
}

run_tests "$@"
