"""The alpha-mu law in balls, and what its integrals over t = log x have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeVar

import numpy as np
from flint import acb, arb

from foxh.errors import AccuracyError
from foxh.numbers.error_terms import Proven, add_errors
from foxh.radar.accuracy import tolerance

MAX_NODES = 500_000  # of one grid: a few seconds, and a few hundred megabytes
_MAX_EXPONENT = 600.0  # keeps planning within the range of doubles
# The sum's density at eta is at most E[sum(alpha y); sum > eta] / eta. This covers the factor sum(alpha y).
_LOG_HAZARD = 25
_MODE_TOLERANCE = 1e-14  # about the rounding error of a Newton step
_EDGE_BISECTIONS = 6  # an edge 2% too far out costs less than finding it exactly

Term = TypeVar("Term")
Number = TypeVar("Number", arb, acb)


@dataclass(frozen=True)
class Law:
    """`copies` independent variables x, where y = (x / exp(log_scale))**alpha is gamma with shape mu."""

    alpha: arb
    mu: arb
    log_scale: arb
    copies: int = 1

    @property
    def is_gamma(self) -> bool:
        return bool(self.alpha == 1)

    def scaled(self, log_factor: arb) -> Law:
        return replace(self, log_scale=self.log_scale + log_factor)

    def y(self, log_x: Number) -> Number:
        return (self.alpha * (log_x - self.log_scale)).exp()

    def moment(self, order: Any) -> arb:
        """Of one copy."""
        return (order * self.log_scale + (self.mu + order / self.alpha).lgamma() - self.mu.lgamma()).exp()


def total(terms: Iterable[tuple[Term, int]], add: Callable[[Term, Term], Term]) -> Term:
    """The law of a sum, from the laws of its terms with their multiplicities, by doubling."""
    sums = []
    for term, copies in terms:
        multiple = term
        for bit in bin(copies)[3:]:
            multiple = add(multiple, multiple)
            if bit == "1":
                multiple = add(multiple, term)
        sums.append(multiple)
    while len(sums) > 1:  # in pairs, which keeps the operands short
        sums = [reduce(add, sums[i : i + 2]) for i in range(0, len(sums), 2)]
    return sums[0]


def negligible_from(laws: Sequence[Law], floor: arb) -> arb:
    """A point beyond which the density and the upper tail of the sum are below `floor`.

    A gamma variable of shape mu passes mu + sqrt(2 mu T) + T with probability below exp(-T). That bounds
    each y, and so each term. It also bounds the sum of the y, and each term lies below a line in its y: a
    tangent if alpha > 1, and else the chord to its own bound.
    """
    if floor.is_zero():
        return arb("inf")
    copies, shape = sum(law.copies for law in laws), sum((law.copies * law.mu for law in laws), arb(0))
    smallest = reduce(arb.min, (law.log_scale for law in laws), arb(0))
    T = -(floor / copies).log() - smallest + _LOG_HAZARD

    def bound(mu: arb) -> arb:
        return mu + (2 * mu * T).sqrt() + T

    separately = offset = slope = arb(0)
    for law in laws:
        y = bound(law.mu)
        x = (law.log_scale + y.log() / law.alpha).exp()
        separately += law.copies * x
        if law.alpha > 1:
            y = law.mu * bound(shape) / shape
            x = (law.log_scale + y.log() / law.alpha).exp() / law.alpha
            offset += law.copies * x * (law.alpha - 1)
        slope = slope.max(x / y)
    return separately.min(offset + slope * bound(shape)).upper()


def check_nodes(count: float) -> None:
    if not count <= MAX_NODES:
        raise AccuracyError(
            f"this needs a grid of {count:.2g} nodes, past the limit of {MAX_NODES:,}; "
            "ask for fewer digits or a less extreme point"
        )


def _exp(value: float) -> float:
    return math.exp(min(value, _MAX_EXPONENT))


class Bump:
    """The integrand exp(a t - y - x), with y = exp(alpha (t - log_scale)) and x = sign exp(t + log_rate).

    It has one peak, given that alpha > 1 if the sign is negative. It is in doubles, and only plans grids.
    """

    def __init__(self, a: float, alpha: float, log_scale: float, log_rate: float = 0, sign: int = 1) -> None:
        self.a, self.alpha = a, alpha
        log_a, log_alpha = math.log(a), math.log(alpha)
        t = log_scale + (log_a - log_alpha) / alpha
        if sign > 0:
            t = min(t, log_a - log_rate)
        # Newton's method on the logarithm of a = alpha y + x moves one way from this start.
        step = math.inf
        while step > _MODE_TOLERANCE * max(1, abs(t)):
            log_y, log_x = log_alpha + alpha * (t - log_scale), t + log_rate
            both = float(np.logaddexp(log_y if sign > 0 else log_a, log_x))
            share = math.exp(log_x - both)
            if sign > 0:
                step = (both - log_a) / (share + alpha * (1 - share))
            else:
                step = (both - log_y) / (alpha - share)
            t -= sign * step
        self.mode = t
        self.y, self.x = _exp(alpha * (t - log_scale)), sign * _exp(t + log_rate)
        self.peak = a * (t - log_scale) - self.y - self.x
        self.width = (alpha**2 * self.y + self.x if sign > 0 else a + alpha * (alpha - 1) * self.y) ** -0.5

    def drop(self, u: Any) -> Any:
        """How far the exponent at t = mode + u lies below its peak."""
        v = np.minimum(self.alpha * u, _MAX_EXPONENT)
        u = np.minimum(u, _MAX_EXPONENT / max(1, self.alpha)) if self.x < 0 else np.minimum(u, _MAX_EXPONENT)
        return self.y * (np.expm1(v) - v) + self.x * (np.expm1(u) - u)

    def edge(self, log_accuracy: float, side: int) -> float:
        """The t on that side of the mode beyond which the integrand has fallen by exp(-log_accuracy)."""
        near, far = 0.0, min(self.width, 1.0)
        while self.drop(side * far) < log_accuracy:
            near, far = far, 2 * far
        for _ in range(_EDGE_BISECTIONS):
            middle = (near + far) / 2
            near, far = (middle, far) if self.drop(side * middle) < log_accuracy else (near, middle)
        return self.mode + side * far


def lattice_tail(law: Law, edge: Number, step: arb, count: int) -> list[Number]:
    """For i < count, the sum of y**mu exp(-y) x**i over log x = edge - step, edge - 2 step, ...

    Each term of exp(-y) gives a geometric sum. With |y| < 1/2, the rest is below twice the next term.
    """
    y, small = law.y(edge), tolerance()
    terms = [type(y)(1)]
    while not abs(terms[-1]) < small and terms[-1].is_finite():
        terms.append(-terms[-1] * y / len(terms))
    rest = 2 * abs(terms.pop())
    rates = [(law.mu + j) * law.alpha * step for j in range(len(terms))]
    sums = []
    for i in range(count):
        ratios = [1 / (rate + i * step).expm1() for rate in rates]
        series = sum((term * ratio for term, ratio in zip(terms, ratios)), 0 * y)
        series = add_errors(series, [Proven("tail of exp(-y)", rest * ratios[0])])
        sums.append(series * (law.mu * law.alpha * (edge - law.log_scale) + i * edge).exp())
    return sums
