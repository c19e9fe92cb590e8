"""Reasons why a formula has no limit at a point where it has no Laurent series either."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from foxh.errors import FoxHError, ParameterError
from foxh.exact import Exact
from foxh.formulas import elementary, scalars, series, trees
from foxh.formulas.evaluator import Evaluator, Values
from foxh.formulas.scalars import ONE, Singular
from foxh.formulas.series import Series, TooShort, Value
from foxh.text.syntax import Node


def _factored(x: Value) -> tuple[Value, Value]:
    """A power of eps, and the rest of x, whose centre is not zero."""
    if not isinstance(x, Series):
        return ONE, x
    if not series.terms_of(x):
        raise TooShort
    k = int(series.valuation(x))
    return series.collected({(k, ()): ONE}), series.multiply(x, series.collected({(-k, ()): ONE}))


class OnRay(Evaluator):
    """For eps > 0, where a kink or a jump has a series."""

    def call(self, node: Node, at: Values, exactly: bool) -> Value:
        if node.text not in ("abs", "floor", "by_sign"):
            return super().call(node, at, exactly)
        x = self.value(node.parts[0], at, True)
        if node.text == "by_sign":
            side = elementary.sign_of(_factored(x)[1], "a number that is compared")
            return self.value(node.parts[2 + side], at, exactly)
        if node.text == "abs":
            size, rest = _factored(x)
            return series.multiply(size, elementary.PIECEWISE["abs"](rest, self.work.length))
        if (n := scalars.whole(series.centre(x))) is None:
            return elementary.PIECEWISE["floor"](x, 1)
        return fmpq(n - (elementary.sign_of(_factored(series.shift(x))[1], "the step of floor") < 0))


class _Continuous(Evaluator):
    """For parameters that are `near` their values. A kink or a root at zero has no series, but a limit."""

    def value(self, node: Node, at: Values, exactly: bool = False) -> Value:
        found = super().value(node, at, exactly)
        series.centre(found)  # which raises unless it is finite and known
        return found

    def call(self, node: Node, at: Values, exactly: bool) -> Value:
        if node.text != "abs":
            return super().call(node, at, exactly)
        centre = series.centre(self.value(node.parts[0], at, True))
        return series.near(series.centre(elementary.PIECEWISE["abs"](centre, 1)))

    def power(self, node: Node, at: Values, exactly: bool) -> Value:
        base, exponent = (series.centre(self.value(part, at, True)) for part in node.parts)
        if scalars.is_zero(base) and scalars.ball(exponent).real > 0:
            return series.near(base)
        return super().power(node, at, exactly)


def _arguments(node: Node, variables: Sequence[str]) -> list[Node]:
    """The largest parts that hold no variable of integration and no index."""
    if node.kind not in ("assign", "list") and node.name_set.isdisjoint(variables):
        return [node]
    inner = [*variables, *trees.bound_by(node)]
    return [argument for part in node.parts for argument in _arguments(part, inner)]


@dataclass(frozen=True)
class Singularity:
    """`aside` is a point near `at`, with every parameter moved that can move."""

    evaluator: Evaluator
    at: Mapping[str, Exact]
    aside: Mapping[str, Exact]

    def is_singular(self, node: Node, at: Values) -> bool:
        try:
            self.evaluator.nested(node, at)
        except (Singular, ParameterError) as error:
            return isinstance(error, Singular)
        return False

    def are_continuous(self, nodes: Iterable[Node]) -> bool:
        near = {name: x if x == self.aside[name] else series.near(x) for name, x in self.at.items()}
        try:
            for node in nodes:
                _Continuous(self.evaluator.work).nested(node, near)
        except (FoxHError, TooShort):
            return False
        return True

    def lasts(self, node: Node) -> bool:
        """For a singular node: whether one function in it has no limit, and nothing makes up for that.

        The function's arguments, and all that stands beside it, must tend to their values at the point.
        """
        if node.kind == "call" and node.text in ("sum", "product", "diff"):
            return False
        if node.kind == "call" and node.text in ("mb", "series"):
            return (
                self.are_continuous(_arguments(node, trees.bound_by(node)))
                and (node.text == "series" or self.is_one_function(node))
                and self.has_singular_argument(node, node.parts)
            )
        if node.kind == "call" and node.text == "by_sign":
            test = node.parts[0]
            side = self.are_continuous([test]) and elementary.sign_of(self.evaluator.value(test, self.at), "")
            return bool(side) and self.lasts(node.parts[2 + side])
        parts = node.parts[:-1] if node.kind == "direct" else node.parts
        singular = [part for part in parts if self.is_singular(part, self.at)]
        if len(singular) > 1 or not self.are_continuous(part for part in parts if part not in singular):
            return False
        if not singular:  # the function's own singularity, unless its arguments are tied together
            apart = all(a.name_set.isdisjoint(b.name_set) for a, b in itertools.combinations(parts, 2))
            return apart or self.has_singular_argument(node, parts)
        if node.kind == "product":
            factors = (self.evaluator.value(part, self.at) for part in parts if part is not singular[0])
            keeps = not any(scalars.ball(series.centre(factor)).contains(0) for factor in factors)
        else:
            keeps = node.kind in ("sum", "negate") or (
                node.kind == "power" and parts[1].text.strip("0").isdecimal()
            )
        return keeps and self.lasts(singular[0])

    def is_one_function(self, integral: Node) -> bool:
        """Terms may cancel, and so may the arguments of two variables that vanish together."""
        terms = self.evaluator.reader(integral, self.at).terms(integral.parts[0])
        rows = (form.row for term in terms for base, form in term.powers if series.is_zero(base))
        return len(terms) == 1 and all(sum(not series.is_zero(x) for x in row) <= 1 for row in rows)

    def has_singular_argument(self, node: Node, parts: Sequence[Node]) -> bool:
        """Whether a parameter that stands in one place is to blame: alone, or whatever the others are."""
        names = [x.text for part in parts for x in part.walk() if x.kind == "name" and x.text in self.at]
        return self.is_singular(node, self.aside) or any(
            self.is_singular(node, {**self.aside, name: self.at[name]})
            or not self.is_singular(node, {**self.at, name: self.aside[name]})
            for name in names
            if names.count(name) == 1
        )
