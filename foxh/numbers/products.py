"""Products of polynomials that keep clear of a fault in FLINT before version 3.7.

`fmpz_poly_mul_SS` reads a coefficient within 2^-63, relatively, of the most negative possible one as
positive (mended by FLINT's commit 7ad753d51). Products of balls call it too, on midpoints scaled by powers
of two. It is used for lengths of at least `RUN`, and the bound is that nearly reached only if so many
successive coefficients of each factor lie just below a power of two. A series such as 1 / (1/2 + 1e-25 + u)
is of that kind. So a factor that may hold such a run is split in two that do not.
"""

from __future__ import annotations

from typing import Any, TypeVar

import flint
from flint import acb, acb_poly, acb_series, arb, arb_poly, fmpq_poly, fmpz, fmpz_poly

Polynomial = TypeVar("Polynomial", fmpz_poly, fmpq_poly, arb_poly, acb_poly)

IS_FAULTY = flint.__FLINT_RELEASE__ < 30700
RUN = 8
_ONES = 30  # leading bits that each coefficient of such a run has set, for lengths up to 2^32


def _is_nearly_full(c: fmpz | arb | acb) -> bool:
    if isinstance(c, acb):
        return _is_nearly_full(c.real) or _is_nearly_full(c.imag)
    if isinstance(c, arb) and not c.mid().is_finite():
        return False
    mantissa = abs(c.mid().man_exp()[0] if isinstance(c, arb) else c)
    return (spare := mantissa.bit_length() - _ONES) >= 0 and mantissa >> spare == 2**_ONES - 1


def may_hold_run(p: Any) -> bool:
    """For a polynomial or a series. Every run holds one of the coefficients that are looked at."""
    return IS_FAULTY and any(_is_nearly_full(p[k]) for k in range(RUN - 1, p.length(), RUN))


def without_runs(p: Any) -> list[list]:
    """The coefficients of two parts that add up to p."""
    return [[c if (k % RUN == 0) == part else 0 for k, c in enumerate(p.coeffs())] for part in (False, True)]


def product(p: Polynomial, q: Polynomial) -> Polynomial:
    if isinstance(p, fmpq_poly):
        return fmpq_poly(product(p.numer(), q.numer()), p.denom() * q.denom())
    if not (min(p.length(), q.length()) >= RUN and may_hold_run(p) and may_hold_run(q)):
        return p * q
    first, second = map(type(p), without_runs(p))
    return first * q + second * q


def low_product(p: fmpz_poly, q: fmpz_poly, length: int) -> fmpz_poly:
    """The first coefficients only."""
    return product(p, q).truncate(length) if may_hold_run(p) and may_hold_run(q) else p.mul_low(q, length)


class GuardedSeries(acb_series):
    """A series whose arithmetic keeps clear of the fault, with whatever other series it meets."""

    def __mul__(self, other: Any) -> GuardedSeries:
        if not (isinstance(other, acb_series) and may_hold_run(self) and may_hold_run(other)):
            return GuardedSeries(acb_series.__mul__(self, other))
        first, second = (acb_series(part, prec=self.prec) for part in without_runs(self))
        return GuardedSeries(acb_series.__mul__(first, other) + acb_series.__mul__(second, other))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> GuardedSeries:
        if isinstance(other, acb_series) and other.length() > 2:
            return self * GuardedSeries(other).inv()
        return GuardedSeries(acb_series.__truediv__(self, other))  # by a recurrence, without products

    def __rtruediv__(self, other: Any) -> GuardedSeries:
        return self.inv() * other

    def __pow__(self, n: Any, modulus: None = None) -> GuardedSeries:
        """For a whole n."""
        base, result = self.inv() if n < 0 else self, GuardedSeries([1], prec=self.prec)
        for bit in bin(abs(n))[2:]:
            result = result * result * base if bit == "1" else result * result
        return result

    def inv(self) -> GuardedSeries:
        """Each product in Newton's iteration has a part of the result as a factor."""
        if not may_hold_run(result := 1 / acb_series(self)):
            return GuardedSeries(result)
        own, found = self.coeffs(), [result[0]]
        while len(found) < self.prec:
            found.append(-found[0] * sum(a * b for a, b in zip(own[1:], reversed(found))))
        return GuardedSeries(found, prec=self.prec)

    def exp(self) -> GuardedSeries:
        """From f' = h' f. FLINT does the same for a short h."""
        if self.length() < RUN:
            return GuardedSeries(acb_series.exp(self))
        slopes, found = [k * c for k, c in enumerate(self.coeffs())][1:], [self[0].exp()]
        while len(found) < self.prec:
            found.append(sum((a * b for a, b in zip(slopes, reversed(found))), acb()) / len(found))
        return GuardedSeries(found, prec=self.prec)


def _keeping_guard(name: str) -> Any:
    def method(*arguments: Any) -> Any:
        result = getattr(acb_series, name)(*arguments)
        return GuardedSeries(result) if isinstance(result, acb_series) else result

    return method


for _name in ("__add__", "__radd__", "__sub__", "__rsub__", "__neg__", "gamma", "rgamma"):
    setattr(GuardedSeries, _name, _keeping_guard(_name))
