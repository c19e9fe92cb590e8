"""Evaluate one case and compare it with its reference."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import mpmath

from foxh import AccuracyError, Budget, FoxH, ParameterError, UndefinedError
from verification.oracles.estimate import Estimate, OutOfReach, context
from verification.sweep.calls import CALLS, DOUBLE_DIGITS
from verification.sweep.cases import Case, draw, draw_aimed
from verification.sweep.identity import Poles

VERDICTS = ("right", "wrong", "crashed", "refused", "undefined", "no-reference")

_EXTRA_DIGITS = 8  # of the reference, so that it also tests an `error` well below the goal
_LEAST_DIGITS = 28  # of the reference, whose roughest pass must still see poles that are 1e-25 apart
_REFERENCE_SECONDS = 10  # a hundred times the usual cost
_ALLOWED_OVERRUN = 1.5  # times its budget, which no evaluation may pass
_OVERRUN = 3  # An evaluation is stopped at this multiple of its budget.
_CRASHES = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    MemoryError,
    NameError,
    RuntimeError,
    StopIteration,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Outcome:
    """`call` is Python that repeats the evaluation. Times are processor seconds."""

    index: int
    family: str
    variables: int
    verdict: str
    reason: str
    call: str
    value: str | None
    error: str | None
    expected: str | None
    seconds: float
    reference_seconds: float
    proven: bool = False
    overran: bool = False  # its budget, by more than half


class _OutOfTime(BaseException):
    """No handler in the code that it interrupts may catch this."""


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Limit processor time, where timer signals are to be had."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        raise _OutOfTime

    previous = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def _reference(case: Case, digits: int) -> Estimate | str:
    """The value, or the reason why there is none."""
    if case.identity.poles == Poles.PINCHED:
        return "the contour is pinched"
    if case.identity.poles == Poles.AMBIGUOUS:
        return "left and right poles meet at a zero of the integrand"
    if not case.in_reach:
        return "the reference reaches none of the arguments drawn"
    try:
        with _time_limit(_REFERENCE_SECONDS * max(1, digits / 30) ** 2):
            return case.reference(max(digits + _EXTRA_DIGITS, _LEAST_DIGITS))
    except _OutOfTime:
        return "the reference ran out of time"
    except OutOfReach as limit:
        return str(limit)
    except (mpmath.mp.NoConvergence, ValueError, ZeroDivisionError):
        return "mpmath failed"


def _evaluate(case: Case, digits: int, seconds: float, call: str) -> tuple[Any, str, str]:
    """The result; or None, a verdict and the reason."""
    try:
        with _time_limit(_OVERRUN * seconds + 1):
            return CALLS[call](FoxH.parse(case.integrand), case, digits, Budget(seconds=seconds)), "", ""
    except _OutOfTime:
        return None, "refused", "stopped by the sweep, far past its budget"
    except (AccuracyError, ParameterError, UndefinedError) as refusal:
        agreed = isinstance(refusal, UndefinedError) and case.identity.poles == Poles.PINCHED
        return None, "undefined" if agreed else "refused", f"{type(refusal).__name__}: {refusal}"
    except _CRASHES as crash:
        return None, "crashed", f"{type(crash).__name__}: {crash}"


def _compare(result: Any, reference: Estimate, digits: int) -> tuple[str, str]:
    ctx = context(30)
    if not reference.agrees(result):
        return "wrong", "the true error is larger than `error`"
    if not result.error <= abs(ctx.convert(result.value)) / 10**digits:
        return "wrong", "`error` is larger than the digits asked for allow"
    return "right", ""


def judge(
    index: int, seed: int, digits: int | None, seconds: float, aimed: bool = False, call: str = "default"
) -> Outcome:
    """Without `digits`, the case's own are asked for."""
    start = time.process_time()
    case = (draw_aimed if aimed else draw)(seed, index)
    case, digits = (case.in_doubles(), DOUBLE_DIGITS) if call == "doubles" else (case, digits or case.digits)
    reference = _reference(case, digits)
    middle = time.process_time()
    result, verdict, reason = _evaluate(case, digits, seconds, call)
    end = time.process_time()
    if isinstance(reference, Estimate):
        if result is not None:
            verdict, reason = _compare(result, reference, digits)
    elif case.identity.poles == Poles.PINCHED:
        if result is not None:
            verdict, reason = "wrong", f"a value was given, but {reference}"
    elif verdict == "refused" and case.identity.poles == Poles.APART:
        pass  # The function is defined, so its refusal counts with or without a reference.
    elif verdict != "crashed":
        verdict, reason = "no-reference", reference

    def text(number: Any, places: int) -> str:
        ctx = context(places)
        return str(ctx.nstr(ctx.convert(number), places))

    return Outcome(
        index,
        case.family,
        case.identity.nvars,
        verdict,
        reason,
        call=f"FoxH.parse({case.integrand!r}).evaluate({case.arguments}, {digits})",
        value=None if result is None else text(result.value, digits + _EXTRA_DIGITS),
        error=None if result is None else text(result.error, 3),
        expected=text(reference.value, digits + _EXTRA_DIGITS) if isinstance(reference, Estimate) else None,
        seconds=round(end - middle, 3),
        reference_seconds=round(middle - start, 3),
        proven=bool(result is not None and result.certified),
        overran=call in ("default", "estimate") and end - middle > _ALLOWED_OVERRUN * seconds,
    )
