#!/bin/bash
# Regions begin and end where they should. The counts are worked out from the programs' loops.
# shellcheck source=tests/region/lib.sh
source "$(dirname "$0")/lib.sh"

test_markers_enclose_exactly_their_loop() {
    for program in rounds rounds_stripped; do
        for way in --cpus=4 --emulate; do
            record 7 --roi --occurrence 3 $way -- "$BIN/$program" 5
            expect_stdout "5 rounds"
            expect_equal "$(instructions)" 6000
        done
    done
    expect_status 0 cmpsim replay ckpt
}

test_markers_of_other_simulators() {
    for convention in ssc sniper zsim scarab gem5-work gem5-stats; do
        record 0 --roi -- "$BIN/foreign" $convention
        expect_stdout "done"
        expect_equal "$convention $(instructions)" "$convention 2002"
        expect_status 0 cmpsim run --force ckpt
    done
    record 0 --roi -- "$BIN/parsec"
    expect_equal "$(instructions)" 2003
    record 0 --roi --emulate -- "$BIN/parsec"
    expect_equal "$(instructions)" 2003
}

# In round n the function's first 2,000 n + 1 instructions end with a branch that is not taken.
test_a_function_is_found_at_its_nth_call() {
    for way in --cpus=4 --emulate; do
        record 7 --start-at play_round:40 --length 90k $way -- "$BIN/rounds" 50
        cmpsim export ckpt --format instructions >trace
        expect_equal "$(grep -n -m1 -w ret trace | cut -d: -f1)" 80003
    done
}

test_a_function_in_a_library_that_is_loaded_later() {
    record 7 --start-at play_round@librounds --occurrence 2 --length 9k -- \
        "$BIN/rounds_loader" 3 1 "$BIN/librounds.so"
    cmpsim export ckpt --format instructions >trace
    expect_equal "$(grep -n -m1 -w ret trace | cut -d: -f1)" 4003
}

test_wrappers_and_descendants() {
    record 7 --start-at play_round --length 10 -- env A=1 "$BIN/rounds" 2
    record 0 --process rounds --roi --occurrence 2 -- sh -c "$BIN/rounds 2; echo after"
    expect_stdout "2 rounds" after
    expect_equal "$(instructions)" 4000
}

# Whatever is skipped, the rest is what a recording of the whole run has there.
test_skip_agrees_with_the_whole_run() {
    record 7 -- "$BIN/rounds_stripped" 3
    mv ckpt whole
    local total skip length
    total=$(instructions whole)
    RANDOM=7
    for skip in 1 $((RANDOM % 9000)) $((total - 3000 - RANDOM % 9000)); do
        length=$((1 + RANDOM % 3000))
        record 7 --skip $skip --length $length -- "$BIN/rounds_stripped" 3
        diff <(cmpsim export whole --format instructions --skip $skip --length $length | cut -d' ' -f3-) \
            <(cmpsim export ckpt --format instructions | cut -d' ' -f3-)
    done
    record 7 --skip $((total - 5)) -- "$BIN/rounds_stripped" 3
    expect_equal "$(instructions)" 5
}

test_warm_up_is_recorded_and_not_counted() {
    record 7 --roi --occurrence 5 --skip 1000 --warmup 3000 -- "$BIN/rounds" 5
    expect_equal "$(instructions)" 9000
    expect_status 0 cmpsim run ckpt
    expect_json run/stats.json '.instructions >= 5990 and .instructions <= 6000'
}

test_a_sample_for_each_pair_of_markers() {
    record 7 --roi --samples 5 -- "$BIN/rounds" 3
    expect_stderr "3 samples" "before sample 4"
    expect_equal "$(cd ckpt && echo *)" "sample-000 sample-001 sample-002"
    expect_equal "$(instructions ckpt/sample-002)" 6000
}

# 20,000 instructions between the markers: samples start at 0, 6,000, 12,000 and 18,000.
test_samples_stay_between_the_markers() {
    record 7 --roi --occurrence 10 --every 6k --warmup 1k --length 2k -- "$BIN/rounds" 11
    expect_equal "$(for sample in ckpt/*; do instructions "$sample"; done | xargs)" \
        "3000 3000 3000 2000"
    expect_status 0 cmpsim run ckpt
    expect_equal "$(jq .weight run/*/stats.json | xargs)" "6000 6000 6000 2000"
    record 7 --roi --occurrence 10 --every 6500 --warmup 1k --length 2k -- "$BIN/rounds" 11
    expect_equal "$(cd ckpt && echo *)" "sample-000 sample-001 sample-002" # the last only warms up
}

test_stop_ends_the_program() {
    record 0 --roi --stop -- "$BIN/rounds" 1000000000
    expect_equal "$(cat "$STDOUT")" ""
    expect_equal "$(instructions)" 2000
}

test_the_checkpoint_is_there_while_the_program_runs_on() {
    record 0 --skip 1000 --length 1000 -- ls
    expect_stdout ckpt
}

test_regions_that_are_never_reached() {
    refused "without reaching a marker" --roi -- "$BIN/foreign" none
    refused "without reaching its begin marker" --roi -- "$BIN/rounds" 0
    refused "only 3 times, not 4" --roi --occurrence 4 -- "$BIN/rounds" 3
    refused "play_round only 3 times, not 9" --start-at play_round:9 -- "$BIN/rounds" 3
    refused "without calling never_called" --start-at never_called -- "$BIN/rounds" 3
    refused "lower --skip" --skip 1G -- "$BIN/rounds" 3
    refused "end marker after 2,000 of the 5,000" --roi --skip 5k -- "$BIN/rounds" 3
    refused "lower --warmup" --roi --warmup 2k -- "$BIN/rounds" 3
    refused "is therefore empty" --roi --skip 2k -- "$BIN/rounds" 3
    refused "lower --after" --after 1h -- "$BIN/rounds" 3
    refused "lower --skip" --skip 1G --samples 2 --every 1M --length 1k -- "$BIN/rounds" 3
}

test_unknown_functions() {
    refused "the nearest is 'play_round'" --start-at play_rond -- "$BIN/rounds" 1000000000
    refused "stripped" --start-at play_round -- "$BIN/rounds_stripped" 1000000000
    refused "no one address" --start-at strlen -- "$BIN/rounds" 1000000000
    refused "starts with 'libnone'" --start-at play_round@libnone -- "$BIN/rounds" 1
}

test_bad_options() {
    refused "give only one" --roi --start-at main -- true
    refused "--occurrence needs" --occurrence 2 -- true
    refused "--samples needs --every" --samples 2 --length 1k -- true
    refused "needs --length" --samples 2 --every 1M -- true
    refused "--stop needs" --stop -- true
    refused overlap --every 1k --warmup 500 --length 501 -- true
    refused "--every takes" --every soon --length 1 -- true
    refused "mangled" --start-at a::b -- true
    for time in 30 0s 1m 9999999h; do refused "--after takes" --after $time -- true; done
    for name in f:0 f: :1 f@ @x f@/a/b; do refused "--start-at takes" --start-at $name -- true; done
}

run_tests "$@"
