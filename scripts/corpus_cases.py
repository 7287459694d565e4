"""Which models a corpus is recorded from, and with which options."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
ENGINES = ("timelock", "chandy-misra", "timewarp")
MPI = "mpi"
DATABASE = "world.db"

# Long models are shortened, so that a debug build gets through them too.
EXAMPLE_LENGTHS = {
    "emergency_department": "--set days.measured=5",
    "phold": "--set horizon=10",
    "robot_cell": "--set horizon=20000",
}
# The options of a study that a checkpoint keeps.
STUDIES = {
    "batches": "--warm-up 700 --batches 5 --confidence 0.9",
    "antithetic": "--antithetic --replication 2",
}
# The cases that the project keeps, beside those of tests/releases/models.
COMPACT = {
    "conformance.core.error_integer_overflow",
    "conformance.core.import_and_hide",
    "conformance.objects.messages_to_the_destroyed_are_dropped",
    "conformance.parts.preempted_job_keeps_its_place",
    "conformance.parts.reset_keeps_present_values",
    "conformance.sites.resource_shared_between_sites",
    "conformance.sites.time_elapsing_ask_of_a_remote_process",
    "conformance.time.frozen_task_tests_nothing",
    "conformance.time.simulation_in_stages",
    "conformance.time.three_phase_barber",
    "conformance.time.time_limits_outer_first",
    "examples.bank.antithetic",
    "examples.bank.batches",
    "examples.mvs_events",
    "library.everything_at_once",
    "library.source_from_a_file",
    "library.tank_takes_wait_in_order",
    "regressions.error_reference_goes_stale_during_a_wait",
    "regressions.forwarded_method_may_wait",
    "regressions.handler_sees_the_latest_locals",
    "regressions.select_case_on_text_across_a_wait",
    "regressions.text_and_arrays_live_across_waits",
}


@dataclass(frozen=True)
class Case:
    name: str
    # The model first, and then the files that it names.
    files: dict[str, bytes]
    options: tuple[str, ...] = ()
    sequential_checkpoints: int = 3
    # Each of these makes one more checkpoint.
    engines: tuple[str, ...] = ()

    @property
    def model(self) -> str:
        return next(iter(self.files))


def files_of(model: Path) -> dict[str, bytes]:
    files, pending = {}, [model]
    while pending:
        path = pending.pop()
        name = path.relative_to(model.parent).as_posix()
        if name not in files:
            files[name] = path.read_bytes()
            named = re.findall(rb'"(\w[\w./-]*\.(?:lcs|csv))"', files[name])
            pending += [path.parent / each.decode() for each in named if (path.parent / each.decode()).is_file()]
    return files


def cases_in(folder: Path, prefix: str) -> Iterator[Case]:
    for model in sorted(folder.rglob("*.lcs")):
        name = ".".join([prefix, *model.relative_to(folder).with_suffix("").parts])
        is_long = "known-answers" in name and b"parameter scale" in model.read_bytes()
        yield Case(name, files_of(model), ("--set", "scale=0.02") if is_long else ())


def huge_model() -> bytes:
    """A life and a `main` of over 1000 statements each, which are suspended inside loops and an attempt."""

    def sums(count: int, pause: str) -> str:
        lines = (f"v{n % 7} = (v{(n + 3) % 7} + {n}) mod 997" if n % 130 != 70 else pause for n in range(count))
        return "\n".join(lines)

    locals_ = "\n".join(f"let v{n} = {n}" for n in range(7))
    return f"""every peg has a mark: text
set pegs of peg
every giant is a process

method slow for giant (n: integer): integer
wait 0.5
return with n + 1
end

process giant
{locals_}
let trail = "ø"
for i = 1 to 2 do
for each peg in pegs do
{sums(350, "wait uniform(0, 1)")}
for each word in [trail, "ü"] do
attempt within 1.2 * i
{sums(350, 'trail = substring(word, 1, 1) + peg:mark + "{slow(v1)}"')}
on timeout
{sums(350, "work 0.3")}
if v2 mod 2 = 0 then cycle
endattempt
loop
print "{{i}} {{trail}} {{[v0, v1, v2, v3, v4, v5, v6]}} {{time.v:.3}}"
loop
loop
end

main
{locals_}
for each mark in ["å", "ç"] do
create a peg with mark = mark
file peg in pegs
activate a giant in size of pegs
loop
for stage = 1 to 2 do
{sums(1050, "start simulation until time.v + 1.5")}
print "stage {{stage}} {{[v0, v3, v6]}}"
loop
start simulation
end
""".encode()


def examples() -> Iterator[Case]:
    for case in cases_in(PROJECT / "crates/lcs-sim/examples", "examples"):
        stem = Path(case.model).stem
        usual = "--set warm.up=20 --set measured=300" if stem.startswith("mvs_") else "--set horizon=1000"
        length = EXAMPLE_LENGTHS.get(stem, usual)
        yield replace(case, options=tuple(length.split()))
        for name, study in STUDIES.items() if stem == "bank" else ():
            yield replace(case, name=f"{case.name}.{name}", options=tuple(f"{length} {study}".split()))


def own_cases(is_compact: bool) -> Iterator[Case]:
    """Models that are written to be caught in many different states."""
    huge = Case("releases.huge_functions", {"huge_functions.lcs": huge_model()})
    for index, case in enumerate([*cases_in(PROJECT / "tests/releases/models", "releases"), huge]):
        engines: tuple[str, ...] = (*ENGINES, MPI)
        if is_compact and case.model != "promised_sites.lcs":
            engines = (engines[index % len(engines)],)
        options = ("--database", DATABASE) if case.model == "database.lcs" else ()
        few = 12 if case.model == "pending_operands.lcs" else 3
        yield replace(case, options=options, sequential_checkpoints=few if is_compact else 24, engines=engines)


def all_cases(further_folders: list[Path], is_compact: bool) -> list[Case]:
    folders = [folder for folder in sorted((PROJECT / "tests").iterdir()) if folder.name != "releases"]
    cases = [*(case for folder in folders for case in cases_in(folder, folder.name)), *examples()]
    if is_compact:
        cases = [replace(case, sequential_checkpoints=1) for case in cases if case.name in COMPACT]
    cases += [case for folder in further_folders for case in cases_in(folder, folder.resolve().name)]
    for index, case in enumerate([] if is_compact else cases):
        is_on_ranks = ".sites." in case.name or index % 16 == 0
        cases[index] = replace(case, engines=(ENGINES[index % len(ENGINES)], *([MPI] if is_on_ranks else [])))
    return [*own_cases(is_compact), *cases]
