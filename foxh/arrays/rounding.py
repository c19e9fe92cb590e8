"""The pieces of a quadrature in doubles, with their rounding errors in units of EPSILON."""

from __future__ import annotations

import math

import numpy as np
from flint import acb, arb
from scipy import special

from foxh.balls import LN2, Ball

EPSILON = 2.0**-53
RELATIVE_ERROR = 1e-13  # the most that a value from NumPy may have, by its estimate
ARB_BITS = 96  # for what doubles would get too roughly
_LARGE = 12.0  # the distance from the poles at which the series below has converged
_STIRLING = [-3617 / 122400, 1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]
_LOGGAMMA_ULPS = 5  # SciPy's absolute error, beyond the rounding of the result


def log_gammas(z: complex, heights: np.ndarray, power: float) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of Gamma(z + i heights)**power, and their absolute errors."""
    along = z + 1j * heights
    if z.imag == 0 and np.array_equal(heights, -heights[::-1]):
        upper = special.loggamma(along[len(along) // 2 :])
        logs = np.concatenate([upper[len(along) % 2 :][::-1].conj(), upper])
    else:
        logs = special.loggamma(along)
    if power < 0 and z.real < 0.5:  # 1 / gamma has zeros
        logs[~np.isfinite(logs)] = 1e3
    errors = np.abs(logs) + np.abs(along) + _LOGGAMMA_ULPS
    if z.imag or z.real < 0:  # z is rounded, and the slope is steep beside each pole
        distances = np.abs(along - min(round(z.real), 0))
        errors += abs(z) * (np.log(20 + np.abs(along)) + 1 / np.maximum(distances, EPSILON))
    return power * logs, abs(power) * errors


def is_large(z: complex, heights: np.ndarray) -> bool:
    """Whether Stirling's series serves z + i height, at and between these monotonic heights, and at z."""
    low, _, high = sorted([z.imag + heights[0], z.imag, z.imag + heights[-1]])
    return math.hypot(max(z.real, 0), max(low, -high, 0)) >= _LARGE


def log_gamma_ratios(z: complex, heights: np.ndarray, power: float) -> tuple[np.ndarray, np.ndarray]:
    """As `log_gammas`, over Gamma(z) z**(i heights), the part that would cost a large z its digits."""
    w = np.append(z + 1j * heights, z)
    series = np.polyval(_STIRLING, 1 / (w * w)) / w
    main = (w[:-1] - 0.5) * special.log1p(1j * heights / z)
    return power * (main - 1j * heights + (series[:-1] - series[-1])), abs(power) * (3 * np.abs(main) + 1)


def log_ratios(sizes: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    """log(sizes / centre), to a small relative error."""
    change = (sizes - centre) / centre
    if (near := change > -0.5).all():
        return np.asarray(np.log1p(change))
    return np.where(near, np.log1p(change), np.log(sizes / centre))


def scaled(sums: np.ndarray, weight: Ball, logs: np.ndarray) -> np.ndarray:
    """sums · weight · exp(logs), which may lie within the range of doubles though its factors do not."""
    exponent = int(float(abs(weight).log()) / LN2) if abs(weight) > 0 else 0
    mantissa = complex(acb(weight) * arb(2) ** -exponent)
    twos = np.round(logs.real / LN2 / 64) * 64 if np.abs(logs.real).max() > 600 else 0
    values = sums * (mantissa if mantissa.imag else mantissa.real) * np.exp(logs - twos * LN2)
    values[~np.isfinite(values)] = np.nan
    twos = np.clip(twos + float(exponent), -5000, 5000).astype(np.intc)
    if not np.iscomplexobj(values):
        return np.asarray(np.ldexp(values, twos))
    values.real, values.imag = np.ldexp(values.real, twos), np.ldexp(values.imag, twos)
    return np.asarray(values)
