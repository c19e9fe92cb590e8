"""Algebraic numbers as matrices of rationals, so that a system over them is a larger one over the rationals.

Let b be a basis of a number field, with b_0 = 1. A number a is the matrix M with a b_i = sum_j M_ij b_j. A
relation sum_m a_m I_m = 0, times each b_i, is then a rational relation among the products b_j I_m.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from flint import acb, fmpq, fmpq_mat

from foxh import exact
from foxh.analysis.integrand import ONE, ZERO
from foxh.exact import Exact
from foxh.exact.algebra import single
from foxh.exact.atoms import Monomial, terms_in
from foxh.exact.heights import is_algebraic


class NumberField:
    """The span of `basis`, which is closed under multiplication by the monomials of some numbers."""

    def __init__(self, basis: list[Exact], monomials: dict[Monomial, fmpq_mat]) -> None:
        self.basis, self._monomials = basis, monomials

    @classmethod
    def holding(cls, numbers: Sequence[Exact], most: int) -> NumberField | None:
        """None unless they are algebraic, in a field of degree at most `most`."""
        monomials = list(dict.fromkeys([(), *(m for value in numbers for m in terms_in(value))]))
        if not all(is_algebraic(atom) for monomial in monomials for atom, _ in monomial):
            return None
        basis: list[Exact] = [ONE]
        rows: dict[Monomial, list[list[fmpq]]] = {monomial: [] for monomial in monomials}
        for b in basis:  # which grows
            for monomial in monomials:
                if (row := _coordinates(product := b * single(monomial), basis)) is None:
                    row = [ZERO] * len(basis) + [ONE]
                    basis.append(product)
                if len(basis) > most:
                    return None
                rows[monomial].append(row)
        padded = {m: [row + [ZERO] * (len(basis) - len(row)) for row in some] for m, some in rows.items()}
        return cls(basis, {monomial: fmpq_mat(matrix) for monomial, matrix in padded.items()})

    def matrix(self, value: Exact) -> fmpq_mat:
        """For a rational number, or one of those that the field was made for."""
        terms = (self._monomials[monomial] * c for monomial, c in terms_in(value).items())
        return functools.reduce(fmpq_mat.__add__, terms, fmpq_mat(len(self.basis), len(self.basis)))

    def balls(self) -> list[acb]:
        return [acb(exact.ball(b)) for b in self.basis]


def _coordinates(value: Exact, basis: list[Exact]) -> list[fmpq] | None:
    if value in basis:
        return [fmpq(int(b == value)) for b in basis]
    # Since e is transcendental, a relation among the Re z + e Im z holds for both parts.
    weights = exact.relation([exact.real(z) + exact.CONSTANTS["E"] * exact.imag(z) for z in (value, *basis)])
    return [fmpq(-n, weights[0]) for n in weights[1:]] if weights and weights[0] else None
