# shellcheck shell=bash
# Shared by the scripts here and in bench/.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# What Debian 12 needs to build cmpsim.
# shellcheck disable=SC2034 # used by the scripts that source this
BUILD_PACKAGES=(gcc libc6-dev make cmake pkgconf libcapstone-dev libelf-dev libjansson-dev
    libxxhash-dev libyaml-dev zlib1g-dev)

step() {
    printf '\n== %s\n' "$*" >&2
}

die() {
    echo "$0: $*" >&2
    exit 1
}

# install_packages PACKAGE...: whichever are missing.
install_packages() {
    local missing=() package
    if ! command -v apt-get >/dev/null; then
        echo "Not a Debian system; assuming the equivalents of: $*" >&2
        return
    fi
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) == *ii* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    step "Installing ${missing[*]}"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
        apt=(sudo "${apt[@]}")
    fi
    # One unreachable source fails the update, though the packages may well be in another.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2
}

# configure DIRECTORY [CMAKE_OPTION...]
configure() {
    cmake -S "$ROOT" -B "$@" --log-level=WARNING >/dev/null
}

# build DIRECTORY [TARGET...]
build() {
    local directory=$1
    shift
    cmake --build "$directory" --parallel "$(nproc)" --target "${@:-all}" >&2
}
