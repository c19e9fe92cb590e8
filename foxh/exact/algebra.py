"""Exact arithmetic without a computer algebra system.

A rational number is an `fmpq`. Any other is an `Irrational`: a rational combination of monomials in
`I` and in real atoms (pi, E, roots of primes, function values). That form is unique for the numbers that
people type, so sqrt(8)/2 - sqrt(2) is the rational 0. What it misses is left to `signs`. `functions` builds
powers and function values.
"""

from __future__ import annotations

import contextlib
import functools
import math
from fractions import Fraction
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq, fmpz

from foxh.errors import ParameterError, Unavailable
from foxh.exact.atoms import Atom, Monomial, is_unique, most_bits, rough_ball, size_in_bits, terms_in
from foxh.exact.identities import guess_relation
from foxh.exact.presumption import Undecided, presume_zero
from foxh.exact.signs import Verdict, judge
from foxh.numbers.balls import Ball, working_precision
from foxh.text.syntax import excerpt

Exact: TypeAlias = "fmpq | Irrational"

MAX_BITS = 400_000  # of a numerator, a denominator or a magnitude: a little over 10**100000
MAX_TERMS = 500  # monomials in one number
_MAX_ATOM_TEXT = 20_000  # nested complex functions double in length with each level
_MAX_RATIONALIZED_TERMS = 16  # four independent square roots

ZERO, ONE = fmpq(0), fmpq(1)


class TooLong(ParameterError, Unavailable):
    """A number is past the limits above. If a method's own algebra made it, another method may still do."""


class Irrational:
    """An exact number that is not rational. Immutable; `str` gives text that reads back as the same."""

    __slots__ = ("terms", "_approximation", "_parts", "_enclosure", "_sign")

    def __init__(self, terms: dict[Monomial, Any]) -> None:
        self.terms = terms
        self._approximation: complex | None = None
        self._parts: tuple[Exact | None, Exact] | None = None  # real (None for all of it) and imaginary
        self._sign: Verdict | None = None
        self._enclosure: tuple[int, arb] | None = None  # the last, with the precision that it was made for

    def __add__(self, other: Any) -> Exact:
        theirs = terms_of(other)
        if not theirs:
            return NotImplemented if theirs is None else self
        total = dict(self.terms)
        for monomial, coefficient in theirs.items():
            total[monomial] = total.get(monomial, ZERO) + coefficient
        return collect(total)

    def __mul__(self, other: Any) -> Exact:
        if type(other) is fmpq or type(other) is int:
            return self._scaled(other)
        theirs = terms_of(other)
        if theirs is None:
            return NotImplemented
        if len(self.terms) * len(theirs) > 4 * MAX_TERMS:
            raise TooLong(f"a number expands to more than {MAX_TERMS} terms")
        total: dict[Monomial, Any] = {}
        for left, a in self.terms.items():
            for right, b in theirs.items():
                monomial, factor = _reduce(left + right) if left and right else (left + right, ONE)
                product, known = a * b * factor, len(total)
                earlier = total.setdefault(monomial, product)
                if len(total) == known:
                    total[monomial] = earlier + product
        return collect(total)

    __radd__, __rmul__ = __add__, __mul__

    def _scaled(self, factor: fmpq | int) -> Exact:
        if not factor or factor == 1:
            return self if factor else ZERO
        return Irrational({monomial: coefficient * factor for monomial, coefficient in self.terms.items()})

    def __neg__(self) -> Exact:
        return self._scaled(-1)

    def __sub__(self, other: Any) -> Exact:
        return self + -other

    def __rsub__(self, other: Any) -> Exact:
        return -self + other

    def __truediv__(self, other: Any) -> Exact:
        if type(other) in (fmpq, int) and other and has_unique_form(self):
            return self._scaled(ONE / other)
        theirs = terms_of(other)
        if theirs is None:
            return NotImplemented
        if theirs.keys() == self.terms.keys():
            ratio, *rest = (self.terms[monomial] / theirs[monomial] for monomial in theirs)
            if all(r == ratio for r in rest):
                return ratio
        return _quotient(self, collect(theirs))

    def __rtruediv__(self, other: Any) -> Exact:
        theirs = terms_of(other)
        return NotImplemented if theirs is None else _quotient(collect(theirs), self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Irrational) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __complex__(self) -> complex:
        if self._approximation is None:
            with working_precision(64):
                self._approximation = complex(ball(self))
        return self._approximation

    def __float__(self) -> float:
        if not is_real(self):
            raise TypeError(f"{self} is complex")
        return complex(self).real

    def __str__(self) -> str:
        text = "".join(_term_text(monomial, self.terms[monomial]) for monomial in sorted(self.terms))
        return text.removeprefix("+")

    def __repr__(self) -> str:
        return repr(str(self))


def _term_text(monomial: Monomial, coefficient: Any) -> str:
    factors = [] if abs(coefficient.p) == 1 and monomial else [str(abs(coefficient.p))]
    for atom, exponent in monomial:
        if exponent == fmpq(1, 2):
            factors.append(f"sqrt({atom.text})")
        else:
            factors.append(atom.text if exponent == 1 else f"{atom.text}**({exponent})")
    tail = "" if coefficient.q == 1 else f"/{coefficient.q}"
    return ("-" if coefficient < 0 else "+") + "*".join(factors) + tail


def terms_of(value: Any) -> dict[Monomial, Any] | None:
    if isinstance(value, Irrational):
        return value.terms
    if isinstance(value, Fraction):
        value = fmpq(value.numerator, value.denominator)
    if isinstance(value, int | fmpz | fmpq):
        return {(): fmpq(value)} if value else {}
    return None


def collect(terms: dict[Monomial, Any]) -> Exact:
    if not all(terms.values()):  # a new dictionary hashes each monomial again, which is slow
        terms = {monomial: coefficient for monomial, coefficient in terms.items() if coefficient}
    if len(terms) > MAX_TERMS:
        raise TooLong(f"a number expands to more than {MAX_TERMS} terms")
    return Irrational(terms) if any(terms) else terms.get((), ZERO)


def _reduce(powers: Monomial) -> tuple[Monomial, Any]:
    """Merge equal atoms, and take whole powers of primes and of I out as a rational factor."""
    exponents: dict[Atom, Any] = {}
    for atom, exponent in powers:
        exponents[atom] = exponents.get(atom, ZERO) + exponent
    factor = ONE
    for atom, exponent in exponents.items():
        if atom.operation == "prime" and isinstance(prime := atom.operands[0], fmpq):
            whole = exponent.floor()
            factor *= prime ** int(whole)
            exponents[atom] = exponent - whole
        elif atom.operation == "I":
            half, odd = divmod(int(exponent.p), 2)
            factor *= -1 if half % 2 else 1
            exponents[atom] = fmpq(odd)
    return tuple(sorted(item for item in exponents.items() if item[1])), factor


def single(powers: Monomial, coefficient: Any = ONE) -> Exact:
    monomial, factor = _reduce(powers)
    return collect({monomial: coefficient * factor})


def constant(name: str) -> Exact:
    """pi, E or I."""
    return single(((Atom(name, name), ONE),))


def inverse(value: Exact) -> Exact:
    if is_zero(value):
        raise ParameterError("division by zero")
    if not isinstance(value, Irrational):
        return 1 / value
    if len(value.terms) == 1:
        ((monomial, coefficient),) = value.terms.items()
        return single(tuple((atom, -exponent) for atom, exponent in monomial), 1 / coefficient)
    if imag(value):
        a, b = real(value), imag(value)
        return (a - b * constant("I")) * inverse(a * a + b * b)
    lead = value.terms[min(value.terms)]
    value = value * (1 / lead)
    return single(((make_atom(f"({value})", "sum", (value,)), -ONE),), 1 / lead)


def _quotient(numerator: Exact, denominator: Exact) -> Exact:
    """Square roots are cleared from the denominator, or each step of an elimination would nest the last."""
    reciprocal = None
    if isinstance(denominator, Irrational) and len(denominator.terms) > 1:
        reciprocal = _rationalized(denominator)
    if reciprocal is None or len(terms_of(numerator) or ()) * _MAX_RATIONALIZED_TERMS > 4 * MAX_TERMS:
        reciprocal = inverse(denominator)
    return simplified(numerator * reciprocal)


def _rationalized(value: Irrational) -> Exact | None:
    """1 / value by multiplying with conjugates, if it is a short sum of square roots of rationals."""
    if any(atom.operation != "prime" or 2 * exponent != 1 for m in value.terms for atom, exponent in m):
        return None
    factor: Exact = ONE
    rest: Exact = value
    while isinstance(rest, Irrational):
        if max(len(terms_of(part) or ()) for part in (rest, factor)) > _MAX_RATIONALIZED_TERMS:
            return None
        root = max(rest.terms)[0]
        conjugate = Irrational({m: -c if root in m else c for m, c in rest.terms.items()})
        factor, rest = factor * conjugate, rest * conjugate
    return factor * (1 / rest) if len(terms_of(factor) or ()) <= _MAX_RATIONALIZED_TERMS else None


def make_atom(
    text: str, operation: str, operands: tuple[Exact, ...], part: str = "whole", bits: int = 0
) -> Atom:
    if len(text) > _MAX_ATOM_TEXT and not all(is_unique(terms_in(operand)) for operand in operands):
        raise TooLong(f"a function's argument expands to more than {_MAX_ATOM_TEXT:,} characters")
    return Atom(text, operation, operands, part, bits + sum(map(size_in_bits, operands)))


def _parts(value: Irrational) -> tuple[Exact | None, Exact]:
    if value._parts is None:
        turned = [any(atom.operation == "I" for atom, _ in monomial) for monomial in value.terms]
        terms = list(zip(value.terms.items(), turned))
        others = {
            tuple([p for p in m if p[0].operation != "I"]): c for (m, c), is_turned in terms if is_turned
        }
        plain = collect({m: c for (m, c), is_turned in terms if not is_turned}) if others else None
        value._parts = plain, collect(others)
    return value._parts


def real(value: Exact) -> Exact:
    part = _parts(value)[0] if isinstance(value, Irrational) else None
    return value if part is None else part


def imag(value: Exact) -> Exact:
    return _parts(value)[1] if isinstance(value, Irrational) else ZERO


def is_real(value: Exact) -> bool:
    return not isinstance(value, Irrational) or sign(imag(value)) == 0


def is_zero(value: Exact) -> bool:
    if not isinstance(value, Irrational):
        return not value
    if has_unique_form(value) and len(value.terms) == 1:
        return False
    parts = real(value), imag(value)
    if any(_verdict(part) in (-1, 1) for part in parts):  # whatever the other part is
        return False
    return not any(map(sign, parts))


def _verdict(value: Exact) -> Verdict:
    if not isinstance(value, Irrational):
        return Verdict(sign(value))
    if value._sign is None:
        value._sign = judge(value.terms)
    return value._sign


def sign(value: Exact) -> int:
    """-1, 0 or 1, for a real number. A zero is proven, or else see `presumption`."""
    if not isinstance(value, Irrational):
        if not value:
            return 0
        return 1 if abs(value) == value else -1  # python-flint takes twice as long to order two rationals
    verdict = _verdict(value)
    if verdict is Verdict.UNKNOWN:
        raise Undecided(f"{excerpt(str(value))} cannot be told from zero")
    if verdict is Verdict.SEEMS_ZERO:
        presume_zero(excerpt(str(value)))
        return 0
    return verdict.value


def is_proven_zero(value: Exact) -> bool:
    """For a simplification, which may be left out where `is_zero` would have to presume."""
    if not isinstance(value, Irrational):
        return not value
    return not has_unique_form(value) and all(_verdict(part(value)) == 0 for part in (real, imag))


def relation(values: list[Exact]) -> list[int] | None:
    """Integers of up to about 60 bits that combine these real numbers to zero, if there are any."""
    weights = guess_relation([functools.partial(real_ball, value) for value in values])
    return (
        weights if weights and is_zero(sum((n * value for n, value in zip(weights, values)), ZERO)) else None
    )


def has_unique_form(value: Irrational) -> bool:
    return is_unique(value.terms)


def simplified(value: Exact) -> Exact:
    """The rational that `value` is, where its form hides that, as in log(4) / log(2)."""
    if not isinstance(value, Irrational) or not 1e-9 < abs(complex(value)) < 1e9:
        return value
    if has_unique_form(value):
        return value
    weights = relation([value, ONE]) if is_real(value) else None
    return fmpq(-weights[1], weights[0]) if weights else value


def as_integer(value: Exact) -> int | None:
    """The value if it is an integer."""
    if not isinstance(value, Irrational):
        return int(value.p) if value.q == 1 else None
    guess = complex(value)
    if abs(guess) < 1e9 and abs(guess - round(guess.real)) > 1e-5:
        return None
    with working_precision(64 + size_in_bits(value)):
        nearest = (rough_ball(value).real + 0.5).mid().floor().unique_fmpz()
    return int(nearest) if nearest is not None and is_zero(value - nearest) else None


def ball(value: Exact) -> Ball:
    """An enclosure at the working precision, even where terms cancel: an arb, or an acb if complex."""
    if type(value) is fmpq:
        return arb(value)
    if not isinstance(value, Irrational):
        return arb(fmpq(value.numerator, value.denominator) if isinstance(value, Fraction) else value)
    if imag(value) and not vanishes(imag(value)):
        return acb(real_ball(value), real_ball(imag(value)))
    goal, extra, part = ctx.prec, 16, real(value)
    if (known := value._enclosure) and known[0] == goal:
        return known[1]
    while True:
        with working_precision(goal + extra):
            result = rough_ball(part).real
        if result.rel_accuracy_bits() >= goal:
            value._enclosure = goal, result
            return result
        if vanishes(part):
            return arb(0)
        if extra > goal and _verdict(part) is Verdict.SEEMS_ZERO:  # a ball round zero needs no decision
            return arb(0, result.abs_upper())
        if extra > most_bits(terms_in(part)):
            raise Undecided(
                f"{excerpt(str(part))} cannot be told from zero, or a part of it from a branch cut"
            )
        extra *= 4


def vanishes(value: Exact) -> bool:
    """Whether a real number is zero; false where that cannot be decided."""
    with contextlib.suppress(Undecided):
        return sign(value) == 0
    return False


def real_ball(value: Exact) -> arb:
    """An enclosure of the real part."""
    return arb(value) if type(value) is fmpq else ball(real(value)).real


def to_float(value: Exact) -> float:
    """The real part as a double; infinite past the range of doubles."""
    if isinstance(value, Irrational):
        return complex(value).real
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_complex(value: Exact) -> complex:
    try:
        return complex(value)
    except OverflowError:
        return complex(to_float(value))
