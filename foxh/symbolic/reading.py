"""From an integrand as a paper prints it to a prefactor times an H-function."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy import Expr, S, Symbol, gamma, re

from foxh.errors import ParameterError
from foxh.notation import layouts
from foxh.notation.integrands import MAX_POWER
from foxh.symbolic import lemmas, text
from foxh.symbolic.function import to_expr
from foxh.symbolic.integrand import (
    Integrand,
    Row,
    expression,
    negated,
    normal,
    raised,
    reflected,
    support,
    value_at,
    without_floats,
)
from foxh.symbolic.near_poles import guarding
from foxh.symbolic.poles import collide
from foxh.text import syntax

_GAMMA_LIKE = (sympy.factorial, sympy.RisingFactorial, sympy.FallingFactorial, sympy.binomial, sympy.beta)


@guarding
def from_integrand(
    integrand: Any, variables: Any, *, contour: Any = None, symbols: Sequence[Symbol] = ()
) -> Expr:
    """(2 pi i)^-L times the integral of `integrand`, a SymPy expression or text, over `variables`.

    It is a product of gamma functions, linear factors, powers such as x**(-s), and constants. The pole of
    1/z lies on the side of those of Gamma(z), unless `contour` gives the real point through which each
    variable's line runs. Names in text become plain symbols, or those of `symbols`.

    >>> from_integrand("2*gamma(s)*x**(-s)/s", "s")
    2*fox_h(((0, 1), (0, 1)), ((1, 1),), x)
    """
    known = {symbol.name: symbol for symbol in symbols}
    if isinstance(integrand, Expr):
        known = {symbol.name: symbol for symbol in integrand.atoms(Symbol)} | known
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    listed = list(variables) if layouts.is_sequence(variables) else [variables]
    s = [known.get(name, Symbol(name)) if isinstance(name, str) else name for name in listed]
    if not s or not all(isinstance(name, Symbol) for name in s) or len(set(s)) != len(s):
        raise ParameterError("variables must be symbols or names, each listed once")
    if isinstance(integrand, str):
        factors = list(_typed_factors(syntax.parse(integrand), known | {name.name: name for name in s}, 1))
    else:
        factors = [(without_floats(expression(integrand, "the integrand")), 1)]
    point = None
    if contour is not None:
        values = (
            layouts.items(contour, "contour", len(s)) if layouts.is_sequence(contour) else [contour] * len(s)
        )
        point = [without_floats(expression(value, "contour")) for value in values]
    reader = Reader(s, point)
    for factor, power in factors:
        reader.read(factor, power)
    return to_expr(reader.finish())


def _typed_factors(node: syntax.Node, symbols: dict[str, Symbol], power: int) -> Iterator[tuple[Expr, int]]:
    """Factor by factor, since SymPy would turn 1/(-s) into -1/s and so move its pole to the other side."""
    if node.kind == "product":
        for part in node.parts:
            yield from _typed_factors(part, symbols, power)
    elif node.kind == "invert":
        yield from _typed_factors(node.parts[0], symbols, -power)
    elif node.kind == "negate" and node.parts[0].kind != "name":
        yield S.NegativeOne, power
        yield from _typed_factors(node.parts[0], symbols, power)
    else:
        whole = text.from_tree(node, symbols)
        exponent = text.from_tree(node.parts[1], symbols) if node.kind == "power" else S.Half
        if exponent.is_Integer and whole.free_symbols:
            yield from _typed_factors(node.parts[0], symbols, power * int(exponent))
        else:
            yield (sympy.UnevaluatedExpr(whole) if node.kind == "negate" else whole), power


class Reader:
    """Gathers the factors of an integrand in the variables `s`. `point` is that of a stated line."""

    def __init__(self, s: list[Symbol], point: list[Expr] | None) -> None:
        self.s, self.point = s, point
        self.h = Integrand(x=(S.One,) * len(s))
        self.zeros: list[Row] = []

    def row(self, z: Expr) -> Row | None:
        row = (z.subs(dict.fromkeys(self.s, 0)), *(z.diff(name).expand() for name in self.s))
        return (
            None
            if any(entry.has(*self.s, S.NaN, S.ComplexInfinity) for entry in row)
            else tuple(map(normal, row))
        )

    def linear(self, z: Expr, inside: Expr) -> Row:
        row = self.row(z)
        if row is None:
            raise ParameterError(f"{z} in {inside} is not linear in the variables")
        return row

    def read(self, factor: Expr, power: int) -> None:
        base, exponent = factor.as_base_exp()
        if not factor.has(*self.s):
            self.h = self.h.times(factor.replace(sympy.UnevaluatedExpr, lambda inner: inner) ** power)
        elif abs(power) > MAX_POWER:
            raise ParameterError(f"the power of a factor must be at most {MAX_POWER}")
        elif factor.is_Mul:
            for part in factor.args:
                self.read(part, power)
        elif not base.has(*self.s):
            base = sympy.exp_polar(1) if base is S.Exp1 else base
            self.h = lemmas.times_power(self.h, base, self.linear(exponent * power, factor))
        elif exponent.is_Integer and exponent != 1:
            self.read(base, power * int(exponent))
        elif isinstance(factor, gamma):
            for _ in range(abs(power)):
                self.gamma(self.linear(factor.args[0], factor), power > 0)
        elif isinstance(factor, _GAMMA_LIKE) and (gammas := factor.rewrite(gamma, piecewise=False)) != factor:
            self.read(gammas, power)
        else:
            self.polynomial(factor.args[0] if isinstance(factor, sympy.UnevaluatedExpr) else factor, power)

    def polynomial(self, factor: Expr, power: int) -> None:
        row = self.row(factor)
        if row is None:
            factored = sympy.factor(factor)
            if factored == factor or factored.is_Add:
                raise ParameterError(f"{factor} is not a gamma function, a linear factor or a power")
            if self.point is None and (factored**power).as_numer_denom()[1].has(*self.s):
                raise ParameterError(
                    f"write {factor} as linear factors, or give a contour to place its poles"
                )
            self.read(factored, power)
            return
        if self.point is not None and self.side(row) < 0:
            row, self.h = negated(row), self.h.times(S.NegativeOne**power)
        if power > 0:
            self.zeros += [row] * power
        else:
            self.h = self.h.including([row] * -power, [raised(row, 1)] * -power)

    def side(self, row: Row) -> int:
        value = re(value_at(row, self.point or ()))
        if not (value.is_nonnegative or value.is_negative):
            raise ParameterError(f"the contour needs the sign of {value}, which is not known")
        return -1 if value.is_negative else 1

    def gamma(self, row: Row, above: bool) -> None:
        if not above:
            self.h = self.h.including(below=[row])
        elif self.point is None or self.side(row) > 0:
            self.h = self.h.including([row])
        else:
            # Gamma(z) = (-1)^n Gamma(z + n) Gamma(1 - z - n) / Gamma(1 - z) hands n poles to the other side.
            n = sympy.ceiling(-re(value_at(row, self.point)))
            moved = raised(row, n)
            self.h = self.h.including([moved, reflected(moved)], [reflected(row)]).times(S.NegativeOne**n)

    def finish(self) -> Integrand:
        if self.point is not None and any(re(value_at(row, self.point)).is_zero for row in self.h.above):
            raise ParameterError("the contour runs through a pole")
        for row in self.zeros:
            self.h = _times_linear(self.h, row)
        for l, name in enumerate(self.s):
            if not any(l in support(row) for row, _ in self.h.signed_rows()):
                raise ParameterError(f"no gamma function or linear factor involves {name}")
        return self.h


def _times_linear(h: Integrand, row: Row) -> Integrand:
    """z = Gamma(1 + z) / Gamma(z) = -Gamma(1 - z) / Gamma(-z), whichever is shorter and pinches nothing."""
    forms = [
        h.including([raised(z, 1)], [z]).times(S(side)).cancelled()
        for side, z in ((1, row), (-1, negated(row)))
        if not any(collide(raised(z, 1), other) for other in h.above)
    ]
    return min(forms, key=lambda form: len(form.above), default=h.including([raised(row, 1)], [row]))
