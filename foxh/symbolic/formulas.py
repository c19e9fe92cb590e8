"""A formula's tree as a SymPy expression, with `fox_h` for its integrals."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import sympy
from sympy import Add, Dummy, Expr, Mul, Piecewise, S, Symbol

from foxh.errors import ParameterError
from foxh.formula import Formula
from foxh.formulas.catalogue import CATALOGUE
from foxh.formulas.definitions import LAYOUTS, arguments_of, define, filled, groups_of
from foxh.formulas.polynomials import POLYNOMIALS
from foxh.formulas.trees import free_names, substitute
from foxh.formulas.writing import write
from foxh.symbolic import lemmas, text
from foxh.symbolic.formula_value import formula_value
from foxh.symbolic.function import folded, generically, to_expr
from foxh.symbolic.integrand import expression, without_floats
from foxh.symbolic.near_poles import guarding
from foxh.symbolic.reading import Reader
from foxh.text.syntax import Node

Values = Mapping[str, Expr]

MAX_TERMS = 1000  # of a sum that is written out
_MAX_POWER_BITS = 100_000
# SymPy writes these out at a whole argument, however many terms that takes.
_EXPANDING = (
    "gamma",
    "rgamma",
    "loggamma",
    "polygamma",
    "rf",
    "zeta",
    "expint",
    "upper_gamma",
    "lower_gamma",
)
_CONSTANTS = {"pi": sympy.pi, "E": sympy.E, "I": sympy.I, "euler": sympy.EulerGamma}
_SAME_NAME = """exp log sin cos tan cot sec csc sinh cosh tanh coth atan asin acos asinh acosh atanh
    sqrt re im floor gamma loggamma polygamma erf erfc erfi fresnels fresnelc expint zeta polylog
    besselj bessely besseli besselk hankel1 hankel2 airyai airybi"""
_SYMPY: dict[str, Callable[..., Expr]] = {name: getattr(sympy, name) for name in _SAME_NAME.split()} | {
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "rf": sympy.RisingFactorial,
    "rgamma": lambda z: 1 / sympy.gamma(z),
    "upper_gamma": sympy.uppergamma,
    "lower_gamma": sympy.lowergamma,
    "ei": sympy.Ei,
    "si": sympy.Si,
    "ci": sympy.Ci,
    "shi": sympy.Shi,
    "chi": sympy.Chi,
    "lambertw": sympy.LambertW,
}
# Arb's own functions that SymPy lacks (DLMF 8.6.10 and 13.4.17).
_INTEGRALS = {
    "gamma_p": "mb(gamma(a + s)*gamma(-s)/gamma(1 - s)*z^(-s), s)/gamma(a)",
    "hyperu": "mb(gamma(s)*rf(a, -s)*rf(a - b + 1, -s)*z^(s - a), s)",
}


class _Refused(ParameterError):
    """A named function's own condition on its arguments fails."""


@guarding
def formula_expr(formula: Formula, values: Mapping[str, Any] | None = None) -> Expr:
    """The formula in SymPy. A parameter that has no value becomes a plain symbol."""
    names = formula.parameters
    given = [without_floats(expression((values or {}).get(name, Symbol(name)), name)) for name in names]
    expr = generically(lambda *stand_ins: translated(formula._tree, dict(zip(names, stand_ins))), *given)
    return _whole(formula._tree, dict(zip(names, given))) if expr.has(S.NaN, S.ComplexInfinity) else expr


def translated(node: Node, values: Values) -> Expr:
    """`values` has an expression for each free name."""
    if node.kind == "name":
        return values[node.text]
    if node.kind == "constant":
        return _CONSTANTS[node.text]
    if node.kind == "number":
        return text.from_tree(node, {})
    if node.kind == "call":
        return _SPECIAL.get(node.text, _named)(node, values)
    parts = [translated(part, values) for part in node.parts]
    if node.kind == "power":
        return _power(node, values, *parts)
    if node.kind in ("negate", "invert"):
        return -parts[0] if node.kind == "negate" else 1 / parts[0]
    if node.kind not in ("sum", "product"):
        raise ParameterError("found a list where a number belongs")
    return Add(*parts) if node.kind == "sum" else Mul(*parts)


def _power(node: Node, values: Values, base: Expr, exponent: Expr) -> Expr:
    """SymPy would try to work out 9**9**9, and (9*x)**9**9 too."""
    constant, size = exponent.as_coeff_Add()[0], base.as_coeff_Mul()[0]
    bits = int(max(abs(size.p), size.q)).bit_length() if size.is_Rational else 1
    stays = base.is_Symbol or base.is_Add or abs(constant) * bits <= _MAX_POWER_BITS
    return base**exponent if stays else _whole(node, values)


def _whole(node: Node, values: Values) -> Expr:
    """For a part that SymPy has no words for."""
    names = list(dict.fromkeys(free_names(node)))
    spare = (f"p{k}" for k in itertools.count(1) if f"p{k}" not in names)
    plain = {name: name if name.isidentifier() else next(spare) for name in names}
    tree = substitute(node, {name: Node("name", new) for name, new in plain.items()})
    return formula_value.of(write(tree, "python"), {new: values[name] for name, new in plain.items()})


def _named(node: Node, values: Values) -> Expr:
    if node.text in _SYMPY:
        parts = arguments_of(CATALOGUE[node.text], node.parts).values()
        given = [translated(part, values) for part in parts]
        long = node.text in _EXPANDING and any(z.is_Rational and abs(z) > MAX_TERMS for z in given)
        return _whole(node, values) if long else _SYMPY[node.text](*given)
    if node.text in POLYNOMIALS and not all(translated(a, values).is_positive for a in node.parts[1:-1]):
        return _whole(node, values)  # its definition may come to 0 / 0
    entries: dict[str, Expr] = {}

    def named(part: Node) -> Node:
        if part.kind == "list":
            return Node("list", parts=tuple(map(named, part.parts)))
        entries[name := f"argument#{len(entries)}"] = translated(part, values)
        return Node("name", name)

    call = Node("call", node.text, tuple(map(named, node.parts)))
    if node.text in _INTEGRALS:
        body: Node | None = filled(_INTEGRALS[node.text], **arguments_of(CATALOGUE[node.text], call.parts))
    else:
        body = define(call)
    if body is None:
        return _whole(node, values)
    if node.text in LAYOUTS:
        return translated(body, entries) if _is_default_contour(node, values) else _whole(node, values)
    return generically(lambda *stand_ins: translated(body, dict(zip(entries, stand_ins))), *entries.values())


def _is_default_contour(node: Node, values: Values) -> bool:
    """Whether a G or H is known to be its integral. Where Delta = 0 and a* < 0, mpmath's may be another."""
    if node.text not in LAYOUTS[:2]:
        return True
    n, rest_a, m, rest_b = (
        Add(*(translated(scale, values) for _, scale in group)) for group in groups_of(node)
    )
    (delta, width), _ = sympy.posify([m + rest_b - n - rest_a, m + n - rest_a - rest_b])
    return bool(delta.is_nonzero or width.is_nonnegative)


def _integral(node: Node, values: Values) -> Expr:
    if any(part.kind == "list" for part in node.parts[1:]):  # continued from given values of its parameters
        return _whole(node, values)
    variables = {part.text: Dummy("s") for part in node.parts[1:]}
    point = [translated(part.parts[0], values) for part in node.parts[1:] if part.kind == "assign"]
    reader, inner = Reader(list(variables.values()), point or None), {**values, **variables}
    try:
        for factor, power in _factors(node.parts[0], 1, set(variables)):
            if factor.kind == "power" and variables.keys() & set(free_names(factor.parts[1])):
                base, exponent = (translated(part, inner) for part in factor.parts)
                if base.has(*reader.s):
                    return _whole(node, values)
                reader.h = lemmas.times_power(reader.h, base, reader.linear(exponent * power, exponent))
            else:
                reader.read(translated(factor, inner), power)
        return to_expr(reader.finish().cancelled())
    except _Refused:
        raise
    except ParameterError:  # a sine or a polygamma, or a line whose place among the poles depends on a symbol
        return _whole(node, values)


def _factors(node: Node, power: int, variables: set[str]) -> Iterator[tuple[Node, int]]:
    """One by one, since SymPy would merge powers without regard to their sheets."""
    if node.kind == "product":
        for part in node.parts:
            yield from _factors(part, power, variables)
    elif node.kind == "invert":
        yield from _factors(node.parts[0], -power, variables)
    elif (
        node.kind == "call"
        and node.text in CATALOGUE
        and variables & set(free_names(node))
        and (body := define(node))
    ):
        yield from _factors(body, power, variables)
    else:
        yield node, power


def _by_sign(node: Node, values: Values) -> Expr:
    """A branch that is undefined is left out unless it is sure to be taken, so symbols are generic."""
    x = translated(node.parts[0], values)
    cases = zip(node.parts[1:], (x.is_negative, x.is_zero, x.is_positive))
    possible = {k: branch for k, (branch, holds) in enumerate(cases) if holds is not False}
    defined = {k: b for k, b in possible.items() if not (b.kind == "call" and b.text == "undefined")}
    if not possible:
        raise _Refused(f"{x} must be real")
    branches = {k: translated(branch, values) for k, branch in (defined or possible).items()}
    if len(set(branches.values())) == 1:
        return next(iter(branches.values()))
    *firsts, last = sorted(branches, key=(2, 0, 1).index)
    return Piecewise(*((branches[k], x > 0 if k == 2 else x < 0) for k in firsts), (branches[last], True))


def _undefined(node: Node, values: Values) -> Expr:
    raise _Refused(node.parts[0].text)


class _WrittenOut:
    """A sum or product that is written out once its limits are numbers: `evalf` would cut a `Sum` short."""

    operation: Any

    def __new__(cls, term: Expr, limits: Any, **options: Any) -> Any:
        index, first, last = limits
        if not (first.is_number and last.is_number):
            return super().__new__(cls, term, limits, **options)  # type: ignore[call-arg]
        if not (first == int(first) and last == int(last) and last - first < MAX_TERMS):
            raise ParameterError(
                f"in SymPy a sum or product needs whole limits, and at most {MAX_TERMS:,} terms"
            )
        return cls.operation(*(term.subs(index, k) for k in range(int(first), int(last) + 1)))


class finite_sum(_WrittenOut, sympy.Sum):
    operation = Add


class finite_product(_WrittenOut, sympy.Product):
    operation = Mul


def _repeated(node: Node, values: Values) -> Expr:
    term, name, *ends = node.parts
    index = Dummy(name.text.partition("#")[0], integer=True)
    kind = finite_sum if node.text == "sum" else finite_product
    limits = (index, *(translated(end, values) for end in ends))
    return kind(folded(translated(term, {**values, name.text: index})), limits)


def _derivative(node: Node, values: Values) -> Expr:
    inner, name, *count = node.parts
    order, stand_in = translated(count[0], values) if count else S.One, Dummy()
    expr = folded(translated(inner, {**values, name.text: stand_in}))
    if not order.is_Integer or (expr := expr.diff(stand_in, order)).has(sympy.Derivative):
        return _whole(node, values)
    return expr.subs(stand_in, values[name.text])


_SPECIAL: dict[str, Callable[[Node, Values], Expr]] = {
    "mb": _integral,
    "by_sign": _by_sign,
    "undefined": _undefined,
    "sum": _repeated,
    "product": _repeated,
    "diff": _derivative,
}
