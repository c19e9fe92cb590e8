"""Linear algebra on irrational rows by Cramer's rule.

Elimination divides by its pivots, and a quotient of two sums with pi in them has no normal form. Each step
would then nest the last. Minors need no division, so here each result holds one reciprocal only.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from foxh import exact
from foxh.analysis.integrand import ONE, ZERO
from foxh.exact import Exact, Irrational
from foxh.exact.algebra import TooLong, inverse, single

Sparse = dict[int, Exact]
Minors = dict[int, Exact]  # the largest ones of some rows; the bits of a key are the columns

_MAX_MINORS = 500


def divides_plainly(value: Exact) -> bool:
    """Whether its reciprocal has a normal form: it is one term, or a sum of square roots of rationals."""
    if not isinstance(value, Irrational) or len(value.terms) == 1:
        return True
    return all(atom.operation == "prime" and 2 * k == 1 for monomial in value.terms for atom, k in monomial)


def quotient(a: Exact, b: Exact) -> Exact:
    """a / b, after the factors that all terms of b share are cancelled."""
    if isinstance(b, Irrational) and len(b.terms) > 1:
        if shared := set.intersection(*map(set, b.terms)):
            reciprocal = single(tuple((atom, -k) for atom, k in shared))
            a, b = a * reciprocal, b * reciprocal
        if (ratio := _one_term_ratio(a, b)) is not None:
            return ratio
    return a / b


def _one_term_ratio(a: Exact, b: Exact) -> Exact | None:
    if isinstance(a, Irrational) and isinstance(b, Irrational) and len(a.terms) == len(b.terms):
        first, rough = single(*next(iter(a.terms.items()))), complex(a)
        for term in b.terms.items():
            ratio = first * inverse(single(*term))
            if abs(complex(ratio) * complex(b) - rough) <= 1e-9 * abs(rough) and ratio * b == a:
                return ratio
    return None


def _with_row(minors: Minors, row: Sparse) -> Minors:
    """By Laplace's expansion along the new, last row. It is empty if the rows are dependent."""
    found: Minors = {}
    for columns, minor in minors.items():
        for l, entry in row.items():
            if not columns >> l & 1:
                term = minor * (-entry if (columns >> l).bit_count() % 2 else entry)
                found[columns | 1 << l] = found.get(columns | 1 << l, ZERO) + term
        if len(found) > _MAX_MINORS:
            raise TooLong("too many variables are coupled by irrational scales")
    return {columns: minor for columns, minor in found.items() if not exact.is_zero(minor)}


def determinant(rows: Sequence[Sparse]) -> Exact:
    start: Minors = {0: ONE}
    return sum(functools.reduce(_with_row, rows, start).values(), ZERO)


def independent(rows: Sequence[Sparse], count: int, priority: Sequence[int]) -> tuple[list[int], list[int]]:
    """The first independent rows in `priority`, and axes that complete them to a basis."""
    chosen: list[int] = []
    minors: Minors = {0: ONE}
    for g in priority:
        if len(chosen) < count and (more := _with_row(minors, rows[g])):
            chosen.append(g)
            minors = more
    columns = max(minors, key=lambda columns: abs(exact.to_float(minors[columns])))
    return chosen, [l for l in range(count) if not columns >> l & 1]


def in_basis(rows: Sequence[Sparse], basis: Sequence[Sparse]) -> tuple[list[Sparse], Exact]:
    """Each row as a combination of those of the basis, and the reciprocal of its determinant up to sign."""
    count, order = len(basis), sorted(range(len(basis)), key=lambda b: len(basis[b]))
    everything, cofactors = (1 << count) - 1, {}
    before: Minors = {0: ONE}
    for place, b in enumerate(order):
        minors = before
        for other in order[place + 1 :]:
            minors = _with_row(minors, basis[other])
        cofactors[b] = {k: -minor for k, minor in minors.items()} if (count - 1 - place) % 2 else minors
        before = _with_row(before, basis[b])
    determinant = before[everything]
    reciprocal = quotient(ONE, determinant)

    def weight(row: Sparse, b: int) -> Exact | None:
        minor = _with_row(cofactors[b], row).get(everything)
        return minor and (_one_term_ratio(minor, determinant) or minor * reciprocal)

    weights = ({b: weight(row, b) for b in range(count)} for row in rows)
    return [{b: w for b, w in each.items() if w is not None} for each in weights], reciprocal


def circuits(rows: Sequence[Sparse], count: int, most: int) -> Iterator[dict[int, Exact]]:
    """The weights of each least set of rows that combine to zero. It looks at `most` sets, or at none."""
    order = sorted(range(len(rows)), key=lambda g: len(rows[g]))
    chosen, spare = independent(rows, count, order)
    if math.comb(len(rows), len(chosen) + 1) > most:
        raise TooLong("the gamma factors have too many relations")

    @functools.cache
    def minors(subset: tuple[int, ...]) -> Minors:
        if not subset:
            return {0: ONE}
        return _with_row(minors(subset[:-1]), {l: a for l, a in rows[subset[-1]].items() if l not in spare})

    seen = set()
    for subset in itertools.combinations(order, len(chosen) + 1):
        weights = {
            g: -minor if place % 2 else minor
            for place, g in enumerate(subset)
            for minor in minors(subset[:place] + subset[place + 1 :]).values()
        }
        if weights and frozenset(weights) not in seen:
            seen.add(frozenset(weights))
            yield weights
