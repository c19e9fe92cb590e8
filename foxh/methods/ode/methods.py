"""The differential equations, as a method of the engine."""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Iterator
from dataclasses import replace

from foxh import contours
from foxh.analysis.coupled import Coupled
from foxh.analysis.integral import Integral
from foxh.analysis.integrand import Integrand, pole_index
from foxh.analysis.one_variable import OneVariable
from foxh.errors import Unavailable
from foxh.methods.dense import is_dense
from foxh.methods.method import Method, Search
from foxh.methods.ode.curves import Curve, inward_curve, turning_curves
from foxh.methods.ode.domain import Sector, Symbols
from foxh.methods.ode.fields import MAX_INPUT_BITS, TooWide
from foxh.methods.ode.limits import Limit
from foxh.methods.ode.polygons import clearance
from foxh.methods.ode.relations import Horn
from foxh.methods.ode.starts import cheapest_start
from foxh.methods.ode.system import System, derive, field_for, guess_recipe
from foxh.methods.ode.transport import Transport
from foxh.methods.ode.ways import Ways
from foxh.methods.plan import Plan
from foxh.numbers.balls import LN2, working_precision

logger = logging.getLogger(__name__)

_LEAST_SECONDS = 0.1  # for each integral of the basis: with its planning, the method is seldom quicker
_USUAL_ACCURACY = 70  # the `log_accuracy` up to which that holds
_LARGEST_LOG = 1e5  # of an argument in whole scales; the algebra writes out all its digits
_PLANNING_SHARE = 0.4  # of the time that is left, so that later methods get their turn
_MAX_CURVES = 3  # for which equations are derived
_UNSEEN_DIGITS = 30  # a reason why there is no value is sought to this many digits before one is presumed


class DifferentialEquation(Method[Integral]):
    """From a point where another method is cheap, the function is followed to its arguments."""

    kind, name, routes = Integral, "the differential equation", ("ode",)

    def worth_beating(self, integral: Integral, search: Search) -> float:
        order = 3 if isinstance(integral, Coupled) and is_dense(integral.structure) else 2
        basis: float = order ** min(integral.integrand.nvars, 5)
        return _LEAST_SECONDS * basis * max(search.goal.log_accuracy / _USUAL_ACCURACY, 1)

    def plan(self, integral: Integral, search: Search) -> Plan:
        assert isinstance(integral, OneVariable | Coupled)
        clock = search.goal.clock
        if search.found.affordable:  # so that planning never takes longer than what it may save
            clock = clock.impatient(search.found.price / max(integral.integrand.nvars**2, 2))
        elif search.route == "auto":
            clock = clock.impatient(_PLANNING_SHARE * clock.remaining)
        search = replace(search, goal=replace(search.goal, clock=clock))
        horn = _whole_scales(integral.integrand)
        sector, symbols = Sector(horn, search.goal.clock), Symbols(horn, search.goal.clock)
        contour = _contour(integral, horn, sector)
        refusals: list[Unavailable] = []
        for curve in itertools.islice(_turning_curves(horn, sector, symbols), _MAX_CURVES):
            try:
                return replace(_plan(curve, sector, symbols, search), contour=contour)
            except Unavailable as refusal:
                logger.debug("on the curve with the weights %s: %s", curve.weights, refusal)
                refusals.append(refusal)
        try:
            return replace(_plan(_inward_curve(horn, search), sector, symbols, search), contour=contour)
        except Unavailable as refusal:
            if sector.has_lines:
                refusals.append(
                    Unavailable("turning the phases passes too near singular points, or too many")
                )
            raise (*refusals, refusal)[0] from None


def _whole_scales(integrand: Integrand) -> Horn:
    if integrand.is_perturbed or not all(any(f.row) for f in integrand.factors):
        raise Unavailable("the differential equation does not serve for the residue at a multiple pole")
    if integrand.size_in_bits() > MAX_INPUT_BITS:
        raise Unavailable(f"a differential equation is derived from at most {MAX_INPUT_BITS:,} bits of input")
    horn = Horn(integrand)
    with working_precision(64):
        if not all(abs(horn.log_modulus(l)) < _LARGEST_LOG for l in range(horn.count)):
            raise Unavailable("the differential equation holds powers of the arguments that are too high")
    # Where a denominator cancels one of two poles that meet, the value is no limit in the constants.
    numerators = [(f.constant, row[0]) for f, row in zip(integrand.factors, horn.rows) if f.power > 0]
    for (a, left), (b, right) in itertools.permutations(numerators if horn.count == 1 else [], 2):
        if left > 0 > right and pole_index((left * b - right * a) / math.gcd(left, right)) is not None:
            raise Unavailable("left and right poles meet, so the differential equation need not hold")
    return horn


def _contour(integral: OneVariable | Coupled, horn: Horn, sector: Sector) -> tuple:
    """The default contour; or a given one, if it is plainly the same."""
    paths = integral.paths
    if paths and all(isinstance(path, contours.Standard) and path.indented for path in paths):
        return paths
    if paths:
        lines = all(isinstance(path, contours.Line) for path in paths)
        converge = lines and sector.position(horn.half_turns) > 0
        if not (converge and Coupled(integral.integrand, paths).separating):
            raise Unavailable("the differential equation gives the value on the default contour only")
        return paths
    crossing = integral.crossing() if isinstance(integral, Coupled) else [integral.home()]
    return tuple(contours.Line(c, True) for c in crossing)


def _turning_curves(horn: Horn, sector: Sector, symbols: Symbols) -> Iterator[Curve]:
    """Those whose arcs provably give the value of the definition."""
    for curve in turning_curves(horn, sector) if sector.has_lines else ():
        convex = sector.position(horn.half_turns) >= 0 and sector.position(curve.base_phases) > 0
        with working_precision(64):
            equivalent = not curve.turn or convex or curve.rejoins(symbols)
        if equivalent:
            yield curve


def _inward_curve(horn: Horn, search: Search) -> Curve:
    curve = inward_curve(horn, search.goal.clock)
    if horn.count > 1 and search.goal.certify:  # one digit of the series shows that it converges
        goal = replace(search.goal, log_accuracy=1.0, floor=-math.inf)
        plan = search.nested(horn.integrand, "residues", None, goal)
        goal.clock.check(plan.seconds, plan.memory)
        if not (plan.certified and plan.run(goal.clock).is_finite()):
            raise Unavailable("no series is proven to converge")
    return curve


def _plan(curve: Curve, sector: Sector, symbols: Symbols, search: Search) -> Transport:
    """The plan, with as much precision as the decisions of the algebra need."""
    goal = search.goal
    recipe, bits = guess_recipe(curve.horn, curve.weights, goal.clock), 2 * goal.bits(goal.log_accuracy)
    for _ in range(4):
        field = field_for(curve.horn, curve.weights, recipe, bits, goal)
        try:
            with working_precision(field.bits):
                system = derive(curve.horn, curve.weights, recipe, field, goal.clock)
                return _along(system, Ways(curve, system, sector, symbols, goal.clock), search)
        except (TooWide, ZeroDivisionError):
            bits = 2 * field.bits
    raise Unavailable("a coefficient of the differential equation cannot be told from zero")


def _along(system: System, ways: Ways, search: Search) -> Transport:
    goal, curve = search.goal, ways.curve
    # On another curve than the definition's, only a point where the function is analytic has one limit.
    follows_definition = curve.turn is None or ways.end_is_analytic
    if goal.certify and not follows_definition:
        raise Unavailable("the limit at this singular point is not proven to be that of the turning phases")
    limit = Limit(system, goal.clock) if ways.end_order else None
    reach = math.log1p(min(limit.reach, clearance(0j, ways.singular[:-1]) / 2)) if limit else 0.0
    start = cheapest_start(system, ways, reach, search)
    # Balls can show that an unbounded term is there, or that two ways differ, but never the opposite.
    presumed = len(start.paths) > 1 or bool(limit and not limit.always_exists and not ways.end_is_analytic)
    if len(start.paths) > 1 and curve.horn.count == 1:
        raise Unavailable("turning the phase meets a singular point; the value there is that of a series")
    if presumed and search.found.affordable:
        raise Unavailable("the differential equation cannot show that the value exists")
    if presumed and not goal.certify:
        sought = _UNSEEN_DIGITS * math.log(10) + curve.horn.integrand.size_in_bits() * LN2 / 4
        goal = replace(goal, log_accuracy=max(goal.log_accuracy, sought))
    bits = goal.bits(goal.log_accuracy) + max(map(ways.cancellation, start.paths))
    plan = Transport(
        method="ode",
        bits=bits + (2 * limit.equation.coefficients[-1].degree() if limit else 0),
        seconds=start.seconds,
        memory=start.probe.memory,
        certified=goal.certify,
        curve=curve,
        system=system,
        start=start,
        limit=limit,
        follows_definition=follows_definition,
        goal=goal,
        nested=search.nested,
    )
    if presumed and goal.certify:
        goal.clock.check(plan.seconds, plan.memory)
        plan.run(goal.clock)  # which raises where there is no value
        raise Unavailable("a value seems to exist in spite of a singular point, but that is not proven")
    return plan
