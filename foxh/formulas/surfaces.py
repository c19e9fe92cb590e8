"""The surfaces through a point on which a formula may have poles, and whether it has.

Each pole comes from a division. So the zeros of every divisor are guessed, at exact points a little aside,
and there the formula is expanded across the surface. By Weierstrass's preparation theorem, a divisor of
order m along a generic line has m more zeros than poles nearby, which tells whether all have been found.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import acb, arb, ctx, fmpq

from foxh import exact
from foxh.errors import FoxHError, ParameterError
from foxh.exact import Exact, Irrational
from foxh.formulas import scalars, series
from foxh.formulas.evaluator import Evaluator, Values
from foxh.formulas.scalars import ONE, ZERO, Scalar
from foxh.formulas.series import TooShort, Value, Variable
from foxh.formulas.work import Work
from foxh.numbers.balls import LN2, working_precision
from foxh.text.syntax import Node

ASIDE = fmpq(1, 2**12)  # how far from the point the search goes
_GUESS_LENGTH = 8  # of the series from which a surface is guessed; one of higher degree is not found
_GUESS_BITS = 108  # of their coefficients; a third of these suffice for the denominator of a plane's slope

Slopes: TypeAlias = Mapping[str, Exact]
Place: TypeAlias = tuple[Node, str]  # a part of the formula, and the indices of the sums round it
Root: TypeAlias = tuple[str, Exact]  # a parameter, and its step from the point aside onto a surface


def moved(at: Mapping[str, Exact], slopes: Slopes, step: Exact) -> dict[str, Exact]:
    return {**at, **{name: at[name] + step * slope for name, slope in slopes.items()}}


def sure_poles(value: Value) -> list[int]:
    """The orders of those that are surely there."""
    return [-k for (k, _), c in series.terms_of(value).items() if k < 0 and not scalars.may_be_zero(c)]


class _Recording(Evaluator):
    """Lists the divisors of each part. It keeps numbers exact, so that rounding hides fewer residues."""

    def value(self, node: Node, at: Values, exactly: bool = False) -> Value:
        divisors: list[series.Series] = []
        token = series.DIVISORS.set(divisors)
        try:
            return super().value(node, at, True)
        finally:
            series.DIVISORS.reset(token)
            if divisors and self.work.divisors is not None:
                place = node, str([x for name, x in at.items() if "#" in name])
                self.work.divisors += [(place, x) for x in divisors]


class _Divisor(NamedTuple):
    place: Place
    order: int
    leading: str  # its coefficient, which tells the divisors of one integral apart

    @classmethod
    def of(cls, place: Place, x: Value) -> _Divisor:
        order = int(series.valuation(series.split(x)[0]))
        return cls(place, order, scalars.ball(series.terms_of(x)[order, ()]).str(8, radius=False))


Guesses: TypeAlias = dict[_Divisor, set[Root]]


def _aside(x: Value) -> Scalar:
    """The sum of its terms at eps = ASIDE."""
    terms = series.terms_of(x).items()
    return series.centre(series.total(scalars.multiply(c, ASIDE**k) for (k, _), c in terms))


def _guessed(x: Scalar) -> Exact:
    """A simple number near a ball."""
    if isinstance(x, acb):
        return _guessed(x.real) + exact.CONSTANTS["I"] * _guessed(x.imag)
    if isinstance(x, arb):
        mantissa, exponent = (x if abs(x) < 2**_GUESS_BITS and not x.contains(0) else arb(0)).mid().man_exp()
        near = int(mantissa) * Fraction(2) ** max(int(exponent), -2 * ctx.prec)
        return exact.number(near.limit_denominator(2 ** (_GUESS_BITS // 3)))
    return x


def _newton_steps(x: Value, h: Variable, order: int) -> Iterator[Scalar]:
    """For x = a(eps) + h b(eps). They reach a plane, or a surface that is linear in this parameter."""
    a, b = (series.split(series.coefficient(x, h, k))[0] for k in (0, 1))
    if series.terms_of(b) and series.valuation(b) < order:
        ratio = series.negate(series.multiply(a, series.invert(b, _GUESS_LENGTH)))
        slope = series.terms_of(ratio).get((1, ()), ZERO)
        yield from (ASIDE * _guessed(scalars.multiply(fmpq(k), slope)) for k in (1, order))
        yield from (_aside(ratio), scalars.multiply(-_aside(a), scalars.invert(_aside(b))))


@dataclass(frozen=True)
class Search:
    """`expansion`, `planar` and `kinked` are those of `Limit`."""

    tree: Node
    at: Mapping[str, Exact]
    work: Work
    expansion: Callable[..., Value]
    planar: Collection[str]
    kinked: Collection[str]

    def has_pole(self, along: Slopes, held: Slopes) -> bool | None:
        """None if that is not known. There is no series in the `held` parameters, so each side is tried."""
        try:
            with working_precision(ctx.prec + _GUESS_BITS):
                guesses = self.guesses(along)
        except (FoxHError, TooShort):
            self.work.clock.check()
            return None
        verdicts = []
        for side in (0, 1, -1) if held else (0,):
            aside = moved(moved(self.at, along, ASIDE), held, side * ASIDE)
            try:
                verdicts.append(self.probe(aside, along, guesses))
            except FoxHError as error:
                self.work.clock.check()
                if not (side and isinstance(error, ParameterError)):  # else that side is outside the domain
                    verdicts.append(None)
        return any(verdicts) or (None if None in verdicts else False)

    def divisors(self, at: Values) -> list[tuple[Place, Value]]:
        """By a dry run, which evaluates no integral."""
        found: list[tuple[Place, Value]] = []
        work = replace(self.work, log_accuracy=_GUESS_BITS * LN2, length=_GUESS_LENGTH)
        _Recording(replace(work, wanted=[], divisors=found)).value(self.tree, at)
        return found

    def guesses(self, along: Slopes) -> Guesses:
        line = {name: series.add(self.at[name], series.multiply(k, series.EPS)) for name, k in along.items()}
        found = {_Divisor.of(*each): set[Root]() for each in self.divisors({**self.at, **line})}
        blamed = {name for divisor in found if divisor.order > 0 for name in divisor.place[0].name_set}
        h, step = series.nilpotent(1)
        for name in (name for name in along if name in blamed):
            for unit in (ONE, exact.CONSTANTS["I"]) if name in self.kinked else (ONE,):
                at = {**self.at, **line, name: series.add(line[name], series.multiply(unit, step))}
                with contextlib.suppress(FoxHError, TooShort):  # another parameter may serve
                    for place, x in self.divisors(at):
                        if (divisor := _Divisor.of(place, x)) in found and divisor.order > 0:
                            roots = _newton_steps(x, h, divisor.order)
                            found[divisor] |= {(name, unit * t) for t in self.allowed(name, roots)}
        return found

    def allowed(self, name: str, steps: Iterator[Scalar]) -> Iterator[Exact]:
        """A pole at a complex value of a real parameter refutes nothing."""
        any_direction = name in self.planar and name not in self.kinked
        return (t for t in steps if isinstance(t, fmpq | Irrational) and (any_direction or exact.is_real(t)))

    def probe(self, aside: Mapping[str, Exact], along: Slopes, guesses: Guesses) -> bool | None:
        orders: dict[Root, dict[Place, list[int]]] = {}  # of the divisors there

        def zeros(divisor: _Divisor, root: Root) -> int:
            return max([0, *orders.get(root, {}).get(divisor.place, ())])

        for divisor, roots in guesses.items():
            for name, step in sorted(roots, key=str):
                if (name, step) not in orders and all(zeros(divisor, root) < divisor.order for root in roots):
                    work, point = replace(self.work, divisors=[]), {**aside, name: aside[name] + step}
                    if sure_poles(self.expansion(point, along, -1, work, _Recording)):
                        return True
                    there = orders[name, step] = {}
                    for place, x in work.divisors or ():
                        there.setdefault(place, []).append(_Divisor.of(place, x).order)
        # A divisor such as 1 + x / y is constant along the line, and has its zeros all the same.
        unlisted = {place for there in orders.values() for place in there} - {d.place for d in guesses}
        planes = {(name, -ASIDE * slope) for name, slope in along.items()}  # where a parameter has its value
        for divisor in [*guesses, *(_Divisor(place, 0, "") for place in unlisted)]:
            roots = guesses.get(divisor, set())
            poles = -sum(min([0, *there.get(divisor.place, ())]) for there in orders.values())
            on_planes = sum(zeros(divisor, root) for root in roots & planes)  # others may share a surface
            if max([on_planes, *(zeros(divisor, root) for root in roots)]) - poles < divisor.order:
                return None
        return False
