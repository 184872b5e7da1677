#!/usr/bin/env bash
# The cheapest of the programs in docs/compatibility.md. scripts/test installs their packages.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

test_debian_programs() {
    local length=2M
    [[ ${SANITIZED:-0} == 0 ]] || length=300k
    CMPSIM=$CMPSIM expect_status 0 "$SOURCE_DIR/scripts/compatibility" --length "$length" \
        sqlite3 luajit libomp musl
    expect_stdout "| sqlite3" "| luajit" "| clang" "| musl"
}

run_tests "$@"
