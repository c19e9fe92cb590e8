"""From a user's request to a result."""

from __future__ import annotations

import logging
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from flint import acb, arb

from foxh import contours, exact
from foxh.analysis.integrand import Argument, Integrand
from foxh.analysis.origin import at_origin, is_coupled
from foxh.budget import Budget, Clock, OverBudget
from foxh.engine.choose import Chooser
from foxh.engine.confirm import disagreement, moved_contour
from foxh.engine.methods import ROUTES
from foxh.engine.nonzero import is_nonzero
from foxh.engine.proving import affordable_proof
from foxh.engine.refine import Shortfall, refine
from foxh.engine.refusal import explained
from foxh.errors import AccuracyError, FoxHError, ParameterError, Unavailable, UndefinedError
from foxh.exact.presumption import unproven
from foxh.methods.bent.surfaces import equivalent_lines
from foxh.methods.plan import Goal, Plan
from foxh.notation import layouts
from foxh.notation.integrands import Linear
from foxh.numbers.balls import Ball, working_precision
from foxh.result import Result

logger = logging.getLogger(__name__)

MAX_DIGITS = 10_000
MAX_SHEET = 10**6
LN10 = math.log(10)
_DEFAULT_BUDGET = Budget()
_ROUNDING_ROOM = (
    1.0  # a factor e, so that the error still meets the goal once the value is rounded to decimals
)


class Function(Protocol):
    """What the engine reads of a `FoxH`: the gamma arguments above and below the bar."""

    _above: tuple[Linear, ...]
    _below: tuple[Linear, ...]
    _names: tuple[str, ...]
    nvars: int


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    whole = type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
    if not (whole and low <= int(value) <= high):
        raise ParameterError(f"{name} must be a whole number from {low:,} to {high:,}, not {str(value)[:30]}")
    return int(value)


def integrand_at(function: Function, x: Any, sheet: Any = 0) -> Integrand:
    """The integrand of `function` at the user's arguments."""
    count = function.nvars
    if count == 1 and type(sheet) is int and not sheet and (plain := exact.rationals((x,))):  # the usual call
        return Integrand.build(function._above, function._below, [Argument(plain[0])], function._names)
    values = list(x) if layouts.is_sequence(x) else [x]
    if len(values) != count:
        raise ParameterError(
            f"x has {len(values)} entries, but the function has {count} variable{'s' * (count > 1)}"
        )
    sheets = layouts.items(sheet, "sheet", count) if layouts.is_sequence(sheet) else [sheet] * count
    arguments = [
        Argument(
            exact.number(value, f"x[{l}]" if count > 1 else "x"),
            whole_number(k, "sheet", -MAX_SHEET, MAX_SHEET),
        )
        for l, (value, k) in enumerate(zip(values, sheets))
    ]
    return Integrand.build(function._above, function._below, arguments, function._names)


@dataclass(slots=True)
class Request:
    """A checked request, ready to plan."""

    chooser: Chooser
    contour: tuple | None
    removed: int  # variables that the limit at zero arguments takes away; the chooser sees only the others
    certify: bool | None
    clock: Clock
    presumed: str = ""  # a number that had to be taken for zero, without proof, to read the request

    @classmethod
    def read(
        cls,
        function: Function,
        x: Any,
        method: str,
        contour: Any,
        certify: bool | None,
        sheet: Any,
        budget: Any,
    ) -> Request:
        if not isinstance(method, str) or method not in ROUTES:
            raise ParameterError(f"method must be one of {', '.join(ROUTES)}, not {method!r}")
        if budget is not None and not isinstance(budget, Budget):
            raise ParameterError("budget must be a foxh.Budget, such as Budget(seconds=600)")
        clock = Clock(budget or _DEFAULT_BUDGET)
        with exact.presuming() as scope:
            paths = None if contour is None else contours.read(contour, function.nvars)
            request = cls._of(integrand_at(function, x, sheet), method, paths, certify, clock)
        if scope.presumed and certify:
            raise AccuracyError(f"no proven bound can be had: {unproven(scope.presumed)}")
        return replace(request, certify=False, presumed=scope.presumed) if scope.presumed else request

    @classmethod
    def _of(
        cls, integrand: Integrand, method: str, paths: tuple | None, certify: Any, clock: Clock
    ) -> Request:
        zeros: tuple[int, ...] = ()
        for l, power in enumerate(integrand.powers):
            if not power.base.value:
                zeros += (l,)
        kept, coupled, count = paths, False, integrand.nvars
        if paths and isinstance(paths[0], contours.Surface):
            if zeros or certify:
                raise AccuracyError(
                    "a Surface is checked by sampling, so it allows no proof and no argument 0"
                )
            kept, certify = equivalent_lines(integrand, paths[0], clock), False
        elif zeros:
            coupled = any(is_coupled(integrand, l) for l in zeros)
            integrand, kept = at_origin(integrand, zeros, paths, clock, partial(is_nonzero, clock=clock))
        try:  # a coupled argument that tends to zero moves the others' circle, to either side of them
            chooser = Chooser(integrand, method, kept, oriented=not coupled)
        except UndefinedError as error:
            raise _verdict(error, coupled) from None
        removed = count - integrand.nvars
        return cls(chooser, paths, removed, None if certify is None else bool(certify), clock)

    def goal(self, digits: float, proving: bool = False) -> Goal:
        """`proving` asks for a proof, though the user did not insist on one."""
        return Goal(digits * LN10 + _ROUNDING_ROOM, self.clock, -math.inf, proving or self.certify is True)

    def result(self, plan: Plan, ball: Ball, digits: int, proving: bool = False) -> Result:
        paths: Sequence = plan.contour
        ball = ball.real if isinstance(ball, acb) and self.chooser.is_real else ball
        if self.removed:
            paths = [replace(path, indented=True) for path in paths] if self.contour is None else paths
            count = self.removed + self.chooser.integrand.nvars
            paths = [*paths, *[contours.Line(0, indented=True)] * count][:count]
        certified = (proving or self.certify is True) and plan.certified
        return Result.of(ball, certified, plan.method, self.contour or tuple(paths), digits)

    def solve(self, digits: int, atol: arb | None = None) -> Result:
        try:
            return self._solve(digits, atol)
        except UndefinedError as error:
            raise _verdict(error, not self.chooser.oriented) from None

    def _solve(self, digits: int, atol: arb | None) -> Result:
        if self.certify is None:
            try:
                with exact.proving():
                    plan, ball = refine(
                        partial(affordable_proof, self.chooser), self.goal(digits, True), atol
                    )
                    return self.result(plan, ball, digits, True)
            except AccuracyError as refusal:
                logger.debug("no proof, so an estimate is made: %s", refusal)
        with exact.proving() if self.certify else exact.presuming(self.presumed):
            return self._refined(digits, atol)

    def _refined(self, digits: int, atol: arb | None) -> Result:
        goal = self.goal(digits)
        try:
            plan, ball = refine(self.chooser.plan, goal, atol)
        except Shortfall as shortfall:
            best = shortfall.best and self.result(shortfall.best[0], shortfall.best[1], digits)
            raise AccuracyError(str(shortfall), best) from None
        except (OverBudget, Unavailable) as refusal:
            raise AccuracyError(explained(refusal, self.chooser, goal)) from None
        result = self.result(plan, ball, digits)
        if self.certify is None and (conflict := disagreement(self.chooser, plan, ball, goal, atol)):
            raise AccuracyError(conflict, result)
        return result


def _verdict(error: UndefinedError, coupled: bool) -> FoxHError:
    """There may be a limit at a coupled zero argument, though the first term there has no value."""
    if coupled:
        return AccuracyError(f"the limit at 0 is not known, since in the other variables {error}")
    return error


def evaluate(
    function: Function,
    x: Any,
    digits: Any,
    method: str,
    contour: Any,
    certify: bool | None,
    atol: Any,
    sheet: Any,
    budget: Any,
) -> Result:
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    floor = None
    if not (type(atol) is int and atol == 0) and (tolerance := exact.real_number(atol, "atol")):
        if exact.sign(tolerance) < 0:
            raise ParameterError("atol must not be negative")
        with working_precision(64):
            floor = (exact.real_ball(tolerance) / 2).lower()
    return Request.read(function, x, method, contour, certify, sheet, budget).solve(digits, floor)


def second_contour(function: Function, x: Any, result: Result, sheet: Any = 0) -> tuple | None:
    """Another contour with the same value as that of `result`, to confirm it by quadrature; or None."""
    try:
        integrand = integrand_at(function, x, sheet)
    except FoxHError:
        return None
    return moved_contour(integrand, result.contour) if all(p.base.value for p in integrand.powers) else None
