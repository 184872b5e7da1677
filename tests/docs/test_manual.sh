#!/usr/bin/env bash
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

set_up() {
    cmake --install "$BUILD_DIR" --prefix "$PWD" >/dev/null
}

# follow PAGE: runs its commands with the installed cmpsim. page_script.awk says which they are.
follow() {
    awk -f "$SOURCE_DIR/tests/docs/page_script.awk" "$1" >.script
    expect_contains .script cmpsim
    PATH=$SHARED/bin:$PATH PKG_CONFIG_PATH=$SHARED/share/pkgconfig \
        expect_status 0 timeout 500 bash -euxo pipefail .script
}

test_readme() {
    cp "${EXAMPLE_PROGRAM:-$BUILD_DIR/checkpoints/example}" app
    ln -s "$SOURCE_DIR"/{checkpoints,configs} .
    ln -s "$BUILD_DIR" build
    follow "$SOURCE_DIR/README.md"
}

test_tutorial() {
    follow "$SOURCE_DIR/docs/tutorial.md"
}

test_pages_on_the_models() {
    local pages=(core chips insight plugins memory-system)
    # Under the sanitizers they would take minutes, for commands that other tests run there.
    [[ ${SANITIZED:-0} == 0 ]] || pages=(memory-system)
    for page in "${pages[@]}"; do
        mkdir "$page"
        ln -s "$SOURCE_DIR"/{checkpoints,examples,include} "$page"
        (cd "$page" && follow "$SOURCE_DIR/docs/$page.md")
    done
}

test_a_wrong_page_would_be_noticed() {
    local fence='```'
    for block in "$fence\ncmpsim nonsense\ntrue" "<!-- prints: 7 -->\n${fence}sh\ncmpsim --help"; do
        printf '%b\n%s\n' "$block" "$fence" >page.md
        if (follow page.md) 2>/dev/null; then fail "passed: $block"; fi
    done
}

test_reference_pages_follow_the_declarations() {
    "$SOURCE_DIR/scripts/update-docs" --check "$CMPSIM"
}

anchors() {
    sed -n 's/^#\+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'
}

test_links_lead_somewhere() {
    local page link target
    for page in "$SOURCE_DIR"/{README.md,docs/*.md,bench/README.md}; do
        while read -r link; do
            target=$page
            [[ $link == '#'* ]] || target=${page%/*}/${link%%#*}
            [[ -e $target ]] || echo "$page: $link"
            [[ $link != *'#'* ]] || grep -qxF -- "${link#*#}" <(anchors "$target") ||
                echo "$page: $link"
        done < <(grep -oP '\]\(\K(?!https?:)[^) ]+' "$page" || true)
    done >broken
    expect_equal "$(cat broken)" ""
}

run_tests "$@"
