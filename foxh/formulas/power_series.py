"""The series by which the catalogue defines its hypergeometric functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from foxh.errors import ParameterError
from foxh.formulas import definitions, elementary, scalars, series
from foxh.formulas.scalars import ONE, ZERO
from foxh.formulas.series import Series, Value
from foxh.formulas.work import Work
from foxh.text.syntax import Node, call

MAX_TERMS = 100_000  # of a sum or product, with those of the ones inside it

Values: TypeAlias = Mapping[str, Value]


@dataclass(frozen=True)
class PowerSeries:
    value: Callable[[Node, Values, bool], Value]  # the evaluator's
    work: Work

    def total(self, node: Node, at: Values) -> Value:
        """Indices over which the sum ends, or whose argument is small, are summed; the others integrated."""
        for index in (part for part in node.parts[1:] if part.text not in at):
            x = self.value(index.parts[0], at, True)
            count, rest = self.last_term(node.parts[0], index.text, at), math.inf
            if scalars.is_zero(series.centre(x)):
                plain, nilpotent = series.split(x)
                needed, reach = len(series.powers(nilpotent)), series.valuation(plain)
                if reach < math.inf:
                    poles = self.most_poles(node.parts[0], [part.text for part in node.parts[1:]], at)
                    needed += math.ceil((self.work.length + poles) / max(reach, 1))
                    reach = self.work.length if reach >= 1 else reach
                if needed < count:
                    count, rest = needed, reach
            if count < math.inf:
                if count > MAX_TERMS:
                    raise ParameterError(f"a polynomial has too many terms; the limit is {MAX_TERMS:,}")
                return series.truncated(
                    series.total(self.series_terms(node, index.text, x, int(count), at)), rest
                )
        free = [part.text for part in node.parts[1:] if part.text not in at]
        coefficient = self.reflected(node.parts[0], free, at) if free else node.parts[0]
        return self.value(
            definitions.as_integral(call("series", coefficient, *node.parts[1:]), at), at, False
        )

    def reflected(self, node: Node, free: Sequence[str], at: Values, below: bool = False) -> Node:
        """A denominator (-m)_n is 0 / 0 in an integral. If n only falls, it is (-1)^n / (1 + m)_(-n)."""
        if node.kind in ("product", "invert"):
            below ^= node.kind == "invert"
            return Node(node.kind, parts=tuple(self.reflected(part, free, at, below) for part in node.parts))
        if not (below and node.kind == "direct" and node.text == "rf"):
            return node
        (a, n), start = node.parts[:2], {**at, **dict.fromkeys(free, ZERO)}
        if isinstance(x := self.value(a, at, True), Series) or elementary.pole(x) is None:
            return node
        first, *others = (
            scalars.whole(series.centre(self.value(n, k, True))) or 0
            for k in (start, *({**start, j: ONE} for j in free))
        )
        return (
            node
            if max(others) > first
            else definitions.filled("(-1)^n*gamma(1 - a)/gamma(1 - a - n)", a=a, n=n)
        )

    def most_poles(self, coefficient: Node, indices: Sequence[str], at: Values) -> int:
        """The highest order in eps of a pole that the gamma functions can give a term of a series."""
        if coefficient.kind in ("product", "invert") or coefficient.text == "rf":
            parts = coefficient.parts[-1:] if coefficient.text == "rf" else coefficient.parts
            return sum(self.most_poles(part, indices, at) for part in parts)
        if coefficient.kind != "call" or coefficient.text not in ("gamma", "rgamma"):
            return 0
        places = ({**dict.fromkeys(indices, k), **at} for k in (ZERO, ONE))
        steps = [series.split(series.shift(self.value(coefficient.parts[0], k, True))) for k in places]
        return max(
            (int(series.valuation(x)) * len(series.powers(h)) for x, h in steps if series.terms_of(x)),
            default=0,
        )

    def series_terms(self, node: Node, index: str, x: Value, count: int, at: Values) -> Iterator[Value]:
        weight: Value = ONE
        for k in range(count):
            yield series.multiply(weight, self.total(node, {**at, index: fmpq(k)}))
            weight = series.shortened(series.product([weight, x, fmpq(1, k + 1)]), self.work.length)

    def last_term(self, coefficient: Node, index: str, at: Values) -> float:
        """How many values the index takes, if a factor rf(-n, index + ...) ends the series."""
        if coefficient.kind == "product":
            return min(self.last_term(part, index, at) for part in coefficient.parts)
        if coefficient.kind != "direct" or coefficient.text != "rf":
            return math.inf
        a, step = coefficient.parts[:2]
        names = step.parts if step.kind == "sum" else (step,)
        if index not in step.name_set or any(part.kind != "name" for part in names):
            return math.inf
        if isinstance(x := self.value(a, at, True), Series):
            return math.inf
        n = elementary.pole(series.centre(series.total([x, *(at.get(part.text, ZERO) for part in names)])))
        return math.inf if n is None else n + 1
