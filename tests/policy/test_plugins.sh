#!/usr/bin/env bash
# Policies in a whole run: the built-in ones, the examples, and plug-ins that are faulty.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

set_up() {
    for pattern in lines strides thrash exact; do
        cmpsim record -o $pattern -- "$PATTERNS" $pattern >/dev/null 2>&1
    done
}

# run_on PATTERN KEY=VALUE...
run_on() {
    run_with "$SHARED/$1" "${@:2}"
}

# 32,768 lines in 512 pages. A prefetcher stays in its page, so each page's first line misses.
test_prefetchers_cover_a_walk_through_memory() {
    expect_status 0 run_on lines core.model=none caches.l1d.prefetcher=next_line
    expect_json run/stats.json '.caches.l1d | .prefetches.useful >= 63 * 512 and .misses < 1000'
    expect_status 0 run_on strides core.model=none caches.l1d.prefetcher=next_line
    expect_json run/stats.json '.caches.l1d.prefetches | .useful < 200 and .unused > 7500'
    expect_status 0 run_on strides core.model=none caches.l1d.prefetcher=stride
    expect_json run/stats.json '.caches.l1d.prefetches | .useful > 5000 and .useful > 0.9 * .issued and .late == 0'
    expect_status 0 run_on lines caches.l2.prefetcher=next_line
    expect_json run/stats.json '.caches.l2.prefetches | .late > 0.5 * .useful and .useful > 30000'
    expect_status 0 run_on lines core.model=none caches.l2.shared_by=all caches.l2.prefetcher=next_line
    expect_json run/stats.json '.caches.l2.prefetches.useful >= 63 * 512'
}

# LRU misses on all 32,768 accesses to an array of twice the cache's size.
test_replacement_policies_resist_thrashing() {
    expect_status 0 run_on thrash core.model=none
    expect_json run/stats.json '.caches.l1d.misses >= 32768'
    for policy in random drrip "$EXAMPLES/bimodal_insertion.so"; do
        expect_status 0 run_on thrash core.model=none "caches.l1d.replacement=$policy"
        expect_json run/stats.json '.caches.l1d.misses < 28000'
    done
}

test_the_examples_build_from_their_headers_and_run_from_a_file() {
    mkdir "my plug-ins"
    for example in perceptron neighbours; do
        "$CC" -O2 -shared -fPIC -I"$SOURCE_DIR/include" -o "my plug-ins/$example.so" "$SOURCE_DIR/examples/$example.c"
    done
    printf 'core: {branch: {predictor: perceptron.so}}\ncaches: {l2: {prefetcher: neighbours.so}}\n' \
        >"my plug-ins/design.yaml"
    expect_status 0 cmpsim run --config "my plug-ins/design.yaml" "$SHARED/lines"
    expect_json run/stats.json '.core | .mispredicts < 0.05 * .branches and (.predictor | length) > 0'
    expect_json run/stats.json '.caches.l2.prefetches.useful > 10000'
    expect_status 0 cmpsim run -o again --config run/config.yaml "$SHARED/lines"
    cmp run/stats.json again/stats.json
}

test_a_plug_in_has_keys_and_counters_and_its_own_floating_point() {
    expect_status 0 run_on exact "core.branch.predictor=$PROBE" core.branch.budget=1KiB core.branch.colour=red \
        "caches.l1d.replacement=$PROBE" "caches.l2.prefetcher=$PROBE" system.cores=1
    expect_json run/stats.json '.core.predictor.sum == 1025 and .core.predictor.calls > 2000'
    expect_json run/stats.json '[.core.predictor, .caches.l1d.replacement, .caches.l2.prefetcher] |
        all(.calls > 0 and .misrounded == 0)'
    expect_status 2 run_on exact "core.branch.predictor=$PROBE" core.branch.answer=101
    expect_stderr '0 to 100'
}

test_only_a_configuration_that_is_named_loads_a_plug_in() {
    expect_status 0 run_on exact "core.branch.predictor=$PROBE"
    rm loaded
    expect_status 0 cmpsim report run --html page.html
    expect_status 0 cmpsim compare run run --html both.html
    [[ ! -e loaded ]] || fail "a run directory loaded a plug-in"
}

test_faulty_plug_ins_are_named() {
    expect_status 2 run_on exact core.branch.predictor=absent.so
    expect_stderr absent.so
    expect_status 2 run_on exact "caches.l2.prefetcher=$EXAMPLES/perceptron.so"
    expect_stderr cmpsim_prefetcher
    sed 's/.abi = CMPSIM_ABI/.abi = 99/' "$SOURCE_DIR/tests/policy/plugins/probe.c" >future.c
    "$CC" -shared -fPIC -I"$SOURCE_DIR/include" -o future.so future.c
    expect_status 2 run_on exact core.branch.predictor=future.so
    expect_stderr 99
    expect_status 2 run_on thrash "caches.l1d.replacement=$PROBE" caches.l1d.replacement.answer=8
    expect_stderr victim
}

run_tests "$@"
