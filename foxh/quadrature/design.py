"""The trapezoid rule on a straight contour: its lattice, steps and truncation, planned in doubles.

On s = c + i t the rule's error in one variable is about M exp(-2 pi d / h), where M is the integral of
the modulus along the line shifted by d. The errors of the variables add.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from foxh import exact
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.integrand import Integrand, dot
from foxh.lattice import sweep
from foxh.lattice.directions import Basis, Direction, change_basis, dense, directions, narrow_order
from foxh.lattice.layout import Layout, lay_out
from foxh.lattice.survey import Survey, Terrain, survey
from foxh.lazy import cached_property
from foxh.magnitudes import envelope, log_gamma, log_sum, pole_distance
from foxh.quadrature.decay import NO_DECAY, least_rate

_SHIFTS = np.array([0.97, 0.72, 0.45, 0.25, 0.1])  # tried, as shares of the room for a shift
_SAFETY = 3.0  # nats, for what the coarse survey misjudges


@dataclass(frozen=True, eq=False)
class Structure:
    """What does not depend on the contour's position or on the goal."""

    integrand: Integrand

    @cached_property
    def tables(self) -> list[Direction]:
        return directions(self.integrand)

    @cached_property
    def rate(self) -> float:
        return least_rate(self.integrand, self.tables)

    @property
    def grows(self) -> bool:
        """Whether the integrand is known to grow exponentially in some direction."""
        return self.rate < -NO_DECAY

    @cached_property
    def basis(self) -> Basis:
        rows, count = [table.row for table in self.tables], self.integrand.nvars
        return change_basis(rows, count, narrow_order(rows, count))

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.basis, scalable=True)

    @cached_property
    def to_old(self) -> np.ndarray:
        """t = to_old · u."""
        return dense(self.basis.inverse, self.integrand.nvars) * self.layout.rough_bases

    @cached_property
    def scales(self) -> list[np.ndarray]:
        return [np.array([exact.to_float(scale) for scale in table.scales]) for table in self.tables]

    def axis(self, b: int) -> list[Exact]:
        """The direction of t in which only y_b changes."""
        return [row.get(b, 0) for row in self.basis.inverse]


class Lines:
    """An integrand along the straight contour through `crossing`."""

    def __init__(self, structure: Structure, crossing: Sequence[Exact]) -> None:
        self.structure, self.crossing = structure, tuple(crossing)
        integrand = self.integrand = structure.integrand
        self.arguments = [f.constant + dot(f.row, crossing) for f in integrand.factors]
        self.z = np.array([exact.to_complex(z) for z in self.arguments])
        self.logs = integrand.rough.logs @ structure.to_old  # x^(-i t) = exp(-i logs·u)
        c = np.array([exact.to_float(value) for value in crossing])
        volume = np.linalg.slogdet(structure.to_old / (2 * math.pi))[1]
        self.offset = float(volume - integrand.rough.logs.real @ c)  # the log of what the tables leave out
        layout = structure.layout
        self.tilts = dict(zip(layout.pivots, self.logs.imag / layout.rough_bases))
        self.members = [
            (self.z[list(table.factors)], scales, integrand.rough.powers[list(table.factors)])
            for table, scales in zip(structure.tables, structure.scales)
        ]

    def is_real(self, g: int) -> bool:
        """Whether the gamma factors of table g have conjugate values at opposite arguments."""
        return all(exact.is_real(self.arguments[j]) for j in self.structure.tables[g].factors)

    def size(self, g: int, arguments: np.ndarray) -> np.ndarray:
        """log |table g|, with the zeros of its denominators smoothed away."""
        z, scales, powers = self.members[g]
        along = z + 1j * (arguments[..., None] * scales)
        smoothed = (powers < 0) & (z.real <= 0.5)
        if smoothed.any():
            sizes = np.empty(along.shape)
            sizes[..., smoothed] = envelope(along[..., smoothed])
            sizes[..., ~smoothed] = log_gamma(along[..., ~smoothed])
        else:
            sizes = log_gamma(along)
        return np.asarray(sizes @ powers + self.tilts.get(g, 0.0) * arguments)

    def room(self) -> np.ndarray:
        """How far each u_b can be shifted down, and up, before the contour meets a pole."""
        rough = self.integrand.rough
        poles = rough.powers > 0
        slopes = rough.rows[poles] @ self.structure.to_old
        slopes[np.abs(slopes) < 1e-14] = 0
        down, up = (distance[:, None] for distance in pole_distance(self.z.real[poles]))
        with np.errstate(divide="ignore", invalid="ignore"):
            sides = [np.where(sign * slopes < 0, down, up) / np.abs(slopes) for sign in (-1, 1)]
        return np.array([np.where(slopes != 0, side, np.inf).min(axis=0, initial=np.inf) for side in sides])

    def survey(self, nats: float, tolerance: Callable[[float], float], clock: Clock) -> Survey:
        structure, rough = self.structure, self.integrand.rough
        varying = rough.rows.any(axis=1)
        sizes, powers = np.abs(self.z[varying]), rough.powers[varying]
        # Stirling's formula holds past the parameters, and its powers of t are beaten past sum / rate.
        far = (4 * sizes / np.abs(rough.rows[varying]).max(axis=1)).max()
        far = max(far, 2 * float(sizes @ np.abs(powers)) / structure.rate)
        concave = (powers > 0).all() and (self.z.real[varying] > 0).all()
        reach = np.abs(np.linalg.inv(structure.to_old)).sum(axis=1) * (0 if concave else far)
        offset = np.abs(self.z.imag).any()
        kinks = [np.unique(-z.imag / scales) for z, scales, _ in self.members]
        terrain = Terrain(
            structure.layout, self.size, kinks, reach, False, 5 if offset or len(reach) > 3 else 1
        )
        if offset:  # a peak beside a pole may then fall between the samples
            nearest = np.minimum(np.minimum(*pole_distance(self.z.real[varying])), 1)
            hidden = float(-np.maximum(powers, 0) @ np.log(nearest + 1e-300))
            return survey(terrain, nats + hidden, lambda mass: tolerance(mass) - hidden, clock)
        return survey(terrain, nats, tolerance, clock)

    def growth(self, found: Survey, shifts: np.ndarray) -> np.ndarray:
        """log M / mass, for the real shifts[b, i] of u_b, by Hölder's inequality over the tables."""
        matrix = self.structure.layout.matrix
        growth = -self.logs.real[:, None] * shifts
        sharing = (matrix != 0).sum(axis=0)
        with_none = np.hstack([np.zeros((len(shifts), 1)), shifts])
        for g, row in enumerate(matrix):
            (involved,) = row.nonzero()
            arguments, shares = found.shares[g]
            z, scales, powers = self.members[g]
            # The axes are the variable, its shift, the argument and the factor. The first shift is none.
            moved = z + (row[involved, None] * with_none[involved])[..., None] * scales
            sizes = envelope(moved[:, :, None] + 1j * (arguments[:, None] * scales)) @ powers
            ratio, poles = sizes[:, 1:] - sizes[:, :1], _pole_factor(moved.real)
            growth[involved] += np.maximum(poles[:, 1:] - poles[:, :1], 0) @ np.maximum(powers, 0)
            n = sharing[involved, None]
            growth[involved] += log_sum(shares + n[..., None] * ratio, axis=2) / n
        return growth


def _pole_factor(x: np.ndarray) -> np.ndarray:
    """log |Gamma(x)| less its envelope."""
    return np.where(x < 0.5, -np.log(np.abs(np.sin(math.pi * x)) + 1e-300), 0)


@dataclass(frozen=True, eq=False)
class Design:
    """A trapezoid rule with spacings unit · grid.strides in u, and an error below about exp(tolerance)."""

    lines: Lines
    unit: fmpq
    grid: sweep.Grid
    shifts: np.ndarray  # the strip of each variable: the shifts down and up that its step rests on
    mass: float  # log of the integral of the modulus
    tolerance: float
    magnification: float  # log of how far the coupled tables rise above their size where the mass is
    shares: dict[int, tuple[np.ndarray, np.ndarray]]  # as in the survey

    def faintness(self, g: int, arguments: np.ndarray) -> np.ndarray:
        """By how many nats less these entries of a table matter than its most important one."""
        points, shares = self.shares[g]
        drop = shares.max() - np.interp(arguments, points, np.maximum(shares, shares.max() - 1e6))
        if g not in dict(self.lines.structure.layout.stages[-1].closing):
            # A fixed-point convolution spreads each entry's absolute error over all.
            sizes = self.lines.size(g, points)
            drop = np.minimum(drop, sizes.max() - np.interp(arguments, points, sizes))
        return np.asarray(drop)

    @cached_property
    def work(self) -> sweep.Work:
        return sweep.work(self.lines.structure.layout, self.grid)


def common_step(longest: np.ndarray) -> tuple[fmpq, list[int]]:
    """A short binary fraction, and for each variable the largest multiple of it that is not too long."""
    mantissa, exponent = math.frexp(longest.min())
    # A slightly shorter unit pays if it lets another variable take a whole stride more.
    trials = np.arange(math.floor(64 * mantissa), 20, -1)
    units = trials * 2.0 ** (exponent - 6)
    strides = np.floor(longest / units[:, None])
    best = int((np.log(strides * units[:, None]).mean(axis=1) + np.log(units)).argmax())
    return fmpq(int(trials[best]), 64) * fmpq(2) ** exponent, [int(stride) for stride in strides[best]]


def design(
    lines: Lines,
    nats: float,
    tolerance: Callable[[float], float],
    clock: Clock,
    spread: np.ndarray | None = None,
) -> Design:
    """`tolerance` maps the log mass to the log error allowed. The steps also serve log |x| ± spread."""
    count = lines.integrand.nvars
    found = lines.survey(
        nats + _SAFETY, lambda mass: tolerance(mass + lines.offset) - lines.offset - _SAFETY, clock
    )
    room = np.minimum(lines.room(), (found.ranges[1] - found.ranges[0]) * 0.6)
    shifts = np.hstack([-np.outer(room[0], _SHIFTS), np.outer(room[1], _SHIFTS)])
    depth = found.mass - found.tolerance + math.log(4 * count) + lines.growth(found, shifts)
    if spread is not None:
        depth += np.abs(shifts) * (spread @ np.abs(lines.structure.to_old))[:, None]
    steps = (2 * math.pi * np.abs(shifts) / np.maximum(depth, 2)).reshape(count, 2, -1)
    best = np.take_along_axis(shifts.reshape(count, 2, -1), steps.argmax(axis=2)[..., None], axis=2)[..., 0]
    unit, strides = common_step(steps.max(axis=2).min(axis=1))
    mass = found.mass + lines.offset
    magnification = 0.0
    for g in lines.structure.layout.coordinates:
        arguments, shares = found.shares[g]
        sizes = lines.size(g, arguments)
        magnification += (
            sizes[shares >= min(found.tolerance - found.mass - 10, shares.max())].max()
            - sizes[shares.argmax()]
        )
    return Design(
        lines,
        unit,
        found.grid(float(unit), strides),
        best,
        mass,
        tolerance(mass),
        magnification,
        found.shares,
    )
