"""Analytic functions of several arguments at series, from their Taylor series along straight lines.

The arguments move by sum_r v_r Y_r, with exact vectors v_r and series Y_r. Let G_d(v) be the coefficient of
t^d in G(t v). It is a homogeneous polynomial in v, so differences of order d pick out its coefficients
(Griewank, Utke and Walther, Math. Comp. 69, 2000): that of Y^i, with |i| = d, is

    1 / i!  sum_{k <= i} (-1)^(d - |k|) binomial(i, k) G_d(sum_r k_r v_r).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from flint import acb, arb, ctx, fmpq

from foxh import exact
from foxh.budget import watched_clock
from foxh.exact import Exact, Irrational
from foxh.formulas import scalars, series
from foxh.formulas.scalars import ONE, ZERO, Scalar
from foxh.formulas.series import Value
from foxh.formulas.work import Work
from foxh.numbers.balls import LN2, Ball, log_size, working_precision
from foxh.numbers.error_terms import ErrorTerm, Estimated, Proven, add_errors
from foxh.numbers.lagrange import lagrange_basis

Direction: TypeAlias = tuple[Exact, ...]
Weights: TypeAlias = tuple[int, ...]  # the variables of integration that multiply an integrand, with repeats
Directional: TypeAlias = Callable[[Direction, Weights, int], Sequence[Scalar]]

_MAX_LOOSENESS = 1e5  # the log of a bound over the value; to make up for more takes 40,000 further digits
_GUESSED_RADIUS_BITS = 4  # without a bound, the Taylor series is taken to converge within 2^-4


class Step(NamedTuple):
    """Argument `place` moves by `value`, times the variable of integration `weight` if there is one."""

    place: int
    value: Value
    weight: int | None = None


class _Mode(NamedTuple):
    vector: Direction
    value: Value
    weight: int | None


def _modes(steps: Sequence[Step], size: int) -> Iterator[_Mode]:
    """Few v_r and Y_r, by elimination among the parts that have the same variables and weight."""
    classes: dict[tuple, dict[int, dict]] = {}
    for place, value, weight in steps:
        for key, c in series.terms_of(value).items():
            classes.setdefault((frozenset(key[1]), weight), {}).setdefault(place, {})[key] = c
    for (_, weight), terms in classes.items():
        left = {place: series.collected(part) for place, part in terms.items()}
        while left:
            first, pivot = left.popitem()
            key = min(series.terms_of(pivot))
            vector: list[Exact] = [ONE if place == first else ZERO for place in range(size)]
            for place, value in list(left.items()):
                if (
                    ratio := _ratio(series.terms_of(value).get(key, ZERO), series.terms_of(pivot)[key])
                ) is not None:
                    vector[place], left[place] = ratio, series.subtract(value, series.multiply(ratio, pivot))
            left = {place: value for place, value in left.items() if series.terms_of(value)}
            yield _Mode(tuple(vector), pivot, weight)


def _ratio(a: Scalar, b: Scalar) -> Exact | None:
    if isinstance(a, fmpq | Irrational) and isinstance(b, fmpq | Irrational):
        ratio = scalars.attempt(lambda: a / b)
        return ratio if ratio is not None and exact.is_real(ratio) else None
    return None


def _monomials(modes: Sequence[_Mode], length: float) -> list[tuple[tuple[int, ...], Value]]:
    """The products of powers of the Y_r that are not zero, nor O(eps**length)."""
    found: list[tuple[tuple[int, ...], Value]] = [((), ONE)] if length > 0 else []
    for mode in modes:
        shorter, found = found, []
        for index, value in shorter:
            for power in itertools.count():
                found.append(((*index, power), value))
                value = series.truncated(series.multiply(value, mode.value), length)
                if not series.terms_of(value):
                    break
    return found


def normalized(vector: Sequence[Exact]) -> tuple[Direction, Exact]:
    """The direction whose largest entry is 1, and the vector's length along it."""
    size = max(vector, key=lambda entry: abs(exact.to_float(entry)), default=ZERO)
    return (tuple(entry / size for entry in vector), size) if size else (tuple(vector), ZERO)


def _differences(modes: Sequence[_Mode], index: Sequence[int]) -> Iterator[tuple[Direction, Exact]]:
    """The directions, with the weights of their G_d."""
    active, degree = [(mode.vector, i) for mode, i in zip(modes, index) if i], sum(index)
    if len(active) == 1:
        direction, size = normalized(active[0][0])
        yield direction, exact.power(size, degree)
        return
    for k in itertools.product(*(range(i + 1) for _, i in active)):
        columns = zip(*(vector for vector, _ in active))
        direction, size = normalized([sum((a * b for a, b in zip(column, k)), ZERO) for column in columns])
        if size:
            below = math.prod(math.factorial(j) * math.factorial(i - j) for j, (_, i) in zip(k, active))
            yield direction, exact.power(size, degree) * fmpq((-1) ** (degree - sum(k)), below)


def composed(steps: Sequence[Step], size: int, directional: Directional, length: int, work: Work) -> Value:
    """G at its `size` arguments moved by the steps, to O(eps**length)."""
    modes = sorted(_modes(steps, size), key=lambda mode: bool(min(series.terms_of(mode.value))[1]))
    plain = [mode for mode in modes if not min(series.terms_of(mode.value))[1]]
    order = min([series.order_of(step.value) for step in steps] + [length if plain else math.inf])
    in_eps, nilpotents = _monomials(plain, order), _monomials(modes[len(plain) :], math.inf)
    recipes, counts = {}, dict[tuple[Direction, Weights], int]()
    for index in (i + j for (i, _), (j, _) in itertools.product(in_eps, nilpotents) if any(i + j)):
        work.clock.check()
        weights = tuple(
            sorted(m.weight for m, i in zip(modes, index) if m.weight is not None for _ in range(i))
        )
        recipes[index] = [((direction, weights), factor) for direction, factor in _differences(modes, index)]
        for line, _ in recipes[index]:
            counts[line] = max(counts.get(line, 0), sum(index) + 1)
    if in_eps:
        unweighted = next((line for line in counts if not line[1]), ((ZERO,) * size, ()))
        recipes[(0,) * len(modes)], counts[unweighted] = [(unweighted, ONE)], counts.get(unweighted, 1)
    found = {line: directional(*line, count) for line, count in counts.items()}

    def coefficient(index: tuple[int, ...]) -> Value:
        return series.total(
            scalars.multiply(factor, found[line][sum(index)]) for line, factor in recipes[index]
        )

    parts = []
    for j, factor in nilpotents:
        inner = series.total(series.multiply(coefficient(i + j), value) for i, value in in_eps)
        parts.append(series.multiply(series.truncated(inner, order), factor))
    return series.total(parts)


class Bound(NamedTuple):
    """The function is analytic in |t| <= 2^-bits, and its modulus there is at most `size`."""

    bits: int
    size: arb


def sampled(
    function: Callable[[fmpq, Work], Ball],
    count: int,
    work: Work,
    find_bound: Callable[[Ball], Bound | None] | None = None,
) -> list[Scalar]:
    """The first Taylor coefficients, from the polynomial through values at t = 0, ±h, ..., ±n h.

    By Hermite's formula the function less the polynomial is w(t) g(t), where w is the product of the t - t_j.
    With m nodes within r of 0, and the bound M on the circle of radius R, Cauchy's estimate gives
    |g_k| <= M / ((R - r)^m R^k). Without a bound, the error is estimated by leaving out both outer nodes,
    and one of them, which shows a kink. `find_bound` is given the value at 0.
    """
    rough = function(ZERO, work)
    if count == 1:
        return [rough]
    bound = find_bound(rough) if find_bound else None
    looseness = max(log_size(bound.size) - log_size(rough), 0) if bound and not rough.contains(0) else 0
    if looseness > _MAX_LOOSENESS:
        bound, looseness = None, 0
    if bound is None:
        work.doubt("a derivative is known only from differences of values")
    reach = count - (bound is not None)
    bits = math.ceil((work.log_accuracy + looseness) / LN2 / count) + count.bit_length() + 2
    bits += bound.bits if bound else _GUESSED_RADIUS_BITS
    step, lost = fmpq(1, 2**bits), (count - 1) * bits + 4 * reach
    finer = replace(work, log_accuracy=work.log_accuracy + lost * LN2, atol=work.atol / 2**lost)
    with working_precision(ctx.prec + lost):
        values = {j: function(j * step, finer) for j in sorted(range(-reach, reach + 1), key=abs)}
        found = _interpolated(values, range(-reach, reach + 1), count, step)
        if bound is None:
            fewer = (_interpolated(values, range(1 - reach, end), count, step) for end in (reach, reach + 1))
            errors: list[ErrorTerm] = [
                Estimated("difference of stencils", abs(a - b) + abs(a - c)) for a, b, c in zip(found, *fewer)
            ]
        else:
            m, r, R = 2 * reach + 1, arb(reach * step), arb(fmpq(1, 2**bound.bits))
            sums = itertools.accumulate(math.comb(m, i) * r ** (m - i) * R**i for i in range(count))
            errors = [
                Proven("Hermite remainder", bound.size / (R - r) ** m * total / R**k)
                for k, total in enumerate(sums)
            ]
        return [
            values[0],
            *(add_errors(c, [error], bound is not None) for c, error in zip(found[1:], errors[1:])),
        ]


def _interpolated(values: dict[int, Ball], nodes: range, count: int, step: fmpq) -> list[Ball]:
    """By Lagrange's formula."""
    found = list[Ball]([arb(0)] * count)
    for j, (basis, size) in zip(nodes, lagrange_basis(nodes)):
        watched_clock().check()
        weight = values[j] / size
        found = [total + weight * basis[k] for k, total in enumerate(found)]
    return [total / step**k for k, total in enumerate(found)]


def midpoint(value: Scalar, aside: int = 0) -> Exact:
    """Or the point that lies this many radii from it."""
    if isinstance(value, fmpq | Irrational):
        return value
    if isinstance(value, arb):
        return exact.number(value.mid()) + aside * exact.number(value.rad())
    return midpoint(value.real, aside) + exact.CONSTANTS["I"] * midpoint(value.imag, aside)


def at_midpoints(values: Sequence[Scalar], function: Callable[[list[Exact]], Ball], work: Work) -> Ball:
    """For a function that takes only exact numbers. What the radii of balls add to its error is estimated."""
    middle = list(map(midpoint, values))
    aside = [midpoint(value, 2 + place) for place, value in enumerate(values)]  # unequal, so as not to cancel
    centre = function(middle)
    if aside == middle:
        return centre
    work.doubt("an argument of an H-function is not an elementary number")
    change = abs(function(aside) - centre)
    if any(isinstance(value, acb) and value.imag.contains(0) for value in values):  # it may lie across a cut
        change += abs(function([2 * x - y for x, y in zip(middle, aside)]) - centre)
    return add_errors(centre, [Estimated("spread of the arguments", len(values) * change)], certified=False)
