"""The plan: integrals at a starting point by another method, carried to the arguments by Taylor steps."""

from __future__ import annotations

import functools
import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from flint import acb, acb_poly, arb, arb_mat, fmpz

from foxh.bounds.taylor import TRANSITION_BITS, Step
from foxh.budget import Clock
from foxh.errors import Unavailable, UndefinedError
from foxh.methods.method import Planner
from foxh.methods.ode.curves import Curve
from foxh.methods.ode.fields import enclosure
from foxh.methods.ode.limits import Limit
from foxh.methods.ode.prices import greatest_stiffness, worth_sharpening
from foxh.methods.ode.relations import Vector
from foxh.methods.ode.starts import Start, plan_value
from foxh.methods.ode.system import System
from foxh.methods.plan import Goal, Plan
from foxh.numbers.balls import LN2, Ball, log_size, working_precision
from foxh.numbers.error_terms import Errors

logger = logging.getLogger(__name__)

_SPARE_BITS = 128  # precision is cheap, and this usually covers the growth of errors at the first attempt
_MAX_PARTS = 8  # into which a step is divided at once


@dataclass(frozen=True, kw_only=True, eq=False)
class Transport(Plan):
    curve: Curve
    system: System
    start: Start
    limit: Limit | None  # if the end is singular
    follows_definition: bool  # whether a limit along the curve is that of the turning phases
    goal: Goal
    nested: Planner

    def describe(self) -> str:
        end = ", and the limit at a singular point" * bool(self.limit)
        return (
            f"{len(self.system.basis)} differential equations, started by {self.start.route}, "
            f"in {sum(len(nodes) - 1 for nodes in self.start.paths)} Taylor steps{end}"
        )

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        try:
            return self._value(clock), ()
        except UndefinedError as error:
            if not self.follows_definition:
                raise Unavailable(f"along another way than that of the turning phases, {error}") from None
            if self.certified:
                raise
        # That there is no value is a claim, which needs proven starting values.
        start, goal = self.start._replace(probe_accuracy=-math.inf), replace(self.goal, certify=True)
        return replace(self, certified=True, start=start, goal=goal).compute(clock)

    def _value(self, clock: Clock) -> Ball:
        ways, bits = self._all_steps(clock)
        losses = [self._losses(steps) for steps in ways]
        loss = max(each[0] for each in losses)
        logger.debug("errors may grow by a factor exp(%.3g) along the path", loss)
        start = self._starting_values(replace(self.goal.relative(loss), clock=clock))
        with working_precision(bits):
            values = [self._follow(start, *way, clock) for way in zip(self.start.paths, ways, losses)]
        if not all(a.overlaps(b) for a, b in itertools.combinations(values, 2)):
            raise UndefinedError(
                "turning the phases of the arguments meets a singular point, and the ways round it differ"
            )
        value = functools.reduce(acb.union, values)
        return value.real if self._stays_real(start) else value

    def _all_steps(self, clock: Clock) -> tuple[list[list[Step]], int]:
        """Of each way, and a precision that leaves room for the growth of errors."""
        bits = self.bits + _SPARE_BITS
        while True:
            with working_precision(bits):
                ways = [list(self._steps(nodes, clock)) for nodes in self.start.paths]
                loss = max(self._losses(steps)[0] for steps in ways)
                if worth_sharpening(self.system, max(map(len, ways)), loss):
                    for step in itertools.chain(*ways):
                        step.sharpen(clock)
                    loss = max(self._losses(steps)[0] for steps in ways)
            needed = self.bits + int((loss + max(step.log_growth for steps in ways for step in steps)) / LN2)
            if needed <= bits:
                return ways, bits
            bits = needed + TRANSITION_BITS

    def _steps(self, nodes: Sequence[complex], clock: Clock) -> Iterator[Step]:
        """The system in z, where t = centre + stride z. The sides in log t lie in the steps' discs."""
        p = enclosure(self.system.denominator).left_shift(1)
        matrix = self.system.matrix()
        here, ahead = self.start.origin.log(self.curve), [acb(w) for w in reversed(nodes[1:])]
        while ahead:
            clock.check()
            t = acb_poly([centre := here.exp(), stride := ahead[-1].exp() - centre])
            step = Step(p(t), [[entry(t) * stride for entry in row] for row in matrix])
            if (excess := step.stiffness / greatest_stiffness(self.goal)) <= 1:
                here = ahead.pop()
                yield step
                continue
            parts = math.ceil(min(excess, _MAX_PARTS))
            ahead += [here + (ahead[-1] - here) * k / parts for k in range(parts - 1, 0, -1)]

    def _losses(self, steps: Sequence[Step]) -> list[float]:
        """The log of the factor by which an error made in each step, or after the last, may grow."""
        size = len(self.system.basis)
        weights, losses = arb_mat([[1] + [int(bool(self.limit))] * (size - 1)]), [0.0]
        with working_precision(64):
            for step in reversed(steps):
                weights *= step.transition
                losses.append(log_size(sum(weights.entries(), arb(0))))
        return [loss + math.log(len(losses)) for loss in reversed(losses)]

    def _starting_values(self, goal: Goal) -> list[acb]:
        """With z^n = sum_k (-1)^(n-k) S(n, k) (z)_k (DLMF 26.8.10), each is a sum of H-functions."""
        horn, integrand = self.curve.horn, self.curve.integrand(*self.start.origin)

        @functools.cache
        def rising(orders: Vector) -> acb:
            sign, inserted = horn.inserted(integrand, orders)
            if any(orders) or self.start.probe_accuracy < goal.log_accuracy:
                plan = plan_value(inserted, self.start.route, goal, self.nested)
            else:
                plan = self.start.probe
            goal.clock.check(plan.seconds, plan.memory)
            return acb(plan.run(goal.clock)) * sign

        def weight(n: int, k: int) -> fmpz:
            return fmpz.stirling_s2(n, k) * (-1) ** (n - k)

        with working_precision(self.bits + goal.bits(goal.log_accuracy)):
            return [
                sum(
                    (
                        rising(orders) * math.prod(map(weight, monomial, orders))
                        for orders in itertools.product(*(range(min(n, 1), n + 1) for n in monomial))
                    ),
                    acb(0),
                )
                for monomial in self.system.basis
            ]

    def _follow(
        self, values: list[acb], nodes: list[complex], steps: list[Step], losses: list[float], clock: Clock
    ) -> acb:
        if not all(value.is_finite() for value in values):
            return acb(arb(0, "inf"))
        for step, loss in zip(steps, losses[1:]):
            values = step.advance(values, int((self.goal.log_accuracy + loss) / LN2) + 4, clock)
        if self.limit is None:
            return values[0]
        return self.limit.value(acb(nodes[-1]).expm1(), values, self.goal.bits(self.goal.log_accuracy), clock)

    def _stays_real(self, start: list[acb]) -> bool:
        """Real values stay real under a real system, along the real axis."""
        polynomials = (enclosure(self.system.denominator), *itertools.chain(*self.system.matrix()))
        numbers = itertools.chain(start, *(p.coeffs() for p in polynomials))
        on_axis = not self.start.origin.turned and not any(
            w.imag for nodes in self.start.paths for w in nodes
        )
        return on_axis and all(number.imag.is_zero() for number in numbers)
