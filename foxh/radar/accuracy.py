"""Accuracy goals for arrays of radar values, which the engine's precision loop then meets.

Everything below the public functions computes in balls at the working precision, truncates at
`tolerance()`, and adds what it left out to the radius. Doubles are such balls, rounded.
"""

from __future__ import annotations

import math
import numbers
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import mpmath
import numpy as np
from flint import arb, ctx

from foxh.budget import Budget, Clock
from foxh.engine.refine import Shortfall, enclose
from foxh.errors import AccuracyError, ParameterError
from foxh.isolation import isolated
from foxh.methods import plan
from foxh.numbers import binary
from foxh.numbers.balls import LN2, to_mpmath

MAX_DIGITS = 1000
_DOUBLE_BITS = 62  # nine more than a double holds, so that nearly every double is the nearest one
_UNDERFLOW_BITS = 1080  # below the smallest subnormal double
_SPARE_BITS = 12  # computed beyond the digits asked for; a result keeps half of them
_MARGIN_BITS = 16  # pays for raising one pulse's error to the power of a thousand pulses
_GUARD_BITS = 32  # between truncation and rounding: long recurrences and large exponents use them up
_MAX_EXTRA_BITS = 12_000  # cancellation beyond this would take minutes
_NO_LIMIT = Budget(math.inf, math.inf)  # each sum limits its own length


def aim_bits() -> int:
    """The relative accuracy at which sums are truncated, at the working precision."""
    return int(ctx.prec) - _GUARD_BITS


def aim_log_accuracy() -> float:
    return aim_bits() * LN2


def tolerance() -> arb:
    return arb(2) ** -aim_bits()


@dataclass(frozen=True)
class Goal:
    """A relative accuracy in bits, and an absolute error, `floor`, that is always good enough."""

    bits: int
    floor: arb
    doubles: bool

    @classmethod
    def of(cls, digits: Any) -> Goal:
        if digits is None:
            return cls(_DOUBLE_BITS, arb((1, -_UNDERFLOW_BITS)), doubles=True)
        if isinstance(digits, bool) or not isinstance(digits, numbers.Integral):
            raise ParameterError(f"digits must be a whole number, not {digits!r}")
        if not 1 <= int(digits) <= MAX_DIGITS:
            raise ParameterError(f"digits must be from 1 to {MAX_DIGITS}, not {digits}")
        bits = max(math.ceil(int(digits) * math.log2(10)) + _SPARE_BITS, _DOUBLE_BITS)
        return cls(bits, arb(0), doubles=False)

    def met_by(self, ball: arb) -> bool:
        if not ball.is_finite():
            return bool(ball == arb("inf"))
        return ball.rel_accuracy_bits() >= self.bits or ball.rad() <= self.floor

    def result(self, ball: arb) -> Any:
        """The ball as a double or an mpf. Rounding keeps a probability from passing 1."""
        if not ball.is_finite():
            return math.inf if self.doubles else mpmath.inf
        value = to_mpmath(arb(0) if ball.contains(0) else ball)
        return binary.double(value) if self.doubles else binary.nearest(value, self.bits - _SPARE_BITS // 2)


@isolated
def refine(compute: Callable[[list[Any]], Sequence[arb]], points: Sequence[Any], goal: Goal) -> list[arb]:
    """`compute(points)`, repeated at higher precision for the points that miss the goal."""
    balls: dict[int, arb] = {}
    pending = list(range(len(points)))

    def worst(_: plan.Goal) -> arb:
        """The ball that lacks the most, from which the engine sets the next precision."""
        if ctx.prec > goal.bits + _MAX_EXTRA_BITS:
            raise AccuracyError(f"the goal was not reached with {_MAX_EXTRA_BITS:,} extra bits of precision")
        balls.update(zip(pending, compute([points[index] for index in pending])))
        pending[:] = [index for index in pending if not goal.met_by(balls[index])]
        return min((balls[index] for index in pending), key=arb.rel_accuracy_bits, default=arb(1))

    try:
        if pending:
            enclose(worst, plan.Goal((goal.bits + _MARGIN_BITS) * LN2, Clock(_NO_LIMIT), guard=_GUARD_BITS))
    except Shortfall:
        raise AccuracyError("the goal was not reached: the value cancels too much, or is zero") from None
    return [balls[index] for index in range(len(points))]


def broadcast(*arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    try:
        return tuple(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays if array.ndim)
        raise ParameterError(f"arrays of shapes {shapes} cannot be broadcast together") from None


@isolated
def tabulate(
    compute: Callable[..., Sequence[arb]], shared: Sequence[np.ndarray], points: np.ndarray, goal: Goal
) -> Any:
    """Broadcast the arrays, and call `compute(*shared, points)` once for each distinct `shared`."""
    *columns, points = broadcast(*shared, points)
    flat = points.ravel()
    groups = defaultdict(list)
    for index in range(flat.size):
        groups[tuple(column.flat[index] for column in columns)].append(index)
    values = np.empty(flat.size, float if goal.doubles else object)
    for key, indices in groups.items():
        balls = refine(partial(compute, *key), flat[indices].tolist(), goal)
        values[indices] = [goal.result(ball) for ball in balls]
    return values.reshape(points.shape) if points.ndim else values.item()


def tabulate_each(compute: Callable[..., arb], arrays: Sequence[np.ndarray], goal: Goal) -> Any:
    """`compute` at each element of the broadcast arrays."""

    def several(*arguments: Any) -> list[arb]:
        return [compute(*arguments[:-1], last) for last in arguments[-1]]

    return tabulate(several, arrays[:-1], arrays[-1], goal)
