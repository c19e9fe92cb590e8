"""Arb's special functions, at numbers and at series.

A Taylor series comes from values, with Cauchy's estimate. Arb gives the bound that this needs, since it
takes balls as arguments.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import acb, arb, ctx, fmpq

from foxh import exact
from foxh.errors import ParameterError
from foxh.exact import Exact
from foxh.formulas import elementary, polynomials, scalars, series, special, taylor
from foxh.formulas.scalars import ONE, ZERO, Imprecise, NotAnalytic, Scalar
from foxh.formulas.series import Series, Value
from foxh.formulas.taylor import Bound, Direction, Step
from foxh.formulas.work import Work
from foxh.function import MAX_CONSTANT
from foxh.numbers import calls
from foxh.numbers.balls import LN2, Ball, working_precision

_RETRIES = 4  # each at twice the precision, where Arb's own formulas cancel
_RADIUS_BITS = (6, 14, 30, 70)  # of the circles that are tried
_BOXES = 128  # that cover a circle; Arb's division by a sine fails on larger ones
_SERIES_RADIUS = 0.75  # within it, Arb sums a series of radius 1 quickly

IsWhole = Callable[[Sequence[int]], bool]  # whether this combination of the arguments is a whole number


class Cut(NamedTuple):
    is_clear: Callable[[acb], bool]  # whether a ball is off it
    branching: Callable[[Scalar], Scalar]  # whose zeros are the branch points
    upright: bool = False


def _left_of(edge: Exact) -> Cut:
    return Cut(
        lambda z: z.real > exact.real_ball(edge) or not z.imag.contains(0), lambda z: scalars.add(z, -edge)
    )


def _square_less(c: int) -> Callable[[Scalar], Scalar]:
    return lambda z: scalars.add(scalars.multiply(z, z), fmpq(-c))


_NO_CUT, _NEGATIVE = Cut(lambda _: True, lambda _: ONE), _left_of(ZERO)
_POLES = _NEGATIVE._replace(branching=lambda z: elementary.at_number("rgamma", z, False))
_PAST_ONE = Cut(lambda z: z.real < 1 or not z.imag.contains(0), lambda z: scalars.add(z, -ONE))
_OUTWARDS = Cut(lambda z: abs(z.real) < 1 or not z.imag.contains(0), _square_less(1))
_UPRIGHT = Cut(lambda z: abs(z.imag) < 1 or not z.real.contains(0), _square_less(-1), upright=True)


class Classical(NamedTuple):
    name: str
    compute: Callable[[list[acb], IsWhole], acb]
    cut: Cut = _NO_CUT  # of the last argument
    entire: bool = False  # in the other arguments, while the last is not 0 or 1
    is_uncut: Callable[[int], bool] = lambda _: False  # at this whole value of the first argument

    def cut_at(self, first: int | None) -> Cut:
        """`first` is the first argument, if that is a fixed whole number."""
        return _NO_CUT if first is not None and self.is_uncut(first) else self.cut


def _by_arb(method: str, x: Sequence[acb], *flags: int) -> acb:
    """Arb takes the last argument first."""
    return calls.call(acb, method, x[-1], *x[:-1], *flags, short=calls.is_short(x[:-1]))


def _method(name: str, arb_name: str, *facts: Any) -> Classical:
    return Classical(name, lambda x, _: _by_arb(arb_name, x), *facts)


FUNCTIONS = {
    function.name: function
    for function in (
        *(_method(f"bessel{kind}", f"bessel_{kind}", _NEGATIVE, True, lambda _: True) for kind in "ji"),
        *(_method(f"bessel{kind}", f"bessel_{kind}", _NEGATIVE, True) for kind in "yk"),
        _method("hyperu", "hypgeom_u", _NEGATIVE, True),
        _method("upper_gamma", "gamma_upper", _NEGATIVE, True, lambda a: a > 0),
        _method("expint", "expint", _NEGATIVE, True),
        _method("polylog", "polylog", _PAST_ONE, True),
        _method("loggamma", "lgamma", _POLES),
        _method("lambertw", "lambertw", _left_of(-1 / exact.CONSTANTS["E"])),
        *(_method(name, name, _NEGATIVE) for name in ("ei", "ci", "chi")),
        *(_method(name, name, _OUTWARDS) for name in ("asin", "acos", "atanh")),
        _method("acosh", "acosh", _left_of(ONE)._replace(branching=_square_less(1))),
        _method("asinh", "asinh", _UPRIGHT),
        Classical("gamma_p", lambda x, _: _by_arb("gamma_lower", x, 1), _NEGATIVE, True, lambda _: True),
        Classical(
            "zeta",
            lambda x, _: calls.call(acb, "zeta", *x, short=calls.is_short(x)),
            _POLES,
            False,
            lambda s: s <= 0,
        ),
    )
}


def _hypergeometric(p: int, q: int, regularized: bool, ends: bool) -> Classical:
    """Unless it is regularized, the lower parameters must not move."""

    def compute(x: list[acb], is_whole: IsWhole) -> acb:
        if (p, q) != (2, 1):
            return calls.call(
                acb, "hypgeom", x[-1], x[:p], x[p:-1], regularized, short=calls.is_short(x[:-1])
            )
        differences = ((1, -1, 0), (1, 0, -1), (0, 1, -1), (1, 1, -1))  # a - b, a - c, b - c and a + b - c
        return _by_arb("hypgeom_2f1", x, regularized, *map(is_whole, differences))

    return Classical(f"{p}F{q}", compute, _NO_CUT if p <= q or ends else _PAST_ONE, True)


def _first_pole(parameters: Sequence[Value]) -> float:
    """The least n for which -n is among them."""
    found = (elementary.pole(a) for a in parameters if not isinstance(a, Series))
    return min((n for n in found if n is not None), default=math.inf)


def hyper(
    upper: Sequence[Value], lower: Sequence[Value], z: Value, regularized: bool, work: Work
) -> Value | None:
    """pFq, where Arb has it; None where its series is short, or converges slowly or not at all."""
    p, q, degree = len(upper), len(lower), _first_pole(upper)
    ends, name = degree < math.inf, f"{len(upper)}F{len(lower)}"
    if not regularized and (last := _first_pole(lower)) < math.inf:
        if degree <= last:
            return polynomials.hypergeometric(int(degree), upper, lower, z, work.length)
        special.require_no_whole(upper)
        raise special.infinite(name, [*upper, *lower, z])
    if degree <= polynomials.SHORT or series.is_zero(z):
        return None
    if (p, q) == (2, 0) and not ends and not scalars.is_zero(series.centre(z)):
        (a, b), w = upper, series.negate(series.invert(z, work.length))  # DLMF 13.6.21
        if isinstance(w, Series) and isinstance(z, Series):
            w = replace(w, change=z.change)  # on the cut, w stays real if z does
        tricomi = apply(FUNCTIONS["hyperu"], [a, series.add(ONE, series.subtract(a, b)), w], work)
        return series.multiply(elementary.power(w, a, work.length), tricomi)
    if (p, q) == (2, 1) and not ends and series.is_zero(series.subtract(z, ONE)):
        return _gauss(upper, lower[0], regularized, work.length)
    inside = p == q + 1 and abs(scalars.ball(series.centre(z))) < _SERIES_RADIUS
    if not (p <= q or (p, q) == (2, 1) or ends or inside):
        return None
    if regularized or not any(isinstance(b, Series) for b in lower):
        return apply(_hypergeometric(p, q, regularized, ends), [*upper, *lower, z], work)
    poles = [elementary.apply("gamma", b, work.length) for b in lower]
    return series.product([*poles, apply(_hypergeometric(p, q, True, ends), [*upper, *lower, z], work)])


def _gauss(upper: Sequence[Value], c: Value, regularized: bool, length: int) -> Value:
    """2F1 at 1 (DLMF 15.4.20 to 15.4.23). Its pole on the edge of convergence is approached from inside."""
    excess = series.subtract(c, series.total(upper))
    if not special.is_positive(centre := series.centre(excess)):
        special.require_no_whole(upper)
        if not (isinstance(excess, Series) and scalars.is_zero(centre)):
            raise special.infinite("2F1", [*upper, c])
    above = [elementary.apply("gamma", x, length) for x in ([excess] if regularized else [excess, c])]
    return series.product(
        [*above, *(elementary.apply("rgamma", series.subtract(c, a), length) for a in upper)]
    )


def _combination(weights: Sequence[int], values: Sequence[Scalar]) -> Scalar:
    """With weights of 0, 1 and -1."""
    return functools.reduce(scalars.add, (x if w > 0 else -x for w, x in zip(weights, values) if w))


def at_numbers(function: Classical, point: Sequence[Scalar], work: Work) -> Ball:
    def is_whole(weights: Sequence[int]) -> bool:
        return scalars.whole(_combination(weights, point)) is not None

    if any(abs(scalars.ball(x)) > MAX_CONSTANT for x in point[:-1]):
        raise ParameterError(f"a parameter of {function.name} is larger than the limit, {MAX_CONSTANT:g}")
    for retry in range(_RETRIES):
        work.clock.check()
        with working_precision(ctx.prec << retry):
            value = function.compute([acb(scalars.ball(x)) for x in point], is_whole)
        if value.is_finite() and value.rel_accuracy_bits() > work.log_accuracy / LN2:
            break
    return scalars.finite(value, function.name)


def _bound(function: Classical, point: Sequence[Scalar], direction: Direction, work: Work) -> Bound | None:
    """A function that is finite on a ball clear of its cut has no pole there, and so is analytic."""

    def is_whole(weights: Sequence[int]) -> bool:
        return (
            scalars.is_zero(_combination(weights, direction))
            and scalars.whole(_combination(weights, point)) is not None
        )

    def at(t: acb) -> list[acb]:
        return [acb(scalars.ball(x)) + (t * scalars.ball(v) if v else 0) for x, v in zip(point, direction)]

    for bits in _RADIUS_BITS:
        work.clock.check()
        radius = arb(fmpq(1, 2**bits))
        disc = at(acb(arb(0, radius), arb(0, radius)))
        if direction[-1] and not function.cut.is_clear(disc[-1]):
            continue
        whole = function.compute(disc, is_whole)
        values: Iterable[acb] = [whole]
        if not whole.is_finite() and function.entire and not (disc[-1].contains(0) or disc[-1].contains(1)):
            # Arb's formulas fail on a ball that holds a whole number. The circle alone need not hold one.
            half = arb(0, radius * arb.pi() / _BOXES)  # no point of an arc is further from its middle
            centres = (radius * acb(fmpq(2 * k, _BOXES)).exp_pi_i() for k in range(_BOXES))
            values = (function.compute(at(t + acb(half, half)), is_whole) for t in centres)
        size = arb(0)
        for value in values:
            work.clock.check()
            if not (size := size + value.abs_upper()).is_finite():
                break
        else:
            return Bound(bits, size)
    return None


def apply(function: Classical, arguments: Sequence[Value], work: Work) -> Value:
    point = [series.centre(x) for x in arguments]
    if not any(isinstance(x, Series) for x in arguments):
        return at_numbers(function, point, work)
    if function.name == "zeta" and point[0] == ONE and isinstance(arguments[0], Series):
        return _zeta_at_pole(arguments, work)
    order = None if isinstance(arguments[0], Series) else scalars.whole(point[0])
    function = function._replace(cut=function.cut_at(order))
    if isinstance(arguments[-1], Series) and not function.cut.is_clear(acb(scalars.ball(point[-1]))):
        if scalars.is_zero(distance := function.cut.branching(point[-1])):
            raise NotAnalytic(f"{function.name} has a branch point here")
        if scalars.may_be_zero(distance):
            raise Imprecise(f"the argument of {function.name} cannot be told from a branch point")
        elementary.require_along_cut(arguments[-1], function.name, function.cut.upright)

    def directional(direction: Direction, _: taylor.Weights, count: int) -> list[Scalar]:
        def value(t: fmpq, finer: Work) -> Ball:
            return at_numbers(function, [scalars.add(x, t * v) for x, v in zip(point, direction)], finer)

        return taylor.sampled(value, count, work, lambda _: _bound(function, point, direction, work))

    steps = [Step(place, series.shift(x)) for place, x in enumerate(arguments)]
    return taylor.composed(steps, len(point), directional, work.length, work)


def _zeta_at_pole(arguments: Sequence[Value], work: Work) -> Value:
    """zeta(1 + u, a) = 1/u + sum_k (-1)^k gamma_k(a) u^k / k!, with Stieltjes's constants (DLMF 25.2.4)."""
    step, a = series.shift(arguments[0]), arguments[1]
    if isinstance(a, Series):
        raise NotAnalytic("at its pole, zeta is expanded in its first argument only")

    def regular(count: int) -> list[Scalar]:
        found, x = list[Scalar](), acb(scalars.ball(a))
        for k in range(count):
            work.clock.check()
            constant = calls.call(acb, "stieltjes", k, x, short=calls.is_short([x]))
            found.append(scalars.finite(constant * (-1) ** k / arb.fac_ui(k), "zeta"))
        return found

    return series.add(series.invert(step, work.length), series.compose(step, regular, work.length))
