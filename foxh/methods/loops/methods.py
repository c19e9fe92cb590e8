"""Quadrature in one variable: where to cross the axis, and whether to follow a line or a polygon."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import fmpq

from foxh import contours, exact
from foxh.analysis import poles
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.magnitudes import envelope_along, envelope_at
from foxh.analysis.one_variable import OneVariable
from foxh.analysis.structure import Structure
from foxh.budget import OverBudget
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.methods.line.straight import plan_straight
from foxh.methods.loops import routes
from foxh.methods.loops.polygon import plan_polygon
from foxh.methods.loops.tracing import traced
from foxh.methods.loops.unfolding import hidden_halves, plan_unfolded
from foxh.methods.method import Method, Search
from foxh.methods.plan import Combination, Goal, Plan
from foxh.methods.prices import QUICK_SECONDS, gamma_seconds
from foxh.methods.series.truncation import plan_finite
from foxh.numbers.balls import LN2, working_precision

# From a point, the distances at which the envelope is sampled: evenly, then at every scale.
_DISTANCES = np.r_[np.arange(32) / 2, 16 * 1.04 ** np.arange(110), 1200 * 1.2 ** np.arange(115)]
_FARTHEST = 1e11  # past it, doubles cannot place a crossing between two poles
_HUGE_SADDLE = math.log(_FARTHEST / 10)
_LINE_VALUES, _POLYGON_VALUES = 250, 400  # of the integrand: the least that a rule costs, with its planning
_UNFOLDING_SECONDS = 0.1  # to plan the paths of a loop whose saddle lies behind the poles
_BESIDE_POLE = 1.5  # a minimum that is farther from the first pole is a true one
# Logs of the factor by which crossed poles lower |f|: the least that pays, and ample beyond the goal.
_LEAST_GAIN, _AMPLE_GAIN = 3.0, 15.0
_MAX_CROSSED = 40  # poles crossed to save work, for each unit of log accuracy
_FAR_SADDLE = 25.0  # the log of a cancellation on a line that is too much, if a saddle avoids it


class GivenPath(Method[OneVariable]):
    """A user's curve, as a polygon that passes each pole on the same side.

    The rule's error on the polygon is proven. That the curve goes no other way between its samples, or
    beyond the last, cannot be.
    """

    kind, name, decisive, proves = OneVariable, "a Path, of which only samples are known", True, False

    def applies(self, integral: OneVariable, search: Search) -> bool:
        return isinstance(integral.path, contours.Path)

    def plan(self, integral: OneVariable, search: Search) -> Plan:
        if search.route not in ("auto", "quadrature"):
            raise Unavailable("a Path is integrated by quadrature only")
        arm = traced(integral.asymptotics, integral.path, search.goal)
        plan = plan_polygon(integral.asymptotics, [arm], False, search.goal, (integral.path,))
        return replace(plan, certified=False)


class Quadrature(Method[OneVariable]):
    """The integral along the best path, with the residues of any poles that it has crossed."""

    kind, name, routes = OneVariable, "quadrature", ("quadrature",)

    def worth_beating(self, integral: OneVariable, search: Search) -> float:
        return _UNFOLDING_SECONDS if hidden_halves(integral.asymptotics) else QUICK_SECONDS

    def plan(self, integral: OneVariable, search: Search) -> Plan | None:
        asymptotics, free = integral.asymptotics, search.route == "auto"
        if free and asymptotics.sector < 0 and routes.is_near_circle(asymptotics, search.goal):
            return None  # the loop would run beside the poles, whose residues are cheaper
        return _quadrature(integral, search.goal, free, search.found.price)


def _descend(integral: OneVariable, goal: Goal, eager: bool) -> Exact:
    """A crossing where the integrand is low: in the gap, unless passing some poles gains much.

    If `eager`, a small gain will do.
    """
    asymptotics, (low, high), home = integral.asymptotics, integral.gap, integral.home()
    if asymptotics.sector < 0 and (routes.is_near_circle(asymptotics, goal) or hidden_halves(asymptotics)):
        return home  # from any other, the loop comes back beside the axis
    away = -asymptotics.side
    if (
        away
        and math.isinf(integral.gap[away > 0])
        and exact.sign(asymptotics.excess)
        and _HUGE_SADDLE < asymptotics.log_saddle < routes.MAX_LOG_SADDLE
    ):
        with working_precision(routes.saddle_bits(asymptotics)):
            return away * (routes.saddle_distance(asymptotics).floor().fmpq() + fmpq(1, 4))
    best = exact.to_float(home)
    if low < best < high:
        margin = min((high - low) / 2, 1)
        s = np.r_[best - _DISTANCES, best + _DISTANCES, low + margin + _DISTANCES, high - margin - _DISTANCES]
        s = np.r_[best, s[(low + margin <= s) & (s <= high - margin) & (abs(s) < _FARTHEST)]]
        best = _lowest(integral, s)
        home = integral.clear_within(best)
    beyond = _past_poles(integral, best, goal, eager)
    return home if beyond is None else beyond


def _past_poles(integral: OneVariable, start: float, goal: Goal, eager: bool) -> Exact | None:
    """A crossing downhill from `start` and beyond some poles, if their residues are worth taking."""
    rough = integral.integrand.rough
    slope = envelope_at(integral.integrand.plain, integral.asymptotics.rough_log, start)[1]
    side = -1 if slope > 0 else 1
    wall, endless = integral.gap[side > 0], [family for family in integral.on_side(side) if family.endless]
    if side * (wall - start) > _BESIDE_POLE or (endless and not eager and abs(slope) < goal.log_accuracy):
        return None
    s = (wall if side * (wall - start) > 0 else start) + side * _DISTANCES
    sizes = envelope_along(rough, s)
    stops = (np.diff(sizes, append=np.inf) >= 0) | (sizes < sizes[0] - goal.log_accuracy - _AMPLE_GAIN)
    end = int(stops.argmax())
    crossed = sum(abs((s[end] - wall) / family.spacing) for family in endless)
    if sizes[end] > sizes[0] - _LEAST_GAIN or crossed > _MAX_CROSSED * goal.log_accuracy:
        return None
    return poles.clear_point(integral.integrand, float(s[end]) + side) if abs(s[end]) < _FARTHEST else None


def _lowest(integral: OneVariable, s: np.ndarray) -> float:
    """The minimum of the envelope among these points, refined where they lie far apart."""
    s = np.unique(s)
    while True:
        sizes = envelope_along(integral.integrand.rough, s)
        i = int(sizes.argmin())
        around = slice(max(i - 1, 0), i + 2)
        if np.ptp(sizes[around]) < 2 or np.ptp(s[around]) < 2:
            return float(s[i])
        s = np.linspace(s[around][0], s[around][-1], 41)


def _quadrature(integral: OneVariable, goal: Goal, eager: bool, rival: float) -> Plan:
    """`rival` is the price of the best plan so far."""
    asymptotics = integral.asymptotics
    if integral.crossing is not None:
        return _along(integral, integral.off_cancelled_poles(integral.crossing), goal, rival)
    crossing = integral.path.position if integral.path else _descend(integral, goal, eager)
    crossing = integral.off_cancelled_poles(crossing)
    if not (spans := integral.crossed(crossing)):
        return _along(integral, crossing, goal, rival)
    residues, log_size = plan_finite(asymptotics, spans, goal, "quadrature")
    goal.clock.check(residues.seconds)
    along = _along(integral, crossing, goal.beside(log_size), rival)
    contour = (replace(along.contour[0], indented=True),)
    return Combination.of(
        [along, residues], sum, "an integral and the poles it has crossed", "quadrature", contour
    )


def _along(integral: OneVariable, crossing: Exact, goal: Goal, rival: float) -> Plan:
    """The integral through `crossing`: by the trapezoid rule on a line, or else on a polygon."""
    asymptotics, count = integral.asymptotics, len(integral.integrand.factors)
    unit = count * gamma_seconds(goal.log_accuracy / LN2)
    if rival < _LINE_VALUES * unit:
        raise Unavailable("the series is quicker than planning a quadrature")
    line = _straight(integral, crossing, goal)
    if line:
        # A typical rule has 12 nodes for each unit of log accuracy. A given line is kept at a higher price.
        typical = (goal.log_accuracy + 20) * 12 * count * gamma_seconds(line.bits)
        if line.seconds < typical * (1 if integral.crossing is None else 7):
            return line
        rival = min(rival, line.seconds)
    if rival < _POLYGON_VALUES * unit:
        if line is None:
            raise Unavailable("the series is quicker than planning a curved path")
        return line
    side = asymptotics.side if asymptotics.sector >= 0 else integral.loop_side
    if abs(exact.to_float(crossing)) < contours.MAX_CROSSING:
        contour = integral.report(side, crossing, False)
    else:
        contour = integral.series_contour()
    if hidden_halves(asymptotics):
        with suppress(Unavailable):
            return plan_unfolded(integral, crossing, goal, contour)
    try:
        curved = plan_polygon(asymptotics, *routes.loop(integral, crossing, goal), goal, contour, rival)
    except (Unavailable, OverBudget):
        if line is None:
            raise
        return line
    return curved if line is None or curved.seconds < line.seconds else line


def _straight(integral: OneVariable, crossing: Exact, goal: Goal) -> Plan | None:
    """The trapezoid rule, if a line converges and is either given or passes the saddle well."""
    fixed = integral.crossing is not None
    if min(map(integral.asymptotics.vertical_rate, (1, -1))) < NO_DECAY or integral.asymptotics.sector <= 0:
        return None
    if integral.path.side if fixed else _saddle_is_far(integral):
        return None
    if max(abs(exact.to_float(crossing)), integral.asymptotics.reach) > _FARTHEST:
        return None
    try:
        line = plan_straight(Structure(integral.integrand), goal, [crossing], fixed)
    except (Unavailable, OverBudget):
        return None
    return replace(line, contour=(integral.path,)) if fixed else line


def _saddle_is_far(integral: OneVariable) -> bool:
    """Whether a saddle is so far out, and off the axis, that no line passes it well."""
    asymptotics = integral.asymptotics
    if not exact.sign(asymptotics.excess) or asymptotics.log_saddle > routes.MAX_LOG_SADDLE:
        return False
    if any(family.endless for family in integral.on_side(-asymptotics.side)):
        return False
    if asymptotics.log_saddle > _HUGE_SADDLE - 3:
        return True
    angle = max(asymptotics.saddle_angle(1), asymptotics.saddle_angle(-1), 0)
    depth = abs(exact.to_float(asymptotics.excess)) * math.exp(asymptotics.log_saddle)
    return depth * (1 - math.cos(angle)) > _FAR_SADDLE
