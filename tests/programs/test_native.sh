#!/bin/bash
# Each program gives the same output and status when recorded as it does natively, replays, and
# simulates.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# Under the sanitizers, timing every run to its end would take minutes.
LIMIT=() LIVE=()
[[ ${SANITIZED:-0} == 0 ]] || LIMIT=(--length 20k) LIVE=(--config inorder.yaml --set network.model=hops)

# agrees_with_native [RECORD_OPTION...] -- PROGRAM [ARGUMENT...]
agrees_with_native() {
    local options=() status=0
    while [[ $1 != -- ]]; do
        options+=("$1")
        shift
    done
    shift
    ulimit -c 0
    { "$@" </dev/null >native; } 2>/dev/null || status=$?
    NATIVE_STATUS=$status
    expect_status "$status" cmpsim record --force -o ckpt "${options[@]}" -- "$@" </dev/null
    diff native "$STDOUT" >&2 || fail "$*: the native (<) and recorded (>) output differ"
    expect_status 0 cmpsim replay ckpt
    expect_status 0 cmpsim run --force "${LIMIT[@]}" ckpt
}

# After agrees_with_native: the same holds of a live run, and the checkpoint that it saves simulates.
agrees_when_live() {
    expect_status "$NATIVE_STATUS" cmpsim run --force "${LIVE[@]}" --record ckpt -- "$@" </dev/null
    diff native "$STDOUT" >&2 || fail "$*: the native (<) and live (>) output differ"
    expect_status 0 cmpsim run --force "${LIMIT[@]}" ckpt
}

program() {
    echo "$BUILD_DIR/tests/programs/$1"
}

for name in ${PROGRAMS:-$(basename -s .c "$(dirname "$0")"/*.c)}; do
    eval "test_$name() {
        agrees_with_native -- \"\$(program $name)\"
        [[ -s native ]] || fail '$name printed nothing'
        agrees_when_live \"\$(program $name)\"
    }"
done

test_threads_on_one_processor() {
    for name in condition futex mutex_kinds pipes spinning thread_signals; do
        agrees_with_native --cpus 1 -- "$(program $name)"
    done
}

test_program_sees_the_virtual_processors() {
    for count in 1 3 64 65; do
        expect_status 0 cmpsim record --force -o ckpt --cpus $count -- "$(program processors)" all
        expect_stdout "all: $count $count $count $count $count $count"
    done
    expect_status 0 cmpsim record --force -o ckpt --cpus 7 -- nproc
    expect_equal "$(cat "$STDOUT")" 7
}

test_scripts_and_wrappers_are_followed() {
    printf '#!/bin/sh -e\necho "$''0" "$''@" | cat\nexec env X=1 "%s"\n' "$(program threads)" >inner
    printf '#! %s  two words \n' "$PWD/inner" >outer
    chmod +x inner outer
    agrees_with_native -- ./outer "an argument"
    expect_status 0 cmpsim info ckpt --json
    expect_json "$STDOUT" '.threads | length == 5'
}

test_interpreter_as_the_program() {
    agrees_with_native -- /lib64/ld-linux-x86-64.so.2 "$(program threads)"
}

test_standard_input_reaches_the_program() {
    seq 3000 | expect_status 0 cmpsim record -o ckpt -- wc -l
    expect_equal "$(cat "$STDOUT")" 3000
}

test_mappings_are_the_same_on_every_run() {
    expect_status 0 cmpsim record -o first -- cat /proc/self/maps
    cp "$STDOUT" first.maps
    expect_stdout "[stack]" libc.so
    expect_status 0 cmpsim record -o second -- cat /proc/self/maps
    diff first.maps "$STDOUT"
}

test_ignored_signals_are_inherited() {
    trap '' USR1
    agrees_with_native -- sh -c 'kill -USR1 $$; echo survived'
    expect_contains native survived
}

test_signal_from_outside_ends_a_blocked_program() {
    mkfifo output
    "$CMPSIM" record -o ckpt -- sh -c 'echo ready; exec sleep 100' >output 2>/dev/null &
    local recorder=$! status=0
    read -r <output
    kill -TERM $recorder
    wait $recorder || status=$?
    expect_equal $status 143
    expect_status 0 cmpsim replay ckpt
}

test_second_interrupt_ends_a_program_that_ignores_it() {
    mkfifo output
    local options
    for options in "" "--process sleep"; do
        # shellcheck disable=SC2086 # none, or two words
        env --default-signal=INT "$CMPSIM" record --force -o ckpt $options -- \
            sh -c 'trap "" INT TERM; echo ready; exec sleep 100' >output 2>/dev/null &
        local recorder=$! status=0
        read -r <output
        while kill -INT $recorder 2>/dev/null; do sleep 0.15; done
        wait $recorder || status=$?
        expect_equal $status 130
        expect_status 0 cmpsim replay ckpt
    done
}

test_program_may_interrupt_itself() {
    agrees_with_native -- sh -c 'trap "echo caught" TERM; for n in 1 2; do
        sh -c "kill $$"; sleep 0.12; done'
}

test_summary_names_the_recorded_process() {
    expect_status 0 cmpsim record -o ckpt -- sh -c '/bin/true; /bin/true; exec env true'
    expect_stderr "process that ran true" "started 2 others, not recorded"
}

test_process_is_chosen_by_name() {
    local script
    script="'$(program threads)' one | cat; '$(program threads)' two; exit 3"
    agrees_with_native --process threads -- sh -c "sh -c \"$script\"; exit 4"
    expect_status 0 cmpsim info ckpt --json
    expect_json "$STDOUT" '(.threads | length == 5) and .command[1] == "one"'

    agrees_with_native --process exit_status -- sh -c "'$(program exit_status)'; echo \$?"
    agrees_with_native --process faults -- sh -c "'$(program faults)'; echo \$?"
    agrees_with_native --process threads -- env "$(program threads)"
    agrees_with_native --process sh -- "$(program children)"
}

test_process_that_never_runs_leaves_no_checkpoint() {
    expect_status 125 cmpsim record -o ckpt --process absent -- sh -c '/bin/echo ran; exit 3'
    expect_stdout ran
    expect_stderr "'absent'" "status 3"
    [[ ! -e ckpt ]] || fail "a checkpoint was left"
}

run_tests "$@"
