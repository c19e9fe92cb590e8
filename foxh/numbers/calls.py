"""Calls into Arb that may take long.

Nothing interrupts such a call: it holds the interpreter until it returns, and ends the process if memory
runs out. So one that is not plainly short is made by a child interpreter, which can be killed.
"""

from __future__ import annotations

import atexit
import contextlib
import logging
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from typing import Any

from flint import acb, acb_series, ctx

from foxh import budget
from foxh.budget import Clock, OverBudget
from foxh.numbers import child
from foxh.numbers.balls import Ball, working_precision

logger = logging.getLogger(__name__)

# Limits within which no call took half a second, in scans of each function over real, complex and whole
# numbers. Past them Arb may turn to quadrature: 2F1 takes a second with parameters of 100.
_SMALL, _FEW_BITS = 50, 512  # for a function with parameters, at any argument
_MANY_BITS, _SERIES_BITS = 10_000, 200_000  # for one without; the last is for all coefficients together
_GLANCE = 0.1  # seconds between looks at Ctrl-C
_START_SECONDS = 60  # a child that is silent for longer is no Python
# A busy child cannot see that its parent has died. This program can, since its input then ends.
_GUARD = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"


class _Child:
    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []

    def start(self) -> bool:
        """False where no interpreter can be started, as in a frozen program."""
        self.stop()
        with contextlib.suppress(OSError):
            if sys.executable and not getattr(sys, "frozen", False):
                self._spawn("-P", child.__file__)
                self._spawn("-IS", "-c", _GUARD, str(self.processes[0].pid))
                return self.exchange(None, _START_SECONDS) == "ready"
        return False

    def _spawn(self, *arguments: str) -> None:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent to answer
        )
        self.processes.append(process)

    @property
    def is_running(self) -> bool:
        return [process.poll() for process in self.processes] == [None, None]

    def exchange(self, request: Any, seconds: float) -> Any:
        """The answer, or None if the child dies or takes longer. A thread waits, as pipes have no timeout."""
        worker, answers = self.processes[0], []

        def talk() -> None:
            assert worker.stdin and worker.stdout
            with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                if request:
                    pickle.dump(request, worker.stdin)
                    worker.stdin.flush()
                answers.append(pickle.load(worker.stdout))

        thread, end = threading.Thread(target=talk, daemon=True), time.monotonic() + seconds
        thread.start()
        while thread.is_alive() and time.monotonic() < end:
            thread.join(_GLANCE)
        return answers[0] if answers else None

    def stop(self) -> None:
        while self.processes:
            with contextlib.suppress(OSError), self.processes.pop() as process:  # which closes and waits
                process.kill()


_children: dict[int, _Child] = {}  # by the parent's process id, since a fork must start its own


def _own_child() -> _Child:
    return _children.setdefault(os.getpid(), _Child())


def _disown() -> None:
    """After a fork. The input of a guard must end with the process that started it."""
    for inherited in _children.values():
        for guard in inherited.processes[1:]:
            assert guard.stdin
            guard.stdin.close()


atexit.register(lambda: _own_child().stop())
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


def are_small(parameters: Iterable[Ball]) -> bool:
    return all(x.abs_upper() <= _SMALL for x in parameters)


def is_short(parameters: Iterable[Ball]) -> bool:
    """For a special function with these parameters."""
    return ctx.prec <= _FEW_BITS and are_small(parameters)


def plain(name: str, x: acb | acb_series) -> Any:
    """A function without parameters, such as gamma, whose cost hardly depends on its argument."""
    length = x.prec if isinstance(x, acb_series) else 1
    return call(type(x), name, x, short=ctx.prec <= min(_MANY_BITS, _SERIES_BITS / length))


def call(kind: type, name: str, *arguments: Any, short: bool, clock: Clock | None = None) -> Any:
    """The method `name` of acb or acb_series. The clock is by default the one that is being watched."""
    if not short:
        request = kind.__name__, name, child.packed([*arguments]), ctx.prec, ctx.cap
        with working_precision(ctx.prec):  # whose lock gives the child to one thread at a time
            found = _in_child(request, clock or budget.watched_clock())
        if found is not None:
            return found
    return getattr(kind, name)(*arguments)


def _in_child(request: tuple, clock: Clock) -> Any:
    """None if there can be no child."""
    clock.check()
    helper, seconds, memory = _own_child(), max(clock.remaining, 1e-3), 1e9 * clock.budget.gigabytes
    try:
        if not (helper.is_running or helper.start()):
            logger.debug("no child interpreter starts, so a long call into Arb cannot be interrupted")
            helper.stop()
            return None
        start = time.monotonic()
        answer = helper.exchange((*request, seconds, memory), math.inf if child.HAS_TIMER else seconds)
        if answer is None:
            budget.spend(time.monotonic() - start)
            clock.check()
            raise OverBudget(f"Arb gave up, probably for want of more than {clock.budget.gigabytes:g} GB")
    except BaseException:
        helper.stop()
        raise
    value, spent = answer
    budget.spend(spent)
    if isinstance(value, Exception):
        raise value
    return child.unpacked(value)
