"""Summing a residue series in several variables, as a contraction of tables, with a proven tail."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, arb, fmpq

from foxh import exact
from foxh.analysis import laurent
from foxh.analysis.cones import Cone
from foxh.analysis.coupled import Coupled
from foxh.analysis.integrand import ONE, ZERO, Integrand, dot
from foxh.analysis.layout import Layout
from foxh.analysis.magnitudes import envelope
from foxh.bounds.cones.tail import Cut, TermBound, cauchy_factor, pole_order, tail_bound
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.lattice import sweep
from foxh.lattice.arithmetic import BallArithmetic
from foxh.methods.cones.terms import Entries, Summand
from foxh.methods.plan import Goal, Plan
from foxh.methods.prices import ball_bytes, gamma_seconds, product_seconds
from foxh.numbers import jets
from foxh.numbers.balls import Ball, log_size, working_precision
from foxh.numbers.error_terms import Errors, Proven

_SURPRISE = 4.0  # the log of the factor by which a value may be below its first term without a second pass
_LIKELY_GAP = 1e-4  # between a pole and the nearest of the thousands of arguments that irrational scales give
_SHORT_PERIOD = 64  # rational scales with a longer one behave like irrational ones
_SETUP_SECONDS = 1e-3  # of one cone
_SIZING_SECONDS = 4e-7  # of one term's majorant
_PRICE_SAMPLES = 400
_WORTH_PLANNING_AGAIN = 0.1  # seconds
_HIGH_HUMP = 3  # times the log accuracy
_OVERSTATED = 0.1  # the share of its height by which the bound on a hump may be too high


@dataclass(frozen=True, eq=False)
class ConeSum:
    """The terms of one cone that are summed."""

    summand: Summand
    cut: Cut
    grid: sweep.Grid

    def _thinned(self, step: sweep.Step) -> sweep.Step:
        """Without the points that the cut leaves out one by one. The last step's points tell n."""
        layout = self.summand.layout
        if self.cut.least == -math.inf or step.variable < len(layout.pivots) - 1 or step.lines:
            return step
        stage = layout.stages[-1]
        forms = layout.forms[stage.live][:, np.argsort(layout.pivots)]
        n = np.rint(step.points[:, stage.key] @ np.linalg.inv(forms[stage.key]).T).astype(np.int64)
        kept = (n @ forms.T != step.points).any(axis=1) | self.cut.keeps(np.abs(n))
        return step._replace(
            parent=step.parent[kept], node=step.node[kept], points=step.points[kept], group=step.group[kept]
        )

    def total(self, clock: Clock) -> tuple[Ball, arb]:
        """Their eps^0 coefficient, and a radius in eps within which they have no pole but at 0."""
        summand, layout, steps = self.summand, self.summand.layout, []
        needed = [(g, np.array(nodes)[:, None]) for g, nodes in zip(layout.pivots, self.grid.nodes)]
        for step in map(self._thinned, sweep.steps(layout, self.grid)):
            clock.check()
            steps.append(step)
            for g, columns in layout.stages[step.variable].closing:
                points = step.points[:, columns]
                needed.append((g, points[sweep.distinct(points)[1]]))
        orders: dict[int, int] = {}
        radius = arb(1)
        for g, points in needed:
            clock.check()
            order, room = summand.poles(g, points, clock)
            orders[g], radius = max(orders.get(g, order), order), min(radius, room)
        length = 1 + sum(orders.values()) + laurent.constant_order(summand.integrand)
        if length < 1:
            return arb(0), radius
        entries = Entries(summand, orders, length, clock)
        arithmetic = BallArithmetic(
            lambda b: entries.variable(layout.pivots[b], self.grid.nodes[b]), entries.coupled, length, clock
        )
        unit = laurent.constant_unit(summand.integrand, length)
        return jets.coefficients(unit * sweep.contract(layout, steps, arithmetic), length)[-1], radius

    def price(self, bits: int, length: int) -> tuple[float, float]:
        """Seconds and bytes."""
        layout = self.summand.layout
        work = sweep.work(layout, self.grid)
        seconds = work.products * product_seconds(bits)
        for g, count in work.entries.items():
            rows = layout.coordinates.get(g, ())
            recurs = len(rows) < 2 and all(isinstance(layout.weights[row], fmpq) for row in rows)
            each = 8 * product_seconds(bits) if recurs else gamma_seconds(bits) / 2
            seconds += count * (len(self.summand.tables[g].factors) + 1) * each
        memory = work.held * ball_bytes(bits) * length + 30 * work.products
        seconds *= 1 if length == 1 else 2 * length
        if self.cut.hull is not None and self.cut.least > -math.inf:
            first, last = self.cut.hull[:, : len(layout.pivots)]
            share = self.cut.keeps(
                np.random.default_rng(0).uniform(first, last, (_PRICE_SAMPLES, len(first)))
            )
            seconds = seconds * (share.sum() + 1) / _PRICE_SAMPLES + _SIZING_SECONDS * np.prod(
                last - first + 1
            )
        return seconds + _SETUP_SECONDS, memory


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesPlan(Plan):
    """The tail depends on how near the terms come to their poles, so it is bounded after the sum."""

    sums: tuple[ConeSum, ...]
    cuts: tuple[Cut, ...]
    radius: arb  # in eps, before the terms are seen
    real: bool
    method: str = "residues"

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        value, radius = acb(0), self.radius
        for cone in self.sums:
            part, room = cone.total(clock)
            value, radius = value + part, min(radius, (room / 2).lower())
        return value.real if self.real else value, (Proven("cone tail", tail_bound(self.cuts, radius)),)

    def last_pole(self, j: int) -> float:
        """The greatest index of a pole of factor j that matters."""
        hulls = ((cut.bound.basis, cut.hull) for cut in self.cuts if j in cut.bound.basis)
        return max((hull[1, basis.index(j)] for basis, hull in hulls if hull is not None), default=0)

    def describe(self) -> str:
        lines = [f"a residue series of {len(self.cuts)} cone(s), at {self.bits} bits:"]
        for cone in self.sums[:4]:
            counts = [str(len(nodes)) for nodes in cone.grid.nodes]
            lines.append(f"  residues over {' x '.join(counts[:6] + ['...'] * (len(counts) > 6))} indices")
        return "\n".join(lines + ["  ..."] * (len(self.sums) > 4))


def plan_series(
    cones: Sequence[Cone], goal: Goal, contour: tuple, integral: Coupled | None = None
) -> SeriesPlan:
    """All cones share one tolerance, since poles of one cancel against those of another.

    `integral` is theirs, if the caller has analysed it already.
    """
    integral = integral or Coupled(cones[0].integrand)
    summands, bounds = [], []
    for cone in cones:
        goal.clock.check()
        summands.append(Summand(cone.summand))
        bounds.append(TermBound(cone, summands[-1].tables))
    order, radius = pole_order(bounds), arb(0)
    tolerance = goal.tolerance(max(_first_term(cone.summand) for cone in cones) - _SURPRISE)
    with working_precision(64):
        if order:
            radius = min((integral.eps_radius(goal.clock) / 2).lower(), *(bound.radius for bound in bounds))
        irregular = any(map(_is_irregular, (f.row for bound in bounds for f in bound.near)))
        likely = min(radius, arb(_LIKELY_GAP)) if irregular else radius
        sharing = math.log(len(cones) * cauchy_factor(order))
        factors = [float(bound.log_factor(likely, 1 / _LIKELY_GAP)) + sharing for bound in bounds]
    if not all(map(math.isfinite, [tolerance, *factors])):
        raise Unavailable("the parameters are too large for a residue series")
    length = 1 + max(sum(not _is_irregular(f.row) for f in bound.near) for bound in bounds)
    real = integral.is_real or _is_real(cones, order, integral.integrand)

    def plan(tolerance: float) -> tuple[SeriesPlan, float]:
        """And the log of the sum of the terms' moduli."""
        cuts = [
            _cut(summand, bound, tolerance - factor, length, goal)
            for summand, bound, factor in zip(summands, bounds, factors)
        ]
        sums = [
            ConeSum(summand, cut, _grid(summand.layout, cut.hull))
            for summand, cut in zip(summands, cuts)
            if cut.hull is not None
        ]
        mass = max(cut.inside + factor for cut, factor in zip(cuts, factors))
        longest = max((nodes.stop for cone in sums for nodes in cone.grid.nodes), default=0)
        bits = goal.bits(mass - tolerance + 2 * math.log(2 + longest))
        prices = [cone.price(bits, length) for cone in sums]
        return SeriesPlan(
            sums=tuple(sums),
            cuts=tuple(cuts),
            radius=radius,
            real=real,
            bits=bits,
            seconds=sum(seconds for seconds, _ in prices),
            memory=max((memory for _, memory in prices), default=0),
            certified=True,
            contour=contour,
        ), mass

    first, mass = plan(tolerance)
    if first.seconds < _WORTH_PLANNING_AGAIN or mass - tolerance < _HIGH_HUMP * goal.log_accuracy:
        return first
    # The terms rise far above the first. If they cancel, the value is hard to foresee and a margin is cheap.
    margin = _SURPRISE * (2 + cones[0].summand.nvars)
    if len(cones) == 1 and _has_one_sign(cones[0].summand):
        return plan(goal.tolerance(mass - 2 * margin - _OVERSTATED * (mass - tolerance)))[0]
    return plan(max(tolerance - margin, goal.floor))[0] if goal.clock.fits(first.seconds) else first


def _cut(summand: Summand, bound: TermBound, level: float, length: int, goal: Goal) -> Cut:
    """Where gamma is evaluated term by term, it pays to leave out each small term."""

    def price(hull: np.ndarray, size: float) -> float:
        trial = ConeSum(summand, Cut(bound, hull, size, level, 0), _grid(summand.layout, hull))
        return trial.price(goal.bits(size - level), length)[0] - _SETUP_SECONDS

    cut, layout = bound.cut(level, goal.clock, price), summand.layout
    stage = layout.stages[-1]
    pointwise = len(stage.key) == len(layout.pivots) and any(len(rows) > 1 for _, rows in stage.closing)
    return cut.thinned(level - 1) if pointwise and cut.hull is not None else cut


def _has_one_sign(summand: Integrand) -> bool:
    """A guess that no terms cancel."""
    rough = summand.rough
    alternating = np.abs(np.exp(1j * rough.logs.imag) + 1) > _LIKELY_GAP
    positive = (rough.constants.real > 0) & (rough.constants.imag == 0) & (rough.rows >= 0).all(axis=1)
    return bool(positive.all() and not alternating.any())


def _first_term(summand: Integrand) -> float:
    """A guess at the log of its size."""
    rough = summand.rough
    with working_precision(64):
        coefficient = log_size(exact.ball(summand.coefficient))
    return float(rough.powers @ envelope(rough.constants)) - rough.offset.real + coefficient


def _is_irregular(row: Sequence[exact.Exact]) -> bool:
    return not all(isinstance(entry, fmpq) and entry.q <= _SHORT_PERIOD for entry in row)


def _is_real(cones: Sequence[Cone], order: int, source: Integrand) -> bool:
    """Whether every term is real: negative arguments have only whole powers, and no logarithms."""
    constants = [f.constant for f in source.factors] + [p.constant for p in source.powers]
    if not all(map(exact.is_real, constants)) or any(p.base.half_turns is None for p in source.powers):
        return False
    slopes = set()
    for cone in cones:
        turns = [(p.base.half_turns or 0) * ONE for p in cone.summand.powers]
        exponents = ((p.constant, *p.row, p.slope) for p in cone.summand.powers)
        *phases, slope = (dot(turns, column) for column in zip(*exponents))
        if any(exact.as_integer(phase) is None for phase in phases):
            return False
        slopes.add(slope)
    # A phase exp(i pi slope eps) that all cones share leaves the eps^0 coefficient alone, if it is the first.
    return not order or slopes == {ZERO} or (len(slopes) == 1 and not source.is_perturbed)


def _grid(layout: Layout, hull: np.ndarray) -> sweep.Grid:
    """A grid that holds every n whose tables' arguments lie in the hull."""
    first, last = hull[:, list(layout.pivots)]
    ends = layout.forms * first, layout.forms * last
    least, most = np.minimum(*ends).cumsum(axis=1), np.maximum(*ends).cumsum(axis=1)
    if np.abs([least, most]).max(initial=0) > 2.0**52:
        raise Unavailable("the residue series converges too slowly")
    for g, (row, *others) in layout.coordinates.items():
        if not others:  # the partial sums must be able to end within the table's interval
            low, high = sorted(hull[:, g] / layout.rough_weights[row])
            to_come = most[row, -1] - most[row], least[row, -1] - least[row]
            least[row] = np.maximum(least[row], np.floor(low) - to_come[0])
            most[row] = np.minimum(most[row], np.ceil(high) - to_come[1])
    nodes = tuple(range(int(low), int(high) + 1) for low, high in zip(first, last))
    bounds = (np.array([least[stage.live, b], most[stage.live, b]]) for b, stage in enumerate(layout.stages))
    return sweep.Grid((1,) * len(nodes), nodes, tuple(bound.astype(np.int64) for bound in bounds))
