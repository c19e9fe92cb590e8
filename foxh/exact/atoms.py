"""The atoms of exact numbers: constants, roots of primes, and function values that have no simpler form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from flint import acb, arb, fmpq

from foxh.numbers.balls import Ball

_GAMMA_BITS = 50_000  # gamma takes about a second there
_BIT_OPERATIONS = 5_000_000  # the bits of as many elementary functions as take that long, together


class Combination(Protocol):
    """What this layer reads of an `Irrational`."""

    terms: Terms


@dataclass(frozen=True, order=True)
class Atom:
    """A constant, a prime, a bracketed "sum", or a `part` of `operation(*operands)`. All but I are real."""

    text: str
    operation: str = field(compare=False)
    operands: tuple[fmpq | Combination, ...] = field(compare=False, default=())
    part: str = field(compare=False, default="whole")  # or "real" or "imag", of a complex value
    bits: int = field(compare=False, default=8)  # a measure of how closely it can mimic another number

    def ball(self) -> Ball:
        if self.operation == "I":
            return acb(0, 1)
        if self.operation in ("pi", "E"):
            return arb.pi() if self.operation == "pi" else arb.const_e()
        if self.operation in ("prime", "sum"):
            return rough_ball(self.operands[0])
        value = apply(self.operation, self.operands)
        return value.imag if self.part == "imag" else value.real


Monomial: TypeAlias = tuple[tuple[Atom, Any], ...]  # atoms with rational exponents, sorted
Terms: TypeAlias = dict[Monomial, Any]  # each with its rational coefficient

I, PI, E = (Atom(name, name) for name in ("I", "pi", "E"))


def terms_in(value: fmpq | Combination) -> Terms:
    return ({(): value} if value else {}) if isinstance(value, fmpq) else value.terms


def atoms_in(forms: Iterable[Terms]) -> list[Atom]:
    """All that occur, also within others. Each stands after those that it holds."""
    found: dict[Atom, None] = {}

    def visit(terms: Terms) -> None:
        for atom in (atom for monomial in terms for atom, _ in monomial):
            if atom not in found:
                for operand in atom.operands:
                    visit(terms_in(operand))
                found[atom] = None

    for terms in forms:
        visit(terms)
    return list(found)


def is_unique(terms: Terms) -> bool:
    """Whether it holds only pi, E, I and roots of primes, among whose monomials no relation is known."""
    return all(atom.operation in ("pi", "E", "I", "prime") for monomial in terms for atom, _ in monomial)


def apply(operation: str, operands: tuple[fmpq | Combination, ...]) -> acb:
    first = acb(rough_ball(operands[0]))
    return first ** rough_ball(operands[1]) if operation == "power" else getattr(first, operation)()


def rough_ball(value: fmpq | Combination) -> Ball:
    """An enclosure, which is wide if terms cancel."""
    return arb(value) if isinstance(value, fmpq) else enclosure(value.terms)


def enclosure(terms: Terms) -> Ball:
    total: Ball = arb(0)
    known: dict[Atom, Ball] = {}
    for monomial, coefficient in terms.items():
        term: Ball = arb(coefficient)
        for atom, exponent in monomial:
            if atom not in known:
                known[atom] = atom.ball()
            term *= known[atom] if exponent == 1 else known[atom] ** exponent
        total += term
    return total


def size_in_bits(value: fmpq | Combination) -> int:
    """How much it takes to write the number down."""
    return int(value.height_bits()) if isinstance(value, fmpq) else written_bits(value.terms)


def written_bits(terms: Terms) -> int:
    return sum(
        coefficient.height_bits()
        + sum(atom.bits * int(abs(exponent).ceil()) + exponent.height_bits() for atom, exponent in monomial)
        for monomial, coefficient in terms.items()
    )


def most_bits(terms: Terms) -> int:
    """The precision at which an enclosure takes about a second."""
    atoms = atoms_in([terms])
    if any(atom.operation == "gamma" for atom in atoms):
        return _GAMMA_BITS
    return max(_GAMMA_BITS, _BIT_OPERATIONS // (len(terms) + len(atoms)))
