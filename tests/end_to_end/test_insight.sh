#!/usr/bin/env bash
# What a run shows of its insides: CPI stacks, the profile, intervals, traces and the analyses.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

EXAMPLE=$SOURCE_DIR/checkpoints/example
PATTERNS=$BUILD_DIR/tests/policy/patterns

# column_sum FILE HEADING
column_sum() {
    awk -F, -v name="$2" 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) column = i; next }
        { sum += $column } END { print sum }' "$1"
}

largest_cause() {
    jq -r '.threads[0].cpi_stack | del(.useful) | to_entries | max_by(.value).key' run/stats.json
}

test_stacks_profile_and_intervals_add_up() {
    for design in base inorder big-little; do
        expect_status 0 cmpsim run --force --config $design.yaml --length 200k --interval 5k "$EXAMPLE"
        expect_json run/stats.json '[.threads[] | (.cpi_stack | add) / .cycles] - [.slots_per_cycle] == []'
        for file in profile intervals; do
            expect_equal "$(column_sum run/$file.csv instructions)" "$(jq .instructions run/stats.json)"
        done
        expect_equal "$(column_sum run/profile.csv mispredicts)" "$(jq .core.mispredicts run/stats.json)"
        expect_equal "$(column_sum run/intervals.csv cycles)" "$(jq .cycles run/stats.json)"
        expect_equal "$(column_sum run/intervals.csv network.flits)" "$(jq .network.flits run/stats.json)"
    done
}

test_the_stack_blames_what_the_program_was_written_to_suffer() {
    cmpsim record -o lines -- "$PATTERNS" lines
    cmpsim record -o thrash -- "$PATTERNS" thrash
    seq 20000 | xz -0 | head -c 4000 >tosses || true
    cmpsim record -o coins -- "$PATTERNS" coins <tosses
    for model in ooo inorder; do
        local run=(cmpsim run --force --set "core.model=$model")
        "${run[@]}" lines >/dev/null
        expect_equal "$(largest_cause)" memory
        "${run[@]}" --skip 60k thrash >/dev/null
        expect_equal "$(largest_cause)" cache_l2
        "${run[@]}" --set tlb.second_latency=999 --set tlb.data.entries=4 --skip 60k thrash >/dev/null
        expect_equal "$(largest_cause)" tlb
        "${run[@]}" --set memory.model=ideal --set network.model=ideal --set caches.l1d.latency=1 --skip 60k coins >/dev/null
        expect_equal "$(largest_cause)" bad_speculation
        expect_equal "$(sed -n '2s/,.*//p' run/profile.csv)" toss_coins
        "${run[@]}" --set core.branch.predictor=perfect coins >/dev/null
        expect_json run/stats.json '.core.mispredicts + (.core.oracle_restarts // 0) == 0'
    done
}

test_a_report_says_where_a_speedup_came_from() {
    cmpsim run -o base "$EXAMPLE" --length 300k >/dev/null
    cmpsim run -o fast "$EXAMPLE" --length 300k --set memory.model=ideal --interval 9k --characterise >/dev/null
    expect_status 0 cmpsim compare base fast --html both.html
    expect_contains both.html Memory CPI
    expect_status 0 cmpsim report fast --html one.html
    expect_contains one.html 'CPI stack' Functions 'Over time' 'Instruction mix' 'Misses by cause' \
        'Reuse before' 'Miss rate against size' Sharing 'Use of each link'
}

test_committed_instructions_are_those_of_export() {
    cmpsim record -o ckpt -- "$PATTERNS" exact >/dev/null
    cmpsim export ckpt --format instructions -o exported
    for model in ooo inorder none; do
        cmpsim run --force --set core.model=$model --trace instructions ckpt >/dev/null
        cmp exported run/instructions-0.txt
    done
}

# Every row starts once, is retired or flushed once, and is named only in between.
test_the_pipeline_trace_is_well_formed_and_changes_nothing() {
    for design in skylake inorder; do
        cmpsim run --force -o plain --config $design.yaml --length 40k "$EXAMPLE" >/dev/null
        cmpsim run --force --config $design.yaml --length 40k --trace pipeline --trace-threads 1 \
            --trace-icounts 100:400 "$EXAMPLE" >/dev/null
        cmp plain/stats.json run/stats.json
        expect_equal "$(head -1 run/pipeline-1.kanata)" $'Kanata\t0004'
        expect_equal "$(awk -F'\t' '
            $1 == "C" && $2 <= 0 { bad++ }
            $1 == "I" { bad += $2 != rows++; open[$2] = 1; icount[$2] = $3 }
            $1 ~ /^[LSERW]$/ { bad += !open[$2] }
            $1 == "R" { open[$2] = 0; ended++; if (!$4) retired[icount[$2]] = 1 }
            END { print bad + 0, rows - ended, length(retired) }' run/pipeline-1.kanata)" '0 0 300'
    done
    expect_status 2 cmpsim run --trace pipeline "$EXAMPLE"
    expect_stderr 'needs a range'
}

# 64 KiB, read 32 times over: 1,024 lines that no 32 KiB cache can keep, and any of 128 KiB can.
test_misses_of_a_loop_over_an_array_are_as_on_paper() {
    cmpsim record -o ckpt -- "$PATTERNS" thrash
    expect_status 0 cmpsim run --set core.model=none --characterise ckpt
    expect_json run/stats.json '.caches.l1d | .capacity_misses - 31 * 1024 | . >= 0 and . < 100'
    expect_json run/stats.json 'all(.caches[]; .misses == .cold_misses + .capacity_misses + .conflict_misses +
        .coherence_misses and .misses == .fetch_misses + .load_misses + .store_misses)'
    expect_json run/stats.json '(.mix | del(.reads, .writes) | add) == .instructions'
    expect_equal "$(awk -F, '$1 == 32768 || $1 == 131072 { printf "%d ", $4 / 1024 }' run/miss_curve.csv)" '32 1 '
    expect_equal "$(awk -F, '$1 == "l1d" { print int($2 / 1024) }' run/reuse.csv)" 31
    expect_status 2 cmpsim compare run run
    expect_stderr cache-only
}

test_false_sharing_is_told_from_true() {
    cmpsim record -o apart -- "$BUILD_DIR/tests/sim/counters" 1
    cmpsim record -o together -- "$BUILD_DIR/tests/sim/counters" 0
    cmpsim run --force --characterise apart >/dev/null
    expect_equal "$(awk -F, '$1 == "count" { print $2 <= 2, ($3 > 100) }' run/sharing_functions.csv)" '1 1'
    expect_json run/stats.json '.caches.l1d.coherence_misses > 100 and .sharing.active_shared_accesses > 100'
    cmpsim run --force --characterise together >/dev/null
    expect_equal "$(awk -F, '$1 == "count" { print ($2 > 100), $3 }' run/sharing_functions.csv)" '1 0'
    expect_contains run/shared_lines.csv ' in count,'
}

run_tests "$@"
