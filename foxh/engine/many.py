"""One function at many points, which share a plan where that is cheaper than a plan for each.

Every choice is made from prices, never from elapsed time. So the same list of points gives the same bits in
any process, unless the budget runs short. Another list may give a point other bits, within its error.
"""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flint import acb, arb

from foxh import contours, exact
from foxh.analysis.integrand import Argument
from foxh.budget import Budget, Clock
from foxh.engine.choose import Chooser
from foxh.engine.methods import METHODS
from foxh.engine.request import MAX_DIGITS, Function, Request, evaluate, whole_number
from foxh.errors import FoxHError, ParameterError, UndefinedError
from foxh.methods.plan import Goal
from foxh.methods.shared import Point, SharedPlan, Sharing, at
from foxh.notation import layouts
from foxh.numbers.balls import radius, working_precision
from foxh.result import Result

logger = logging.getLogger(__name__)

# What a single point costs beside its plan's price: in one variable, and in several, times their square.
_PLANNING_SECONDS, _COUPLED_PLANNING_SECONDS = 1e-4, 6e-4
_MANY_POINTS = 12  # from so many on, three are priced, since a series may be cheap at one end of a curve only
_LEAST_SECONDS = 0.01  # less work than this is not worth the planning of a shared sum
_MARGIN = 3.0  # log of the factor by which a second pass aims beyond what the first one lacked
_PLANNING_SHARE = 1 / 4  # of the time, at most, for a stage of planning
_OVERRUN = 4  # prices are rough; beyond one budget, a plan is given up at this multiple of its price


def evaluate_many(function: Function, points: Any, *options: Any) -> list[Result]:
    """`options` are those of `outcomes`. The first point that fails raises its error."""
    results = []
    for i, outcome in enumerate(outcomes(function, points, *options)):
        if isinstance(outcome, FoxHError):
            outcome.args = (f"{outcome} (at point {i})",)
            raise outcome
        results.append(outcome)
    return results


def outcomes(
    function: Function,
    points: Any,
    digits: Any = 30,
    method: str = "auto",
    contour: Any = None,
    certify: bool | None = None,
    atol: Any = 0,
    sheet: Any = 0,
    budget: Any = None,
) -> Iterator[Result | FoxHError]:
    """The result at each point in turn, or the error that it raises. The budget is for each point."""
    if not layouts.is_sequence(points):
        raise ParameterError("points must be a list of points")
    points = [list(x) if layouts.is_sequence(x) else [x] for x in points]
    options = digits, method, contour, certify, atol, sheet
    group = None if len(points) == 1 else _group(function, points, *options, budget)

    def alone(i: int) -> Result | FoxHError:
        try:
            return evaluate(function, points[i], *options, group.budget_left() if group else budget)
        except FoxHError as error:
            return error

    known: dict[int, Result | FoxHError] = {}
    if group:  # callers stop at the first error, so no work is shared with the points after it
        for i in (i for i in range(len(points)) if i not in group.points):
            known[i] = alone(i)
            if isinstance(known[i], FoxHError):
                group.stop_at(i)
                break
        known |= group.results(until_failure=True)
    for i in range(len(points)):
        yield known.pop(i) if i in known else alone(i)


def shared(function: Function, points: Sequence[list], *options: Any, **named: Any) -> dict[int, Result]:
    """The results, by place, at those points that a shared plan serves. No other point is evaluated."""
    group = _group(function, points, *options, **named)
    return group.results(until_failure=False) if group else {}


def _group(
    function: Function,
    points: Sequence[list],
    digits: Any,
    method: str,
    contour: Any,
    certify: bool | None,
    atol: Any,
    sheet: Any,
    budget: Any,
) -> _Group | None:
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    tolerance = exact.real_number(atol, "atol")
    # A surface is checked anew at each point, so its points share nothing.
    alone = contour is not None and isinstance(contours.read(contour, function.nvars)[0], contours.Surface)
    ones = [1] * function.nvars
    try:
        request = Request.read(function, ones, method, None if alone else contour, certify, sheet, budget)
    except UndefinedError:  # each point will say so
        return None
    if alone or request.presumed or exact.sign(tolerance) < 0 or not points:
        return None
    return _Group(request, digits, tolerance, points)


class _Group:
    """The points that a shared plan may serve. `request` is for the function at ones.

    One clock has the budgets of all points. It pays for shared work, and for each point that is left over.
    """

    def __init__(self, request: Request, digits: int, atol: exact.Exact, given: Sequence[list]) -> None:
        self.request, self.digits, self.atol = request, digits, atol
        self.integrand, self.each = request.chooser.integrand, request.clock.budget
        self.clock = Clock(replace(self.each, seconds=self.each.seconds * len(given)))
        with exact.proving():  # a point that needs an unproven zero is left to itself
            self.points = {i: point for i, x in enumerate(given) if (point := self._read(x))}
        self.found: dict[int, Result] = {}

    def budget_left(self) -> Budget:
        return self.each if self.clock.fits(self.each.seconds) else self.clock.share(self.each.seconds).budget

    def stop_at(self, place: int) -> None:
        self.points = {i: point for i, point in self.points.items() if i < place}

    def results(self, until_failure: bool) -> dict[int, Result]:
        with exact.proving():
            return self._results(until_failure) if len(self.points) > 1 else {}

    def _results(self, until_failure: bool) -> dict[int, Result]:
        goal = replace(self.request.goal(self.digits), certify=self.request.certify is not False)
        if self.atol:
            with working_precision(64):
                goal = replace(goal, floor=float(exact.real_ball(self.atol).log()) - _MARGIN)
        listed = list(self.points.values())
        sixths = (1, 3, 5) if len(listed) >= _MANY_POINTS else (3,)
        single = self._hurried(goal, Clock(self.each))
        rival = sum(self._single_price(listed[k * len(listed) // 6], single) for k in sixths) / len(sixths)
        try:
            plan = self._cheapest(listed, goal, rival)
            if plan and until_failure and (place := self._first_undefined(plan, goal)) is not None:
                self.stop_at(place)
                return self.results(until_failure=False)
            lacking = self._run(plan, list(self.points), goal)
            if len(lacking) > 1:  # the values were smaller than foreseen
                more = sorted(lacking.values())[len(lacking) * 9 // 10] + _MARGIN
                harder = replace(goal, log_accuracy=goal.log_accuracy + more, floor=goal.floor - more)
                self._run(
                    self._cheapest([self.points[i] for i in lacking], harder, rival), list(lacking), harder
                )
        except FoxHError as refusal:  # a single point will name the cause, if it has it too
            logger.debug("the remaining points share nothing: %s", refusal)
        return self.found

    def _hurried(self, goal: Goal, clock: Clock) -> Goal:
        """For planning, which may come to nothing. What one point cannot plan, many seldom can."""
        count = len(self.points)
        budgets = min(count * _PLANNING_SHARE, 1 + count * _PLANNING_SHARE**2)
        return replace(goal, clock=clock.impatient(budgets * self.each.seconds))

    def _first_undefined(self, plan: SharedPlan, goal: Goal) -> int | None:
        """If the plan leaves points out, a share of its price goes to looking at the first ones."""
        count = int(_PLANNING_SHARE * plan.seconds / self._planning_seconds) * (
            plan.points < len(self.points)
        )
        goal = replace(goal, clock=self.clock.impatient(plan.seconds / 2))
        for i, point in itertools.islice(self.points.items(), count):
            try:
                goal.clock.check()
                self._chooser(point).plan(goal)
            except UndefinedError:
                return i
            except FoxHError:
                break
        return None

    @property
    def _planning_seconds(self) -> float:
        count = self.integrand.nvars
        return _COUPLED_PLANNING_SECONDS * count**2 if count > 1 else _PLANNING_SECONDS

    def _read(self, x: list) -> Point | None:
        try:
            values = [exact.number(value) for value in x]
            if len(values) != self.integrand.nvars or any(map(exact.is_zero, values)):
                return None
            return tuple(Argument(value, p.base.sheet) for value, p in zip(values, self.integrand.powers))
        except ParameterError:
            return None

    def _chooser(self, point: Point) -> Chooser:
        return Chooser(at(self.integrand, point), self.request.chooser.method, self.request.contour)

    def _single_price(self, point: Point, goal: Goal) -> float:
        try:
            return self._chooser(point).plan(goal).seconds + self._planning_seconds
        except FoxHError:
            return goal.clock.budget.seconds

    def _cheapest(self, points: list[Point], goal: Goal, rival: float) -> SharedPlan | None:
        best, most_saved, route = None, 0.0, self.request.chooser.method
        goal = self._hurried(goal, self.clock)
        for method in METHODS if rival * len(points) > _LEAST_SECONDS else ():
            if isinstance(method, Sharing) and (route == "auto" or route in (method.routes or [route])):
                try:
                    plan = method.plan_many(self.integrand, points, self.request.contour, goal, rival)
                except FoxHError as refusal:
                    logger.debug("%s is not shared: %s", method.name, refusal)
                    continue
                if plan and plan.certified >= goal.certify and goal.clock.fits(plan.seconds, plan.memory):
                    logger.debug("%s: about %.2g s for %d points", method.name, plan.seconds, plan.points)
                    if (saved := plan.points * rival - plan.seconds) > most_saved:
                        best, most_saved = plan, saved
        return best

    def _run(self, plan: SharedPlan | None, places: list[int], goal: Goal) -> dict[int, float]:
        """Keep the results that meet the goal. For others, return the log of the factor that they lack."""
        if plan is None:
            return {}
        with working_precision(64):
            share = arb(-self.request.goal(self.digits).log_accuracy).exp()
            atol = (exact.real_ball(self.atol) / 2).lower()
        lacking, clock = {}, self.clock.share(max(self.each.seconds, _OVERRUN * plan.seconds))
        for place, ball, contour in plan.run(clock):
            i = places[place]
            if not ball.is_finite():
                continue
            if isinstance(ball, acb) and (ball.imag.is_zero() or self._chooser(self.points[i]).is_real):
                ball = ball.real
            with working_precision(64):
                error, allowed = radius(ball), (ball.abs_lower() * share).max(atol).lower()
                if not error <= allowed:
                    lacking[i] = float((error / allowed).log()) if allowed > 0 else goal.log_accuracy
                    continue
            paths = self.request.contour or contour
            self.found[i] = Result.of(ball, goal.certify, plan.method, paths, self.digits)
        return {i: lack for i, lack in lacking.items() if math.isfinite(lack)}
