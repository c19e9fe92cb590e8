"""Whether a part of a formula stays real, or imaginary, while the parameters move.

No truncated series shows that: -exp(x) - i x^9 leaves the axis beyond its eighth term. The tree does. By
Schwarz's reflection principle, every function here is real at real arguments that are off its cut.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol

from flint import acb, fmpq

from foxh import exact
from foxh.formulas import classical, definitions, elementary, scalars, series, trees
from foxh.formulas.power_series import Values
from foxh.formulas.products import Reader
from foxh.formulas.scalars import Scalar, Singular
from foxh.formulas.series import IMAGINARY, PLANE, REAL, Axes, Series, Value
from foxh.text.syntax import Node


class _Evaluator(Protocol):
    def value(self, node: Node, at: Values, exactly: bool = False) -> Value: ...

    def indexed(self, node: Node, at: Values) -> Iterable[Values]: ...

    def reader(self, node: Node, at: Values) -> Reader: ...


def _union(parts: Iterable[Axes]) -> Axes:
    return frozenset().union(*parts)


def _product(factors: Iterable[Axes]) -> Axes:
    return functools.reduce(lambda a, b: frozenset(j ^ k for j in a for k in b), factors, REAL)


def _of_number(x: Scalar) -> Axes:
    if scalars.is_real(x):
        return REAL
    return IMAGINARY if scalars.is_real(scalars.multiply(exact.CONSTANTS["I"], x)) else PLANE


def _of_terms(x: Value) -> Axes:
    return _union(map(_of_number, series.terms_of(x).values()))


@dataclass(frozen=True)
class Neighbourhood:
    """Of the centres of `at`. A name that `at` lacks is a variable of integration or an index, and real."""

    evaluator: _Evaluator
    at: Values

    def moves(self, node: Node) -> bool:
        return any(isinstance(self.at.get(name, series.EPS), Series) for name in trees.free_names(node))

    def value(self, node: Node) -> Value:
        return self.evaluator.value(node, self.at, True)

    def centre(self, node: Node) -> acb:
        known = all(name in self.at for name in trees.free_names(node))
        return acb(scalars.ball(series.centre(self.value(node)))) if known else acb("nan")

    def whole(self, node: Node, times: int = 1) -> int | None:
        if self.moves(node):
            return None
        return scalars.whole(scalars.multiply(fmpq(times), series.centre(self.value(node))))

    def change(self, node: Node) -> Axes:
        """The axes that span the node's value less its centre."""
        if not self.moves(node):
            return frozenset()
        if node.kind in ("sum", "negate"):
            return _union(map(self.change, node.parts))
        if node.kind != "name":
            return self.span(node)
        x = self.at[node.text]
        assert isinstance(x, Series)
        if x.change is not None:
            return x.change()
        near = frozenset() if x.order > 1 else REAL if scalars.is_real(series.centre(x)) else PLANE
        return near | _of_terms(series.shift(x))

    def span(self, node: Node) -> Axes:
        """The axes that span the node's value."""
        if not self.moves(node):
            try:
                return _of_terms(self.value(node))
            except Singular:  # a pole of gamma, below the bar
                return PLANE
        if node.kind == "name":
            return _of_terms(self.at[node.text]) | self.change(node) if node.text in self.at else REAL
        if node.kind in ("sum", "negate", "invert"):
            return _union(map(self.span, node.parts))
        if node.kind == "product":
            return _product(map(self.span, node.parts))
        if node.kind == "power":
            return self.power(*node.parts)
        if node.kind == "direct":
            is_hyper = node.text in ("hyper", "hyper_regularized")
            return REAL if is_hyper and self.is_real_hyper(*node.parts[:3]) else self.span(node.parts[-1])
        return self.call(node)

    def are_real(self, nodes: Iterable[Node]) -> bool:
        return all(self.span(node) <= REAL for node in nodes)

    def power(self, base: Node, exponent: Node) -> Axes:
        span, halves = self.span(base), self.whole(exponent, 2)
        if halves is not None and halves % 2 == 0:
            return _product([span] * (halves // 2 % 2 or 2)) or REAL
        if not (span <= REAL and self.are_real([exponent])):
            return PLANE
        centre = self.centre(base).real
        return REAL if centre > 0 else IMAGINARY if centre < 0 and halves is not None else PLANE

    def call(self, node: Node) -> Axes:
        name, (first, *rest) = node.text, node.parts
        if name in elementary.PIECEWISE or name == "undefined":
            return REAL
        if name == "by_sign":
            side = scalars.sign(series.centre(self.value(first)), "a number that is compared")
            return self.span(rest[1 + side]) if side or not self.moves(first) else PLANE
        if name in ("sum", "product"):
            terms = (replace(self, at=at).span(first) for at in self.evaluator.indexed(node, self.at))
            return _union(terms) if name == "sum" else _product(terms)
        if name == "diff":
            moved = series.add(self.at[rest[0].text], series.nilpotent(1)[1])
            return replace(self, at={**self.at, rest[0].text: moved}).span(first)
        if name == "mb":  # whose contour is symmetric
            return REAL if self.are_real([first]) else PLANE
        if name == "series":  # whose integral has the powers of -x
            arguments = [index.parts[0] for index in rest]
            real = self.are_real([first, *arguments]) and (
                all(self.centre(x).real < 0 for x in arguments) or self.is_entire(node)
            )
        elif name == "ei":  # which has the mean of both sides on its cut
            real = self.are_real([first])
        elif name in classical.FUNCTIONS:
            cut = classical.FUNCTIONS[name].cut_at(self.whole(first))
            real = self.are_real(node.parts) and cut.is_clear(self.centre(node.parts[-1]))
        else:
            real = self.are_real(node.parts) and (name != "log" or self.centre(first).real > 0)
        return REAL if real else PLANE

    def is_entire(self, power_series: Node) -> bool:
        """By Stirling's formula it is, if the scales of each variable of its integral have a positive sum."""
        integral = definitions.as_integral(power_series)
        try:
            terms = self.evaluator.reader(integral, self.at).terms(integral.parts[0])
        except Singular:
            return False
        return all(scalars.ball(series.centre(x)).real > 0 for term in terms for x in term.excesses())

    def is_real_hyper(self, upper: Node, lower: Node, z: Node) -> bool:
        excess = len(upper.parts) - len(lower.parts)
        ends = any((n := self.whole(a)) is not None and n <= 0 for a in upper.parts)
        uncut = ends or excess <= 0 or (excess == 1 and self.centre(z).real < 1)
        return uncut and self.are_real([*upper.parts, *lower.parts, z])
