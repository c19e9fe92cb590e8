"""The numbers of a lattice sum: doubles, Arb balls, or series of balls in eps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from flint import acb, acb_poly, acb_series, arb, ctx

from foxh.budget import Clock
from foxh.lattice.fixed import FixedArray, FixedPolynomial, rough_top
from foxh.lattice.sweep import Lines, distinct
from foxh.numbers import jets, products
from foxh.numbers.balls import LN2, log_size, working_precision

_BIT_STEP = 8  # lines share a few precisions, so that the table is rounded only that often
_LEAST_BITS = 24


def objects(values: Sequence) -> np.ndarray:
    return np.fromiter(values, dtype=object, count=len(values))  # np.array would unpack a series


def _listed(values: Any) -> list:
    return values if isinstance(values, list) else list(np.asarray(values))


@dataclass
class DoubleArithmetic:
    """Arrays have one row for each point and one column for each argument."""

    variable: Callable[[int], np.ndarray]
    coupled: Callable[[int, np.ndarray], np.ndarray]

    def one(self) -> np.ndarray:
        return np.ones((1, 1))

    def convolve(self, state: np.ndarray, parent: np.ndarray, table: np.ndarray, lines: Lines) -> np.ndarray:
        # Directly, not by FFT: that keeps the relative accuracy of small entries.
        spread = np.zeros((table.shape[1], (len(table) - 1) * lines.stride + 1), dtype=table.dtype)
        spread[:, :: lines.stride] = table.T
        rows = np.zeros((lines.total, table.shape[1], lines.position.max() + 1), dtype=state.dtype)
        rows[lines.line, :, lines.position] = state[parent]
        product = np.array([list(map(np.convolve, row, spread)) for row in rows])
        return product[lines.out_line, :, lines.out_position]


@dataclass
class BallArithmetic:
    """`variable_entries(b)` lists a variable's table, `coupled_entries(g, points)` entries of another."""

    variable_entries: Callable[[int], list]
    coupled_entries: Callable[[int, list[list[int]]], list]
    length: int  # of the jets
    clock: Clock
    fixed_point: bool = False  # for convolutions; the terms of a series must then be of like size
    mirrored: bool = False  # each table that is convolved has conjugate entries about its middle
    _known: dict[int, dict[int, jets.Jet]] = field(default_factory=dict)

    def one(self) -> np.ndarray:
        return objects([arb(1)])

    def variable(self, b: int) -> np.ndarray:
        self.clock.check()
        return objects(self.variable_entries(b))

    def coupled(self, g: int, points: np.ndarray) -> np.ndarray:
        self.clock.check()
        group, first = distinct(points)
        if points.shape[1] > 1:
            return objects(self.coupled_entries(g, points[first].tolist()))[group]
        known = self._known.setdefault(g, {})
        wanted = points[first, 0].tolist()
        missing = [k for k in wanted if k not in known]
        known.update(zip(missing, self.coupled_entries(g, [[k] for k in missing])))
        return objects([known[k] for k in wanted])[group]

    def convolve(self, whole: Any, parent: np.ndarray, table: np.ndarray, lines: Lines) -> Any:
        entries, places = table.tolist(), np.arange(len(table)) * lines.stride
        floating = cache(lambda: self._polynomials(entries, places.tolist()))
        if lines.total > 1:
            whole = np.asarray(whole)
        state, result, multiply = whole[parent], [], None
        # Series go into one polynomial, with room after each for the higher powers of a product.
        width = 1 if self.length == 1 else self._terms(whole) + self._terms(entries) - 1
        if self.fixed_point and (fixed := self._fixed(*self._packed(entries, places, width))):
            top = rough_top(self._packed(whole, np.arange(len(whole)), width)[0]) if lines.total > 1 else None
            multiply = _FixedTable(fixed, top).multiply
        order, edges = np.argsort(lines.line, kind="stable"), np.arange(lines.total + 1)
        starts, out_starts = np.searchsorted(lines.line[order], edges), np.searchsorted(lines.out_line, edges)
        for i in np.flatnonzero(np.diff(out_starts)).tolist():
            self.clock.check()
            wanted = lines.out_position[out_starts[i] : out_starts[i + 1]].tolist()
            members = order[starts[i] : starts[i + 1]]
            values, positions = state[members], lines.position[members]
            span = wanted[0] * width, (wanted[-1] + 1) * width
            product = multiply(*self._packed(values, positions, width), *span) if multiply else None
            if not product:
                left = self._polynomials(np.asarray(values).tolist(), positions.tolist())
                result += self._product(left, floating(), wanted)
            elif width > 1:
                balls, count = product.balls(), min(width, self.length)
                result += [
                    jets.series(balls[k : k + count], self.length) for k in range(0, len(balls), width)
                ]
            elif lines.total == 1:
                return FixedArray(product, np.arange(len(wanted)))
            else:
                result += product.balls()
        return objects(result)

    def _terms(self, values: Any) -> int:
        return self.length if any(isinstance(value, acb_series) for value in _listed(values)) else 1

    def _packed(self, values: Any, positions: np.ndarray, width: int) -> tuple[Any, np.ndarray]:
        if width == 1:
            return values, positions
        count = self._terms(values)
        flat = [term for value in _listed(values) for term in jets.coefficients(value, count)]
        return objects(flat), (width * positions[:, None] + np.arange(count)).ravel()

    def _fixed(self, entries: Any, positions: np.ndarray) -> FixedPolynomial | None:
        entries, places = _listed(entries), positions.tolist()
        if not self.mirrored or self.length > 1:
            return FixedPolynomial.of(entries, places)
        half = FixedPolynomial.of(entries[len(entries) // 2 :], places[: len(places) // 2 + 1])
        return half and half.mirrored()

    def _product(self, left: list[acb_poly], right: list[acb_poly], wanted: list[int]) -> list[jets.Jet]:
        """Some coefficients of a product, from one polynomial for each power of eps."""
        columns: list = [
            sum(products.product(left[j], right[n - j]) for j in range(n + 1)) for n in range(self.length)
        ]
        if self.length == 1:
            return list(map(columns[0].__getitem__, wanted))
        return [jets.series([p[k] for p in columns], self.length) for k in wanted]

    def _polynomials(self, values: list, positions: list[int]) -> list[acb_poly]:
        polynomials = []
        for column in zip(*(jets.coefficients(value, self.length) for value in values)):
            spread = np.full(max(positions) + 1, acb(0), dtype=object)
            spread[positions] = objects(column)
            polynomials.append(acb_poly(spread.tolist()))
        return polynomials


class _FixedTable:
    """Multiplies lines of a state by a table. A line that is faint beside the whole needs fewer bits."""

    def __init__(self, table: FixedPolynomial, top: arb | None) -> None:
        self.top = None if top is None else log_size(top)
        self.tables = {ctx.prec: table}
        self.finest = table

    def multiply(self, values: Any, positions: np.ndarray, start: int, stop: int) -> FixedPolynomial | None:
        bits = ctx.prec
        if self.top is not None:
            faintness = max(self.top - log_size(rough_top(values)), 0) / LN2
            bits = _BIT_STEP * math.ceil(max(_LEAST_BITS, bits - faintness) / _BIT_STEP)
        with working_precision(bits):
            if bits not in self.tables:
                self.tables[bits] = self.finest.rounded()
            line = _in_fixed_point(values, positions)
            return line and line.times(self.tables[bits], start, stop)


def _in_fixed_point(values: Any, positions: np.ndarray) -> FixedPolynomial | None:
    whole = isinstance(values, FixedArray) and len(values) == values.polynomial.length
    if whole and np.array_equal(values.indices, positions):
        return values.polynomial
    return FixedPolynomial.of(np.asarray(values).tolist(), positions.tolist())
