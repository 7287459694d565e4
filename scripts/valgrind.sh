#!/usr/bin/env bash
# Runs the unit tests of the crates with `unsafe` code, and a sample of the conformance cases on each engine, under Valgrind.
#
#   scripts/valgrind.sh [N]      takes every N-th case; 20 by default
#
# LCS may name an `lcs` that is already built.
# A model's heap is one mapping, so Valgrind sees an access that leaves it, but not one that hits the wrong record.
set -euo pipefail
cd "$(dirname "$0")/.."

step=${1:-20}
# Machine code is made at run time, perhaps where earlier code lay. Workers spin, and need fair turns.
valgrind=(valgrind --quiet --error-exitcode=99 --smc-check=all-non-file --fair-sched=yes
    --leak-check=full --show-leak-kinds=definite --errors-for-leak-kinds=definite)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cargo test --quiet -p lcs-runtime -p lcs-numerics --lib --config "target.'cfg(all())'.runner='${valgrind[*]}'"
cargo test --quiet -p lcs-sim --bin lcs --config "target.'cfg(all())'.runner='${valgrind[*]}'"
if [[ -z ${LCS:-} ]]; then cargo build --quiet -p lcs-sim; fi
cp "${LCS:-${CARGO_TARGET_DIR:-target}/debug/lcs}" "$work/lcs"

runs=0 failures=0
for expected in $(find "$PWD/tests/conformance" -name '*.out' | LC_ALL=C sort | awk -v step="$step" 'NR % step == 0'); do
    for engine in sequential timelock chandy-misra timewarp; do
        threads=2
        if [[ $engine == sequential ]]; then threads=1; fi
        run=("$work/lcs" run "${expected%.out}.lcs" --engine "$engine" --threads "$threads")
        # Some cases end in an error on purpose.
        plain=0 checked=0
        "${run[@]}" >/dev/null 2>&1 || plain=$?
        "${valgrind[@]}" "${run[@]}" >"$work/output" 2>"$work/errors" || checked=$?
        runs=$((runs + 1))
        if ((checked != plain || checked > 1)) || ! cmp -s "$work/output" "$expected"; then
            failures=$((failures + 1))
            echo "FAILED: ${expected%.out}.lcs on $engine, exit code $checked"
            cat "$work/errors"
        fi
    done
done
echo "$runs runs, $failures failures"
((runs > 0 && failures == 0))
