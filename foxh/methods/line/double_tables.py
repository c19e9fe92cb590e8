"""The tables of the trapezoid rule in doubles, with their rounding errors in units of EPSILON."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import acb, arb, fmpq
from scipy import special

from foxh import exact
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.structure import Structure
from foxh.exact import Exact
from foxh.lattice.fourier import EPSILON
from foxh.methods.line.design import Rule
from foxh.numbers import jets
from foxh.numbers.balls import LN2, Ball, working_precision

ARB_BITS = 96  # for what doubles would get too roughly
_LARGE = 12.0  # the distance from the poles at which the series below has converged
# B_2k / (2k (2k - 1)), DLMF 5.11.1, from the last to the first.
_STIRLING = [-3617 / 122400, 1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]
_LOGGAMMA_ULPS = 5  # SciPy's absolute error, beyond the rounding of the result
_BESIDE_POLES = 3  # the weight of an error that moves a pole or a zero, and so need not cancel with the sum
_AT_A_ZERO = 1e3  # stands for log Gamma where a denominator has a pole
_LOG_RANGE = 700  # a ratio with a larger logarithm may have overflowed, or lost digits as a subnormal number
_MAX_DENOMINATOR = 1000  # of a fraction that a float may stand for


class DoubleTables:
    """The product of all tables is `weight` times that of the exponentials of `logs`.

    A large argument z would cost log Gamma(z + i h) its digits. So Gamma(z) z^(i h) is taken out in Arb. That
    leaves a linear phase, which joins log x in the pivots' tables, and near the saddle nearly cancels it.
    """

    def __init__(self, rule: Rule) -> None:
        lines, structure = rule.lines, rule.lines.structure
        self.structure, self.lines, layout = structure, lines, structure.layout
        self.middles = [0 if 0 in nodes else nodes[len(nodes) // 2] for nodes in rule.grid.nodes]
        steps = [base * rule.unit * stride for base, stride in zip(layout.bases, rule.grid.strides)]
        self.steps = np.array(list(map(exact.to_float, steps)))
        self.z, self.large = lines.z.copy(), np.zeros(len(lines.z), dtype=bool)
        if any(self.middles):
            self.z += 1j * structure.scales * (structure.rows @ (self.steps * self.middles))[structure.owners]
        if np.abs(self.z).max() >= _LARGE:
            self.large = self._far_from_poles(
                np.array([len(nodes) for nodes in rule.grid.nodes]) * self.steps
            )
        with working_precision(ARB_BITS):
            self.weight = lines.weight() * math.prod(map(exact.real_ball, steps))
            phases = [-acb(lines.integrand.log_argument(structure.axis(b))) for b in range(len(steps))]
            if any(self.middles) or self.large.any():
                self._take_out([exact.real_ball(h * k) for h, k in zip(steps, self.middles)], phases)
            self.phases = np.array(list(map(complex, phases)))

    def _far_from_poles(self, ranges: np.ndarray) -> np.ndarray:
        reach = np.abs(self.structure.scales) * (np.abs(self.structure.rows) @ ranges)[self.structure.owners]
        return np.asarray(np.hypot(self.z.real.clip(0), (np.abs(self.z.imag) - reach).clip(0)) >= _LARGE)

    def _take_out(self, middle: list[arb], phases: list[acb]) -> None:
        structure = self.structure
        self.weight *= (acb(0, 1) * sum(phase * y for phase, y in zip(phases, middle))).exp()
        scales = [exact.real_ball(scale) for table in structure.tables for scale in table.scales]
        for i, (j, scale) in enumerate(zip(structure.factors, scales)):
            row = {
                b: scale * exact.real_ball(a) for b, a in structure.basis.rows[structure.owners[i]].items()
            }
            z = exact.ball(self.lines.arguments[j]) + acb(
                0, sum((a * middle[b] for b, a in row.items()), arb())
            )
            self.z[i], power = complex(z), self.lines.integrand.factors[j].power
            if self.large[i]:
                self.weight *= jets.coefficients(jets.gamma_power(z, power), 1)[0]
                for b, a in row.items():
                    phases[b] += power * a * z.log()

    def variable(self, b: int, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms of the entries at these consecutive nodes, and their absolute errors."""
        y = (nodes - self.middles[b]) * self.steps[b]
        logs, errors = self.logs(self.structure.layout.pivots[b], y)
        return logs + (1j * self.phases[b]) * y, errors + 2 * abs(self.phases[b]) * np.abs(y)

    def logs(self, g: int, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for the gamma factors of table g, at t past its argument at the middle nodes."""
        structure, own = self.structure, np.flatnonzero(self.structure.owners == g)
        half = len(t) // 2 if not self.z[own].imag.any() and (t == -t[::-1]).all() else 0
        logs, errors = np.zeros(len(t) - half, dtype=complex), np.ones(len(t) - half)
        for i in own.tolist():
            z, heights, power = complex(self.z[i]), structure.scales[i] * t[half:], structure.powers[i]
            term, error = _log_ratio(z, heights) if self.large[i] else _log_gamma(z, heights)
            logs += power * term
            errors += abs(power) * error
        mirror = slice(None, -half - 1, -1)
        return np.concatenate([logs[mirror].conj(), logs]), np.concatenate([errors[mirror], errors])


def _log_gamma(z: complex, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    along = z + 1j * heights
    logs, sizes = special.loggamma(along), np.abs(along)
    errors = sizes + _LOGGAMMA_ULPS
    if z.imag or z.real <= 0:  # z is rounded, and the slope is steep beside each pole
        distances = np.abs(along - min(round(z.real), 0))
        errors += _BESIDE_POLES * abs(z) * (np.log(20 + sizes) + 1 / np.maximum(distances, EPSILON))
        logs[distances == 0] = _AT_A_ZERO
    return logs, errors + np.abs(logs)


def _log_ratio(z: complex, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log(Gamma(z + i h) / (Gamma(z) z^(i h))), by Stirling's series."""
    w = np.append(z + 1j * heights, z)
    series = np.polyval(_STIRLING, 1 / (w * w)) / w
    main = (w[:-1] - 0.5) * special.log1p(1j * heights / z)
    return main - 1j * heights + (series[:-1] - series[-1]), 3 * np.abs(main) + 1


def snapped(structure: Structure) -> tuple[Structure, np.ndarray]:
    """With simple fractions for floats such as 1/1.5, if that puts more tables on the lattice.

    The second result is how far each entry of each row has moved. The caller must charge for it.
    """
    integrand = structure.integrand
    drifts = np.zeros_like(integrand.rough.rows)
    if not _off_lattice(structure):
        return structure, drifts
    factors = tuple(f._replace(row=tuple(map(_simple, f.row))) for f in integrand.factors)
    simple = Structure(replace(integrand, factors=factors))
    if simple.rate_at(np.zeros(integrand.nvars)) <= NO_DECAY or _off_lattice(simple) >= _off_lattice(
        structure
    ):
        return structure, drifts
    pairs = zip(factors, integrand.factors)
    return simple, np.abs([[exact.to_float(a - b) for a, b in zip(f.row, g.row)] for f, g in pairs])


def _simple(entry: Exact) -> Exact:
    if isinstance(entry, fmpq) and entry.q > _MAX_DENOMINATOR:
        near = exact.number(Fraction(float(entry)).limit_denominator(_MAX_DENOMINATOR))
        if abs(exact.to_float(near / entry - 1)) < 4 * EPSILON:
            return near
    return entry


def _off_lattice(structure: Structure) -> int:
    return sum(len(rows) > 1 for rows in structure.layout.coordinates.values())


def log_ratios(sizes: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    """log(sizes / centre), to a small relative error, also where the ratio is beyond the range of doubles."""
    change = (sizes - centre) / centre
    if change.min(initial=0) > -0.5 and change.max(initial=0) < math.inf:
        return np.asarray(np.log1p(change, out=change))
    near, logs = change > -0.5, sizes / centre
    np.log(logs, out=logs, where=~near)
    np.log1p(change, out=logs, where=near)
    if (far := np.abs(logs) > _LOG_RANGE).any():
        logs[far] = (np.log(sizes) - np.log(centre))[far]
    return np.asarray(logs)


def scaled(sums: np.ndarray, weight: Ball, logs: np.ndarray) -> np.ndarray:
    """sums · weight · exp(logs), which may lie within the range of doubles though its factors do not."""
    exponent = int(float(abs(weight).log()) / LN2) if abs(weight) > 0 else 0
    mantissa = complex(acb(weight) * arb(2) ** -exponent)
    values = sums * (mantissa if mantissa.imag else mantissa.real)
    if abs(exponent) < 100 and np.abs(logs.real).max() < 400:
        return np.asarray(values * (np.exp(logs) * 2.0**exponent))
    twos = np.round(logs.real / LN2 / 32) * 32  # what is left cannot take a sum out of the range
    values = values * np.exp(logs - twos * LN2)
    values[~np.isfinite(values)] = np.nan
    twos = np.clip(twos + float(exponent), -5000, 5000).astype(np.intc)
    if not np.iscomplexobj(values):
        return np.asarray(np.ldexp(values, twos))
    values.real, values.imag = np.ldexp(values.real, twos), np.ldexp(values.imag, twos)
    return np.asarray(values)
