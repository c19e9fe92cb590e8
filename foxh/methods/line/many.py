"""The trapezoid rule in balls at many arguments.

A band of arguments shares the contour, the tables and the bound on the error. Those on one curve share the
lattice sum too: split by the nodes of one table, it is a Fourier series in the position along the curve.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import acb, acb_mat, arb, fmpq

from foxh import exact
from foxh.analysis import laurent
from foxh.analysis.crossings import Term
from foxh.analysis.integrand import ONE, ZERO, Argument, Integrand, Power
from foxh.analysis.position import Landscape
from foxh.analysis.structure import Structure
from foxh.bounds import trapezoid
from foxh.budget import Clock
from foxh.contours import Line
from foxh.errors import Unavailable
from foxh.methods.line.balls import BallSum, Scheme
from foxh.methods.line.bands import Band, Splitter, best_curves, ending_along
from foxh.methods.line.straight import CLOSEST_POLE, Neighbours, bound_seconds, place, rule_errors
from foxh.methods.plan import Goal, plan_constant
from foxh.methods.prices import product_seconds
from foxh.methods.shared import Point, SharedPlan, Value, at
from foxh.numbers import jets
from foxh.numbers.balls import LN2, Ball, working_precision
from foxh.numbers.error_terms import Proven, add_errors, total_error

_LOSS_SHARE = 0.25  # of the goal's digits, which may cancel at the edge of a band
_LOSS_ROOM = 2.5  # near a pole the values fall away faster than the mass does, by which the loss was judged
_SERIES_BITS = 8  # that the powers in a Fourier series lose
_BLOCK = 64  # points in one matrix product
_POINT_SECONDS = 1.5e-4  # for the logarithms, powers and checks at each point
_LEAST_POINT_SECONDS = 2.5e-4  # with its planning and its series; a quicker point has nothing to gain
_MATRIX_SHARE = 0.3  # the price of a product within a matrix, over that of one called from Python


def plan_many(terms: Sequence[Term], points: Sequence[Point], goal: Goal, rival: float) -> SharedPlan | None:
    """For a sum of straight integrals. A band that costs more than `rival` for each point is left out."""
    if rival < _LEAST_POINT_SECONDS or any(laurent.constant_order(term.integrand) for term in terms):
        return None
    logs = np.array([[x.rough_log for x in point] for point in points])
    bands, served = [], np.ones(len(points), dtype=bool)
    for term in terms:
        if term.integrand.nvars:
            found = [
                band for band in _bands(term, points, logs, goal) if band.seconds < rival * len(band.members)
            ]
            served &= np.isin(np.arange(len(points)), [i for band in found for i in band.members])
            bands += found
    if not (bands and served.any()):
        return None
    return SharedPlan(
        method="quadrature",
        certified=goal.certify,
        points=int(served.sum()),
        seconds=sum(band.seconds for band in bands),
        memory=max(band.scheme.memory for band in bands),
        run=partial(_run, terms, points, bands, goal),
    )


def _run(
    terms: Sequence[Term], points: Sequence[Point], bands: list[_SharedRule], goal: Goal, clock: Clock
) -> Iterator[Value]:
    constants = [term.integrand for term in terms if not term.integrand.nvars]
    parts: dict[int, list[Ball]] = {}
    contours: dict[int, tuple] = {}
    for band in bands:
        contour = tuple(Line(c, len(terms) > 1) for c in band.scheme.rule.lines.crossing)
        for i, ball in band.values(points, clock):
            parts.setdefault(i, []).append(ball)
            contours.setdefault(i, contour)
            if len(parts[i]) + len(constants) == len(terms):
                rest = [plan_constant(at(constant, points[i]), goal, "").run(clock) for constant in constants]
                with working_precision(band.scheme.bits):
                    total = sum(parts.pop(i) + rest, arb())
                yield Value(i, total, contours.pop(i))


def _bands(term: Term, points: Sequence[Point], logs: np.ndarray, goal: Goal) -> Iterator[_SharedRule]:
    integrand = term.integrand.settled()
    logs = logs @ np.array([list(map(exact.to_float, power.row)) for power in integrand.powers])
    logs = logs if logs.imag.any() else logs.real
    structure = ending_along(Structure(_centred(integrand, np.zeros(integrand.nvars))), logs)
    start = np.array(list(map(exact.to_float, term.crossing)))
    if Landscape(integrand.rough, start).gaps(start).min(initial=1) < CLOSEST_POLE:
        return
    splitter = Splitter(structure, start, logs, _LOSS_SHARE * goal.log_accuracy + 3, goal.clock)
    for sector in splitter.sectors(np.arange(len(points))):
        for band in splitter.bands(sector):
            if len(band.members) > 1:
                try:
                    yield _SharedRule.of(integrand, structure, term, band, logs, points, goal)
                except Unavailable:
                    continue


def _centred(integrand: Integrand, logs: np.ndarray) -> Integrand:
    """The same gamma factors, times exp(-logs·s) with logs as near to these as doubles allow."""
    powers = []
    for l, log in enumerate(map(complex, logs)):
        twos = round(log.real / LN2)
        mantissa = cmath.exp(log - twos * LN2)
        sheet = round((log.imag - cmath.phase(mantissa)) / (2 * math.pi))
        row = tuple(ONE if m == l else ZERO for m in range(len(logs)))
        powers.append(Power(ZERO, row, Argument(exact.number(mantissa) * fmpq(2) ** twos, sheet)))
    return replace(integrand, powers=tuple(powers))


@dataclass(frozen=True, eq=False)
class _SharedRule:
    """One rule for some of the points."""

    integrand: Integrand  # at any of them
    scheme: Scheme
    certify: bool
    table: int | None  # by whose nodes the sum is split
    curves: list[list[int]]
    moves: dict[
        int, list[Ball]
    ]  # for each point: the change in log x from the rule's own, in the variables y

    @classmethod
    def of(
        cls,
        integrand: Integrand,
        structure: Structure,
        term: Term,
        band: Band,
        logs: np.ndarray,
        points: Sequence[Point],
        goal: Goal,
    ) -> _SharedRule:
        structure = structure.at(_centred(integrand, band.centre))
        rough = logs[band.members] - band.centre
        relative = replace(goal, floor=-math.inf) if any(p.constant for p in integrand.powers) else goal
        rule, _ = place(
            structure,
            relative,
            band.start,
            neighbours=Neighbours(rough, _LOSS_ROOM * band.loss + integrand.nvars / 2),
        )
        trapezoid.require_same_poles(integrand, term.crossing, rule.lines.crossing)
        scheme = Scheme.of(rule, replace(goal, guard=goal.guard + _SERIES_BITS))
        found = best_curves(structure, rough @ structure.inverse)
        axes = [structure.axis(b) for b in range(integrand.nvars)]
        moves: dict[int, list[Ball]] = {}
        with working_precision(scheme.bits):
            centre = list(map(structure.integrand.log_argument, axes))
            for i in band.members.tolist():
                goal.clock.check()
                there = at(integrand, points[i])
                move = [there.log_argument(axis) - log for axis, log in zip(axes, centre)]
                limits = zip(move, rule.spread.tolist())
                if all(abs(m.real) <= most.real and abs(m.imag) <= most.imag for m, most in limits):
                    moves[i] = move
            shared = cls(integrand, scheme, goal.certify, found and found.table, [], moves)
            for members in found.members() if found else range(len(rough)):
                shared._add_curve([i for i in np.atleast_1d(band.members[members]).tolist() if i in moves])
        return shared

    @property
    def members(self) -> list[int]:
        return list(self.moves)

    @property
    def seconds(self) -> float:
        scheme, series = self.scheme, 0.0
        if self.table is not None:
            count = scheme.rule.work.entries[self.table]
            series = (_MATRIX_SHARE * count + 4 * math.sqrt(count)) * product_seconds(scheme.bits)
        sweeps = len(self.curves) * scheme.sweep_seconds + 2 * self.certify * bound_seconds(scheme.rule)
        return scheme.table_seconds + sweeps + len(self.moves) * (series + _POINT_SECONDS)

    def _split(self, i: int) -> tuple[Ball, list[Ball]]:
        """The move of a point, as u times the table's row and an offset."""
        assert self.table is not None
        row, move = self.scheme.rule.lines.structure.basis.rows[self.table], self.moves[i]
        lead = next(iter(row))
        u = move[lead] / exact.real_ball(row[lead])
        rest = (m - u * exact.real_ball(row[b]) if b in row else m for b, m in enumerate(move))
        return u, [arb() if b == lead else m for b, m in enumerate(rest)]

    def _astray(self, offset: list[Ball], other: list[Ball]) -> arb:
        """Bounds the relative change of any term of the sum, if one offset is taken for the other."""
        rule = self.scheme.rule
        grid, bases = rule.grid, rule.lines.structure.layout.bases
        reach = (
            max(-n.start, n.stop) * k * rule.unit * base
            for n, k, base in zip(grid.nodes, grid.strides, bases)
        )
        return sum((abs(a - b) * exact.real_ball(y) for a, b, y in zip(offset, other, reach)), arb()).expm1()

    def _add_curve(self, members: list[int]) -> None:
        """Points that lie on a curve only to within the rounding of doubles get a sum each."""
        if len(members) > 1:
            rule, (_, offset) = self.scheme.rule, self._split(members[0])
            allowed = arb(rule.tolerance - rule.mass - 1).exp()
            astray = {i for i in members[1:] if not self._astray(offset, self._split(i)[1]) < allowed}
            self.curves.append([i for i in members if i not in astray])
            members = sorted(astray)
        self.curves.extend([i] for i in members)

    def values(self, points: Sequence[Point], clock: Clock) -> Iterator[tuple[int, Ball]]:
        rule, bits = self.scheme.rule, self.scheme.bits
        errors = rule_errors(rule, self.certify, clock)
        with working_precision(bits):
            total, mass = BallSum(self.scheme, clock), arb(rule.mass).exp()
            if self.certify:
                mass = total_error(trapezoid.rule_errors(rule.lines, rule.witness, rule.unit, None, clock))
            # The crossing in the variables y, for the factor x^(-crossing) at each point.
            rows = (rule.lines.structure.tables[g].row for g in total.layout.pivots)
            crossing = [
                exact.real_ball(sum((a * rule.lines.crossing[l] for l, a in r.items()), ZERO)) for r in rows
            ]
        for curve in self.curves:
            with working_precision(bits):
                sums = [(arb(), arb())] * len(curve) if rule.negligible else self._sums(total, curve)
                balls = []
                for i, (value, astray) in zip(curve, sums):
                    (constant,) = jets.coefficients(
                        laurent.constant_unit(at(self.integrand, points[i]), 1), 1
                    )
                    factor = (-sum((m * c for m, c in zip(self.moves[i], crossing)), arb())).exp() * constant
                    value = value if self.scheme.arrangement.doubled else acb(value)
                    terms = *errors, Proven("offset from the curve", mass * astray)
                    balls.append(add_errors(value, terms, self.certify) * factor)
                    clock.check()
            yield from zip(curve, balls)

    def _sums(self, total: BallSum, curve: list[int]) -> list[tuple[Ball, arb]]:
        """The weighted sum at each point of a curve, and `_astray` for taking it to lie exactly on it."""
        if self.table is None or len(curve) == 1:
            return [(total.total(self.moves[i])[0] * total.weight, arb()) for i in curve]
        places, offsets = zip(*map(self._split, curve))
        angles = [u * total.step(self.table) for u in places]
        parts = [
            _fourier_series(*part, angles, total.clock) for part in total.by_table(self.table, offsets[0])
        ]
        sums = (total.completed(sum(column, arb())) * total.weight for column in zip(*parts))
        return [(value, self._astray(offsets[0], offset)) for value, offset in zip(sums, offsets)]


def _fourier_series(first: int, terms: list, angles: list[Ball], clock: Clock) -> list[acb]:
    """The sum of terms[k - first] exp(-i k angle) at each angle, by short and long steps in k."""
    width = math.isqrt(len(terms)) + 1
    matrix = acb_mat(width, width, terms + [0] * (width * width - len(terms))).transpose()
    sums = []
    for start in range(0, len(angles), _BLOCK):
        clock.check()
        rates = [acb(0, -1) * angle for angle in angles[start : start + _BLOCK]]
        rows = (acb_mat([_powers(rate.exp(), width) for rate in rates]) * matrix).tolist()
        for rate, row in zip(rates, rows):
            steps = _powers((rate * width).exp(), width)
            sums.append(sum(map(acb.__mul__, row, steps), acb()) * (rate * first).exp())
    return sums


def _powers(z: acb, count: int) -> list[acb]:
    """By doubling: each complex product widens a ball, so a chain would lose half a bit at each step."""
    powers = [acb(1)]
    while len(powers) < count:
        powers += [z * power for power in powers[: count - len(powers)]]
        z = z * z
    return powers
