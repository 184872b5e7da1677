#!/usr/bin/env bash
# Chips of many shapes: large, mixed, multiprogrammed, sampled, and split over host threads.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

EXAMPLE=$SOURCE_DIR/checkpoints/example
PATTERNS=$BUILD_DIR/tests/policy/patterns
RING=$BUILD_DIR/tests/sim/ring

cycles() {
    cmpsim run --force "$@" >/dev/null 2>&1
    jq .cycles run/stats.json
}

expect_between() {
    (($2 <= $1 && $1 <= $3)) || fail "$1 is not from $2 to $3"
}

test_every_shipped_design_ends_where_replay_does() {
    cmpsim record -o ckpt -- "$BUILD_DIR/tests/sim/races" 100 >/dev/null
    cmpsim replay ckpt --json | jq -c '[.threads[].digest]' >expected
    for design in "$SOURCE_DIR"/configs/*.yaml; do
        expect_status 0 cmpsim run --force --config "$design" ckpt
        jq -c '[.threads[].digest]' run/stats.json | cmp - expected
    done
}

test_host_threads_change_no_byte() {
    cmpsim record --cpus 64 -o ckpt -- "$BUILD_DIR/bench/matrix" 24 64 >/dev/null
    for network in mesh hops; do
        for jobs in 1 5; do
            expect_status 0 cmpsim run --force -o $jobs --jobs $jobs --config tiles-64.yaml \
                --set network.model=$network --set caches.l3.size=1MiB ckpt
            diff -r --exclude=host.json 1 $jobs
        done
    done
}

test_host_threads_move_no_message() {
    cmpsim record -o ckpt -- "$RING" 4 50 64 >/dev/null
    for network in mesh hops ideal; do
        for jobs in 1 2; do
            expect_status 0 cmpsim run --force -o $jobs --jobs $jobs --set network.model=$network ckpt
        done
        diff -r --exclude=host.json 1 2
    done
}

# Threads 1 to 4 do the same work, and the little cores are tiles 2 and 3.
test_threads_run_where_they_are_placed() {
    local busy='[.threads[1:][] | .cycles - (.stall_cycles | add)]'
    cycles --config big-little.yaml --set 'placement.threads=1:3 2:0 3:2 4:1' "$EXAMPLE" >/dev/null
    expect_json run/stats.json "$busy | .[0] > 2 * .[1] and .[2] > 2 * .[3]"
    cmpsim config --json --config run/config.yaml >saved.json
    expect_json saved.json '."cores.little.tiles" == "2-3" and ."cores.little.rob" == 128'
    local eight=(--set system.cores=4 --set core.threads=2)
    (($(cycles "${eight[@]}" --set placement.order=packed "$EXAMPLE") > $(cycles "${eight[@]}" "$EXAMPLE"))) ||
        fail "packing cost nothing"
    expect_status 2 cmpsim config --config big-little.yaml --set system.cores=2
    expect_stderr 'cores.little.tiles must list'
    expect_status 2 cmpsim config --set placement.threads=0:4
    expect_stderr 'names core 4'
}

# Alone, the 64 KiB fit in a shared 96 KiB. Two copies at the same addresses do not.
test_a_mix_shares_caches_but_not_addresses() {
    cmpsim record -o ckpt -- "$PATTERNS" thrash
    local design=(--set caches.l2.shared_by=all --set caches.l2.size=96KiB --set caches.l2.ways=12)
    for model in none ooo; do
        expect_status 0 cmpsim run --force -o one "${design[@]}" --set core.model=$model ckpt
        expect_status 0 cmpsim run --force -o two "${design[@]}" --set core.model=$model ckpt ckpt
        expect_json one/stats.json '.caches.l2.misses < 3000'
        expect_json two/stats.json '.caches.l2.misses > 60000 and .coherence.invalidations == 0'
        expect_equal "$(jq -c '[.threads[].digest]' two/stats.json)" "$(jq -c '[.threads[].digest] | . + .' one/stats.json)"
    done
    expect_equal "$(cut -d, -f2-4 two/programs.csv | tail -2 | xargs)" '0,1,1 1,1,1'
    expect_status 2 cmpsim run --set system.cores=1 ckpt ckpt
    expect_stderr 'needs a hardware thread'
}

test_warming_fills_caches_and_counts_nothing() {
    cmpsim record -o ckpt -- "$PATTERNS" thrash
    cycles --skip 60k --warmup 0 --length 20k ckpt >/dev/null
    expect_json run/stats.json '.caches.l2.misses >= 1024 and .tlb.walks >= 16'
    cycles --skip 40k --warmup 20k --length 20k ckpt >/dev/null
    expect_json run/stats.json '.caches.l2.misses == 0 and .tlb.walks == 0 and .instructions < 20010'
    expect_status 2 cmpsim run -o none --skip 1G ckpt
    expect_stderr 'before anything is measured'
    [[ ! -e none ]] || fail "a run directory was left"
}

test_the_sampled_estimate_is_near_the_whole_run() {
    local whole
    whole=$(cycles "$EXAMPLE")
    cycles --sample-every 30k --sample-length 3k --sample-warmup 3k "$EXAMPLE" >/dev/null
    expect_json run/stats.json ".sampling | .windows > 50 and .instructions == 1770084 and
        .cycles_low < $whole and $whole < .cycles_high and .cycles_high < 1.5 * $whole"
    expect_json run/stats.json '.instructions < 0.11 * .sampling.instructions'
}

test_one_design_is_never_called_faster_than_itself() {
    cmpsim run -o whole --length 400k "$EXAMPLE" >/dev/null
    cycles --length 400k --sample-every 30k --sample-length 3k --sample-warmup 3k "$EXAMPLE" >/dev/null
    expect_status 0 cmpsim compare whole run --json
    expect_json "$STDOUT" '.verdict == "inconclusive" and (.warnings[0] | test("error of sampling"))'
    expect_status 2 cmpsim run -o few --sample-every 900k "$EXAMPLE"
    expect_stderr "fewer than 10 windows"
    cycles --skip 1700k "$EXAMPLE" >/dev/null
    expect_status 0 cmpsim compare whole run --json
    expect_json "$STDOUT" '.warnings[0] | test("different parts")'
}

test_a_cache_only_run_has_a_report_but_no_speedup() {
    cycles --set core.model=none "$EXAMPLE" >/dev/null
    expect_status 0 cmpsim report run --html page.html
    expect_contains page.html l1d
    expect_status 2 cmpsim compare run run
    expect_stderr cache-only
}

# count PATH KEY=VALUE...: of a cache-only run of ckpt.
count() {
    run_with ckpt core.model=none "${@:2}" >/dev/null
    jq "$1" run/stats.json
}

# The pattern walks 32 times over 1,024 lines, which the L2 holds unless something evicts them.
test_a_small_directory_and_careless_colours_cost_misses() {
    cmpsim record -o ckpt -- "$PATTERNS" thrash >/dev/null
    local misses=.caches.l2.misses direct=(caches.l2.size=64KiB caches.l2.ways=1)
    expect_between "$(count $misses)" 1024 4000
    expect_between "$(count $misses coherence.directory_entries=128)" 32768 40000
    expect_between "$(count $misses coherence.directory_entries=256 coherence.directory_ways=256)" \
        1024 "$(($(count $misses coherence.directory_entries=256 coherence.directory_ways=1) - 1))"
    expect_between "$(count $misses "${direct[@]}")" 1024 5000
    expect_between "$(count $misses "${direct[@]}" paging.colour_span=4KiB)" 10000 40000
}

test_too_few_pointers_make_the_directory_broadcast() {
    cp -r "$EXAMPLE" ckpt
    local listed
    listed=$(count .coherence.invalidations system.cores=16)
    expect_between "$(count .coherence.invalidations system.cores=16 coherence.sharer_pointers=1)" \
        $((listed + 12)) $((15 * listed))
}

# lap OPTION...: the cycles that one more lap of four messages takes, live and from a checkpoint.
lap() {
    local bytes=$1 laps times=()
    shift
    for laps in 100 200; do
        [[ -e $bytes-$laps ]] || cmpsim record -o "$bytes-$laps" -- "$RING" 4 $laps "$bytes" >/dev/null 2>&1
        times+=("$(cycles "$@" "$bytes-$laps")" "$(cycles "$@" -- "$RING" 4 $laps "$bytes")")
    done
    echo $(((times[2] - times[0]) / 100)) $(((times[3] - times[1]) / 100))
}

# Round a 2 by 2 mesh the four messages cross 6 links and 10 routers, and are injected 4 times. With
# 16 bytes a flit, 4,096 bytes are 64 packets of 5 flits.
test_messages_are_timed_by_the_network() {
    expect_equal "$("$RING" 4 100 8)" 1000
    expect_equal "$(cmpsim run -- "$RING" 4 100 8 2>/dev/null)" 1000
    expect_json run/stats.json '.messages == {sent: 400, bytes: 3200}'
    local near far long
    read -ra near <<<"$(lap 8 --set network.model=hops)"
    read -ra far <<<"$(lap 8 --set network.model=hops --set network.link_latency=51)"
    read -ra long <<<"$(lap 4096)"
    for i in 0 1; do
        expect_between $((far[i] - near[i])) $((13 * 50)) $((15 * 50))
        expect_between $((long[i] - near[i])) $((4 * 64 * 5 - 100)) $((4 * 64 * 8))
    done
}

run_tests "$@"
