"""A row of the table, and the ways in which its figure comes from measurements."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from measure import BenchmarkError, Command, Measurement


@dataclass
class Figure:
    value: float
    basis: str


@dataclass
class Row:
    what: str
    commands: tuple[Command, ...]
    # It is given a measurement for each command.
    figure: Callable[..., Figure]
    at_most: float | None = None
    at_least: float | None = None
    # Memory and counts do not vary with the load of the host.
    once: bool = False

    def is_missed_by(self, value: float) -> bool:
        too_large = self.at_most is not None and value > self.at_most
        return too_large or (self.at_least is not None and value < self.at_least)


def require_same_output(one: Measurement, other: Measurement) -> None:
    if one.output != other.output:
        raise BenchmarkError(f"one run printed\n{one.output}where the other printed\n{other.output}")


def time_ratio(one: Measurement, other: Measurement) -> Figure:
    return Figure(one.seconds / other.seconds, f"{one.seconds:.3g} s / {other.seconds:.3g} s")


def time_ratio_for_same_output(one: Measurement, other: Measurement) -> Figure:
    require_same_output(one, other)
    return time_ratio(one, other)


def run_time_ratio(long: Measurement, short: Measurement) -> Figure:
    if math.inf in (long.seconds, short.seconds):
        return Figure(math.inf, "ended at the time limit")
    return Figure(long.run_seconds / short.run_seconds, f"{long.run_seconds:.3g} s / {short.run_seconds:.3g} s")


def nanosecond_ratio(one: float, other: float) -> Figure:
    return Figure(one / other, f"{one * 1e9:.0f} ns / {other * 1e9:.0f} ns")


def megabytes(run: Measurement) -> str:
    return f"{run.peak_bytes / 1e6:.1f} MB"


def memory_ratio(one: Measurement, other: Measurement) -> Figure:
    return Figure(one.peak_bytes / other.peak_bytes, f"{megabytes(one)} / {megabytes(other)}")
