"""What a corpus holds, and how its commands are run and compared.

A corpus has a folder for each case, with a list of trials in `trials.json`. A trial copies one of the case's
subfolders to an empty place, unpacks any `.gz` files, and runs its steps there.
"""

import gzip
import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import zip_longest
from pathlib import Path

TRIALS = "trials.json"
# Far more seconds than any run needs, so that only a hang reaches it.
PATIENCE = 300


class CorpusError(Exception):
    """A command hangs, or a corpus cannot be made or found."""


@dataclass
class Step:
    """The arguments of one `lcs` command, and what it did."""

    arguments: list[str]
    code: int
    output: str
    errors: str
    files: dict[str, str]


@dataclass
class Trial:
    name: str
    folder: str
    steps: list[Step]


def save_trials(case: Path, trials: list[Trial]) -> None:
    text = json.dumps([asdict(trial) for trial in trials], indent=1, ensure_ascii=False)
    (case / TRIALS).write_text(text + "\n", encoding="utf-8")


def load_trials(case: Path) -> list[Trial]:
    trials = json.loads((case / TRIALS).read_bytes())
    return [Trial(trial["name"], trial["folder"], [Step(**step) for step in trial["steps"]]) for trial in trials]


@contextmanager
def copy_of(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="lcs-") as place:
        shutil.copytree(folder, place, dirs_exist_ok=True)
        for packed in Path(place).glob("*.gz"):
            packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        yield Path(place)


def pack_binary_files(case: Path) -> None:
    for path in [*case.glob("*/*.checkpoint"), *case.glob("*/*.db")]:
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()


def run_step(binary: Path, arguments: list[str], place: Path, options: Sequence[str] = ()) -> Step:
    command = [str(binary), *arguments, *options]
    try:
        done = subprocess.run(command, cwd=place, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        raise CorpusError(f"`lcs {' '.join(command[1:])}` did not end in {PATIENCE} s") from None
    results = [path for path in sorted(place.iterdir()) if path.suffix in (".json", ".csv")]
    files = {path.name: path.read_bytes().decode(errors="replace") for path in results}
    output, errors = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
    return Step(arguments, done.returncode, output, errors, files)


def from_first_error(errors: str) -> str:
    """The warnings and notes before it may vary with the release and the engine."""
    first = re.search(r"^(run-time )?error", errors, re.MULTILINE)
    return errors[first.start() :] if first else ""


def first_difference(what: str, found: str, expected: str) -> Iterator[str]:
    for number, (own, other) in enumerate(zip_longest(found.split("\n"), expected.split("\n")), 1):
        if own != other:
            yield f"line {number} of {what} is {own!r:.160}, not {other!r:.160}"
            return


def differences(found: Step, expected: Step) -> Iterator[str]:
    if found.code != expected.code:
        cause = (from_first_error(found.errors) or found.errors).strip().partition("\n")[0]
        yield f"the exit code is {found.code}, not {expected.code} ({cause or 'no error'})"
    yield from first_difference("the output", found.output, expected.output)
    yield from first_difference("the errors", from_first_error(found.errors), from_first_error(expected.errors))
    for name, text in expected.files.items():
        yield from first_difference(name, found.files[name], text) if name in found.files else [f"{name} is missing"]


def check_trial(binary: Path, case: Path, trial: Trial, options: Sequence[str]) -> str | None:
    """The first thing that differs, if any does."""
    with copy_of(case / trial.folder) as place:
        for expected in trial.steps:
            try:
                found = run_step(binary, expected.arguments, place, options)
            except CorpusError as error:
                return str(error)
            if difference := next(differences(found, expected), None):
                return f"`lcs {' '.join(expected.arguments)}`: {difference}"
    return None
