"""Many real arguments in one variable, by Chebyshev interpolation in log |x| between values from Arb.

The differential equation is tried first, where there is one; it needs far fewer samples.

H is analytic in log x, except on the circle of convergence of a balanced function. So the coefficients
fall geometrically, and the last of them measure the error, provided that no peak lies unseen between two
samples. Long doubles, where the platform has them, keep the relative accuracy next to zeros.
"""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction

import numpy as np
from flint import acb, arb, fmpq
from numpy.polynomial.chebyshev import chebder, chebval
from scipy import fft

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import Integrand
from foxh.engine.arrays import taylor
from foxh.engine.arrays.taylor import BITS, LEAST_NORMAL, LONG_EPSILON, Evaluator, long_double
from foxh.errors import FoxHError
from foxh.lattice.fourier import EPSILON
from foxh.methods.line.double_tables import log_ratios
from foxh.methods.line.doubles import RELATIVE_ERROR
from foxh.numbers.balls import Ball, log_size, radius, working_precision

_DIGITS = 18  # of the samples
# Each degree keeps the samples of the last. It is tried if the last one's tail is below its figure.
_DEGREES = {24: math.inf, 48: 0.1, 96: 1e-6}
_SETTLED = 1e-16  # a tail that more samples would not repay
_LEAST_MEDIAN = 0.02  # of the samples over the largest; below it the small values would be lost
_LEAST_FOR_EQUATION, _LEAST_POINTS = 16, 100  # in a region, and in a panel
_STARTS = 3  # of the differential equation, in one region
_WIDTHS = 4  # of a peak, between two samples; one of them then has at least exp(-2) of its height
_SAMPLE_SHARE = 1 / 3  # of the points: the most that is lost if no panel converges
_CIRCLE = 1e-6  # the distance in log |x| from the circle, within which its side is in doubt


def fill(base: Integrand, evaluator: Evaluator, x: np.ndarray, values: np.ndarray) -> None:
    """Those of the missing values that lie densely enough. `base` is the integrand at 1."""
    missing = np.isnan(values.real)
    if np.count_nonzero(missing) < _LEAST_FOR_EQUATION or not (function := base.part([0])).factors:
        return
    growth = Asymptotics(function)
    if np.iscomplexobj(x):
        missing, x = missing & (x.imag == 0), x.real
    regions = [missing & (x >= LEAST_NORMAL), missing & (x <= -LEAST_NORMAL)]
    if abs(exact.to_float(growth.excess)) < 1e-3:
        sizes, (inner, outer) = np.abs(x), np.exp(growth.rough_drift + np.array([-_CIRCLE, _CIRCLE]))
        regions = [
            region & side for region in regions if region.any() for side in (sizes > outer, sizes < inner)
        ]
    pending = [members for members in map(np.flatnonzero, regions) if len(members) >= _LEAST_FOR_EQUATION]
    for members in pending:
        with contextlib.suppress(FoxHError, np.linalg.LinAlgError):  # as below
            equation = taylor.Equation(function, 1 if x[members[0]] > 0 else -1)
            # Where another solution has outgrown H, a fresh start among the failed points may serve them.
            for _ in range(_STARTS):
                values[members] = taylor.values(equation, evaluator, np.abs(x[members]))
                failed = members[np.isnan(values.real[members])]
                if not _LEAST_POINTS <= len(failed) < len(members):
                    break
                members = failed
    pending = [members[np.isnan(values.real[members])] for members in pending]
    allowance = _SAMPLE_SHARE * sum(map(len, pending))
    spacing = _WIDTHS * _peak_width(function)
    while pending and allowance > 0:
        members = pending.pop()
        if len(members) < _LEAST_POINTS:
            continue
        panel = _Panel(evaluator, x[members], spacing)
        try:
            values[members] = panel.values()
        except FoxHError:
            return  # an argument that the user gave will name the cause, if it has it too
        allowance -= len(panel.samples)
        failed = members[np.isnan(values[members])]
        near = np.abs(x[failed]) <= abs(panel.centre)
        pending += [part for part in (failed[~near], failed[near]) if len(part) < len(members)]


def _peak_width(function: Integrand) -> float:
    """About the least standard deviation in log x that a peak of H can have.

    Gamma(a + D s) is the Mellin transform of y^a exp(-y) with y = x^(1/D), whose peak has |D| / sqrt(a).
    Further numerators only widen it. A denominator can make it that of y^a (1 - y)^b, with about |D| / a.
    Its own constant counts only if it is large and negative, since by reflection it is then a numerator.
    """
    rough = function.rough
    below = rough.powers < 0
    size = 1 + float(np.abs(rough.constants - below * rough.constants.real.clip(0)).max())
    return float(np.abs(rough.rows).min()) / (size if below.any() else math.sqrt(size))


class _Panel:
    """The points are centre · exp(half_width · u), with u between -1 and 1."""

    def __init__(self, evaluator: Evaluator, points: np.ndarray, spacing: float) -> None:
        """Samples must be no further apart than `spacing`, in log |x|."""
        self.evaluator, sizes = evaluator, np.abs(points)
        self.centre = math.copysign(math.sqrt(sizes.min()) * math.sqrt(sizes.max()), points[0])
        logs = log_ratios(sizes.astype(np.longdouble), abs(self.centre))
        self.half_width = max(float(np.abs(logs).max()), EPSILON)
        self.u, self.least_degree = logs / self.half_width, math.pi * self.half_width / spacing
        self.samples: dict[fmpq, tuple[arb, Ball]] = {}  # u and H, by the angle of u over pi

    def values(self) -> np.ndarray | float:
        """NaN where the error may be too large."""
        if self.least_degree > max(_DEGREES):
            return math.nan
        tail, is_dense = 1.0, False
        for degree, worst in _DEGREES.items():
            if not tail < worst or (is_dense and tail <= _SETTLED):
                break
            is_dense = degree >= self.least_degree
            if not all(self._has_level(fmpq(k, degree)) for k in range(degree + 1)):
                return math.nan
            level, trend, heights, blur = self._flattened(degree)
            if not np.median(np.abs(heights)) > _LEAST_MEDIAN:
                return math.nan
            coefficients = fft.dct(heights, type=1) / degree
            coefficients[[0, -1]] /= 2
            tail = float(np.abs(coefficients[-degree // 8 - 1 :]).sum())
        if not tail < RELATIVE_ERROR:
            return math.nan
        slope = np.abs(chebval(np.linspace(-1, 1, 200), chebder(coefficients))).max()
        noise = 4 * blur + LONG_EPSILON * (len(coefficients) + 5 * slope)
        sums = chebval(self.u, coefficients)
        error = (2 * tail + noise) / np.abs(sums) + LONG_EPSILON * 6 * (abs(level) + abs(trend))
        return np.where(error < RELATIVE_ERROR - EPSILON, sums * np.exp(level + trend * self.u), np.nan)

    def _has_level(self, angle: fmpq) -> bool:
        """Not if the sample is zero, as on an empty loop, or if its rounded logarithm says too little."""
        _, value = self._sample(angle)
        with working_precision(BITS):
            return abs(log_size(value)) * LONG_EPSILON < RELATIVE_ERROR

    def _flattened(self, degree: int) -> tuple[float, float, np.ndarray, float]:
        """The level and trend of log |H|, the samples over exp(level + trend u), and their error."""
        samples = [self._sample(fmpq(k, degree)) for k in range(degree + 1)]
        with working_precision(BITS):
            u, sizes = np.array([(float(u), log_size(value)) for u, value in samples]).T
            # Several samples at each end, since one may lie at a zero.
            first, last = sizes[: degree // 4].argmax(), -1 - sizes[: -degree // 4 - 1 : -1].argmax()
            trend = float((sizes[first] - sizes[last]) / (u[first] - u[last]))
            level = float((sizes - trend * u).max())
            balls = [acb(value) * (-level - trend * u).exp() for u, value in samples]
            heights = np.array(list(map(long_double, balls)))
            return level, trend, heights, max(float(radius(ball)) for ball in balls)

    def _sample(self, angle: fmpq) -> tuple[arb, Ball]:
        if angle not in self.samples:
            with working_precision(BITS):
                u = arb.cos_pi_fmpq(angle)
                x = ((u * self.half_width).exp() * self.centre).mid().fmpq()
            self.samples[angle] = u, self.evaluator(Fraction(int(x.p), int(x.q)), _DIGITS)
        return self.samples[angle]
