"""What every method is asked for, and what it answers with: a plan that has a price and can be run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import arb

from foxh import exact
from foxh.analysis import laurent
from foxh.analysis.integrand import Integrand
from foxh.budget import Clock
from foxh.methods.prices import gamma_seconds
from foxh.numbers import jets
from foxh.numbers.balls import LN2, Ball, working_precision
from foxh.numbers.error_terms import Errors, add_errors

GUARD_BITS = 32  # for the rounding errors of a sum; the balls show if more are needed
_LEAST_LOG_ACCURACY = 1.0


@dataclass(slots=True, eq=False)  # never changed, but a frozen one takes four times as long to make
class Goal:
    """An error of exp(-log_accuracy) times the expected size, or of exp(floor) if that is larger."""

    log_accuracy: float  # the natural log of 1 / tolerance; all sizes in plans are natural logs
    clock: Clock
    floor: float = -math.inf
    certify: bool = False
    guard: int = GUARD_BITS

    def __post_init__(self) -> None:
        # A part of a sum that lies below the tolerance needs no digit, but prices and plans assume some.
        if self.log_accuracy < _LEAST_LOG_ACCURACY:
            self.log_accuracy = _LEAST_LOG_ACCURACY

    def tolerance(self, log_size: float) -> float:
        return max(log_size - self.log_accuracy, self.floor)

    def bits(self, depth: float) -> int:
        """The working precision for terms up to exp(depth) times the tolerance."""
        return int(depth / LN2) + self.guard if depth > 0 else self.guard

    def relative(self, extra: float = 0) -> Goal:
        """For a factor of a product, to which an absolute tolerance does not apply."""
        return replace(self, log_accuracy=self.log_accuracy + extra, floor=-math.inf)

    def beside(self, log_size: float) -> Goal:
        """For a part of a sum in which something of this size is already known."""
        return replace(self, floor=self.tolerance(log_size))


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(ABC):
    """A way to evaluate one integral. `run` gives a ball whose radius covers every source of error."""

    method: str  # "quadrature", "residues" or "mixed"
    bits: int  # working precision
    seconds: float  # estimated
    memory: float = 0  # estimated bytes
    certified: bool  # it is proven to give the integral, and `run` lets no estimated error through
    contour: tuple = ()

    @abstractmethod
    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        """The sum, at the working precision, and the errors that its radius does not cover.

        The sum may be an `arb` only if those errors are real too.
        """

    @abstractmethod
    def describe(self) -> str:
        """The plan in a sentence or two."""

    def run(self, clock: Clock) -> Ball:
        with working_precision(self.bits):
            total, errors = self.compute(clock)
            return add_errors(total, errors, self.certified) if errors else total


@dataclass(frozen=True, kw_only=True, eq=False)
class Combination(Plan):
    """The sum or the product of other plans."""

    parts: tuple[Plan, ...]
    combine: Callable[[Iterable[Ball]], Ball]  # sum or math.prod
    summary: str

    @classmethod
    def of(
        cls, parts: Sequence[Plan], combine: Any, summary: str, method: str, contour: tuple
    ) -> Combination:
        return cls(
            parts=tuple(parts),
            combine=combine,
            summary=summary,
            method=method,
            contour=contour,
            bits=max(part.bits for part in parts),
            seconds=sum(part.seconds for part in parts),
            memory=max(part.memory for part in parts),
            certified=all(part.certified for part in parts),
        )

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        return self.combine([part.run(clock) for part in self.parts]), ()

    def describe(self) -> str:
        shown = [part.describe() for part in self.parts[:4]] + ["..."] * (len(self.parts) > 4)
        return "\n".join([self.summary + ":"] + ["  " + line for text in shown for line in text.splitlines()])


@dataclass(frozen=True, kw_only=True, eq=False)
class ConstantPlan(Plan):
    """The eps^0 coefficient of an integrand without variables."""

    integrand: Integrand

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        length = laurent.constant_order(self.integrand) + 1
        if length < 1 or not self.integrand.coefficient:
            return arb(0), ()
        value = jets.coefficients(laurent.constant_unit(self.integrand, length), length)[-1]
        return value.real if self.integrand.is_symmetric else value, ()

    def describe(self) -> str:
        return "a product of gamma functions"


def plan_constant(integrand: Integrand, goal: Goal, method: str) -> ConstantPlan:
    largest = max(
        [abs(exact.to_complex(f.constant)) for f in integrand.factors] + [abs(integrand.rough.offset)]
    )
    bits = goal.bits(goal.log_accuracy + math.log(2 + largest))
    seconds = len(integrand.factors) * gamma_seconds(bits)
    return ConstantPlan(integrand=integrand, method=method, bits=bits, seconds=seconds, certified=True)
