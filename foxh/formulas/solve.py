"""A formula's value, limit or Laurent coefficients, to a given accuracy."""

from __future__ import annotations

import contextlib
import itertools
import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from flint import arb, ctx, fmpq

from foxh import exact
from foxh.budget import Budget, Clock, OverBudget, watched
from foxh.engine import many
from foxh.engine.methods import ROUTES
from foxh.engine.refine import Shortfall, enclose
from foxh.engine.request import LN10, MAX_DIGITS, whole_number
from foxh.errors import AccuracyError, FoxHError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.formulas import scalars, series, trees
from foxh.formulas.evaluator import MAX_ORDER, Evaluator, Values
from foxh.formulas.integrals import Call
from foxh.formulas.limits import Limit
from foxh.formulas.scalars import ZERO, Discrete, Imprecise, NotAnalytic, Singular
from foxh.formulas.series import TooShort, Value
from foxh.formulas.work import Work
from foxh.methods.plan import GUARD_BITS, Goal
from foxh.numbers.balls import LN2, Ball, radius, working_precision
from foxh.result import Result
from foxh.text.syntax import Node

logger = logging.getLogger(__name__)

_SPARE_DIGITS = 2  # in each part, so that a little cancellation needs no second pass
_SHARED_SPARE_DIGITS = 4  # more, since a second pass over many points would share nothing
_PILOT_DIGITS = 3  # for finding how long the series must be, which does not depend on the accuracy
_HOPELESS_BITS = 20_000  # beyond those asked for: a ball that is still too wide holds a singular point
_FLOOR_BITS = 100  # an integral that is this far below the square of the tolerance counts as zero
_BLIND_LENGTH = 64  # a denominator that is zero to so many orders is given up

Point = Mapping[str, Exact]


@dataclass(frozen=True)
class Options:
    digits: int
    method: str = "auto"
    certify: bool | None = None
    atol: Exact = ZERO
    budget: Budget = field(default_factory=Budget)

    @classmethod
    def read(cls, digits: Any, method: Any, certify: Any, atol: Any, budget: Any) -> Options:
        if not isinstance(method, str) or method not in ROUTES:
            raise ParameterError(f"method must be one of {', '.join(ROUTES)}, not {method!r}")
        if budget is not None and not isinstance(budget, Budget):
            raise ParameterError("budget must be a foxh.Budget, such as Budget(seconds=600)")
        if exact.sign(tolerance := exact.real_number(atol, "atol")) < 0:
            raise ParameterError("atol must not be negative")
        digits = whole_number(digits, "digits", 1, MAX_DIGITS)
        return cls(digits, method, None if certify is None else bool(certify), tolerance, budget or Budget())


def _under_sum(node: Node) -> bool:
    """Whether an integral is a term of a sum or of a series, where it may be zero and the whole not."""
    if node.kind == "sum" or (node.kind == "call" and node.text in ("sum", "diff")):
        return any(part.kind == "call" and part.text in ("mb", "series") for part in node.walk())
    return any(_under_sum(part) for part in node.parts if part.parts)


class Solver:
    """One formula at one point, within one budget."""

    def __init__(
        self, tree: Node, at: Point, options: Options, known: dict[Any, Result] | None = None
    ) -> None:
        self.tree, self.at, self.options = tree, at, options
        self.work = Work(0, Clock(options.budget), options.certify, options.method, known=known or {})
        self.lengths: dict[Any, int] = {}  # that the series needed
        self.forgiving = True  # whether an integral may have an absolute error
        self.zeros = exact.presuming()

    def refined(self, compute: Callable[[], Ball], atol: Exact, spare: int = _SPARE_DIGITS) -> Ball:
        """`compute` uses `self.work`, which each pass renews."""
        work, first = self.work, self.options.digits * LN10 + 1
        scale = atol if atol and exact.sign(1 - atol) > 0 else fmpq(int(self.forgiving))

        def one_pass(goal: Goal) -> Ball:
            accuracy = goal.log_accuracy - 2 + spare * LN10 + (goal.guard - GUARD_BITS) * LN2 / 2
            work.floor = fmpq(1, 2 ** int(2 * accuracy / LN2 + _FLOOR_BITS))
            work.log_accuracy, work.atol, work.methods, work.doubts = accuracy, scale * work.floor, set(), []
            try:
                return compute()
            except Imprecise as error:
                if ctx.prec > first / LN2 + _HOPELESS_BITS:
                    raise AccuracyError(str(error)) from None
                logger.debug("more precision is needed: %s", error)
                return arb("nan")

        with working_precision(64):
            tolerance = (exact.real_ball(atol) / 2).lower() if atol else None
        try:
            with watched(self.work.clock), exact.proving() if self.options.certify else self.zeros:
                return enclose(one_pass, Goal(first, self.work.clock), tolerance)
        except Shortfall as shortfall:
            raise AccuracyError(str(shortfall), shortfall.best and self.result(shortfall.best[1])) from None
        except Discrete as error:
            raise UndefinedError(str(error)) from None
        except (NotAnalytic, exact.Undecided) as error:
            raise AccuracyError(str(error)) from None
        except OverBudget as refusal:
            raise AccuracyError(f"{refusal}. Raise the budget, or ask for fewer digits") from None

    def result(self, ball: Ball) -> Result:
        method = min(self.work.methods) if len(self.work.methods) == 1 else "mixed"
        certified = not (self.work.doubts or self.zeros.presumed) and self.options.certify is not False
        return Result.of(ball, certified, method, (), self.options.digits)

    def value(self) -> Result:
        self.forgiving = bool(self.options.atol) or _under_sum(self.tree)

        def compute() -> Ball:
            try:
                value = series.centre(Evaluator(self.work).value(self.tree, self.at))
            except Singular as error:
                logger.debug("a limit is taken, since %s", error)
                value = Limit(self.tree, self.at, error, self.work, self.expansion).value()
            return scalars.finite(scalars.ball(value), "the value")

        return self.result(self.refined(compute, self.options.atol))

    def expansion(
        self,
        at: Values,
        slopes: Mapping[str, Exact],
        order: int,
        work: Work,
        kind: type[Evaluator] = Evaluator,
        tree: Node | None = None,
    ) -> Value:
        """To O(eps**(order + 1)), with each parameter moved by its slope times eps."""
        moved = {name: series.add(at[name], series.multiply(k, series.EPS)) for name, k in slopes.items()}
        key = tuple(slopes)
        length = self.lengths.get(key, 1)
        pilot = key not in self.lengths and order > 0
        while True:
            own = replace(work, length=length)
            if pilot:
                own = replace(own, log_accuracy=_PILOT_DIGITS * LN10, certify=False, methods=set(), doubts=[])
            try:
                found = kind(own).value(tree or self.tree, {**at, **moved})
            except TooShort:
                if length > _BLIND_LENGTH:
                    raise NotAnalytic(
                        "a denominator cannot be told from zero, or a contour may be pinched"
                    ) from None
                length *= 2
                continue
            except Imprecise:
                if not pilot:
                    raise
                pilot = False
                continue
            lacking = order + 1 - series.order_of(found)
            if lacking <= 0 and not pilot:
                self.lengths[key] = length
                return found
            length, pilot = length + int(max(lacking, 0)), False
            if length > 2 * MAX_ORDER:
                raise AccuracyError(f"the series would need over {2 * MAX_ORDER} terms")

    def coefficients(self, name: str, order: int) -> dict[int, Result]:
        balls: dict[int, Ball] = {}
        self.work.exact_poles = False
        if not exact.is_real(self.at[name]) and name in trees.not_analytic_in(self.tree):
            raise AccuracyError(f"re, im, abs and conj are not analytic, and {name} is complex")

        def compute() -> Ball:
            """A ball that is as far from its goal as the worst coefficient is from its own."""
            try:
                terms = series.terms_of(self.expansion(self.at, {name: fmpq(1)}, order, self.work))
            except Imprecise:  # a leading term may be zero
                self.work.exact_poles = True
                raise
            except Singular as error:
                raise UndefinedError(f"{error}, whatever {name} is") from None
            first = min([k for k, _ in terms] + [0])
            balls.clear()
            balls.update(
                {
                    k: scalars.finite(scalars.ball(terms.get((k, ()), ZERO)), "a coefficient")
                    for k in range(first, order + 1)
                }
            )
            sizes = [ball.abs_lower() for ball in balls.values()]
            largest = max(sizes, default=arb(0), key=lambda size: size.mid())
            share, atol = arb(10) ** -self.options.digits, exact.real_ball(self.options.atol) / 2
            allowed = [(share * (size if size > 0 else largest)).max(atol) for size in sizes]
            if not all(ball.is_exact() or limit > 0 for ball, limit in zip(balls.values(), allowed)):
                return max(balls.values(), key=lambda ball: radius(ball).mid())
            ratios = [
                radius(ball) / limit for ball, limit in zip(balls.values(), allowed) if not ball.is_exact()
            ]
            return arb(1, max(((ratio * share).upper() for ratio in ratios), default=arb(0)))

        try:
            self.refined(compute, ZERO, _SPARE_DIGITS + 1 + max(order, 0) // 2)  # residues cancel
        except AccuracyError as error:  # its best result is no coefficient
            raise AccuracyError(str(error)) from None
        leading = next((k for k, ball in balls.items() if k >= 0 or not ball.contains(0)), math.inf)
        return {k: self.result(ball) for k, ball in balls.items() if k >= leading}


def _integrals_at(tree: Node, at: Point, options: Options) -> list[Call]:
    """A dry run lists the integrals that a point needs."""
    digits = min(options.digits + _SHARED_SPARE_DIGITS, MAX_DIGITS)
    wanted: list[Call] = []
    clock = Clock(options.budget)
    with working_precision(int(digits * LN10 / LN2) + 32), watched(clock):
        try:
            Evaluator(Work(digits * LN10, clock, wanted=wanted)).value(tree, at)
        except (FoxHError, TooShort) as error:
            logger.debug("a point will be evaluated on its own: %s", error)
    return wanted


def shared_integrals(wanted: Iterable[Call], options: Options) -> dict[Any, Result]:
    """Those integrals that a plan serves which is shared with others of the same function."""
    digits = min(options.digits + _SHARED_SPARE_DIGITS, MAX_DIGITS)
    groups: dict[Any, list[Call]] = {}
    for call in dict.fromkeys(wanted):
        groups.setdefault((call.function, call.sheet), []).append(call)
    known: dict[Any, Result] = {}
    for (function, sheet), calls in groups.items():
        if len(calls) > 1:
            settings = (
                digits,
                options.method,
                None,
                options.certify,
                0,
                sheet if any(sheet) else 0,
                options.budget,
            )
            found = many.shared(function, [list(call.x) for call in calls], *settings)
            known |= {calls[place]: result for place, result in found.items()}
    return known


def shared(tree: Node, points: Sequence[Point], options: Options) -> dict[int, Result]:
    """The results, by place, at the points of which a shared plan serves an integral, and at no other."""
    wanted = [_integrals_at(tree, at, options) for at in points]
    known, found = shared_integrals(itertools.chain(*wanted), options), {}
    for place in [place for place, calls in enumerate(wanted) if any(call in known for call in calls)]:
        with contextlib.suppress(FoxHError):  # on its own, the point will name the cause
            found[place] = Solver(tree, points[place], options, known).value()
    return found


def outcomes(tree: Node, points: Sequence[Point], options: Options) -> Iterator[Result | FoxHError]:
    """The result at each point in turn, or the error that it raises. The budget is for each point."""
    each, known, clock = options.budget, {}, None
    if len(points) > 1:
        clock = Clock(replace(each, seconds=each.seconds * len(points)))  # it pays for shared work too
        # The dry runs may take a quarter of the time, and the shared integrals three quarters of the rest.
        brief = replace(options, budget=replace(each, seconds=each.seconds / 4))
        wanted = {call: None for at in points for call in _integrals_at(tree, at, brief)}
        share = clock.share(0.75 * clock.remaining / max(len(wanted), 1))
        known = shared_integrals(wanted, replace(options, budget=share.budget))
    for at in points:
        own = replace(options, budget=clock.share(each.seconds).budget) if clock else options
        try:
            yield Solver(tree, at, own, known).value()
        except FoxHError as error:
            yield error
