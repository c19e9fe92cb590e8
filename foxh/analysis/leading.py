"""The leading term at small arguments, where poles of several factors make it together.

Integrate over the other variables first. What is left has a pole wherever that integral is pinched: where a
positive combination of numerator arguments is free of those variables, and each of them is at a pole. If the
integrand decays exponentially, the rightmost such pole on the left of the contour gives the leading term.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from foxh import exact
from foxh.analysis.directions import Sparse, change_basis, sparse
from foxh.analysis.integrand import ONE, Integrand, dot
from foxh.analysis.minors import circuits, quotient
from foxh.budget import Clock
from foxh.exact import Exact

_MAX_SUBSETS = 2_000  # of rows


class Pole(NamedTuple):
    """The first poles of these numerators meet where constant + weights·s = 0, in the chosen variables."""

    factors: tuple[int, ...]
    constant: Exact
    weights: tuple[Exact, ...]


class Term(NamedTuple):
    power: Exact
    coefficient: Integrand
    variables: list[int]  # those that the coefficient keeps


def blocking_poles(integrand: Integrand, chosen: Sequence[int], clock: Clock) -> list[Pole]:
    """Those on the left of the contour in every chosen variable, which it cannot pass to reach s = 0."""
    return [
        pole
        for pole in _poles(integrand, chosen, clock)
        if exact.sign(exact.real(pole.constant)) <= 0 and set(map(exact.sign, pole.weights)) - {0} == {1}
    ]


def _poles(integrand: Integrand, chosen: Sequence[int], clock: Clock) -> Iterator[Pole]:
    names = [j for j, f in enumerate(integrand.factors) if f.power > 0]
    rows = [{l: a for l, a in sparse(integrand.factors[j].row).items() if l not in chosen} for j in names]
    for circuit in circuits(rows, integrand.nvars, _MAX_SUBSETS):
        clock.check()
        if len(set(map(exact.sign, circuit.values()))) == 1:
            shares = [quotient(share, circuit[min(circuit)]) for share in circuit.values()]
            factors = [integrand.factors[names[g]] for g in circuit]
            weights = tuple(dot(shares, (f.row[l] for f in factors)) for l in chosen)
            yield Pole(tuple(names[g] for g in circuit), dot(shares, (f.constant for f in factors)), weights)


def leading_term(
    integrand: Integrand, chosen: Sequence[int], weights: Sequence[Exact], clock: Clock
) -> Term | None:
    """In r, as the chosen arguments are multiplied by r**weights. None unless one simple pole blocks most."""
    l, variables = chosen[0], list(range(integrand.nvars))
    if len(chosen) > 1:  # weights·s becomes the first variable
        rows = [sparse(f.row) for f in integrand.factors] + [sparse(p.row) for p in integrand.powers]
        first = {k: weight for k, weight in zip(chosen, weights) if not exact.is_zero(weight)}
        axes: list[Sparse] = [{k: ONE} for k in variables]
        basis = change_basis([first, *axes, *rows], len(variables), range(len(variables) + 1))
        l, integrand = 0, integrand.with_rows(basis.rows[len(variables) + 1 :], basis.jacobian)
    blocking = blocking_poles(integrand, [l], clock)
    powers = [quotient(pole.constant, pole.weights[0]) for pole in blocking]
    for pole, power in zip(blocking, powers):
        if sum(exact.sign(exact.real(other - power)) <= 0 for other in powers) > 1:
            continue
        if any(integrand.factors[j].power > 1 for j in pole.factors):
            return None
        for j in sorted(pole.factors, reverse=True):
            k = min(sparse(integrand.factors[j].row))
            integrand = integrand.residue(j, 0, k)
            del variables[k]
        return Term(power, integrand, variables)
    return None
