#!/usr/bin/env bash
# Live simulation. tests/programs also runs each of its programs live, against the native output.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

RACES=("$BUILD_DIR/tests/sim/races" 300)
WAITS=$BUILD_DIR/tests/sim/waits

set_up() {
    cmpsim run -o live --record ckpt -- "${RACES[@]}" &>/dev/null
}

test_a_racy_program_does_the_same_on_every_run() {
    expect_status 0 cmpsim run -o live -- "${RACES[@]}"
    cp "$STDOUT" output
    expect_stderr IPC
    expect_status 0 cmpsim run -o again --record ckpt -- "${RACES[@]}"
    cmp "$STDOUT" output
    diff --recursive --exclude=host.json live again
    expect_json live/stats.json '.live and all(.threads[]; .wait_cycles == ([.stall_cycles[]] | add))'
}

test_a_seed_or_a_design_changes_the_path() {
    cmpsim run -o plain -- "${RACES[@]}" >plain.out 2>/dev/null
    cmpsim run -o one --perturb 1 -- "${RACES[@]}" >one.out 2>/dev/null
    cmpsim run -o same --perturb 1 -- "${RACES[@]}" >same.out 2>/dev/null
    cmpsim run -o two --perturb 2 -- "${RACES[@]}" >two.out 2>/dev/null
    cmpsim run -o wide --set core.width=8 -- "${RACES[@]}" >wide.out 2>/dev/null
    cmp one.out same.out
    expect_equal "$(cksum plain.out one.out two.out wide.out | cut -d' ' -f1 | sort -u | wc -l)" 4
}

test_the_saved_execution_is_the_one_that_ran() {
    local counts='[.threads[].instructions]'
    expect_status 0 cmpsim replay "$SHARED/ckpt" --json
    expect_equal "$(jq -c "$counts" "$STDOUT")" "$(jq -c "$counts" "$SHARED/live/stats.json")"
    expect_status 0 cmpsim run "$SHARED/ckpt"
    expect_json run/stats.json '.recorded_live'
    expect_status 0 cmpsim run -o other --set system.cores=3 --set core.rob=16 "$SHARED/ckpt"
}

test_length_cuts_the_program_and_its_checkpoint() {
    expect_status 0 cmpsim run -o live --length 150k --record ckpt -- "${RACES[0]}" 100000
    expect_json live/stats.json '.instructions >= 150000 and .instructions < 151000'
    expect_status 0 cmpsim run ckpt
}

# An hour at 1 GHz, which also shows that the host does not sleep.
test_sleeping_takes_simulated_time() {
    expect_status 0 cmpsim run --set system.frequency=1GHz -- "$WAITS" sleep
    expect_equal "$(cat "$STDOUT")" "slept 3600 s"
    expect_json run/stats.json '.threads[0].wait_cycles | . >= 3600e9 and . < 3600e9 + 1e5'
}

# The second thread spins while the first works, and does next to nothing else.
test_spinning_is_told_from_work() {
    expect_status 0 cmpsim run -- "$WAITS" spin
    expect_json run/stats.json '.threads[1] | .instructions > 1e5 and .spin_instructions > 0.98 * .instructions'
    expect_json run/stats.json '.threads[0] | .instructions > 1e5 and .spin_instructions < 100'
}

# On one core the spinner wastes its whole time slice, whenever it gets one.
test_threads_share_a_core_by_time_slices() {
    expect_status 0 cmpsim run --set system.cores=1 --set sync.time_slice=20000 -- "$WAITS" spin
    expect_equal "$(awk -F, '$1 == 0 && $4 > 1000 { print int($4 / 1000); exit }' run/stalls.csv)" 20
}

test_own_failures_are_125_and_leave_nothing() {
    expect_status 125 cmpsim run --record ckpt -- ./nowhere
    expect_stderr nowhere
    expect_status 125 cmpsim run --set core.rob=1 -- true
    expect_status 125 cmpsim run --bogus -- true
    expect_status 125 cmpsim run ckpt -- true
    expect_status 2 cmpsim run --perturb 1 "$SHARED/ckpt"
    expect_stderr --perturb
    expect_equal "$(ls -A)" ""
}

run_tests "$@"
