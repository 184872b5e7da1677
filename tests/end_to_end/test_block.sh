#!/usr/bin/env bash
# cmpsim block, against Skylake's published latencies and ports.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

test_chains_ports_and_decoders() {
    local blocks=(
        480fafc0 3     # imul rax, rax
        488b00 4       # mov rax, [rax]
        c5fc58c0 4     # vaddps ymm0, ymm0, ymm0
        660f70c800 1   # pshufd xmm1, xmm0, 0: port 5 only
        488918 1       # mov [rax], rbx: one store a cycle
        31c0 0.25      # xor eax, eax
        4889d84801c3 1 # mov rax, rbx; add rbx, rax: the move takes no time
    )
    for ((i = 0; i < ${#blocks[@]}; i += 2)); do
        expect_status 0 cmpsim block --config skylake.yaml --json "${blocks[i]}"
        expect_json "$STDOUT" ".[0] | .hex == \"${blocks[i]}\" and (.cycles - ${blocks[i + 1]} | fabs) < 0.02"
    done
    expect_status 0 cmpsim block --set core.latency.multiply=7 --config inorder.yaml 480fafc0
    expect_stdout 7.00
}

test_code_that_cannot_run_gets_a_reason_and_spoils_no_other() {
    printf '\xef\xbb\xbfzz\r\n0f0b\nebfe\n0f05\n480f\n31c9f7f1\n\n480fafc0,3\r\n' >blocks
    expect_status 0 cmpsim block --json - <blocks
    expect_json "$STDOUT" 'map(.cycles) == [null, null, null, null, null, null, 3] and
        all(.[:6][]; .error | length > 5)'
    expect_status 2 cmpsim block --set core.model=none 90
}

# A pointer that is loaded, used and advanced in memory keeps the dependence predictor swinging. The
# addition alone needs a load, a cycle and a store.
test_an_unsettled_predictor_gives_no_impossible_time() {
    expect_status 0 cmpsim block --config skylake.yaml --json \
        4d8b510841c74224ffff00004c0fafde45895a204981410800100000 \
        4d89cb48beabaaaaaaaaaaaaaa4d8b510849c1fb0441c74224ffff00004c0fafde45895a204981410800100000
    expect_json "$STDOUT" 'all(.cycles >= 5)'
}

run_tests "$@"
