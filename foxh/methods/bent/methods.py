"""Quadrature on a bent contour, as a method of the engine."""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import arb

from foxh import contours, exact
from foxh.analysis import laurent
from foxh.analysis.coupled import Coupled
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.fan import Bent, Fan, Vector, axes, metric
from foxh.analysis.integrand import Integrand, Rough, dot
from foxh.analysis.magnitudes import log_sum
from foxh.analysis.position import Landscape
from foxh.analysis.structure import Structure
from foxh.bounds import bent as theorems
from foxh.bounds.rounding import in_doubles
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.methods.bent import bends, summation
from foxh.methods.bent.boxes import Boxes, design
from foxh.methods.method import Method, Search
from foxh.methods.plan import Combination, Goal, Plan, plan_constant
from foxh.numbers.balls import log_size, working_precision
from foxh.numbers.error_terms import Errors, Estimated, Proven

logger = logging.getLogger(__name__)

MAX_VARIABLES = 3  # in four, even three digits take 1e9 nodes
_SLOW_LINE = 0.25  # a straight contour that decays at a lower rate may be dearer than a bent one
_PLANNING_SECONDS = {2: 1.0, 3: 10.0}  # by the number of variables
_NARROWEST = 1e-4  # gap between the poles that is passed without crossing any
_REPULSION = 3.0  # of the crossing by the poles, whose nearness costs only a few more boxes
_FARTHEST_CROSSING = 1e3
_MAX_RADIUS = 1e9
_LOOP_RADII = 32 * 4.0 ** np.arange(8)  # at which decay is sought; factorial decay can set in late
_PROVEN_SHARE = 0.6  # of the sampled decay rate that the proof is content with
_PILOT_DEPTHS = (7.0, 15.0, 24.0)  # logs of the accuracies, relative to the mass, of sums that find the size
_UNSEEN = 2.0  # log of the factor by which the modulus on an ellipse may exceed its samples
_SURPRISE = 1.5  # log of the factor by which the value may be below the pilot sum's


class BentContour(Method[Coupled]):
    kind, name, routes = Coupled, "quadrature on a bent contour", ("quadrature",)

    def applies(self, integral: Coupled, search: Search) -> bool:
        if integral.integrand.nvars > MAX_VARIABLES or laurent.constant_order(integral.integrand):
            return False
        return any(integral.sides) or integral.structure.rate < _SLOW_LINE

    def worth_beating(self, integral: Coupled, search: Search) -> float:
        return 3 * _PLANNING_SECONDS.get(integral.integrand.nvars, math.inf)

    def plan(self, integral: Coupled, search: Search) -> Plan | None:
        integrand, goal = integral.integrand, search.goal
        if goal.floor == -math.inf:  # an absolute tolerance may be far easier than the relative one
            fan = Fan.cut_by(bends.walls(integrand), metric(integrand.rough), goal.clock)
            least = summation.least_price(len(fan.cones), integrand.nvars, goal)
            if least > search.found.price:
                return None
            goal.clock.check(least)
        if integral.given:
            return replace(_given(integral, integral.given, goal), contour=integral.given)
        point, margin = integral.admissible
        if margin > _NARROWEST:
            plan = _term(integrand, crossing_near(integrand, point), goal)
        else:
            plan = _continued(integral, search)
        return replace(plan, contour=tuple(contours.Line(c, True) for c in integral.crossing()))


def crossing_near(integrand: Integrand, point: np.ndarray) -> Vector:
    """Near the saddle, if there is one. `point` is one at which a straight contour separates the poles."""
    landscape = Landscape(integrand.rough, point)
    c, hessian = landscape.descend(point, _REPULSION)
    if np.abs(c - point).max() > _FARTHEST_CROSSING:
        c, hessian = point, np.eye(len(point))
    crossing = landscape.rounded(c, hessian)
    numerators = (f for f in integrand.factors if f.power > 0 and any(f.row))
    if any(exact.sign(exact.real(f.constant) + dot(f.row, crossing)) <= 0 for f in numerators):
        raise Unavailable("the contour is too close to a pole")
    return crossing


def default_contour(integrand: Integrand, crossing: Vector, clock: Clock) -> tuple[Bent, float]:
    """A bent contour that stands for the straight one through `crossing`, and a radius at which it decays."""
    guess = bends.guess(integrand, crossing, clock)
    bent = bends.contour(integrand, crossing, guess.fan, guess.bends)
    theorems.require_shallow(bent)
    theorems.require_unambiguous(bent)
    rough = in_doubles(integrand)
    _rates(rough._replace(logs=rough.logs.real + 0j), bent.far_directions, guess.radius, clock)
    return bent, guess.radius


def _rates(rough: Rough, directions: np.ndarray, radius: float, clock: Clock) -> np.ndarray:
    sampled = bends.sampled_rates(rough, directions, radius).min(axis=1)
    if sampled.min() < bends.SLOWEST / 4:
        raise Unavailable("the integrand does not decay exponentially along the bent contour")
    return theorems.decay_rates(rough, directions, radius, _PROVEN_SHARE * sampled, clock)


def _term(integrand: Integrand, crossing: Vector, goal: Goal) -> Plan:
    varying = integrand.settled().part(range(integrand.nvars))
    return _with_constant(integrand, *default_contour(varying, crossing, goal.clock), goal)


def _with_constant(integrand: Integrand, bent: Bent, radius: float, goal: Goal) -> Plan:
    constant = plan_constant(integrand.part([]), goal.relative(2), "quadrature")
    with working_precision(64):
        size = log_size(constant.run(goal.clock))
    floor = goal.floor - size if math.isfinite(size) else goal.floor
    plan = plan_bent(bent, radius, replace(goal, floor=floor))
    if integrand == bent.integrand:
        return plan
    return Combination.of([plan, constant], math.prod, "a product", "quadrature", ())


def _continued(integral: Coupled, search: Search) -> Plan:
    """Where no straight contour separates the poles, the residue of each crossed one is bent by itself."""
    terms = integral.terms(search.goal.clock)
    spare = math.log(len(terms) + 1)
    goal = replace(
        search.goal, log_accuracy=search.goal.log_accuracy + 3 + spare, floor=search.goal.floor - spare
    )
    plans: list[Plan] = []
    for integrand, crossing in terms:
        if not integrand.nvars:
            plans.append(plan_constant(integrand, goal, "quadrature"))
        elif len(plans) and Structure(integrand.settled()).rate > NO_DECAY:
            plans.append(search.nested(integrand, "quadrature", tuple(map(contours.Line, crossing)), goal))
        elif laurent.constant_order(integrand):
            raise Unavailable("a bent contour cannot be continued across poles of higher order")
        else:
            plans.append(_term(integrand, crossing, goal))
        goal.clock.check(sum(plan.seconds for plan in plans))
    return Combination.of(
        plans, sum, "an integral and the residues of the poles it has crossed", "quadrature", ()
    )


def _given(integral: Coupled, paths: Sequence[contours.Standard], goal: Goal) -> Plan:
    varying = integral.integrand.settled().part(range(len(paths)))
    crossing = tuple(path.position for path in paths)
    if any(integral.sides):
        bent, radius = loop_contour(varying, crossing, integral.sides, goal.clock)
    else:
        bent, radius = default_contour(varying, crossing, goal.clock)
        theorems.require_absolute_convergence(bent)
    return _with_constant(integral.integrand, bent, radius, goal)


def loop_contour(
    integrand: Integrand, crossing: Vector, sides: Sequence[int], clock: Clock
) -> tuple[Bent, float]:
    """Wedges with the same integral as a product of loops, and a radius at which they decay.

    If the integrand decays both on a wedge and on the horizontal arm of its loop, then it does so in between,
    by the Phragmen-Lindelof principle. That is applied to one variable at a time.
    """
    theorems.require_loops_clear(integrand, crossing, sides)
    ends = [tuple(side * entry for entry in axis) for side, axis in zip(sides, axes(len(sides)))]
    theorems.require_no_factorial_growth(integrand, ends)
    arms = [(side, side / 2 + 1j, side / 2 - 1j) if side else (1j, -1j) for side in sides]
    directions = np.array([np.diag(choice) for choice in itertools.product(*arms)], dtype=complex)
    rough = in_doubles(integrand)
    for radius in _LOOP_RADII:
        if bends.sampled_rates(rough, directions, radius).min() > bends.SLOWEST:
            _rates(rough, directions, radius, clock)
            return bends.contour(integrand, crossing, *bends.wedges(integrand, sides, clock)), float(radius)
    raise Unavailable("the integrand does not decay exponentially along the loops, taken together")


def cover(bent: Bent, radius: float, tolerance: float, clock: Clock) -> tuple[Boxes, float]:
    """Boxes beyond which less than exp(tolerance) lies, and the log of a bound on that."""
    theorems.require_no_factorial_growth(bent.integrand, bent.bends)
    room, radius = theorems.clearances(bent), 2.0 ** math.ceil(math.log2(max(radius, *bent.starts)))
    rough = in_doubles(bent.integrand)
    rates = _rates(rough, bent.far_directions, radius, clock)
    while (tail := theorems.log_tail(bent, rough, room, rates, radius)) > tolerance:
        radius *= 2
        if radius > _MAX_RADIUS:
            raise Unavailable("the parameters are too large for a bent contour")
    return Boxes.graded(bent, room, radius), tail


def _log_size(bent: Bent, radius: float, goal: Goal) -> float:
    """About the log of the integral's size, from sums in doubles that go as deep as it takes."""
    boxes = cover(bent, radius, math.inf, goal.clock)[0]
    centre = float(boxes.log_values(-np.ones((1, boxes.low.shape[1])))[0].real[0])
    boxes = cover(bent, radius, centre - _PILOT_DEPTHS[0], goal.clock)[0]
    mass = float(log_sum(boxes.peaks(goal.clock)[0] + boxes.log_volumes))
    for depth in _PILOT_DEPTHS:
        if mass - depth < goal.floor + goal.log_accuracy:
            break
        rule = design(boxes, mass - depth, False, goal.clock)
        goal.clock.check(summation.price(rule, np.zeros(len(rule.boxes), dtype=int)))
        with working_precision(64):
            size = log_size(summation.sum_in_doubles(rule, goal.clock))
        if size > mass - depth + 1:
            return size
    return min(mass - depth, centre)


def plan_bent(bent: Bent, radius: float, goal: Goal) -> summation.BentPlan:
    clock = goal.clock
    tolerance = goal.tolerance(_log_size(bent, radius, goal) - _SURPRISE) - 1
    boxes, tail = cover(bent, radius, tolerance, clock)
    rule = design(boxes, tolerance - _UNSEEN * (not goal.certify), False, clock)
    precisions = summation.precisions(rule, tolerance, goal.guard, not goal.certify)
    # Complex constants move the poles away from the corners of the boxes, where the samples look for them.
    if goal.certify or bent.integrand.rough.constants.imag.any():
        clock.check(summation.price(rule, precisions))
        rule = design(boxes, tolerance, True, clock)
        precisions = summation.precisions(rule, tolerance, goal.guard, not goal.certify)
    logger.debug("bent contour: %d nodes in %d boxes", rule.nodes, len(rule.boxes))
    with working_precision(64):
        errors: Errors = (Proven("bent tail", arb(tail).exp()),)
        if goal.certify:
            errors += (Proven("bent quadrature", arb(rule.log_error).exp()),)
        else:
            errors += (
                Estimated("sampled bent quadrature", arb(rule.log_error).exp()),
                Estimated("rounding in doubles", 2 * arb(tolerance).exp()),
            )
    return summation.BentPlan(
        rule=rule,
        precisions=precisions,
        bits=int(precisions.max(initial=53)) + 10,
        seconds=summation.price(rule, precisions),
        errors=errors,
        certified=goal.certify,
    )
