"""Hypergeometric and orthogonal polynomials, in forms that hold for every value of the other parameters.

The usual forms are 0 / 0 at some negative parameters, where the polynomials are still defined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

from flint import arb, fmpq

from foxh.budget import watched_clock
from foxh.formulas import series
from foxh.formulas.scalars import ONE, ZERO
from foxh.formulas.series import Value

SHORT = 30  # a hypergeometric polynomial up to this degree is summed exactly


def _steps(n: int) -> Iterator[int]:
    clock = watched_clock()
    for k in range(n):
        clock.check()
        yield k


def _cleared(n: int, upper: Sequence[Value], c: Value, z: Value, length: int) -> Value:
    """(c)_n / n! times the series F(-n, upper; c; z), by Horner's rule in the factors of (c)_n."""
    term: Value = fmpq(1, math.factorial(n))
    total = term
    for k in _steps(n):
        factors = (series.add(a, fmpq(k)) for a in upper)
        term = series.shortened(series.product([term, fmpq(k - n, k + 1), z, *factors]), length)
        total = series.shortened(series.add(series.multiply(total, series.add(c, fmpq(k))), term), length)
    return total


def hypergeometric(n: int, upper: Sequence[Value], lower: Sequence[Value], z: Value, length: int) -> Value:
    """The series up to the power n."""
    term: Value = ONE if n <= SHORT else arb(1)
    total = term
    for k in _steps(n):
        below = series.product([fmpq(k + 1), *(series.add(b, fmpq(k)) for b in lower)])
        above = series.product([term, z, *(series.add(a, fmpq(k)) for a in upper)])
        term = series.shortened(series.multiply(above, series.invert(below, length)), length)
        total = series.add(total, term)
    return total


def _laguerre(n: int, a: Value, z: Value, length: int) -> Value:
    """DLMF 18.5.12."""
    return _cleared(n, [], series.add(a, ONE), z, length)


def _jacobi(n: int, a: Value, b: Value, z: Value, length: int) -> Value:
    """DLMF 18.5.7."""
    half = series.multiply(fmpq(1, 2), series.subtract(ONE, z))
    return _cleared(n, [series.total([a, b, fmpq(n + 1)])], series.add(a, ONE), half, length)


def _gegenbauer(n: int, a: Value, z: Value, length: int) -> Value:
    """(k + 1) C_(k+1) = 2 (k + a) z C_k - (k + 2a - 1) C_(k-1), DLMF 18.9.1."""
    before: Value = ZERO
    last: Value = ONE
    for k in _steps(n):
        first = series.product([fmpq(2, k + 1), series.add(a, fmpq(k)), z, last])
        second = series.product([fmpq(1, k + 1), series.total([a, a, fmpq(k - 1)]), before])
        before, last = last, series.shortened(series.subtract(first, second), length)
    return last


POLYNOMIALS: dict[str, Callable[..., Value]] = {
    "laguerre": _laguerre,
    "jacobi": _jacobi,
    "gegenbauer": _gegenbauer,
}
