# shellcheck shell=bash
# Shared by the benchmarks.
# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib.sh"

BUILD=$ROOT/build/benchmark
export LC_ALL=C
# Valgrind runs one thread at a time, so threads that spin would inflate its time. Every tool gets
# the policy under which they sleep.
export OMP_WAIT_POLICY=passive

# Builds, and moves to an empty directory that is removed at the end.
prepare() {
    install_packages "${BUILD_PACKAGES[@]}" time jq
    configure "$BUILD"
    build "$BUILD" cmpsim kernels
    CMPSIM=${CMPSIM:-$BUILD/cmpsim}
    CMPSIM=$(realpath "$CMPSIM")
    SCRATCH=$(mktemp -d)
    trap 'rm -rf "$SCRATCH"' EXIT
    cd "$SCRATCH" || exit
}

# measure COMMAND...: prints its processor time in seconds, user and system, and its peak memory in
# MB. Its output stays in the file `output`.
measure() {
    local TIMEFORMAT='%3U %3S'
    { time /usr/bin/time -f %M -o peak "$@" >output 2>&1; } 2>seconds ||
        die "$* failed:"$'\n'"$(tail output)"
    awk -v kib="$(<peak)" '{ printf "%.3f %.1f\n", $1 + $2, kib * 1024 / 1e6 }' seconds
}
