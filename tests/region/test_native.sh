#!/bin/bash
# A program that goes between the host's processor and the emulator does what it does natively.
# shellcheck source=tests/region/lib.sh
source "$(dirname "$0")/lib.sh"

test_the_way_to_a_region_and_the_rest_are_native() {
    refused rdfsbase --roi --emulate -- "$BIN/beyond" outside
    record 0 --roi -- "$BIN/beyond" outside
    record 0 --after 100ms --length 1k --stop -- "$BIN/rounds" 1 1000000000000
}

# The whole of each one's main runs natively.
test_each_behaviour_of_a_process() {
    local source program status
    ulimit -c 0
    for source in "$SOURCE_DIR"/tests/programs/*.c; do
        program=$BUILD_DIR/tests/programs/$(basename -s .c "$source") status=0
        [[ $program != */openmp || -e $program ]] || continue
        { "$program" </dev/null >native; } 2>/dev/null || status=$?
        record $status --roi -- env LD_PRELOAD="$BIN/libhead_start.so" "$program" </dev/null
        diff native "$STDOUT" >&2 || fail "$program: the native (<) and forwarded (>) output differ"
    done
}

test_a_marker_among_running_spinning_and_blocked_threads() {
    "$BIN/busy" 2000 >native
    for way in --cpus=4 --cpus=1; do
        record 0 --roi $way -- "$BIN/busy" 2000
        diff native "$STDOUT"
        expect_status 0 cmpsim replay ckpt
        expect_status 0 cmpsim run --force ckpt
        # Of the eight threads, the worker without the marker may have ended already.
        expect_json run/stats.json '.threads | length >= 7'
    done
}

# samples_work ROUNDS COUNT OPTION...
samples_work() {
    "$BIN/busy" "$1" >native
    record 0 --samples "${@:2}" --warmup 20k --length 50k -- "$BIN/busy" "$1"
    diff native "$STDOUT"
    expect_equal "$(find ckpt -name manifest | wc -l)" "$2"
    for sample in ckpt/*; do
        expect_equal "$(instructions "$sample")" 70000
        expect_status 0 cmpsim replay "$sample"
    done
    expect_status 0 cmpsim run -o base ckpt
    expect_status 0 cmpsim run --config cfg1.yaml -o other ckpt
    expect_status 0 cmpsim compare base other
}

test_ten_samples_by_count() {
    samples_work 400 10 --skip 3M --every 500k
}

# The program lasts natively many times as long as the gaps add up to.
test_samples_by_time() {
    samples_work 60000 3 --after 60ms --every 40ms
}

test_xz() {
    seq 1500000 >input
    record 0 --start-at lzma_code:300 --length 300k -- xz -T4 -0 -k input
    xz -dc input.xz | cmp - input
    expect_status 0 cmpsim run ckpt
}

test_a_signal_from_outside() {
    expect_status 125 timeout --foreground --preserve-status 0.5 \
        "$CMPSIM" record --roi -- "$BIN/rounds" 1 1000000000000
    expect_stderr "killed by signal 15"
    expect_no_files
}

test_native_code_sees_the_virtual_processor() {
    record 0 --length 1k -- "$BIN/late_cpuid"
    expect_stdout "cmpsim virtual" "a20f a20f"
}

test_a_kernel_that_cannot() {
    expect_status 125 "$BIN/old_kernel" "$CMPSIM" record --roi -- "$BIN/rounds" 1
    expect_stderr "Syscall User Dispatch" --emulate
    expect_no_files
    expect_status 7 "$BIN/old_kernel" "$CMPSIM" record --roi --emulate -- "$BIN/rounds" 1
    expect_status 7 "$BIN/old_kernel" "$CMPSIM" record --force --length 1k -- "$BIN/rounds" 1
    expect_stderr "emulating the rest"
}

test_an_instruction_that_native_code_may_have_chosen() {
    refused "--emulate" --roi -- "$BIN/beyond"
    expect_stderr AVX-512
    expect_status 125 cmpsim run --roi -- "$BIN/beyond"
    expect_stderr AVX-512 --emulate
    grep -qw avx512f /proc/cpuinfo || return 0
    refused "chose to use AVX-512" --roi -- "$BIN/beyond" holds state
    expect_status 125 cmpsim run --roi -- "$BIN/beyond" holds state
    expect_stderr "chose to use AVX-512" --emulate
}

run_tests "$@"
