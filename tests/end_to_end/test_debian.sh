#!/usr/bin/env bash
# The system's own multi-threaded programs give their native output when recorded, and simulate to
# the end. The inputs are just large enough for each to use its threads.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# goes_end_to_end LEAST_THREADS PROGRAM [ARGUMENT...]
goes_end_to_end() {
    local threads=$1 limit=()
    shift
    "$@" >native
    expect_status 0 cmpsim record -o ckpt -- "$@"
    cmp native "$STDOUT"
    cmpsim replay ckpt --json >replay.json
    expect_json replay.json ".threads | length >= $threads"

    # Timing all of it would take minutes, and under the sanitizers so would warming.
    [[ ${SANITIZED:-0} == 0 ]] || limit=(--length 1200k)
    expect_status 0 cmpsim run --config base.yaml --sample-every 100k --sample-length 5k \
        --sample-warmup 5k "${limit[@]}" ckpt
    ((${#limit[@]})) ||
        expect_equal "$(jq -c '[.threads[].digest]' run/stats.json)" \
            "$(jq -c '[.threads[].digest]' replay.json)"
}

test_pigz() {
    yes "$(seq 500)" | head -c 520K >input || true
    goes_end_to_end 4 pigz -p4 -c input
}

test_xz() {
    yes "$(seq 500)" | head -c 256K >input || true
    goes_end_to_end 4 xz -0 -T4 --block-size=64KiB -c input
}

# sort splits its work only from 131,072 lines.
test_sort() {
    seq 131072 >input
    goes_end_to_end 2 sort --parallel=4 input
}

run_tests "$@"
