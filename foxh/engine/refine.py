"""Raising the accuracy of a plan until its result meets the goal."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from flint import acb, arb

from foxh.budget import Clock, OverBudget
from foxh.errors import AccuracyError, Unavailable
from foxh.methods.plan import Goal, Plan
from foxh.numbers.balls import LN2, Ball, radius, working_precision
from foxh.numbers.error_terms import Errors

logger = logging.getLogger(__name__)

_MAX_PASSES = 12
# A result that is still all error at this much more `log_accuracy` is probably an exact zero.
_ZERO_SEARCH = 2500.0
_ZERO_SEARCH_SHARE = 0.3  # of the budget, for one pass of that search


class Shortfall(AccuracyError):
    """`best` is the last plan and its ball."""


@dataclass(frozen=True, kw_only=True, eq=False)
class _Computation(Plan):
    work: Callable[[], Ball]

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        return self.work(), ()

    def describe(self) -> str:
        return f"an expression in balls, at {self.bits} bits"


def enclose(compute: Callable[[Goal], Ball], goal: Goal, atol: arb | None = None) -> Ball:
    """`refine`, for an expression in balls. `compute` runs at a working precision that suits its goal."""

    def planner(goal: Goal) -> Plan:
        bits = goal.bits(goal.log_accuracy)
        return _Computation(work=lambda: compute(goal), method="", bits=bits, seconds=0, certified=True)

    return refine(planner, goal, atol)[1]


def refine(planner: Callable[[Goal], Plan], goal: Goal, atol: arb | None = None) -> tuple[Plan, Ball]:
    """A ball whose radius is at most exp(-goal.log_accuracy) times its size, or `atol`."""
    wanted, clock, best = goal.log_accuracy, goal.clock, None
    floor, depth, resolved = goal.floor, 0.0, True
    if atol is not None:
        with working_precision(64):
            floor = float(atol.log()) - 2
    goal = Goal(wanted + 1, clock, floor, goal.certify, goal.guard)
    for _ in range(_MAX_PASSES):
        try:
            plan = planner(goal)
            if (
                not resolved
                and plan.seconds > _ZERO_SEARCH_SHARE * clock.budget.seconds
                and goal.log_accuracy > 4 * wanted + 100
            ):
                break
            if goal.certify and not plan.certified:
                raise Unavailable(f"the plan for {plan.method} only estimates its error")
            clock.check(plan.seconds, plan.memory)
            ball = plan.run(clock)
            if logger.isEnabledFor(logging.DEBUG):
                logger.debug("%s: %d bits of the value are known", plan.describe(), ball.rel_accuracy_bits())
        except OverBudget as refusal:
            if best is None:
                raise
            if not resolved:
                break
            raise Shortfall(f"{refusal}. Raise the budget, or ask for fewer digits", best) from None
        depth = depth or plan.bits * LN2  # how far the terms were expected to cancel
        if not ball.is_finite():  # an argument of gamma could not be told from a pole
            goal = replace(goal, guard=2 * goal.guard + plan.bits)
            continue
        best = plan, ball.real if isinstance(ball, acb) and ball.imag.is_zero() else ball
        if ball.rel_accuracy_bits() > wanted / LN2 + 2:  # the usual case, and cheap to see
            return best
        with working_precision(64):
            error, size = radius(ball), ball.abs_lower()
            allowed = size * arb(-wanted).exp()
            allowed = allowed if atol is None else allowed.max(atol).lower()
            if error <= allowed:
                return best
            resolved = size > error
            deficit = float((error / allowed).log()) + 3 if allowed > 0 else math.inf
        more = deficit if resolved else min(deficit, max(goal.log_accuracy + 20, depth / 2))
        if not resolved and goal.log_accuracy > 3 * depth + _ZERO_SEARCH:
            break
        goal = replace(goal, log_accuracy=goal.log_accuracy + more, floor=goal.floor - more)
    if best is None:
        raise Shortfall("an argument of gamma cannot be told from a pole")
    if resolved:
        raise Shortfall("the error did not fall to the goal", best)
    raise Shortfall(
        f"the value cannot be told from zero: its size is below {best[1].abs_upper().str(2, radius=False)}. "
        "Give an absolute tolerance (atol) if that is enough; a larger budget looks further",
        best,
    )
