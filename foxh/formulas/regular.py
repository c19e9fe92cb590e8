"""The Taylor series of an integral whose contour is not pinched.

A step in a scale or an argument puts powers of the variables into the integrand. A step in a constant
makes the engine's residues or its tables truncated power series, if the residue series is short or a straight
contour converges. Otherwise the series comes from values of the integral.
"""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb, fmpq

from foxh import exact
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.integrand import Factor, Integrand
from foxh.analysis.structure import Structure
from foxh.bounds.constants import loop_bound
from foxh.errors import AccuracyError, Unavailable, UndefinedError
from foxh.exact import Exact, Irrational
from foxh.formulas import elementary, integrals, scalars, series, taylor
from foxh.formulas.integrands import Form, Term, pivots, ratio, separated
from foxh.formulas.scalars import ONE, ZERO, NotAnalytic, Scalar
from foxh.formulas.series import Series, Value
from foxh.formulas.taylor import Bound, Direction, Step, Weights
from foxh.formulas.work import Work
from foxh.methods.line.straight import StraightPlan, plan_straight
from foxh.methods.plan import Goal
from foxh.methods.series.moving import Laurent, MovingResidues
from foxh.numbers.balls import Ball, log_size

logger = logging.getLogger(__name__)

_CHEAP_SECONDS, _DEAR_RATIO = 1.0, 10  # by default a proof is dropped if it costs more than both


def _call(term: Term, names: Sequence[str]) -> integrals.Call:
    return integrals.call_of(
        term, list(map(taylor.midpoint, integrals.numbers_of(term))), names, oriented=True
    )


def decays(term: Term, names: Sequence[str]) -> bool:
    """Whether the integrand falls exponentially along straight contours, at the centres of its numbers."""
    integrand = _call(term, names).integrand
    varying = all(any(f.row[l] for f in integrand.factors) for l in range(len(names)))
    return varying and Structure(integrand).rate > NO_DECAY


def sloped(term: Term, slopes: Sequence[Scalar], names: Sequence[str]) -> Integrand:
    """At the centres of its numbers, with these slopes of its gamma functions."""
    numbers = iter(map(taylor.midpoint, integrals.numbers_of(term)))
    factors = tuple(
        Factor(next(numbers), tuple(next(numbers) for _ in names), power, taylor.midpoint(slope))
        for (_, power), slope in zip(term.gammas, slopes)
    )
    return replace(_call(term, names).integrand, factors=factors)


def by_residues(
    integrand: Integrand, crossing: Exact | None, length: int, work: Work, growth: Sequence[Ball] = ()
) -> Laurent | None:
    """In one variable; None where another way is quicker."""
    if work.method not in ("auto", "residues"):
        return None
    try:
        found = MovingResidues(integrand, crossing, Goal(work.log_accuracy, work.clock)).expansion(
            length, growth
        )
    except Unavailable as refusal:
        logger.debug("no residue series over power series: %s", refusal)
        return None
    work.record("residues", True)
    return found._replace(coefficients=[scalars.finite(c, "an integral") for c in found.coefficients])


def value(term: Term, names: Sequence[str], line: Sequence[Exact] | None, length: int, work: Work) -> Value:
    """To O(eps**length), on the straight contour through `line` or else on the default contour.

    A factor Gamma(step - n) without variables counts as step Gamma(step - n).
    """
    factors, varying = [integrals.constant_part(term, length)], []
    for form, power in term.gammas:
        work.clock.check()
        n = None if any(map(series.terms_of, form.row)) else elementary.pole(series.centre(form.constant))
        if n is not None:
            factors.append(elementary.gamma_unit(n, series.shift(form.constant), power, length))
        elif not all(map(series.is_zero, form.row)):
            varying.append((form, power))
        else:
            factors.append(elementary.apply("gamma" if power > 0 else "rgamma", form.constant, length))
    if names:
        rest = Term(gammas=tuple(varying), powers=term.powers).merged()
        along = _Lines(rest, names, line, work)
        factors.append(
            taylor.composed(_steps(rest, length), len(rest.gammas) + 1, along.coefficients, length, work)
        )
    result: Value = ONE
    for factor in factors:
        result = series.multiply(result, factor)
        result = (
            series.truncated(result, length)
            if any(k >= length for k, _ in series.terms_of(result))
            else result
        )
    return result


def _steps(term: Term, length: int) -> list[Step]:
    """Of each gamma function's argument, and last of the logarithm of the powers."""
    steps = []
    for j, (form, _) in enumerate(term.gammas):
        steps.append(Step(j, series.shift(form.constant)))
        steps += [Step(j, series.shift(entry), l) for l, entry in enumerate(form.row)]
    return steps + [Step(len(term.gammas), growth, l) for l, growth in enumerate(growths(term, length))]


def growths(term: Term, length: int) -> Iterator[Value]:
    """For each variable, the step of its coefficient in the logarithm of the powers."""
    for rates in zip(*(form.row for _, form in term.powers)):
        moving = [
            (b, r) for (b, _), r in zip(term.powers, rates) if isinstance(b, Series) or isinstance(r, Series)
        ]
        yield series.shift(
            series.total(
                series.multiply(rate, elementary.apply("log", base, length)) for base, rate in moving
            )
        )


class _Lines:
    """Taylor coefficients along lines in the space of the constants."""

    def __init__(self, term: Term, names: Sequence[str], line: Sequence[Exact] | None, work: Work) -> None:
        centred = term.mapped(series.centre)
        self.term = replace(
            centred, powers=tuple((series.centre(base), form) for base, form in centred.powers)
        )
        self.names, self.line, self.work = names, line, work
        spare = pivots(form for form, _ in centred.gammas)
        self.pivots = [next(spare) + math.ceil(abs(exact.to_float(c))) for c in line or [ZERO] * len(names)]
        self.known: dict[tuple, Sequence[Scalar]] = {}

    def coefficients(self, direction: Direction, weights: Weights, count: int) -> list[Scalar]:
        """s^i is a polynomial in s + pivot, whose powers are ratios of gamma functions."""
        slopes, size = taylor.normalized(direction[:-1])
        degrees = [weights.count(l) for l in range(len(self.names))]
        total: Value = ZERO
        for powers in itertools.product(*(range(degree + 1) for degree in degrees)):
            weight = math.prod(
                (math.comb(i, k) * (-pivot) ** (i - k) for i, k, pivot in zip(degrees, powers, self.pivots)),
                start=ONE,
            )
            found = self.inserted(slopes, powers, count if size else 1)
            terms: dict[series.Monomial, Scalar] = {
                (k, ()): scalars.multiply(weight * exact.power(size, k), c) for k, c in enumerate(found)
            }
            total = series.add(total, Series(terms, count))
        growth = elementary.apply("exp", series.multiply(direction[-1], series.EPS), count)
        return [series.terms_of(series.multiply(total, growth)).get((k, ()), ZERO) for k in range(count)]

    def inserted(self, slopes: Direction, powers: tuple[int, ...], count: int) -> Sequence[Scalar]:
        if len(self.known.get((slopes, powers), ())) < count:
            term = self.term
            for l, (k, pivot) in enumerate(zip(powers, self.pivots)):
                unit = tuple(ONE if m == l else ZERO for m in range(len(powers)))
                term = term.times(ratio(Form(pivot, unit), k)) if k else term
            padded = (*slopes, *[ZERO] * (len(term.gammas) - len(slopes)))
            try:
                self.known[slopes, powers] = self.factored(term, padded, count)
            except UndefinedError as error:
                raise NotAnalytic(f"a Taylor coefficient of an integral does not exist: {error}") from None
        return self.known[slopes, powers][:count]

    def factored(self, term: Term, slopes: Direction, count: int) -> Sequence[Scalar]:
        """A gamma function whose scales vanish at the centre is a factor of the integral."""
        kept = [j for j, (form, _) in enumerate(term.gammas) if not all(map(series.is_zero, form.row))]
        rest = replace(term, gammas=tuple(term.gammas[j] for j in kept))
        found = self.along(rest, tuple(slopes[j] for j in kept), count)
        total: Value = Series({(k, ()): c for k, c in enumerate(found)}, count)
        for j, (form, power) in enumerate(term.gammas):
            if j not in kept:
                z = series.add(form.constant, series.multiply(slopes[j], series.EPS))
                factor = elementary.apply("gamma" if power > 0 else "rgamma", z, count)
                total = series.multiply(total, series.whole_power(factor, abs(power), count))
        return [series.terms_of(total).get((k, ()), ZERO) for k in range(count)]

    def along(self, term: Term, slopes: Direction, count: int) -> Sequence[Scalar]:
        line = self.line if all(isinstance(x, fmpq | Irrational) for x in term.values()) else None
        if count > 1 and line and len(line) == 1 and self.work.wanted is None:
            found = by_residues(sloped(term, slopes, self.names), line[0], count, self.work)
            if found is not None:
                return found.coefficients
        if count > 1 and line and self.work.method in ("auto", "quadrature") and decays(term, self.names):
            return self.by_quadrature(sloped(term, slopes, self.names), count, line)

        def on_loop(value: Ball) -> Bound | None:
            if not line or len(line) > 1 or self.work.certify is False or value.is_zero():
                return None
            try:
                return Bound(
                    *loop_bound(sloped(term, slopes, self.names), line[0], log_size(value), self.work.clock)
                )
            except Unavailable as refusal:
                logger.debug("no bound for Cauchy's estimate: %s", refusal)
                return None

        def at(t: fmpq, work: Work) -> Ball:
            gammas = [(form.moved(t * slope), power) for (form, power), slope in zip(term.gammas, slopes)]
            moved = Term(
                gammas=tuple((self.placed(form), power) for form, power in gammas), powers=term.powers
            )
            moved = separated(moved) if self.line else moved
            return scalars.ball(series.centre(moved.coefficient)) * integrals.at_numbers(
                moved, self.names, work
            )

        return taylor.sampled(at, count, self.work, on_loop)

    def placed(self, form: Form) -> Form:
        return form._replace(
            on_line=series.total([form.constant, *map(series.multiply, form.row, self.line or ())])
        )

    def by_quadrature(self, integrand: Integrand, count: int, line: Sequence[Exact]) -> Sequence[Scalar]:
        work, structure = self.work, Structure(integrand)
        if work.wanted is not None:
            return [arb(1)] * count

        def plan(certify: bool) -> StraightPlan:
            return plan_straight(
                structure, Goal(work.log_accuracy, work.clock, certify=certify), line, length=count
            )

        try:
            chosen = plan(work.certify is not False)
        except AccuracyError:
            if work.certify is not None:
                raise
            chosen = plan(False)
        if (
            work.certify is None
            and chosen.certified
            and chosen.seconds > min(_CHEAP_SECONDS, work.clock.remaining / 2)
        ):
            estimate = plan(False)
            if chosen.seconds > _DEAR_RATIO * estimate.seconds or not work.clock.fits(chosen.seconds):
                chosen = estimate
        work.clock.check(chosen.seconds, chosen.memory)
        work.record(chosen.method, chosen.certified)
        return [scalars.finite(c, "an integral") for c in chosen.coefficients(work.clock)]
