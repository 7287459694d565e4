#!/usr/bin/env python3
"""Measures LCS against its targets for speed and memory, and prints a Markdown table.

Times are those of whole processes, compilation included, unless a row says otherwise. The commands of a row take turns,
and its figure comes from their medians. Use an otherwise idle machine with at least two cores.
The exit code is 1 if a target is missed, and 2 if something could not be measured.
"""

import argparse
import math
import shutil
import sys
import tempfile
from pathlib import Path

from measure import Bench, BenchmarkError, build_lcs
from rows import Row
from targets import GROUPS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"all by default: {', '.join(GROUPS)}")
    parser.add_argument("--lcs", type=Path, metavar="PATH", help="measure this binary, instead of building one")
    parser.add_argument("--only", default="", metavar="WORD", help="only the rows whose name contains this")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="take the median of up to N runs (5)")
    parser.add_argument("--seconds", type=float, default=18, metavar="S", help="down to 3, to keep a row in S (18)")
    parser.add_argument("--first-release", type=Path, metavar="PATH", help="the binary that the fab is compared with")
    parser.add_argument("--fab-tables", type=Path, metavar="FOLDER", help="SMT2020_HVLM; see bench/fab/README.md")
    parser.add_argument("--quick", action="store_true", help="shrink every model, only to see that all of them run")
    arguments = parser.parse_args()
    for name in set(arguments.groups) - GROUPS.keys():
        parser.error(f"there is no group {name}; choose from {', '.join(GROUPS)}")
    for binary in (arguments.lcs, arguments.first_release):
        if binary and not binary.is_file():
            parser.error(f"there is no file {binary}")
    if arguments.fab_tables and not arguments.fab_tables.is_dir():
        parser.error(f"there is no folder {arguments.fab_tables}")
    if arguments.repeats < 1 or not 0 < arguments.seconds < math.inf:
        parser.error("--repeats and --seconds must be numbers above 0")
    return arguments


def measure_row(bench: Bench, group: str, row: Row) -> int:
    """Prints the row, and returns its exit code."""
    try:
        measurements = bench.measure(row.commands, row.once)
        figure = row.figure(*measurements)
    except BenchmarkError as error:
        print(f"error: {row.what}: {error}", file=sys.stderr)
        return 2
    target = f"≤ {row.at_most:g}" if row.at_most else f"≥ {row.at_least:g}" if row.at_least else ""
    is_missed = row.is_missed_by(figure.value) and not bench.quick
    verdict = "" if bench.quick or not target else "**missed**" if is_missed else "met"
    cells = [group, row.what, f"{figure.value:.2f}", target, verdict, figure.basis, str(measurements[0].runs)]
    print(f"| {' | '.join(cells)} |", flush=True)
    return int(is_missed)


def measure_groups(bench: Bench, groups: list[str], word: str) -> int:
    print("| Group | Measure | Figure | Target | Verdict | From | Runs |\n|---|---|--:|---|---|---|--:|")
    codes = []
    for group in groups:
        try:
            codes += [
                measure_row(bench, group, row) for row in GROUPS[group](bench) if word.lower() in row.what.lower()
            ]
        except BenchmarkError as error:
            print(f"error: the group {group} was cut short: {error}", file=sys.stderr)
            codes.append(2)
    if not codes:
        raise BenchmarkError(f"no row has `{word}` in its name")
    return max(codes)


def main() -> int:
    arguments = parse_arguments()
    groups = arguments.groups or list(GROUPS)
    with_mpi = "mpi" in groups and shutil.which("mpirun") is not None
    binary = arguments.lcs.resolve() if arguments.lcs else build_lcs(with_mpi)
    with tempfile.TemporaryDirectory() as folder:
        rounds = 1 if arguments.quick else arguments.repeats
        first_release, tables = (path and path.resolve() for path in (arguments.first_release, arguments.fab_tables))
        bench = Bench(binary, Path(folder), rounds, arguments.seconds, arguments.quick, first_release, tables)
        if not arguments.groups and not (with_mpi and bench.has_mpi()):
            print("The group mpi is left out: it needs Open MPI, and a build with `--features mpi`", file=sys.stderr)
            groups.remove("mpi")
        return measure_groups(bench, groups, arguments.only)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BenchmarkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
