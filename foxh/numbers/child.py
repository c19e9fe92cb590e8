"""The program of the child interpreter that makes long calls into Arb, and the form in which balls travel.

It is run by its path and imports nothing of foxh, so that it starts in a few hundredths of a second.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import sys
import time
from typing import Any

from flint import acb, acb_series, arb, ctx

HAS_TIMER = sys.platform != "win32"
_OWN_BYTES = 1e8  # of address space, which the interpreter and its libraries take
_LONGEST, _LARGEST = 1e8, 2.0**62  # seconds and bytes that the system's limits can hold


def packed(x: Any) -> Any:
    """With each ball or series as a tuple of its kind and its parts, unrounded."""
    if isinstance(x, arb):
        parts = (x.mid(), x.rad()) if x.is_finite() else ()
        return "arb", [[*map(int, part.man_exp())] for part in parts]
    if isinstance(x, acb):
        return "acb", packed([x.real, x.imag])
    if isinstance(x, acb_series):
        return "acb_series", packed([x.coeffs(), x.prec])
    return [*map(packed, x)] if isinstance(x, list) else x


def unpacked(x: Any) -> Any:
    if not isinstance(x, tuple):
        return [*map(unpacked, x)] if isinstance(x, list) else x
    kind, parts = x
    if kind == "arb":
        return arb(*map(tuple, parts)) if parts else arb("nan")
    first, second = unpacked(parts)
    return acb(first, second) if kind == "acb" else acb_series(first, prec=second)


def _limit(seconds: float, memory: float) -> None:
    """The system ends this process once it has taken that much. Zero seconds are no limit."""
    if sys.platform != "win32":
        import resource

        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF])
        signal.setitimer(signal.ITIMER_PROF, min(seconds, _LONGEST))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError):  # a lower limit is in force already
            ceiling = resource.getrlimit(resource.RLIMIT_AS)[1]
            resource.setrlimit(resource.RLIMIT_AS, (int(min(memory + _OWN_BYTES, _LARGEST)), ceiling))


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # FLINT prints its complaints
    answer: Any = "ready"
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        kind, name, arguments, ctx.prec, ctx.cap, seconds, memory = pickle.load(sys.stdin.buffer)
        start = time.process_time()
        _limit(seconds, memory)
        try:
            value = packed(getattr(acb if kind == "acb" else acb_series, name)(*unpacked(arguments)))
        except (ArithmeticError, ValueError) as error:
            value = error
        _limit(0, memory)
        answer = value, time.process_time() - start


if __name__ == "__main__":
    _serve()
