"""The integrand of `mb`, as a sum of products of gamma functions and powers.

On a stated line, each factor is rewritten so that the line is a default contour. With k such that
0 < Re(z + k) < 1 on the line, the reflection formula (DLMF 5.5.3) gives

    pi / sin(pi z) = (-1)^k Gamma(z + k) Gamma(1 - z - k),     Gamma(z) = pi / (sin(pi z) Gamma(1 - z)).
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq

from foxh.errors import AccuracyError, UndefinedError
from foxh.exact.algebra import terms_of
from foxh.formulas import elementary, scalars, series
from foxh.formulas.scalars import ONE, ZERO
from foxh.formulas.series import Value, Variable

# Solutions of the Prouhet-Tarry-Escott problem, as pairs (a, b).
_EQUAL_SUMS = ([(1, 0)], [(1, 0), (-1, 0)], [(2, -2), (-1, 1), (-1, 1)], [(0, 1), (4, 2), (7, 9), (11, 10)])


class Form(NamedTuple):
    """constant + row·s. `on_line` is its value where a stated line crosses the real axes."""

    constant: Value
    row: tuple[Value, ...]
    on_line: Value = ZERO

    def scaled(self, factor: Value, on_line: Value | None = None) -> Form:
        row = tuple(series.multiply(factor, entry) for entry in self.row)
        weight = factor if on_line is None else on_line
        return Form(series.multiply(factor, self.constant), row, series.multiply(weight, self.on_line))

    def plus(self, other: Form) -> Form:
        row = tuple(map(series.add, self.row, other.row))
        return Form(series.add(self.constant, other.constant), row, series.add(self.on_line, other.on_line))

    def moved(self, step: Value) -> Form:
        return Form(series.add(self.constant, step), self.row, series.add(self.on_line, step))

    def offset(self, other: Form) -> int | None:
        """self - other, if that is known to be a whole number."""
        difference = self.plus(other.scaled(-ONE))
        if isinstance(difference.constant, series.Series) or not all(map(series.is_zero, difference.row)):
            return None
        return scalars.whole(difference.constant)


@dataclass(frozen=True)
class Term:
    """coefficient · prod Gamma(form)^power · prod base^form.

    A polygamma factor is a Taylor coefficient of a ratio of gamma functions; `derivatives` says which.
    """

    coefficient: Value = ONE
    gammas: tuple[tuple[Form, int], ...] = ()
    powers: tuple[tuple[Value, Form], ...] = ()
    linears: tuple[tuple[Form, int], ...] = ()  # and their powers; none are left in a finished term
    polygammas: tuple[tuple[Form, int], ...] = ()  # and their orders; likewise
    derivatives: tuple[Variable, ...] = ()

    def times(self, other: Term) -> Term:
        return Term(
            series.multiply(self.coefficient, other.coefficient),
            self.gammas + other.gammas,
            self.powers + other.powers,
            self.linears + other.linears,
            self.polygammas + other.polygammas,
            self.derivatives + other.derivatives,
        )

    def values(self) -> list[Value]:
        """All that the integral depends on: each gamma function's constant and row, each base and its row."""
        found = [value for form, _ in self.gammas for value in (form.constant, *form.row)]
        return found + [value for base, form in self.powers for value in (base, *form.row)]

    def excesses(self) -> list[Value]:
        """For each variable, the sum of its scales above the bar less that of those below."""
        rows = ([series.multiply(fmpq(power), entry) for entry in form.row] for form, power in self.gammas)
        return [series.total(column) for column in zip(*rows)]

    def mapped(self, function: Callable[[Value], Value]) -> Term:
        """With a function of each constant and coefficient of its forms."""

        def of(form: Form) -> Form:
            return Form(function(form.constant), tuple(map(function, form.row)), form.on_line)

        gammas = tuple((of(form), power) for form, power in self.gammas)
        return replace(self, gammas=gammas, powers=tuple((base, of(form)) for base, form in self.powers))

    def merged(self) -> Term:
        """Equal gamma functions as one power."""
        gammas: list[tuple[Form, int]] = []
        places: dict[str, list[int]] = {}
        for form, power in self.gammas:
            alike = places.setdefault(
                str([series.terms_of(v).get(series.UNIT) for v in (form.constant, *form.row)]), []
            )
            place = next((i for i in alike if gammas[i][0].offset(form) == 0), None)
            if place is None:
                alike.append(len(gammas))
                gammas.append((form, power))
            else:
                gammas[place] = (form, power + gammas[place][1])
        return replace(self, gammas=tuple(gamma for gamma in gammas if gamma[1]))


def ratio(z: Form, power: int) -> Term:
    """z**power."""
    return Term(gammas=((z.moved(ONE), power), (z, -power)))


def pivots(forms: Iterable[Form]) -> Iterator[fmpq]:
    """Numbers p such that the poles of Gamma(z + p) are far from the contour, and meet no others.

    Each has a denominator that is prime to all numbers in these forms, and to those of the pivots before it.
    """
    numbers = (series.centre(value) for form in forms for value in (form.constant, *form.row))
    used = 2 * math.prod(int(c.p * c.q) for number in numbers for c in (terms_of(number) or {}).values())
    for q in itertools.count(7):
        if math.gcd(used, q) == 1:
            used *= q
            yield 8 + fmpq(2, q)


def real_part(z: Form) -> scalars.Scalar:
    return series.centre(elementary.PIECEWISE["re"](z.on_line, 1))


def turns(z: Form) -> int:
    """The k for which 0 <= Re(z + k) < 1 on the line."""
    return -(scalars.whole(series.centre(elementary.PIECEWISE["floor"](real_part(z), 1))) or 0)


def require_clear_line(terms: Sequence[Term]) -> None:
    """A pole on the line leaves no value, unless a zero or another term's pole cancels it."""

    def orders(term: Term) -> list[int]:
        found = [(z, power) for z, power in term.gammas if elementary.pole(real_part(z)) is not None]
        found += [(z, -power) for z, power in term.linears if scalars.is_zero(real_part(z))]
        return [power for z, power in found if not all(map(series.is_zero, z.row))]

    singular = [found for found in map(orders, terms) if max(found, default=0) > 0]
    if len(singular) == 1 and min(singular[0]) > 0:
        raise UndefinedError("the line runs through a pole")
    if singular:
        raise AccuracyError(
            "the line runs through a pole of a factor; if the others cancel it, move the line"
        )


def separated(term: Term) -> Term:
    """The same integrand, with every numerator's argument positive on the line."""
    result = replace(term, gammas=())
    for z, power in term.gammas:
        if power > 0 and not all(map(series.is_zero, z.row)) and scalars.sign(real_part(z), "the line") <= 0:
            k, mirror = turns(z), z.scaled(-ONE).moved(ONE)
            gammas = ((z.moved(fmpq(k)), power), (mirror.moved(fmpq(-k)), power), (mirror, -power))
            result = result.times(Term(fmpq((-1) ** (k * power % 2)), gammas))
        else:
            result = result.times(Term(gammas=((z, power),)))
    return result


def _polygamma(z: Form, n: int) -> Term:
    """psi^(n)(z) is n! times the coefficient of u h^n in Gamma(z + h + u) / Gamma(z + h).

    One variable is cheaper. If the sums of the a^k and of the b^k agree for k <= n, the product of the
    Gamma(z + a u) / Gamma(z + b u) is 1 + psi^(n)(z) u^(n+1) sum (a^(n+1) - b^(n+1)) / (n + 1)! + ...
    """
    if n < len(_EQUAL_SUMS):
        (u, step), pairs = series.nilpotent(n + 1), _EQUAL_SUMS[n]
        sides = ((k, side) for pair in pairs for k, side in zip(pair, (1, -1)))
        gammas = tuple((z.moved(series.multiply(fmpq(k), step)), side) for k, side in sides)
        weight = fmpq(math.factorial(n + 1), sum(a ** (n + 1) - b ** (n + 1) for a, b in pairs))
        return Term(weight, gammas, derivatives=(u,))
    (u, along_u), (h, along_h) = series.nilpotent(1), series.nilpotent(n)
    below = z.moved(along_h)
    return Term(fmpq(math.factorial(n)), ((below.moved(along_u), 1), (below, -1)), derivatives=(u, h))


def without_polygammas(term: Term) -> Term:
    factors = itertools.starmap(_polygamma, term.polygammas)
    return functools.reduce(Term.times, factors, replace(term, polygammas=()))


def digammas_joined(terms: list[Term]) -> list[Term]:
    """c + sum c_j psi(z_j) is the coefficient of u in (1 + c u) prod Gamma(z_j + c_j u) / Gamma(z_j)."""
    u, step = series.nilpotent(1)
    constant, gammas, rest = series.total([]), list[tuple[Form, int]](), []
    for term in terms:
        is_bare = not (term.gammas or term.powers or term.linears)
        if is_bare and not term.polygammas:
            constant = series.add(constant, term.coefficient)
        elif is_bare and [n for _, n in term.polygammas] == [0] and type(term.coefficient) is fmpq:
            z = term.polygammas[0][0]
            gammas += [(z.moved(series.multiply(term.coefficient, step)), 1), (z, -1)]
        else:
            rest.append(term)
    joint = Term(series.add(ONE, series.multiply(constant, step)), tuple(gammas), derivatives=(u,))
    return [joint, *rest] if gammas else terms
