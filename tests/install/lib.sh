# shellcheck shell=bash
# shellcheck source=tests/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

# expect_usable PREFIX: an ordinary user records and simulates, with nothing else in the environment.
expect_usable() {
    local as_user=()
    ((EUID != 0)) || as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
    chmod go+x "$SCRATCH" "$SHARED" .
    mkdir -m 777 "somewhere else"
    expect_status 0 "${as_user[@]}" env -i -C "somewhere else" PATH="$1/bin:/usr/bin:/bin" \
        timeout 300 sh -ec 'cmpsim record -- echo hello; cmpsim run --config base.yaml ckpt/'
    expect_stdout hello IPC
    expect_json "somewhere else/run/stats.json" '.instructions > 10000'
}
