#!/usr/bin/env bash
# The stage `install` of scripts/test, which is apart from the others because it builds everything:
# the README's commands build a clone of the last commit, which is then installed and removed.
export CMPSIM=/bin/false # there is none yet
# shellcheck source=tests/install/lib.sh
source "$(dirname "$0")/lib.sh"

test_a_clone_builds_and_is_not_needed_afterwards() {
    git -c safe.directory='*' clone --quiet "file://$SOURCE_DIR" "the clone"
    awk -v building=1 -f "$SOURCE_DIR/tests/docs/page_script.awk" "the clone/README.md" >script
    expect_contains script scripts/demo
    # Whatever the README installs goes to DESTDIR, and nothing is done as the administrator.
    expect_status 0 env -C "the clone" DESTDIR="$PWD/staged" bash -eux <(grep -v '^sudo ' script)
    cmake --install "the clone/build" --prefix "$PWD/prefix" >/dev/null
    rm -rf "the clone"
    expect_usable "$PWD/prefix"
}

run_tests "$@"
