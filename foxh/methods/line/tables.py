"""The tables of the trapezoid rule, in Arb."""

from __future__ import annotations

import bisect
import math
import operator
from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, acb_series, arb, ctx

from foxh import exact
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.methods.line.design import Design
from foxh.methods.line.interpolation import GammaLine, Term, in_blocks
from foxh.numbers import jets
from foxh.numbers.balls import LN2

_SUM_BITS = 8  # of the working precision, which only the long sums need
_SLACK_BITS = 4  # that a shared entry may lack
_LEAST_BITS = 44


class Tables:
    """Entries as jets in eps / eps_radius. Equal and conjugate factors are evaluated once."""

    def __init__(self, design: Design, length: int, eps_radius: float, clock: Clock) -> None:
        self.design, self.length, self.eps_radius, self.clock = design, length, eps_radius, clock
        self.lines, self.structure = design.lines, design.lines.structure
        self.layout = self.structure.layout
        self._known: dict[tuple, dict[int, tuple[int, jets.Jet]]] = {}  # with their precisions

    def variable(self, b: int, nodes: Sequence[int]) -> list[jets.Jet]:
        """The table of y_b, with its share of x^(-s)."""
        step = self.layout.bases[b] * self.design.unit * self.design.grid.strides[b]
        phase = acb(0, -1) * exact.ball(step) * self.lines.integrand.log_argument(self.structure.axis(b))
        return self._table(self.layout.pivots[b], step, nodes, phase)

    def coupled(self, g: int, points: list[list[int]]) -> list[jets.Jet]:
        steps = [self.layout.weights[row] * self.design.unit for row in self.layout.coordinates[g]]
        if len(steps) == 1:
            return self._table(g, steps[0], [k for (k,) in points], acb(0))
        weights = [exact.real_ball(step) for step in steps]
        arguments = [sum(map(operator.mul, weights, point), arb()) for point in points]
        table, bits = self.structure.tables[g], self._precisions(g, np.array(list(map(float, arguments))))
        columns = [self._gammas(j, scale, arguments, bits) for j, scale in zip(table.factors, table.scales)]
        return _combined(operator.mul, columns)

    def _slopes(self, g: int) -> list[Exact]:
        factors = self.lines.integrand.factors
        return [factors[j].slope for j in self.structure.tables[g].factors] if self.length > 1 else []

    def _is_series(self, g: int) -> bool:
        return any(self._slopes(g))

    def _is_mirrored(self, g: int) -> bool:
        return self.lines.is_real(g) and all(map(exact.is_real, self._slopes(g)))

    def _precisions(self, g: int, arguments: np.ndarray) -> list[int]:
        """Faint entries get fewer bits. Should that be too few, the balls show it."""
        relief = np.maximum(self.design.faintness(g, arguments) / LN2, 0) + _SUM_BITS
        bits = np.maximum(ctx.prec - relief, min(ctx.prec, _LEAST_BITS))
        return list(bits.astype(int).tolist())

    def _table(self, g: int, step: Exact, nodes: Sequence[int], phase: acb) -> list[jets.Jet]:
        """The gamma factors times exp(phase k), at ascending nodes k."""
        given, spacing = np.array(nodes, dtype=np.int64), exact.to_float(step)
        if not self._is_mirrored(g):
            return self._spaced(g, step, list(nodes), self._precisions(g, given * spacing), phase)
        upper, places = np.unique(np.abs(given), return_inverse=True)
        bits = list(map(max, self._precisions(g, upper * spacing), self._precisions(g, -upper * spacing)))
        mirrored, split = self.lines.integrand.is_symmetric, bisect.bisect_left(nodes, 0)
        computed = self._spaced(g, step, upper.tolist(), bits, phase * mirrored)
        values: list = [computed[i] for i in places.tolist()]
        values[:split] = map(_conjugate if self._is_series(g) else acb.conjugate, values[:split])
        return values if mirrored else turned(values, phase, nodes)

    def _spaced(self, g: int, step: Exact, nodes: list[int], bits: list[int], phase: acb) -> list[jets.Jet]:
        """As `_table`, with both far ends interpolated where that pays."""
        table, split = self.structure.tables[g], bisect.bisect_left(nodes, 0)
        below = self._far_end(g, -step, [-k for k in nodes[:split][::-1]], bits[:split][::-1], -phase)
        above = self._far_end(g, step, nodes[split:], bits[split:], phase)
        rest = slice(len(below), len(nodes) - len(above))
        pairs = zip(table.factors, table.scales)
        columns = [self._column(j, scale * step, nodes[rest], bits[rest]) for j, scale in pairs]
        return below[::-1] + turned(_combined(operator.mul, columns), phase, nodes[rest]) + above

    def _far_end(self, g: int, step: Exact, nodes: list[int], bits: list[int], phase: acb) -> list:
        if not nodes:
            return []
        table = self.structure.tables[g]
        pairs = [(j, scale * step) for j, scale in zip(table.factors, table.scales)]

        def samples(nodes: range, bits: list[int]) -> list[acb]:
            columns = [self._column(j, rate, nodes, bits, log=True) for j, rate in pairs]
            return _combined(operator.add, [*columns, [phase * k for k in nodes]])

        length, terms = self.length if self._is_series(g) else 1, []
        for j, rate in pairs:
            factor = self.lines.integrand.factors[j]
            blur = arb(0, abs(exact.ball(factor.slope) * self.eps_radius).upper() * (length > 1))
            z = exact.ball(self.lines.arguments[j]) + acb(blur, blur)
            terms.append(Term(z, exact.real_ball(rate), factor.power))
        return GammaLine(terms, abs(complex(phase)), samples, self.clock, length).far_end(nodes, bits)

    def _column(
        self, j: int, step: Exact, nodes: Sequence[int], bits: list[int], log: bool = False
    ) -> list[jets.Jet]:
        """One factor, or its logarithm, from what is known of it where that is precise enough."""
        factor, z = self.lines.integrand.factors[j], self.lines.arguments[j]
        known = self._known.setdefault((z, step, factor.power, self.length > 1 and factor.slope, log), {})
        missing = {k: b for k, b in zip(nodes, bits) if k not in known or known[k][0] < b - _SLACK_BITS}
        precisions = list(missing.values())
        known.update(zip(missing, zip(precisions, self._gammas(j, step, list(missing), precisions, log))))
        return [known[k][1] for k in nodes]

    def _gammas(
        self, j: int, scale: Exact, arguments: Sequence, bits: list[int], log: bool = False
    ) -> list[jets.Jet]:
        factor = self.lines.integrand.factors[j]
        length = self.length if factor.slope else 1
        z, slope = exact.ball(self.lines.arguments[j]), exact.ball(factor.slope) * self.eps_radius
        rate, values = acb(0, exact.real_ball(scale)), list[jets.Jet]()
        for block, precision in in_blocks(bits, self.clock):
            points = [rate * t + z for t in arguments[block]]
            with precision:
                if log:
                    series = (
                        points if length == 1 else [jets.linear(point, slope, length) for point in points]
                    )
                    logs = [point.lgamma() for point in series]
                    values += logs if factor.power == 1 else [value * factor.power for value in logs]
                else:
                    values += jets.gamma_powers(points, slope, factor.power, length)
        return values


def turned(values: list[jets.Jet], rate: acb, nodes: Sequence[int]) -> list[jets.Jet]:
    """The values times exp(rate k), which is a product from two short tables."""
    if rate.is_zero():
        return values
    width = math.isqrt(len(nodes)) + 1
    fine = [(rate * k).exp() for k in range(width)]
    coarse = {k: (rate * (k * width)).exp() for k in {k // width for k in nodes}}
    return [value * (coarse[k // width] * fine[k % width]) for value, k in zip(values, nodes)]


def _conjugate(value: acb_series) -> acb_series:
    return jets.series(list(map(acb.conjugate, value.coeffs())), value.prec)


def _combined(operation: Callable, columns: list[list]) -> list:
    values = columns[0]
    for column in columns[1:]:
        values = list(map(operation, values, column))
    return values
