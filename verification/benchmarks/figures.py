"""What a benchmark reports, and how it takes times."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measurement. `met` is None where there is no target."""

    name: str
    value: float
    unit: str
    target: str = ""
    met: bool | None = None


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several calls, in seconds, but at most the elapsed: idle BLAS threads spin."""
    times = []
    for _ in range(repeats):
        processor, clock = time.process_time(), time.perf_counter()
        function()
        times.append(min(time.process_time() - processor, time.perf_counter() - clock))
    return min(times)


def in_turns(turns: int, *measures: Callable[[], float]) -> list[float]:
    """The least result of each. They take turns, so that a busy spell of the machine meets all."""
    return list(map(min, zip(*([measure() for measure in measures] for _ in range(turns)))))


def at_least(name: str, value: float, unit: str, target: float) -> Figure:
    return Figure(name, value, unit, f">= {target:,g}", bool(value >= target))


def at_most(name: str, value: float, unit: str, target: float) -> Figure:
    return Figure(name, value, unit, f"<= {target:,g}", bool(value <= target))
