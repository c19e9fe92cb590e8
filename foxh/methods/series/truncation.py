"""Residue series in one variable.

The cut is guessed in doubles, from the integrand's envelope and never from the terms summed so far. The
bound on the rest then follows the poles out to infinity, and moves the cut past any hump that it meets.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import acb, arb

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.magnitudes import envelope_at
from foxh.analysis.one_variable import OneVariable, Span
from foxh.analysis.poles import Family, clear_point, innermost
from foxh.bounds.overlap import without_overlap
from foxh.bounds.paths import NotNegligible
from foxh.bounds.series import line_bound, tail_bound
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.methods.plan import Goal, Plan
from foxh.methods.prices import ball_bytes
from foxh.methods.series.terms import Residues
from foxh.numbers.balls import Ball
from foxh.numbers.error_terms import Errors, Proven

logger = logging.getLogger(__name__)

LOG_SHORTFALL = 4.0  # a sum is expected to be within exp(this) of the envelope that it is judged by
_LOG_SLACK = 1.2  # for each factor, of the proven bound over the envelope
_FREE_CANCELLATION = 60.0  # the log of a loss that is cheaper to assume than to discover
_OVERSHOOT = 1.2  # of the fall below the first term over the rise above it, for the powers of x
_MAX_TERMS = 1e11
_MAX_LOG_SADDLE = 600.0  # so that doubles hold the saddle
_MAX_CUTS, _MAX_LINES = 60, 3  # that are tried


@dataclass(frozen=True, kw_only=True, eq=False)
class ResiduePlan(Plan):
    """A finite sum of residues, and bounds on what it leaves out."""

    sums: list[tuple[Residues, int]]
    errors: Errors
    real: bool  # false if what is left out may be complex, even though the residues that are summed are real

    @classmethod
    def of(
        cls,
        spans: Sequence[Span],
        bits: int,
        errors: Errors,
        method: str,
        contour: tuple = (),
        real: bool = True,
    ) -> ResiduePlan:
        # Poles that a given path leaves out come twice, with opposite signs. They are not summed at all.
        ranges: dict[Family, tuple[int, int, int]] = {}
        for family, count, sign in spans:
            _, other, opposite = ranges.get(family, (0, 0, -sign))
            assert opposite == -sign
            count = min(count, family.live.stop)
            ranges[family] = (other, count, sign) if count > other else (count, other, opposite)
        sums = [
            (Residues(family, count, bits, first), sign)
            for family, (first, count, sign) in ranges.items()
            if count > max(first, family.live.start)
        ]
        return cls(
            sums=sums,
            method=method,
            bits=bits,
            seconds=sum([residues.seconds for residues, _ in sums]),
            memory=1000 * ball_bytes(bits),
            errors=errors,
            real=real,
            certified=True,
            contour=contour,
        )

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        zero: Ball = arb() if self.real else acb()
        return sum([sign * residues.total(clock) for residues, sign in self.sums], zero), self.errors

    def describe(self) -> str:
        count = sum(residues.count - residues.first for residues, _ in self.sums)
        return f"residues at up to {count:,} poles of {len(self.sums)} gamma factors, at {self.bits} bits"


def _profile(asymptotics: Asymptotics, found: Sequence[Family]) -> Callable[[float], tuple[float, float]]:
    """The log of these residues' size, and its slope, as functions of side · Re s."""
    plain, log_x, side = asymptotics.integrand.plain, asymptotics.rough_log, found[0].side
    rows = {family.first.imag for family in found}
    log_spacing = math.log(max([abs(family.spacing) for family in found]))

    def height(distance: float) -> tuple[float, float]:
        size, slope = max([envelope_at(plain, log_x, complex(side * distance, y)) for y in rows])
        return size + log_spacing, side * slope

    return height


def _peak(height: Callable[[float], tuple[float, float]], low: float, high: float) -> float:
    """The top of a hump that rises at `low` and falls at `high`."""
    while True:
        size, slope = height(middle := (low + high) / 2)
        if abs(slope) * (high - low) < 4 or middle in (low, high):
            return size
        low, high = (middle, high) if slope > 0 else (low, middle)


def span_height(asymptotics: Asymptotics, spans: Sequence[Span]) -> float:
    """A guess at the log of the largest residue."""
    top = -math.inf
    for family, count, _ in spans:
        height, n, last = _profile(asymptotics, [family]), family.live.start, min(count, family.live.stop) - 1
        rising = None
        while n <= last:
            size, slope = height(distance := family.side * family.first.real + n * abs(family.spacing))
            top = max(top, _peak(height, rising, distance) if rising is not None and slope < 0 else top, size)
            rising = distance if slope > 0 else None
            n = last + 1 if n == last else min(2 * n + 2 - family.live.start, last)
    return top


def precision(asymptotics: Asymptotics, goal: Goal, depth: float, spans: Sequence[Span]) -> int:
    """Gamma and x^(-s) lose the bits of their logarithms, and a sum those of its length."""
    farthest = max([abs(f.first) + abs(f.spacing) * min(n, f.live.stop) for f, n, _ in spans], default=0)
    largest = max([abs(constant) for constant, _, _ in asymptotics.integrand.plain], default=0)
    bits = goal.bits(depth + 2 * math.log(2 + farthest * asymptotics.total_scale + largest))
    return bits if asymptotics.integrand.is_symmetric else bits + Residues.fresh_start(bits)


def plan_finite(
    asymptotics: Asymptotics, spans: Sequence[Span], goal: Goal, method: str, contour: tuple = ()
) -> tuple[ResiduePlan, float]:
    """The sum of these residues, and the log of its expected size."""
    top = span_height(asymptotics, spans)
    depth = top - goal.tolerance(top - LOG_SHORTFALL) if top > -math.inf else 0
    plan = ResiduePlan.of(spans, precision(asymptotics, goal, depth, spans), (), method, contour)
    return plan, top - LOG_SHORTFALL


def plan_series(integral: OneVariable, goal: Goal) -> ResiduePlan:
    """The residues in the loop, where they are finitely many or fall at least geometrically."""
    asymptotics, closing, side = integral.asymptotics, integral.closing, integral.loop_side
    contour, given = integral.series_contour(), integral.given_spans()
    if not any(family.endless for family in closing):
        spans = [(family, family.live.stop, -side) for family in closing] + given
        return plan_finite(asymptotics, spans, goal, "residues", contour)[0]
    left_out = sum([count for family, count, _ in given if family.side == side])
    if left_out and integral.crossing is not None:
        survey = _Survey(asymptotics, closing, goal, start=side * exact.to_float(integral.crossing))
    else:
        survey = _Survey(asymptotics, closing, goal, _expected_size(integral))
    distance, slack = survey.start, _LOG_SLACK * len(asymptotics.integrand.factors)
    for trial in range(1, _MAX_CUTS):
        if (distance := survey.march(distance, slack)) == math.inf:
            raise Unavailable(f"the residue series needs more than {_MAX_TERMS:g} terms")
        cut = clear_point(asymptotics.integrand, side * (distance + survey.unit), survey.unit)
        try:
            spans, errors = without_overlap(integral, side, cut, survey.log_tolerance(), goal.clock)
            goal.clock.check((sum([count for _, count, _ in spans]) - left_out) * Residues.LEAST_SECONDS)
            tail = tail_bound(asymptotics, side, cut, survey.log_tolerance(), goal.clock)
            break
        except NotNegligible as hump:
            logger.debug("the cut at %s leaves out too much near s = %s", cut, hump.point)
            distance = max(side * hump.point.real, distance + survey.unit)
            slack = max(slack, survey.log_tolerance() + hump.excess - survey.height(distance)[0]) + trial
    else:
        raise Unavailable("the tail of the residue series could not be bounded")
    others = [span for span in spans + given if span[0].side != side]
    top = max(survey.top, span_height(asymptotics, others))
    bits = precision(asymptotics, goal, top - survey.log_tolerance(), spans + given)
    real = integral.has_real_series and (not errors or integral.integrand.is_symmetric)
    errors = Proven("series tail", tail), *errors
    return ResiduePlan.of(spans + given, bits, errors, "residues", contour, real or integral.is_real)


def plan_asymptotic(integral: OneVariable, goal: Goal) -> ResiduePlan | None:
    """The residues opposite the loop, if the integral along a line beyond a few of them is negligible."""
    asymptotics, side = integral.asymptotics, -integral.loop_side
    if not (opposite := integral.on_side(side)):
        return None
    survey = _Survey(asymptotics, opposite, goal)
    turning_point = math.exp(min(asymptotics.log_saddle, _MAX_LOG_SADDLE))  # from there the terms grow
    distance, slack = survey.start, _LOG_SLACK * len(asymptotics.integrand.factors) + LOG_SHORTFALL
    for _ in range(_MAX_LINES):
        if (distance := survey.march(distance, slack, turning_point)) == math.inf:
            break
        crossing = clear_point(asymptotics.integrand, side * (distance + survey.unit), survey.unit)
        try:
            rest = line_bound(asymptotics, crossing, survey.log_tolerance(), goal.clock)
        except NotNegligible as hump:
            slack += hump.excess + 2 * LOG_SHORTFALL
            continue
        try:
            spans, errors = without_overlap(
                integral, side, crossing, survey.log_tolerance() + slack, goal.clock
            )
        except NotNegligible:
            spans, errors = integral.crossed(crossing), ()
        top = max(survey.top, span_height(asymptotics, [span for span in spans if span[0].side != side]))
        bits = precision(asymptotics, goal, top - survey.log_tolerance(), spans)
        errors = Proven("asymptotic remainder", rest), *errors
        return ResiduePlan.of(
            spans, bits, errors, "quadrature", integral.report(0, crossing, True), integral.is_real
        )
    return None


def _expected_size(integral: OneVariable) -> float | None:
    """The log of the sum's size, where the terms peak far beyond the parameters.

    There they go like exp(i t angle |excess|) times positive numbers, for one angle or several, and a saddle
    point gives each part the size exp(|excess| t cos angle). Poles on the other side add a power of x.
    """
    asymptotics, side = integral.asymptotics, integral.loop_side
    excess = abs(exact.to_float(asymptotics.excess))
    if not (
        excess and math.log(2 * asymptotics.reach + 20 / excess) < asymptotics.log_saddle < _MAX_LOG_SADDLE
    ):
        return None
    turns = [
        2 * math.pi * abs(scale) / excess for _, scale, _ in integral.integrand.plain if side * scale < 0
    ]
    angles = [math.pi - asymptotics.saddle_angle(half) for half in (1, -1)]
    least = min([a if a > 0 else min(a % turn, -a % turn) for a in angles for turn in turns] + [math.pi])
    peak = math.exp(asymptotics.log_saddle)
    size = _profile(asymptotics, integral.closing)(peak)[0] - excess * peak * (1 - math.cos(least))
    if opposite := integral.on_side(-side):
        size = max(size, _profile(asymptotics, opposite)(-side * innermost(opposite, -side))[0])
    return size


class _Survey:
    """Guesses, from the envelope along the poles on one side. Distances are side · Re s."""

    def __init__(
        self,
        asymptotics: Asymptotics,
        found: list[Family],
        goal: Goal,
        expected: float | None = None,
        start: float = -math.inf,
    ) -> None:
        side = found[0].side
        self.goal, self.expected, self.height = goal, expected, _profile(asymptotics, found)
        self.unit = min([abs(family.spacing) for family in found])
        self.start = max(side * innermost(found, side), start)
        self.first = self.top = self.height(self.start)[0]
        self.one_sided = not any(power > 0 < side * scale for _, scale, power in asymptotics.integrand.plain)

    def log_tolerance(self) -> float:
        """Terms that grow may cancel: to about the first one if poles lie opposite, else to as far below."""
        rise = self.top - self.first
        cancels = self.one_sided or rise < _FREE_CANCELLATION
        size = self.first - _OVERSHOOT * rise * cancels if self.expected is None else self.expected
        return self.goal.tolerance(size - LOG_SHORTFALL)

    def _way_left(self, distance: float, slack: float) -> float:
        """To where the rest is negligible, by Newton's method; infinite while the terms rise."""
        size, slope = self.height(distance)
        self.top = max(self.top, size)
        if slope >= 0:
            return math.inf
        return (size + slack - math.log(-math.expm1(slope * self.unit)) - self.log_tolerance()) / -slope

    def march(self, distance: float, slack: float, limit: float = math.inf) -> float:
        """On to where the rest is exp(slack) times below the tolerance; infinite past the limit."""
        step, way, nearest = 4 * self.unit, self._way_left(distance, slack), distance
        while way > 0:
            nearest, rising, step = distance, way == math.inf, 2 * step
            distance += min(max(way + self.unit / 2, step / 32), step)
            if distance > min(limit, self.start + _MAX_TERMS * self.unit):
                return math.inf
            way = self._way_left(distance, slack)
            if rising and way < math.inf:
                self.top = max(self.top, _peak(self.height, nearest, distance))
                way = self._way_left(distance, slack)
        while way < -2 * self.unit and (nearer := distance + way + self.unit / 2) > nearest:
            if (way := self._way_left(nearer, slack)) <= 0:
                distance = nearer
        return distance
