"""Densely coupled variables: the trapezoid rule in variables that fall into two blocks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from foxh import exact
from foxh.analysis.coupled import Coupled
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.directions import Basis, change_basis, dense
from foxh.analysis.integrand import Integrand
from foxh.analysis.magnitudes import log_gamma
from foxh.analysis.structure import Structure
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.lattice import limbs
from foxh.lattice.blocks import BlockSum, Split, span
from foxh.lazy import cached_property
from foxh.methods.dense import PLANNING_SECONDS, constant_factor, is_dense, paced, with_residues
from foxh.methods.line.design import Design
from foxh.methods.line.straight import plan_straight, rule_errors
from foxh.methods.method import Method, Search
from foxh.methods.plan import Goal, Plan
from foxh.methods.prices import ball_bytes, gamma_seconds, product_seconds
from foxh.numbers.balls import LN2, Ball, log_size
from foxh.numbers.error_terms import Errors
from foxh.numbers.jets import coefficients, gamma_power

_MAX_VARIABLES, _MAX_BASES = 5, 500
_NOISE = 1e-9  # the choice of variables is a guess, so doubles may decide what is zero
_SPARE_BITS = 24  # of the balls, beyond the fixed point: the tables' own errors must stay below its unit
# Measured times, in complex products of balls: for one entry and one table, and for one coefficient of the
# product of polynomials. Both allow for the share of entries that is left out.
_ENTRY_PRODUCTS, _COEFFICIENT_PRODUCTS, _ROW_SECONDS = 1.0, 2.0, 3e-4
_UNITS_PER_TABLE = 100  # of rounding error, with room for the share of the goal that it gets
_LOOPED_SHARE = 0.45  # far along an outer variable, the arrays are short and need few bits


@dataclass(frozen=True, eq=False)
class _InBlocks(Structure):
    """With the arguments of these tables as its variables."""

    pivots: tuple[int, ...] = ()

    @cached_property
    def basis(self) -> Basis:
        return change_basis([table.row for table in self.tables], self.integrand.nvars, self.pivots)


@dataclass(frozen=True, kw_only=True, eq=False)
class BlockPlan(Plan):
    """The sum runs over more than the rule's grid, so the rule's bound on the rest still holds."""

    rule: Design
    split: Split
    forms: np.ndarray  # of the tables, in the indices of the nodes
    ranges: Sequence[range]
    method: str = "quadrature"

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        lines, grid = self.rule.lines, self.rule.grid
        tables = [self._table(g, span(form, self.ranges), clock) for g, form in enumerate(self.forms)]
        if not all(entry.is_finite() for table in tables for entry in table):
            return arb("nan"), ()
        # Conjugate points add up to twice a real part, so the first variable has only half of its nodes.
        halved = lines.integrand.is_symmetric
        tables[lines.structure.layout.pivots[0]][0] /= 1 + halved
        steps = (base * self.rule.unit * k for base, k in zip(lines.structure.layout.bases, grid.strides))
        weight = lines.weight() * exact.ball(math.prod(steps, start=exact.number(1 + halved)))
        summation = BlockSum(self.forms, tables, self.ranges, self.split, self.bits - _SPARE_BITS)
        total = summation.total(self.rule.tolerance - 1 - log_size(weight), clock) * weight
        constant = constant_factor(lines.integrand)
        errors = tuple(term.times(constant) for term in rule_errors(self.rule, self.certified, clock))
        return (total.real * constant).real if halved else total * constant, errors

    def _table(self, g: int, indices: range, clock: Clock) -> list[acb]:
        lines, structure = self.rule.lines, self.rule.lines.structure
        layout, table, phase = structure.layout, structure.tables[g], acb(0)
        reach = max(map(abs, (indices[0], indices[-1])))
        if g in layout.pivots:
            b = layout.pivots.index(g)
            step = exact.real_ball(layout.bases[b] * self.rule.unit * self.rule.grid.strides[b])
            phase = acb(0, -step) * lines.integrand.log_argument(structure.axis(b))
        else:
            step = exact.real_ball(layout.weights[layout.coordinates[g][0]] * self.rule.unit)
            reach = _reach(self.rule, g)
        gammas = [
            (
                exact.ball(lines.arguments[j]),
                acb(0, step * exact.real_ball(a)),
                lines.integrand.factors[j].power,
            )
            for j, a in zip(table.factors, table.scales)
        ]
        known: dict[int, acb] = {}
        for k in paced(range(max(indices.start, -reach), min(indices.stop, reach + 1)), clock):
            if -k in known and lines.is_real(g):
                known[k] = known[-k].conjugate()
            else:
                factors = (coefficients(gamma_power(z + rate * k, p), 1)[0] for z, rate, p in gammas)
                known[k] = acb(math.prod(factors, start=arb(1)))
        return [known[k] * (phase * k).exp() if k in known else acb(0) for k in paced(indices, clock)]

    def describe(self) -> str:
        return (
            f"trapezoid rule on {list(self.contour)}, {' x '.join(str(len(nodes)) for nodes in self.ranges)} "
            f"nodes, summed as a convolution of two blocks of variables at {self.bits} bits"
        )


def _reach(rule: Design, g: int) -> int:
    """No point of the grid gives coupled table g an argument of larger modulus."""
    for stage, bounds in zip(rule.lines.structure.layout.stages, rule.grid.bounds):
        for table, places in stage.closing:
            if table == g:
                return int(np.abs(bounds[:, places]).max())
    raise AssertionError("every coupled table closes at some stage")


class Blocks(Method[Coupled]):
    kind, name, routes = Coupled, "quadrature in blocks of variables", ("quadrature",)

    def applies(self, integral: Coupled, search: Search) -> bool:
        if any(integral.sides) or not 3 <= integral.integrand.nvars <= _MAX_VARIABLES:
            return False
        return is_dense(integral.structure) and integral.structure.rate > NO_DECAY

    def worth_beating(self, integral: Coupled, search: Search) -> float:
        return PLANNING_SECONDS

    def plan(self, integral: Coupled, search: Search) -> Plan | None:
        return with_residues(integral, search, _along)


def _along(integrand: Integrand, start: Sequence[Exact], goal: Goal) -> Plan | None:
    found = _best_split(Structure(integrand), goal.clock)
    if found is None:
        return None
    structure, split = _InBlocks(integrand, pivots=found[0]), found[1]
    layout = structure.layout
    if layout.pivots != found[0] or any(len(rows) > 1 for rows in layout.coordinates.values()):
        return None
    plan = plan_straight(structure, goal, start)
    rule, forms = plan.design, np.zeros((len(structure.tables), integrand.nvars), dtype=np.int64)
    if rule.negligible:
        return plan
    forms[layout.pivots, range(integrand.nvars)] = 1
    for g, (row,) in layout.coordinates.items():
        forms[g] = layout.forms[row] * rule.grid.strides
    if not split.joining(forms).any():
        return None
    ranges = list(rule.grid.nodes)
    if integrand.is_symmetric:
        first, *others = (max(nodes.stop - 1, -nodes.start) for nodes in ranges)
        ranges = [range(first + 1), *(range(-reach, reach + 1) for reach in others)]
    bits = _fixed_point_bits(rule, forms, ranges) + _SPARE_BITS
    if bits > limbs.BITS * limbs.MAX_LIMBS:
        return None
    seconds, memory = _price(forms, ranges, split, bits)
    return BlockPlan(
        rule=rule,
        split=split,
        forms=forms,
        ranges=ranges,
        bits=bits,
        seconds=seconds + len(integrand.factors) * max(map(len, ranges)) * 2 * gamma_seconds(bits),
        memory=memory,
        certified=plan.certified,
        contour=plan.contour,
    )


def _splits(count: int) -> Iterator[Split]:
    """Blocks of one or two variables, after any outer ones."""
    for first, second in ((1, 1), (2, 1), (2, 2)):
        if (outer := count - first - second) >= 0:
            yield Split(
                list(range(outer)), list(range(outer, outer + first)), list(range(outer + first, count))
            )


def _best_split(structure: Structure, clock: Clock) -> tuple[tuple[int, ...], Split] | None:
    """A guess at the tables whose arguments make the best variables, and at their blocks."""
    count = structure.integrand.nvars
    rows = dense([table.row for table in structure.tables], count)
    if math.comb(len(rows), count) > _MAX_BASES:
        return None
    options = []
    for chosen in itertools.combinations(range(len(rows)), count):
        clock.check()
        if abs(np.linalg.det(rows[list(chosen)])) < _NOISE:
            continue
        forms = rows @ np.linalg.inv(rows[list(chosen)])
        forms[np.abs(forms) < _NOISE] = 0
        for split, order in _orders(count):
            ordered = forms[:, order]
            joining = ordered[split.joining(ordered)][:, len(split.outer) :]
            rank = np.linalg.matrix_rank(joining, _NOISE) if len(joining) else 0
            if 0 < rank <= len(split.first):
                cost = (
                    len(split.outer) + len(split.first),
                    len(split.first),
                    len(joining),
                    np.abs(forms).sum(),
                )
                options.append((cost, tuple(chosen[b] for b in order), split))
    return min(options, key=lambda option: option[0])[1:] if options else None


def _orders(count: int) -> Iterator[tuple[Split, tuple[int, ...]]]:
    for split, order in itertools.product(_splits(count), itertools.permutations(range(count))):
        groups = [[order[b] for b in group] for group in split]
        if all(group == sorted(group) for group in groups) and (
            len(groups[1]) > len(groups[2]) or groups[1] < groups[2]
        ):
            yield split, order


def _fixed_point_bits(rule: Design, forms: np.ndarray, ranges: Sequence[range]) -> int:
    """So many that the goal is met if each term errs by some units of the largest entries' product."""
    lines, structure = rule.lines, rule.lines.structure
    layout, unit = structure.layout, float(rule.unit)
    steps = layout.rough_bases * unit * rule.grid.strides
    size = (
        lines.log_weight
        + np.log(steps * [len(nodes) for nodes in ranges]).sum()
        + math.log(_UNITS_PER_TABLE * len(forms))
    )
    for g, (table, form) in enumerate(zip(structure.tables, forms)):
        b = layout.pivots.index(g) if g in layout.pivots else None
        indices = span(form, ranges)
        t = np.arange(indices.start, indices.stop, 1 + len(indices) // 2000)
        t = np.r_[0, t] * (layout.rough_weights[layout.coordinates[g][0]] * unit if b is None else steps[b])
        logs = t * (0 if b is None else lines.logs[b].imag)
        for j, scale in zip(table.factors, table.scales):
            z = exact.to_complex(lines.arguments[j]) + 1j * exact.to_float(scale) * t
            logs = logs + lines.integrand.factors[j].power * log_gamma(z)
        size += np.nanmax(logs)
    return max(int((size - rule.tolerance) / LN2), 16)


def _price(forms: np.ndarray, ranges: Sequence[range], split: Split, bits: int) -> tuple[float, float]:
    """Seconds and bytes."""
    rows, *blocks = (float(math.prod(len(ranges[b]) for b in group)) for group in split)
    length = float(math.prod(len(span(key, ranges)) for key in split.keys(forms)))
    joining = split.joining(forms)
    entries = length * joining.sum()
    entries += sum(
        size * (forms[~joining][:, group].any(axis=1)).sum() for size, group in zip(blocks, split[1:])
    )
    products = _ENTRY_PRODUCTS * entries + _COEFFICIENT_PRODUCTS * length * bits / 128
    products *= _LOOPED_SHARE if split.outer else 1
    return rows * (_ROW_SECONDS + products * product_seconds(bits)), 2 * length * ball_bytes(bits)
