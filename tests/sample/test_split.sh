#!/usr/bin/env bash
# cmpsim split, on a program with one long artificial stall.
# shellcheck disable=SC2016 # the dollars are jq's
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

HAND_OVER=${HAND_OVER:-$BUILD_DIR/tests/sample/hand_over}
# 10,000 multiplications take 600,000 and 300,000 cycles.
SLOW=(--set core.latency.multiply=60)
QUICK=(--set core.latency.multiply=30)

set_up() {
    cmpsim record -o ckpt -- "$HAND_OVER" 2>/dev/null
    cmpsim run "${SLOW[@]}" -o slow ckpt >/dev/null
    cmpsim run "${QUICK[@]}" -o quick ckpt >/dev/null
}

split_slow() {
    cmpsim split "$SHARED/ckpt" "$SHARED/slow" "$@"
}

# long_stalls TRACE...
long_stalls() {
    awk -F, 'FNR > 1 && $4 > 100000 && !$5 { count++ } END { print count + 0 }' "$@"
}

# describe CKPT...: an array of what info says.
describe() {
    for checkpoint in "$@"; do cmpsim info "$checkpoint" --json; done | jq -s .
}

# with_stalls ROW...: makes `run`, with these rows of thread 0 as its only stalls.
with_stalls() {
    rm -rf run
    mkdir run
    printf '%s\n' thread,icount,class,cycles,wait,start_icounts,end_icounts "$@" >run/stalls.csv
    jq --argjson all "$(awk -F, '{ sum += $4 } END { print sum }' run/stalls.csv)" \
        --argjson waits "$(awk -F, '{ sum += $4 * $5 } END { print sum }' run/stalls.csv)" \
        '.threads[] |= (.stall_cycles[] = 0 | .wait_cycles = 0) | .cycles = 9000000 |
         .threads[0] |= (.stall_cycles.true = $all | .wait_cycles = $waits | .cycles = 9000000)' \
        "$SHARED/slow/stats.json" >run/stats.json
}

test_the_stall_goes_and_the_range_narrows() {
    expect_equal "$(long_stalls "$SHARED/slow/stalls.csv")" 1
    expect_status 0 split_slow --warmup 10k
    expect_stdout sample-000 "cut out" "thread 0 in main" sample-001 "Wrote 2 samples"
    expect_stderr "% of the run's cycles"
    expect_files samples
    describe "$SHARED/ckpt" samples/* >info.json
    expect_json info.json '.[0] as $whole | .[1:] | (map(.sample.weight) | add) == $whole.instructions
        and all(.sample.of == $whole.checkpoint and .bytes < $whole.bytes and .symbols.entries > 0)
        and map(.sample.warmup_instructions) == [0, 10000] and map(.end.kind) == ["cut", "exited"]'

    cmpsim run "${SLOW[@]}" -o slow samples >/dev/null
    cmpsim run "${QUICK[@]}" -o quick samples >/dev/null
    expect_equal "$(long_stalls slow/*/stalls.csv quick/*/stalls.csv)" 0
    { cmpsim compare "$SHARED/slow" "$SHARED/quick" --json && cmpsim compare slow quick --json; } |
        jq -s 'map(.ws_high - .ws_low)' >widths.json
    expect_json widths.json '.[0] > 0.2 and .[1] < .[0] / 10'
}

# The main thread is alone for its first 50,000 instructions, so these cuts stay where they are.
test_slices_merge_and_weights_go_to_the_nearest_sample() {
    with_stalls "0,1,true,200000,0,44000 0,46000 0" "0,2,true,300000,0,22000 0,30000 0" \
        "0,3,true,200000,0,20000 0,24000 0" "0,4,true,100000,0,1000 0,2000 0" \
        "0,5,true,500000,1,3000 0,4000 0" "0,6,true,200000,0,49000 0,50000 0"
    expect_status 0 cmpsim split "$SHARED/ckpt" run --warmup 1k
    expect_stdout "300,000 cycles, thread 0, and 1 more" "too short"
    describe samples/* "$SHARED/ckpt" >info.json
    expect_json info.json '.[3].instructions as $all | .[:3] |
        map([.instructions, .sample.weight]) ==
        [[20000, 25000], [14000, 22000], [$all - 50000, $all - 47000]]'
}

test_a_sample_can_be_split_again() {
    with_stalls "0,1,true,200000,0,20000 0,30000 0"
    expect_status 0 cmpsim split "$SHARED/ckpt" run --warmup 5k -o once
    cmpsim run "${SLOW[@]}" -o slow once/sample-001 >/dev/null
    expect_status 0 cmpsim split once/sample-001 slow --warmup 2k -o twice
    describe once/sample-001 twice/* >info.json
    expect_json info.json 'map(.sample) | .[0].weight == .[1].weight + .[2].weight and
        map(.warmup_instructions) == [5000, 5000, 2000]'
    expect_status 0 cmpsim replay twice/sample-001
}

test_nothing_is_written_without_a_sample() {
    expect_status 0 split_slow --threshold 10M
    expect_stdout "Nothing to cut"
    expect_status 1 split_slow
    expect_stderr "long enough" --warmup
    expect_files
}

test_only_earlier_samples_are_replaced() {
    split_slow --warmup 10k >/dev/null
    cp -r samples first
    expect_status 2 split_slow --warmup 10k
    expect_stderr "already exists"
    expect_status 0 split_slow --warmup 10k --force
    diff -r first samples
    touch samples/sample-000/notes
    expect_status 2 split_slow --warmup 10k --force
    expect_stderr sample-000/notes
    expect_files first samples
}

test_bad_input() {
    expect_status 2 cmpsim split "$SOURCE_DIR/checkpoints/example" "$SHARED/slow"
    expect_stderr "not a run of"
    expect_status 2 cmpsim split "$SHARED/ckpt" nowhere
    expect_status 2 split_slow --threshold 999
    for icounts in "," "1 0,2" "1 0 0,2 0 0" "5 0,4 0" "1 0,2 999999999" "1 0,2 x" "1 0,2 -1"; do
        with_stalls "0,1,true,200000,0,$icounts"
        expect_status 2 cmpsim split "$SHARED/ckpt" run
        expect_stderr run/stalls.csv end_icounts
    done
    expect_files run
}

run_tests "$@"
