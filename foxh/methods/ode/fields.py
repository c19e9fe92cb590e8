"""The numbers in which a differential equation is derived: algebraic ones exactly, or else accurate balls."""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_mat, fmpq_poly

from foxh import exact
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.exact.presumption import presume_zero
from foxh.exact.signs import accident_bits
from foxh.methods.ode.number_fields import NumberField
from foxh.methods.ode.roots import isolate
from foxh.numbers.balls import radius, working_precision
from foxh.numbers.products import product

MAX_INPUT_BITS = 8_000  # of all parameters and arguments; zero tests in balls work at several times as many

# Of flint's fmpq types or of its acb types, whichever the field makes. They share operators, but no base.
Element: TypeAlias = Any
Polynomial: TypeAlias = Any
Matrix: TypeAlias = Any


class TooWide(ArithmeticError):
    """The balls are too wide for a decision. More precision may help."""


class Field(ABC):
    """Algebra with decisions. Its methods are called at a working precision of `bits`."""

    matrix: Callable[..., Matrix]
    polynomial: Callable[[Sequence[Element]], Polynomial]
    degree = 1  # the rows and columns that one number takes in a matrix

    def __init__(self, bits: int, root_bits: int, clock: Clock) -> None:
        """`root_bits` are those to which roots must be known for `coincide`."""
        self.bits, self.root_bits, self.clock = bits, root_bits, clock

    def dense(self, rows: Sequence[Mapping[Any, Element]], columns: Sequence[Any]) -> Matrix:
        return dense(self.matrix, rows, columns)

    def embedded(self, row: Sequence[Polynomial]) -> list[acb_poly]:
        """A row of a matrix in balls, with one entry for each integral."""
        return list(map(enclosure, row))

    @abstractmethod
    def coincide(self, a: acb, b: acb, polynomials: Sequence[Polynomial]) -> bool:
        """Whether two roots, each of one of these polynomials, are the same number."""

    @abstractmethod
    def number(self, value: Exact) -> Element: ...

    @abstractmethod
    def is_zero(self, value: Element) -> bool: ...

    @abstractmethod
    def cleaned(self, p: Polynomial) -> Polynomial:
        """With its true degree, and exact zeros."""

    @abstractmethod
    def gcd(self, p: Polynomial, q: Polynomial) -> Polynomial: ...

    @abstractmethod
    def simple_factors(self, p: Polynomial) -> Iterable[tuple[Polynomial, int]]:
        """Coprime ones without multiple roots, each with its power."""

    def roots(self, p: Polynomial, bits: int) -> list[tuple[acb, int]]:
        """Enclosures of all roots, with their multiplicities."""
        found = []
        for factor, power in self.simple_factors(p):
            exact_bits = factor.numer().height_bits() if isinstance(factor, fmpq_poly) else 0
            with working_precision(max(self.bits, bits + 64) + 2 * exact_bits):
                if (roots := isolate(enclosure(factor), bits, self.clock)) is None:
                    raise TooWide
            found += [(root, power) for root in roots]
        return found

    def quotient(self, p: Polynomial, divisor: Polynomial) -> Polynomial:
        """Where it is known that no remainder is left."""
        return self.cleaned(p // divisor)

    def coprime(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        """Without their common factor."""
        common = self.polynomial([])
        for p in sorted(polynomials, key=lambda p: p.degree()):
            self.clock.check()
            common = self.gcd(p, common)
            if common.degree() == 0:
                break
        return [self.quotient(p, common) for p in polynomials]


class Rationals(Field):
    matrix, polynomial = fmpq_mat, fmpq_poly

    def __init__(self, bits: int, clock: Clock) -> None:
        super().__init__(bits, bits, clock)

    def coincide(self, a: acb, b: acb, polynomials: Sequence[fmpq_poly]) -> bool:
        """They are if only one of the enclosures of all roots meets them."""
        if not a.overlaps(b):
            return False
        roots = self.roots(functools.reduce(product, polynomials), self.root_bits)
        if sum(root.overlaps(a) or root.overlaps(b) for root, _ in roots) != 1:
            raise TooWide
        return True

    def number(self, value: Exact) -> Element:
        return value

    def is_zero(self, value: fmpq) -> bool:
        return not value

    def cleaned(self, p: fmpq_poly) -> fmpq_poly:
        return p

    def gcd(self, p: fmpq_poly, q: fmpq_poly) -> fmpq_poly:
        return p.gcd(q)

    def simple_factors(self, p: fmpq_poly) -> list[tuple[fmpq_poly, int]]:
        return p.factor()[1]


class Algebraic(Rationals):
    """Each number is a block of rationals, and each integral is there once for each number of the basis."""

    def __init__(self, numbers: NumberField, bits: int, clock: Clock) -> None:
        super().__init__(bits, clock)
        self.numbers, self.degree = numbers, len(numbers.basis)

    def number(self, value: Exact) -> fmpq_mat:
        return self.numbers.matrix(value)

    def dense(self, rows: Sequence[Mapping[Any, fmpq_mat]], columns: Sequence[Any]) -> fmpq_mat:
        span = range(self.degree)
        split = [
            {(key, j): block[i, j] for key, block in row.items() for j in span} for row in rows for i in span
        ]
        return dense(fmpq_mat, split, [(key, j) for key in columns for j in span])

    def embedded(self, row: Sequence[fmpq_poly]) -> list[acb_poly]:
        basis, starts = self.numbers.balls(), range(0, len(row), self.degree)
        return [sum((enclosure(p) * b for p, b in zip(row[k:], basis)), acb_poly([])) for k in starts]


class Balls(Field):
    """For any other input. A coefficient that is not exactly zero can only be presumed to be."""

    matrix, polynomial = acb_mat, acb_poly

    def __init__(self, size: int, bits: int, clock: Clock) -> None:
        """`size` is the length in bits of what is tested for zero, and `bits` the precision of results."""
        self._tells_zero = size <= MAX_INPUT_BITS
        self._zero_bits = accident_bits(size * self._tells_zero)
        super().__init__(bits + 3 * self._zero_bits // 2, self._zero_bits + 64, clock)

    def coincide(self, a: acb, b: acb, polynomials: Sequence[acb_poly]) -> bool:
        return self.is_zero(a - b)

    def number(self, value: Exact) -> acb:
        return acb(exact.ball(value))

    def is_zero(self, value: acb) -> bool:
        if value.is_zero() or (value.is_finite() and not value.contains(0)):
            return value.is_zero()
        if not self._tells_zero:
            raise Unavailable("the differential equation holds powers of the arguments that are too high")
        if not radius(value) < arb((1, -self._zero_bits)):
            raise TooWide
        presume_zero("a number in the differential equation")
        return True

    def cleaned(self, p: acb_poly) -> acb_poly:
        return acb_poly([0 if self.is_zero(c) else c for c in p.coeffs()])

    def gcd(self, p: acb_poly, q: acb_poly) -> acb_poly:
        while q.degree() >= 0:
            p, q = q, self.cleaned(p % q)
        return p * (1 / p[p.degree()]) if p.degree() >= 0 else p

    def simple_factors(self, p: acb_poly) -> list[tuple[acb_poly, int]]:
        with working_precision(self.bits):
            return list(zip(self._square_free(self.cleaned(p)), itertools.count(1)))

    def _square_free(self, p: acb_poly) -> Iterator[acb_poly]:
        """The product of the simple roots' factors, then of the double ones', and so on."""
        repeated = self.gcd(p, p.derivative())
        distinct = self.quotient(p, repeated)
        while distinct.degree() > 0:
            further = self.gcd(distinct, repeated)
            yield self.quotient(distinct, further)
            distinct, repeated = further, self.quotient(repeated, further)


def dense(
    make: Callable[..., Matrix], rows: Sequence[Mapping[Any, Element]], columns: Sequence[Any]
) -> Matrix:
    matrix, places = make(len(rows), len(columns)), {key: i for i, key in enumerate(columns)}
    for i, row in enumerate(rows):
        for key, c in row.items():
            if key in places:
                matrix[i, places[key]] = c
    return matrix


def enclosure(p: Polynomial) -> acb_poly:
    """The polynomial in balls, rounded to the working precision."""
    return acb_poly([+acb(c) for c in p.coeffs()])
