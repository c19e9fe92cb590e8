"""An inverse Mellin transform at many real points, as a Taylor polynomial on each of many equal panels.

With Q(v) = exp(c v) M(v), the trapezoid rule with step 2 pi / period gives

    Q(n spacing + d) ~ sum_k T(c + i t_k) exp(-2 pi i k n / size) exp(-i t_k d) / period,

where period = size · spacing. So each power of d takes one discrete Fourier transform for all panels n.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from foxh import exact
from foxh.bounds.mellin import Aliasing, Envelope, GammaProduct, log_tail
from foxh.bounds.stirling import BOUND_BITS
from foxh.budget import Clock
from foxh.methods.dense import paced
from foxh.methods.prices import gamma_seconds, product_seconds
from foxh.numbers.balls import LN2, Ball, working_precision
from foxh.numbers.error_terms import Errors, Proven, add_errors, total_error
from foxh.numbers.jets import gamma_power

HALF_PANEL = 0.501  # in spacings; a little more than half, for the error in the points
_STRIP_SHARE = 0.92  # of the rate of decay, that the bound on the tails uses
_TRIAL_CROSSINGS = 12
_FOURIER_PRODUCTS = 0.75  # the time of a transform, in products for each entry and each factor of two
_HORNER_PRODUCTS = 0.09  # the time of a real step of Horner's rule, likewise
_PANEL_PRODUCTS = 2  # for each coefficient of a polynomial; about half of the panels are used
_MEAN_DEGREE = 0.45  # of the greatest, since most points lie where few digits matter


@dataclass(frozen=True)
class Rule:
    """How one transform is computed, and what that should cost."""

    crossing: float
    size: int
    spacing: float
    terms: int  # of the Taylor polynomials; with one, only the panels' centres are wanted
    log_error: float  # that each tail may have
    rates: tuple[float, float]  # for the bounds on the two tails
    cutoffs: tuple[int, int]  # the least and the greatest k
    depth: float  # log of the sum of the terms' moduli over the error
    seconds: float


def choose_rule(
    product: GammaProduct, envelope: Envelope, influences: np.ndarray, points: float, step: float | None
) -> Rule:
    """A guess at the cheapest rule: for the multiples of `step`, or else for so many scattered points.

    An error exp(-c v) in M(v) adds exp(influence) times the tolerance, for each c of the envelope.
    """
    crossings, depths = envelope.crossings, np.maximum(envelope.heights + influences, 3)
    trials = crossings[:-1, None] + np.outer(np.diff(crossings), np.linspace(0.04, 0.96, _TRIAL_CROSSINGS))
    trials = trials.ravel()
    reaches = (crossings - trials[:, None]) / depths
    periods = 1 / np.minimum(reaches.max(axis=1), -reaches.min(axis=1))
    best = int((periods * np.interp(trials, crossings, depths) ** 2).argmin())
    c, period = float(trials[best]), float(periods[best])
    # Both the moments and the influences are log-convex in c, so interpolation errs on the safe side.
    depth, log_error = float(np.interp(c, crossings, depths)), -float(np.interp(c, crossings, influences))
    down, up = (
        min(_STRIP_SHARE * room, math.sqrt(2 * depth) / product.spread(c)) for room in product.strip()
    )
    bits, share = depth / LN2, 1 if product.is_symmetric else 2

    def price(size: int, terms: int) -> float:
        count = period / (2 * math.pi) * depth * (1 / down + 1 / up) * share / 2
        products = terms * (2 * count + _FOURIER_PRODUCTS * size * math.log2(size))
        if terms > 1:
            products += share * terms * (_PANEL_PRODUCTS * size + _HORNER_PRODUCTS * _MEAN_DEGREE * points)
        return count * (len(product.gammas) + 0.3) * gamma_seconds(bits) + products * product_seconds(bits)

    if step:
        size, spacing, terms = _smooth(period / step), step, 1
    else:
        # The Taylor terms fall like (half a panel / rate)^m, since |t|^m / m! <= exp(rate |t|) / rate^m.
        least = period / min(down, up)
        sizes = [_smooth(least * 2 ** (k / 2)) for k in range(1, 16)]
        options = [(size, 3 + int(depth / math.log(size / least / HALF_PANEL))) for size in sizes]
        size, terms = min(options, key=lambda option: price(*option))
        spacing = float(np.float32(period / size))
    period = size * spacing
    moments = (product.log_moment(c, rate, _step_above(period)) for rate in (-down, up))
    low, high = (
        max(math.ceil((float(moment) - log_error) / rate * period / (2 * math.pi)), 1)
        for moment, rate in zip(moments, (down, up))
    )
    cutoffs = -(high if product.is_symmetric else low), high
    return Rule(c, size, spacing, terms, log_error, (-down, up), cutoffs, depth, price(size, terms))


def _smooth(least: float) -> int:
    """The next size at which Arb's transform is quick: a power of two, or three times one."""
    power = 1 << max(math.ceil(math.log2(least)), 3)
    return 3 * power // 4 if 3 * power // 4 >= least else power


def _step_above(period: float) -> float:
    return 6.3 / period


class Transform:
    """Q by a rule, at the working precision. Every ball that it gives holds the true value."""

    def __init__(self, product: GammaProduct, envelope: Envelope, rule: Rule, clock: Clock) -> None:
        self.rule, self.is_real = rule, product.is_symmetric
        period = arb(rule.spacing) * rule.size
        step = 2 * arb.pi() / period
        indices = range(0 if self.is_real else rule.cutoffs[0], rule.cutoffs[1] + 1)
        values = _samples(product, rule.crossing, step, indices, clock) * ((1 + self.is_real) / period)
        if self.is_real:
            values[0] /= 2
        with working_precision(BOUND_BITS):
            self._aliasing = Aliasing(envelope, rule.crossing, period)
            ceiling = _step_above(rule.size * rule.spacing)
            tails = zip(rule.rates, rule.cutoffs)
            logs = (log_tail(product, rule.crossing, rate, ceiling, step * (abs(k) + 1)) for rate, k in tails)
            self._tails = Proven("transform truncation", sum(map(arb.exp, logs), arb(0)))
            self._remainder = Proven("transform Taylor remainder", self._taylor_remainder(values, indices))
        # Column m holds the coefficients of x^m / m!, where d = x spacing / 2.
        frequencies = np.array([acb(0, -step * k * rule.spacing / 2) for k in indices], dtype=object)
        self._columns = []
        for m in range(rule.terms):
            clock.check()
            values = values * frequencies if m else values
            self._columns.append(_fourier(values, indices.start, rule.size))

    def _taylor_remainder(self, values: np.ndarray, indices: range) -> arb:
        """For real y, the first m terms of exp(i y) leave out at most |y|^m / m!."""
        phase, m = 2 * arb.pi() * HALF_PANEL / self.rule.size, self.rule.terms
        moment = sum((value.abs_upper() * abs(k) ** m for value, k in zip(values, indices)), arb(0))
        return moment * phase**m / arb.fac_ui(m)

    def _entry(self, m: int, n: int) -> Ball:
        entry = self._columns[m][n % self.rule.size]
        return entry.real if self.is_real else entry

    def _errors(self, place: arb) -> Errors:
        """Of the trapezoid rule, at these multiples of the spacing."""
        return self._tails, Proven("transform aliasing", self._aliasing.within(place * self.rule.spacing))

    def at_centre(self, n: int) -> Ball:
        return add_errors(self._entry(0, n), self._errors(arb(n)))

    def polynomials(self, panels: range, clock: Clock) -> tuple[np.ndarray, np.ndarray]:
        """Each power of x has a row of coefficients. Also each panel's error, for |x| <= 2 HALF_PANEL."""
        rows = []
        for m in range(self.rule.terms):
            clock.check()
            rows.append(np.array([self._entry(m, n) for n in panels], dtype=object) / arb.fac_ui(m))
        errors = ((*self._errors(arb(n, HALF_PANEL)), self._remainder) for n in paced(panels, clock))
        return np.array(rows), np.array(list(map(total_error, errors)), dtype=object)


def _samples(product: GammaProduct, c: float, step: arb, indices: range, clock: Clock) -> np.ndarray:
    """T(c + i step k)."""
    offset = product.offset()
    gammas = [(exact.ball(z), exact.real_ball(scale), power) for z, scale, power in product.gammas]
    values = [
        math.prod((gamma_power(z + a * s, power) for z, a, power in gammas), start=(-s * offset).exp())
        for s in (acb(c, step * k) for k in paced(indices, clock))
    ]
    return np.array(values, dtype=object)


def _fourier(values: np.ndarray, first: int, size: int) -> list[acb]:
    """sum_k values[k - first] exp(-2 pi i k n / size), for n = 0, ..., size - 1."""
    folded = np.full(size, acb(0), dtype=object)
    for start in range(0, len(values), size):
        part = values[start : start + size]
        folded[: len(part)] = folded[: len(part)] + part if start else part
    return list(acb.dft(np.roll(folded, first).tolist()))
