#!/usr/bin/env bash
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# Sizes that do not divide among the threads, and more threads than work.
test_kernels_get_their_answers() {
    export OMP_WAIT_POLICY=passive
    for source in "$SOURCE_DIR"/bench/kernels/*.c; do
        for job in "1 1 1" "2 7 3" "37 3 10" "200 4 2"; do
            read -r size threads rounds <<<"$job"
            expect_status 0 "$BUILD_DIR/bench/$(basename "$source" .c)" "$size" "$threads" "$rounds"
            expect_stdout "size $size, $threads threads, $rounds rounds: correct"
        done
    done
}

# OpenMP's workers never exit: they spin until the process does.
test_a_spinning_worker_lives_as_long_in_replay_as_live() {
    unset OMP_WAIT_POLICY
    local program=("$BUILD_DIR/bench/lu" 40 4 1) run
    expect_status 0 cmpsim record -- "${program[@]}"
    expect_status 0 cmpsim run -o replayed ckpt
    expect_status 0 cmpsim run -o live -- "${program[@]}"
    for run in replayed live; do
        expect_equal "$(jq '.cycles - (.threads[1] | .start_cycle + .cycles) < 100' \
            $run/stats.json)" true
    done
}

run_tests "$@"
