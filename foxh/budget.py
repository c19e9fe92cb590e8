"""The limit on work, and the clock that enforces it."""

from __future__ import annotations

import contextlib
import math
import numbers
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from foxh.errors import AccuracyError, ParameterError

_SHORT = 0.01  # seconds


class _Thread(threading.local):
    elsewhere = 0.0  # the seconds that other processes have worked for it
    clock: Clock | None = None


_THREAD = _Thread()


def _processor_time() -> float:
    return time.thread_time() + _THREAD.elsewhere


def spend(seconds: float) -> None:
    """Count another process's work on all of this thread's clocks."""
    _THREAD.elsewhere += seconds


@contextlib.contextmanager
def watched(clock: Clock) -> Iterator[None]:
    """Inside, this clock limits the arithmetic that is handed none: long products, and calls into Arb."""
    outer, _THREAD.clock = _THREAD.clock, clock
    try:
        yield
    finally:
        _THREAD.clock = outer


def watched_clock() -> Clock:
    return _THREAD.clock or Clock(Budget())


@dataclass(frozen=True)
class Budget:
    """The most processor time and memory that one evaluation may take.

    >>> Budget(seconds=600)
    Budget(seconds=600, gigabytes=2)
    """

    seconds: float = 60
    gigabytes: float = 2

    def __post_init__(self) -> None:
        for name, value in (("seconds", self.seconds), ("gigabytes", self.gigabytes)):
            if not (isinstance(value, numbers.Real) and float(value) > 0):
                raise ParameterError(f"the budget's {name} must be a positive number, not {value!r}")


class OverBudget(AccuracyError):
    """The work would not fit the budget. `seconds` is its price, where that is known."""

    def __init__(self, message: str, seconds: float = math.inf) -> None:
        super().__init__(message)
        self.seconds = seconds


class Clock:
    """What is left of a budget. It counts this thread's processor time, so load elsewhere costs nothing."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self._patience = budget, math.inf
        self._started, self._origin = time.monotonic(), _processor_time()

    def _spent(self) -> float:
        """Processor time takes a system call, so short work goes by the wall clock."""
        elapsed = time.monotonic() - self._started
        return elapsed if elapsed < _SHORT else _processor_time() - self._origin

    def impatient(self, seconds: float) -> Clock:
        """The same budget, for planning that must itself be over within `seconds`."""
        clock, end = object.__new__(Clock), self._spent() + seconds
        clock.budget, clock._patience = self.budget, end if end < self._patience else self._patience
        clock._started, clock._origin = self._started, self._origin
        return clock

    def share(self, seconds: float) -> Clock:
        """A clock for a side task, which may take this many of the seconds that are left."""
        return Clock(Budget(max(min(seconds, self.remaining), 1e-9), self.budget.gigabytes))

    @property
    def spent(self) -> float:
        return self._spent()

    @property
    def remaining(self) -> float:
        return self.budget.seconds - self._spent()

    @property
    def expired(self) -> bool:
        return self._patience < math.inf and self._spent() > self._patience

    def fits(self, seconds: float, memory: float = 0) -> bool:
        return self._spent() + seconds <= self.budget.seconds and memory <= 1e9 * self.budget.gigabytes

    def check(self, seconds: float = 0, memory: float = 0) -> None:
        """Raise unless work of this many more seconds and bytes fits."""
        budget, spent = self.budget, self._spent()
        if spent > self._patience:
            raise OverBudget("planning takes too long")
        if spent + seconds <= budget.seconds and memory <= 1e9 * budget.gigabytes:
            return
        if memory > 1e9 * budget.gigabytes:
            cause = f"about {memory / 1e9:.2g} GB are needed, and the budget is {budget.gigabytes:g} GB"
            raise OverBudget(cause, seconds)
        if seconds > budget.seconds:
            raise OverBudget(
                f"about {seconds:.2g} s are needed, and the budget is {budget.seconds:g} s", seconds
            )
        raise OverBudget(f"the work does not fit in the budget of {budget.seconds:g} s")
