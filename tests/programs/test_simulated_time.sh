#!/bin/bash
# In a live run, time, ids and random numbers are the same every time, and waiting is free.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

test_long_waits_are_exact_and_repeatable() {
    local clocks=$BUILD_DIR/tests/programs/clocks
    "$clocks" >native
    expect_status 0 cmpsim run -o first -- "$clocks" 1000
    cp "$STDOUT" first.out
    head -n -1 first.out | diff native -
    # Six waits of 1,000 s after the start of 2025.
    expect_stdout "$(($(date -ud 2025-01-01 +%s) + 6000)).0"
    expect_status 0 cmpsim run -o second -- "$clocks" 1000
    diff first.out "$STDOUT"
}

test_time_out_gives_the_outside_a_chance() {
    { sleep 0.5 && echo late; } |
        expect_status 0 cmpsim run -- bash -c 'read -rt 1000 && echo "$''REPLY"'
    expect_stdout late
}

test_program_finds_itself_by_its_id() {
    expect_status 0 cmpsim run -- sh -c 'trap "echo caught" USR1; (kill -USR1 $$); wait
        exec head -1 /proc/$$/maps'
    expect_stdout caught 200000000000
}

run_tests "$@"
