"""Arrays of doubles that carry an estimate of their error, and H-functions of them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from foxh.analysis.asymptotics import Asymptotics
from foxh.engine import arrays
from foxh.engine.arrays import varying
from foxh.engine.request import integrand_at
from foxh.function import FoxH
from foxh.numbers.balls import Ball, radius, working_precision

_H_ERROR = 2e-14  # of the engine's array call, which aims at 1e-13 and is nearly always far better
_ROUNDING = 1.2e-16  # of one operation
_UNDERFLOW = 1e-300  # added to each error, so that values which lost digits that way are not trusted
_LINEAR = 1e-3  # the largest relative change for which a linear estimate is trusted
_NUDGE = 2.0**-24  # of an H-function's arguments, to see how much their rounding matters


class Rough(NamedTuple):
    value: Any  # a number or an array; NaN where it is not known
    error: Any


UNKNOWN = Rough(np.float64("nan"), np.float64("nan"))
ZERO, ONE = Rough(np.float64(0), np.float64(0)), Rough(np.float64(1), np.float64(0))


def rounded(value: Any, error: Any) -> Rough:
    return Rough(value, error + _ROUNDING * abs(value) + _UNDERFLOW)


def grown(value: Any, log_error: Any) -> Rough:
    """A value whose logarithm has this error. One that underflowed may then be far from negligible."""
    return rounded(value, (abs(value) + _UNDERFLOW) * np.expm1(log_error))


def plus(a: Rough, b: Rough) -> Rough:
    """What a sum loses is found exactly (Knuth's two-sum), so whole parameters stay whole."""
    total = a.value + b.value
    part = total - a.value
    return Rough(total, a.error + b.error + abs((a.value - (total - part)) + (b.value - part)))


def times(a: Rough, b: Rough) -> Rough:
    error = a.error * (abs(b.value) + b.error) + b.error * abs(a.value)
    is_exact = any(np.ndim(x.value) == 0 and x.value in (0, 1, -1) for x in (a, b))
    return Rough(a.value * b.value, error) if is_exact else rounded(a.value * b.value, error)


def relative(x: Rough) -> Any:
    """Infinite unless it is so small that a linear estimate holds."""
    ratio = x.error / abs(x.value)
    return np.where(ratio < _LINEAR, ratio, np.inf)


def positive(x: Rough) -> Any:
    return np.where((x.value.imag == 0) & (x.value.real > 0), x.value.real, np.nan)


def power(base: Rough, exponent: Rough) -> Rough:
    if np.ndim(exponent.value) == 0 and not np.any(exponent.error) and exponent.value in (0, 1):
        return base if exponent.value else Rough(1 + 0 * base.value, ZERO.error)
    whole = np.all(exponent.error == 0) and np.all(exponent.value == np.round(exponent.value.real))
    size = base.value if whole else positive(base)
    value = size**exponent.value
    complex_ = np.iscomplexobj(value)  # then NumPy goes by exp and log, and rounds their argument
    growth = (exponent.error + complex_ * _ROUNDING * abs(exponent.value)) * (
        abs(np.log(abs(size))) + complex_ * 4
    )
    return grown(value, abs(exponent.value) * relative(base) + growth)


def from_ball(ball: Ball) -> Rough:
    with working_precision(64):
        number = complex(acb(ball).mid())
        value = np.complex128(number) if number.imag else np.float64(number.real)
        is_double = ball.is_exact() and acb(ball) == number
        return Rough(value, np.float64(0)) if is_double else rounded(value, float(radius(ball)))


def h_function(function: FoxH, x: Sequence[Rough]) -> Rough:
    columns = [np.atleast_1d(column) for column in np.broadcast_arrays(*(part.value for part in x))]
    drift = np.broadcast_to(functools.reduce(np.maximum, map(relative, x)), columns[0].shape)
    usable = (drift < _NUDGE) & np.isfinite(sum(columns))  # beyond the nudge a peak may lie unseen
    for column in filter(np.iscomplexobj, columns):  # rounding may have put it on the wrong side of the cut
        usable &= (column.real > 0) | (abs(column.imag) >= 2 * drift * abs(column))
    if len(x) == 1 and not (far := Asymptotics(integrand_at(function, [1]))).excess:
        with working_precision(64):  # H can jump on its circle of convergence, where no nudge shows that
            gap = abs(np.log(abs(columns[0])) - float(far.log_radius()))
        usable &= (drift == 0) | (gap > 2 * (drift + _NUDGE))
    count, nudged = int(usable.sum()), usable & (drift > 0)
    # Equal nudges would not move a function of x / y.
    nudges = 1 + _NUDGE * (1 + np.log1p(2 * np.arange(len(x))))
    found = np.atleast_1d(
        arrays.call(function, tuple(np.r_[c[usable], c[nudged] * k] for c, k in zip(columns, nudges)))
    )
    value, slope = np.full(len(usable), np.nan, dtype=found.dtype), np.zeros(len(usable))
    value[usable] = found[:count]
    # The effects of several arguments can still cancel, so each is charged a condition number of 1.
    slope[nudged] = abs(found[count:] - value[nudged]) / _NUDGE + len(x) * abs(value[nudged])
    return rounded(value, _H_ERROR * abs(value) + slope * drift)


def varying_h_function(gammas: Sequence[tuple[Rough, Rough, int]], x: Rough, count: int) -> Rough:
    """In one variable, for the constant, scale and power of each gamma function at each of `count` points."""
    numbers = [*(gamma[0] for gamma in gammas), *(gamma[1] for gamma in gammas), x]
    value, error = (
        np.stack([np.broadcast_to(number[i], count) for number in numbers], axis=1) for i in (0, 1)
    )
    if np.iscomplexobj(value):
        return UNKNOWN

    def at(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        constants, scales = np.split(table[:, :-1], 2, axis=1)
        return varying.values(constants, scales, np.array([power for *_, power in gammas]), table[:, -1])

    found, own = at(value)
    if not error.any():
        return rounded(found, own * abs(found))
    weights = np.random.default_rng(0).uniform(1, 2, len(numbers))  # unequal, so as not to cancel
    nudged, slip = at(value + error * weights / _NUDGE)
    effect = abs(nudged - found) * _NUDGE + (slip * _NUDGE + _ROUNDING) * abs(found)
    # A long nudge may pass over a peak. The constants, which come first, act on a scale of 1.
    is_short = error / _NUDGE < _LINEAR * (abs(value) + (np.arange(len(numbers)) < len(gammas)))
    return rounded(found, np.where(is_short.all(axis=1), own * abs(found) + effect, np.inf))
