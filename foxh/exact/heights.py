"""Proof that an algebraic number is zero, by Liouville's inequality.

A number other than zero, of degree at most D and logarithmic Weil height h, has a modulus of at least
2^(-D h). For a polynomial P with whole coefficients, h(P(a_1, ..., a_n)) is at most log2 of the sum of their
moduli, plus sum_i h(a_i) times the degree in a_i; and h(a^r) = |r| h(a). See Waldschmidt, Diophantine
Approximation on Linear Algebraic Groups, sections 3.2 and 3.5. Heights are in bits, and rounded up.
"""

from __future__ import annotations

import math

from flint import arb, fmpq

from foxh.exact.atoms import PI, Atom, E, I, Terms, atoms_in, enclosure, most_bits, terms_in
from foxh.numbers.balls import working_precision


def angle_of(atom: Atom) -> Terms | None:
    """The real a, if the atom is sin, cos or tan of a, or a part of exp(i a)."""
    if atom.operation in ("sin", "cos", "tan"):
        angle = terms_in(atom.operands[0])
        return None if any((I, 1) in monomial for monomial in angle) else angle
    if atom.operation == "exp" or (
        atom.operation == "power" and terms_in(atom.operands[0]) == {((E, 1),): 1}
    ):
        return over_i(terms_in(atom.operands[-1]))
    return None


def over_i(terms: Terms) -> Terms | None:
    """None unless the number is imaginary by its form."""
    if not all((I, 1) in monomial for monomial in terms):
        return None
    return {tuple(pair for pair in monomial if pair[0] != I): c for monomial, c in terms.items()}


def _half_turns(atom: Atom) -> fmpq | None:
    """Its angle over pi, if that is rational."""
    angle = angle_of(atom)
    return angle.get(((PI, 1),)) if angle and len(angle) == 1 else None


def is_algebraic(atom: Atom) -> bool:
    """By its form."""
    if atom.operation in ("I", "prime") or _half_turns(atom) is not None:
        return True
    if atom.operation == "sum" or (atom.operation == "power" and isinstance(atom.operands[1], fmpq)):
        return all(is_algebraic(inner) for m in terms_in(atom.operands[0]) for inner, _ in m)
    return False


def _atom_height(atom: Atom) -> fmpq:
    if atom.operation == "I":
        return fmpq(0)
    if _half_turns(atom) is not None:  # (z ± 1/z) / 2 or their ratio, for a root of unity z
        return fmpq(2)
    height = _height(terms_in(atom.operands[0]))
    if atom.operation == "power" and isinstance(exponent := atom.operands[1], fmpq):
        height *= abs(exponent)
    return height if atom.part == "whole" else 2 * height + 2  # a part is (w ± conj w) / 2


def _height(terms: Terms) -> fmpq:
    common = math.lcm(*(int(c.q) for c in terms.values()))
    length = sum(int(abs(c * common).p) for c in terms.values())
    exponents: dict[Atom, list[fmpq]] = {}
    for atom, exponent in (pair for monomial in terms for pair in monomial):
        exponents.setdefault(atom, [fmpq(0)]).append(exponent)
    spans = (_atom_height(atom) * (max(some) - min(some)) for atom, some in exponents.items())
    return sum(spans, fmpq(length.bit_length() + common.bit_length()))


def _degree(terms: Terms) -> int:
    """Of a field that holds every atom: one root of unity, then a radical for each prime and each power."""
    unity, radicals = 4, {}
    atoms = atoms_in([terms])
    for atom in atoms:
        if (turns := _half_turns(atom)) is not None:
            unity = math.lcm(unity, 2 * int(turns.q))
        elif atom.operation == "power" and isinstance(exponent := atom.operands[1], fmpq):
            index = int(exponent.q) ** (1 if atom.part == "whole" else 2)  # the power, and its conjugate
            radicals[str(atom.operands[0]), exponent] = index
    roots = root_indices([terms, *(terms_in(operand) for atom in atoms for operand in atom.operands)])
    return unity // 2 * math.prod(radicals.values()) * math.prod(roots.values())


def root_indices(forms: list[Terms]) -> dict[Atom, int]:
    """For each atom, the common denominator of its exponents."""
    found: dict[Atom, int] = {}
    for atom, exponent in (pair for terms in forms for monomial in terms for pair in monomial):
        found[atom] = math.lcm(found.get(atom, 1), int(exponent.q))
    return found


def is_below_liouville(terms: Terms) -> bool:
    """Whether a combination of algebraic atoms is too small to be anything but zero."""
    gap, most, bits = int((_degree(terms) * _height(terms)).ceil()), most_bits(terms), 128
    while gap < most and bits < 2 * most:
        with working_precision(bits):
            value = enclosure(terms)
            if not value.contains(0):
                return False
            if value.abs_upper() < arb((1, -gap)):
                return True
        bits = min(4 * bits, max(2 * bits, gap + 128))
    return False
