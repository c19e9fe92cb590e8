"""The leading terms of a whole expression, in which those of its H-functions may cancel."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import mpmath
import sympy
from sympy import Add, Dummy, Expr, Float, Mul, S, Symbol, exp, log

from foxh.errors import FoxHError, ParameterError
from foxh.symbolic.conversion import as_h
from foxh.symbolic.function import fox_h
from foxh.symbolic.integrand import expression
from foxh.symbolic.near_poles import guarded
from foxh.symbolic.series import leading_term

_TERMS = (1, 2, 4, 8, 16, 32)  # of each H-function, tried in turn
_MOST_BINOMIAL = 4  # terms of the series for a denominator or a root
# A coefficient counts as zero if its terms, taken to the first number of digits, cancel to the second.
_DIGITS, _CANCELLED = 120, 100
_SMALL = Dummy("u", positive=True)


@dataclass(frozen=True)
class Asymptote:
    """`terms` is in the variable `axis`. They go like `power` of it, or of its linear value if in `decibels`.

    The power is None for an exponential. They may have a logarithm or an oscillation as a factor.
    """

    terms: Expr
    axis: Symbol
    decibels: bool
    power: Expr | None

    def at(self, place: str, digits: int) -> Any:
        """An mpmath number; NaN where the terms are infinite."""
        value = self.terms.subs(self.axis, expression(place)).evalf(digits + 3)
        return value._to_mpmath(4 * digits + 20) if value.is_finite else mpmath.nan

    def __str__(self) -> str:
        shown = self.terms.replace(
            lambda part: part.is_Float,
            lambda part: sympy.Integer(1) if abs(part - 1) < 1e-20 else Float(part, 6),
        )
        text = str(sympy.sstr(shown, full_prec=False)).replace("**", "^")
        if self.power is None:
            return f"no exponent, since it is not like a power: {text}"
        exponent = (
            self.power if self.power.is_Rational and self.power.q < 100 else f"{float(self.power):.12g}"
        )
        order = f" (diversity order {str(exponent).lstrip('-')})" * bool(self.decibels and self.power < 0)
        return f"exponent {exponent}{order}: {text}"


def asymptote(expr: Expr, name: str, rising: bool, decibels: bool) -> Asymptote:
    """As the symbol of that name tends to infinity if `rising`; else to 0, or to -infinity in decibels."""
    axis, side = Symbol(name), -1 if rising else 1
    decibels = decibels or any(p.base == 10 and p.exp.has(axis) for p in expr.atoms(sympy.Pow))
    far = side * 10 * log(_SMALL) / log(10) if decibels else _SMALL**side
    try:
        terms, power = _dominant(_with_powers(expr.subs(axis, far)))
    except FoxHError as refusal:
        raise ParameterError(str(refusal).replace(str(_SMALL), name)) from None
    axis = Symbol(name, real=True)  # so that powers of 10 merge
    terms = terms.subs(log(_SMALL), side * (axis * log(10).evalf(_DIGITS) / 10 if decibels else log(axis)))
    terms = terms.subs(_SMALL, sympy.Pow(10, side * axis / 10) if decibels else axis**side)
    return Asymptote(terms, axis, decibels, None if power is None else side * power)


def _with_powers(expr: Expr) -> Expr:
    """With 10^(k log u / log 10) as u^k, and all that is no power of u as H-functions."""

    def power(part: Expr) -> Expr:
        base, exponent = part.as_base_exp()
        return exp(sympy.expand(exponent * log(base)))

    expr = expr.replace(lambda p: (p.is_Pow or isinstance(p, exp)) and p.exp.has(log(_SMALL)), power)
    return _as_h(expr.replace(exp, lambda z: Mul(*map(exp, Add.make_args(sympy.expand(z))))))


def _as_h(expr: Expr) -> Expr:
    """A denominator or a radicand that holds functions stays one."""
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(_as_h, expr.args))
    if expr.is_Pow and expr.exp.is_number and expr.base.atoms(sympy.Function):
        return _as_h(expr.base) ** expr.exp
    return as_h(expr, _SMALL)


def _dominant(expr: Expr) -> tuple[Expr, Expr | None]:
    """The leading terms as _SMALL tends to 0, and their power."""
    if expr.is_Mul and any(map(_is_quotient, expr.args)):  # no cancellation reaches across a product
        terms, powers = zip(*map(_dominant, expr.args))
        product = sympy.powsimp(Mul(*terms))
        if None in powers and not _exponent(product) and not (rate := _rate(product)).has(_SMALL):
            return product, rate  # the exponentials have cancelled
        return product, None if None in powers else Add(*powers)
    if _is_quotient(expr):
        terms, power = _dominant(expr.base)
        _require_sign(terms, expr.exp)
        return sympy.expand_power_base(terms**expr.exp), None if power is None else power * expr.exp
    functions = [h for h in expr.atoms(fox_h) if h.has(_SMALL)]
    for count in _TERMS:
        truncated = expr.xreplace({h: _truncated(h, count) for h in functions})
        groups = _by_order(
            truncated.replace(_is_quotient, partial(_binomial, count=min(count, _MOST_BINOMIAL)))
        )
        if not groups:
            break
        lead = min(groups)
        if not _marks(groups[lead]):
            return groups[lead], None if lead[0] else lead[1]
    raise ParameterError("the leading terms of its parts cancel")


def _rate(product: Expr) -> Expr:
    return sympy.cancel(_SMALL * product.diff(_SMALL) / product)


def _is_quotient(part: Expr) -> bool:
    """Or a root: a power of a function that cannot be multiplied out."""
    if not (part.is_Pow and part.exp.is_number and part.exp.is_real and part.base.has(_SMALL)):
        return False
    return part.base != _SMALL and not (part.exp.is_Integer and part.exp > 0)


def _require_sign(terms: Expr, exponent: Expr) -> None:
    """Far out, a denominator must not pass through zero, nor a radicand be on the cut."""
    if terms.has(sympy.cos, sympy.sin) or any(not f.exp.is_real for f in terms.atoms(sympy.Pow, exp)):
        raise ParameterError("a denominator or a radicand oscillates")
    if not exponent.is_Integer and not terms.subs(_SMALL, sympy.Rational(1, 10**1000)).evalf().is_positive:
        raise ParameterError("a radicand is not positive far out")


def _binomial(part: Expr, count: int) -> Expr:
    """(lead + rest)^p, as the first terms of the binomial series and a marked one for the others."""
    groups = _by_order(part.base)
    lead = groups.pop(min(groups)) if groups else S.Zero
    if lead == 0 or lead.is_Add or lead.has(log) or _marks(lead):
        raise ParameterError("a denominator or a radicand in a sum does not go like a plain power")
    _require_sign(lead, part.exp)
    ratio = sympy.expand(Add(*groups.values()) / lead)
    first = Add(*(sympy.binomial(part.exp, k) * ratio**k for k in range(count)))
    return sympy.expand_power_base(lead**part.exp) * (first + Dummy("mark") * ratio**count)


def _truncated(h: fox_h, count: int) -> Expr:
    """The first terms, and one that is at least as large as the rest. A mark of its own keeps that apart."""
    several = len(h.x) > 1
    first = leading_term(h, _SMALL, 0, 1 if several else count)
    further = S.Zero if several else sympy.expand(leading_term(h, _SMALL, 0, count + 1) - first)
    if further == 0 or first.has(exp, sympy.cos):  # nothing is known of the rest but that it is smaller
        further += first * _SMALL ** sympy.Rational(1, 10**9)
    return first + Dummy("mark") * further


def _marks(expr: Expr) -> set[Expr]:
    return set(expr.free_symbols) - {_SMALL}


def _by_order(expr: Expr) -> dict[tuple[int, Expr], Expr]:
    """The terms that do not cancel, by their exponential (-1 if it grows, 1 if it decays) and their power."""
    coefficients: dict[tuple[Expr, Expr], list[Expr]] = defaultdict(list)
    for term in filter(None, Add.make_args(sympy.expand(expr))):
        constant, rest = term.as_independent(*term.free_symbols, _SMALL, as_Add=False)
        power, others = S.Zero, []
        for factor in Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            if base == _SMALL and exponent.is_number:
                power += exponent
            elif base in (*_marks(term), log(_SMALL), S.Exp1, 1) or isinstance(factor, sympy.cos | sympy.sin):
                others.append(factor)
            else:
                raise ParameterError("it is not a sum of products of powers and H-functions of powers")
        coefficients[power, Mul(*others)].append(guarded(constant).evalf(_DIGITS))
    groups: dict[tuple[int, Expr], Expr] = defaultdict(lambda: S.Zero)
    for (power, others), parts in coefficients.items():
        total = Add(*parts).expand()
        if not total.is_finite:
            raise ParameterError("a coefficient of its leading terms is infinite")
        if _marks(others) or abs(total) * 10**_CANCELLED > max(map(abs, parts)):
            size = S.One if _marks(others) else total
            groups[_exponential(others), sympy.re(power)] += size * _SMALL**power * others
    kind = min((kind for kind, _ in groups), default=0)
    rivals = {
        _exponent(term)
        for order, terms in groups.items()
        if order[0] == kind
        for term in Add.make_args(terms)
    }
    if kind and len(rivals) > 1:
        raise ParameterError("it has several exponential terms")
    return groups


def _exponent(product: Expr) -> Expr:
    return Add(
        *(factor.exp for factor in Mul.make_args(product) if isinstance(factor, exp) and factor.has(_SMALL))
    )


def _exponential(product: Expr) -> int:
    rate = sympy.limit(sympy.re(_exponent(product)), _SMALL, 0) if _exponent(product) != 0 else S.Zero
    return -1 if rate is S.Infinity else 1 if rate is S.NegativeInfinity else 0
