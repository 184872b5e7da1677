# shellcheck shell=bash
# Shared by the benchmarks.
# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib.sh"

BUILD=$ROOT/build/benchmark
export LC_ALL=C
# Valgrind runs one thread at a time, so threads that spin would inflate its time. Every tool gets
# the policy under which they sleep.
export OMP_WAIT_POLICY=passive

# With the caches of base.yaml, so that cachegrind does the same job on every host.
# shellcheck disable=SC2034 # used by the scripts that source this
CACHEGRIND=(valgrind --tool=cachegrind --cache-sim=yes --cachegrind-out-file=cachegrind.out
    "--I1=32768,8,64" "--D1=32768,8,64" "--LL=262144,8,64")

# cachegrind_count EVENT...: their sum in cachegrind's last run.
cachegrind_count() {
    awk -v wanted=" $* " '
        $1 == "events:" { split($0, names) }
        $1 == "summary:" { for (i = 2; i <= NF; i++) sum += index(wanted, " " names[i] " ") ? $i : 0 }
        END { printf "%.0f\n", sum }' cachegrind.out
}

describe_host() {
    echo "$("$CMPSIM" --version) on $(sed -n 's/^model name.*: //p;T;q' /proc/cpuinfo)"
}

# Builds, and moves to an empty directory that is removed at the end.
prepare() {
    install_packages "${BUILD_PACKAGES[@]}" time jq
    configure "$BUILD"
    build "$BUILD" kernels
    [[ ${CMPSIM:-} ]] || build "$BUILD" cmpsim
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

# make_text BYTES: words of the licences that Debian installs, in runs from seeded places, so that
# a compressor finds as much to do in one part as in another.
make_text() {
    awk -v bytes="$1" '
        { for (i = 1; i <= NF; i++) words[count++] = $i }
        END {
            for (seed = 1; bytes > 0; bytes -= length(line) + 1) {
                line = ""
                for (run = 0; run < 4; run++) {
                    seed = seed * 48271 % 2147483647
                    at = seed % (count - 2)
                    line = line words[at] " " words[at + 1] " " words[at + 2] " "
                }
                print line
            }
        }' /usr/share/common-licenses/{GPL-3,GFDL-1.3,LGPL-2.1,Apache-2.0,MPL-2.0,GPL-2}
}
