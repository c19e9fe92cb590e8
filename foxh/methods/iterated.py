"""Quadrature along loops in several variables, as an iterated integral.

One variable follows a line or a hyperbola. At each of its nodes the others are integrated along their
own paths, which bend round the poles as those move; so an inner loop is always the wider. Such
integrals often converge only in this iterated sense.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import acb, arb

from foxh import exact
from foxh.analysis.coupled import Coupled, largest_inner
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.integrand import Factor, Integrand, dot
from foxh.analysis.position import Landscape
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.methods.closing import falls_for_good, inner_verdicts
from foxh.methods.method import Method, Search, Shortlist
from foxh.methods.mixed import require_one_value
from foxh.methods.plan import Goal, Plan
from foxh.methods.turning import is_continued, worst_stages
from foxh.numbers.balls import Ball, log_size, working_precision
from foxh.numbers.error_terms import Errors, Estimated

_PLANNING_SECONDS = 0.01  # of one inner integral
_FIRST_STEP = 0.5
_MAX_HALVINGS = 8
_MAX_DISTANCE = 3000  # that the outer path is followed for
_OPENINGS = (math.pi / 4, math.pi / 14)  # angles between a loop and the real axis; the wide one is cheaper
_SURPRISE = 4.0  # the log of the factor by which the value may be below the integrand without a second pass
_FAR = 8  # times the reach of the parameters: the distance at which sizes are compared as the phases turn
_COARSE = 5.0  # the log accuracy of an inner integral that is only sized


@dataclass(frozen=True, eq=False)
class Outer:
    """s(u) = crossing + width (i sin(angle) sinh u + side cos(angle) (cosh u - 1)) for variable l."""

    integrand: Integrand
    l: int
    crossing: Exact
    side: int
    width: float
    angle: float
    inner: Callable[[Integrand, Goal], Plan]

    def plan_at(self, u: float, goal: Goal) -> tuple[Plan, acb]:
        """The inner integral at s(u), and s'(u) / (2 pi i)."""
        up, out = self.width * math.sin(self.angle), self.width * self.side * math.cos(self.angle)
        sinh, cosh = arb(u).sinh_cosh()
        s = self.crossing + exact.number(acb(out * (cosh - 1), up * sinh).mid())
        with inner_verdicts():
            plan = self.inner(self.integrand.substituted(self.l, s), goal)
        return plan, acb(up * cosh, -out * sinh) / (2 * arb.pi())

    def at(self, u: float, goal: Goal) -> acb:
        """The integrand in u. Arb's hypergeometric sums can fail at the few bits of a coarse goal."""
        for guard in (goal.guard, 4 * goal.guard, 16 * goal.guard):
            plan, weight = self.plan_at(u, replace(goal, guard=guard))
            goal.clock.check(plan.seconds, plan.memory)
            with inner_verdicts():
                if (value := weight * plan.run(goal.clock)).is_finite():
                    return value
        raise Unavailable("an inner integral cannot be resolved along the outer path")

    def size(self, u: float, goal: Goal) -> float:
        return log_size(self.at(u, replace(goal, log_accuracy=_COARSE, floor=-math.inf)))

    def reach(self) -> float:
        """The distance up to which the parameters matter."""
        rough = self.integrand.rough
        scales = abs(rough.rows[:, self.l])
        return 2 * float(((abs(rough.constants[scales > 0]) + 1) / scales[scales > 0]).max(initial=1))

    def value(self, u: float, goal: Goal) -> Ball:
        """As `at`; for a symmetric integrand, at u and -u together."""
        value = self.at(u, goal)
        return value.real * (2 if u else 1) if self.integrand.is_symmetric else value

    def total(self, nodes: np.ndarray, goal: Goal) -> Ball:
        return sum((self.value(u, goal) for u in nodes.tolist()), arb(0))


@dataclass(frozen=True, kw_only=True, eq=False)
class IteratedPlan(Plan):
    outer: Outer
    ends: tuple[float, float]  # of u
    goal: Goal  # of each inner integral
    tolerance: float

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        goal, (low, high) = replace(self.goal, clock=clock), self.ends
        step = _FIRST_STEP
        total = step * self.outer.total(np.arange(low, high + step / 2, step), goal)
        for _ in range(_MAX_HALVINGS):
            between = step * self.outer.total(np.arange(low + step / 2, high, step), goal)
            change, total, step = abs((between - total).mid()) / 2, (total + between) / 2, step / 2
            if step < _FIRST_STEP / 2 and log_size(change) < self.tolerance + _SURPRISE / 2:
                return total, (
                    Estimated("outer step", change),
                    Estimated("outer truncation", arb(self.tolerance).exp()),
                )
        raise Unavailable("the outer quadrature does not settle")

    def describe(self) -> str:
        name = self.outer.integrand.variable_names[self.outer.l]
        return f"trapezoid rule in {name} along {self.contour[self.outer.l]}, outermost"


def plan_iterated(
    integral: Coupled, l: int, goal: Goal, inner: Callable, contour: tuple, method: str, room: float
) -> IteratedPlan:
    """Variable l is outermost, along contour[l], which passes `room` from the nearest pole."""
    integrand, path = integral.integrand, contour[l]
    if path.side and integrand.rough.constants.imag.any():
        raise Unavailable("loops in coupled variables need real parameters")
    refusal = Unavailable("the iterated integral does not converge")
    for angle in _OPENINGS if path.side else (math.pi / 2,):
        outer = Outer(integrand, l, path.position, path.side, min(2 * room, 2.0), angle, inner)
        with working_precision(80):
            price = outer.plan_at(0, goal)[0].seconds + _PLANNING_SECONDS
            goal.clock.check(price * goal.log_accuracy)
            found = _extent(outer, goal)
            if found and is_continued(integral, goal.clock) and not _converges_on_the_way(outer, goal):
                refusal = Unavailable("as the phases turn, the iterated integral does not converge")
                continue
        if found:
            ends, centre, top = found
            tolerance = goal.tolerance(centre - _SURPRISE)
            depth = max(top - tolerance, 1)
            each = replace(
                goal,
                log_accuracy=depth + _SURPRISE + 3,
                floor=tolerance - _SURPRISE - math.log(_MAX_DISTANCE),
            )
            nodes = (ends[1] - ends[0]) * depth / (2 * min(angle, math.pi / 4))
            bits = goal.bits(depth + 20)
            return IteratedPlan(
                outer=outer,
                ends=ends,
                certified=False,
                goal=each,
                tolerance=tolerance,
                method=method,
                bits=bits,
                seconds=nodes * price,
                contour=contour,
            )
    raise refusal


def _extent(outer: Outer, goal: Goal) -> tuple[tuple[float, float], float, float] | None:
    """The range of u outside which the integrand is negligible, and its log size near 0 and at most."""
    reach, size = outer.reach(), partial(outer.size, goal=goal)
    top = centre = max(size(0), size(_FIRST_STEP))
    ends = [0.0, 0.0]
    for sign in (1,) if outer.integrand.is_symmetric else (1, -1):
        u, end, distances, sizes = 0.0, None, [], []
        while True:
            u += _FIRST_STEP
            distance, current = outer.width * math.sinh(u), size(sign * u)
            top = max(top, current)
            if distance > _MAX_DISTANCE or current > centre + 2 * goal.log_accuracy + 60:
                return None
            end = (end or u) if current <= goal.tolerance(centre - _SURPRISE) - 2 else None
            distances.append(distance)
            sizes.append(current)
            if end and distance > reach and (falls_for_good(distances, sizes) or _is_far(distances, sizes)):
                break
        ends[sign > 0] = sign * end
    return (ends[0], ends[1]), centre, top


def _converges_on_the_way(outer: Outer, goal: Goal) -> bool:
    """Wherever the turning phases make the far ends of the integrand largest."""
    far, loose = (
        math.asinh(_FAR * outer.reach() / outer.width),
        replace(goal, log_accuracy=0, floor=-math.inf),
    )

    def size(stage: Integrand) -> float:
        return max(replace(outer, integrand=stage).size(u, goal) for u in (far, -far))

    return all(
        _extent(replace(outer, integrand=stage), loose) for stage in worst_stages(outer.integrand, size)
    )


def _is_far(distances: list[float], sizes: list[float]) -> bool:
    """Whether the integrand falls like a power that is integrable, as far out as it is followed."""
    return distances[-1] > _MAX_DISTANCE / 4 and len(sizes) > 1 and sizes[-1] < sizes[-2] - 1


class Iterated(Method[Coupled]):
    """The last resort, where no straight contour converges."""

    kind, name, routes, proves = Coupled, "iterated quadrature", ("quadrature",), False

    def applies(self, integral: Coupled, search: Search) -> bool:
        straight = integral.structure.rate > NO_DECAY and not any(integral.sides)
        placed = bool(integral.given) or integral.admissible[1] > 1e-3
        return placed and not straight and not integral.integrand.is_perturbed

    def plan(self, integral: Coupled, search: Search) -> Plan:
        require_one_value(integral, search)
        order = sorted(range(integral.integrand.nvars), key=partial(largest_inner, integral.integrand))
        planners = (
            partial(_outermost, integral, search, l, side)
            for l in order[:3]
            for side in ((integral.sides[l],) if integral.given else (0, -1, 1))
        )
        found = Shortlist(search.goal.clock)
        found.try_all(planners, search.goal.clock.budget.seconds / 2)
        return found.best()


def _outermost(integral: Coupled, search: Search, l: int, side: int) -> Plan:
    contour = integral.contour([side * (k == l) for k in range(integral.integrand.nvars)])
    coupled = (f for f in integral.integrand.factors if f.power > 0 and sum(map(bool, f.row)) > 1)
    if not integral.separating and side and not all(_stays_clear(integral, f, l, side) for f in coupled):
        raise Unavailable("loops that do not separate the poles would cross those of a coupled factor")
    c = np.array([exact.to_float(path.position) for path in contour])
    landscape = Landscape(integral.integrand.rough, c)
    with np.errstate(divide="ignore"):
        room = (landscape.gaps(c) / np.abs(landscape.wall_rows[:, l])).min(initial=1)
    goal, method, given = search.goal, search.route, integral.given
    paths = None if integral.separating or not given else given[:l] + given[l + 1 :]

    def inner(integrand: Integrand, goal: Goal) -> Plan:
        return search.nested(integrand, method, paths, goal)

    return plan_iterated(integral, l, goal, inner, contour, "mixed" if method == "auto" else method, room)


def _stays_clear(integral: Coupled, factor: Factor, l: int, side: int) -> bool:
    """Whether the argument only moves away from the poles as s_l follows its loop."""
    c = [path.position for path in integral.given or ()]
    clear = exact.sign(exact.real(factor.constant) + dot(factor.row, c)) > 0
    return not factor.row[l] or (clear and exact.sign(factor.row[l]) == side)
