"""Fans of simplicial cones with exact rays, and the bent contours that are built on them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from foxh import exact
from foxh.analysis import minors
from foxh.analysis.directions import sparse
from foxh.analysis.integrand import ONE, ZERO, Integrand, Rough, dot, magnitude
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.lazy import cached_property

Vector = tuple[Exact, ...]
MAX_CONES = 400  # each takes thousands of nodes, even for a few digits
_UNIT_BITS = 5  # a ray is scaled by a number of so many bits, which leaves its length within 3% of 1


def doubles(vectors: Iterable[Sequence[Exact]]) -> np.ndarray:
    return np.array([[exact.to_float(entry) for entry in vector] for vector in vectors])


def axes(count: int) -> list[Vector]:
    return [tuple(ONE if k == l else ZERO for k in range(count)) for l in range(count)]


def combination(weights: Sequence[Exact], vectors: Sequence[Vector]) -> Vector:
    entries = (dot(weights, column) for column in zip(*vectors))
    return tuple(ZERO if exact.is_zero(entry) else entry for entry in entries)


def metric(rough: Rough) -> np.ndarray:
    """The matrix of Q(s) = sum |power_j| (row_j·s)^2. No change of variables alters its lengths."""
    return (rough.rows.T * np.abs(rough.powers)) @ rough.rows


def lengths(vectors: np.ndarray, form: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(((vectors @ form) * vectors).sum(axis=-1), 0))


@dataclass(frozen=True, eq=False)
class Fan:
    """Cones that fill space and meet face to face. Each is a list of its rays."""

    rays: tuple[Vector, ...]
    cones: tuple[tuple[int, ...], ...]
    form: np.ndarray  # the metric in which the rays have about unit length

    @classmethod
    def cut_by(cls, walls: Sequence[Vector], form: np.ndarray, clock: Clock) -> Fan:
        """A fan in which no wall·t changes sign within a cone. The walls must have full rank."""
        count = len(form)
        basis = _dual_basis(walls, form)
        rays = (*basis, *(tuple(-entry for entry in ray) for ray in basis))
        orthants = itertools.product(*((k, k + count) for k in range(count)))
        fan = cls(rays, tuple(orthants), form)
        for wall in walls:
            fan = fan.cut(wall, clock)
        return fan

    @cached_property
    def rough(self) -> np.ndarray:
        return doubles(self.rays)

    @cached_property
    def orientations(self) -> list[int]:
        """The sign of the determinant of each cone's rays."""
        rays = list(map(sparse, self.rays))
        return [exact.sign(minors.determinant([rays[k] for k in cone])) for cone in self.cones]

    def edges(self) -> list[tuple[int, ...]]:
        return sorted({edge for cone in self.cones for edge in itertools.combinations(sorted(cone), 2)})

    def cut(self, wall: Vector, clock: Clock) -> Fan:
        fan, heights = self, [dot(wall, ray) for ray in self.rays]
        signs = list(map(exact.sign, heights))
        for a, b in self.edges():  # a new ray lies in the wall, so no new edge crosses it
            if signs[a] * signs[b] < 0:
                clock.check()
                fan = fan.split(a, b, (magnitude(heights[b]), magnitude(heights[a])))
        return fan

    def split(self, a: int, b: int, weights: Sequence[Exact] = (ONE, ONE)) -> Fan:
        """With a new ray on the edge between the rays a and b, which cuts each cone there in two."""
        ray, new = _unit(combination(weights, (self.rays[a], self.rays[b])), self.form), len(self.rays)
        cones = [
            tuple(new if k == old else k for k in cone)
            for cone in self.cones
            for old in ((a, b) if a in cone and b in cone else (None,))
        ]
        if len(cones) > MAX_CONES:
            raise Unavailable("the gamma factors have too many directions for a bent contour")
        return Fan((*self.rays, ray), tuple(cones), self.form)


def _unit(vector: Vector, form: np.ndarray) -> Vector:
    length = float(lengths(doubles([vector]), form)[0])
    if not 1e-100 < length < 1e100:
        raise Unavailable("the gamma factors are too nearly dependent for a bent contour")
    mantissa, exponent = math.frexp(1 / length)
    scale = round(mantissa * 2**_UNIT_BITS) * fmpq(2) ** (exponent - _UNIT_BITS)
    return tuple(entry * scale for entry in vector)


def _dual_basis(walls: Sequence[Vector], form: np.ndarray) -> list[Vector]:
    """A basis in which each of the first independent walls sees one vector only.

    The elimination needs no division, which keeps irrational entries short.
    """
    count = len(form)
    basis = axes(count)
    free = set(range(count))
    for wall in walls:
        heights = [dot(wall, vector) for vector in basis]
        pivot = next((k for k in sorted(free) if exact.sign(heights[k])), None)
        if pivot is not None:
            free.remove(pivot)
            top, sign = magnitude(heights[pivot]), exact.sign(heights[pivot])
            for k in set(range(count)) - {pivot}:
                basis[k] = combination((top, -sign * heights[k]), (basis[k], basis[pivot]))
    if free:
        raise Unavailable("there is a direction in which no gamma factor changes")
    return [_unit(vector, form) for vector in basis]


@dataclass(frozen=True, eq=False)
class Bent:
    """A bent contour. In each cone of the fan it is, for y_k >= 0,

        s = crossing + sum_k (i y_k ray_k + max(y_k - start_k, 0) bend_k).

    Neighbouring cones share their rays, so the pieces join. With no bends it is the straight contour.
    """

    integrand: Integrand
    crossing: Vector
    fan: Fan
    bends: tuple[Vector, ...]  # one real vector for each ray
    starts: tuple[float, ...]

    @cached_property
    def arguments(self) -> list[Exact]:
        """Of the gamma factors, at the crossing."""
        return [f.constant + dot(f.row, self.crossing) for f in self.integrand.factors]

    @cached_property
    def rises(self) -> list[list[Exact]]:
        """For each factor and ray, how fast the argument's imaginary part changes."""
        return [[dot(f.row, ray) for ray in self.fan.rays] for f in self.integrand.factors]

    @cached_property
    def drifts(self) -> list[list[Exact]]:
        """The same for its real part."""
        return [[dot(f.row, bend) for bend in self.bends] for f in self.integrand.factors]

    @cached_property
    def rough_bends(self) -> np.ndarray:
        return doubles(self.bends)

    @cached_property
    def far_directions(self) -> np.ndarray:
        """ds / dy_k beyond the starts, by cone and k."""
        return np.asarray((1j * self.fan.rough + self.rough_bends)[np.array(self.fan.cones)])
