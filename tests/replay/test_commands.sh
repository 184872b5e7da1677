#!/bin/bash
# `cmpsim info` and `cmpsim replay`, on the checkpoint that tool/make_checkpoint.c describes.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

make_checkpoint() {
    mkdir "$1"
    "${MAKE_CHECKPOINT:-$BUILD_DIR/tests/replay/make_checkpoint}" "$@"
}

test_info_describes() {
    make_checkpoint ckpt good ./app -n 'two words' café
    expect_status 0 cmpsim info ckpt/
    expect_stdout "./app -n 'two words' café" "killed by signal 11 (SIGSEGV)" "Instructions  4" \
        "Race entries  1" blocked data_image
}

test_info_json() {
    make_checkpoint ckpt good ./app
    expect_status 0 cmpsim info ckpt --json
    expect_json "$STDOUT" '.format_version == 1 and .command == ["./app"] and .cpus == 2'
    expect_json "$STDOUT" '.instructions == 4 and .loads == 1 and .race_entries == 1'
    expect_json "$STDOUT" '.end == {kind: "killed", signal: 11} and .logs.digests.entries == 2'
    expect_json "$STDOUT" '[.threads[] | [.id, .parent, .instructions]] == [[0, null, 3], [1, 0, 1]]'
    expect_json "$STDOUT" '.checkpoint | test("^[0-9a-f]{16}$")'
    expect_json "$STDOUT" ".bytes == $(cat ckpt/* | wc -c)"
}

test_command_cannot_drive_the_terminal() {
    local words=($'\e[2J' $'a\nb\x7f' $'\xff\xfe' $'\xc2\x9b31m' "it's \\" '' '*') shown=()
    make_checkpoint ckpt good "${words[@]}"
    expect_status 0 cmpsim info ckpt
    expect_equal "$(tr -d '\n -~' <"$STDOUT")" ""
    eval "shown=($(sed -n 's/^Command//p' "$STDOUT"))"
    expect_equal "${shown[*]@Q}" "${words[*]@Q}"
    expect_status 0 cmpsim info ckpt --json
    expect_equal "$(tr -d '\n -\177' <"$STDOUT")" ""
    expect_json "$STDOUT" '.command[0] == "\u001b[2J" and (.command | length) == 7'
}

test_replay_gives_the_recorded_digests() {
    make_checkpoint ckpt good
    cmpsim info ckpt --json >info.json
    expect_status 0 cmpsim replay ckpt --json
    local summary='[.checkpoint, .instructions, (.threads[] | .id, .instructions, .digest)]'
    expect_equal "$(jq -c "$summary" "$STDOUT")" "$(jq -c "$summary" info.json)"
    expect_json "$STDOUT" '.threads[1].digest | test("^[0-9a-f]{16}$")'
    expect_status 0 cmpsim replay ckpt
    expect_stdout "$(jq -r '.threads[1].digest' info.json)" "every digest matches"
}

test_divergence_is_status_1() {
    make_checkpoint ckpt diverging
    expect_status 1 cmpsim replay ckpt --json
    expect_stderr "ckpt: thread 1 diverged" "icount 1, PC 0x1014"
    expect_equal "$(cat "$STDOUT")" ""
}

test_bad_input_is_status_2() {
    local command
    mkdir empty
    make_checkpoint short good
    truncate -s -1 short/logs
    make_checkpoint altered good
    printf x | dd of=altered/logs bs=1 seek=40 conv=notrunc status=none
    make_checkpoint newer good
    printf '\2' | dd of=newer/manifest bs=1 seek=8 conv=notrunc status=none
    for command in info replay; do
        expect_status 2 cmpsim $command nowhere
        expect_stderr "nowhere: No such file"
        expect_status 2 cmpsim $command empty
        expect_stderr "empty/manifest: missing"
        expect_status 2 cmpsim $command short/
        expect_stderr "short/logs: truncated"
        expect_status 2 cmpsim $command altered
        expect_stderr "altered/logs: altered"
        expect_status 2 cmpsim $command newer
        expect_stderr "newer/manifest: format version 2 is newer"
    done
}

run_tests "$@"
