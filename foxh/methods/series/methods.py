"""Residue series in one variable, as methods of the engine."""

from __future__ import annotations

import math
from dataclasses import replace

from foxh import exact
from foxh.analysis.integrand import ONE, Argument, Power
from foxh.analysis.one_variable import OneVariable
from foxh.methods.loops.routes import is_near_circle
from foxh.methods.method import Method, Search
from foxh.methods.plan import Plan
from foxh.methods.prices import QUICK_SECONDS
from foxh.methods.series.circle import plan_on_circle
from foxh.methods.series.hypergeometric import plan_hypergeometric
from foxh.methods.series.truncation import ResiduePlan, plan_asymptotic, plan_series

_CIRCLE_SECONDS = 0.05  # to plan and sum the remainder of one on its circle


class EmptyLoop(Method[OneVariable]):
    """A converging loop that holds no pole gives zero."""

    kind, name, decisive = OneVariable, "an empty loop", True

    def applies(self, integral: OneVariable, search: Search) -> bool:
        return integral.is_loop and not integral.closing

    def plan(self, integral: OneVariable, search: Search) -> Plan:
        route = "residues" if search.route == "auto" else search.route
        return ResiduePlan.of([], 2, (), route, integral.series_contour())


class NearerSheet(Method[OneVariable]):
    """A loop round one simple gamma(z) allows any factor exp(2 pi i k z). This takes arg x towards 0."""

    kind, name, decisive = OneVariable, "a change of sheet", True

    def applies(self, integral: OneVariable, search: Search) -> bool:
        single = integral.is_loop and len(integral.closing) == 1
        return single and abs(_turns(integral)) >= 0.501 and integral.closing[0].simple

    def plan(self, integral: OneVariable, search: Search) -> Plan:
        (family,), k = integral.closing, -2 * round(_turns(integral))
        power = Power(k * family.constant, (k * family.scale,), Argument(-ONE))
        turned = replace(integral.integrand, powers=(*integral.integrand.powers, power))
        plan = search.nested(turned, search.route, None, search.goal.relative())
        return replace(plan, contour=integral.series_contour())


class Hypergeometric(Method[OneVariable]):
    """Rational scales make the series a few hypergeometric functions, which need no survey."""

    kind, name, routes = OneVariable, "hypergeometric series", ("residues",)

    def applies(self, integral: OneVariable, search: Search) -> bool:
        return integral.is_loop and bool(integral.closing)

    def plan(self, integral: OneVariable, search: Search) -> Plan | None:
        return plan_hypergeometric(integral, search.goal, QUICK_SECONDS if search.route == "auto" else 1)


class AsymptoticSeries(Method[OneVariable]):
    """At a large argument, a few residues on the other side leave a negligible integral along a line."""

    kind, name, routes = OneVariable, "the asymptotic series", ("quadrature",)

    def applies(self, integral: OneVariable, search: Search) -> bool:
        # Its smallest term is about exp(-|excess| saddle) times its first.
        asymptotics, excess = integral.asymptotics, abs(exact.to_float(integral.asymptotics.excess))
        if not (search.route == "auto" and integral.is_loop and excess):
            return False
        far = asymptotics.log_saddle > math.log(search.goal.log_accuracy / excess)
        return far and asymptotics.sector > 0

    def worth_beating(self, integral: OneVariable, search: Search) -> float:
        return 0

    def plan(self, integral: OneVariable, search: Search) -> Plan | None:
        return plan_asymptotic(integral, search.goal)


class Series(Method[OneVariable]):
    """The residues on the side where the loop converges."""

    kind, name, routes = OneVariable, "the residue series", ("residues",)

    def applies(self, integral: OneVariable, search: Search) -> bool:
        return bool(integral.asymptotics.side) or not _is_endless(integral)

    def worth_beating(self, integral: OneVariable, search: Search) -> float:
        return QUICK_SECONDS

    def plan(self, integral: OneVariable, search: Search) -> Plan:
        return plan_series(integral, search.goal)


class SeriesOnCircle(Method[OneVariable]):
    """There the terms fall only like a power, and the remainder of the series must be added."""

    kind, name, routes = OneVariable, "the series on its circle of convergence", ("residues",)

    def applies(self, integral: OneVariable, search: Search) -> bool:
        return is_near_circle(integral.asymptotics, search.goal) and _is_endless(integral)

    def worth_beating(self, integral: OneVariable, search: Search) -> float:
        return _CIRCLE_SECONDS

    def plan(self, integral: OneVariable, search: Search) -> Plan:
        return plan_on_circle(integral, search.goal)


def _is_endless(integral: OneVariable) -> bool:
    return any(family.endless for family in integral.closing)


def _turns(integral: OneVariable) -> float:
    return -integral.asymptotics.rough_log.imag * integral.closing[0].spacing / (2 * math.pi)
