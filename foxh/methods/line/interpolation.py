"""A product of gamma functions at many equally spaced points of a vertical line, with proven balls.

The trapezoid rule's step is set by the nearest pole, so far from the poles it samples log Gamma much more
densely than that varies. There, every other value is interpolated from its neighbours by one polynomial
product, and those neighbours are found in the same way. docs/proofs.md has the remainder.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, fmpq

from foxh.budget import Clock
from foxh.numbers import jets
from foxh.numbers.balls import working_precision
from foxh.numbers.error_terms import Proven, add_errors
from foxh.numbers.products import product

_CLEARANCE = 0.46  # the least distance from the poles, for each bit, in spacings of the samples
_BITS_PER_TAP = 2.4  # at that distance; each doubling adds one
_SPARE_BITS = 4  # an interpolation magnifies its samples' errors two or three times
_LEAST_GAIN = 0.6  # nodes that a level must have, for each bit
_RUN = 200  # values that are interpolated with the same taps
_LEAST_NODES = 200
_MAX_SPARSENESS = 1.5  # values interpolated for each one that is wanted
_BLOCK = 48  # calls at one precision, between two looks at the clock


def gamma_calls(count: float, bits: int) -> float:
    """A cautious fit to the time that so many equally spaced values take, in calls of gamma."""
    return min(count, count / 6 + 6 * bits)


def in_blocks(bits: Sequence[int], clock: Clock) -> Iterator[tuple[slice, working_precision]]:
    """Short stretches of a list of precisions, each with the one that serves it."""
    for start in range(0, len(bits), _BLOCK):
        clock.check()
        yield slice(start, start + _BLOCK), working_precision(max(bits[start : start + _BLOCK]))


class Term(NamedTuple):
    """Gamma(z + i rate k)**power."""

    z: acb
    rate: arb
    power: int

    def clearance(self, k: np.ndarray) -> np.ndarray:
        """The distance from the poles, in units of k; negative while the line still approaches them."""
        z, rate = complex(self.z), float(self.rate)
        height = z.imag / rate + k
        return np.where(height >= 0, np.hypot(max(z.real, 0) / rate, height), -1)

    def remainder(self, first: int, spacing: int, taps: int) -> arb:
        """Bounds the logarithm's error midway in `taps` samples, `spacing` apart, from `first` onwards."""
        with working_precision(64):
            x, width = self.z.real.lower().max(0), abs(self.rate) * spacing
            y = (self.z.imag + self.rate * first) * self.rate.sgn()
            # The distance to the poles is at least the component along (x, height), which rises linearly.
            height = (y + width * taps / 2).max(width).upper()
            norm = abs(acb(x, height))
            rise = width * height / norm
            least = ((x * x + y * height) / norm / rise).lower()
            if not least > 0:
                return arb("inf")
            product = least.rising(taps - 1) * (least + (taps - 1) / 2) * (rise / width) ** taps
            nodal = arb(taps / 2 + 0.5).gamma() ** 2 / arb.pi()
            return abs(self.power) * nodal * (1 + arb.pi() * rise * (least + taps)) / (taps * product)


@dataclass(frozen=True)
class GammaLine:
    """The product of the terms and an exponential. `samples(nodes, bits)` gives its logarithm directly."""

    terms: Sequence[Term]
    rate: float  # the modulus of the exponential's
    samples: Callable[[range, list[int]], list]
    clock: Clock
    length: int = 1  # above 1 the values are series, and each term's z must cover their unit disc

    def far_end(self, nodes: Sequence[int], bits: Sequence[int]) -> list[acb]:
        """The values, to those bits, at as many of the last of these ascending nodes as pays."""
        if len(nodes) < _LEAST_NODES:
            return []
        given = np.array(nodes)
        span = range(nodes[0], nodes[-1] + 1, int(np.gcd.reduce(np.diff(given))))
        if len(span) > _MAX_SPARSENESS * len(nodes):
            return []
        # An absolute error in the logarithm is a relative one in the value.
        farthest = max(-nodes[0], nodes[-1])
        size = sum(abs(t.power) * (abs(complex(t.z)) + abs(float(t.rate)) * farthest) for t in self.terms)
        size += self.rate * farthest
        ahead = np.maximum.accumulate(np.array(bits)[::-1])[::-1]
        needed = ahead[np.searchsorted(given, _array(span))] + _SPARE_BITS + int(math.log2(2 + size))
        near = self.direct(span, needed)
        if 2 * near > len(span):  # the faint tail alone is cheap in any case
            return []
        logs, values = self.interpolated(span[near:], needed[near:]), list[acb]()
        places = ((given[given >= span[near]] - span[near]) // span.step).tolist()
        for block, precision in in_blocks(needed[near:][places].tolist(), self.clock):
            with precision:
                values += [logs[i].exp() for i in places[block]]
        return values

    def room(self, nodes: range, bits: np.ndarray) -> np.ndarray:
        """The clearance of each node, over the least with which it can be interpolated."""
        clearance = np.min([term.clearance(_array(nodes)) for term in self.terms], axis=0)
        return np.asarray(clearance / (_CLEARANCE * 2 * nodes.step * bits))

    def direct(self, nodes: range, bits: np.ndarray) -> int:
        """How many of the first nodes cannot be interpolated; all, if the rest would not pay."""
        near = int((self.room(nodes, bits) < 1).sum())
        pays = near < len(nodes) and len(nodes) - near >= _LEAST_GAIN * bits[near]
        return near if pays else len(nodes)

    def interpolated(self, nodes: range, bits: np.ndarray) -> list[acb]:
        """The logarithms at these nodes, whose precisions must not rise."""
        odd = nodes[0] // nodes.step % 2  # samples are even multiples, so that tables can share them
        targets, wanted = nodes[1 - odd :: 2], bits[1 - odd :: 2]
        each = _BITS_PER_TAP + np.log2(self.room(nodes, bits)[1 - odd :: 2][::_RUN])
        halves = np.ceil(wanted[::_RUN] / each / 2).astype(int).tolist()
        # Target i lies between the samples i - 1 and i.
        runs = [(i, min(i + _RUN, len(targets)), h) for i, h in zip(range(0, len(targets), _RUN), halves)]
        low, high = min(i - h for i, _, h in runs), max(stop + h - 1 for _, stop, h in runs)
        origin = targets[0] + nodes.step
        coarse = range(origin + low * targets.step, origin + high * targets.step, targets.step)
        # A sample is as precise as the points some way before it, which it helps to interpolate.
        needed = wanted[np.clip(np.arange(low, high) - halves[0] // 3, 0, len(targets) - 1)]
        near = self.direct(coarse, needed)
        samples = self.samples(coarse[:near], needed[:near].tolist())
        samples += self.interpolated(coarse[near:], needed[near:]) if near < len(coarse) else []
        middles = []
        for start, stop, half in runs:
            used = slice(start - half - low, stop + half - 1 - low)
            middles += self.midpoints(coarse[used], samples[used], 2 * half, wanted[start])
        values = [acb(0)] * len(nodes)
        values[odd::2], values[1 - odd :: 2] = samples[odd - 1 - low :][: len(nodes) - len(targets)], middles
        return values

    def midpoints(self, nodes: range, samples: list, taps: int, bits: int) -> list:
        """The logarithm midway in each `taps` successive samples."""
        self.clock.check()
        count = len(samples) - taps + 1
        with working_precision(bits):
            remainder = sum((term.remainder(nodes[0], nodes.step, taps) for term in self.terms), arb(0))
            slack = add_errors(acb(), [Proven("interpolation remainder", remainder)])
            slacks, weights = acb_poly([slack] * count), _midpoint_weights(taps)

            def middles(values: Sequence) -> list[acb]:
                sums = product(acb_poly(list(values)), weights).right_shift(taps - 1).truncate(count)
                return list((sums + slacks).coeffs())

            if self.length == 1:
                return middles(samples)
            # By Cauchy's estimate, the remainder on the disc bounds that of each coefficient.
            columns = map(middles, zip(*(jets.coefficients(sample, self.length) for sample in samples)))
            return [jets.series(list(terms), self.length) for terms in zip(*columns)]


def _array(nodes: range) -> np.ndarray:
    return np.arange(nodes.start, nodes.stop, nodes.step)


@lru_cache(maxsize=64)
def _midpoint_weights(taps: int) -> acb_poly:
    """Lagrange's weights for the middle of an even number of equally spaced samples. They are dyadic."""
    half = taps // 2
    scale = fmpq(half * math.comb(taps, half), 4 ** (taps - 1))
    with working_precision(2 * taps + 64):
        weights = [arb(scale * (-1) ** j * math.comb(taps - 1, half + j) / (2 * j + 1)) for j in range(half)]
        return acb_poly(weights[::-1] + weights)
