"""Residues in one variable: the first of a run from gamma functions, the rest by recurrence."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from flint import acb_poly, acb_series, arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from foxh import exact
from foxh.analysis.integrand import ONE, pole_index
from foxh.analysis.poles import Family, Run
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.lazy import cached_property
from foxh.methods.prices import gamma_seconds, product_seconds
from foxh.methods.series.rational import Ratio, rational_power, term_seconds
from foxh.numbers import jets
from foxh.numbers.balls import Ball
from foxh.numbers.products import product

_MAX_DEGREE = 600  # of the term ratio; past it, gamma functions are cheaper
_START = 15e-6  # seconds of exact arithmetic before a recurrence can run
_BITS_BETWEEN_CHECKS = 50_000  # terms times precision, between two looks at the clock


class Residues:
    """The residues at poles `first` to `count` - 1 of a family, but for those that belong to another."""

    LEAST_SECONDS = term_seconds(1, 0)  # for one residue

    def __init__(self, family: Family, count: int, bits: int, first: int = 0) -> None:
        self.family, self.first, self.count = family, first, count
        self._power = rational_power(family) if family.degree <= _MAX_DEGREE else None
        direct, recurring = self._prices(bits)
        self.seconds, self._step = (recurring, family.step) if recurring < direct else (direct, 0)

    def _prices(self, bits: int) -> tuple[float, float]:
        """Of all terms from gamma functions, and by recurrence. The weights are measured, and rough.

        `multiple` is about the mean order of the poles that are not simple, times their share.
        """
        family, integrand, count = self.family, self.family.integrand, self.count - self.first
        hits = [(integrand.factors[k].power, where.step) for k, where in family.hits if where[1:]]
        order = max(sum([power for power, _ in hits if power > 0]), 1)
        multiple = order * min(sum([power / step for power, step in hits if power > 0]) - 1, 1) if hits else 0
        real = not any(constant.imag for constant, _, _ in integrand.plain)
        gammas = len(integrand.factors) - (0 if multiple else 0.8)  # a factorial is cheap
        term = gammas * gamma_seconds(bits) * ((0.12 if real else 1) + 0.5 * multiple)
        step, degree = family.step, family.degree
        if not step or degree > _MAX_DEGREE:
            return count * term, math.inf
        advance = product_seconds(bits) * (3 + degree * (0.1 if real else 1)) * (1 + 3 * multiple)
        starts = step + count // self.fresh_start(bits) * (not integrand.is_symmetric)
        if self._power and not multiple:
            advance, starts = min(advance, term_seconds(degree, bits)), step
        return count * term, starts * (term + _START) + degree * _START / 5 + count * advance

    def total(self, clock: Clock) -> Ball:
        total: Ball = arb(0)
        family, size = self.family, max(2, _BITS_BETWEEN_CHECKS // ctx.prec)
        ratio = Ratio(family, self._power) if self._step and self._power else None
        runs: Iterable[Run]
        if family.simple and not self._step:  # 1 / gamma is finite at the poles that it cancels
            runs = [Run(range(family.live.start, self.count), (family.j,), 1)]
        else:
            runs = family.own_runs(self.count, self._step or family.period)
        for run in runs:
            indices = run.indices
            if not (indices := indices[max(-((indices.start - self.first) // indices.step), 0) :]):
                continue
            run = run._replace(indices=indices)
            if ratio and run.order == 1:
                clock.check()
                term = jets.coefficients(family.jet(indices[0], run), 1)
                # No step is taken past the run, where the ratio may fail.
                total += ratio.partial_sum(indices[:1], term, len(indices) - 1, clock)
                total += term[0]
                continue
            values = self._recurring(run) if self._step else None
            for start in range(0, len(indices), size):
                clock.check()
                block = islice(values, size) if values else self.direct(indices[start : start + size], run)
                total += jets.coefficients(sum(block, arb(0)), run.order)[-1]
        return total

    def direct(self, indices: range, run: Run) -> list[jets.Jet]:
        """u**order f(s + u) at these poles of a run."""
        integrand, order = self.family.integrand, run.order
        first, count = indices[0], len(indices)
        values: list[jets.Jet] = [integrand.powers_at([self.family.position(first)])]
        if order > 1:
            values[0] *= jets.linear(arb(0), -integrand.log_argument([ONE]), order).exp()
        if count > 1:
            ratio = self.family.power_ratio(indices.step)
            values += [values[0] * ratio**i for i in range(1, count)]
        for k, (factor, (a, r)) in enumerate(zip(integrand.factors, self.family.arguments)):
            start, scale = a - r * first if first else a, exact.real_ball(factor.row[0])
            if k in run.singular:
                pole, move = pole_index(start), exact.as_integer(r * indices.step) if count > 1 else 0
                assert pole is not None and move is not None
                column = jets.pole_units([pole + move * i for i in range(count)], scale, factor.power, order)
            else:  # had a pole been overlooked, its ball would be infinite
                points = [exact.ball(start)]
                if count > 1:
                    stride = exact.ball(r * indices.step)
                    points += [points[0] - stride * i for i in range(1, count)]
                column = jets.gamma_powers(points, scale, factor.power, order)
            values = list(map(operator.mul, column, values))
        return values

    def _recurring(self, run: Run) -> Iterator[jets.Jet]:
        above, below, power = self._ratio
        real = isinstance(power, arb) and all(exact.is_real(a) for a, _ in self.family.arguments)
        if run.order > 1:
            above, below = self._expanded(above, run.order), self._expanded(below, run.order)
        # Each complex multiplication can cost a ball half a bit, so those recurrences start afresh in time.
        size = len(run.indices) if real else self.fresh_start(ctx.prec)
        for start in range(0, len(run.indices), size):
            indices = run.indices[start : start + size]
            yield (term := self.family.jet(indices[0], run))
            for n in indices[:-1]:
                yield (term := term * power * above(n) / below(n))

    @staticmethod
    def fresh_start(bits: int) -> int:
        return max(bits // 8, 24)

    def _linear_factors(self) -> tuple[list, list]:
        """Term n + step over term n has these factors constant + rate · n above and below the bar."""
        sides: tuple[list, list] = ([], [])
        for factor, (a, r), move in zip(
            self.family.integrand.factors, self.family.arguments, self.family.moves
        ):
            linear = [(a + i, -r) for i in (range(move) if move > 0 else range(move, 0))]
            sides[(move > 0) != (factor.power > 0)].extend(linear * abs(factor.power))
        return sides

    @cached_property
    def _ratio(self) -> tuple:
        """Term n + step is term n times above(n) / below(n) times a constant."""
        family = self.family
        sides, power = self._linear_factors(), family.power_ratio(family.step)
        constants = [a for a, _ in family.arguments]
        if all(isinstance(a, fmpq) for a in constants):
            above, below = (
                _product([fmpq_poly(list(pair)) for pair in side], fmpq_poly([1])) for side in sides
            )
            return above.numer() * below.denom(), below.numer() * above.denom(), power
        return *(_Factored([_polynomial(a, r) for a, r in side]) for side in sides), power

    def _expanded(self, polynomial: fmpz_poly | _Factored, order: int) -> Callable[[int], acb_series]:
        """The polynomial at n - D u, as a series in u."""
        rate: Exact = -self.family.scale
        if isinstance(polynomial, _Factored):
            return lambda n: polynomial.expanded(n, exact.real_ball(rate), order)
        derivatives = [polynomial]
        for k in range(1, order):
            derivatives.append(derivatives[-1].derivative() // k)
        scales = [exact.real_ball(rate) ** k for k in range(order)]
        return lambda n: jets.series([scale * p(n) for p, scale in zip(derivatives, scales)], order)


class _Factored:
    """A product of linear polynomials over balls. Multiplied out, it would cancel badly near its roots."""

    def __init__(self, factors: list) -> None:
        self.factors = factors

    def __call__(self, n: int) -> Ball:
        return math.prod([factor(n) for factor in self.factors], start=arb(1))

    def expanded(self, n: int, rate: arb, order: int) -> acb_series:
        series = (jets.series([factor(n), factor[1] * rate], order) for factor in self.factors)
        return math.prod(series, start=jets.series([1], order))


def _polynomial(constant: Exact, rate: Exact) -> arb_poly | acb_poly:
    value, slope = exact.ball(constant), exact.real_ball(rate)
    return arb_poly([value, slope]) if isinstance(value, arb) else acb_poly([value, slope])


def _product(factors: list, one: fmpq_poly) -> fmpq_poly:
    if len(factors) < 8:
        return math.prod(factors, start=one)
    return product(_product(factors[::2], one), _product(factors[1::2], one))
