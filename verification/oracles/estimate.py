"""An oracle's answer, and the private mpmath arithmetic in which it is found."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import mpmath

Number: TypeAlias = Any
Context: TypeAlias = Any

# Working digits beyond the goal: rounding in a million operations stays far below the stated error.
GUARD = 15
# An oracle aims this many digits past the goal, so that a comparison tests the last digit asked for.
MARGIN = 2
_MAX_DIGITS = 5000  # Beyond this, mpmath's gamma function takes minutes to set up.

_local = threading.local()


class Diverges(ArithmeticError):
    """The series has no sum at these parameters."""


class OutOfReach(ArithmeticError):
    """The value exists, but this oracle would need too much work to find it."""


def context(digits: int) -> Context:
    """This thread's mpmath context for that many digits. Nobody may change its precision."""
    contexts = vars(_local).setdefault("contexts", {})
    rounded = -(-digits // 5) * 5  # Contexts are slow to build, so neighbours share one.
    if rounded not in contexts:
        contexts[rounded] = mpmath.MPContext()
        contexts[rounded].dps = rounded
    return contexts[rounded]


def fraction(value: Number) -> Fraction:
    """A real parameter, exactly."""
    if not hasattr(value, "man_exp"):
        return Fraction(value)
    mantissa, exponent = map(int, value.man_exp)
    return (-1 if value < 0 else 1) * abs(mantissa) * Fraction(2) ** exponent


def read(ctx: Context, value: Number) -> Number:
    """A real or complex parameter in `ctx`."""
    if isinstance(value, str | Fraction):
        exact = Fraction(value)
        return ctx.mpf(exact.numerator) / exact.denominator
    return ctx.convert(value)


def _public(value: Number) -> Number:
    """The same number in mpmath's usual context, unrounded."""
    return mpmath.mpmathify(value)


@dataclass(frozen=True)
class Estimate:
    """A value and a cautious estimate of its absolute error, both as ordinary mpmath numbers."""

    value: Number
    error: Number

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", _public(self.value))
        object.__setattr__(self, "error", _public(self.error))

    @property
    def digits(self) -> float:
        """The significant digits that the error vouches for."""
        return digits_within(self.error, self.value)

    def distance(self, other: Number) -> Number:
        """|value - other|, with the subtraction done before any rounding."""
        ctx = context(GUARD)
        return _public(abs(ctx.fsub(self.value, other)))

    def agrees(self, other: Any) -> bool:
        """Whether `other`, anything with a value and an error, is within the two errors of this."""
        return bool(self.distance(other.value) <= context(GUARD).fadd(self.error, other.error))

    def complement(self) -> Estimate:
        """1 - value, exactly."""
        return Estimate(context(GUARD).fsub(1, self.value, exact=True), self.error)


@dataclass(frozen=True)
class Sum(Estimate):
    """The sum of a series, and how many terms it took."""

    terms: int


_Result = TypeVar("_Result", bound=Estimate)


def digits_within(error: Number, value: Number) -> float:
    """-log10 |error / value|."""
    ctx = context(GUARD)
    if not error:
        return math.inf
    return float(ctx.log10(abs(ctx.fdiv(value, error))))


def estimate(ctx: Context, value: Number, error: Number = 0) -> Estimate:
    """The answer of a stable computation in `ctx`, with half of the guard digits written off to rounding."""
    return Estimate(value, abs(value) * ctx.mpf(10) ** (GUARD // 2 - ctx.dps) + error)


def closed_form(formula: Callable[[Context], Number], digits: int) -> Estimate:
    """A formula in mpmath's own functions; its error is its change between two precisions."""

    def attempt(ctx: Context) -> Estimate:
        rough, fine = formula(ctx), formula(context(ctx.dps + GUARD))
        return estimate(ctx, fine, abs(fine - rough))

    return raise_precision(attempt, digits)


def raise_precision(attempt: Callable[[Context], _Result], digits: int) -> _Result:
    """Repeat a computation that may cancel, in ever more digits, until it meets the goal."""
    working = digits + GUARD
    while working <= _MAX_DIGITS:
        result = attempt(context(working))
        if result.digits >= digits + MARGIN:
            return result
        # With no digit right, the result does not show how many were lost.
        working += math.ceil(digits - result.digits) + GUARD if result.digits > 1 else working
    raise OutOfReach(f"cancellation needs more than {_MAX_DIGITS} working digits")
