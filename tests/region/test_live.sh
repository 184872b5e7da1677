#!/bin/bash
# Regions of a live run.
# shellcheck source=tests/region/lib.sh
source "$(dirname "$0")/lib.sh"

# live STATUS ARGUMENT...: into run.
live() {
    local status=$1
    shift
    expect_status "$status" cmpsim run --force -o run "$@"
}

# A lap waits for the last one's count, and so takes a cycle.
test_markers_enclose_exactly_their_loop() {
    live 7 --roi --occurrence 20 -- "$BIN/rounds" 30
    expect_stdout "30 rounds"
    expect_stderr "40,000 instructions"
    expect_json run/stats.json '.instructions == 40000 and .cycles > 20000 and .cycles < 21000'
    for model in inorder none; do
        live 0 --set core.model=$model --roi -- "$BIN/foreign" gem5-work
        expect_json run/stats.json '.instructions == 2002'
    done
}

test_skip_warm_up_and_length() {
    live 7 --roi --occurrence 20 --skip 5k --warmup 15k -- "$BIN/rounds" 30
    expect_json run/stats.json '.instructions > 19000 and .instructions <= 20000'
    live 7 --start-at play_round:20 --length 10k -- "$BIN/rounds" 30
    expect_stdout "30 rounds"
    expect_json run/stats.json '.instructions >= 10000 and .instructions < 10500'
    live 0 --roi --stop -- "$BIN/rounds" 1000000000
    live 0 --length 10k -- "$BIN/rounds" 1000000000
}

test_threads_in_every_state_go_on_afterwards() {
    "$BIN/busy" 1000 >native
    live 0 --roi --record ckpt -- "$BIN/busy" 1000
    diff native "$STDOUT"
    expect_json run/stats.json '.threads | length >= 8'
    expect_status 0 cmpsim replay ckpt
    expect_status 0 cmpsim run -o again ckpt
    "$BIN/busy" 300 >native
    live 0 -o samples --skip 3M --samples 5 --every 700k --warmup 30k --length 30k -- "$BIN/busy" 300
    diff native "$STDOUT"
    expect_equal "$(jq -s 'map(.instructions | . > 29000 and . < 33000) | all and length == 5' \
        samples/*/stats.json)" true
}

test_a_last_sample_that_only_warms_up_is_dropped() {
    live 7 --roi --occurrence 20 --every 12k --warmup 5k --length 3k -- "$BIN/rounds" 30
    expect_equal "$(cd run && echo *)" "sample-000 sample-001 sample-002"
    expect_stdout "30 rounds"
}

test_emulation_makes_it_repeatable() {
    for name in first second; do
        live 0 -o $name --roi --emulate --stop -- "$BIN/busy" 40
    done
    diff -r -x host.json first second
    live 0 -o other --start-at work --length 100k --stop -- "$BIN/busy" 40
    expect_status 2 cmpsim compare first other
}

test_refusals() {
    live 125 --roi -- "$BIN/rounds" 0
    expect_stderr "without reaching"
    live 125 --start-at nowhere -- "$BIN/rounds" 1
    expect_stderr "no function 'nowhere'"
    live 125 --roi --skip 1M -- "$BIN/rounds" 1
    expect_stderr "lower --skip"
    live 125 --roi --samples 2 --record ckpt -- "$BIN/rounds" 2
    live 2 --roi "$SOURCE_DIR/checkpoints/example"
    expect_stderr "--roi is for"
    expect_no_files
}

run_tests "$@"
