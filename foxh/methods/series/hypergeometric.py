"""Series with rational scales, as a few hypergeometric functions.

The ratio of their terms bounds their tails, so no survey is needed, and this is the quickest plan for easy
cases. Rational series are summed in integers; the others, and those with a large argument, by Arb.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from flint import acb, acb_series, arb

from foxh import exact
from foxh.analysis.integrand import ONE
from foxh.analysis.one_variable import OneVariable
from foxh.analysis.poles import ENDLESS, Family, Run
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.methods.plan import GUARD_BITS, Goal, Plan
from foxh.methods.prices import gamma_seconds, product_seconds
from foxh.methods.series.rational import Ratio, rational_power, term_seconds
from foxh.numbers import calls, jets
from foxh.numbers.balls import LN2, Ball
from foxh.numbers.error_terms import Errors
from foxh.numbers.products import IS_FAULTY, RUN

_MAX_PARAMETERS = 60  # of all the functions that Arb sums
_MAX_STEP = 40  # more runs than this are cheaper to sum side by side
_MAX_REACH = 100.0  # in poles; larger parameters can hide cancellation that only a survey sees
_MIN_DRIFT = 0.36  # in a balanced series; nearer its circle, Arb's own summation gives up too soon
_MAX_CANCELLATION = 1500.0  # its log
_CONFLUENT = 4.5  # the linear factors and the excess of 0F1 and of 1F1 add up to 4
_GAUSS, _GAUSS_TERMS = (
    4,
    1.0,
)  # the linear factors of 2F1, and the terms that a bit costs after a transformation
_SPARE = 20.0  # in the log of the accuracy, before Arb's asymptotic series is trusted to reach it
_SPARED_BITS = 12  # of the guard: these sums are short, and their cancellation is counted
# Prices: to set up a run, one parameter for Arb, and a ratio in integers.
_RUN_SECONDS, _PARAMETER_SECONDS, _RATIO_SECONDS = 15e-6, 1.5e-6, 45e-6
_BRIEF_SECONDS = 1e-3  # such a plan need not look at the clock
_SHORT_SECONDS = 0.1  # nor need such a one be open to Ctrl-C
_ARB_SPEED = 2  # Arb multiplies a term by a factor this many times as fast as Python does
_REAL_GAMMA = 0.1  # the price of a real gamma function over that of a complex one

Series = tuple[Family, list[Run], Ratio | None, int]  # the last is a guess at the number of terms of a run


@dataclass(frozen=True, kw_only=True, eq=False)
class HypergeometricPlan(Plan):
    series: list[Series]

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        total: Ball = arb()
        for family, runs, ratio, count in self.series:
            residues: Ball = arb()
            plain: list[int] = []  # the first indices of the runs that are summed in integers
            cancelled: list[int] = []
            terms: list[Ball] = []
            for run in runs:
                indices, _, order = run
                if indices.stop < ENDLESS:
                    value = sum([family.jet(n, run) for n in indices], arb())
                elif ratio and order == 1:
                    if run.plain:
                        plain.append(indices.start)
                    else:
                        cancelled.append(indices.start)
                        terms += jets.coefficients(family.jet(indices.start, run), 1)
                    continue
                else:
                    value = family.jet(indices.start, run) * _by_arb(
                        family, run, self.seconds < _SHORT_SECONDS, clock
                    )
                    if self.seconds > _BRIEF_SECONDS:
                        clock.check()
                residues += value[order - 1] if isinstance(value, acb_series) else value
            if ratio and plain:
                residues += ratio.whole_sum(plain, family.plain_residues(plain), count, clock)
            if ratio and cancelled:
                residues += ratio.whole_sum(cancelled, terms, count, clock)
            total = total + residues if family.side < 0 else total - residues
        return total, ()

    def describe(self) -> str:
        count = sum(len(runs) for _, runs, _, _ in self.series)
        return f"a residue series, as {count} hypergeometric sum(s), at {self.bits} bits"


def _by_arb(family: Family, run: Run, short: bool, clock: Clock) -> jets.Jet:
    """The terms of an endless run over the first of them."""
    first, step = run.indices.start, run.indices.step
    # A 1 cancels the n! of a hypergeometric term, unless that is the family's own factorial.
    own = family.j if not first and step == 1 and run.plain else -1
    upper: list[Exact] = [ONE] if run.order == 1 and own < 0 else []
    lower: list[Exact] = []
    top, bottom = 1, 1 if own < 0 else -1
    for k, factor in enumerate(family.integrand.factors):
        if k == own:
            continue
        (a, r), move = family.arguments[k], family.moves[k]
        # Gamma(z + move) / Gamma(z) is a product of factors that are linear in the number of the term.
        count, start = move * factor.power, a - r * first if first else a
        if count > 0:
            mine, other, top = upper, lower, top * move**count
        else:
            mine, other, bottom = lower, upper, bottom * move**-count
        if move == 1 or move == -1:
            parameters = [start if move > 0 else ONE - start]
        else:
            parameters = [(start + i) / move for i in range(move) or range(move, 0)]
        for parameter in parameters * abs(factor.power):
            other.remove(parameter) if parameter in other else mine.append(parameter)
    z = family.power_ratio(step)
    z = z if top == bottom else -z if top == -bottom else z * top / bottom
    above, below = [*map(exact.ball, upper)], [*map(exact.ball, lower)]
    if run.order > 1:
        slope = -exact.ball(family.scale) / step
        tops, bottoms = ([jets.linear(value, slope, run.order) for value in side] for side in (above, below))
        x = jets.series([z], run.order)
        return calls.call(acb_series, "hypgeom", [*tops, 1], bottoms, x, short=short, clock=clock)
    if len(above) == 2 and len(below) == 1:  # Gauss's transformations must know which differences are whole
        (a, b), (c,) = upper, lower
        flags = (exact.as_integer(d) is not None for d in (a - b, a - c, b - c, a + b - c))
        short = short and calls.are_small(above + below)
        value = calls.call(
            acb, "hypgeom_2f1", acb(z), *above, *below, False, *flags, short=short, clock=clock
        )
    else:
        value = calls.call(acb, "hypgeom", acb(z), above, below, short=short, clock=clock)
    real = type(z) is arb and (family.is_rational or acb not in map(type, above + below))
    return value.real if real else value


def _is_generic(family: Family) -> bool:
    """Else a part of the asymptotic formula may vanish, which Arb cannot see from balls."""
    pairs = enumerate(zip(family.arguments, family.moves))
    parameters = [a if move > 0 else 1 - a for k, ((a, _), move) in pairs if k != family.j]
    return all(exact.as_integer(a - b) is None for a, b in itertools.combinations(parameters, 2))


def _algebraic_growth(integral: OneVariable) -> float:
    """The terms of a balanced series go like n to this power, times a geometric factor."""
    return sum([power * (constant.real - 0.5) for constant, _, power in integral.integrand.plain])


def _length(excess: float, drift: float, depth: float) -> float:
    """The t at which excess · t (log t - 1) + drift · t, about -log |term|, reaches `depth`."""
    if not excess:
        return depth / max(drift, 1e-300)
    # Lambert's W, to two per cent, by Winitzki's formula.
    log = math.log1p(depth / excess * math.exp(drift / excess - 1 if drift < 600 * excess else 600))
    return depth / excess / (log * (1 - math.log1p(log) / (2 + log)))


def plan_hypergeometric(integral: OneVariable, goal: Goal, limit: float) -> Plan | None:
    """None unless that takes less than `limit` seconds."""
    asymptotics, closing = integral.asymptotics, integral.closing
    excess, drift = abs(asymptotics.rough_excess), -asymptotics.side * asymptotics.rough_drift
    spacing = math.inf
    for family in closing:
        if (own := abs(family.spacing)) < spacing:
            spacing = own
        if not 0 < family.step <= _MAX_STEP or asymptotics.reach > _MAX_REACH * spacing:
            return None
    # The terms peak at the saddle, and may cancel to as far below the first as they rose above it.
    log_peak = math.log(excess) - drift / excess if excess else -math.inf
    loss, first = 2 * math.exp(log_peak if log_peak < 600 else 600), closing[0]
    # One function with so few parameters is one that Arb knows in closed form, or at large arguments.
    known = len(closing) == first.step == 1 and first.simple and first.degree + excess * spacing < _CONFLUENT
    asymptotic = loss > 3 * (goal.log_accuracy + _SPARE)
    if closed := known and (first.degree == 1 or (asymptotic and _is_generic(first))):
        loss, length = 2 * max(log_peak, 0), goal.log_accuracy * spacing
    elif loss > _MAX_CANCELLATION:
        return None
    growth = 0.0
    if not excess and (growth := _algebraic_growth(integral)) > drift * spacing > 0:
        loss = growth * math.log(growth / (drift * spacing))
    bits = goal.bits(goal.log_accuracy + loss / (1 + known) + asymptotics.reach / spacing) - _SPARED_BITS
    if not closed:
        length = _length(excess, drift, bits * LN2 - loss / 2 * (not known))
        if growth > 0 and length < math.inf:
            length = max(length, _length(0, drift, bits * LN2 - loss + growth * math.log1p(length / spacing)))
    series: list[Series] = []
    seconds, parameters, per_factor = 0.0, 0, product_seconds(bits) / _ARB_SPEED
    start = _RUN_SECONDS + _REAL_GAMMA * len(integral.integrand.factors) * gamma_seconds(bits)
    near_circle = not excess and drift * spacing < _MIN_DRIFT
    first_try = goal.guard <= GUARD_BITS  # else a pass has given no finite ball
    for family in closing:
        runs, degree, step = list(family.own_runs(ENDLESS, family.step)), family.degree, family.step
        terms = length / abs(family.spacing) / step + 1 + 1 / step
        # A balanced series of this degree is 1F0 or 2F1, which Arb transforms away from the circle.
        gauss = not excess and step == 1 and degree <= _GAUSS and first_try
        if gauss := gauss and len(runs) == 1 == runs[0].order and not runs[0].indices.start:
            by_arb = (
                degree * _PARAMETER_SECONDS
                + (degree == _GAUSS) * min(terms, _GAUSS_TERMS * bits) * degree * per_factor
            )
        else:
            by_arb = degree * (_PARAMETER_SECONDS + terms * per_factor)
        in_integers = _RATIO_SECONDS / step
        if near_circle or in_integers < by_arb:
            in_integers += terms * term_seconds(degree, bits)
        whole = (near_circle and not gauss) or (in_integers < by_arb and not closed)
        power = rational_power(family) if whole else None
        for _, _, order in runs:
            if power and order == 1:
                seconds += start + in_integers
                continue
            if order >= RUN and IS_FAULTY:  # the products of series within Arb's sum cannot be guarded
                return None
            parameters += degree
            if parameters > _MAX_PARAMETERS or (near_circle and not gauss) or (order > 1 and not first_try):
                return None
            seconds += start + by_arb * order
        if seconds > limit and not (gauss and near_circle):
            return None
        series.append((family, runs, Ratio(family, power) if power else None, int(terms)))
    contour = integral.series_contour()
    return HypergeometricPlan(
        series=series, method="residues", bits=bits, seconds=seconds, certified=True, contour=contour
    )
