"""The one walk over a formula's tree. Its values are exact numbers, balls, or series of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from flint import arb, fmpq

from foxh import exact
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.exact import Exact, Irrational
from foxh.formulas import (
    classical,
    elementary,
    expansions,
    integrals,
    products,
    scalars,
    series,
    special,
    taylor,
    trees,
)
from foxh.formulas.axes import Neighbourhood
from foxh.formulas.polynomials import POLYNOMIALS, SHORT
from foxh.formulas.power_series import MAX_TERMS, PowerSeries, Values
from foxh.formulas.products import Reader
from foxh.formulas.scalars import ONE, Discrete, NotAnalytic, Singular
from foxh.formulas.series import Series, Value
from foxh.formulas.work import Work
from foxh.numbers.balls import Ball
from foxh.text.dialects import notices
from foxh.text.syntax import Node, joined

MAX_ORDER = 200  # of a derivative or an expansion
_SHORT_PRODUCT = 2000  # factors of a rising factorial that are multiplied out


class Evaluator:
    """`exactly` asks for an exact number where there is one. It is slow, so only arguments need it."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.varied: frozenset[str] = frozenset()  # by the derivatives that are being taken

    def value(self, node: Node, at: Values, exactly: bool = False) -> Value:
        if node.kind == "name":
            found = at[node.text]
        elif node.kind == "number":
            return exact.number(node.text, "a number in the formula")
        elif node.kind == "constant":
            found = exact.CONSTANTS[node.text] if node.text != "euler" else arb.const_euler()
        else:
            self.work.clock.check()
            try:
                found = getattr(self, node.kind)(node, at, exactly)
            except NotAnalytic as error:
                error.names = error.names or _moving(node, at)
                raise
            if self.varied and not isinstance(found, Series) and self.moves(node, at):
                found = Series(series.terms_of(found))
        if isinstance(found, Series):
            return Series(found.terms, found.order, partial(Neighbourhood(self, at).change, node))
        return scalars.ball(found) if isinstance(found, Irrational) and not exactly else found

    def moves(self, node: Node, at: Values) -> bool:
        """A derivative drops high powers of its step. So x^2 seems to stay 0, though its root has a kink."""
        names = enumerate(sorted(self.varied & node.name_set), 1)
        moved = {
            name: series.add(at[name], series.multiply(fmpq(1, 1008 + k), series.EPS)) for k, name in names
        }
        try:
            trial = replace(self.work, certify=False, divisors=None, methods=set(), doubts=[])
            return bool(moved) and isinstance(type(self)(trial).value(node, {**at, **moved}), Series)
        except (Singular, AccuracyError, series.TooShort):
            return True

    def decisive(self, node: Node, at: Values, exactly: bool) -> Value:
        """A value whose leading term must be told from zero."""
        value = self.value(node, at, exactly)
        terms = series.terms_of(value)
        return (
            self.value(node, at, True)
            if not exactly and terms and scalars.may_be_zero(terms[min(terms)])
            else value
        )

    def whole(self, node: Node, at: Values, what: str) -> int:
        """Such a number does not vary with the parameters."""
        value = self.value(node, at, True)
        if isinstance(value, Series):
            error = Discrete(f"{what} must be a whole number, so it cannot vary")
            error.names = _moving(node, at)
            raise error
        if (n := scalars.whole(value)) is None:
            raise ParameterError(f"{what} must be a whole number, not {str(value)[:40]}")
        return n

    def sum(self, node: Node, at: Values, exactly: bool) -> Value:
        return series.total(self.value(part, at, exactly) for part in node.parts)

    def product(self, node: Node, at: Values, exactly: bool) -> Value:
        return self.multiplied(self.value(part, at, exactly) for part in node.parts)

    def multiplied(self, factors: Iterator[Value]) -> Value:
        result: Value = ONE
        for factor in factors:
            self.work.clock.check()
            result = series.shortened(series.multiply(result, factor), self.work.length)
        return result

    def negate(self, node: Node, at: Values, exactly: bool) -> Value:
        return series.negate(self.value(node.parts[0], at, exactly))

    def invert(self, node: Node, at: Values, exactly: bool) -> Value:
        below = node.parts[0]
        if below.kind == "product":
            return self.multiplied(
                self.invert(Node("invert", parts=(part,)), at, exactly) for part in below.parts
            )
        if below.kind == "power" and below.parts[1].kind == "number" and below.parts[1].text.isdigit():
            inverse = Node("invert", parts=below.parts[:1])
            return self.value(Node("power", parts=(inverse, below.parts[1])), at, exactly)
        if below.kind == "call" and below.text == "gamma":  # which has no pole
            return elementary.apply("rgamma", self.value(below.parts[0], at, True), self.work.length, exactly)
        if below.kind == "direct" and below.text == "rf":  # 1 / (a)_n = (a + n)_(-n), which may be zero
            a, n = (self.value(part, at, True) for part in below.parts[:2])
            if (found := self.rising(series.add(a, n), series.negate(n))) is not None:
                return found
        return series.invert(self.decisive(below, at, exactly), self.work.length)

    def power(self, node: Node, at: Values, exactly: bool) -> Value:
        base = self.decisive(node.parts[0], at, exactly)
        if not exactly and not isinstance(base, Series) and not scalars.is_real(base):
            base = self.value(node.parts[0], at, True)  # it may lie on the cut
        return elementary.power(base, self.value(node.parts[1], at, True), self.work.length, exactly)

    def call(self, node: Node, at: Values, exactly: bool) -> Value:
        name, length = node.text, self.work.length
        if name in ("sum", "product"):
            self.require_few_terms(node, at)
            terms = (self.value(node.parts[0], inner, exactly) for inner in self.indexed(node, at))
            return series.total(terms) if name == "sum" else self.multiplied(terms)
        if name == "by_sign":
            side = elementary.sign_of(self.decisive(node.parts[0], at, False), "a number that is compared")
            return self.value(node.parts[2 + side], at, exactly)
        if name == "undefined":
            raise ParameterError(node.parts[0].text)
        if name in ("diff", "mb"):
            return self.derivative(node, at) if name == "diff" else self.integral(node, at)
        if name == "series":
            return PowerSeries(self.value, self.work).total(node, at)
        if name == "polygamma":
            order = self.order(node.parts[0], at, "the order of polygamma")
            return elementary.polygamma(order, self.value(node.parts[1], at, True), length)
        arguments = [self.value(part, at, exactly or name != "exp") for part in node.parts]
        if (found := special.value(name, arguments, self.value)) is not None:
            return found
        if name in elementary.ANALYTIC:
            return elementary.apply(name, arguments[0], length, exactly)
        if name in elementary.PIECEWISE:
            return elementary.PIECEWISE[name](arguments[0], length)
        return classical.apply(classical.FUNCTIONS[name], arguments, self.work)

    def order(self, node: Node, at: Values, what: str) -> int:
        if not 0 <= (n := self.whole(node, at, what)) <= MAX_ORDER:
            raise ParameterError(f"{what} must be from 0 to {MAX_ORDER}")
        return n

    def indices(self, node: Node, at: Values) -> range:
        first, last = (self.whole(part, at, f"a limit of a {node.text}") for part in node.parts[2:])
        if last - first >= MAX_TERMS:
            raise ParameterError(f"a {node.text} has too many terms; the limit is {MAX_TERMS:,}")
        return range(first, last + 1)

    def indexed(self, node: Node, at: Values) -> Iterator[Values]:
        return ({**at, node.parts[1].text: fmpq(k)} for k in self.indices(node, at))

    def require_few_terms(self, node: Node, at: Values) -> int:
        """How many terms the sums and products under this node have; counted before any is evaluated."""
        if node.kind != "call" or node.text not in ("sum", "product"):
            inner = node.parts[:1] if node.text in ("mb", "series") else node.parts
            return sum(self.require_few_terms(part, at) for part in inner if part.parts)
        loops = [
            part for part in node.parts[0].walk() if part.kind == "call" and part.text in ("sum", "product")
        ]
        alike = not any(node.parts[1].text in limit.name_set for loop in loops for limit in loop.parts[2:])
        count = 0
        for inner_at in self.indexed(node, at):
            self.work.clock.check()
            each = max(self.require_few_terms(node.parts[0], inner_at), 1)
            count += each * len(self.indices(node, at)) if alike else each
            if count > MAX_TERMS:
                raise ParameterError(
                    f"nested sums and products have too many terms; the limit is {MAX_TERMS:,}"
                )
            if alike:
                break
        return count

    def derivative(self, node: Node, at: Values) -> Value:
        name, n = node.parts[1].text, self.order(node.parts[2], at, "the order of a derivative")
        variable, step = series.nilpotent(n)

        def along(slope: Exact) -> Value:
            inner = type(self)(self.work)
            inner.varied = self.varied | {name}
            value = inner.value(
                node.parts[0], {**at, name: series.add(at[name], series.multiply(slope, step))}
            )
            return series.multiply(
                math.factorial(n) / exact.power(slope, n), series.coefficient(value, variable, n)
            )

        if (
            n
            and not scalars.is_real(series.centre(at[name]))
            and name in trees.not_analytic_in(node.parts[0])
        ):
            if series.differ(along(ONE), along(exact.CONSTANTS["I"])):
                raise UndefinedError(f"the derivative in {trees.shown(name)} depends on the direction")
            raise NotAnalytic(f"re, im, abs and conj are not analytic, and {trees.shown(name)} is complex")
        return along(ONE)

    def reader(self, node: Node, at: Values) -> Reader:
        """For the integrand of this call of mb."""
        variables = [part for part in node.parts[1:] if part.kind != "list"]
        start = self.start(node, at)
        line = [series.centre(self.value(part.parts[0], start, True)) for part in variables if part.parts]
        if not all(map(scalars.is_real, line)):
            raise ParameterError("a line is stated by the real number at which it crosses the axis")

        def unrolled(loop: Node) -> Node:
            if len(indices := self.indices(loop, at)) > products.MAX_TERMS:
                raise ParameterError(f"a {loop.text} inside mb has over {products.MAX_TERMS:,} terms")
            numbers = ({loop.parts[1].text: Node("number", str(k))} for k in indices)
            return trees.limited(joined(loop.text, [trees.substitute(loop.parts[0], k) for k in numbers]))

        here, at_start = (partial(self.value, at=values, exactly=True) for values in (at, start))
        return Reader([part.text for part in variables], line, here, at_start, unrolled, self.work)

    def start(self, node: Node, at: Values) -> Values:
        """The parameters at which the line of this call of mb is stated, as by MB.m's {eps -> -1/2}."""
        rules = node.parts[-1].parts if node.parts[-1].kind == "list" else ()
        return {**at, **{rule.text: self.value(rule.parts[0], at, True) for rule in rules}} if rules else at

    def integral(self, node: Node, at: Values) -> Value:
        reader, start = self.reader(node, at), self.start(node, at)
        names, terms = list(map(trees.shown, reader.variables)), reader.terms(node.parts[0])
        if reader.line:
            stated = terms if start is at else self.reader(node, start).terms(node.parts[0])
            integrals.require_convergence(stated, names, reader.line, self.work)
        return expansions.total(terms, names, self.work)

    def direct(self, node: Node, at: Values, exactly: bool) -> Value:
        *parts, definition = node.parts
        arguments = [self.nested(part, at) for part in parts]
        found = special.value(node.text, arguments, self.value) if node.text != "mpmath" else None
        if found is not None:
            return found
        if node.text == "rf":
            found = self.rising(*arguments)
        elif node.text in POLYNOMIALS:
            n = None if isinstance(arguments[0], Series) else elementary.pole(-arguments[0])
            if n is None or n > SHORT:
                try:
                    return self.value(definition, at, exactly)
                except Singular:
                    if n is None:
                        raise
                    if n > MAX_TERMS:
                        raise AccuracyError(f"a polynomial has over {MAX_TERMS:,} terms") from None
            found = POLYNOMIALS[node.text](n, *arguments[1:], self.work.length)
        elif node.text == "mpmath":
            found = self.mpmath_value(arguments[:4], *arguments[4:])
        elif node.text in ("hyper", "hyper_regularized"):
            upper, lower, z = arguments
            if node.text == "hyper" and series.is_zero(z) and not _are_tied(*parts[1:]):
                return ONE
            found = classical.hyper(upper, lower, z, node.text != "hyper", self.work)
        return self.value(definition, at, exactly) if found is None else found

    def nested(self, node: Node, at: Values) -> Any:
        return (
            [self.nested(part, at) for part in node.parts]
            if node.kind == "list"
            else self.value(node, at, True)
        )

    def rising(self, a: Value, count: Value) -> Value | None:
        n = None if isinstance(count, Series) else scalars.whole(count)
        if n is None or (abs(n) > _SHORT_PRODUCT and elementary.pole(series.centre(a)) is None):
            return None
        if abs(n) > MAX_TERMS:
            raise ParameterError(f"a rising factorial has too many factors; the limit is {MAX_TERMS:,}")
        product = self.multiplied(series.add(a, fmpq(k)) for k in range(min(n, 0), max(n, 0)))
        return product if n >= 0 else series.invert(product, self.work.length)

    def mpmath_value(self, groups: Sequence[Sequence[Sequence[Value]]], z: Value, r: Value) -> Value | None:
        """None where it is the integral on the default contour."""
        values = [*(value for group in groups for pair in group for value in pair), z, r]
        centres = list(map(series.centre, values))

        def regrouped(numbers: Sequence[Exact]) -> list[list[tuple[Exact, Exact]]]:
            pairs = zip(numbers[:-2:2], numbers[1:-2:2])
            return [[next(pairs) for _ in group] for group in groups]

        middle = list(map(taylor.midpoint, centres))
        if not any(isinstance(value, Series) for value in values[:-2]):
            integrals.refuse_collision(regrouped(middle))
        if r == ONE and integrals.is_on_default_contour(regrouped(middle), middle[-2]):
            return None
        if r == ONE and middle[-2]:
            notices.info("G or H has mpmath's and Mathematica's value here; the default contour's can differ")
        if isinstance(z, Series) and not middle[-2]:
            raise NotAnalytic("an H-function has a branch point at zero")
        elementary.require_principal(z, "an H-function")

        def directional(direction: taylor.Direction, _: taylor.Weights, count: int) -> list[scalars.Scalar]:
            def value(t: fmpq, work: Work) -> Ball:
                point = [scalars.add(c, t * v) for c, v in zip(centres, direction)]
                return taylor.at_midpoints(
                    point, lambda n: integrals.in_mpmaths_way(regrouped(n), n[-2], n[-1], work), work
                )

            return taylor.sampled(value, count, self.work)

        steps = [taylor.Step(place, series.shift(value)) for place, value in enumerate(values)]
        return taylor.composed(steps, len(values), directional, self.work.length, self.work)


def _are_tied(lower: Node, z: Node) -> bool:
    """By a parameter. Then z / b may have a limit at a pole of the series, as in 0F1(; a; a / 3) at a = 0."""
    return any(trees.shown(name) == name for name in lower.name_set & z.name_set)


def _moving(node: Node, at: Values) -> frozenset[str]:
    return frozenset(name for name in node.name_set if isinstance(at.get(name), Series))
