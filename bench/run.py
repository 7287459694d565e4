#!/usr/bin/env python3
"""Measures LCS against its targets for speed and memory, and prints a Markdown table.

Times are those of whole processes, compilation included. Use an otherwise idle machine with at least two cores.
The exit code is 1 if a target is missed, and 2 if something could not be measured.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from measure import Bench, BenchmarkError, build_lcs
from targets import GROUPS, Row


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"all by default: {', '.join(GROUPS)}")
    parser.add_argument("--lcs", type=Path, metavar="PATH", help="measure this binary, instead of building one")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="take the best of up to N runs (5)")
    parser.add_argument("--quick", action="store_true", help="shrink every model, only to see that all of them run")
    arguments = parser.parse_args()
    for name in set(arguments.groups) - GROUPS.keys():
        parser.error(f"there is no group {name}; choose from {', '.join(GROUPS)}")
    if arguments.lcs and not arguments.lcs.is_file():
        parser.error(f"there is no file {arguments.lcs}")
    return arguments


def show(group: str, row: Row, is_judged: bool) -> None:
    target = f"≤ {row.at_most:g}" if row.at_most else f"≥ {row.at_least:g}" if row.at_least else ""
    verdict = "" if not (target and is_judged) else "**missed**" if row.is_missed() else "met"
    print(f"| {group} | {row.what} | {row.figure:.2f} | {target} | {verdict} | {row.basis} |", flush=True)


def measure_groups(bench: Bench, groups: list[str]) -> int:
    print("| Group | Measure | Figure | Target | Verdict | From |\n|---|---|--:|---|---|---|")
    code = 0
    for group in groups:
        try:
            for row in GROUPS[group](bench):
                show(group, row, is_judged=not bench.quick)
                code = max(code, int(row.is_missed() and not bench.quick))
        except BenchmarkError as error:
            print(f"error: the group {group} was cut short: {error}", file=sys.stderr)
            code = 2
    return code


def main() -> int:
    arguments = parse_arguments()
    groups = arguments.groups or list(GROUPS)
    with_mpi = "mpi" in groups and shutil.which("mpirun") is not None
    binary = arguments.lcs.resolve() if arguments.lcs else build_lcs(with_mpi)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(binary, Path(folder), 1 if arguments.quick else arguments.repeats, arguments.quick)
        if not arguments.groups and not (with_mpi and bench.has_mpi()):
            print("The group mpi is left out: it needs Open MPI, and a build with `--features mpi`", file=sys.stderr)
            groups.remove("mpi")
        return measure_groups(bench, groups)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BenchmarkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
