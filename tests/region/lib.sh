# shellcheck shell=bash
# shellcheck source=tests/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

# shellcheck disable=SC2034
BIN=$BUILD_DIR/tests/region

# record STATUS ARGUMENT...: into ckpt.
record() {
    local status=$1
    shift
    expect_status "$status" cmpsim record --force -o ckpt "$@"
}

instructions() {
    cmpsim info "${1:-ckpt}" --json | jq .instructions
}

expect_no_files() {
    expect_equal "$(ls -A)" ""
}

# refused TEXT ARGUMENT...: fails with that message, and leaves nothing behind.
refused() {
    local text=$1
    shift
    expect_status 125 cmpsim record -o ckpt "$@"
    expect_stderr "$text"
    expect_no_files
}
