#!/usr/bin/env python3
"""Records what one release of `lcs` does, and checks that another binary does the same and resumes its checkpoints.

The environment is passed on to the binary. The exit code is 1 if something differs, and 2 if the work cannot be done.
In recording, what may differ is a resumed run from the unbroken one.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from corpus_cases import MPI, Case, all_cases
from corpus_recording import INPUTS, Recorder
from corpus_trials import TRIALS, CorpusError, Trial, check_trial, load_trials, pack_binary_files

MOST_DIFFERENCES_SHOWN = 40


def parse_arguments() -> argparse.Namespace:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("binary", type=Path, metavar="BINARY")
    common.add_argument("folder", type=Path, metavar="FOLDER", help="the corpus")
    common.add_argument("--only", default="", metavar="TEXT", help="only the names that contain this")
    common.add_argument("--jobs", type=int, default=os.cpu_count(), metavar="N", help="runs at once (all cores)")
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    recording = commands.add_parser("record", parents=[common], help="add the cases that a corpus lacks")
    recording.add_argument("models", nargs="*", type=Path, metavar="MODELS", help="further folders of models")
    recording.add_argument("--compact", action="store_true", help="only the part that the project keeps, packed")
    checking = commands.add_parser("check", parents=[common], help="run every CASE/TRIAL again, and compare")
    checking.add_argument("--options", default="", metavar="WORDS", help="add these to every command")
    # Otherwise argparse would take a value such as `--no-relocation` for an option of its own.
    words = sys.argv[1:]
    if "--options" in words[:-1]:
        at = words.index("--options")
        words[at : at + 2] = [f"--options={words[at + 1]}"]
    arguments = parser.parse_args(words)
    if not arguments.binary.is_file():
        parser.error(f"there is no file {arguments.binary}")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    for folder in getattr(arguments, "models", []):
        if not any(folder.rglob("*.lcs")):
            parser.error(f"there are no models in {folder}")
    return arguments


def has_mpi(binary: Path) -> bool:
    answer = subprocess.run([binary, "--mpi", "--version"], capture_output=True, text=True)
    return shutil.which("mpirun") is not None and "no MPI" not in answer.stderr


def record(binary: Path, corpus: Path, cases: list[Case], is_packed: bool, jobs: int) -> int:
    def record_case(case: Case) -> Recorder:
        recorder = Recorder(binary, case, corpus / case.name)
        # A recording that was cut short has left a folder without trials.
        if (recorder.folder / INPUTS).exists():
            shutil.rmtree(recorder.folder)
        recorder.record()
        if is_packed:
            pack_binary_files(recorder.folder)
        for oddity in recorder.oddities:
            print(f"{case.name}/{oddity}", flush=True)
        return recorder

    if not cases:
        raise CorpusError("no case has such a name")
    if not has_mpi(binary):
        print("No checkpoint is made on MPI: that needs Open MPI, and a build with `--features mpi`", file=sys.stderr)
        cases = [replace(case, engines=tuple(each for each in case.engines if each != MPI)) for case in cases]
    missing = [case for case in cases if not (corpus / case.name / TRIALS).exists()]
    with ThreadPoolExecutor(jobs) as pool:
        recorders = list(pool.map(record_case, missing))
    trials = [trial for recorder in recorders for trial in recorder.trials]
    runs = sum(trial.folder == INPUTS for trial in trials)
    kept = len(cases) - len(missing)
    print(f"Recorded {len(missing)} cases, with {runs} runs and {len(trials) - runs} checkpoints; {kept} were there.")
    return int(any(recorder.oddities for recorder in recorders))


def check(binary: Path, corpus: Path, only: str, options: list[str], jobs: int) -> int:
    def verdict(item: tuple[Path, Trial]) -> str | None:
        case, trial = item
        difference = check_trial(binary, case, trial, options)
        return difference and f"{case.name}/{trial.name}: {difference}"

    cases = sorted(path.parent for path in corpus.glob(f"*/{TRIALS}"))
    trials = [(case, trial) for case in cases for trial in load_trials(case) if only in f"{case.name}/{trial.name}"]
    if not trials:
        raise CorpusError(f"no trial has `{only}` in its name" if cases else f"there is no corpus in {corpus}")
    failures = 0
    with ThreadPoolExecutor(jobs) as pool:
        for failures, difference in enumerate(filter(None, pool.map(verdict, trials)), 1):
            if failures <= MOST_DIFFERENCES_SHOWN:
                print(difference, flush=True)
    unshown = f"; the first {MOST_DIFFERENCES_SHOWN} are shown" if failures > MOST_DIFFERENCES_SHOWN else ""
    print(f"{failures} of {len(trials)} trials differ{unshown}.")
    return int(failures > 0)


def main() -> int:
    arguments = parse_arguments()
    binary = arguments.binary.resolve()
    if arguments.command == "check":
        return check(binary, arguments.folder, arguments.only, shlex.split(arguments.options), arguments.jobs)
    cases = [case for case in all_cases(arguments.models, arguments.compact) if arguments.only in case.name]
    return record(binary, arguments.folder, cases, arguments.compact, arguments.jobs)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (CorpusError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
