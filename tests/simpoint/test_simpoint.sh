#!/bin/bash
# `cmpsim simpoint` on a program whose phases are known: A B A C A B, of 1M instructions each.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

set_up() {
    cmpsim record -o one -- "$BUILD_DIR/tests/simpoint/phases"
    cmpsim record -o three -- "$BUILD_DIR/tests/simpoint/phases" threads
    cmpsim simpoint one -o points --interval 50k --warmup 20k >/dev/null
}

total() {
    cmpsim info "$1" --json | jq .instructions
}

# Start-up is short, so the middle of each phase is where it would be without it.
test_the_phases_are_found() {
    local labels
    mapfile -t labels <"$SHARED/points/simpoint.labels"
    local a=${labels[10]} b=${labels[30]} c=${labels[70]}
    expect_equal "${labels[50]} ${labels[90]} ${labels[110]}" "$a $a $b"
    [[ $a != "$b" && $b != "$c" && $a != "$c" ]] || fail "phases share a cluster: $a $b $c"
    # Intervals that span two phases go to clusters of their own, or to either.
    awk -v a="$a" -v b="$b" -v c="$c" '
        function near(x, y) { return x > y - 0.04 && x < y + 0.04 }
        { weight[$2] = $1; sum += $1 }
        END { exit !(near(weight[a], 1/2) && near(weight[b], 1/3) && near(weight[c], 1/6) &&
                     sum > 0.999999 && sum < 1.000001) }' "$SHARED/points/simpoint.weights"
}

test_each_sample_is_its_interval_after_a_warm_up() {
    local number=0 interval start sample
    while read -r interval _; do
        printf -v sample "%s/points/sample-%03d" "$SHARED" $((number++))
        start=$((interval ? interval * 50000 - 20000 : 0))
        cmp <(cmpsim export "$sample" --format instructions | cut -d' ' -f3-) \
            <(cmpsim export "$SHARED/one" --format instructions --skip $start \
                --length $(((interval + 1) * 50000 - start)) | cut -d' ' -f3-)
    done <"$SHARED/points/simpoint.simpoints"
    ((number >= 3))
}

# Phase B is a chain of multiplications, so its share of the time depends on the design.
test_estimates_agree_with_full_simulation() {
    local slow=(--set core.latency.multiply=9)
    cmpsim run -o full "$SHARED/one" >/dev/null
    cmpsim run "${slow[@]}" -o full-slow "$SHARED/one" >/dev/null
    expect_status 0 cmpsim run -o sampled "$SHARED/points"
    local estimate
    estimate=$(sed -n 's/^Estimate.* in \([0-9,]*\) cycles.*/\1/p' "$STDOUT" | tr -d ,)
    expect_json full/stats.json "$estimate / .cycles | . > 0.98 and . < 1.02"
    cmpsim run "${slow[@]}" -o sampled-slow "$SHARED/points" >/dev/null
    local truth
    truth=$(cmpsim compare full-slow full --json | jq .runtime_speedup)
    expect_status 0 cmpsim compare sampled-slow sampled --json
    expect_json "$STDOUT" "$truth > 1.5 and (.runtime_speedup / $truth | . > 0.98 and . < 1.02)"
}

test_several_threads() {
    expect_status 0 cmpsim simpoint "$SHARED/three" -o points --interval 200k --warmup 20k
    expect_stdout "in spin loops"
    expect_status 0 cmpsim run -o runs points
    expect_equal "$(jq -s 'map(.weight) | add' runs/*/stats.json)" "$(total "$SHARED/three")"
    # In the middle of phase A, its one block is there once for each worker, and the spin is not.
    expect_equal "$(sed -n 5p points/simpoint.bb | tr ' ' '\n' | awk -F: '$3 > 500' | wc -l)" 2
}

test_the_same_choice_every_time() {
    cmpsim simpoint "$SHARED/one" -o again --interval 50k --warmup 20k >/dev/null
    diff -r again "$SHARED/points"
}

test_its_own_files_give_the_same_samples() {
    local from=$SHARED/points/simpoint
    cmpsim simpoint "$SHARED/one" -o again --interval 50k --warmup 20k \
        --simpoints "$from.simpoints" --weights "$from.weights" >/dev/null
    diff -r -x 'simpoint.*' again "$SHARED/points"
}

test_files_from_other_tools() {
    printf '70 1\r\n10 0\r\n' >chosen
    printf '0.25 1\r\n0.75 0\r\n' >weights
    expect_status 0 cmpsim simpoint "$SHARED/one" -o given --interval 50k --simpoints chosen \
        --weights weights
    expect_stdout 3,500,000 25.0% 75.0%

    # As from Valgrind: no short last interval, and comments. They describe two halves.
    awk 'BEGIN { for (i = 0; i < 120; i++) printf "T:%d:50000   \n", 1 + (i >= 30)
                 print "\n# Thread 1" }' | gzip >other.bb.gz
    expect_status 0 cmpsim simpoint "$SHARED/one" -o read --interval 50k --vectors other.bb.gz
    expect_equal "$(xargs <read/simpoint.weights)" "0.25 0 0.75 1"
}

# refused TEXT OPTION...
refused() {
    expect_status 2 cmpsim simpoint "$SHARED/one" -o out "${@:2}"
    expect_stderr "$1"
    [[ ! -e out ]]
}

test_bad_input() {
    echo "1 0" >good
    echo "500 0" >far
    echo "1 1" >other
    echo "-1 0" >negative
    echo "T:1:x" >bad.bb
    echo "T:1:5" >short.bb
    refused "names interval 500" --interval 50k --simpoints far --weights good
    refused "other:1" --interval 50k --simpoints good --weights other
    refused "negative:1" --interval 50k --simpoints good --weights negative
    refused "go together" --interval 50k --simpoints good
    refused "give --interval" --simpoints good --weights good
    refused "bad.bb:1" --interval 50k --vectors bad.bb
    refused "has 1 vectors" --interval 50k --vectors short.bb
    refused "the limit is" --interval 1
    refused "--min-k" --min-k 5 --max-k 2
}

run_tests "$@"
