"""The targets for speed and memory, in groups. Each group yields rows of the table."""

import importlib.util
import shlex
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import HERE, Bench, BenchmarkError, Measurement

ENGINES = ["chandy-misra", "timelock", "timewarp"]
# Where memory should not grow, this much is left for the allocator's noise.
STEADY = 1.25
# From a thousand to a million, logarithmic time doubles and cache misses add more. Linear time would give 1,000.
LOGARITHMIC = 30
# The parameter that sets each model's length, with its full value.
LENGTHS = {
    "harbour": ("trips", 400),
    "machines": ("jobs", 5_000_000),
    "mm1_events": ("customers", 10_000_000),
    "mm1_processes": ("customers", 10_000_000),
    "network_sites": ("horizon", 200_000),
    "phold": ("horizon", 2000),
    "sleepers": ("processes", 10_000_000),
    "storm": ("period", 1500),
    "torus": ("horizon", 3000),
    "traders": ("horizon", 500),
}


@dataclass
class Row:
    what: str
    figure: float
    basis: str
    at_most: float | None = None
    at_least: float | None = None

    def is_missed(self) -> bool:
        too_large = self.at_most is not None and self.figure > self.at_most
        return too_large or (self.at_least is not None and self.figure < self.at_least)


def length(bench: Bench, model: str, divisor: int = 1) -> str:
    name, full = LENGTHS[model]
    return f"{name}={bench.size(full // divisor)}"


def time_ratio(what: str, one: float, other: float, at_most: float | None = None, at_least: float | None = None) -> Row:
    return Row(what, one / other, f"{one:.3g} s / {other:.3g} s", at_most, at_least)


def memory_ratio(what: str, one: Measurement, other: Measurement, at_most: float) -> Row:
    basis = f"{one.peak_bytes / 1e6:.1f} MB / {other.peak_bytes / 1e6:.1f} MB"
    return Row(what, one.peak_bytes / other.peak_bytes, basis, at_most)


def speed_up(what: str, alone: Measurement, together: Measurement, at_least: float) -> Row:
    return time_ratio(f"{what}: speed-up", alone.seconds, agreeing(together, alone).seconds, at_least=at_least)


def agreeing(run: Measurement, reference: Measurement) -> Measurement:
    if run.output != reference.output:
        raise BenchmarkError(f"a parallel run printed\n{run.output}where the sequential printed\n{reference.output}")
    return run


def on_two_threads(bench: Bench, model: str, engine: str, at_least: float, variant: str = "", divisor: int = 1) -> Row:
    settings = f"{variant} {length(bench, model, divisor)}".strip()
    together = bench.lcs(model, settings, f"--engine {engine} --threads 2")
    return speed_up(f"`{model} {settings}`, {engine}, 2 threads", bench.lcs(model, settings), together, at_least)


def sequential(bench: Bench) -> Iterator[Row]:
    customers, horizon, objects = bench.size(10_000_000), bench.size(2000), bench.size(1_048_576)
    for model, settings, baseline, at_most in [
        ("mm1_processes", f"customers={customers}", f"mm1 {customers}", 1.75),
        ("mm1_events", f"customers={customers}", f"mm1 {customers}", 1.25),
        ("phold", f"horizon={horizon}", f"phold 1024 16 {horizon}", 0.8),
        ("phold", f"objects={objects} messages.each=1 horizon=10", f"phold {objects} 1 10", 0.5),
    ]:
        times = bench.lcs(model, settings).seconds, bench.baseline(baseline).seconds
        yield time_ratio(f"`{model} {settings}`: time over hand-written Rust's", *times, at_most)
    if importlib.util.find_spec("simpy") is None:
        print("SimPy is not installed, so it is left out; `pip install simpy` adds it", file=sys.stderr)
        return
    few = customers // 20
    theirs = bench.measure(sys.executable, HERE / "mm1_simpy.py", few).seconds / few
    ours = bench.lcs("mm1_processes", f"customers={customers}").seconds / customers
    yield Row("`mm1_processes`: SimPy's time for a customer over ours", theirs / ours, nanoseconds(theirs, ours))


def nanoseconds(one: float, other: float) -> str:
    return f"{one * 1e9:.0f} ns / {other * 1e9:.0f} ns"


def cost_of_one(bench: Bench, model: str, setting: str, counter: str, count: int) -> float:
    """The seconds for one more operation, without those for building the model."""
    long, short = (bench.lcs(model, f"{setting} {counter}={n}").stats["run_seconds"] for n in (count + 1, 1))
    return float(long - short) / count


def scaling(bench: Bench) -> Iterator[Row]:
    for what, model, population, small, counter, at_most in [
        ("a job", "machines", "machines", 100, "jobs", 3),
        ("cancelling a message", "cancel", "population", 1000, "operations", LOGARITHMIC),
        ("abandoning a request", "abandon", "population", 1000, "operations", LOGARITHMIC),
        ("filing in a ranked set", "ranked", "population", 1000, "operations", LOGARITHMIC),
    ]:
        large, count = bench.size(1000 * small), bench.size(5_000_000 if model == "machines" else 2_000_000)
        many, few = (cost_of_one(bench, model, f"{population}={n}", counter, count) for n in (large, small))
        title = f"`{model}`: {what} among {large:,} over among {small:,}"
        yield Row(title, many / few, nanoseconds(many, few), at_most)


def many_routines(lines: int) -> Iterator[str]:
    count = lines // 10
    for n in range(count):
        yield f"routine step{n}(x: integer): integer\n   let y = x + {n}\n   for i = 1 to x do\n"
        yield '      if y mod 7 = 3 then print "{y}"\n      y = y div 2 + i\n   loop\n'
        yield f"   if {2 * n + 1} < {count} then add step{min(2 * n + 1, count - 1)}(x) to y\n"
        yield f"   if {2 * n + 2} < {count} then add step{min(2 * n + 2, count - 1)}(x) to y\n"
        yield "   return with y\nend\n"
    yield "main\n   print step0(random.integer(0, 0))\nend\n"


def one_main(lines: int) -> Iterator[str]:
    yield "every box has a weight: integer\nmain\n   let total = random.integer(1, 9)\n"
    for n in range(lines // 5):
        yield f"   let v{n} = total mod 1000 + {n}\n   create a box with weight v{n}\n"
        yield f'   if v{n} < 0 then print "{{v{n}}}"\n   add box:weight to total\n   destroy box\n'
    yield "   print total\nend\n"


def compile_time(bench: Bench) -> Iterator[Row]:
    def seconds(write: Callable[[int], Iterator[str]], lines: int) -> float:
        model: Path = bench.folder / f"{write.__name__}_{lines}.lcs"
        with model.open("w") as file:
            file.writelines(write(lines))
        return bench.measure(bench.binary, "run", model).seconds

    long, short = bench.size(100_000), bench.size(10_000)
    for what, write in [("many small routines", many_routines), ("one huge `main`", one_main)]:
        title = f"{what}: time for {long:,} lines over {short:,}"
        yield time_ratio(title, seconds(write, long), seconds(write, short), at_most=15)


def memory(bench: Bench) -> Iterator[Row]:
    for model in ["mm1_processes", "mm1_events"]:
        long, short = (bench.lcs(model, length(bench, model, divisor)) for divisor in (1, 10))
        yield memory_ratio(f"`{model}`: memory for ten times the customers", long, short, STEADY)
    long, short = (bench.lcs("time_limits", f"attempts={bench.size(n)}", once=True) for n in (10**7, 10**6))
    yield memory_ratio("`time_limits`: memory for ten times the limits", long, short, STEADY)
    warp = "--engine timewarp --threads 2"
    long, short = (bench.lcs("phold", length(bench, "phold", divisor), warp) for divisor in (1, 10))
    yield memory_ratio("`phold`, timewarp: memory for ten times the horizon", long, short, STEADY)
    count, peak = bench.size(10_000_000), bench.lcs("sleepers", length(bench, "sleepers")).peak_bytes
    yield Row("`sleepers`: bytes for each process", peak / count, f"{peak / 1e6:.1f} MB / {count:,}", 128)


def ceiling(bench: Bench) -> Row:
    """What the machine itself gives for a second core."""
    settings = length(bench, "phold")
    run = shlex.join([str(bench.binary), "run", str(HERE / "phold.lcs"), "--set", settings])
    both = bench.measure("sh", "-c", f"{run} & {run} && wait $!").seconds
    title = f"`phold {settings}`, two separate sequential runs at once: speed-up"
    return time_ratio(title, 2 * bench.lcs("phold", settings).seconds, both)


def parallel(bench: Bench) -> Iterator[Row]:
    yield ceiling(bench)
    for engine in ENGINES:
        yield on_two_threads(bench, "phold", engine, 1.0 if engine == "timewarp" else 1.3)
        yield on_two_threads(bench, "phold", engine, 1.7, "grain=200", 10)
        crowded, two = (bench.lcs("phold", length(bench, "phold"), f"--engine {engine} --threads {n}") for n in (8, 2))
        yield time_ratio(f"`phold`, {engine}: time on 8 threads over 2", agreeing(crowded, two).seconds, two.seconds, 3)
    yield on_two_threads(bench, "phold", "timewarp", 1.6, "grain=200 least.delay=0", 10)
    yield on_two_threads(bench, "torus", "auto", 1.5)
    yield on_two_threads(bench, "harbour", "timelock", 1.6)
    yield on_two_threads(bench, "traders", "timewarp", 1.4)
    yield on_two_threads(bench, "storm", "auto", 1.6)
    for model in LENGTHS:
        alone = bench.lcs(model, length(bench, model))
        auto = agreeing(bench.lcs(model, length(bench, model), "--engine auto --threads 2"), alone)
        title = f"`{model}`, auto ({auto.stats['engine']}), 2 threads: time over sequential"
        yield time_ratio(title, auto.seconds, alone.seconds, 1.2)
    yield placement(bench)


def placement(bench: Bench) -> Row:
    model, options = "torus_shuffled", "--engine chandy-misra --threads 2"
    bench.measure(bench.binary, "profile", HERE / f"{model}.lcs", "--threads", 2, "--placement", "map", once=True)
    unplaced = bench.lcs(model, "", options, once=True)
    placed = agreeing(bench.lcs(model, "", f"{options} --placement map", once=True), unplaced)
    few, many = placed.stats["remote_messages"], unplaced.stats["remote_messages"]
    title = f"`{model}`: remote messages with the profile's placement over without"
    return Row(title, few / many, f"{few:,} / {many:,}", 0.2)


def mpi(bench: Bench) -> Iterator[Row]:
    if not bench.has_mpi():
        raise BenchmarkError("this `lcs` has no MPI; install Open MPI and libclang, and build it with `--features mpi`")
    settings = f"grain=200 {length(bench, 'phold', 5)}"
    alone, spread = bench.lcs("phold", settings), bench.lcs("phold", settings, ranks=2)
    yield speed_up(f"`phold {settings}`, 2 ranks", alone, spread, 1.6)
    settings = f"objects={bench.size(4_000_000)} messages.each=1 horizon=2"
    alone, spread = (bench.lcs("phold", settings, ranks=ranks, once=True) for ranks in (0, 4))
    title = f"`phold {settings}`: memory of the largest of 4 ranks over sequential"
    yield memory_ratio(title, agreeing(spread, alone), alone, 0.5)


def study(bench: Bench) -> Iterator[Row]:
    model = "mm1_processes"
    one, two = (bench.lcs(model, length(bench, model, 40), f"--replications 40 --threads {n}") for n in (1, 2))
    yield speed_up(f"`{model}`, 40 replications, 2 threads", one, two, 1.8)
    reported, plain = (bench.lcs(model, length(bench, model), options) for options in ("--report", ""))
    yield time_ratio(f"`{model}`: time with `--report` over without", reported.seconds, plain.seconds, 1.5)
    count = bench.size(10_000)
    many, few = (bench.lcs(model, "customers=100", f"--replications {n}", once=True).peak_bytes for n in (count, 10))
    title = f"`{model}`: bytes for each of {count:,} short replications"
    yield Row(title, (many - few) / count, f"{many / 1e6:.1f} MB, against {few / 1e6:.1f} MB for 10", 1000)


def library(bench: Bench) -> Iterator[Row]:
    examples = "../crates/lcs-sim/examples"
    for programs in (15_000, 1_500_000):
        settings = f"measured={bench.size(programs)}"
        times = (bench.lcs(f"{examples}/mvs_{view}", settings).seconds for view in ("network", "processes"))
        yield time_ratio(f"`mvs_network {settings}`: time over `mvs_processes`'", next(times), next(times), 3)
    yield on_two_threads(bench, "network_sites", "auto", 1.0)


GROUPS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "sequential": sequential,
    "scaling": scaling,
    "compile": compile_time,
    "memory": memory,
    "parallel": parallel,
    "mpi": mpi,
    "study": study,
    "library": library,
}
