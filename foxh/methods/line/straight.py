"""A plan for the trapezoid rule along one straight contour."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from foxh import exact
from foxh.analysis import laurent
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.integrand import Integrand, dot, pole_index
from foxh.analysis.magnitudes import pole_distance
from foxh.analysis.position import Landscape
from foxh.analysis.structure import Structure
from foxh.bounds import trapezoid
from foxh.budget import Clock
from foxh.contours import Line
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.lattice.lines import Lines
from foxh.methods.line.balls import BallSum, Scheme
from foxh.methods.line.bands import spread_of
from foxh.methods.line.design import Design, design
from foxh.methods.plan import Goal, Plan
from foxh.numbers import jets
from foxh.numbers.balls import Ball, log_size, working_precision
from foxh.numbers.error_terms import Errors, Estimated, add_errors

CLOSEST_POLE = 1e-7  # nearer than this, no lattice is affordable and doubles cannot plan one
# Work grows like depth^2 / (distance to a pole), and cancellation adds to the depth. So the contour
# minimizes the log of the integrand less this share of the depth times the log of that distance.
_REPULSION = 1 / 2
_SURPRISE = (
    1.5  # log of the factor by which a value may fall short of Laplace's estimate without a second pass
)
_LEAST_ACCURACY = 5.0
_BOUND_SECONDS = 1e-5  # for each knot of each factor, in balls


@dataclass(frozen=True, kw_only=True, eq=False)
class StraightPlan(Plan):
    """The eps^0 coefficient of an integral along one straight contour."""

    scheme: Scheme
    method: str = "quadrature"

    @property
    def design(self) -> Design:
        return self.scheme.rule

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        order = laurent.constant_order(self.design.lines.integrand)
        return self._sums(clock)[max(order, 0)]

    def coefficients(self, clock: Clock) -> list[Ball]:
        """The first Taylor coefficients of eps**laurent.constant_order times the integral."""
        with working_precision(self.bits):
            return [add_errors(total, errors, self.certified) for total, errors in self._sums(clock)]

    def _sums(self, clock: Clock) -> list[tuple[Ball, Errors]]:
        length, integrand = self.scheme.length, self.design.lines.integrand
        errors, radius = rule_errors(self.design, self.certified, clock), arb(self.scheme.eps_radius)
        parts: list[Ball] = [acb()] * length
        if not self.design.negligible:
            total = BallSum(self.scheme, clock)
            parts = [acb(part) * total.weight / radius**k for k, part in enumerate(total.total())]
        unit = laurent.constant_unit(integrand, length)
        parts = jets.coefficients((parts[0] if length == 1 else jets.series(parts, length)) * unit, length)
        numbers = [integrand.coefficient, *(f.slope for f in integrand.factors + integrand.powers)]
        real = integrand.is_symmetric and all(map(exact.is_real, numbers))
        # The errors hold on the disc in eps. By Cauchy's estimate, coefficient k has radius^-k times as much.
        sums, gain = [], arb()
        for part, coefficient in zip(parts, jets.coefficients(unit, length)):
            gain = gain / radius + abs(coefficient)
            sums.append((part.real if real else part, tuple(term.times(gain) for term in errors)))
        return sums

    def describe(self) -> str:
        nodes = " x ".join(str(len(nodes)) for nodes in self.design.grid.nodes[:6])
        return (
            f"trapezoid rule on {list(self.contour)}, {nodes}{' x ...' * (len(self.contour) > 6)} nodes, "
            f"summed through arrays of dimension {self.design.work.dimension} at {self.bits} bits"
        )


def rule_errors(rule: Design, certify: bool, clock: Clock) -> Errors:
    """The bounds on a rule's errors, in balls, or else what the design found in doubles."""
    if certify:
        grid = None if rule.negligible else rule.grid
        return trapezoid.rule_errors(rule.lines, rule.witness, rule.unit, grid, clock)
    with working_precision(trapezoid.BITS):
        return (Estimated("trapezoid tolerance", arb(rule.tolerance).exp()),)


class Neighbours(NamedTuple):
    """Further arguments that a rule must serve."""

    moves: np.ndarray  # for each: the change in the coefficients of -s in the log of the integrand
    loss: float  # log of the cancellation that they suffer, at worst, on the contour through the saddle


def place(
    structure: Structure,
    goal: Goal,
    start: np.ndarray,
    crossing: Sequence[Exact] | None = None,
    length: int = 1,
    neighbours: Neighbours | None = None,
) -> tuple[Design, float]:
    """A rule on the contour through `crossing`, or else on the best one among the same poles as `start`.

    It bounds its error on a disc in eps, whose radius is the second result.
    """
    integrand = structure.integrand
    landscape = Landscape(integrand.rough, start)
    if landscape.gaps(start).min(initial=1) < CLOSEST_POLE:
        raise Unavailable(trapezoid.TOO_CLOSE)
    saddle, hessian = landscape.descend(start, 0)
    expected, floor, loss = (
        landscape.laplace(saddle, hessian),
        goal.floor,
        neighbours.loss if neighbours else 0,
    )
    if floor > -math.inf:
        with working_precision(64):
            floor -= max(map(log_size, jets.coefficients(laurent.constant_unit(integrand, length), length)))
    depth = min(goal.log_accuracy, max(expected - floor, _LEAST_ACCURACY)) + loss
    if crossing is None:
        crossing = landscape.rounded(*landscape.descend(saddle, depth * _REPULSION))
    lines, spread = Lines(structure, crossing), None
    if neighbours:
        moves = neighbours.moves
        loss += max((moves.real @ (saddle - lines.point)).max(), 0)
        floor += (moves.real @ lines.point).min()
        spread = spread_of(structure, moves)
    eps_radius = _eps_radius(lines, length, depth) if length > 1 else 1.0
    derivatives = -math.log(eps_radius) * (length - 1)
    # The bound on the mass gives away up to a factor e^2 in each variable.
    deepest = 2 * goal.log_accuracy + 20 + 2 * integrand.nvars

    def tolerance(mass: float) -> float:
        size = min(mass, max(expected, mass - deepest)) - _SURPRISE - loss
        return min(max(size - goal.log_accuracy, floor), mass + 4) - derivatives

    return design(
        lines, depth + derivatives, tolerance, goal.clock, spread, eps_radius * (length > 1)
    ), eps_radius


def plan_straight(
    structure: Structure, goal: Goal, start: Sequence[Exact], fixed: bool = False, length: int = 1
) -> StraightPlan:
    """Along the contour through `start`, or unless it is `fixed`, the best one among the same poles.

    The plan's `coefficients` are at least `length` in number.
    """
    length = max(laurent.constant_order(structure.integrand) + 1, length)
    if structure.rate <= NO_DECAY:
        raise Unavailable("the integrand does not decay exponentially along straight contours")
    beside = _beside_cancelled_poles(structure, start) if fixed else None
    point = np.array(list(map(exact.to_float, beside or start)))
    rule, eps_radius = place(structure, goal, point, start if fixed and not beside else None, length)
    if goal.certify:
        trapezoid.require_same_poles(structure.integrand, beside or start, rule.lines.crossing)
    scheme = Scheme.of(rule, goal, length, eps_radius)
    seconds = 0 if rule.negligible else scheme.table_seconds + scheme.sweep_seconds
    return StraightPlan(
        scheme=scheme,
        bits=scheme.bits,
        seconds=seconds + goal.certify * bound_seconds(rule),
        memory=0 if rule.negligible else scheme.memory,
        contour=tuple(map(Line, start if fixed else rule.lines.crossing)),
        certified=goal.certify,
    )


def bound_seconds(rule: Design) -> float:
    knots = rule.witness.knots.size + rule.witness.shifted_knots.size
    return _BOUND_SECONDS * knots * len(rule.lines.z) / len(rule.witness.knots)


def _eps_radius(lines: Lines, length: int, depth: float) -> float:
    """The strip loses this share of the way to the nearest pole, and each derivative costs its inverse."""
    powers = lines.structure.powers
    gaps = np.where(powers > 0, np.minimum(*pole_distance(lines.z.real)), 0.5)
    share = min(length / (depth + 10), 0.25)
    # The bound grows by about ten times each factor's displacement.
    cost = max(
        (lines.slopes / np.minimum(gaps, 1)).max() / share, 10 * lines.slopes @ np.abs(powers) / length
    )
    return 1 / max(float(cost), 1)


def _beside_cancelled_poles(structure: Structure, crossing: Sequence[Exact]) -> list[Exact] | None:
    """If the contour runs through poles that denominators cancel, one that passes them and no others."""
    integrand = structure.integrand
    arguments = [f.constant + dot(f.row, crossing) for f in integrand.factors]
    met = [j for j in structure.factors if pole_index(exact.real(arguments[j])) is not None]
    if not any(integrand.factors[j].power > 0 for j in met):
        return None
    if structure.meets_pole(crossing):
        raise Unavailable(trapezoid.TOO_CLOSE)
    # Each argument moves by under half its distance from the next pole, and in no special direction.
    others = [j for j in structure.factors if integrand.factors[j].power > 0 and j not in met]
    gap = np.minimum(*pole_distance(np.array([exact.to_float(arguments[j]) for j in others]))).min(initial=1)
    if gap < CLOSEST_POLE:
        raise Unavailable(trapezoid.TOO_CLOSE)
    step = fmpq(2) ** math.floor(math.log2(gap / 2 / np.abs(integrand.rough.rows).sum(axis=1).max()))
    beside = [c + step * fmpq(7, 7 + 4 * l) for l, c in enumerate(crossing)]
    clear = Integrand(integrand.nvars, tuple(integrand.factors[j] for j in others), ())
    trapezoid.require_same_poles(clear, crossing, beside)
    return beside
