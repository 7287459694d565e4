#!/usr/bin/env bash
# Installs the last commit in each of four ways, in an empty folder, and runs an example with each `lcs`.
#
#   scripts/check-install.sh [--dev] [git] [crates] [wheel] [pip]
#
# It tries all ways unless some are named. --dev builds unoptimised, and reuses the dependencies that cargo's target
# folder holds; without it each way is a release build, as a user would make it.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
url="file://$work/source"
cargo_flags=()
maturin_flags=(--profile release)

use_dev_profile() {
    export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
    # A packaged crate has lost the workspace's profile. The changes to our own crates also keep cargo from taking
    # what is built here for the checkout's own.
    sed -n '/^\[profile/,$p' "$root/Cargo.toml" >"$work/dev.toml"
    for crate in "$root"/crates/*/; do
        printf '[profile.dev.package.%s]\nopt-level = 0\nincremental = false\n' "$(basename "$crate")"
    done >>"$work/dev.toml"
    cargo_flags=(--debug --config "$work/dev.toml")
    maturin_flags=(--profile dev --config "$work/dev.toml")
}

cargo_install() {
    cargo install --quiet --root "$PWD" ${cargo_flags[@]+"${cargo_flags[@]}"} "$@"
}

pip_install() {
    "${PYTHON:-python3}" -m venv "$1"
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check "$2"
}

# Each way leaves bin/lcs in the current folder.
install_git() {
    cargo_install --git "$url" lcs-sim
}

install_crates() {
    local crate name private=() patches=()
    for crate in "$work"/source/crates/*/; do
        if grep -q '^publish = false' "$crate/Cargo.toml"; then private+=(--exclude "$(basename "$crate")"); fi
    done
    cargo package --quiet --manifest-path "$work/source/Cargo.toml" --target-dir "$PWD/made" \
        --workspace "${private[@]}" --no-verify
    # The unpacked crates stand in for the registry.
    for crate in made/package/*.crate; do
        tar -xzf "$crate"
        name=$(basename "$crate" .crate)
        if [[ $name != lcs-sim-* ]]; then patches+=(--config "patch.crates-io.${name%-[0-9]*}.path='$PWD/$name'"); fi
    done
    cargo_install --path lcs-sim-* "${patches[@]}"
}

install_wheel() {
    pip_install builder 'maturin>=1.9.4,<2'
    (here=$PWD && cd "$work/source" && "$here/builder/bin/maturin" build --quiet "${maturin_flags[@]}" --out "$here")
    pip_install . ./lcs_sim-*-abi3-*.whl
}

install_pip() {
    MATURIN_PEP517_ARGS="${maturin_flags[*]}" pip_install . "git+$url"
}

try_example() {
    ../bin/lcs --version
    ../bin/lcs example mvs_network >model.lcs
    ../bin/lcs run model.lcs --json command.json >output
    grep -q '"cpu1"' command.json
    if [[ -x ../bin/python ]]; then
        ../bin/python -c 'import lcs_sim; lcs_sim.run("model.lcs", json="module.json")'
        cmp command.json module.json
    fi
    # Every way must give the same figures.
    if [[ -f $work/first.json ]]; then cmp command.json "$work/first.json"; else cp command.json "$work/first.json"; fi
}

ways=()
for word in "$@"; do
    case $word in
    --dev) use_dev_profile ;;
    git | crates | wheel | pip) ways+=("$word") ;;
    *) echo "usage: $0 [--dev] [git] [crates] [wheel] [pip]" >&2 && exit 2 ;;
    esac
done
if ((${#ways[@]} == 0)); then ways=(git crates wheel pip); fi

git clone --quiet "$root" "$work/source"
for way in "${ways[@]}"; do
    echo "== $way"
    mkdir -p "$work/$way/empty"
    cd "$work/$way"
    "install_$way"
    cd empty
    try_example
done
echo "Installed and ran: ${ways[*]}"
