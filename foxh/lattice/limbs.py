"""Arrays of fixed-point numbers in NumPy's integers, several times quicker than one call of Arb for each.

An array of limbs has the axes (limb, part, entry). Limb i has the weight 2^(-BITS (i + 1)), and only the
first has a sign. The parts are the real one and, if there are two, the imaginary one. A unit is the last
limb's weight.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from foxh.numbers.balls import LN2
from foxh.numbers.error_terms import Proven, add_errors

BITS = 27
MAX_LIMBS = 36  # a sum of twice so many products of limbs fits in 63 bits, and a unit is a normal double
UPWARDS = 1 + 1e-9  # covers the rounding of the doubles that hold errors, which are sums of positive terms
_MASK = (1 << BITS) - 1


def limbs_for(depth: float) -> int:
    """For an error of about exp(-depth), after the hundreds of units that a polynomial's value can lose."""
    return min(math.ceil((max(depth, 0) / LN2 + 9) / BITS), MAX_LIMBS)


def unit(count: int) -> float:
    return 2.0 ** (-BITS * count)


def split(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The limbs of balls of modulus up to about 1, and the errors that they have beyond two units."""
    scaled = values * arb((1, BITS * count))
    sides = [[z.real for z in scaled]]
    if any(isinstance(z, acb) for z in scaled):
        sides.append([z.imag for z in scaled])
    whole = np.array([[_floor(x) for x in side] for side in sides], dtype=object)
    limbs = [whole >> (BITS * (count - 1 - i)) & (_MASK if i else -1) for i in range(count)]
    radii = np.array([[float(x.rad()) for x in side] for side in sides]).sum(axis=0)
    return np.array(limbs, dtype=np.int64), radii * unit(count)


def _floor(x: arb) -> int:
    mantissa, exponent = map(int, x.mid().man_exp())
    return mantissa << exponent if exponent >= 0 else mantissa >> -exponent


def moduli(limbs: np.ndarray) -> np.ndarray:
    """Upper bounds, but for the rounding of doubles."""
    value = np.zeros(limbs.shape[1:])
    for limb in limbs:  # from the top, so that what cancels does so exactly
        value = value * 2.0**BITS + limb
    return np.asarray(np.abs(value).sum(axis=0) * unit(len(limbs)))


def carry(limbs: np.ndarray) -> np.ndarray:
    """In place. Limbs below 2^36 come out within 2^9 of the range from 0 to 2^BITS."""
    over = limbs[1:] >> BITS
    limbs[1:] &= _MASK
    limbs[:-1] += over
    return limbs


def _columns(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The long multiplication, without the columns that lie below a unit."""
    columns = a[0] * b
    for i in range(1, len(a)):
        columns[i:] += a[i] * b[:-i]
    return columns


def multiply(a: np.ndarray, b: np.ndarray, plus: np.ndarray | int = 0) -> np.ndarray:
    """a b + plus, where all have modulus up to about 1. The error is below `rounding_error`."""
    if a.shape[1] == b.shape[1] == 2:
        columns, turned = _columns(a[:, :1], b), _columns(a[:, 1:], b)
        columns[:, 0] -= turned[:, 1]
        columns[:, 1] += turned[:, 0]
    else:
        columns = _columns(a, b)
    limbs = columns >> BITS
    limbs[1:] += columns[:-1] & _MASK
    limbs += plus
    return carry(limbs)


def rounding_error(count: int) -> float:
    """A real product drops about `count` units. A complex one has two such products in each part."""
    return 3 * (count + 1) * unit(count)


class Scaled(NamedTuple):
    """The numbers 2^exponents z, where |z| <= 1 and the limbs miss z by at most `errors`."""

    limbs: np.ndarray
    exponents: np.ndarray
    errors: np.ndarray

    def times(self, other: Scaled) -> Scaled:
        errors = self.errors * (other._rough_moduli() + other.errors) + other.errors * self._rough_moduli()
        errors += rounding_error(len(self.limbs))
        return Scaled(multiply(self.limbs, other.limbs), self.exponents + other.exponents, errors)

    def _rough_moduli(self) -> np.ndarray:
        """Bounds from the first limb; the others add less than twice its weight."""
        parts = (np.abs(self.limbs[0]) + 2) * 2.0**-BITS
        return np.asarray(parts[0] if len(parts) == 1 else np.hypot(*parts))

    def total(self) -> acb:
        """Of up to 2^25 entries: doubles then add the limbs of equal exponent exactly."""
        exponents, groups = np.unique(self.exponents, return_inverse=True)
        limbs = np.array([[np.bincount(groups, part) for part in limb] for limb in self.limbs])
        sums = Scaled(limbs.astype(np.int64), exponents, np.bincount(groups, self.errors))
        return sum(map(acb, sums.balls()), acb(0))

    def balls(self) -> list[arb | acb]:
        whole = np.zeros(self.limbs.shape[1:], dtype=object)
        for limb in self.limbs:
            whole = (whole << BITS) + limb.astype(object)
        kind, shift = arb if len(whole) == 1 else acb, arb((1, -BITS * len(self.limbs)))
        rows = zip(whole.T.tolist(), self.exponents.tolist(), (self.errors * UPWARDS).tolist())
        return [
            add_errors(kind(*parts) * shift, [Proven("limb rounding", arb(error))]) * arb((1, exponent))
            for parts, exponent, error in rows
        ]
