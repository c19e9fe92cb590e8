"""Arb's working precision, and exact conversions of its balls."""

from __future__ import annotations

import math
import threading
from typing import Any, TypeAlias, overload

from flint import acb, arb, ctx

from foxh.numbers import binary

Ball: TypeAlias = arb | acb

LN2 = math.log(2)
# Series carry their own lengths; the global cap must only stay out of their way.
_SERIES_CAP = 100_000
_LOCK = threading.RLock()


class working_precision:
    """Set python-flint's global precision, keeping other threads out until it is restored."""

    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int) -> None:
        self._bits = int(bits) if bits > 2 else 2

    def __enter__(self) -> None:
        _LOCK.acquire()
        try:
            self._saved = ctx.prec, ctx.cap
            ctx.prec, ctx.cap = self._bits, _SERIES_CAP
        except BaseException:
            _LOCK.release()
            raise

    def __exit__(self, *_: object) -> None:
        try:
            ctx.prec, ctx.cap = self._saved
        finally:
            _LOCK.release()


def to_mpmath(ball: Ball) -> Any:
    """The midpoint as an mpf or mpc, unrounded whatever mpmath's precision."""
    if isinstance(ball, acb):
        return binary.mpc(to_mpmath(ball.real), to_mpmath(ball.imag))
    return binary.mpf(*ball.mid().man_exp())


def radius(ball: Ball) -> arb:
    """An upper bound on the distance from the midpoint."""
    if isinstance(ball, acb):
        with working_precision(64):
            return (ball.real.rad() + ball.imag.rad()).upper()
    return ball.rad()


@overload
def widen(ball: arb, error: arb) -> arb: ...
@overload
def widen(ball: acb, error: arb) -> acb: ...
def widen(ball: Ball, error: arb) -> Ball:
    """The ball with `error` added to its radius."""
    slack = arb(0, error.abs_upper())
    return ball + (acb(slack, slack) if isinstance(ball, acb) else slack)


def log_size(ball: Ball) -> float:
    """The logarithm of the largest modulus in the ball, at any exponent."""
    if not ball.is_finite():
        return math.inf
    upper = ball.abs_upper()
    return -math.inf if upper.is_zero() else float(upper.log())
