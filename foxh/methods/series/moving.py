"""The residue series in one variable as a Laurent series in eps, where the constants and x move with eps.

For a small eps the poles of a family lie near those at eps = 0, in the same runs. Near one of them, with a
multiple w of the distance from it, each factor is a function of t = rate eps + w. The singular factors whose
rate is 0 make the order of the pole, and the others give poles in eps. With w = v eps the residue is

    eps^(1 - sum p)  Res_{v = 0}  prod (rate + v)^-p  U(eps, v eps),

where p are the powers of the singular factors and U is analytic. Along a run only U changes, by a ratio of
linear factors. So a run is one hypergeometric sum, over power series in eps and w.

The residues of poles that meet from one side add up to an integral round them all, which is analytic. So only
the poles that pinch the contour give the sum a pole in eps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from flint import acb, acb_series, arb, fmpq

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import ONE, ZERO, Integrand, pole_index
from foxh.analysis.poles import ENDLESS, Family, Run
from foxh.bounds.ratio import tail_coefficients
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.methods.plan import Goal
from foxh.numbers import jets
from foxh.numbers.balls import Ball, log_size, radius, working_precision
from foxh.numbers.error_terms import Proven, add_errors

# Quadrature costs about as much as so many products of series, plus so many for each unit of log accuracy.
_PRODUCTS, _PRODUCTS_PER_ACCURACY = 1000, 120
_START_PRODUCTS = 20  # the price of one gamma function of a series
_LOG_SPARE = 6.0  # for the tail beyond its first term, and a little cancellation between runs
_PASSES = 3  # each with the accuracy that the last one lacked

Rows: TypeAlias = list[acb_series]  # the coefficients of 1, w, w^2, ..., as series in eps
Parameter: TypeAlias = tuple[Exact, Exact]  # b and rate, of the factor k + b + rate eps + w


class _Sum:
    """The residues at the poles of one run."""

    def __init__(self, integrand: Integrand, family: Family, rates: Sequence[Exact], run: Run) -> None:
        self.integrand, self.family, self.rates, self.run = integrand, family, rates, run
        self.valuation = 1 - sum([integrand.factors[k].power for k in run.singular])
        first, stop, step = run.indices.start, run.indices.stop, family.step
        self.count = None if stop >= ENDLESS else (stop - first - 1) // step + 1
        self.starts = [a - r * first for a, r in family.arguments]
        self.upper: list[Parameter] = []
        self.lower: list[Parameter] = []
        self.scale = ONE  # of the ratio of terms, apart from the powers of x
        for factor, start, move, rate in zip(integrand.factors, self.starts, family.moves, rates):
            if self.count == 1:
                break
            mine, other = (self.upper, self.lower) if move * factor.power > 0 else (self.lower, self.upper)
            self.scale *= fmpq(move) ** (move * factor.power)
            for i in [*(range(move) or range(move, 0))] * abs(factor.power):
                parameter = (start + i) / move, rate
                other.remove(parameter) if parameter in other else mine.append(parameter)
        self.products = run.order * (len(self.upper) + len(self.lower) + 1)  # for each term

    def guess(self, log_accuracy: float, most: float) -> tuple[int, float]:
        """How many terms are needed, and the log of what they may lose by cancellation."""
        if self.count is not None:
            return self.count, 0
        upper, lower = ([exact.to_complex(b) for b, _ in side] for side in (self.upper, self.lower))
        log_z = math.log(abs(int(self.scale.p))) - math.log(int(self.scale.q))
        log_z -= self.integrand.rough.logs[0].real * self.family.spacing * self.family.step
        least = max([2 - b.real for b in lower], default=0)
        k, size, top = 0, 0.0, 0.0
        while k <= most and (k < least or size > -top - log_accuracy):
            stride = 1 + k // 6
            middle, slope = k + (stride - 1) / 2, log_z
            for sign, side in ((1, upper), (-1, lower)):
                for b in side:
                    slope += sign * math.log(abs(middle + b) or 1)
            if slope < 0 and k >= least:
                stride = min(stride, 1 + int(min((size + top + log_accuracy) / -slope, stride)))
            k, size = k + stride, size + stride * slope
            top = max(top, size)
        return k, 2 * top

    def total(self, count: int, most: float, growth: Sequence[Ball], length: int, clock: Clock) -> list[Ball]:
        """The first coefficients, from eps**valuation on."""
        family, order = self.family, self.run.order
        position, stride = family.position(self.run.indices.start), exact.ball(-family.step / family.scale)
        rows, turn = self._first(length), [c * stride for c in growth]
        if growth:
            slope = -self.integrand.factors[family.j].slope / family.scale
            s = jets.series([exact.ball(position), exact.ball(slope)], length)
            moved = [(jets.series([0, *growth], length) * s).exp()]
            for j in range(1, order):
                moved.append(moved[-1] * jets.series([0, *turn], length) / j)
            rows = _product(rows, moved)
        if self.count != 1:
            rows = _product(rows, self._relative(count, most, turn, length, clock))
        apart: jets.Jet = arb(1)
        for k in self.run.singular:
            if rate := self.rates[k]:
                apart *= jets.linear(exact.ball(rate), arb(1), order) ** -self.integrand.factors[k].power
        weights = jets.coefficients(apart, order)[::-1]
        total = sum(
            [jets.shifted(row * c, j, length) for j, (row, c) in enumerate(zip(rows, weights))], arb()
        )
        return jets.coefficients(total * (self.integrand.powers_at([position]) * stride), length)

    def _first(self, length: int) -> Rows:
        """U at the first pole, without the powers of x there."""
        family, order, factors = self.family, self.run.order, self.integrand.factors
        growth = self.integrand.log_argument([ONE]) * exact.ball(family.step / family.scale)
        rates, units = [factors[family.j].slope / family.step], [jets.linear(arb(), growth, length).exp()]
        for k, (start, move, rate) in enumerate(zip(self.starts, family.moves, self.rates)):
            size = length if rate else min(order, length)
            if k in self.run.singular:
                (unit,) = jets.pole_units([pole_index(start) or 0], arb(move), factors[k].power, size)
            else:
                (unit,) = jets.gamma_powers([exact.ball(start)], arb(move), factors[k].power, size)
            if rate in rates:
                units[rates.index(rate)] *= unit
            else:
                rates, units = [*rates, rate], [*units, unit]
        rows = _rows(units[0], rates[0], order, length)
        for unit, rate in zip(units[1:], rates[1:]):
            rows = _product(rows, _rows(unit, rate, order, length))
        return rows

    def _relative(self, count: int, most: float, turn: list[Ball], length: int, clock: Clock) -> Rows:
        """The sum of U along the run, over its first term. `turn` is the growth of log z."""
        z, order = self.family.power_ratio(self.family.step) * self.scale, self.run.order
        upper, lower = (
            [(exact.ball(b), exact.ball(r)) for b, r in side] for side in (self.upper, self.lower)
        )
        bounds, speed = None, sum(map(abs, turn), arb())
        while self.count is None and not (
            bounds := tail_coefficients(
                z,
                speed,
                [a for a, _ in upper],
                [b for b, _ in lower],
                [r for _, r in upper + lower],
                count,
                length,
            )
        ):
            if (count := count + 1 + count // 2) > most:
                raise Unavailable("the ratio test needs too many terms")
        if any(not b.is_exact() and b.real < 1 and b.contains_integer() for b, _ in lower):
            raise Unavailable("two poles are too close to be told apart")
        tops, bottoms = ([jets.series([*pair], length) for pair in side] for side in (upper, lower))
        zero, factor = jets.series([], length), jets.series([0, *turn], length).exp() * z
        term, total = [zero + 1] + [zero] * (order - 1), [zero] * order
        higher = range(1, order)
        for k in range(count if bounds else count - 1):
            if not k % 16:
                clock.check()
            for j in range(order):
                total[j] += term[j]
                term[j] *= factor
            for top in tops:
                top = top + k
                for j in reversed(higher):
                    term[j] = term[j] * top + term[j - 1]
                term[0] *= top
            for bottom in bottoms:
                bottom = bottom + k
                term[0] /= bottom
                for j in higher:
                    term[j] = (term[j] - term[j - 1]) / bottom
        if bounds:
            real = all(isinstance(x, arb) for pair in [(z,), turn, *upper, *lower] for x in pair)
            nothing: Ball = arb() if real else acb()
            unknown = [add_errors(nothing, [Proven("ratio test tail", bound)]) for bound in bounds]
            term = _product(term, [jets.series(unknown[j:], length) for j in range(order)])
        return [a + b for a, b in zip(total, term)]


def _rows(unit: jets.Jet, rate: Exact, order: int, length: int) -> Rows:
    """unit(rate eps + w), up to the total degree length - 1."""
    known, x = jets.coefficients(unit, length), exact.ball(rate)
    if not rate:
        return [jets.series(known[j : j + 1], length) for j in range(order)]
    powers = [x**i for i in range(length)]
    return [
        jets.series([known[i] * powers[i - j] * math.comb(i, j) for i in range(j, length)], length)
        for j in range(order)
    ]


def _product(a: Rows, b: Rows) -> Rows:
    return [sum([a[i] * b[j - i] for i in range(j)], a[j] * b[0]) for j in range(len(a))]


class Laurent(NamedTuple):
    first: int  # the power of eps, which is at most 0
    coefficients: list[Ball]


class MovingResidues:
    """An integral in one variable on the default contour, or on the loop through `crossing`.

    Raises `Unavailable` unless the scales have rational ratios and the series is quicker than quadrature.
    """

    def __init__(self, integrand: Integrand, crossing: Exact | None, goal: Goal) -> None:
        self.integrand, self.crossing, self.goal = integrand, crossing, goal
        if not all(f.row[0] for f in integrand.factors):
            raise Unavailable("a factor does not hold the variable")
        asymptotics = Asymptotics(integrand)
        self.side, self.first, self.most = asymptotics.side, 0, _most_products(goal)
        self.log_reach = math.log(2 + asymptotics.reach * asymptotics.total_scale)
        if not self.side or self.log_reach > math.log(self.most):
            raise Unavailable("the residue series falls too slowly, or too late")
        self.sums: list[_Sum] = []
        for part in self._sums():
            self.sums.append(part)
            if len(self.sums) * len(integrand.factors) * _START_PRODUCTS > self.most:
                raise Unavailable("the poles fall into too many runs")

    def _sums(self) -> Iterator[_Sum]:
        factors, side = self.integrand.factors, self.side
        # A denominator that cancels a pole at eps = 0 need not cancel it nearby.
        uncancelled = replace(self.integrand, factors=tuple(f._replace(power=abs(f.power)) for f in factors))
        sides = [-exact.sign(f.row[0]) if f.power > 0 else 0 for f in factors]
        for j, own in enumerate(factors):
            if not sides[j] or (sides[j] != side and self.crossing is None):
                continue
            family = Family(uncancelled, j)
            if not family.step or family.degree > self.most:
                raise Unavailable("the ratio of the residues is no short rational function")
            low, high = 0, ENDLESS
            if self.crossing is not None:
                if pole_index(exact.real(own.constant) + own.row[0] * self.crossing) is not None:
                    raise Unavailable("a pole is level with the crossing")
                before = family.count_before(self.crossing)
                low, high = (before, ENDLESS) if sides[j] == side else (0, before)
            rates = [
                (f.slope - r * own.slope) / move
                for f, (_, r), move in zip(factors, family.arguments, family.moves)
            ]
            rates = [ZERO if exact.is_zero(rate) else rate for rate in rates]
            for indices, singular, _ in family.runs(high, family.step):
                indices = indices[max(-((indices.start - low) // indices.step), 0) :]
                lasting = [k for k in singular if not rates[k]]
                if not indices or (order := sum([factors[k].power for k in lasting])) <= 0:
                    continue
                opposed = [k for k in singular if sides[k] == -side and self.crossing is None]
                if any(k in lasting for k in opposed):
                    raise Unavailable("the contour is pinched for every eps")
                if not any(k < j and sides[k] for k in lasting):  # else the poles belong to that family
                    part = _Sum(self.integrand, family, rates, Run(indices, singular, order))
                    self.first = min(self.first, part.valuation) if opposed else self.first
                    yield part

    def expansion(self, length: int, growth: Sequence[Ball] = ()) -> Laurent:
        """With errors below the goal's share of the largest coefficient.

        The integrand has the further factor exp(s (growth[0] eps + growth[1] eps^2 + ...)).
        """
        wanted, last = self.goal.log_accuracy, math.inf
        extra = _LOG_SPARE + length * (4 if growth else 1)  # later coefficients converge later
        for _ in range(_PASSES):
            found = self._summed(length, growth, wanted + extra)
            error = max([log_size(radius(c)) for c in found])
            size = max([log_size(c.abs_lower()) for c in found])
            if error == math.inf:
                break
            # If the error has not fallen, it comes from the radii in `growth`, which only the caller can cut.
            if error <= size - wanted or (growth and error > last - 1):
                return Laurent(self.first, found)
            extra, last = extra + min(error - size, extra) + wanted + _LOG_SPARE, error
        raise Unavailable("the residues cancel")

    def _summed(self, length: int, growth: Sequence[Ball], log_accuracy: float) -> list[Ball]:
        end, goal = self.first + length, self.goal
        parts = [part for part in self.sums if part.valuation < end]
        guesses = [part.guess(log_accuracy, self.most / part.products) for part in parts]
        products = [part.products * count for part, (count, _) in zip(parts, guesses)]
        if sum(products) > self.most:
            raise Unavailable("the residue series is too long")
        loss = max([loss for _, loss in guesses], default=0)
        bits = goal.bits(log_accuracy + loss + 2 * self.log_reach)
        real = self.integrand.is_symmetric and all(exact.is_real(f.slope) for f in self.integrand.factors)
        real = real and all(isinstance(c, arb) for c in growth)
        if not all(exact.is_real(x) for f in self.integrand.factors for x in (f.constant, f.slope)):
            bits += max([n // part.run.order for part, n in zip(parts, products)], default=0)
        elif not real:
            bits += max([count for count, _ in guesses], default=0) // 2  # a complex product costs half a bit
        totals: list[Ball] = [arb()] * length
        with working_precision(bits):
            for part, (count, _) in zip(parts, guesses):
                goal.clock.check()
                found = part.total(count, self.most / part.products, growth, end - part.valuation, goal.clock)
                for power, c in enumerate(found, part.valuation - self.first):
                    if power >= 0:
                        totals[power] -= self.side * c
        return [c.real for c in totals] if real else totals


def _most_products(goal: Goal) -> float:
    return _PRODUCTS + _PRODUCTS_PER_ACCURACY * goal.log_accuracy
