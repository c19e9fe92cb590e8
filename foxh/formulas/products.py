"""Multiplying out the integrand of `mb`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from foxh import exact
from foxh.errors import ParameterError
from foxh.formulas import elementary, scalars, series
from foxh.formulas.integrands import (
    Form,
    Term,
    digammas_joined,
    pivots,
    ratio,
    real_part,
    require_clear_line,
    separated,
    turns,
    without_polygammas,
)
from foxh.formulas.scalars import ONE, ZERO
from foxh.formulas.series import Value
from foxh.formulas.trees import shown
from foxh.formulas.work import Work
from foxh.notation.integrands import MAX_POWER
from foxh.text.syntax import Node

MAX_TERMS = 2000  # of one integrand, multiplied out
MAX_POLYGAMMA = 50  # the order, inside an integral
_PI = exact.CONSTANTS["pi"]


@dataclass(frozen=True)
class Reader:
    """`number` evaluates a tree without variables. `at_start` does so where the line was stated."""

    variables: Sequence[str]
    line: Sequence[scalars.Scalar]  # empty for the default contour
    number: Callable[[Node], Value]
    at_start: Callable[[Node], Value]
    unrolled: Callable[[Node], Node]  # a sum or product over an index, written out
    work: Work

    def terms(self, node: Node) -> list[Term]:
        """Those that are zero are kept, since their integral may be infinite."""
        raw = list(map(without_polygammas, self.factor(node, 1)))
        if self.line:  # factors that are equal here may have differed where the line was stated
            require_clear_line(raw)
            finished = [separated(term) for each in raw for term in self.without_linears(each)]
        else:
            finished = [term for each in raw for term in self.without_linears(each.merged())]
        return [self.varying(term.merged()) for term in finished]

    def varying(self, term: Term) -> Term:
        """With the gamma functions whose scales are all zero in its coefficient."""
        fixed = [(z, power) for z, power in term.gammas if all(map(series.is_zero, z.row))]
        values = [
            elementary.apply("gamma" if power > 0 else "rgamma", z.constant, self.work.length)
            for z, power in fixed
            for _ in range(abs(power))
        ]
        gammas = tuple((z, power) for z, power in term.gammas if not all(map(series.is_zero, z.row)))
        return replace(term, coefficient=series.product([term.coefficient, *values]), gammas=gammas)

    def varies(self, node: Node) -> bool:
        return not node.name_set.isdisjoint(self.variables)

    def refusal(self, node: Node, cause: str) -> ParameterError:
        names = ", ".join(shown(name) for name in self.variables if name in node.name_set)
        return ParameterError(f"in mb, {cause} (the part in {names[:60]})")

    def form(self, node: Node) -> Form | None:
        """None unless it is linear in the variables."""
        if not self.varies(node):
            value = self.number(node)
            return Form(value, (ZERO,) * len(self.variables), self.at_start(node) if self.line else ZERO)
        if node.kind == "name":
            row = tuple(ONE if name == node.text else ZERO for name in self.variables)
            return Form(ZERO, row, self.line[self.variables.index(node.text)] if self.line else ZERO)
        if node.kind == "call" and node.text == "sum":
            return self.form(self.written_out(node))
        varying = [part for part in node.parts if self.varies(part)]
        if node.kind not in ("sum", "negate") and (node.kind, len(varying)) != ("product", 1):
            return None
        forms = [
            form for part in (varying if node.kind == "product" else node.parts) if (form := self.form(part))
        ]
        if len(forms) < (1 if node.kind == "product" else len(node.parts)):
            return None
        total = forms[0].scaled(-ONE) if node.kind == "negate" else forms[0]
        for form in forms[1:]:
            total = total.plus(form)
        for part in node.parts if node.kind == "product" else ():
            if part is not varying[0]:
                total = total.scaled(self.number(part), self.at_start(part) if self.line else ZERO)
        return total

    def linear(self, node: Node, what: str) -> Form:
        form = self.form(node)
        if form is None:
            raise self.refusal(node, f"{what} must be linear in the variables")
        return form

    def multiplied(self, factors: Sequence[list[Term]]) -> list[Term]:
        if math.prod(map(len, factors)) > MAX_TERMS:
            raise ParameterError(f"multiplied out, an integrand has more than {MAX_TERMS:,} terms")
        terms = [Term()]
        for factor in factors:
            self.work.clock.check()
            terms = [a.times(b) for a in terms for b in factor]
        return terms

    def factor(self, node: Node, power: int) -> list[Term]:
        """node**power."""
        if not self.varies(node):
            return [Term(series.whole_power(self.number(node), power, self.work.length))]
        if node.kind == "direct":
            return self.factor(node.parts[-1], power)
        if node.kind == "product":
            return self.multiplied([self.factor(part, power) for part in node.parts])
        if node.kind == "invert":
            return self.factor(node.parts[0], -power)
        if node.kind == "negate":
            return self.multiplied([[Term(fmpq((-1) ** (power % 2)))], self.factor(node.parts[0], power)])
        if node.kind == "power":
            return self.power(node, power)
        if node.kind == "call" and node.text in ("sum", "product"):
            return self.factor(self.written_out(node), power)
        if node.kind in ("name", "sum"):
            form = self.form(node)
            if form and (power < 0 or not all(scalars.is_zero(series.centre(entry)) for entry in form.row)):
                return [Term(linears=((form, power),))]
            if power < 0:
                raise self.refusal(
                    node, "a denominator must be a product of gamma functions and linear factors"
                )
            sums = ([term for part in node.parts for term in self.factor(part, 1)] for _ in range(power))
            return self.multiplied(list(map(digammas_joined, sums)))
        return self.function(node, power)

    def whole(self, node: Node, what: str) -> int | None:
        n = None if self.varies(node) else self.number(node)
        if isinstance(n, series.Series):
            error = scalars.Discrete(f"in mb, {what} must be a whole number, so it cannot vary")
            error.names = node.name_set
            raise error
        return None if n is None else scalars.whole(n)

    def written_out(self, loop: Node) -> Node:
        if any(map(self.varies, loop.parts[2:])):
            raise self.refusal(loop, f"the limits of a {loop.text} must not hold a variable")
        return self.unrolled(loop)

    def power(self, node: Node, power: int) -> list[Term]:
        base, exponent = node.parts
        if not self.varies(base):
            return [
                Term(powers=((self.number(base), self.linear(exponent, "an exponent").scaled(fmpq(power))),))
            ]
        whole = self.whole(exponent, "the power of a factor")
        if whole is None or abs(whole * power) > MAX_POWER:
            raise self.refusal(base, f"the power of a factor must be a whole number, at most {MAX_POWER}")
        return self.factor(base, whole * power) if whole else [Term()]

    def function(self, node: Node, power: int) -> list[Term]:
        if node.text not in ("gamma", "rgamma", "exp", "sin", "cos", "polygamma"):
            known = "gamma, polygamma, powers, exp, sin, cos and polynomials"
            raise self.refusal(node, f"the variables may stand only in {known}")
        z = self.linear(node.parts[-1], f"the argument of {node.text}")
        if node.text == "exp":
            return [Term(powers=((exact.CONSTANTS["E"], z.scaled(fmpq(power))),))]
        if node.text == "polygamma":
            n = self.whole(node.parts[0], "the order of polygamma")
            if n is None or not 0 <= n <= MAX_POLYGAMMA or power < 0:
                cause = f"polygamma must stand above the bar, with an order from 0 to {MAX_POLYGAMMA}"
                raise self.refusal(node, cause)
            return [Term(polygammas=((z, n),) * power)]
        if node.text in ("sin", "cos"):
            if power < 0 and not self.line:
                raise self.refusal(
                    node,
                    "the poles of 1/sin have no side; state a line, as in mb(..., s=1/2) "
                    r"or \int_{1/2-i\infty}^{1/2+i\infty}",
                )
            z = z.scaled(1 / _PI).moved(fmpq(1, 2) if node.text == "cos" else ZERO)
            k = turns(z) if power < 0 else 0
            above = z.moved(fmpq(k))
            weight = exact.power(_PI * (-1) ** (k % 2), power)
            return [Term(weight, ((above, -power), (above.scaled(-ONE).moved(ONE), -power)))]
        return [Term(gammas=((z, power if node.text == "gamma" else -power),))]

    def without_linears(self, term: Term) -> list[Term]:
        spare = pivots(form for form, _ in term.gammas + term.linears)
        factors = [self.linear_factor(z, power, term, spare) for z, power in term.linears]
        return self.multiplied([[replace(term, linears=())], *factors])

    def linear_factor(self, z: Form, power: int, term: Term, spare: Iterator[fmpq]) -> list[Term]:
        """z**power, with its pole on the side that the line, or a gamma function with that pole, gives it."""
        if all(map(series.is_zero, z.row)):
            return [Term(series.whole_power(z.constant, power, self.work.length))]
        if self.line:
            side = scalars.sign(real_part(z), "the line")
        else:
            numerators = [form for form, count in term.gammas if count > 0]
            side = sum(
                sign for sign in (1, -1) if any(_has_pole(form, z.scaled(fmpq(sign))) for form in numerators)
            )
            if side == 0 and power < 0:
                raise ParameterError(
                    "in mb, the pole of a lone 1/s has no side; state a line, as in mb(..., s=1/2), "
                    "or write gamma(s)/gamma(1+s) or -gamma(-s)/gamma(1-s)"
                )
        if side:
            return [ratio(z.scaled(fmpq(side)), power).times(Term(fmpq(side) ** power))]
        far = z.moved(pivot := next(spare))
        weights = (math.comb(power, k) * (-pivot) ** (power - k) for k in range(power + 1))
        return [ratio(far, k).times(Term(weight)) for k, weight in enumerate(weights)]


def _has_pole(argument: Form, z: Form) -> bool:
    """Whether Gamma(argument) has a pole where z is zero, with the same sign of the variables."""
    offset = argument.offset(z)
    return offset is not None and offset <= 0
