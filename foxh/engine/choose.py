"""Splitting an integral into independent factors, and planning each by its cheapest method."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from foxh.analysis import laurent
from foxh.analysis.coupled import Coupled
from foxh.analysis.integral import Integral
from foxh.analysis.integrand import ONE, Integrand, pole_index
from foxh.analysis.one_variable import OneVariable
from foxh.budget import Clock, OverBudget
from foxh.engine.methods import METHODS
from foxh.engine.refine import refine
from foxh.errors import AccuracyError, FoxHError, Unavailable, UndefinedError
from foxh.lazy import cached_property
from foxh.methods.method import Method, Search, Shortlist
from foxh.methods.plan import Combination, Goal, Plan, plan_constant

logger = logging.getLogger(__name__)

_INSTANT_SECONDS = 1e-3  # a plan that is this quick is taken, since planning another would take as long
_SIGN_ACCURACY = 2.0  # the log accuracy that tells a value from zero
_SIGN_SECONDS = 2.0  # a true zero would take all the time that it is given


class Chooser:
    """Plans for one integral. It keeps the analysis, so that a harder goal does not repeat it."""

    def __init__(
        self, integrand: Integrand, method: str = "auto", contour: tuple | None = None, oriented: bool = True
    ) -> None:
        """`oriented` is that of `OneVariable`."""
        self.integrand, self.method, self.contour, self.oriented = integrand, method, contour, oriented
        self.groups = [[0]] if integrand.nvars == 1 else integrand.independent_groups()
        bare, fixed = integrand.coefficient is ONE or integrand.coefficient == 1, False
        for p in integrand.powers:
            bare = bare and not p.constant
        for f in integrand.factors:
            if not any(f.row):
                fixed = True
                if f.power > 0 and not f.slope and pole_index(f.constant) is not None:
                    raise UndefinedError("a numerator factor that holds no variable is at a pole of gamma")
        self.whole = bare and not fixed and len(self.groups) == 1
        self.parts: list[Integral] = []
        for group in self.groups:
            part = integrand if self.whole else integrand.part(group)
            paths = contour and tuple(contour[l] for l in group)
            self.parts.append(OneVariable(part, paths, oriented) if len(group) == 1 else Coupled(part, paths))

    @cached_property
    def is_real(self) -> bool:
        if self.whole:
            return self.parts[0].is_real
        constant = self.integrand.part([])
        plain = replace(constant, powers=tuple(p for p in constant.powers if p.constant))
        return plain.is_symmetric and all(part.is_real for part in self.parts)

    def plan(self, goal: Goal, among: Sequence[Method] = ()) -> Plan:
        if self.whole:
            return cheapest(self.parts[0], self.method, goal, among)
        each = goal.relative(math.log(len(self.parts) + 1))
        plans = self._factors(each, among)
        methods = {plan.method for plan in plans} or {"residues" if self.method == "auto" else self.method}
        method = methods.pop() if len(methods) == 1 else "mixed"
        paths = {l: path for group, plan in zip(self.groups, plans) for l, path in zip(group, plan.contour)}
        contour = tuple(paths[l] for l in sorted(paths))
        plans.append(plan_constant(self.integrand.part([]), each, method))
        return Combination.of(plans, math.prod, "a product of independent factors", method, contour)

    def _factors(self, goal: Goal, among: Sequence[Method]) -> list[Plan]:
        """A plan for each part. Refusals wait, so that their kind does not depend on the parts' order."""
        refusals: list[AccuracyError] = []
        for part in self.parts:
            try:
                part.require_defined(goal.clock)
            except AccuracyError as refusal:
                refusals.append(refusal)
        plans = []
        for part in () if refusals else self.parts:
            try:
                plans.append(cheapest(part, self.method, goal, among))
            except AccuracyError as refusal:
                refusals.append(refusal)
            except UndefinedError as error:
                # All phases turn together, so a zero of another factor may cancel a pole or a jump.
                others = [partial(cheapest, other, "auto") for other in self.parts if other is not part]
                constant = partial(plan_constant, self.integrand.part([]), method="residues")
                if excludes_zero(constant, goal.clock) and all(excludes_zero(f, goal.clock) for f in others):
                    raise
                raise Unavailable(f"one factor may be zero, and for another {error}") from None
        if refusals:
            raise refusals[0]
        return plans


def excludes_zero(planner: Callable[[Goal], Plan], clock: Clock) -> bool:
    """Whether the value is proven not to be zero."""
    try:
        goal = Goal(_SIGN_ACCURACY, clock.share(_SIGN_SECONDS), certify=True)
        return not refine(planner, goal)[1].contains(0)
    except FoxHError:
        return False


def cheapest(integral: Integral, route: str, goal: Goal, among: Sequence[Method] = ()) -> Plan:
    """Ask each method in turn for a plan, until no later one is worth planning."""
    integral.require_defined(goal.clock)
    found = Shortlist(goal.clock)
    search = Search(goal, route, found, _nested)
    for method in among or METHODS:
        allowed = route == "auto" or method.routes is None or route in method.routes
        if not (allowed and isinstance(integral, method.kind)):
            continue
        if found.plans and found.affordable and found.price < method.worth_beating(integral, search):
            continue
        try:
            if not method.applies(integral, search):
                continue
            if goal.certify and not method.proves:
                raise Unavailable(f"there is no proven bound for {method.name}")
            goal.clock.check()
            if plan := method.plan(integral, search):
                logger.debug("%s: about %.2g s at %d bits", method.name, plan.seconds, plan.bits)
                if plan.seconds < _INSTANT_SECONDS and (not plan.memory or goal.clock.fits(0, plan.memory)):
                    return plan
                found.plans.append(plan)
        except (Unavailable, OverBudget) as refusal:
            logger.debug("%s: %s", method.name, refusal)
            found.refusals.append(refusal)
        if method.decisive:
            break
    return found.best()


def _nested(integrand: Integrand, method: str, contour: tuple | None, goal: Goal) -> Plan:
    """For an inner integral. One with a pole in eps must keep its factors together."""
    order = laurent.constant_order(integrand)
    if order < 0 or not integrand.nvars:
        return plan_constant(integrand.part([]), goal, "residues")
    if order > 0:
        return cheapest(Coupled(integrand, contour), method, goal)
    return Chooser(integrand.settled(), method, contour, oriented=False).plan(goal)
