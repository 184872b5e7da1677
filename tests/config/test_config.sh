#!/usr/bin/env bash
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# expect_design FILE CONDITION [ARGUMENT...]
expect_design() {
    expect_status 0 cmpsim config --json --config "$1" "${@:3}"
    expect_json "$STDOUT" "$2"
}

# expect_same_design FILE REFERENCE
expect_same_design() {
    expect_status 0 cmpsim config --json --config "$1"
    expect_equal "$(cat "$STDOUT")" "$(cmpsim config --json --config "$2")"
}

# expect_refusal YAML MESSAGE...: YAML may hold backslash escapes.
expect_refusal() {
    printf '%b' "$1" >bad.yaml
    expect_status 2 cmpsim config --config bad.yaml
    expect_stderr "${@:2}"
}

SIZES='[.["caches.l1i.size", "caches.l1d.size", "caches.l2.size"] / 1024]'
CACHES='[keys_unsorted[] | capture("^caches[.](?<name>.*)[.]size").name]'

test_shipped_designs_are_the_published_ones() {
    expect_design base.yaml "$SIZES == [32, 32, 256]"
    expect_json "$STDOUT" '[.["system.cores", "system.frequency", "system.line_size", "core.width",
        "core.rob", "caches.l2.ways", "core.latency.multiply"]] == [4, 2.4e9, 64, 4, 128, 8, 3]'
    expect_design cfg1.yaml "$SIZES == [16, 16, 128]"
    expect_design cfg2.yaml "$SIZES == [64, 64, 512]"
}

test_what_is_left_out_is_as_in_base() {
    echo '{}' >empty.yaml
    printf 'core:\nsystem: {}\ncaches: {l1d: {ways: 8}}\n' >sparse.yaml
    printf 'caches: {l2: {}, l1d: {}, l1i: {}}\n' >named.yaml
    for file in empty.yaml sparse.yaml named.yaml "$SOURCE_DIR/configs/base.yaml"; do
        expect_same_design "$file" base.yaml
    done
}

test_later_layers_win() {
    mkdir "my designs"
    printf 'extends: cfg1.yaml\ncore: {rob: 64, width: 2}\n' >"my designs/parent.yaml"
    printf 'core.rob: 96\nextends: parent.yaml\n' >"my designs/child.yaml"
    printf 'core: {width: 7}\n' >parent.yaml
    expect_design "my designs/child.yaml" \
        "$SIZES == [16, 16, 1024] and [.[\"core.rob\", \"core.width\"]] == [96, 2]" \
        --set caches.l2.size=64k --set caches.l2.size=1MB
}

test_working_directory_comes_before_shipped() {
    printf 'extends: base.yaml\ncore: {rob: 32}\n' >base.yaml
    expect_design base.yaml '.["core.rob"] == 32'
    expect_design cfg1.yaml '.["core.rob"] == 128'
}

test_hierarchy_follows_the_links() {
    printf 'extends: base.yaml\ncaches: {l3: {size: 2M, latency: 30}, l2: {next: l3}}\n' >deep.yaml
    expect_design deep.yaml "$CACHES"' == ["l1i", "l1d", "l2", "l3"]'
    expect_design deep.yaml "$CACHES"' == ["l1i", "l1d", "l2"]' --set caches.l2.next=none
    printf 'extends: cfg1.yaml\ncore: {icache: one, dcache: one}\ncaches: {one: {}}\n' >renamed.yaml
    expect_design renamed.yaml "$CACHES"' == ["one"]'
    printf 'core: {icache: l1d}\ncaches: {l1d: {size: 64k}}\n' >whole.yaml
    expect_design whole.yaml "$CACHES"' == ["l1d"]'
}

test_aliases_and_merges() {
    printf 'caches:\n  l1i: &l1 {size: 16k, ways: 4}\n  l1d: {ways: 2, <<: *l1}\n  l2: *l1\n' >a.yaml
    expect_design a.yaml "$SIZES"' == [16, 16, 16] and
        [.["caches.l1d.ways", "caches.l2.ways"]] == [2, 4]'
}

test_files_as_people_save_them() {
    printf 'caches: {l2: {size: 1MiB}}\ncoherence: {protocol: msi, check: true}\n' >clean.yaml
    { printf '\xef\xbb\xbf' && cat clean.yaml; } >mark.yaml
    iconv -t UTF-16 clean.yaml >utf16.yaml
    iconv -t UTF-16BE clean.yaml >utf16be.yaml
    sed 's/$/\r/' clean.yaml >crlf.yaml
    { printf '# r\xe9f\xe9rence \x93quoted\x94\n' && cat clean.yaml; } >latin1.yaml
    sed 's/1MiB/1024 KB/; s/msi/MSI/; s/true/yes/' clean.yaml >spelling.yaml
    { echo '---' && sed 's/1MiB/"1024k"/' clean.yaml && echo '---'; } >marked.yaml
    sed 's/$/\r/; 1s/^/# r\xc3\xa9f \xf0\x9f\x99\x82\r\n/' clean.yaml | iconv -f UTF-8 -t UTF-16 >"l'été \"1\".yaml"
    printf 'extends: l'\''été "1".yaml\n' >accents.yaml
    iconv -f UTF-8 -t UTF-16 accents.yaml >accents16.yaml
    tr '\n' '\r' <clean.yaml >cr.yaml
    sed 's/: /:\t/; s/$/\t# note/' clean.yaml >inner_tabs.yaml
    expect_design clean.yaml '.["caches.l2.size"] == 1048576 and .["coherence.check"]'
    for file in *.yaml; do
        expect_same_design "$file" clean.yaml
    done
}

test_unknown_keys_get_the_nearest() {
    expect_refusal 'core:\n  width: 2\n  rbo: 64\n' bad.yaml:3 "'core.rbo'" "'core.rob'"
    expect_refusal 'cores: 8\n' bad.yaml:1 "'system.cores'"
    expect_refusal 'extend: base.yaml\n' "'extends'"
    expect_refusal 'cache: {l2: {size: 1M}}\n' "'caches.l2.size'"
    expect_refusal 'caches: {L2: {size: 1M}}\n' "'caches.l2.size'" "'next' names it"
    expect_refusal 'bogus: {}\n' "unknown key 'bogus'"
    expect_status 2 cmpsim config --set caches.l2.sise=1M
    expect_stderr "--set caches.l2.sise=1M" "'caches.l2.size'"
}

test_impossible_values() {
    expect_refusal 'system: {cores: 0}' bad.yaml:1 system.cores "1 to 1024"
    expect_refusal 'system: {cores: 4294967300}' system.cores
    expect_refusal 'system: {line_size: 48}' "power of 2"
    expect_refusal 'system: {frequency: 2.4}' "1MHz to 100GHz"
    expect_refusal 'core: {rob: -1}' core.rob
    expect_refusal 'core: {rob: 64.5}' core.rob
    expect_refusal 'core: {rob: }' "core.rob has no value"
    expect_refusal 'core: 4' "is a section"
    expect_refusal 'core: {rob: [1]}' "list"
    expect_refusal 'network: {model: torus}' torus mesh
    expect_refusal '\n\ncaches: {l2: {size: 1000}}' bad.yaml:3 caches.l2.size
    expect_refusal 'core: {dcache: l1}' "no such cache"
    expect_refusal 'core: {dcache: }' "no such cache"
    expect_refusal 'core: {dcache: a.b}' "letters"
    expect_refusal 'caches: {l2: {next: l1d}}' loop
    expect_status 2 cmpsim config --set core.rob
    expect_stderr KEY=VALUE
}

test_malformed_files() {
    expect_refusal 'core:\n  rob: 64\n  rob: 32\n' bad.yaml:3 "duplicate key 'core.rob'"
    expect_refusal 'core: {rob: 64}\ncore: {width: 2}\n' bad.yaml:2 "duplicate key 'core'"
    expect_refusal 'core: {rob: 64}\ncore.rob: 32\n' bad.yaml:2 duplicate
    expect_refusal 'core:\n\trob: 64\n' bad.yaml:2 tab
    expect_refusal 'core:\r\n  rob: 64\r\n\twidth: 2\r\n' bad.yaml:3 tab
    expect_refusal 'core:\r  rob: 64\r\twidth: 2\r' bad.yaml:3 tab
    expect_refusal 'caches:\n  l2:\n  \tsize: 1M\n' bad.yaml:3 tab
    expect_refusal 'core: {rob: 64\n' "not valid YAML"
    expect_refusal 'core: {rob: "64\\0 junk"}\n' "zero character"
    expect_refusal 'core: {}\n---\ncore: {rob: 64}\n' bad.yaml:3 "second YAML document"
    expect_refusal 'hello\n' "not a configuration"
    expect_refusal '# only a comment\n' "no settings"
    expect_refusal '\x7fELF\x02\x01\x01' "control character"
}

test_missing_and_odd_files() {
    mkfifo pipe
    head -c 2000000 /dev/zero | tr '\0' '#' >huge.yaml
    for case in "nowhere.yaml:cfg1.yaml" ".:a directory" "pipe:a pipe" "huge.yaml:limit"; do
        expect_status 2 cmpsim config --config "${case%:*}"
        expect_stderr "${case%:*}: " "${case#*:}"
    done
    expect_refusal '\nextends: nowhere.yaml\n' bad.yaml:2 nowhere.yaml
}

test_limits() {
    echo 'extends: bad.yaml' >other.yaml
    expect_refusal 'extends: other.yaml' loop
    expect_refusal 'extends: bad.yaml' loop
    for i in {1..40}; do echo "extends: $((i + 1)).yaml" >"$i.yaml"; done
    expect_refusal 'extends: 1.yaml' "more than 32 files"
    expect_refusal "a: $(head -c 100000 /dev/zero | tr '\0' '[')" nesting
    expect_refusal 'a: &a {b: *a}' nesting
    local bomb='k0: &k0 {a: 1}\n'
    for i in {1..12}; do
        bomb+="k$i: &k$i {$(printf "%s: *k$((i - 1)), " {a..j})}\n"
    done
    expect_refusal "$bomb" "more than 2000 keys"
}

run_tests "$@"
