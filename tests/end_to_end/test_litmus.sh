#!/usr/bin/env bash
# x86's memory order, on each kind of core and hierarchy. SEEDS=50 makes it a soak.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# keeps_tso OPTION...
keeps_tso() {
    local seed seeds=${SEEDS:-$((2 - ${SANITIZED:-0}))}
    for ((seed = 1; seed <= seeds; seed++)); do
        cmpsim run --force --perturb $seed "$@" -- "$BUILD_DIR/tests/sim/litmus" 25 2>/dev/null
    done >counts
    expect_equal "$(wc -l <counts)" $((18 * seeds))
    expect_equal "$(awk '$2 == "forbidden" && $3 { print $1 }' counts)" ''
    [[ $(awk '$1 == "SB" && $3' counts) ]] || fail "store buffering never showed"
}

test_base() {
    keeps_tso
    expect_json run/stats.json '.core.load_order_squashes > 0'
}

test_skylake() {
    keeps_tso --config skylake.yaml
}

test_in_order() {
    keeps_tso --config inorder.yaml
}

test_hardware_threads_and_a_cache_for_two() {
    keeps_tso --set system.cores=2 --set core.threads=2 --set caches.l2.shared_by=2
}

run_tests "$@"
