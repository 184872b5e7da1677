#!/bin/bash
# Exports of a program that is short enough to follow on paper, with addresses from nm and objdump,
# and of one with several threads.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

KINDS=$BUILD_DIR/tests/export/kinds

set_up() {
    cmpsim record -o kinds -- "$KINDS"
    cmpsim record -o threads -- "$BUILD_DIR/tests/programs/threads" >/dev/null
}

export_kinds() {
    cmpsim export "$SHARED/kinds" --format "$@"
}

export_threads() {
    cmpsim export "$SHARED/threads" --format "$@"
}

# address SYMBOL [OFFSET]
address() {
    printf '%#x' $((0x$(nm "$KINDS" | awk -v name="$1" '$3 == name { print $1 }') + ${2:-0}))
}

# One instruction before the loop, 15 in each of its 3 laps, and 8 after it.
test_instructions_are_those_that_objdump_shows() {
    export_kinds instructions >trace
    expect_equal "$(cut -d' ' -f2 trace | xargs)" "$(seq 0 53 | xargs)"
    objdump -d -w -M intel "$KINDS" | awk -F'\t' 'NF == 3 && $3 !~ /ud2/ {
        gsub(/[ :]/, "", $1); gsub(/ /, "", $2); split($3, words, " ")
        print "0x" $1, $2, words[1] }' | sort >expected
    awk '{ print $3, $4, $5 }' trace | sort -u | diff expected -
}

test_branches() {
    local lap="call T return T indirect_call T return T indirect_call T return T jump T"
    lap+=" indirect_jump T conditional"
    export_kinds branch >trace
    expect_equal "$(cut -d' ' -f4,5 trace | xargs)" "$lap T $lap T $lap N"
    expect_equal "$(awk '$4 ~ /call/ { print $6 }' trace | sort -u)" "$(address function)"
    expect_equal "$(awk '$4 == "conditional" { print $6 }' trace | sort -u)" "$(address again)"
}

test_memory() {
    export_kinds memory >trace
    expect_equal "$(head -4 trace)" "0 1 $(address again) W $(address first) 8
0 2 $(address load) R $(address first 4) 4
0 3 $(address update) R $(address second) 2
0 3 $(address update) W $(address second) 2"
    expect_equal "$(tail -2 trace)" "0 50 $(address copy) R $(address first 1) 1
0 50 $(address copy) W $(address second 1) 1"
    expect_equal "$(wc -l <trace)" $((3 * (4 + 3 + 3 + 1) + 4))
}

# The kind and direction of each branch, by the rules that ChampSim applies to the registers.
champsim_branches() {
    od -An -v -tu1 -w64 | awk '
        {
            split("", reads); split("", writes); other = 0
            for (i = 11; i <= 12; i++) writes[$i]
            for (i = 13; i <= 16; i++) { reads[$i]; other += $i && $i != 6 && $i != 25 && $i != 26 }
            sp = 6 in reads; flags = 25 in reads; ip = 26 in reads; moves_sp = 6 in writes
            if ((26 in writes) != $9) print "is_branch disagrees"
            if (!(26 in writes)) next
            if (!sp && !flags && !other) kind = "jump"
            else if (!sp && !ip && !flags) kind = "indirect_jump"
            else if (!sp && ip && !moves_sp) kind = "conditional"
            else if (sp && ip && moves_sp && !flags) kind = other ? "indirect_call" : "call"
            else kind = sp && !ip && moves_sp ? "return" : "unknown"
            print NR - 1, kind, $10 ? "T" : "N"
        }'
}

test_champsim_records() {
    export_kinds champsim >trace
    expect_equal "$(stat -c %s trace)" $((54 * 64))
    # Of the increment: its address, one store and one load.
    read -ra words < <(od -An -v -tx8 -w64 -j $((3 * 64)) -N64 trace)
    expect_equal "$(printf '%#x ' "0x${words[0]}" "0x${words[2]}" "0x${words[3]}" "0x${words[4]}")" \
        "$(address update) $(address second) 0 $(address second) "
    diff <(champsim_branches <trace) <(export_kinds branch | cut -d' ' -f2,4,5)
    diff <(export_threads champsim --thread 0 --length 100k | champsim_branches) \
        <(export_threads branch --thread 0 --length 100k | cut -d' ' -f2,4,5)
}

# A block runs from where a branch leads to the next branch. The function's is the second.
test_basic_block_vectors() {
    expect_equal "$(export_kinds bbv --interval 16)" "T:1:5 :2:3 :3:2 :4:1 :5:1 :6:2 :7:2 
T:2:3 :3:2 :4:1 :5:1 :6:2 :7:2 :8:5 
T:2:3 :3:2 :4:1 :5:1 :6:2 :7:2 :8:3 :9:2 
T:9:2 :10:1 :11:3 "
}

test_any_range_of_any_thread() {
    export_threads instructions -o all
    export_threads instructions -o 'thread-%t.gz'
    local id count skip
    RANDOM=1
    while read -r id count; do
        zcat "thread-$id.gz" >own
        expect_equal "$(wc -l <own)" "$count"
        grep "^$id " all | cmp - own
        skip=$((RANDOM % count))
        export_threads instructions --thread "$id" --skip $skip --length 100 |
            cmp - <(sed -n "$((skip + 1)),$((skip + 100))p" own)
    done < <(cmpsim info "$SHARED/threads" --json | jq -r '.threads[] | "\(.id) \(.instructions)"')
    skip=$(($(wc -l <all) / 2))
    export_threads instructions --skip $skip --length 5000 |
        cmp - <(sed -n "$((skip + 1)),$((skip + 5000))p" all)
}

test_bad_input_leaves_no_file() {
    expect_status 2 export_kinds pin -o out
    expect_stderr champsim bbv
    expect_status 2 export_kinds memory --thread 1 -o out
    expect_stderr "no thread 1"
    expect_status 2 export_kinds memory --skip 54 -o out
    expect_stderr "nothing to export"
    expect_status 2 export_kinds memory --interval 5 -o out
    expect_status 1 export_kinds memory -o /dev/full
    expect_equal "$(ls -A)" ""
}

run_tests "$@"
