"""Horn's relations among the integrals I[P] that have a polynomial P inserted.

Each variable is rescaled, s_l = unit_l sigma_l, so that all scales are whole and the powers read y^-sigma.
Give Gamma(w) the form a = w, and 1/Gamma(w) the form a = 1 - w. A whole shift m of sigma adds a whole n_j
to each form a_j, and moving the contour by m shows that for every polynomial P

    y^m I[ ± prod_{n_j < 0} (a_j)_{-n_j} P(sigma) ] = I[ prod_{n_j > 0} (a_j)_{n_j} P(sigma + m) ],

with a factor (-1)^n_j for each denominator. No pole is crossed: between the two contours every numerator
argument is at least what it is on the first. A continued contour inherits the relations, since both sides are
analytic in the constants. Polynomials are written in L of the forms, the coordinates z.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpq_mat, fmpz_mat

from foxh import exact
from foxh.analysis.integrand import ONE, ZERO, Integrand, magnitude
from foxh.errors import ParameterError, Unavailable
from foxh.exact import Exact
from foxh.lazy import cached_property
from foxh.methods.ode.fields import MAX_INPUT_BITS, Element

MAX_DEGREE = 120  # of a relation; in one variable it is the order of the equation

Vector = tuple[int, ...]
Sparse = dict[Vector, Element]  # a polynomial in z, by its monomials' exponents
Form = tuple[Element, list[tuple[int, Element]]]  # a constant, and the non-zero coefficients of z


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(u * v for u, v in zip(a, b))


def monomials(count: int, degree: int) -> Iterator[Vector]:
    """Those of exactly this degree."""
    for chosen in itertools.combinations_with_replacement(range(count), degree):
        yield tuple(chosen.count(l) for l in range(count))


def _whole_column(column: Sequence[Exact]) -> tuple[Exact, list[int]]:
    """The least positive unit that makes these scales whole, and the whole scales."""
    first = magnitude(next(entry for entry in column if entry))
    ratios = [ratio for entry in column if isinstance(ratio := entry / first, fmpq)]
    if len(ratios) < len(column):
        raise Unavailable("there is no differential equation, since the scales have irrational ratios")
    common = math.lcm(*(int(ratio.q) for ratio in ratios))
    return common / first, [int((ratio * common).p) for ratio in ratios]


class Horn:
    """An integrand with whole scales."""

    def __init__(self, integrand: Integrand) -> None:
        self.integrand, self.count = integrand, integrand.nvars
        factors = integrand.factors
        self.units, columns = zip(*(_whole_column(column) for column in zip(*(f.row for f in factors))))
        self.rows = [  # of the forms
            tuple(entry if f.power > 0 else -entry for entry in row) for f, row in zip(factors, zip(*columns))
        ]
        self.axes = list(monomials(self.count, 1))
        self.degrees = [self.degree(axis) for axis in self.axes]
        if max(self.degrees) > MAX_DEGREE:
            raise Unavailable(f"these scales make the order of the differential equation exceed {MAX_DEGREE}")

    def degree(self, shift: Vector) -> int:
        steps = [abs(f.power) * dot(row, shift) for f, row in zip(self.integrand.factors, self.rows)]
        return max(sum(n for n in steps if n > 0), -sum(n for n in steps if n < 0))

    @property
    def closing_degree(self) -> int:
        """Macaulay's bound: generic relations reduce every monomial of this degree."""
        return 1 + sum(degree - 1 for degree in self.degrees)

    @cached_property
    def shifts(self) -> list[Vector]:
        """Short shifts, one of each ± pair, by degree. The axes alone allow spurious solutions, as for F1."""
        found = list(self.axes)
        for first, second in itertools.combinations(self.axes, 2):
            pairs = [(1, 1), (1, -1)] + [(2, 1), (2, -1), (1, 2), (1, -2)] * (self.count <= 3)
            found += [tuple(a * u + b * v for u, v in zip(first, second)) for a, b in pairs]
        if self.count == 3:
            found += [(1, b, c) for b in (1, -1) for c in (1, -1)]
        return sorted(found, key=self.degree)

    @cached_property
    def coordinates(self) -> list[int]:
        """The factors whose forms are z. Those in few variables keep the relations sparse."""
        order = sorted(range(len(self.rows)), key=lambda j: sum(map(abs, self.rows[j])))
        chosen: list[int] = []
        for j in order:
            if fmpz_mat([list(self.rows[i]) for i in (*chosen, j)]).rank() > len(chosen):
                chosen.append(j)
        if len(chosen) < self.count:
            raise Unavailable("there is a direction in which no gamma factor changes")
        return chosen

    @cached_property
    def _inverse(self) -> fmpq_mat:
        return fmpq_mat([list(self.rows[j]) for j in self.coordinates]).inv()

    def in_coordinates(self, row: Sequence[int]) -> list[fmpq]:
        """row·sigma is this combination of the z, plus a constant."""
        return (fmpq_mat([list(row)]) * self._inverse).entries()

    def exponents(self, l: int) -> list[Exact]:
        """y_l is the product of the integrand's arguments to these powers."""
        return [p.row[l] * self.units[l] for p in self.integrand.powers]

    def argument(self, l: int) -> acb:
        pairs = zip(self.integrand.powers, self.exponents(l))
        return math.prod((acb(p.base.raised(e)) for p, e in pairs if e), start=acb(1))

    def argument_bits(self, l: int) -> int:
        """The length of y_l, written out. A small scale makes it a high power of x."""
        sizes = (exact.size_in_bits(p.base.value) - 1 for p in self.integrand.powers)
        exponents = (math.ceil(abs(exact.to_float(e))) for e in self.exponents(l))
        return dot(list(sizes), list(exponents))

    @cached_property
    def exact_arguments(self) -> list[Exact | None]:
        """None for a y_l that holds an irrational or a high power."""

        def argument(l: int) -> Exact | None:
            powers = [(p.base, e) for p, e in zip(self.integrand.powers, self.exponents(l)) if e]
            powers = [(x, e) for x, e in powers if x.value != 1 or x.sheet]
            if not all(isinstance(e, fmpq) for _, e in powers) or self.argument_bits(l) > 2 * MAX_INPUT_BITS:
                return None
            try:
                return math.prod((x.exact_power(e) for x, e in powers if isinstance(e, fmpq)), start=ONE)
            except ParameterError:
                return None

        return list(map(argument, range(self.count)))

    def _direction(self, l: int) -> list[Exact]:
        return [unit * (i == l) for i, unit in enumerate(self.units)]

    def log_modulus(self, l: int) -> arb:
        return self.integrand.log_argument(self._direction(l)).real

    @cached_property
    def half_turns(self) -> list[Exact]:
        """arg y_l / pi."""
        return [self.integrand.exact_half_turns(self._direction(l)) for l in range(self.count)]

    def inserted(self, integrand: Integrand, orders: Vector) -> tuple[int, Integrand]:
        """A sign and an integrand whose product has prod (z_l)_orders[l] inserted. No pole is added."""
        factors, sign = list(integrand.factors), 1
        for j, order in zip(self.coordinates, orders):
            if order:
                f = factors[j]
                side = 1 if f.power > 0 else -1
                factors[j] = f._replace(power=f.power - side)
                factors.append(f._replace(constant=f.constant + side * order, power=side))
                sign *= side**order
        return sign, replace(integrand, factors=tuple(f for f in factors if f.power))


class Relation(NamedTuple):
    """Horn's relation for this shift, with the monomial z^multiplier as P."""

    shift: Vector
    multiplier: Vector


def times(polynomial: Sparse, form: Form) -> Sparse:
    constant, slopes = form
    product = {monomial: c * constant for monomial, c in polynomial.items()}
    for monomial, c in polynomial.items():
        for l, slope in slopes:
            raised = (*monomial[:l], monomial[l] + 1, *monomial[l + 1 :])
            product[raised] = product[raised] + c * slope if raised in product else c * slope
    return product


class Relations:
    """The relations, with coefficients in the arithmetic that `number` converts to."""

    def __init__(self, horn: Horn, number: Callable[[Exact], Element]) -> None:
        self.horn, self.number = horn, number
        self._constants = [
            number(f.constant) if f.power > 0 else number(ONE) - number(f.constant)
            for f in horn.integrand.factors
        ]
        self._forms = [self.form(row, constant) for row, constant in zip(horn.rows, self._constants)]
        for l, j in enumerate(horn.coordinates):  # without the rounding of constant - constant
            self._forms[j] = number(ZERO), [(l, number(ONE))]
        self._known: dict[Relation, tuple[Sparse, Sparse]] = {}

    def form(self, row: Sequence[int], constant: Element) -> Form:
        """constant + row·sigma."""
        slopes = [(l, self.number(c)) for l, c in enumerate(self.horn.in_coordinates(row)) if c]
        return sum((-c * self._constants[self.horn.coordinates[l]] for l, c in slopes), constant), slopes

    def sides(self, relation: Relation) -> tuple[Sparse, Sparse]:
        """Polynomials with y^shift I[first] = I[second]."""
        if relation not in self._known:
            shift, multiplier = relation
            l = next((l for l, n in enumerate(multiplier) if n), None)
            if l is None:
                self._known[relation] = self._plain(shift)
            else:
                lower = (*multiplier[:l], multiplier[l] - 1, *multiplier[l + 1 :])
                left, right = self.sides(Relation(shift, lower))
                zero, slopes = self._forms[j := self.horn.coordinates[l]]
                step = dot(self.horn.rows[j], shift)
                self._known[relation] = (
                    times(left, (zero, slopes)),
                    times(right, (self.number(fmpq(step)), slopes)),
                )
        return self._known[relation]

    def _plain(self, shift: Vector) -> tuple[Sparse, Sparse]:
        factors, origin = self.horn.integrand.factors, (0,) * self.horn.count
        steps = [dot(row, shift) for row in self.horn.rows]
        odd = sum(f.power * n for f, n in zip(factors, steps) if f.power < 0) % 2
        sides = [{origin: self.number(-ONE if odd else ONE)}, {origin: self.number(ONE)}]
        for f, n, (constant, slopes) in zip(factors, steps, self._forms):
            for i in list(range(abs(n))) * abs(f.power):
                sides[n > 0] = times(sides[n > 0], (constant + self.number(fmpq(i)), slopes))
        return sides[0], sides[1]


def relations_of_degree(horn: Horn, degree: int) -> Iterator[Relation]:
    for shift in horn.shifts:
        if (rest := degree - horn.degree(shift)) >= 0:
            yield from (Relation(shift, multiplier) for multiplier in monomials(horn.count, rest))
