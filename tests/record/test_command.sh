#!/usr/bin/env bash
# cmpsim record as a user meets it: statuses, messages, and what is left on disk.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"
PROGRAMS=${PROGRAMS:-$BUILD_DIR/tests/record/programs}

test_input_output_and_status_are_the_programs() {
    # shellcheck disable=SC2016
    expect_status 7 cmpsim record -- sh -c 'read -r word; echo "$word!"; exit 7' <<<hello
    expect_equal "$(cat "$STDOUT")" 'hello!'
    expect_equal "$(wc -l <"$STDERR")" 1
    expect_stderr "1 thread in ckpt"
    expect_files ckpt
    expect_status 0 cmpsim replay ckpt
}

test_the_program_sees_the_virtual_processors() {
    expect_equal "$(cmpsim record -o four -- nproc 2>"$STDERR")" 4
    expect_equal "$(cmpsim record -o many --cpus 100 -- nproc 2>"$STDERR")" 100
}

test_races_replay_on_any_number_of_processors() {
    local cpus
    for cpus in 1 3 12; do
        expect_status 0 cmpsim record -o "on$cpus" --cpus "$cpus" -- "$PROGRAMS/races" 12
        expect_status 0 cmpsim replay "on$cpus"
    done
}

test_the_filters_can_be_sized() {
    expect_status 0 cmpsim record --bloom-bits 64 --bloom-window 0 --verbose -- "$PROGRAMS/tickets"
    expect_equal "$(cmpsim info --json ckpt | jq -c '[.bloom_bits, .bloom_window]')" "[64,0]"
    # With no window, a filter holds little but its own word: 1 bit of 64 is 1.56%.
    expect_stderr "race entries, with filters 1.5"
    expect_status 0 cmpsim run ckpt
    expect_status 125 cmpsim record -o odd --bloom-bits 100 -- true
    expect_stderr "power of two"
}

test_debian_sort_gives_its_native_output() {
    seq 3000 | rev >input
    expect_status 0 cmpsim record -- sort input
    sort input | cmp - "$STDOUT"
    rm input
    expect_status 0 cmpsim replay ckpt
}

test_failures_of_cmpsim_give_125() {
    expect_status 125 cmpsim record
    expect_status 125 cmpsim record --cpus 0 -- true
    expect_status 125 cmpsim record -- ./absent
    expect_stderr absent
    expect_status 125 cmpsim record -o absent/ckpt -- true
    expect_files
}

test_an_earlier_checkpoint_is_kept_unless_forced() {
    expect_status 0 cmpsim record -- true
    cp ckpt/manifest earlier
    expect_status 125 cmpsim record -- touch ran
    expect_stderr --force
    expect_status 125 cmpsim record --force -- "$PROGRAMS/endings" unsupported
    cmp earlier ckpt/manifest
    expect_status 1 cmpsim record --force -- false
    expect_status 1 cmp -s earlier ckpt/manifest
    expect_files ckpt earlier
}

test_an_unsupported_instruction_is_named() {
    expect_status 125 cmpsim record -- "$PROGRAMS/endings" unsupported
    expect_stderr "at 0x" "62 f1 75 48 fe d0" vpaddd "programs/endings at offset"
    expect_files
}

test_a_crash_leaves_a_checkpoint() {
    expect_status 139 cmpsim record -- "$PROGRAMS/endings" crash
    expect_stderr "signal 11"
    expect_status 0 cmpsim replay ckpt
}

test_a_signal_ends_the_program_and_leaves_a_checkpoint() {
    local signal state pid status
    mkfifo started
    for signal in INT TERM; do
        for state in busy blocked; do
            # A background job starts with SIGINT ignored.
            env --default-signal=INT "$CMPSIM" record -o "$signal-$state" -- \
                "$PROGRAMS/endings" "$state" >started 2>"$STDERR" &
            pid=$! status=0
            read -r <started
            kill -s "$signal" "$pid"
            wait "$pid" || status=$?
            expect_equal "$status" $((128 + $(kill -l "$signal")))
            expect_status 0 cmpsim replay "$signal-$state"
        done
    done
}

test_a_full_disk_leaves_nothing() {
    (
        ulimit -f 16
        expect_status 125 cmpsim record -- "$PROGRAMS/races" 4
    )
    expect_stderr "File too large"
    expect_files
}

test_children_and_a_new_directory_do_not_disturb_the_output() {
    mkdir elsewhere
    expect_status 0 cmpsim record -- sh -c 'cd elsewhere; (echo one); echo two | cat; exec echo three'
    expect_equal "$(xargs <"$STDOUT")" "one two three"
    expect_files ckpt elsewhere
    expect_status 0 cmpsim replay ckpt
}

run_tests "$@"
