"""A lattice sum whose variables fall into two blocks that meet only in a few linear forms.

Each block's tables multiply to an array. The two arrays are convolved along those forms, as one product of
polynomials (Kronecker's substitution), and the result is summed against the tables that join the blocks.
Any further variables are looped over. The numbers are in fixed point.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpz_mat

from foxh.budget import Clock
from foxh.lattice import limbs
from foxh.lattice.kronecker import Convolution
from foxh.lattice.pruning import negligible
from foxh.numbers.balls import LN2, log_size
from foxh.numbers.error_terms import Proven, add_errors

_CHUNK = 16_384  # entries between two looks at the clock
# An array that the rest of a term damps by 2^-n may err by 2^(n - 2) units. Each factor's bound exceeds
# `error / e`, so as computed it is at most four times that bound. The new errors stay below so many units.
_SPARING_UNITS = 32
_DOUBLE_RANGE_BITS = 320  # up to which doubles hold the product of two entries that matter
_CELL = 4  # positions that share one bound on their importance


class Split(NamedTuple):
    outer: list[int]
    first: list[int]
    second: list[int]

    def joining(self, forms: np.ndarray) -> np.ndarray:
        return np.asarray(forms[:, self.first].any(axis=1) & forms[:, self.second].any(axis=1))

    def keys(self, forms: np.ndarray) -> np.ndarray:
        """Independent forms in the two blocks that determine those of all joining tables."""
        inner, keys = forms[self.joining(forms)], list[list[int]]()
        inner[:, self.outer] = 0
        for form in sorted(inner.tolist(), key=lambda form: sum(map(abs, form))):
            if fmpz_mat([*keys, form]).rank() > len(keys):
                keys.append([entry // math.gcd(*form) for entry in form])
        return np.array(keys, dtype=np.int64).reshape(len(keys), forms.shape[1])


def span(form: np.ndarray, ranges: Sequence[range]) -> range:
    """The values that a form takes on a box, and those between."""
    ends = [sorted((a * nodes[0], a * nodes[-1])) for a, nodes in zip(form.tolist(), ranges)]
    return range(sum(low for low, _ in ends), sum(high for _, high in ends) + 1)


class _Table:
    """Entries over `top`, in so many limbs. None is off by more than `error`."""

    def __init__(self, form: np.ndarray, first: int, entries: Sequence[acb], count: int) -> None:
        self.form, self.first, self.top = form, first, max(entry.abs_upper() for entry in entries)
        self.entries = np.array(entries, dtype=object) / self.top
        self.limbs, errors = limbs.split(self.entries, count)
        self.error = float(errors.max()) * limbs.UPWARDS + 2 * limbs.unit(count)
        self.logs = np.array(list(map(log_size, self.entries)))


class _Array(NamedTuple):
    """The product of some tables at some points; `places` has each table's indices."""

    tables: list[_Table]
    places: list[np.ndarray]

    @classmethod
    def of(cls, tables: list[_Table], arguments: Sequence[np.ndarray]) -> _Array:
        """An argument past a table's end belongs to no point of the box, so any entry will do for it."""
        return cls(tables, [np.clip(k - t.first, 0, len(t.logs) - 1) for t, k in zip(tables, arguments)])

    def logs(self) -> np.ndarray:
        return np.asarray(sum(table.logs[places] for table, places in zip(self.tables, self.places)))

    def values(self, chosen: np.ndarray, count: int, clock: Clock) -> np.ndarray:
        """In `count` limbs."""
        chunks = []
        for start in range(0, len(chosen), _CHUNK):
            clock.check()
            pairs = zip(self.tables, (places[chosen[start : start + _CHUNK]] for places in self.places))
            chunks.append(reduce(limbs.multiply, (table.limbs[:count].take(k, axis=2) for table, k in pairs)))
        return np.concatenate(chunks, axis=2)


class BlockSum:
    """The sum over a box of prod_g tables[g][forms[g]·k]. A table has entries over its form's `span`.

    Each block must hold a table of its own. The fixed point has at least `bits` bits.
    """

    def __init__(
        self,
        forms: np.ndarray,
        tables: Sequence[Sequence[acb]],
        ranges: Sequence[range],
        split: Split,
        bits: int,
    ) -> None:
        self.ranges, self.split, self.count = ranges, split, math.ceil(bits / limbs.BITS)
        self.bits = self.count * limbs.BITS
        self.tables = [
            _Table(f, span(f, ranges).start, entries, self.count) for f, entries in zip(forms, tables)
        ]
        # A term has one error for each table, and at most one for each product; its factors are at most 1.
        each = [arb(table.error) + limbs.rounding_error(self.count) for table in self.tables]
        self.error = sum(each, arb(0)).expm1()
        self.log_error = log_size(self.error)
        # A product of the tables in fewer limbs errs by under 2^lost of its own units.
        self.lost = (len(self.tables) * (3 * self.count + 5)).bit_length()
        joining, self.keys = split.joining(forms), split.keys(forms)
        self.joining = list(itertools.compress(self.tables, joining))
        self.blocks = [
            [t for t in self.tables if t.form[block].any() and t not in self.joining] for block in split[1:]
        ]
        self.outer = [t for t in self.tables if not t.form[split.first + split.second].any()]
        self.points = [
            np.array(np.meshgrid(*(ranges[b] for b in block), indexing="ij")).reshape(len(block), -1)
            for block in split[1:]
        ]
        # Each point has a position in its polynomial, and positions add up as the keys do.
        keys = [self.keys[:, block] @ points for block, points in zip(split[1:], self.points)]
        lows = [key.min(axis=1, keepdims=True) for key in keys]
        shape = tuple(np.ptp(keys[0], axis=1) + np.ptp(keys[1], axis=1) + 1)
        self.positions = [
            np.asarray(np.ravel_multi_index(tuple(k - low), shape)) for k, low in zip(keys, lows)
        ]
        inner = forms[joining].astype(float)
        inner[:, split.outer] = 0
        ratios = np.linalg.lstsq(self.keys.T, inner.T, rcond=None)[0].T  # simple fractions
        sums = np.indices(shape).reshape(len(shape), -1) + lows[0] + lows[1]
        self.arguments = np.rint(ratios @ sums).astype(np.int64)  # whole wherever two points meet

    def total(self, log_allowed: float, clock: Clock) -> acb:
        """Entries whose terms add up to exp(log_allowed) may be left out."""
        scale = math.prod((table.top for table in self.tables), start=arb(1))
        count, outer = math.prod(map(len, self.ranges)), [self.ranges[b] for b in self.split.outer]
        # Each outer point has three arrays, and each of those may drop an equal share.
        share = log_allowed - log_size(scale) - math.log(3 * math.prod(map(len, outer)))
        total = acb(0)
        for point in itertools.product(*outer):
            clock.check()
            total += self._inner(np.array(point, dtype=np.int64), share, clock)
        rounding = count * (self.error + arb((_SPARING_UNITS, -self.bits)))
        errors = Proven("block rounding", rounding * scale), Proven("block pruning", arb(log_allowed).exp())
        return add_errors(total * scale, errors)

    def _inner(self, point: np.ndarray, share: float, clock: Clock) -> acb:
        def start(table: _Table) -> int:
            return int(table.form[self.split.outer] @ point)

        weight, log_weight = acb(1), 0.0
        for table in self.outer:
            weight *= table.entries[start(table) - table.first]
            log_weight += table.logs[start(table) - table.first]
        arrays = [
            _Array.of(tables, [start(t) + t.form[block] @ points for t in tables])
            for tables, block, points in zip(self.blocks, self.split[1:], self.points)
        ]
        logs = [array.logs() for array in arrays]
        peaks, share = [sizes.max() for sizes in logs], share - log_weight
        if log_weight + sum(peaks) < self.log_error - 1:  # each term is below its own rounding error
            return acb(0)
        arguments = zip(self.joining, self.arguments)
        closing = _Array.of(self.joining, [start(table) + inner for table, inner in arguments])
        *kept, wanted = (
            np.flatnonzero(~negligible(sizes, share)) for sizes in self._log_shares(logs, closing.logs())
        )
        if not all(map(len, [*kept, wanted])):
            return acb(0)
        positions = [places[chosen] for places, chosen in zip(self.positions, kept)]
        shift = sum(int(places.min()) for places in positions)
        spared = [max(int(-(log_weight + peak) / LN2) - 2 - self.lost, 0) for peak in peaks[::-1]]
        counts = [max(self.count - bits // limbs.BITS, 1) for bits in spared]
        values = [array.values(chosen, count, clock) for array, chosen, count in zip(arrays, kept, counts)]
        product = Convolution(values, [places - places.min() for places in positions], clock)
        wanted, total = wanted[(wanted >= shift) & (wanted < shift + product.length)], acb(0)
        for first in range(0, len(wanted), _CHUNK):
            chosen = wanted[first : first + _CHUNK]
            total += product.dot(chosen - shift, closing.values(chosen, self.count, clock))
        return weight * total

    def _log_shares(self, logs: list[np.ndarray], closing: np.ndarray) -> list[np.ndarray]:
        """For each entry of the three arrays: a bound on the sum of the moduli of the terms that it is in."""
        if len(self.keys) > 1 or self.bits > _DOUBLE_RANGE_BITS:
            first, second = (np.logaddexp.reduce(sizes) for sizes in logs)
            return [logs[0] + second, logs[1] + first, closing + first + second]
        floor = -1.5 * LN2 * self.bits  # so that no product of two underflows
        cells = [at // _CELL for at in self.positions]
        a, b = (np.bincount(at, np.exp(np.maximum(sizes, floor))) for at, sizes in zip(cells, logs))
        # Two cells meet in the cell of the sum of their numbers, and in the next.
        joint = np.full((len(a) + len(b)) * _CELL, floor)
        joint[: len(closing)] = np.maximum(closing, floor)
        joint = np.exp(joint.reshape(-1, _CELL).max(axis=1))
        joint, met = np.maximum(joint[:-1], joint[1:]), np.convolve(np.convolve(a, b), [1, 1])
        with np.errstate(divide="ignore"):  # a cell may have no point
            return [
                logs[0] + np.log(np.correlate(joint, b))[cells[0]],
                logs[1] + np.log(np.correlate(joint, a))[cells[1]],
                closing + np.log(met).repeat(_CELL)[: len(closing)],
            ]
