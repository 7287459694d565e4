"""Builds the programs that are compared, and measures whole processes."""

import json
import math
import os
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target")).resolve()
QUICK_DIVISOR = 100
PEAKS = "peaks"
STATS = "stats.json"


class BenchmarkError(Exception):
    """A program could not be built or run, or gave a wrong answer."""


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    expected_output: str | None = None
    # A run that takes longer is ended, and counts as endless.
    most_seconds: float | None = None


@dataclass
class Measurement:
    seconds: float
    # Without start-up and compilation, for a command that reports it.
    run_seconds: float
    output: str = ""
    # That of the largest process that was weighed.
    peak_bytes: int = 0
    stats: dict[str, Any] = field(default_factory=dict)
    runs: int = 1


def median_of(runs: list[Measurement]) -> Measurement:
    seconds, run_seconds = median(run.seconds for run in runs), median(run.run_seconds for run in runs)
    return Measurement(seconds, run_seconds, runs[0].output, runs[0].peak_bytes, runs[0].stats, len(runs))


def command(*words: object) -> Command:
    return Command(tuple(map(str, words)))


def build(words: list[str]) -> None:
    if subprocess.run(words, cwd=HERE.parent, stdout=sys.stderr).returncode != 0:
        raise BenchmarkError(f"this failed: {shlex.join(words)}")


def build_lcs(with_mpi: bool) -> Path:
    build(["cargo", "build", "--release", "-p", "lcs-sim", *(["--features", "mpi"] if with_mpi else [])])
    return TARGET / "release" / "lcs"


def weigher() -> list[str]:
    """A process inherits the peak memory of the one that starts it, so a small one has to come in between."""
    return [shutil.which("gtime") or "time", "--append", "--output", PEAKS, "--format", "%M"]


@dataclass
class Bench:
    binary: Path
    folder: Path
    most_rounds: int
    seconds_for_a_row: float
    quick: bool
    first_release: Path | None
    fab_tables: Path | None
    known: dict[tuple[Command, ...], list[Measurement]] = field(default_factory=dict)

    def size(self, full: int) -> int:
        return max(1, full // QUICK_DIVISOR) if self.quick else full

    def run_once(self, command: Command) -> Measurement:
        output, errors, stats, peaks = (self.folder / name for name in ("output", "errors", STATS, PEAKS))
        stats.unlink(missing_ok=True)
        peaks.unlink(missing_ok=True)
        if PEAKS in command.words and not shutil.which(weigher()[0]):
            raise BenchmarkError("memory is measured by GNU time; install the package `time`")
        with output.open("w") as out, errors.open("w") as err:
            started, nothing, limit = time.perf_counter(), subprocess.DEVNULL, command.most_seconds
            try:
                done = subprocess.run(
                    command.words, cwd=self.folder, stdin=nothing, stdout=out, stderr=err, timeout=limit
                )
            except subprocess.TimeoutExpired:
                return Measurement(math.inf, math.inf)
            seconds = time.perf_counter() - started
        line, printed = shlex.join(command.words), output.read_text()
        if done.returncode != 0:
            raise BenchmarkError(f"exit code {done.returncode} from {line}\n{errors.read_text()}")
        if command.expected_output not in (None, printed):
            raise BenchmarkError(f"{line} printed\n{printed}instead of\n{command.expected_output}")
        peak_bytes = 1024 * max(map(int, peaks.read_text().split())) if peaks.exists() else 0
        figures = json.loads(stats.read_text()) if stats.exists() else {}
        return Measurement(seconds, figures.get("run_seconds", seconds), printed, peak_bytes, figures)

    def measure(self, commands: tuple[Command, ...], once: bool) -> list[Measurement]:
        """The medians of rounds in which the commands take turns, so that a noisy host slows them alike."""
        if commands not in self.known:
            rounds = [[self.run_once(each) for each in commands]]
            affordable = int(self.seconds_for_a_row / sum(run.seconds for run in rounds[0]))
            # An odd number has a middle, and three is the least that can outvote a disturbed run.
            odd = max(3, affordable - 1 + affordable % 2)
            for _ in range(0 if once else min(self.most_rounds, odd) - 1):
                rounds.append([self.run_once(each) for each in commands])
            self.known[commands] = [median_of(list(runs)) for runs in zip(*rounds, strict=True)]
        return self.known[commands]

    def lcs(self, model: str, settings: str = "", options: str = "", ranks: int = 0, weighed: bool = False) -> Command:
        """Runs a model, named from this folder. The settings are words of the form NAME=VALUE."""
        words = [*(weigher() if weighed else []), self.binary, "run", HERE / f"{model}.lcs", "--stats", STATS]
        words += [*options.split(), *(word for setting in shlex.split(settings) for word in ("--set", setting))]
        if ranks:
            launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-np", str(ranks)]
            words = [*launcher, *(["--allow-run-as-root"] if os.geteuid() == 0 else []), *words, "--mpi"]
        return command(*words)

    def baseline(self, arguments: str) -> Command:
        program = self.folder / "baseline"
        if not program.exists():
            build(["rustc", "--edition", "2024", "-O", str(HERE / "baseline.rs"), "-o", str(program)])
        return command(program, *arguments.split())

    def has_mpi(self) -> bool:
        answer = subprocess.run([self.binary, "--mpi", "--version"], capture_output=True, text=True)
        return "no MPI" not in answer.stderr
