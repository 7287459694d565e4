"""Records one case: its seeded runs, and checkpoints from the middle of a run with what follows them."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from corpus_cases import DATABASE, MPI, Case
from corpus_trials import PATIENCE, CorpusError, Step, Trial, copy_of, differences, run_step, save_trials

INPUTS = "inputs"
CHECKPOINT = "saved.checkpoint"
REPORT = "report.json"
# What is asked of a run decides which statistics it keeps, and so what its checkpoint holds.
REPORTS: list[list[str]] = [[], ["--json", REPORT], ["--html", "report.html"]]
MOST_TRACED_ACTIVATIONS = 50_000
# The wall-clock seconds for which a checkpoint stays before the next replaces it.
CATCHING_SECONDS = 0.1
MPIRUN = (
    "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl vader,self"
    f" --mca oob_tcp_if_include lo --timeout {PATIENCE} -np 2"
)


def moments(times: list[float], count: int) -> list[float]:
    """Up to `count` times that are spread over the gaps between these, alternately inside a gap and at its start."""
    gaps = list(pairwise(times))
    chosen = sorted({len(gaps) * (2 * n + 1) // (2 * count) for n in range(count)}) if gaps else []
    pairs = (gaps[index] for index in chosen)
    return [start if n % 2 and start > 0 else (start + end) / 2 for n, (start, end) in enumerate(pairs)]


@dataclass
class Recorder:
    binary: Path
    case: Case
    folder: Path
    trials: list[Trial] = field(default_factory=list)
    # Where the binary disagrees with itself.
    oddities: list[str] = field(default_factory=list)

    def record(self) -> None:
        self.write_inputs()
        unbroken = self.add_trial("seed-1", INPUTS, self.run("--seed", "1", "--json", REPORT))
        self.add_trial("seed-2", INPUTS, self.run("--seed", "2", "--json", REPORT))
        # A run without a report is compiled differently.
        self.add_trial("seed-3", INPUTS, self.run("--seed", "3"))
        times = self.times_of_events(unbroken)
        for index, (engine, moment) in enumerate(self.checkpoints_wanted(times)):
            name = f"{engine}-{index + 1}"
            if self.save_checkpoint(name, engine, moment, times[-1], REPORTS[index % len(REPORTS)]):
                self.compare(name, self.add_trial(name, name, ["resume", CHECKPOINT, "--json", REPORT]), unbroken)
        save_trials(self.folder, self.trials)

    def run(self, *options: str) -> list[str]:
        return ["run", self.case.model, *self.case.options, *options]

    def write_inputs(self) -> None:
        for name, contents in self.case.files.items():
            path = self.folder / INPUTS / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(contents)
        if DATABASE in self.case.options:
            with copy_of(self.folder / INPUTS) as place:
                run_step(self.binary, self.run(), place)
                shutil.copy(place / DATABASE, self.folder / INPUTS)

    def add_trial(self, name: str, folder: str, arguments: list[str]) -> Step:
        with copy_of(self.folder / folder) as place:
            steps = [run_step(self.binary, arguments, place)]
            if DATABASE in self.case.options:
                # Another run shows what was saved.
                steps.append(run_step(self.binary, self.run(), place))
        for step in steps:
            step.files = {file: text for file, text in step.files.items() if file not in self.case.files}
        self.trials.append(Trial(name, folder, steps))
        return steps[0]

    def times_of_events(self, unbroken: Step) -> list[float]:
        """From 0 to the end of the run. Those of a run that is too long to trace are taken to be evenly spread."""
        with copy_of(self.folder / INPUTS) as place:
            ends = json.loads(unbroken.files[REPORT])["scenarios"][0]["end_times"] if unbroken.code == 0 else []
            if ends:
                stats = run_step(self.binary, self.run("--stats", "stats.json"), place).files["stats.json"]
                if json.loads(stats)["activations"] > MOST_TRACED_ACTIVATIONS:
                    return sorted({ends[0] * n / 100 for n in range(101)})
        with copy_of(self.folder / INPUTS) as place:
            run_step(self.binary, self.run("--trace", "trace"), place)
            lines = (place / "trace").read_bytes().splitlines() if (place / "trace").exists() else []
        return sorted({0.0, *ends, *(json.loads(line)["time"] for line in lines)})

    def checkpoints_wanted(self, times: list[float]) -> Iterator[tuple[str, float]]:
        yield from (("sequential", moment) for moment in moments(times, self.case.sequential_checkpoints))
        # Past half way there is no second multiple, so these runs need not be ended from outside.
        late = moments([times[-1] / 2, *(each for each in times if each > times[-1] / 2)], 5)
        yield from ((engine, late[n % len(late)]) for n, engine in enumerate(self.case.engines if late else ()))

    def save_checkpoint(self, name: str, engine: str, moment: float, end: float, report: list[str]) -> bool:
        """Keeps the checkpoint with the files that the run wrote and the database that it found, but no tables."""
        command = [str(self.binary), *self.run("--checkpoint", CHECKPOINT, "--every", repr(moment), *report)]
        if engine == MPI:
            command = [*MPIRUN.split(), *command, "--mpi"]
        else:
            command += ["--engine", engine, "--threads", "1" if engine == "sequential" else "2"]
        is_replaced = 2 * moment <= end
        if is_replaced:
            command += ["--pace", repr(CATCHING_SECONDS / moment)]
        with copy_of(self.folder / INPUTS) as place:
            errors = run_until(command, place, place / CHECKPOINT if is_replaced else None)
            if not (place / CHECKPOINT).exists():
                self.oddities.append(f"{name}: no checkpoint at {moment} of {end}. {errors.strip()[:200]}")
                return False
            (self.folder / name).mkdir()
            written = [path for path in place.glob("*.csv") if path.name not in self.case.files]
            database = [self.folder / INPUTS / each for each in (DATABASE, self.case.model)]
            for path in [place / CHECKPOINT, *written, *(database if DATABASE in self.case.options else [])]:
                shutil.copy(path, self.folder / name)
        return True

    def compare(self, name: str, resumed: Step, unbroken: Step) -> None:
        rest = unbroken.output[max(0, len(unbroken.output) - len(resumed.output)) :]
        # An error ends with the command that repeats it, which is rightly another.
        own, other = (step.errors.partition("To repeat it")[0] for step in (resumed, unbroken))
        found, expected = replace(resumed, errors=own), replace(unbroken, output=rest, errors=other)
        if difference := next(differences(found, expected), None):
            self.oddities.append(f"{name}: unlike the unbroken run, {difference}")


def run_until(command: list[str], place: Path, awaited: Path | None) -> str:
    """Runs a command to its end, or until the awaited file is there. Returns its errors."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as errors:
        # Jobs of Open MPI that start at once would race to make one temporary folder.
        environment, nothing = {**os.environ, "TMPDIR": scratch}, subprocess.DEVNULL
        deadline = time.monotonic() + PATIENCE + 10
        with subprocess.Popen(command, cwd=place, env=environment, stdin=nothing, stdout=nothing, stderr=errors) as run:
            while run.poll() is None and not (awaited and awaited.exists()) and time.monotonic() < deadline:
                time.sleep(0.004)
            run.kill()
        if time.monotonic() >= deadline:
            raise CorpusError(f"`{' '.join(command)}` did not end in {PATIENCE} s")
        errors.seek(0)
        return errors.read().decode(errors="replace")
