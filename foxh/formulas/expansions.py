"""The integral of one term, whose numbers may be series.

The poles that cross a straight contour are chosen once, at the centres of the series (Czakon, Comput. Phys.
Commun. 175, 2006). Their residues are taken with the series in place. Each piece is then a product of gamma
functions without variables, which hold all its poles, and a straight integral that is analytic.

Poles of one side may coincide for every eps. So each numerator is also moved by its own multiple of a
variable eta, which is smaller than eps and larger than the other variables. Unless the contour is pinched
for every eps, the sum of the pieces is analytic in eta, and so is the sum of their eta^0 coefficients.
"""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq

from foxh import exact
from foxh.analysis.crossings import Crossing, find_crossings, pinching
from foxh.analysis.integrand import Factor, Integrand
from foxh.errors import AccuracyError
from foxh.exact import Exact, Irrational
from foxh.formulas import elementary, integrals, regular, scalars, series, taylor
from foxh.formulas.integrands import Form, Term
from foxh.formulas.scalars import ONE, ZERO, NotAnalytic, Singular
from foxh.formulas.series import Series, TooShort, Value, Variable
from foxh.formulas.work import Work

logger = logging.getLogger(__name__)

_LEAST_BITS = 3000  # a sum of integrals below 2^-3000 gives its terms no absolute tolerance

Row = tuple[Exact, ...]


class _Piece(NamedTuple):
    """An integral on the straight contour through `line`, left by the residues at poles with `used` rows."""

    term: Term
    line: Row
    names: tuple[str, ...]
    rows: tuple[Row, ...]  # that its gamma functions had at first
    used: tuple[Row, ...] = ()


class _Pole(NamedTuple):
    """The j-th factor of a piece is Gamma(step + drift eta - n)^power."""

    j: int
    n: int
    power: int
    step: Value
    drift: Value

    @property
    def is_lasting(self) -> bool:
        """Whether it is infinite for every eps."""
        return self.power > 0 and not series.terms_of(series.split(self.step)[0])


def _exact_centre(value: Value) -> Exact:
    return taylor.midpoint(series.centre(value))


def total(terms: Sequence[Term], names: Sequence[str], work: Work) -> Value:
    """One term's integral may be zero, and the sum not. So each has an error relative to the largest."""
    if not work.atol and (len(terms) > 1 or any(term.derivatives for term in terms)):
        values = [_integral(term, names, replace(work, atol=work.floor)) for term in terms]
        sizes = (scalars.ball(c).abs_lower() for value in values for c in series.terms_of(value).values())
        largest = max(sizes, default=arb(0))
        if largest**2 > exact.real_ball(work.floor):
            return series.total(values)
        if largest > arb(2) ** -_LEAST_BITS:
            work = replace(work, atol=work.floor * exact.number(largest))
    return series.total(_integral(term, names, work) for term in terms)


def _integral(term: Term, names: Sequence[str], work: Work) -> Value:
    if not term.derivatives and not any(isinstance(value, Series) for value in term.values()):
        try:
            size = integrals.constant_part(term, work.length)
            return series.multiply(size, integrals.at_numbers(term, names, work))
        except Singular as error:
            if any(series.is_zero(base) and not series.is_zero(z.constant) for base, z in term.powers):
                raise AccuracyError(f"{error}, but a power of that zero may make up for it") from None
            raise
    if any(scalars.is_zero(series.centre(base)) for base, _ in term.powers):
        raise NotAnalytic("an H-function has a branch point where its argument is zero")
    if _changes_loops(term) and not regular.decays(term, names):
        raise NotAnalytic("a change of these scales turns the contour from one loop into the other")
    if not all(_recedes(form, term, names) for form, power in term.gammas if power > 0):
        raise NotAnalytic("as these scales vanish, poles go to infinity, and their residues may not die out")
    if not work.exact_poles and (found := _summed(term, names, work)) is not None:
        value = series.multiply(integrals.constant_part(term, work.length), found)
    else:
        value = series.multiply(
            term.coefficient, _continued(replace(term, coefficient=ONE), tuple(names), work)
        )
    for variable in term.derivatives:
        value = series.coefficient(value, variable, variable.order)
    return value


def _summed(term: Term, names: Sequence[str], work: Work) -> Value | None:
    """In one variable, with fixed scales and constants that are linear in eps, no continuation is needed."""
    rest = [entry for form, _ in term.gammas for entry in form.row]
    if len(names) > 1 or any(map(series.is_zero, rest)):
        return None
    rest += [series.centre(value) for base, form in term.powers for value in (base, *form.row)]
    slopes = []
    for form, _ in term.gammas:
        terms = series.terms_of(form.constant)
        if series.order_of(form.constant) < math.inf or not terms.keys() <= {series.UNIT, (1, ())}:
            return None
        slopes.append(terms.get((1, ()), ZERO))
        rest += terms.values()
    if not all(isinstance(value, fmpq | Irrational) for value in rest):
        return None
    growth = next(regular.growths(term, work.length), ZERO)
    steps = series.terms_of(growth)
    if any(variables for _, variables in steps) or series.order_of(growth) < 1:
        return None
    length = int(min(work.length, series.order_of(growth)))
    balls = [scalars.ball(steps.get((k, ()), ZERO)) for k in range(1, length)] if steps else []
    found = regular.by_residues(regular.sloped(term, slopes, names), None, length, work, balls)
    if found is None:
        return None
    terms = {(k, ()): c for k, c in enumerate(found.coefficients, found.first)}
    return series.collected(terms, found.first + length)


def _changes_loops(term: Term) -> bool:
    """Whether the excess of a variable's scales, whose sign says which loop converges, passes through 0."""
    return any(series.terms_of(x) and scalars.is_zero(series.centre(x)) for x in term.excesses())


def _recedes(numerator: Form, term: Term, names: Sequence[str]) -> bool:
    """If its scales vanish at the centre: whether its poles leave on their own side of a convergent line."""
    if not all(scalars.is_zero(series.centre(entry)) for entry in numerator.row):
        return True
    return exact.sign(exact.real(_exact_centre(numerator.constant))) > 0 and regular.decays(term, names)


def _continued(term: Term, names: tuple[str, ...], work: Work) -> Value:
    marker, eta = series.nilpotent(1)  # constants are linear in eta until a piece chooses its order
    drifting = _with_drifts(term, eta)
    line, tree = _crossings(drifting, len(names), work)
    rows = tuple(tuple(map(_exact_centre, form.row)) for form, _ in drifting.gammas)
    pieces = list(_pieces(_Piece(drifting, line, names, rows), tree, marker, work))
    pinched = any(_pinch(piece, [p for p in poles if p.power > 0]) for piece, poles in pieces)
    logger.debug("%d piece(s); at the centre the contour is %spinched", len(pieces), "not " * (not pinched))
    if not pinched and len(pieces) > 1 and len(names) > 1 and not regular.decays(term, names):
        return regular.value(term, names, None, work.length, work)
    parts = [_singular_part(piece, poles, marker, work) for piece, poles in pieces]
    lowest = min([0, *(series.valuation(part.singular) for part in parts)])
    order = work.length + (lowest if pinched else 0)
    values = []
    for (piece, _), (singular, rest, variable) in zip(pieces, parts):
        length = order - series.valuation(singular)
        if length > 0 and not series.is_zero(singular):
            product = series.multiply(
                singular, regular.value(rest, piece.names, piece.line, math.ceil(length), work)
            )
            values.append(series.coefficient(product, variable, variable.order))
        elif not series.is_zero(singular):
            values.append(Series({}, order))
    # Steps and rows that are zero only as far as they are known were taken as zero. In the constants the
    # sum has a pole of order at most -lowest, so its derivatives have one of at most twice that order.
    vague = [p.step for _, poles in pieces for p in poles if p.is_lasting]
    vague += [entry for piece, poles in pieces for p in poles for entry in piece.term.gammas[p.j][0].row]
    total = series.truncated(series.total(values), min([math.inf, *map(series.order_of, vague)]) + 2 * lowest)
    if pinched or any(series.valuation(value) < 0 for value in term.values()):
        return total
    return series.collected(
        {key: c for key, c in series.terms_of(total).items() if key[0] >= 0}, series.order_of(total)
    )


def _with_drifts(term: Term, eta: Value) -> Term:
    """With simple factors. A denominator drifts with a numerator whose poles it cancels."""
    draw = random.Random(0)
    below = [form for form, power in term.gammas for _ in range(-power)]
    gammas = []
    for form in (form for form, power in term.gammas for _ in range(power)):
        drift = series.multiply(fmpq(draw.randrange(2**14, 2**16), 2**16), eta)
        gammas.append((form.moved(drift), 1))
        offsets = {j: n for j, other in enumerate(below) if (n := other.offset(form)) is not None}
        if offsets:
            gammas.append((below.pop(min(offsets, key=offsets.__getitem__)).moved(drift), -1))
    return replace(term, gammas=(*gammas, *((form, -1) for form in below)))


def _crossings(term: Term, count: int, work: Work) -> tuple[Row, list[Crossing]]:
    forms = (form for form, power in term.gammas if power > 0)
    factors = tuple(Factor(_exact_centre(f.constant), tuple(map(_exact_centre, f.row)), 1) for f in forms)
    if not factors:
        return (ZERO,) * count, []
    if factors not in work.crossings:
        work.crossings[factors] = find_crossings(Integrand(count, factors, ()), work.clock)
    return work.crossings[factors]


def _pieces(
    piece: _Piece, tree: Sequence[Crossing], marker: Variable, work: Work
) -> Iterator[tuple[_Piece, list[_Pole]]]:
    work.clock.check()
    poles = _poles(piece, marker)
    if any(p.power < 0 and series.is_zero(p.step) and series.is_zero(p.drift) for p in poles):
        return
    yield piece, poles
    numerators = [j for j, (_, power) in enumerate(piece.term.gammas) if power > 0]
    for place, n, l, sign, further in tree:
        yield from _pieces(_residue(piece, numerators[place], n, l, sign, work.length), further, marker, work)


def _residue(piece: _Piece, j: int, n: int, l: int, sign: int, length: int) -> _Piece:
    """As `Integrand.residue`, in the arithmetic of series."""
    term, (pole, _) = piece.term, piece.term.gammas[j]
    scale = series.negate(series.invert(pole.row[l], length))
    position = pole.moved(fmpq(n)).scaled(scale)  # s_l, in terms of the other variables

    def at_pole(form: Form) -> Form:
        moved = form if series.is_zero(form.row[l]) else form.plus(position.scaled(form.row[l]))
        return Form(moved.constant, moved.row[:l] + moved.row[l + 1 :])

    weight = fmpq(sign * (-1) ** n * exact.sign(_exact_centre(scale)), math.factorial(n))
    rest = Term(
        series.product([term.coefficient, weight, scale]),
        tuple((at_pole(form), power) for form, power in term.gammas[:j] + term.gammas[j + 1 :]),
        tuple((base, at_pole(form)) for base, form in term.powers),
    )
    line, names, rows = piece.line, piece.names, piece.rows
    return _Piece(
        rest,
        line[:l] + line[l + 1 :],
        names[:l] + names[l + 1 :],
        rows[:j] + rows[j + 1 :],
        (*piece.used, rows[j]),
    )


def _poles(piece: _Piece, marker: Variable) -> list[_Pole]:
    found = []
    for j, (form, power) in enumerate(piece.term.gammas):
        n = elementary.pole(series.centre(form.constant))
        if n is not None and all(scalars.is_zero(series.centre(entry)) for entry in form.row):
            if any(map(series.terms_of, form.row)):
                raise NotAnalytic("poles that meet would be parted by a change of their scales")
            step = series.shift(form.constant)
            found.append(_Pole(j, n, power, *(series.coefficient(step, marker, k) for k in (0, 1))))
    return found


def _pinch(piece: _Piece, poles: Sequence[_Pole]) -> bool:
    return bool(poles and pinching([*piece.used, *(piece.rows[p.j] for p in poles)]))


def _uncancelled(poles: Sequence[_Pole]) -> list[_Pole]:
    """Without the pairs of a numerator and a denominator that have the same step."""
    left = list(poles)
    for below in (p for p in poles if p.power < 0):
        for above in (p for p in left if p.power > 0):
            if all(series.is_zero(series.subtract(a, b)) for a, b in zip(above[3:], below[3:])):
                left = [p for p in left if p is not above and p is not below]
                break
    return left


class _Part(NamedTuple):
    """A piece is the coefficient of the highest power of eta in `singular` times the integral of `rest`."""

    singular: Value
    rest: Term
    eta: Variable


def _singular_part(piece: _Piece, poles: Sequence[_Pole], marker: Variable, work: Work) -> _Part:
    active = _uncancelled(poles)
    lasting = [p for p in active if p.is_lasting]
    if _pinch(piece, lasting) or any(not series.terms_of(p.drift) for p in lasting):
        if any(series.order_of(p.step) < math.inf for p in lasting):
            raise TooShort
        raise Singular("the contour is pinched")
    variable, eta = series.nilpotent(sum(len(series.powers(series.split(p.step)[1])) for p in lasting))

    def with_eta(value: Value) -> Value:
        parts = [series.coefficient(value, marker, k) for k in (0, 1)]
        return series.add(parts[0], series.multiply(parts[1], eta)) if series.terms_of(parts[1]) else parts[0]

    factors = []
    for p in active:
        if p.is_lasting:  # eta^(K+1) / (drift eta + x) = sum_k (-x)^k eta^(K-k) / drift^(k+1), if x^(K+1) = 0
            inverse = series.invert(p.drift, work.length)
            steps = series.powers(series.negate(series.multiply(series.split(p.step)[1], inverse)))
            scaled = (
                series.multiply(x, series.whole_power(eta, k, 0)) for k, x in enumerate(reversed(steps))
            )
            factors.append(series.multiply(inverse, series.total(scaled)))
        else:
            step = series.add(p.step, series.multiply(p.drift, eta))
            factors.append(series.invert(step, work.length) if p.power > 0 else step)
    return _Part(series.product(factors), piece.term.mapped(with_eta), variable)
