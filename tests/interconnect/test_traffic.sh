#!/usr/bin/env bash
# cmpsim traffic, against arithmetic and BookSim 2's figures.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

traffic() {
    cmpsim traffic --config reference-mesh.yaml --warmup 1k --cycles 5k --json "$@" >result.json
}

test_an_idle_mesh_takes_four_cycles_a_hop() {
    traffic --rate 0.002 --cycles 50k
    expect_json result.json '(.latency - 4 * .hops - 6 | fabs) < 0.05 and (.hops - 2.5 | fabs) < 0.1'
    traffic --rate 0.01 --flits 5 --pattern transpose --set network.model=ideal
    expect_json result.json '.latency == 1'
}

test_latency_under_load_is_booksims() {
    traffic --rate 0.5 --flits 5
    expect_json result.json '(.latency / 33.058 - 1 | fabs) < 0.05 and (.saturated | not)'
    expect_json result.json '.offered == 0.5 and (.accepted - 0.5 | fabs) < 0.02'
}

test_overload_ends_with_booksims_throughput() {
    traffic --rate 1 --pattern transpose
    expect_json result.json '(.accepted / 0.625 - 1 | fabs) < 0.02 and .saturated'
    expect_json result.json '.packets == 16 * 5000 and .hops == 2.5 and .latency > 1000'
}

test_the_seed_alone_chooses_the_packets() {
    traffic --rate 0.1
    mv result.json first.json
    traffic --rate 0.1
    cmp result.json first.json
    traffic --rate 0.1 --seed 2
    expect_status 1 cmp result.json first.json
}

test_bad_input() {
    local rate
    for rate in 0 -0.1 1.5 nan 0.1x ""; do
        expect_status 2 traffic --rate "$rate"
        expect_stderr --rate
    done
    expect_status 2 traffic
    expect_stderr --rate
    expect_status 2 traffic --rate 1e-12
    expect_stderr "no packet"
    expect_status 2 traffic --rate 0.1 --pattern tornado
    expect_stderr tornado uniform
    expect_status 2 traffic --rate 0.1 --pattern transpose --set system.cores=8
    expect_stderr square system.cores
}

run_tests "$@"
