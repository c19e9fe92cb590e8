"""H-functions on their cuts and circles, with degenerate parameters, and other spellings of them.

An argument is kept as its modulus and its phase over pi, so that a change of variables carries its sheet.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import sympy
from sympy import I, Rational, S, pi, sqrt

from foxh import FoxH
from verification.sweep.draws import pick, sign

HALF = S.Half
NAMES = "stu"


class Factor(NamedTuple):
    constant: sympy.Expr
    row: tuple[sympy.Expr, ...]
    power: int


@dataclass(frozen=True)
class Case:
    factors: tuple[Factor, ...]
    moduli: tuple[sympy.Expr, ...]
    turns: tuple[sympy.Expr, ...]  # Im log x / pi

    @property
    def variables(self) -> range:
        return range(len(self.moduli))

    @property
    def sheet(self) -> list[int]:
        return [int(sympy.ceiling((turn - 1) / 2)) for turn in self.turns]

    @property
    def x(self) -> list[str]:
        def unit(turn):
            plain = (12 * turn).is_integer
            return sympy.cos(pi * turn) + I * sympy.sin(pi * turn) if plain else sympy.exp(I * pi * turn)

        return [f"({modulus})*({unit(turn)})" for modulus, turn in zip(self.moduli, self.turns)]

    @property
    def text(self) -> str:
        def written(f):
            argument = f.constant + sum(a * sympy.Symbol(name) for a, name in zip(f.row, NAMES))
            return f"{'*' if f.power > 0 else '/'}gamma({argument})"

        return "1" + "".join(map(written, self.factors))

    @property
    def function(self) -> FoxH:
        sides = ([f for f in self.factors if f.power == power] for power in (1, -1))
        lists = [([str(f.constant) for f in side], [list(map(str, f.row)) for f in side]) for side in sides]
        return FoxH(*lists[0], *lists[1])

    def __str__(self) -> str:
        return f"{self.text} at {self.x}, sheet {self.sheet}"

    def excess(self, l: int) -> sympy.Expr:
        return sum(f.power * f.row[l] for f in self.factors)

    def radius(self, l: int) -> sympy.Expr:
        return math.prod(
            (abs(f.row[l]) ** (f.power * f.row[l]) for f in self.factors if f.row[l]), start=S.One
        )

    @property
    def rests_on_orientation(self) -> bool:
        """Whether a lone variable is on its circle, outside its sector; the left loop is then taken."""
        for l in self.variables:
            lone = not any(f.row[l] and sum(map(bool, f.row)) > 1 for f in self.factors)
            decay = sum(f.power * abs(f.row[l]) for f in self.factors)
            on_circle = not self.excess(l) and math.isclose(self.radius(l), self.moduli[l])
            if lone and on_circle and 2 * abs(self.turns[l]) > decay:
                return True
        return False


def _constant(rng: Random) -> sympy.Expr:
    part = pick(rng, {S.Zero: 8, HALF: 5, Rational(1, 3): 3, Rational(2, 7): 2, HALF + I: 0.5})
    return part + pick(rng, {0: 8, 1: 6, 2: 3, 3: 1, -1: 1})


def _scale(rng: Random) -> sympy.Expr:
    return pick(rng, {S.One: 14, HALF: 3, S(2): 2, 1 / sqrt(2): 1})


def _factors(rng: Random, count: int) -> list[Factor]:
    def along(row, power):
        return Factor(_constant(rng) + (power < 0) * rng.randrange(3), tuple(row), power)

    def axis(l, scale):
        return [scale if k == l else S.Zero for k in range(count)]

    factors = [along(axis(l, _scale(rng)), 1) for l in range(count)]
    for _ in range(pick(rng, {0: 3, 1: 6, 2: 1}) if count > 1 else 0):
        scale, mixed = _scale(rng) * pick(rng, {-1: 3, 1: 1}), rng.random() < 0.3
        row = [sign(rng) * _scale(rng) if mixed else scale for _ in range(count)]
        factors.append(along(row, pick(rng, {1: 4, -1: 1})))
    for _ in range(rng.randrange(3)):  # a parallel row, often with the same poles
        twin, ratio = rng.choice(factors), sign(rng) * _scale(rng)
        other = along([ratio * a for a in twin.row], sign(rng))
        shared = ratio * twin.constant + rng.randrange(3) + int(ratio.is_negative and other.power > 0)
        factors.append(other._replace(constant=shared) if rng.random() < 0.4 else other)
    for l in range(count):  # without an excess there is a circle, and a region between the series
        if (excess := sum(f.power * f.row[l] for f in factors)) and rng.random() < 0.7:
            power = pick(rng, {1: 3, -1: 1})
            last = along(axis(l, -power * excess), power)
            if rng.random() < 0.4:  # then the integrand falls like a power there, so that loops converge
                exponent = sum(f.power * (f.constant - HALF) for f in factors if f.row[l])
                last = last._replace(constant=HALF - power * (exponent + rng.choice((HALF, Rational(4, 3)))))
            factors.append(last)
    return factors


def point(rng: Random, case: Case) -> Case:
    """The same function at other arguments, on the first sheet."""
    sizes = {
        S.One: 8,
        HALF: 3,
        S(2): 3,
        Rational(3, 4): 2,
        Rational(5, 4): 2,
        Rational(1, 8): 1,
        S(6): 1,
        S.Zero: 2,
    }
    phases = {
        S.Zero: 5,
        S.One: 8,
        HALF: 2,
        -HALF: 2,
        Rational(3, 4): 1,
        Rational(-3, 4): 1,
        Rational(-2, 3): 1,
    }
    radii = [radius if (radius := case.radius(l)).is_algebraic else S.One for l in case.variables]
    moduli = tuple(pick(rng, sizes) * radius for radius in radii)
    return replace(case, moduli=moduli, turns=tuple(pick(rng, phases) if size else S.Zero for size in moduli))


def draw(rng: Random, sheets: bool = True) -> Case:
    count = pick(rng, {1: 50, 2: 46, 3: 4})
    case = point(rng, Case(tuple(_factors(rng, count)), (S.One,) * count, ()))
    if sheets and rng.random() < 0.12:
        turns = (
            turn + 2 * rng.choice((-1, 0, 1)) * bool(size) for turn, size in zip(case.turns, case.moduli)
        )
        case = replace(case, turns=tuple(turns))
    product = all(sum(map(bool, f.row)) == 1 for f in case.factors)
    if count > 1 and rng.random() < (0.8 if product else 0.25):  # so that it does not look like what it is
        mixed = substituted(case, _matrix(rng, case), [S.Zero] * count)[0]
        case = mixed if sheets or not any(mixed.sheet) else case
    return case


def reordered(rng: Random, case: Case) -> Case:
    order = rng.sample(case.variables, len(case.variables))
    shuffled = rng.sample(case.factors, len(case.factors))
    factors = shuffled[::-1] if tuple(shuffled) == case.factors else shuffled
    return Case(
        tuple(f._replace(row=tuple(f.row[l] for l in order)) for f in factors),
        tuple(case.moduli[l] for l in order),
        tuple(case.turns[l] for l in order),
    )


def _matrix(rng: Random, case: Case, oriented: bool = False) -> sympy.Matrix:
    """A variable whose argument is zero is only scaled, for a limit along another curve may differ."""
    free = [l for l in case.variables if case.moduli[l] and not oriented]
    while True:
        matrix = sympy.diag(*(_scale(rng) * (sign(rng) if l in free else 1) for l in case.variables))
        for _ in range(rng.choice((0, 1, 1, 2, 2)) if len(free) > 1 else 0):
            k, l = rng.sample(free, 2)
            matrix[k, l] = sign(rng) * pick(rng, {S.One: 4, HALF: 1})
        if matrix.det():
            return matrix


def substituted(case: Case, matrix: sympy.Matrix, shift: list) -> tuple[Case, sympy.Expr]:
    """With s = matrix u + shift; and the old value over the new one."""
    columns = matrix.T.tolist()

    def dot(row, column):
        return sympy.expand(sum(a * b for a, b in zip(row, column)))

    def monomial(powers):
        return math.prod((size**k for size, k in zip(case.moduli, powers) if k), start=S.One)

    factors = tuple(
        Factor(f.constant + dot(f.row, shift), tuple(dot(f.row, column) for column in columns), f.power)
        for f in case.factors
    )
    new = Case(factors, tuple(map(monomial, columns)), tuple(dot(case.turns, column) for column in columns))
    return new, abs(matrix.det()) / monomial(shift) * sympy.exp(-I * pi * dot(case.turns, shift))


def changed(rng: Random, case: Case) -> tuple[Case, sympy.Expr]:
    """In other variables. The rule for the left loop holds in the user's own, which then keep their sense."""
    shift = [rng.choice((0, 0, 1, -1, HALF, Rational(-1, 3))) * S(int(bool(size))) for size in case.moduli]
    new, factor = substituted(case, _matrix(rng, case), shift)
    if case.rests_on_orientation or new.rests_on_orientation:
        return substituted(case, _matrix(rng, case, oriented=True), shift)
    return new, factor
