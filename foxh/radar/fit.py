"""Moments of the summed power, and the alpha-mu law that matches three of them (the paper's Algorithm 1).

With k = 1/alpha, let spread(mu, k) = log(Gamma(mu) Gamma(mu + 2k) / Gamma(mu + k)**2). The fit solves

    spread(mu, k) = A = log(m2 / m1**2),        spread(mu, 2k) = B = log(m4 / m2**2).

Along the curve of the first equation, spread(mu, 2k) rises with mu, from the value of a power-function
law (mu -> 0) to 4A, that of a log-normal law (mu -> infinity). A fit exists if B lies between the two.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from flint import arb, arb_mat, arb_poly, ctx
from scipy.optimize import brentq

from foxh import exact
from foxh.errors import ParameterError, UndefinedError
from foxh.numbers import products
from foxh.numbers.balls import working_precision
from foxh.radar import arguments
from foxh.radar.accuracy import Goal, refine, tabulate_each, tolerance
from foxh.radar.laws import Law, total
from foxh.radar.targets import AlphaMu, Power, Target, powers

MAX_ORDER = 1000
_CANCELLATION_BITS = 160  # spread is a second difference of numbers up to mu log mu, for mu up to 1e20
_NEWTON_STEPS = 12  # each doubles the bits of a start that has about 30
_MAX_LOG = 200  # no root is sought beyond exp(+-this)


class NoFitError(UndefinedError, ParameterError):
    """No alpha-mu law has the moments asked for."""


def _moments(laws: Sequence[Law], order: int) -> list[arb]:
    """E[x**p] for p up to `order`: the exponential generating functions of independent terms multiply."""
    each = ((arb_poly([law.moment(p) / arb.fac_ui(p) for p in range(order + 1)]), law.copies) for law in laws)
    product = total(each, lambda left, right: products.product(left, right).truncate(order + 1))
    return [product[p] * arb.fac_ui(p) for p in range(order + 1)]


def sum_moment(target: Target, pulses: Any = None, order: Any = 1, digits: int | None = None) -> Any:
    """E[eta**order] for the power eta summed over the pulses, and a whole `order`.

    >>> from foxh import radar
    >>> radar.sum_moment(radar.Weibull(1, 1), pulses=3, order=2)
    12.0
    """

    def compute(power: Power, order: int) -> arb:
        return _moments(power.laws(), order)[order] if power.parts else exact.real_ball(power.steady) ** order

    arrays = powers(target, pulses), arguments.whole(order, "order", 0, MAX_ORDER)
    return tabulate_each(compute, arrays, Goal.of(digits))


def _spread(mu: arb, k: arb) -> arb:
    return mu.lgamma() + (mu + 2 * k).lgamma() - 2 * (mu + k).lgamma()


def _residual(point: arb_mat, A: arb, B: arb) -> arb_mat:
    mu, k = point.entries()
    return arb_mat([[_spread(mu, k) - A], [_spread(mu, 2 * k) - B]])


def _jacobian(point: arb_mat) -> arb_mat:
    mu, k = point.entries()
    p0, p1, p2, p4 = ((mu + n * k).digamma() for n in (0, 1, 2, 4))
    return arb_mat([[p0 + p2 - 2 * p1, 2 * (p2 - p1)], [p0 + p4 - 2 * p2, 4 * (p4 - p2)]])


def _rising_root(function: Callable[[arb], arb], start: float) -> arb:
    """The positive root, in doubles, of a rising function; the search starts at exp(start)."""

    def in_log(t: float) -> float:
        return float(function(arb(t).exp()))

    low, high = start - 1, start + 1
    while in_log(low) > 0 or in_log(high) < 0:
        low, high = 2 * low - start, 2 * high - start
        if high - start > _MAX_LOG:
            raise NoFitError("no alpha-mu fit was found: the moments are at the edge of that family")
    return arb(brentq(in_log, low, high, xtol=1e-14)).exp()


def _check_existence(A: arb, B: arb) -> None:
    # A power-function law has E[x**p] = 1 / (1 + p c), so that exp(A) = 1 + c**2 / (1 + 2c).
    variance = A.expm1()
    c = variance + (variance * (1 + variance)).sqrt()
    lowest = ((1 + 2 * c) ** 2 / (1 + 4 * c)).log()
    if not lowest < B or not 4 * A > B:
        side = "lighter than a power-function" if not lowest < B else "heavier than a log-normal"
        raise NoFitError(
            f"no alpha-mu fit exists: the sum's tail is {side} law's. A fit needs log(m4/m2^2) between "
            f"{float(lowest):.6g} and {float(4 * A):.6g}, but it is {float(B):.6g}; "
            "the Weibull target itself is treated exactly"
        )


def _solve(A: arb, B: arb) -> arb_mat:
    """Balls that are proven to hold a solution (mu, k), by Krawczyk's test."""

    def k_of(mu: arb) -> arb:
        return _rising_root(lambda k: _spread(mu, k) / A - 1, float((A * mu).log()) / 2)

    mu = _rising_root(
        lambda mu: _spread(mu, 2 * k_of(mu)) / _spread(mu, k_of(mu)) - B / A, -math.log(float(A))
    )
    point = arb_mat([[mu], [k_of(mu)]]).mid()
    for _ in range(_NEWTON_STEPS):
        inverse = _jacobian(point).mid().inv(nonstop=True).mid()
        step = inverse * _residual(point, A, B)
        size = abs(step[0, 0] / point[0, 0]) + abs(step[1, 0] / point[1, 0])
        if size < tolerance().sqrt():
            offset = point * arb(0, (4 * size).upper())
            image = point - step + (arb_mat([[1, 0], [0, 1]]) - inverse * _jacobian(point + offset)) * offset
            if (point + offset).contains(image) and size.mid() < 4 * size.rad():
                return image
        point = (point - step).mid()
    return point * arb("nan")


def fitted_law(power: Power) -> Law:
    if not power.parts:
        raise NoFitError("no alpha-mu fit exists: the target's power does not fluctuate")
    if power.is_alpha_mu:
        return power.laws()[0]
    with working_precision(ctx.prec + _CANCELLATION_BITS):
        _, m1, m2, _, m4 = _moments(power.laws(), 4)
        A, B = (m2 / m1**2).log(), (m4 / m2**2).log()
        _check_existence(A, B)
        mu, k = _solve(A, B).entries()
        return Law(1 / k, mu, m1.log() + mu.lgamma() - (mu + k).lgamma())


def fit_alpha_mu(target: Target, pulses: Any = None, digits: int | None = None) -> AlphaMu:
    """The alpha-mu law with the first, second and fourth moments of the summed power.

    It raises UndefinedError if there is none, as for many pulses of a Weibull shape below 1/2.

    >>> from foxh import radar
    >>> fit = radar.fit_alpha_mu(radar.Weibull("3/2", "1/2"), pulses=10)
    >>> print(f"{float(fit.alpha):.4f} {float(fit.mu):.4f}")
    1.4290 10.6652
    """
    goal = Goal.of(digits)

    def fit(power: Power) -> list[Any]:
        def compute(indices: list[int]) -> list[arb]:
            law = fitted_law(power)
            values = law.alpha, law.mu, law.mu * (law.alpha * law.log_scale).exp()
            return [values[index] for index in indices]

        return [goal.result(ball) for ball in refine(compute, range(3), goal)]

    fits = arguments.each(fit, powers(target, pulses))
    if not fits.ndim:
        return AlphaMu(*fits.item())
    kind = float if goal.doubles else object
    return AlphaMu(*(arguments.each(itemgetter(index), fits).astype(kind) for index in range(3)))
