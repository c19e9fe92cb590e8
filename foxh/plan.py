"""What every method is asked for, and what it answers with: a plan that has a price and can be run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import arb

from foxh import exact, jets
from foxh.balls import LN2, Ball, working_precision
from foxh.budget import Clock, OverBudget
from foxh.errors import AccuracyError
from foxh.integrand import Integrand

GUARD_BITS = 32  # for the rounding errors of a sum; the balls show if more are needed


class Unavailable(AccuracyError):
    """A method does not apply to this integrand. Another may."""


@dataclass(frozen=True)
class Goal:
    """An error of exp(-nats) times the expected size, or of exp(floor) if that is larger."""

    nats: float
    clock: Clock
    floor: float = -math.inf
    certify: bool = False
    guard: int = GUARD_BITS

    def tolerance(self, log_size: float) -> float:
        return max(log_size - self.nats, self.floor)

    def bits(self, depth: float) -> int:
        """The working precision for terms up to exp(depth) times the tolerance."""
        return int(max(depth, 0) / LN2) + self.guard

    def relative(self, extra: float = 0) -> Goal:
        """For a factor of a product, to which an absolute tolerance does not apply."""
        return replace(self, nats=self.nats + extra, floor=-math.inf)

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
    certified: bool = False  # whether the radius is proven
    contour: tuple = ()

    @abstractmethod
    def compute(self, clock: Clock) -> Ball:
        """The work itself, at the working precision."""

    @abstractmethod
    def describe(self) -> str:
        """The plan in a sentence or two."""

    def run(self, clock: Clock) -> Ball:
        with working_precision(self.bits):
            return self.compute(clock)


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

    def compute(self, clock: Clock) -> Ball:
        return self.combine([part.run(clock) for part in self.parts])

    def describe(self) -> str:
        shown = [part.describe() for part in self.parts[:4]] + ["..."] * (len(self.parts) > 4)
        return "\n".join([self.summary + ":"] + ["  " + line for text in shown for line in text.splitlines()])


@dataclass(frozen=True, kw_only=True, eq=False)
class ConstantPlan(Plan):
    """The eps^0 coefficient of an integrand without variables."""

    integrand: Integrand

    def compute(self, clock: Clock) -> Ball:
        length = jets.constant_order(self.integrand) + 1
        if length < 1 or not self.integrand.coefficient:
            return arb(0)
        value = jets.coefficients(jets.constant_unit(self.integrand, length), length)[-1]
        return value.real if self.integrand.is_symmetric else value

    def describe(self) -> str:
        return "a product of gamma functions"


def plan_constant(integrand: Integrand, goal: Goal, method: str) -> ConstantPlan:
    largest = max(
        [abs(exact.to_complex(f.constant)) for f in integrand.factors] + [abs(integrand.rough.offset)]
    )
    bits = goal.bits(goal.nats + math.log(2 + largest))
    seconds = len(integrand.factors) * gamma_seconds(bits)
    return ConstantPlan(integrand=integrand, method=method, bits=bits, seconds=seconds, certified=True)


class Shortlist:
    """The plans that planners offered, and the reasons of those that had none."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.plans: list[Plan] = []
        self.refusals: list[Unavailable | OverBudget] = []

    def try_all(
        self, planners: Iterable[Callable[[], Plan]], enough: float, clock: Clock | None = None
    ) -> None:
        """Planning takes time too, so stop at a plan that needs less than `enough` seconds."""
        for planner in planners:
            if (clock or self.clock).expired:
                self.refusals.append(OverBudget("planning takes too long"))
                return
            try:
                plan = planner()
            except (Unavailable, OverBudget) as refusal:
                self.refusals.append(refusal)
                continue
            self.plans.append(plan)
            if plan.seconds < enough and self.clock.fits(0, plan.memory):
                return

    @property
    def affordable(self) -> bool:
        return any(self.clock.fits(plan.seconds, plan.memory) for plan in self.plans)

    def best(self) -> Plan:
        if self.plans:
            return min(self.plans, key=lambda plan: (not self.clock.fits(0, plan.memory), plan.seconds))
        kind = (
            OverBudget if any(isinstance(refusal, OverBudget) for refusal in self.refusals) else Unavailable
        )
        reasons = [reason for refusal in self.refusals for reason in str(refusal).split("; ")]
        raise kind("; ".join(dict.fromkeys(reasons)) or "no method applies")


# Prices in seconds, measured on one x86-64 core. Only their ratios and rough size matter.
def gamma_seconds(bits: float) -> float:
    """One complex gamma function."""
    return 12e-6 + 11e-8 * bits + 6e-11 * bits**2.1


def product_seconds(bits: float) -> float:
    """One complex multiplication, called from Python."""
    return 0.4e-6 + 0.6e-6 * (bits / 1000) ** 1.6


def ball_bytes(bits: float) -> float:
    return 160 + bits / 4
