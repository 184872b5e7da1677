# shellcheck shell=bash
# Shared by the tests of the command. A script sources this file, defines test_* functions, and
# ends with `run_tests "$@"`. Each function runs under `set -e` in an empty directory of its own:
#
#     # shellcheck source=tests/lib.sh
#     source "$(dirname "$0")/../lib.sh"
#     test_missing_checkpoint() {
#         expect_status 2 cmpsim info nowhere
#         expect_stderr nowhere "No such file"
#     }
#     run_tests "$@"
#
# cmpsim_command_tests() in CMakeLists.txt registers the folder's scripts with ctest. By hand:
# `bash tests/cli/test_usage.sh [FUNCTION...]`, which uses build/cmpsim unless CMPSIM is set.

set -uo pipefail
export LC_ALL=C

SOURCE_DIR=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD_DIR=${BUILD_DIR:-$SOURCE_DIR/build}
CMPSIM=$(realpath "${CMPSIM:-$BUILD_DIR/cmpsim}")
# A sanitizer's report must not pass for an expected failure, whose status is 1.
export ASAN_OPTIONS=exitcode=99:${ASAN_OPTIONS:-} UBSAN_OPTIONS=exitcode=99:${UBSAN_OPTIONS:-}

# The command under test. A hang becomes a failure.
cmpsim() {
    timeout --foreground --kill-after=5 "${TEST_TIMEOUT:-120}" "$CMPSIM" "$@"
}

# run_with CHECKPOINT [KEY=VALUE...]: into the directory `run`.
run_with() {
    local settings=("${@:2}")
    cmpsim run --force "${settings[@]/#/--set=}" "$1"
}

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

# expect_status STATUS COMMAND...: leaves the command's output in the files $STDOUT and $STDERR.
expect_status() {
    local wanted=$1 status=0
    shift
    "$@" >"$STDOUT" 2>"$STDERR" || status=$?
    [[ $status == "$wanted" ]] || fail "$*: status $status, not $wanted" "$(cat "$STDERR")"
}

# expect_contains FILE TEXT...
expect_contains() {
    local file=$1 text
    shift
    for text in "$@"; do
        grep -qF -- "$text" "$file" || fail "'$text' is not in $file:" "$(head -n 60 "$file")"
    done
}

expect_stdout() {
    expect_contains "$STDOUT" "$@"
}

expect_stderr() {
    expect_contains "$STDERR" "$@"
}

# expect_equal ACTUAL EXPECTED
expect_equal() {
    [[ $1 == "$2" ]] || fail "got:      $1" "expected: $2"
}

# expect_json FILE CONDITION, where CONDITION is a jq expression such as '.cycles > 0'.
expect_json() {
    [[ $(jq "$2" "$1") == true ]] || fail "$1 does not satisfy $2:" "$(head -n 60 "$1")"
}

# expect_files NAME...: the working directory holds exactly these, hidden files included.
expect_files() {
    expect_equal "$(find . -mindepth 1 -maxdepth 1 -printf '%P\n' | sort | xargs -d '\n')" \
        "$(printf '%s\n' "$@" | sort | xargs -d '\n')"
}

# run_tests [FUNCTION...]: $SHARED is a directory for files that several tests use. If the script
# defines set_up, that runs first, there.
run_tests() {
    local names=("$@") name failures=0
    (($#)) || mapfile -t names < <(compgen -A function test_)
    ((${#names[@]})) || fail "$0 defines no tests"
    SCRATCH=$(mktemp -d)
    SHARED=$SCRATCH/set_up
    trap 'rm -rf "$SCRATCH"' EXIT
    if declare -F set_up >/dev/null; then
        names=(set_up "${names[@]}")
    else
        mkdir "$SHARED"
    fi
    for name in "${names[@]}"; do
        STDOUT=$SCRATCH/$name.stdout STDERR=$SCRATCH/$name.stderr
        # Not the condition of an `if`, where bash would ignore `set -e`.
        (
            set -eE
            trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR
            mkdir "$SCRATCH/$name"
            cd "$SCRATCH/$name"
            "$name"
        )
        case $? in
        0) echo "ok     $name" ;;
        *) echo "FAILED $name" && failures=$((failures + 1)) ;;
        esac
    done
    ((failures == 0))
}
