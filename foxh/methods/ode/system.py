"""The differential equations along a curve y_l t^k_l.

t d/dt inserts -k·sigma into the integral. Horn's relations reduce the result to finitely many monomials, the
basis, whose integrals Y then obey q(t) t dY/dt = B(t) Y with polynomials q and B. Arithmetic modulo a prime
guesses the basis and the relations to use. `derive` solves those relations exactly, so a bad guess can only
make it fail.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpq_mat, nmod, nmod_mat

from foxh import exact
from foxh.analysis.integrand import ONE, ZERO
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.methods.ode.fields import Algebraic, Balls, Element, Field, Matrix, Polynomial, Rationals, dense
from foxh.methods.ode.number_fields import NumberField
from foxh.methods.ode.relations import (
    Horn,
    Relation,
    Relations,
    Sparse,
    Vector,
    dot,
    monomials,
    relations_of_degree,
    times,
)
from foxh.methods.plan import Goal
from foxh.methods.prices import product_seconds
from foxh.numbers.balls import working_precision
from foxh.numbers.lagrange import lagrange_basis
from foxh.numbers.products import product

logger = logging.getLogger(__name__)

MAX_MONOMIALS = 500  # in the elimination, which cannot be interrupted; 5 variables of second order need 462
# The work grows like the fourth power of the degree. Past the cheap one, an estimate is quicker in balls.
_MAX_FIELD_DEGREE, _CHEAP_FIELD_DEGREE = 8, 2
_MAX_NORM_DEGREE = 150  # in t, of a determinant over such a field; interpolating it takes about a second
_PRIME = 2**61 - 1
_GENERIC = 0x5DEECE66D  # any residue that is not special to the input; it stands for t, and for I


class Recipe(NamedTuple):
    """The relations that eliminate the monomials `pivots`, and leave only the basis."""

    basis: list[Vector]  # the first is the monomial 1
    relations: list[Relation]
    pivots: list[Vector]


@dataclass(frozen=True)
class System:
    """denominator(t) t dY/dt = numerators(t) Y, where Y holds the integrals of the basis."""

    field: Field
    basis: list[Vector]
    denominator: Polynomial
    numerators: list[list[Polynomial]]  # as the field writes a matrix

    def matrix(self) -> list[list[acb_poly]]:
        """The numerators in balls, at the working precision."""
        return list(map(self.field.embedded, self.numerators[:: self.field.degree]))


class _Rows:
    """Relations and derivatives as polynomials that have a zero integral, or a wanted one."""

    def __init__(self, relations: Relations, arguments: Sequence[Element], weights: Vector) -> None:
        self.relations, self.arguments, self.weights = relations, arguments, weights
        self._derivation = relations.form([-k for k in weights], relations.number(ZERO))

    def derivative(self, monomial: Vector) -> Sparse:
        return times({monomial: self.relations.number(ONE)}, self._derivation)

    def relation(self, relation: Relation) -> tuple[Sparse, Sparse, int]:
        """I[first] + t^power I[second] = 0, with a power of at least 0."""
        left, right = self.relations.sides(relation)
        scale = -math.prod(_power(y, m) for y, m in zip(self.arguments, relation.shift) if m)
        left, power = {monomial: scale * c for monomial, c in left.items()}, dot(self.weights, relation.shift)
        return (right, left, power) if power >= 0 else (left, right, -power)


def _power(y: Element, n: int) -> Element:
    return y.inv() ** -n if n < 0 and isinstance(y, fmpq_mat) else y**n


def _modular(rows: Sequence[Sparse], columns: Sequence[Vector]) -> nmod_mat:
    return dense(lambda m, n: nmod_mat(m, n, _PRIME), rows, columns)


def _echelon(matrix: nmod_mat) -> tuple[nmod_mat, list[int]]:
    """The reduced form, and its pivot columns."""
    reduced, rank = matrix.rref()
    pivots, column = [], 0
    for i in range(rank):
        while not reduced[i, column]:
            column += 1
        pivots.append(column)
    return reduced, pivots


def _residue(value: acb, grid: int) -> nmod:
    """A stand-in for an irrational number. Equal numbers get equal ones, and whole differences are kept."""
    real, imag = ((part * arb((1, grid))).mid().floor().unique_fmpz() for part in (value.real, value.imag))
    return nmod(int(real or 0) + _GENERIC * int(imag or 0), _PRIME) / nmod(2, _PRIME) ** grid


def _modular_rows(horn: Horn, weights: Vector) -> _Rows:
    grid = 128 + horn.integrand.size_in_bits()

    def number(value: Exact) -> nmod:
        if isinstance(value, fmpq):
            return nmod(int(value.p), _PRIME) / int(value.q if value.q % _PRIME else _GENERIC)
        return _residue(acb(exact.ball(value)), grid)

    with working_precision(3 * grid):
        known = enumerate(horn.exact_arguments)
        arguments = [number(y) if y else _residue(horn.argument(l), grid) for l, y in known]
        return _Rows(Relations(horn, number), [y or nmod(_GENERIC, _PRIME) for y in arguments], weights)


def guess_recipe(horn: Horn, weights: Vector, clock: Clock) -> Recipe:
    """Raise the degree until the derivatives of 1 stay among the monomials that no relation eliminates."""
    rows, count = _modular_rows(horn, weights), horn.count
    found: dict[Relation, Sparse] = {}
    columns: list[Vector] = []
    for degree in range(horn.closing_degree + 2):
        if math.comb(degree + count, count) > MAX_MONOMIALS:
            raise Unavailable("the system of differential equations is too large")
        # Eliminating high powers first leaves products of different variables, and sparse equations.
        columns = sorted(monomials(count, degree), key=max, reverse=True) + columns
        for relation in relations_of_degree(horn, degree):
            clock.check()
            first, second, power = rows.relation(relation)
            t = nmod(_GENERIC, _PRIME) ** power
            found[relation] = {m: first.get(m, 0) + t * second.get(m, 0) for m in first | second}
        if found and (basis := _closed_basis(rows, list(found.values()), columns, clock)):
            logger.debug("a basis of %d monomials closes at degree %d", len(basis), degree)
            return _needed(found, columns, basis, [rows.derivative(monomial) for monomial in basis])
    raise Unavailable("no finite system of differential equations was found")


def _closed_basis(rows: _Rows, relations: list[Sparse], columns: list[Vector], clock: Clock) -> list[Vector]:
    reduced, pivots = _echelon(_modular(relations, columns))
    eliminating = {columns[column]: i for i, column in enumerate(pivots)}
    free = [(column, monomial) for column, monomial in enumerate(columns) if monomial not in eliminating]
    basis = [columns[-1]]
    for monomial in basis:  # which grows
        clock.check()
        if sum(monomial) == sum(columns[0]):
            return []
        derivative = rows.derivative(monomial)
        used = [(eliminating[m], c) for m, c in derivative.items() if m in eliminating]
        for column, other in free:
            if other not in basis and derivative.get(other, 0) - sum(c * reduced[i, column] for i, c in used):
                basis.append(other)
    return basis


def _needed(
    found: dict[Relation, Sparse], columns: list[Vector], basis: list[Vector], derivatives: list[Sparse]
) -> Recipe:
    """Only the relations that the derivatives are reduced by."""
    others, names = [monomial for monomial in columns if monomial not in basis], list(found)
    reduced, pivots = _echelon(_modular([*found.values(), *derivatives], others).transpose())
    wanted = range(len(names), len(names) + len(basis))
    relations = [names[p] for i, p in enumerate(pivots) if any(reduced[i, column] for column in wanted)]
    square = _echelon(_modular([found[relation] for relation in relations], others))[1]
    return Recipe(basis, relations, [others[column] for column in square])


def field_for(horn: Horn, weights: Vector, recipe: Recipe, bits: int, goal: Goal) -> Field:
    """An exact one if the input is algebraic, and of low degree."""
    numbers = [*(f.constant for f in horn.integrand.factors), *filter(None, horn.exact_arguments)]
    if all(horn.exact_arguments):
        bits_of_roots = bits + 2 * sum(map(exact.size_in_bits, numbers))
        if all(isinstance(value, fmpq) for value in numbers):
            return Rationals(bits_of_roots, goal.clock)
        in_t = sum(abs(dot(weights, relation.shift)) for relation in recipe.relations)
        most = _MAX_FIELD_DEGREE if goal.certify else _CHEAP_FIELD_DEGREE
        most = min(most, MAX_MONOMIALS // len(recipe.pivots), _MAX_NORM_DEGREE // max(in_t, 1))
        if found := NumberField.holding(numbers, most):
            return Algebraic(found, bits_of_roots, goal.clock)
    if goal.certify and horn.count > 1:
        raise Unavailable("a proven system of differential equations needs algebraic input of low degree")
    # A determinant holds a product of the relations' y^shift, which can be far longer than the input.
    degrees = (sum(abs(relation.shift[l]) for relation in recipe.relations) for l in range(horn.count))
    longest = sum(degree * horn.argument_bits(l) for l, degree in enumerate(degrees))
    return Balls(max(horn.integrand.size_in_bits(), longest // 2), bits, goal.clock)


def derive(horn: Horn, weights: Vector, recipe: Recipe, field: Field, clock: Clock) -> System:
    """By Cramer's rule at enough points t, and interpolation."""
    (basis, relations, pivots), size = recipe, field.degree * len(recipe.basis)
    arguments = [field.number(y) if y else horn.argument(l) for l, y in enumerate(horn.exact_arguments)]
    rows = _Rows(Relations(horn, field.number), arguments, weights)
    parts = []
    for relation in relations:
        clock.check()
        parts.append(rows.relation(relation))
    derivatives = [rows.derivative(monomial) for monomial in basis]
    present = {monomial for part in parts for monomial in part[0] | part[1]}.union(*derivatives)
    rest = basis + sorted(present - {*basis, *pivots})
    degree = field.degree * sum(power for _, _, power in parts)  # which no determinant below exceeds
    bits, order = field.bits if isinstance(field, Balls) else 64, field.degree * len(pivots)
    clock.check((degree + 1) * order**2 * (order + size) * product_seconds(bits) / 10)

    def by_power(columns: list[Vector]) -> dict[int, Matrix]:
        powers = {power for _, _, power in parts} | {0}
        matrices = {
            k: field.dense([second if power == k else {} for _, second, power in parts], columns)
            for k in powers
        }
        matrices[0] += field.dense([first for first, _, _ in parts], columns)
        return matrices

    square, remaining = by_power(pivots), by_power(rest)
    wanted, kept = (field.dense(derivatives, columns) for columns in (pivots, rest))
    nodes: list[int] = []
    samples = []
    for node in sorted(range(-degree, degree + 1), key=abs):
        clock.check()
        matrix, right = (_at(matrices, node) for matrices in (square, remaining))
        if acb(determinant := matrix.det()).contains(0):
            continue
        multipliers = matrix.transpose().solve(wanted.transpose()).transpose()
        table = ((kept - multipliers * right) * determinant).tolist()
        if not all(field.is_zero(entry) for row in table for entry in row[size:]):
            break
        nodes.append(node)
        samples.append([determinant] + [entry for row in table for entry in row[:size]])
        if len(nodes) > degree:
            found = _interpolated(field, nodes, samples)
            with contextlib.suppress(exact.Undecided):  # the system holds with its common factors too
                found = field.coprime(list(map(field.cleaned, found)))
            q, *entries = found
            return System(field, basis, q, [entries[i * size : (i + 1) * size] for i in range(size)])
    raise Unavailable("the differential equations degenerate at these parameters")


def _interpolated(field: Field, nodes: list[int], samples: list[list[Element]]) -> list[Polynomial]:
    """One polynomial for each column of the samples, by Lagrange's formula."""
    lagrange = fmpq_mat([[fmpq(c, size) for c in p.coeffs()] for p, size in lagrange_basis(nodes)])
    return list(map(field.polynomial, (field.matrix(samples).transpose() * field.matrix(lagrange)).tolist()))


def _at(matrices: dict[int, Matrix], t: int) -> Matrix:
    return sum((matrix * t**power for power, matrix in matrices.items() if power), matrices[0])


class ScalarEquation(NamedTuple):
    """sum_j coefficients[j](z) theta^j f = 0, with z = t - 1 and theta = z d/dz, for the first integral f."""

    coefficients: list[Polynomial]
    rows: list[list[Polynomial]]  # theta^j f = rows[j](z)·Y / divisor(z)^j
    divisor: Polynomial


def scalar_equation(system: System, clock: Clock) -> ScalarEquation:
    """The one of least order, for a system that is singular at t = 1. By Bareiss's elimination."""
    field, size = system.field, len(system.numerators)
    zero, one, z, t = (field.polynomial(p) for p in ([], [1], [0, 1], [1, 1]))
    divisor = field.cleaned(t * system.denominator(t)).right_shift(1)
    matrix = [[field.cleaned(entry(t)) for entry in row] for row in system.numerators]
    rows = [[one] + [zero] * (size - 1)]
    echelon: list[tuple[int, list[Polynomial]]] = []
    while True:
        order, row = len(echelon), rows[-1]
        reduced, previous = row + [one if j == order else zero for j in range(size + 1)], one
        for column, other in echelon:
            pivot, entry = other[column], reduced[column]
            for i, (a, b) in enumerate(zip(reduced, other)):
                clock.check()
                reduced[i] = field.quotient(field.cleaned(product(pivot, a) - product(entry, b)), previous)
            previous = pivot
        leading = next(column for column, entry in enumerate(reduced) if entry.degree() >= 0)
        if leading >= size:
            found = [
                functools.reduce(product, [divisor] * j, c)
                for j, c in enumerate(reduced[size : size + order + 1])
            ]
            return ScalarEquation(field.coprime(found), rows[:order], divisor)
        echelon.append((leading, reduced))
        own = [z * (product(p.derivative(), divisor) - order * product(p, divisor.derivative())) for p in row]
        rows.append(
            [field.cleaned(sum((product(a, b[j]) for a, b in zip(row, matrix)), own[j])) for j in range(size)]
        )
