#!/usr/bin/env bash
# The most demanding vector and x87 instructions, from recording to the out-of-order core. A wrong
# value in the core fails the checkpoint's digests.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

MIXTURE=${MIXTURE:-$BUILD_DIR/tests/x86_vector/x86_vector_mixture}

set_up() {
    cmpsim record -o checkpoint -- "$MIXTURE" >recorded.txt
}

test_recording_gives_the_native_output() {
    expect_equal "$(cat "$SHARED/recorded.txt")" "$("$MIXTURE")"
}

test_replay() {
    expect_status 0 cmpsim replay "$SHARED/checkpoint"
}

# In the smallest window, one xsave has more micro-ops than the reorder buffer has entries.
test_core_with_any_window() {
    local entries
    for entries in 16 128 512; do
        expect_status 0 cmpsim run --config "$SOURCE_DIR/configs/base.yaml" \
            --set "core.rob=$entries" -o "run$entries" "$SHARED/checkpoint"
    done
}

run_tests "$@"
