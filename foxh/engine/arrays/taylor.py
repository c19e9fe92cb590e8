"""Many real arguments in one variable, from the differential equation and a few values from Arb.

With rational scales, second(theta) H = y first(theta) H, where y is a power of x and theta = d / d log y.
Taylor steps carry a basis of solutions across the arguments' range, the samples pick H out of their span, and
each argument is left with one short polynomial. Long doubles, where the platform has them, keep the relative
accuracy next to zeros; elsewhere more points are left to the caller.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import acb, acb_poly, arb

from foxh import exact
from foxh.analysis.integrand import Argument, Integrand
from foxh.errors import Unavailable
from foxh.lattice.fourier import EPSILON
from foxh.methods.line.double_tables import log_ratios
from foxh.methods.line.doubles import RELATIVE_ERROR
from foxh.methods.ode.relations import Horn, Relation, Relations
from foxh.numbers.balls import Ball, radius, working_precision

LONG_EPSILON = float(np.finfo(np.longdouble).epsneg)
# Part of each error. A number that underflows takes its error with it, and the solutions may grow again.
_UNDERFLOW = np.finfo(np.longdouble).smallest_normal / LONG_EPSILON
LEAST_NORMAL = float(np.finfo(float).smallest_normal)  # doubles below it are too coarse to be centres
BITS = 128
_DIGITS = 19  # of the samples
_MAX_ORDER = 12
_TERMS, _REACH = 26, 1.4  # of a Taylor step, and its length times the rate; the terms then reach LONG_EPSILON
_RATE_OF_Y, _SINGULAR_RATE = (
    5,
    8,
)  # further rates: for y = exp(log y), and over the distance to a singular point
_SPARE_SAMPLES = 1  # beyond the order, so that the equation itself is put to the test
_STEPS_FOR_A_POINT, _MAX_STEPS = 3, 20_000  # more would cost more than the points do in Arb

Evaluator = Callable[[Fraction, int], Ball]  # from x and digits


def long_double(ball: Ball) -> np.inexact:
    """The midpoint; real if its imaginary part is zero."""

    def part(value: arb) -> np.longdouble:
        mantissa, exponent = map(int, value.mid().man_exp())
        cut = max(mantissa.bit_length() - 100, 0)
        high = float(mantissa >> cut)
        digits = np.longdouble(high) + float((mantissa >> cut) - int(high))
        return np.longdouble(np.ldexp(digits, max(min(exponent + cut, 10**5), -(10**5))))

    return part(ball.real) if ball.imag.mid().is_zero() else part(ball.real) + 1j * part(ball.imag)


class Equation:
    """Of the integrand `base`, at arguments of one sign. Raises `Unavailable` if it has none of low order."""

    def __init__(self, base: Integrand, sign: int) -> None:
        horn = Horn(base)
        self.order, self.sign = horn.degrees[0], sign
        if not 0 < self.order <= _MAX_ORDER:
            raise Unavailable("the differential equation's order is too high for doubles")
        with working_precision(BITS):
            (j,), self.unit = horn.coordinates, long_double(exact.real_ball(horn.units[0]))
            constant = acb(exact.ball(base.factors[j].constant))
            # The relation is written in the form z of factor j, and sigma acts as -theta.
            z = acb_poly([constant if base.factors[j].power > 0 else 1 - constant, -horn.rows[j][0]])
            sides = Relations(horn, lambda value: acb(exact.ball(value))).sides(Relation((1,), (0,)))
            first, second = (sum((z**k * c for (k,), c in side.items()), acb_poly()) for side in sides)
            first *= Argument(exact.number(sign)).raised(horn.units[0])
            self.first, self.second = (
                np.array([long_double(side[k]) for k in range(self.order + 1)]) for side in (first, second)
            )
        self.rough = list(zip(self.first.astype(complex).tolist(), self.second.astype(complex).tolist()))
        lead = self.rough[-1]
        self.singular = cmath.log(lead[1] / lead[0]) if all(lead) else math.inf  # log y there
        self.rising = bool(lead[1])  # whether the series in y converges, so that samples are cheap at small y

    def step(self, u: float) -> float:
        """At log y = u. The solutions vary at the rates of the characteristic polynomial's roots."""
        y, rate = math.exp(u if -700 < u < 700 else math.copysign(700, u)), 0.0
        if not (lead := abs(self.rough[-1][1] - y * self.rough[-1][0])):
            return 0.0
        for k in range(self.order):
            first, second = self.rough[k]
            if (root := (abs(second - y * first) / lead) ** (1 / (self.order - k))) > rate:
                rate = root
        return _REACH / (rate + _RATE_OF_Y + _SINGULAR_RATE / (abs(u - self.singular) or 1e-300))

    def derivatives(self, y: np.ndarray) -> np.ndarray:
        """theta^m of the solutions whose first derivatives are unit vectors. The axes are m, y, solution."""
        r, count = self.order, len(y)
        found = np.zeros((r + _TERMS, count * r), dtype=np.result_type(self.first, self.second))
        found[:r], right, y = np.tile(np.eye(r), count), np.zeros_like(found[:_TERMS]), y.repeat(r)
        lead, lower = self.second[r] - y * self.first[r], np.array([self.first[:r], self.second[:r]])
        for m in range(_TERMS):  # Leibniz's rule, for theta^m of y times `right`
            right[m], left = lower.dot(found[m : m + r])
            found[m + r] = (y * _BINOMIALS[m, : m + 1].dot(right[: m + 1]) - left) / lead
            if self.first[r]:
                right[m] += self.first[r] * found[m + r]
        return found.reshape(len(found), count, r)


_BINOMIALS = np.array([[math.comb(n, k) for k in range(_TERMS)] for n in range(_TERMS)], np.longdouble)
_SHAKES = np.random.default_rng(0).uniform(-2, 2, 4099)
_FACTORIALS = np.cumprod(np.arange(_TERMS, dtype=np.longdouble).clip(1))


def values(equation: Equation, evaluator: Evaluator, sizes: np.ndarray) -> np.ndarray | float:
    """H at the arguments of these moduli, on one side of the singular point. NaN where it is in doubt."""
    centres = _centres(equation, sizes.min(), sizes.max(), min(len(sizes) * _STEPS_FOR_A_POINT, _MAX_STEPS))
    if centres is None:
        return math.nan
    solutions = _Solutions(equation, centres)
    # Samples near the start are the cheap ones. They fail where another solution outgrows H.
    for reach in (min(len(centres), 2 * equation.order + _SPARE_SAMPLES), len(centres)):
        coefficients, errors, amplitudes = solutions.fit(evaluator, reach)
        if (errors <= RELATIVE_ERROR / 100 * amplitudes).all():
            break
    edges = np.sqrt(centres[1:]) * np.sqrt(centres[:-1])
    nearest = (
        edges.searchsorted(sizes) if centres[0] < centres[1] else len(edges) - edges[::-1].searchsorted(sizes)
    )
    twos = np.frexp(amplitudes)[1]
    coefficients, errors, amplitudes = (
        part * np.ldexp(np.longdouble(1), -twos) for part in (coefficients, errors, amplitudes)
    )
    short = complex if np.iscomplexobj(coefficients) else float
    count = (
        1
        + np.flatnonzero(
            np.append(1, (np.abs(coefficients) * solutions.half_powers)[1:].max(axis=1)) > EPSILON / 8
        )[-1]
    )
    t = float(equation.unit) * log_ratios(sizes, centres.take(nearest))
    sums = _horner(coefficients[:count].astype(short), nearest, t)
    least = ((errors + 5 * EPSILON * amplitudes) / RELATIVE_ERROR).astype(float)
    (doubtful,) = np.nonzero(~(np.abs(sums) >= least[nearest]))
    if len(doubtful):
        near = nearest[doubtful]
        t = equation.unit * log_ratios(
            sizes[doubtful].astype(np.longdouble), centres[near].astype(np.longdouble)
        )
        finer = _horner(coefficients, near, t)
        error = (errors + 5 * LONG_EPSILON * amplitudes)[near]
        sums[doubtful] = np.where(error <= (RELATIVE_ERROR - EPSILON) * np.abs(finer), finer, np.nan)
    if short is float:
        return np.asarray(np.ldexp(sums, twos[nearest]))
    sums.real, sums.imag = np.ldexp(sums.real, twos[nearest]), np.ldexp(sums.imag, twos[nearest])
    return sums


def _horner(coefficients: np.ndarray, chosen: np.ndarray, t: np.ndarray) -> np.ndarray:
    sums = coefficients[-1].take(chosen)
    for row in coefficients[-2::-1]:
        sums *= t
        sums += row.take(chosen)
    return np.asarray(sums)


def _centres(equation: Equation, low: float, high: float, most: int) -> np.ndarray | None:
    """From the end at which a series converges best to the other; None if they would be too many."""
    unit = float(equation.unit)
    start, stop, sign = unit * math.log(low), unit * math.log(high), 1
    if not equation.rising or start > equation.singular.real:
        start, stop, sign = stop, start, -1
    places = [start]
    while sign * (stop - places[-1]) > 0 or len(places) < equation.order + _SPARE_SAMPLES:
        if len(places) > most:
            return None
        places.append(places[-1] + sign * equation.step(places[-1]))
    centres = np.exp(np.array(places) / unit)
    resolved = centres.min() >= LEAST_NORMAL and centres.max() < math.inf and np.diff(centres).all()
    return centres if resolved else None


class _Solutions:
    """A basis of solutions at each centre, and the same with each step shaken by about its own error."""

    def __init__(self, equation: Equation, centres: np.ndarray) -> None:
        self.equation, self.centres, r = equation, centres, equation.order
        points = centres.astype(np.longdouble)
        self.derivatives = equation.derivatives(points**equation.unit)
        steps, degrees = equation.unit * log_ratios(points[1:], points[:-1]), np.arange(_TERMS)[:, None]
        weights = np.cumprod(np.where(degrees, steps, 1), axis=0) / _FACTORIALS[:, None]
        terms = np.array([self.derivatives[i : i + _TERMS, :-1] for i in range(r)]) * weights[..., None]
        moves = terms.sum(axis=1).swapaxes(0, 1)
        slips = (
            3 * LONG_EPSILON * np.abs(terms[:, :3]).sum(axis=1) + np.abs(terms[:, -2:]).sum(axis=1)
        ).swapaxes(0, 1)
        pairs = np.stack([moves, moves + slips * np.resize(_SHAKES, moves.shape)], axis=1)
        self.bases = np.zeros((len(centres), 2, r, r), dtype=moves.dtype)
        self.bases[0] = np.diag((1 / abs(steps[0])) ** np.arange(r))
        if r == 1:
            self.bases[1:] = self.bases[0] * pairs.cumprod(axis=0)
        for p, pair in enumerate(pairs if r > 1 else ()):
            np.matmul(pair, self.bases[p], out=self.bases[p + 1])
        halves = np.abs(np.concatenate([steps[:1], steps, steps[-1:]]))
        self.half_powers = np.cumprod(np.where(degrees, np.maximum(halves[1:], halves[:-1]) / 2, 1), axis=0)
        self.samples: dict[int, tuple[np.generic, np.generic]] = {}

    def fit(self, evaluator: Evaluator, reach: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From samples at some of the first centres: each centre's Taylor coefficients, error and size."""
        r = self.equation.order
        for p in {*np.linspace(0, reach - 1, r + _SPARE_SAMPLES).round().astype(int).tolist()} - {
            *self.samples
        }:
            ball = evaluator(self.equation.sign * Fraction(self.centres[p]), _DIGITS)
            self.samples[p] = long_double(ball), long_double(radius(ball)) + _UNDERFLOW
        places = sorted(self.samples)
        heights, radii = (np.array(column) for column in zip(*map(self.samples.get, places)))
        rows = self.bases[places, :, 0].swapaxes(0, 1)
        norms = np.abs(rows[0]).max(axis=1)
        scaled = np.nan_to_num((rows[0] / norms[:, None]).astype(complex if np.iscomplexobj(rows) else float))
        inverse = np.linalg.pinv(scaled, rcond=0) / norms
        fits = np.zeros((2, r, 1), dtype=np.result_type(rows, heights))
        for _ in range(3):  # iterative refinement, since the inverse is in doubles
            fits += inverse @ (heights[:, None] - rows @ fits)
        misfits = (
            np.abs(heights - (rows[0] @ fits[0])[:, 0])
            + radii
            + LONG_EPSILON * np.abs(rows[0]) @ np.abs(fits[0, :, 0])
        )
        states = (self.bases @ fits)[..., 0]
        slips = np.abs(self.bases[:, 0] @ inverse) @ misfits + 3 * np.abs(states[:, 1] - states[:, 0])
        slips += np.abs(self.bases[:, 0]) @ (LONG_EPSILON * np.abs(fits[0, :, 0]) + _UNDERFLOW) + _UNDERFLOW
        slips[np.logical_or.accumulate(np.abs(self.bases[:, 0]).max(axis=(1, 2)) < _UNDERFLOW)] = np.inf
        taylor = self.derivatives[:_TERMS] / _FACTORIALS[:, None, None]
        coefficients = (taylor * states[:, 0]).sum(axis=2)
        errors = ((np.abs(taylor) * self.half_powers[..., None]).sum(axis=0) * slips).sum(axis=1)
        sizes = np.abs(coefficients) * self.half_powers
        return coefficients, errors + sizes[-2:].sum(axis=0), sizes.sum(axis=0)
