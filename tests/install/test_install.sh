#!/usr/bin/env bash
# shellcheck source=tests/install/lib.sh
source "$(dirname "$0")/lib.sh"

set_up() {
    PREFIX="$PWD/l'été prefix"
    cmake --install "$BUILD_DIR" --prefix "$PREFIX" >/dev/null
    ln -s "$PREFIX" prefix
}

test_installed_tree_stands_alone() {
    cmp "$SHARED/prefix/share/cmpsim/configs/cfg1.yaml" "$SOURCE_DIR/configs/cfg1.yaml"
    cmpsim replay "$SHARED/prefix/share/cmpsim/checkpoints/example" >/dev/null
    expect_usable "$(realpath "$SHARED/prefix")"
}

test_manual_page_has_every_option() {
    local page=$SHARED/prefix/share/man/man1/cmpsim.1 command options
    mandoc -T lint -W error "$page"
    mandoc -T ascii "$page" | sed 's/.\x08//g' >text
    while read -r command; do
        mapfile -t options < <(cmpsim "$command" --help | grep -oP '^ +(-., )?\K--[a-z-]+')
        expect_contains text "cmpsim $command" "${options[@]}"
    done < <(sed -n 's/^COMMAND(\(.*\))$/\1/p' "$SOURCE_DIR/src/cli/commands.def")
}

test_headers_are_found_by_pkg_config() {
    export PKG_CONFIG_PATH=$SHARED/prefix/share/pkgconfig
    expect_equal "cmpsim $(pkg-config --modversion cmpsim)" "$(cmpsim --version)"
    for header in "$SOURCE_DIR"/include/cmpsim/*.h; do
        echo "#include <cmpsim/${header##*/}>" | cc "$(pkg-config --cflags cmpsim | xargs)" \
            -Wall -Werror -fsyntax-only -x c -
    done
}

# completions WORD...
completions() {
    COMP_WORDS=(cmpsim "$@") COMP_CWORD=$#
    trap - ERR
    _cmpsim || true
    printf '%s\n' "${COMPREPLY[@]}" | sort | xargs -d '\n'
}

test_completion() {
    local file=$SHARED/prefix/share/bash-completion/completions/cmpsim
    shellcheck "$file"
    PATH=$SHARED/prefix/bin:$PATH
    shopt -s extglob
    # shellcheck disable=SC1090 # installing makes it
    source "$file"
    touch "cfg mine.yaml" cfg.txt
    expect_equal "$(completions sw)" sweep
    expect_equal "$(completions sweep study.yaml --sl)" --slurm
    expect_equal "$(completions run --config cfg)" "cfg mine.yaml cfg1.yaml cfg2.yaml"
    expect_equal "$(completions run --set system.cor)" system.cores=
    expect_equal "$(completions export --format b)" "bbv branch"
    expect_equal "$(completions record -- ls --f)" ""
}

# Each library that the program names must come from a package that the .deb depends on.
test_debian_package() {
    umask 022
    cpack --config "$BUILD_DIR/CPackConfig.cmake" -B . &>log || fail "$(cat log)"
    dpkg-deb --extract cmpsim_*_amd64.deb root
    dpkg-deb --field cmpsim_*.deb Depends | tr ',' '\n' | awk '{ print $1 }' >depends
    readelf --dynamic root/usr/bin/cmpsim | grep -oP 'Shared library: \[\K[^]]+' >libraries
    expect_contains libraries libcapstone
    while read -r library; do
        dpkg-query --search "*/x86_64-linux-gnu/$library" | cut -d: -f1 | grep -qxFf depends ||
            fail "nothing in Depends has $library"
    done <libraries
    [[ -s root/usr/share/man/man1/cmpsim.1 && -s root/usr/share/bash-completion/completions/cmpsim ]]
    expect_usable "$PWD/root/usr"
}

run_tests "$@"
