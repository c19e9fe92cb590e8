"""One sum of the mixed method: residues in one variable, and any method in the rest.

Only poles with parallel rows may lie on the closing side. Then every other numerator moves away from its
poles, and each residue is an H-function on its own default contour.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from flint import arb, fmpq

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.decay import NO_DECAY, least_rate
from foxh.analysis.directions import directions
from foxh.analysis.integrand import ZERO, Integrand
from foxh.budget import Clock
from foxh.errors import Unavailable, UndefinedError
from foxh.methods.cones.summation import SeriesPlan
from foxh.methods.plan import Goal, Plan, plan_constant
from foxh.methods.turning import worst_stages
from foxh.numbers.balls import Ball, log_size, radius
from foxh.numbers.error_terms import Errors, Estimated

logger = logging.getLogger(__name__)

Inner = Callable[[Integrand, Goal], Plan]

_PLANNING_SECONDS = 0.003  # of one inner integral
_MAX_TERMS = 100_000
_BLOCK = 6  # terms at least in a block whose size is compared with the next
_SURPRISE = 5.0  # the log of the factor by which the sum may be below its largest term without a second pass
_COARSE = 5.0  # the log accuracy of a term that is only sized
_ATTEMPTS = 4  # at one residue; it may be an exact zero
_STEADY = 0.9  # a slope that keeps this share of the one before has stopped flattening
_FARTHEST_DIP = 2000  # terms that still flatten here are taken to fall like a power for ever
_EDGE = 0.4123  # of a shell: an odd fraction, where no pole of simple parameters lies
_LEAST_RATE = 0.01  # the log of a ratio of terms
_FAR = 3  # times the reach of the parameters: the shell whose size is compared as the phases turn
_GENERIC = fmpq(389, 1009)  # its multiples keep away from the short fractions, modulo 1


@contextmanager
def inner_verdicts() -> Iterator[None]:
    """That an inner integral is undefined says nothing of the whole."""
    try:
        yield
    except UndefinedError as error:
        raise Unavailable("an inner integral has no value of its own") from error


@dataclass(frozen=True, eq=False)
class Closing:
    """The residues on one side in variable l, in shells of equal distance."""

    integrand: Integrand  # perturbed
    l: int
    families: tuple[int, ...]
    inner: Inner
    series: SeriesPlan | None  # if one converges, it shows how far out the terms matter

    def reach(self) -> float:
        """The shell up to which the terms may rise again: past every parameter, and the last hump."""
        rough = self.integrand.rough
        scales = np.abs(rough.rows[:, self.l])
        shells = np.abs(rough.constants) / np.where(scales > 0, scales, scales.max()) * scales.max()
        reach = 8 + 2 * float(shells[rough.rows.any(axis=1)].max())
        hump = max(map(self.series.last_pole, self.families)) if self.series else 0
        return max(reach, min(hump, _FARTHEST_DIP))

    def indices(self, j: int, shells: range) -> range:
        """Poles that coincide fall into one shell, as they must for their powers of 1 / eps to cancel."""
        factors = self.integrand.factors
        scale = max((factors[k].row[self.l] for k in self.families), key=lambda a: abs(exact.to_float(a)))
        origin = min(
            exact.to_float(factors[k].constant * scale / factors[k].row[self.l]) for k in self.families
        )
        ratio, constant = exact.to_float(factors[j].row[self.l] / scale), exact.to_float(factors[j].constant)
        low, high = (
            max(math.ceil((origin + shell - _EDGE) * ratio - constant), 0)
            for shell in (shells.start, shells.stop)
        )
        return range(low, high)

    def residues(self, shells: range) -> Iterator[Integrand]:
        return (self.integrand.residue(j, n, self.l) for j in self.families for n in self.indices(j, shells))

    def plan(self, residue: Integrand, goal: Goal) -> Plan:
        with inner_verdicts():
            return self.inner(residue, goal)

    def value(self, residue: Integrand, goal: Goal) -> Ball:
        """One that cancels within itself is evaluated again, or its error would pass for a rising term."""
        harder = goal
        for _ in range(_ATTEMPTS):
            plan = self.plan(residue, harder)
            goal.clock.check(plan.seconds, plan.memory)
            with inner_verdicts():
                value = plan.run(goal.clock)
            deficit = log_size(radius(value)) - goal.tolerance(log_size(value.abs_lower()))
            if not deficit > _SURPRISE / 2:
                break
            more = min(deficit + _SURPRISE, 3 * harder.log_accuracy + plan.bits)
            harder = replace(harder, log_accuracy=harder.log_accuracy + more, floor=harder.floor - more)
        return value

    def values(self, shells: range, goal: Goal) -> list[Ball]:
        return [self.value(residue, goal) for residue in self.residues(shells)]

    def size(self, shell: int, goal: Goal) -> float:
        """The log of the largest residue in three shells, from this one on."""
        # A floor would hide the trend of the negligible terms, so they too get a relative accuracy.
        coarse = replace(goal, log_accuracy=_COARSE, floor=-math.inf)
        size = max(map(log_size, self.values(range(shell, shell + 3), coarse)), default=-math.inf)
        logger.debug("the residues at shell %d have the log size %.4g", shell, size)
        if size == math.inf:
            raise Unavailable("the size of a residue cannot be found")
        return size


@dataclass(frozen=True, kw_only=True, eq=False)
class MixedPlan(Plan):
    closing: Closing
    goal: Goal  # of each term
    shells: int  # at least
    tolerance: float
    method: str = "mixed"

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        goal = replace(self.goal, clock=clock)
        total: Ball = arb(0)
        start, previous = 0, math.inf
        while start < _MAX_TERMS:
            stop = start + max(_BLOCK, start // 8)
            block = self.closing.values(range(start, stop), goal)
            total, largest = sum(block, total), max(map(log_size, block), default=-math.inf)
            size = largest + math.log(len(self.closing.families) * (stop - start))
            if stop >= self.shells and max(size, previous) < self.tolerance - 2:
                return total, (Estimated("mixed tail", arb(self.tolerance).exp()),)
            start, previous = stop, size
        raise Unavailable("the residues do not fall fast enough")

    def describe(self) -> str:
        return f"about {self.shells} residues in one direction, each an integral in the others"


def _families(integrand: Integrand, l: int, side: int) -> tuple[int, ...]:
    return tuple(j for j, f in enumerate(integrand.factors) if f.power > 0 and exact.sign(f.row[l]) == -side)


def along(integrand: Integrand, l: int) -> Asymptotics:
    """The asymptotics in variable l, with the others held fixed."""
    return Asymptotics(integrand.part([l]))


def likely_terms(integrand: Integrand, l: int, side: int, log_accuracy: float) -> float:
    """How many residues closing variable l to this side may take; infinite if it cannot be closed."""
    asymptotics, families = along(integrand, l), set(_families(integrand, l, side))
    if exact.sign(asymptotics.excess) == side or not asymptotics.integrand.factors:
        return math.inf
    if not families:
        return 0 if asymptotics.side == side else math.inf
    if not any(families <= set(table.factors) for table in directions(integrand)):
        return math.inf
    if exact.sign(asymptotics.excess):
        excess = abs(exact.to_float(asymptotics.excess))
        return math.exp(min(asymptotics.log_saddle + 1, 50)) + log_accuracy / excess / max(
            1 - asymptotics.log_saddle, 1
        )
    # The other variables change the ratio of the terms, so a side that looks divergent is still worth a try.
    rate = -side * asymptotics.rough_drift
    return log_accuracy / rate if rate > _LEAST_RATE else log_accuracy * (1 - rate) / _LEAST_RATE


def plan_mixed(
    integrand: Integrand,
    l: int,
    side: int,
    goal: Goal,
    inner: Inner,
    contour: tuple,
    series: SeriesPlan | None,
    continued: bool,
) -> Plan:
    """Close variable l to the left (-1) or the right (1), where `likely_terms` is finite.

    If the function is `continued` from |x|, the residues must converge on the way too.
    """
    given, integrand = integrand, integrand.perturbed()
    families = _families(integrand, l, side)
    if not families:
        return replace(plan_constant(integrand.part([]).scaled(ZERO), goal, "mixed"), contour=contour)
    closing = Closing(integrand, l, families, inner, series)
    price = (
        sum(closing.plan(first, goal).seconds + _PLANNING_SECONDS for first in closing.residues(range(2))) / 2
    )
    goal.clock.check(price * (10 + goal.log_accuracy / 4))
    shells, top = _probe(closing, goal, price)
    tolerance = goal.tolerance(top - _SURPRISE)
    if any(f.power < 0 for f in given.factors) and least_rate(given, directions(given)) <= NO_DECAY:
        # The function may be piecewise, and zeros can end the series of one piece in another. What is then
        # left out is as large as the residues would be without them, so those too must become negligible.
        generic = replace(closing, integrand=_without_cancellation(integrand))
        _probe(generic, replace(goal, log_accuracy=math.inf, floor=tolerance), 0)
    if continued:
        _probe_the_way(closing, goal, price)
    each = replace(
        goal, log_accuracy=goal.log_accuracy + _SURPRISE, floor=tolerance - _SURPRISE - 3 - math.log(shells)
    )
    bits = goal.bits(goal.log_accuracy + 20)
    return MixedPlan(
        closing=closing,
        goal=each,
        shells=shells,
        certified=False,
        tolerance=tolerance,
        bits=bits,
        seconds=price * shells,
        contour=contour,
    )


def _without_cancellation(integrand: Integrand) -> Integrand:
    """With generic denominators, whose zeros miss the poles. Lower constants make it the larger far out."""
    factors = list(integrand.factors)
    for j, f in enumerate(factors):
        if f.power < 0:
            shift = (j + 1) * _GENERIC
            factors[j] = f._replace(constant=f.constant - shift + shift.floor())
    return replace(integrand, factors=tuple(factors))


def falls_for_good(places: Sequence[float], sizes: Sequence[float]) -> bool:
    """Whether the last three log sizes fall at a steady or growing rate.

    Terms that fall ever more slowly may be in a dip: a falling power can hide a rising exp(sqrt(n)).
    """
    if len(sizes) < 2 or sizes[-1] > sizes[-2]:
        return False
    if sizes[-1] == -math.inf or places[-1] > _FARTHEST_DIP:
        return True
    if len(sizes) < 3 or not sizes[-2] < sizes[-3]:
        return False
    before, after = np.diff(sizes[-3:]) / np.diff(places[-3:])
    return bool(after <= _STEADY * before)


def _probe(closing: Closing, goal: Goal, price: float) -> tuple[int, float]:
    """Sample the terms ever farther out: the shell by which they are negligible, and their largest size."""
    reach = closing.reach()
    top, shells, shell, negligible, summit = -math.inf, [], 0, [], 0
    sizes: list[float] = []
    while True:
        size = closing.size(shell, goal)
        following = max(shell + 3, shell * 3 // 2)
        if size > (sizes[-1] if sizes else -math.inf):  # they may peak anywhere before the next sample
            top, summit = max(top, size), following
        shells.append(shell)
        sizes.append(size)
        if size + math.log(shell + 3) < goal.tolerance(top - _SURPRISE) - 3:
            negligible.append(shell)
            if len(negligible) > 1 and shell > reach and falls_for_good(shells, sizes):
                return max(negligible[0] * 2 // 3, summit, _BLOCK), top
        else:
            negligible.clear()
            if shell > 4 * reach + 64 and size > sizes[-2] > sizes[-3] or shell > _MAX_TERMS:
                raise Unavailable("the residues in one variable do not converge")
            if shell > 4 * reach + 64 and top == -math.inf:
                raise Unavailable("the residues in one variable all vanish")
            goal.clock.check(price * shell)
        shell = following


def _probe_the_way(closing: Closing, goal: Goal, price: float) -> None:
    """Raise unless the residues converge wherever the turning phases make them largest."""
    far, loose = int(_FAR * closing.reach()), replace(goal, log_accuracy=0, floor=-math.inf)
    for stage in worst_stages(closing.integrand, lambda at: replace(closing, integrand=at).size(far, goal)):
        try:
            _probe(replace(closing, integrand=stage), loose, price)
        except Unavailable as refusal:
            raise Unavailable(f"as the phases turn, {refusal}") from None
