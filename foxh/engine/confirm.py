"""A second route to a value whose error is only estimated."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import replace

from flint import acb, arb

from foxh import contours
from foxh.analysis.integrand import Integrand
from foxh.analysis.position import neighbour
from foxh.engine.choose import Chooser
from foxh.engine.methods import ROUTES
from foxh.engine.refine import refine
from foxh.errors import FoxHError
from foxh.methods.plan import Goal, Plan
from foxh.numbers.balls import Ball

logger = logging.getLogger(__name__)

# All second routes together may take this long, or this many times the price of the first.
_LEAST_SECONDS, _PRICE_RATIO = 1.0, 3


def other_routes(route: str) -> list[str]:
    """The named methods that are independent of a result's own."""
    return [other for other in ROUTES if other not in ("auto", route)]


def moved_contour(integrand: Integrand, paths: tuple) -> tuple | None:
    """Another contour among the same poles, if there is room for one."""
    if not all(isinstance(path, contours.Standard) for path in paths):
        return None
    moved = neighbour(integrand.rough, [path.position for path in paths])
    return moved and tuple(replace(path, crossing=c) for path, c in zip(paths, moved))


def disagreement(first: Chooser, plan: Plan, ball: Ball, goal: Goal, atol: arb | None) -> str | None:
    """A message if the first other route that reaches the point gives another value."""
    goal = replace(goal, clock=goal.clock.share(max(_LEAST_SECONDS, _PRICE_RATIO * plan.seconds)))
    for second in _choosers(first, plan):
        try:
            goal.clock.check()
            other = refine(second.plan, goal, atol)[1]
        except FoxHError as refusal:
            logger.debug("no confirmation by %s: %s", second.method, refusal)
            continue
        if acb(ball).overlaps(acb(other)):
            logger.debug("confirmed by %s", second.method)
            return None
        one, two = (value.mid().str(20, radius=False) for value in (ball, other))
        return f"there is no proof, and two routes disagree: {one} by {plan.method}, {two} by {second.method}"
    return None


def _choosers(first: Chooser, plan: Plan) -> Iterator[Chooser]:
    for route in other_routes(plan.method):
        yield Chooser(first.integrand, route, first.contour, first.oriented)
    if plan.method == "quadrature" and (paths := moved_contour(first.integrand, plan.contour)):
        yield Chooser(first.integrand, "quadrature", paths, first.oriented)
