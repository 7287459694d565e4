"""Builds the programs that are compared, and measures whole processes."""

import json
import os
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target")).resolve()
# A command that has taken this long in all is not repeated: its noise is small beside its length.
ENOUGH_SECONDS = 10.0
QUICK_DIVISOR = 100


class BenchmarkError(Exception):
    """A program could not be built or run, or gave a wrong answer."""


@dataclass
class Measurement:
    seconds: float
    peak_bytes: int
    output: str
    stats: dict[str, Any] = field(default_factory=dict)


def build(command: list[str]) -> None:
    if subprocess.run(command, cwd=HERE.parent, stdout=sys.stderr).returncode != 0:
        raise BenchmarkError(f"this failed: {shlex.join(command)}")


def build_lcs(with_mpi: bool) -> Path:
    build(["cargo", "build", "--release", "-p", "lcs-sim", *(["--features", "mpi"] if with_mpi else [])])
    return TARGET / "release" / "lcs"


@dataclass
class Bench:
    """Each command is measured once, however many targets use it."""

    binary: Path
    folder: Path
    repeats: int
    quick: bool
    known: dict[tuple[str, ...], Measurement] = field(default_factory=dict)

    def size(self, full: int) -> int:
        return max(1, full // QUICK_DIVISOR) if self.quick else full

    def run_once(self, command: tuple[str, ...]) -> Measurement:
        output, errors, stats = (self.folder / name for name in ("output", "errors", "stats.json"))
        stats.unlink(missing_ok=True)
        with output.open("w") as out, errors.open("w") as err:
            started = time.perf_counter()
            process = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
            # The peak is that of the largest process in the tree, which under mpirun is the largest rank.
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise BenchmarkError(f"exit code {process.returncode} from {shlex.join(command)}\n{errors.read_text()}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        figures = json.loads(stats.read_text()) if stats.exists() else {}
        return Measurement(seconds, peak_bytes, output.read_text(), figures)

    def measure(self, *words: object, once: bool = False) -> Measurement:
        """The fastest of a few runs."""
        command = tuple(map(str, words))
        if command not in self.known:
            runs = [self.run_once(command)]
            while not once and len(runs) < self.repeats and sum(run.seconds for run in runs) < ENOUGH_SECONDS:
                runs.append(self.run_once(command))
            self.known[command] = min(runs, key=lambda run: run.seconds)
        return self.known[command]

    def lcs(self, model: str, settings: str = "", options: str = "", ranks: int = 0, once: bool = False) -> Measurement:
        """Runs a model, named from this folder. The settings are words of the form NAME=VALUE."""
        words = [self.binary, "run", HERE / f"{model}.lcs", "--stats", "stats.json", *options.split()]
        words += [word for setting in settings.split() for word in ("--set", setting)]
        if ranks:
            launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-np", str(ranks)]
            words = [*launcher, *(["--allow-run-as-root"] if os.geteuid() == 0 else []), *words, "--mpi"]
        return self.measure(*words, once=once)

    def baseline(self, arguments: str) -> Measurement:
        program = self.folder / "baseline"
        if not program.exists():
            build(["rustc", "--edition", "2024", "-O", str(HERE / "baseline.rs"), "-o", str(program)])
        return self.measure(program, *arguments.split())

    def has_mpi(self) -> bool:
        answer = subprocess.run([self.binary, "--mpi", "--version"], capture_output=True, text=True)
        return "no MPI" not in answer.stderr
