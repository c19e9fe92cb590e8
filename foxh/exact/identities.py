"""Proof that a number is zero, where its form hides that.

The atoms become the variables of a polynomial, and only true identities are applied to it: denominators are
cleared, a root is raised to its index, cos^2 + sin^2 = 1, and logarithms obey their relations. What remains
of each transcendental monomial's coefficient is algebraic, and goes to Liouville's inequality.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mat

from foxh.exact import heights
from foxh.exact.atoms import PI, Atom, E, I, Monomial, Terms, atoms_in, terms_in
from foxh.numbers.balls import working_precision

_MAX_WORK = 300_000_000  # for all products together: pairs of terms, times the bits of their coefficients
_MAX_ATOMS, _MAX_LOGARITHMS = 200, 12
_WEIGHT_BITS = 64  # of a relation


class _TooMuchWork(Exception):
    pass


class _Ratio(NamedTuple):
    top: fmpq_mpoly
    bottom: fmpq_mpoly  # whose value is not zero


class _Logarithm(NamedTuple):
    """A real number v, with exp(2 v) or, for an angle, exp(2 i v)."""

    image: fmpq_mpoly
    ball: Callable[[], arb]
    exponential: _Ratio


def guess_relation(balls: Sequence[Callable[[], arb]]) -> list[int] | None:
    """Integers of up to about 60 bits that seem to combine these numbers to zero."""
    bits = 90 * len(balls)
    with working_precision(bits + 64):
        values = [ball() for ball in balls]
        if not all(value.is_finite() for value in values):
            return None
        scaled = [(value * 2**bits).mid().floor().unique_fmpz() for value in values]
    rows = [[int(i == j) for j in range(len(balls))] + [entry] for i, entry in enumerate(scaled)]
    weights = [int(weight) for weight in fmpz_mat(rows).lll().tolist()[0][:-1]]
    return weights if max(map(abs, weights)) <= 2**_WEIGHT_BITS else None


def proves_zero(terms: Terms) -> bool:
    """False where no proof was found."""
    atoms = list(dict.fromkeys([I, PI, E, *atoms_in([terms])]))
    try:
        return len(atoms) <= _MAX_ATOMS and (ring := _Ring(terms, atoms)).vanishes(ring.ratio(terms).top)
    except _TooMuchWork:
        return False


def _angle(atom: Atom) -> tuple[str, Terms] | None:
    """The text of b and the terms of a, if the atom is a part of b^(i a) for a positive b and a real a."""
    if angle := heights.angle_of(atom):
        return None if atom.operation == "tan" else ("E", angle)
    base = atom.operands[0]
    if atom.operation == "power" and isinstance(base, fmpq) and base > 0:
        return (str(base), angle) if (angle := heights.over_i(terms_in(atom.operands[1]))) else None
    return None


class _Ring:
    """Polynomials with a variable for each atom, or for the root of it that its exponents need."""

    def __init__(self, terms: Terms, atoms: list[Atom]) -> None:
        self.atoms = atoms[::-1]  # outer ones first, so that each rule lowers its leading variable
        inner = [terms_in(operand) for atom in atoms for operand in atom.operands]
        self.indices = dict.fromkeys(atoms, 1) | heights.root_indices([terms, *inner])
        context = fmpq_mpoly_ctx.get(("x", len(atoms)), "lex")
        self.one, self.work = context.constant(1), 0
        self.variables = dict(zip(self.atoms, context.gens()))
        self.images = {atom: _Ratio(x, self.one) for atom, x in self.variables.items()}
        self.rules: list[fmpq_mpoly] = []  # each has the value zero
        self.logarithms: dict[bool, list[_Logarithm]] = {False: [], True: []}  # real ones, and angles
        self.circular: dict[tuple, dict[bool, fmpq_mpoly]] = {}  # by angle, and whether it is the sine
        for atom in atoms:
            self._learn(atom)

    def _learn(self, atom: Atom) -> None:
        x, one = self.variables[atom], self.one
        if atom == I:
            self.rules.append(x**2 + 1)
        elif atom.operation == "prime":
            self.rules.append(x ** self.indices[atom] - terms_in(atom.operands[0])[()])
        elif atom == PI:
            self.logarithms[True].append(_Logarithm(x ** self.indices[PI], arb.pi, _Ratio(one, one)))
        elif atom == E:
            square = _Ratio(x ** (2 * self.indices[E]), one)
            self.logarithms[False].append(_Logarithm(one, lambda: arb(1), square))
        elif atom.operation == "sum":
            self.images[atom] = self.ratio(terms_in(atom.operands[0]))
        elif atom.operation == "log" or (atom.operation == "atan" and atom.part == "whole"):
            self._learn_logarithm(atom)
        elif angle := _angle(atom):
            self._learn_circular(atom, *angle)
        elif atom.operation == "power" and atom.part == "whole" and isinstance(r := atom.operands[1], fmpq):
            base = self.ratio(terms_in(atom.operands[0]))
            top, bottom = (self._power(side, abs(int(r.p))) for side in base[:: 1 if r > 0 else -1])
            if bottom.is_constant():
                self.rules.append(bottom * x ** int(r.q) - top)

    def _learn_circular(self, atom: Atom, base: str, angle: Terms) -> None:
        """Each angle, with its negative, has one variable for its cosine and one for its sine."""
        x, sine = self.variables[atom], atom.operation == "sin" or atom.part == "imag"
        side = 1 if angle[min(angle)] > 0 else -1
        pair = self.circular.setdefault((base, frozenset((m, side * c) for m, c in angle.items())), {})
        if sine not in pair and pair:
            self.rules.append(x**2 + pair[not sine] ** 2 - 1)
        self.images[atom] = _Ratio(pair.setdefault(sine, side**sine * x) * side**sine, self.one)

    def _learn_logarithm(self, atom: Atom) -> None:
        """Write it in terms of earlier ones, if a relation can be proven.

        With z the argument, exp(2 Re log z) = z conj z, and exp(2 i Im log z) = z / conj z.
        """
        argument, is_angle = terms_in(atom.operands[0]), atom.operation == "atan" or atom.part == "imag"
        z = self.ratio(argument)
        mirror = self.ratio({m: -c if (I, 1) in m else c for m, c in argument.items()})
        if atom.operation == "atan":  # it is the angle of 1 + i z, for a real z
            if z != mirror:
                return
            z, mirror = (_Ratio(z.bottom + side * self.variables[I] * z.top, z.bottom) for side in (1, -1))
        exponential = _Ratio(*map(self._times, z, mirror[:: -1 if is_angle else 1]))
        new = _Logarithm(self.variables[atom], lambda: atom.ball().real, exponential)
        known = self.logarithms[is_angle]
        weights = guess_relation([v.ball for v in (new, *known)]) if len(known) < _MAX_LOGARITHMS else None
        if weights and weights[0] and self._cancel(weights, [new, *known]):
            others = sum((n * v.image for n, v in zip(weights[1:], known)), 0 * self.one)
            self.images[atom] = _Ratio(others / -weights[0], self.one)
        else:
            known.append(new)

    def _cancel(self, weights: list[int], logarithms: list[_Logarithm]) -> bool:
        """If the exponentials multiply to 1, the sum is a multiple of pi; and a small one is zero."""
        with working_precision(2 * _WEIGHT_BITS + 60):
            if not abs(sum((n * v.ball() for n, v in zip(weights, logarithms)), arb(0))) < 2.0**-80:
                return False
        left, right = self.one, self.one
        for n, v in zip(weights, logarithms):
            top, bottom = (self._power(side, abs(n)) for side in v.exponential[:: 1 if n > 0 else -1])
            left, right = self._times(left, top), self._times(right, bottom)
        return self.vanishes(left - right)

    def _times(self, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
        if p.is_one() or q.is_one():
            return p * q
        bits = sum(max((c.height_bits() for c in side.coeffs()), default=0) for side in (p, q))
        self.work += len(p) * len(q) * (bits + 1000) + 100 * bits
        if self.work > _MAX_WORK:
            raise _TooMuchWork
        product = p * q
        for rule in reversed(self.rules):
            product %= rule
        return product

    def _power(self, p: fmpq_mpoly, n: int) -> fmpq_mpoly:
        result = self.one
        for bit in bin(n)[2:] if not p.is_one() else "":
            result = self._times(result, result)
            result = self._times(result, p) if bit == "1" else result
        return result

    def ratio(self, terms: Terms) -> _Ratio:
        """Over a common denominator."""
        rows = [{atom: int((k * self.indices[atom]).p) for atom, k in monomial} for monomial in terms]
        atoms = dict.fromkeys(atom for row in rows for atom in row)
        low, high = ({a: end(0, *(row.get(a, 0) for row in rows)) for a in atoms} for end in (min, max))

        @functools.cache
        def factor(atom: Atom, k: int) -> fmpq_mpoly:
            top, bottom = self.images[atom]
            return self._times(self._power(top, k - low[atom]), self._power(bottom, high[atom] - k))

        def cleared(row: dict[Atom, int]) -> fmpq_mpoly:
            return functools.reduce(self._times, (factor(a, row.get(a, 0)) for a in atoms), self.one)

        return _Ratio(
            sum((c * cleared(row) for c, row in zip(terms.values(), rows)), 0 * self.one), cleared({})
        )

    def vanishes(self, p: fmpq_mpoly) -> bool:
        algebraic = set(filter(heights.is_algebraic, self.atoms))
        groups: dict[Monomial, Terms] = {}
        for exponents, coefficient in p.terms():
            pairs = [(atom, fmpq(k, self.indices[atom])) for atom, k in zip(self.atoms, exponents) if k]
            group = groups.setdefault(tuple(pair for pair in pairs if pair[0] not in algebraic), {})
            group[tuple(pair for pair in pairs if pair[0] in algebraic)] = coefficient
        return all(map(heights.is_below_liouville, groups.values()))
