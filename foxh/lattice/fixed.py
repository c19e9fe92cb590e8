"""Polynomial products in fixed point: several times faster than Arb's, with one error for all entries.

That suits tables whose small entries stay unimportant. Where a later table magnifies them, Arb's own
product, which keeps each entry's relative accuracy, is the better choice.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpz, fmpz_poly

from foxh.numbers.balls import working_precision
from foxh.numbers.error_terms import Proven, add_errors
from foxh.numbers.products import low_product

_SAMPLES = 100
_NOISE_BITS = 10  # the last bits of a table are within its radius anyway
_FLOOR_ERROR = 1.415  # the modulus of what flooring both parts can take away


def rough_top(values: Any) -> arb:
    """About the largest modulus. It only sets a resolution, so a sample will do."""
    return max(value.abs_upper() for value in values[:: 1 + len(values) // _SAMPLES])


@dataclass(frozen=True)
class FixedPolynomial:
    """unit · (real + i imag), each coefficient off by at most unit · error.

    `norm` bounds the sum of the moduli of the integer coefficients. The error is a modulus too: bounds on
    the two parts would lose half a bit in each product.
    """

    real: fmpz_poly
    imag: fmpz_poly
    unit: arb
    error: arb
    norm: arb
    length: int

    @classmethod
    def of(cls, values: list, positions: list[int]) -> FixedPolynomial | None:
        """None if the values have no finite, non-zero bound."""
        top = rough_top(values)
        if top.is_zero() or not top.is_finite():
            return None
        mantissa, exponent = top.man_exp()
        scale = arb((1, ctx.prec - _NOISE_BITS - exponent - mantissa.bit_length()))
        scaled = (acb_poly(values) * scale).coeffs()
        with working_precision(30):
            norm = sum(map(acb.abs_upper, scaled), arb(_FLOOR_ERROR * len(scaled))).upper()
        widest = max(map(float, map(acb.rad, scaled))) if norm.is_finite() else math.inf
        if widest == math.inf:
            return None
        length = max(positions) + 1
        middles = [acb(0)] * length
        for k, value in zip(positions, map(acb.mid, scaled)):
            middles[k] = value
        # The floor of a midpoint is exact.
        real = arb_poly([value.real.floor() for value in middles]).unique_fmpz_poly()
        imag = arb_poly([value.imag.floor() for value in middles]).unique_fmpz_poly()
        assert real is not None and imag is not None
        error = arb(1.001 * widest + _FLOOR_ERROR)  # a little more, for rounding to doubles
        return cls(real, imag, 1 / scale, error, norm, length)

    def mirrored(self) -> FixedPolynomial:
        """Preceded by the conjugates of all its coefficients but the first, in reverse."""

        def extended(part: fmpz_poly, sign: int) -> fmpz_poly:
            tail = part.coeffs()[:0:-1]
            front = fmpz_poly(tail).left_shift(self.length - 1 - len(tail))
            return part.left_shift(self.length - 1) + sign * front

        real, imag, norm = extended(self.real, 1), extended(self.imag, -1), 2 * self.norm
        return FixedPolynomial(real, imag, self.unit, self.error, norm, 2 * self.length - 1)

    def times(self, other: FixedPolynomial, start: int, stop: int) -> FixedPolynomial:
        """The coefficients start, ..., stop - 1 of the product."""
        skipped = max(start - self.length + 1, 0)  # coefficients of `other` that reach none of those

        def part(left: fmpz_poly, right: fmpz_poly) -> fmpz_poly:
            return low_product(left, right.right_shift(skipped), stop - skipped).right_shift(start - skipped)

        both, neither = part(self.real, other.real), part(self.imag, other.imag)
        mixed = part(self.real + self.imag, other.real + other.imag) - both - neither
        error = self.error * other.norm + other.error * self.norm
        error += min(self.length, other.length) * self.error * other.error
        unit, norm = self.unit * other.unit, self.norm * other.norm
        return FixedPolynomial(both - neither, mixed, unit, error, norm, stop - start).rounded()

    def rounded(self) -> FixedPolynomial:
        """With no more bits than the working precision."""
        height = max(self.real.height_bits(), self.imag.height_bits())
        cut = fmpz(2) ** max(height - ctx.prec + _NOISE_BITS, 0)
        error = (self.error / cut + _FLOOR_ERROR).upper()
        norm = (self.norm / cut + _FLOOR_ERROR * self.length).upper()
        return FixedPolynomial(self.real // cut, self.imag // cut, self.unit * cut, error, norm, self.length)

    def balls(self) -> list[acb]:
        slack = add_errors(acb(), [Proven("fixed-point rounding", self.error)])
        polynomial = acb_poly(self.real) + acb_poly(self.imag) * acb(0, 1)
        return list(((polynomial + acb_poly([slack] * self.length)) * self.unit).coeffs())


@dataclass(frozen=True, eq=False)
class FixedArray:
    """Coefficients of a polynomial. They become balls only if something other than a product needs them."""

    polynomial: FixedPolynomial
    indices: np.ndarray

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, chosen: np.ndarray) -> FixedArray:
        return FixedArray(self.polynomial, self.indices[chosen])

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        return np.fromiter(self.polynomial.balls(), dtype=object)[self.indices]
