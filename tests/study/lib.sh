# shellcheck shell=bash
# Shared by the tests of sweep.
# shellcheck source=tests/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

EXAMPLE=$SOURCE_DIR/checkpoints/example
# shellcheck disable=SC2016,SC2034 # none of it may be expanded, here or by Slurm
ODD_NAME='l'\''été "2" $(touch x) `y` %j [*];'

# Three programs of three samples each, on four designs, and their results from this host.
set_up() {
    mkdir samples
    cmpsim record -o stencil -- "$BUILD_DIR/bench/stencil" 60 4 4 &>/dev/null
    cmpsim record -o radix -- "$BUILD_DIR/bench/radix" 2000 4 1 &>/dev/null
    for checkpoint in "$EXAMPLE" stencil radix; do
        cmpsim simpoint "$checkpoint" --interval 20k --warmup 5k --min-k 3 --max-k 3 \
            -o "samples/${checkpoint##*/}" &>/dev/null
    done
    cat >study.yaml <<YAML
checkpoints: samples/*
baseline: cfg2.yaml
experiments: [cfg1.yaml]
grid:
  core.rob: [16, 48]
YAML
    expect_status 0 cmpsim sweep study.yaml -o local
    expect_stderr "0 finished, 36 to do"
}

copy_study() {
    mkdir -p "$1"
    cp -r "$SHARED/samples" "$SHARED/study.yaml" "$1"
}

expect_same_results() {
    cmp "$1/results.csv" "$SHARED/local/results.csv"
    cmp "$1/report.html" "$SHARED/local/report.html"
    diff -r --exclude=host.json "$1/runs" "$SHARED/local/runs"
    expect_equal "$(find "$1" -name '*.partial-*')" ""
}

# query CSV SQL: the table is called results.
query() {
    sqlite3 :memory: '.import --csv /dev/stdin results' "$2" <"$1"
}

# await COMMAND...
await() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || fail "still not true: $*"
        sleep 0.05
    done
}

has_unfinished_run() {
    [[ $(find "$1" -path '*.partial-*/stalls.csv' 2>/dev/null) ]]
}
