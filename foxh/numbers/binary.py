"""mpmath's numbers, taken apart and put together without rounding, whatever mpmath's precision.

Its constructors round, and its `libmp` changes between versions. `ldexp`, `mpmathify` and arithmetic with
`exact=True` are documented to lose nothing. Only this module looks at an attribute with an underscore.
"""

from __future__ import annotations

import math
from typing import Any

import mpmath


def is_mpf(value: Any) -> bool:
    """Of any context. Those have no common public class, and SymPy and gmpy2 mark their floats likewise."""
    return hasattr(value, "_mpf_")


def is_mpc(value: Any) -> bool:
    return hasattr(value, "_mpc_")


def mpq_terms(value: Any) -> tuple[int, ...]:
    """The numerator and denominator of a fraction of mpmath 1.3, which has no other way to them; or ()."""
    return tuple(map(int, getattr(value, "_mpq_", ())))


def man_exp(number: Any) -> tuple[int, int]:
    """The signed mantissa and the exponent of a finite mpf."""
    mantissa, exponent = number.man_exp
    return (-1 if number < 0 else 1) * abs(int(mantissa)), int(exponent)


def mpf(mantissa: Any, exponent: Any) -> Any:
    return mpmath.ldexp(int(mantissa), int(exponent))


def mpc(real: Any, imag: Any) -> Any:
    return mpmath.fadd(real, mpmath.fmul(imag, mpmath.j, exact=True), exact=True)


def nearest(number: Any, bits: int) -> Any:
    return mpmath.fadd(number, 0, prec=bits, rounding="n")


def double(number: Any) -> float:
    """The nearest one. `float` would round in the caller's direction, and a subnormal number twice."""
    if not mpmath.isfinite(number):
        return float(number)
    mantissa, exponent = man_exp(number)
    sign, size = -1.0 if mantissa < 0 else 1.0, mantissa.bit_length() + exponent
    try:
        if -1100 < size < 1100:  # Python rounds a quotient of integers correctly
            return (mantissa << max(exponent, 0)) / (1 << max(-exponent, 0))
    except OverflowError:
        pass
    return sign * (math.inf if size > 0 else 0.0)
