"""One variable on its circle of convergence, at or beyond the edge of the sector of the lines.

The edge is a singular point: the integrand there neither oscillates nor decays exponentially. A phase that
turns past it can go round it inside the circle, which gives the left series, or outside, which gives the
right one. If the integrand does not decay on the loops, these are Abel's sums.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import replace

from flint import acb

from foxh.analysis.integrand import ZERO, magnitude
from foxh.analysis.one_variable import OneVariable
from foxh.errors import Unavailable, UndefinedError
from foxh.methods.loops.methods import Quadrature
from foxh.methods.method import Method, Search, Shortlist
from foxh.methods.plan import Combination, Plan
from foxh.methods.series.methods import Series, SeriesOnCircle
from foxh.numbers.balls import Ball

_UNSEEN = 30 * math.log(10)  # a difference is sought to this log accuracy before the two are presumed equal


class BothWays(Method[OneVariable]):
    kind, name, decisive = OneVariable, "both ways round a singular point", True

    def applies(self, integral: OneVariable, search: Search) -> bool:
        return not integral.is_loop and (integral.is_turned or integral.has_two_loops)

    def plan(self, integral: OneVariable, search: Search) -> Plan:
        asymptotics, goal = integral.asymptotics, search.goal
        if asymptotics.sector == 0:  # by Abel's theorem, a limit needs the same power as the line does
            integral.refuse_slow_decay(ZERO, oscillates=False)
        deep = replace(goal.relative(max(_UNSEEN - goal.log_accuracy, 0)), certify=True)
        ways = [_one_way(integral, side, replace(search, goal=deep)) for side in (-1, 1)]
        goal.clock.check(sum(plan.seconds for plan in ways), max(plan.memory for plan in ways))
        if not acb(ways[0].run(goal.clock)).overlaps(acb(ways[1].run(goal.clock))):
            raise UndefinedError(
                "the integral diverges on lines, and an argument is on a circle of convergence "
                "on which the left and the right series have different sums"
            )
        # The next singular point is 2 pi times a scale further on. Past it there are more than two ways.
        steps = [2 * magnitude(f.row[0]) for f in integral.integrand.factors]
        if integral.is_turned and any(asymptotics.vertical_sign(h, k) <= 0 for h in (1, -1) for k in steps):
            raise Unavailable("turning the phase meets several singular points")
        if goal.certify or search.route == "ode":
            raise Unavailable("the ways round a singular point seem to agree, but that is not proven")
        both = Combination.of(ways, _union, self.name, ways[0].method, integral.series_contour())
        return replace(both, certified=False)


def _one_way(integral: OneVariable, side: int, search: Search) -> Plan:
    closed = OneVariable(integral.integrand)
    closed.loop_side = side
    search = replace(search, found=Shortlist(search.goal.clock))
    methods = (Quadrature(),) if search.route == "quadrature" else (Series(), SeriesOnCircle())
    plan = next(method for method in methods if method.applies(closed, search)).plan(closed, search)
    assert plan and plan.certified
    return plan


def _union(balls: Iterable[Ball]) -> Ball:
    return functools.reduce(acb.union, map(acb, balls))
