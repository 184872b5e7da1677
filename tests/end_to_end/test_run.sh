#!/usr/bin/env bash
# cmpsim run, as a user meets it, on the shipped example.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

EXAMPLE=$SOURCE_DIR/checkpoints/example

set_up() {
    cmpsim replay "$EXAMPLE" --json >replay.json
    cmpsim run --config base.yaml -o base "$EXAMPLE" >summary
}

expect_same_results() {
    diff --recursive --exclude=host.json "$1" "$2"
}

# The values are those that the recorder wrote.
test_the_specimen_of_format_1_opens_whole() {
    expect_status 0 cmpsim info "$EXAMPLE" --json
    expect_json "$STDOUT" '.format_version == 1 and .checkpoint == "dc95d97b768442e2"'
    expect_json "$SHARED/replay.json" '.instructions == 1770084 and .threads[0].digest == "df20526b0607e992"'
}

test_a_run_ends_where_replay_does() {
    local fields='[.instructions, (.threads[] | [.id, .instructions, .digest])]'
    expect_equal "$(jq -c "$fields" "$SHARED/base/stats.json")" \
        "$(jq -c "$fields" "$SHARED/replay.json")"
    expect_contains "$SHARED/summary" IPC l1d before_syscall
}

test_the_run_directory_has_what_scripts_rely_on() {
    cd "$SHARED/base"
    expect_files config.yaml host.json links.csv profile.csv stalls.csv stats.json stats.txt
    expect_json host.json '.seconds > 0 and .mips > 0 and .peak_rss_bytes > 0 and .version != null'
    expect_json stats.json '.frequency_hz == 2400000000 and ([
        (.caches | .l1i, .l1d, .l2 | .accesses, .misses), .caches.l1d.writebacks,
        (.core | .branches, .mispredicts, .wrong_path_instructions),
        .coherence.invalidations, .network.packets, .network.flits] | all(. > 0))'
    expect_equal "$(awk -F, 'NR > 1 { all += $4; waits += $4 * $5 } END { print all, waits }' stalls.csv)" \
        "$(jq -r '"\([.threads[].stall_cycles[]] | add) \([.threads[].wait_cycles] | add)"' stats.json)"
}

test_the_saved_configuration_gives_the_same_bytes() {
    cmpsim run --config "$SHARED/base/config.yaml" -o again "$EXAMPLE/" >summary
    expect_same_results "$SHARED/base" again
    cmp "$SHARED/summary" summary
}

# Each worker's table fits the L2 cache of base.yaml, and not that of cfg1.yaml.
test_halving_the_caches_is_slower() {
    cmpsim run --config cfg1.yaml -o exp "$EXAMPLE" >/dev/null
    expect_status 0 cmpsim compare "$SHARED/base" exp --json
    expect_json "$STDOUT" '.verdict == "slower" and .runtime_speedup < 0.9
        and .unmatched.ws_low <= .ws_low and .ws_low <= .ws_high and .ws_high <= .unmatched.ws_high'
    expect_status 0 cmpsim compare "$SHARED/base" "$SHARED/base" --json
    expect_json "$STDOUT" '.verdict == "inconclusive" and .ws_low == 1 and .ws_high == 1'
}

test_runs_of_different_checkpoints_are_not_compared() {
    cmpsim record -o other -- "$BUILD_DIR/checkpoints/example" 2>/dev/null
    cmpsim run --length 10k -o exp other >/dev/null
    expect_status 2 cmpsim compare "$SHARED/base" exp
    expect_stderr checkpoint
}

# Four cores commit at most 16 instructions in the last cycle.
test_length_stops_early() {
    expect_status 0 cmpsim run --length 100k -o short "$EXAMPLE"
    expect_json short/stats.json '.instructions >= 100000 and .instructions < 100016
        and .instructions == ([.threads[].instructions] | add)'
    expect_status 0 cmpsim run --length 1G -o long "$EXAMPLE"
    expect_same_results "$SHARED/base" long
}

test_a_directory_of_checkpoints_gives_a_directory_of_runs() {
    mkdir many
    cp -r "$EXAMPLE" "many/first one"
    cp -r "$EXAMPLE" many/second
    expect_status 0 cmpsim run --length 20k -o runs many
    expect_stdout "first one" second
    cmpsim run --length 20k -o single "$EXAMPLE" >/dev/null
    expect_same_results single "runs/first one"

    truncate --size=-1 many/second/logs
    expect_status 2 cmpsim run --force -o runs many
    expect_equal "$(cat "$STDOUT")" ""
    expect_same_results single runs/second
}

test_bad_input_leaves_nothing() {
    expect_status 2 cmpsim run nowhere
    expect_stderr nowhere
    expect_status 2 cmpsim run --config missing.yaml "$EXAMPLE"
    expect_stderr missing.yaml
    expect_status 2 cmpsim run --set core.robb=64 "$EXAMPLE"
    expect_stderr core.robb core.rob
    expect_status 2 cmpsim run --set core.branch.btb_entries=2 "$EXAMPLE"
    expect_stderr core.branch.btb_ways
    expect_status 2 cmpsim run --length 0 "$EXAMPLE"
    for file in "$EXAMPLE"/*; do
        cp -r "$EXAMPLE" cut
        truncate --size=-1 "cut/${file##*/}"
        expect_status 2 cmpsim run cut
        expect_stderr "cut/${file##*/}"
        rm -r cut
    done
    expect_files
}

test_an_earlier_result_is_kept_unless_forced() {
    cp -r "$SHARED/base" run
    expect_status 2 cmpsim run --length 10k "$EXAMPLE"
    expect_stderr --force
    expect_same_results "$SHARED/base" run
    expect_status 0 cmpsim run --length 10k --force "$EXAMPLE"
    expect_json run/stats.json '.instructions < 11000'
}

# A sanitizer cannot start within such a limit.
test_too_little_memory_is_not_the_programs_status() {
    [[ ${SANITIZED:-0} == 0 ]] || return 0
    ulimit -v 200000
    expect_status 1 cmpsim run --set system.cores=1024 "$EXAMPLE"
    expect_stderr "out of memory"
    expect_status 125 cmpsim run --set system.cores=1024 -- /bin/true
    expect_stderr "out of memory"
}

test_a_full_disk_harms_nothing() {
    cp -r "$SHARED/base" run
    (
        ulimit -f 2
        expect_status 1 cmpsim run --length 10k --force "$EXAMPLE"
    )
    expect_stderr "File too large"
    expect_same_results "$SHARED/base" run
    expect_files run
}

test_an_interrupted_run_harms_nothing() {
    cp -r "$SHARED/base" run
    "$CMPSIM" run --force --set system.cores=1024 "$EXAMPLE" &
    local simulator=$! status=0
    until compgen -G '.*run*/stalls.csv' >/dev/null; do
        kill -0 $simulator
        sleep 0.01
    done
    kill -TERM $simulator
    wait $simulator || status=$?
    expect_equal $status 143
    expect_same_results "$SHARED/base" run
    expect_files run
}

run_tests "$@"
