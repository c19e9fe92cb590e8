"""SymPy's special functions as H-functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Add, Expr, I, Rational, S, gamma, pi, sqrt

from foxh.symbolic import polar
from foxh.symbolic.function import folded, fox_h
from foxh.symbolic.integrand import expression, without_floats
from foxh.symbolic.named import appell, from_catalogue
from foxh.symbolic.near_poles import guarding

_HALF, _THIRD = S.Half, Rational(1, 3)


def _hyper(upper: Any, lower: Any, z: Expr) -> Expr:
    if polar.plain(z) != z:  # the catalogue takes -z, which must be half a turn back from z
        z = -polar.product([(z, S.One), (sympy.exp_polar(-I * pi), S.One)])
    return from_catalogue("hyper", a=upper, b=lower, z=z)


def _meijer(a: Any, b: Any, z: Expr) -> Expr:
    return from_catalogue("meijer_g", a=a, b=b, z=z)


def _expint(nu: Expr, z: Expr) -> Expr:
    return fox_h([(0, 1), (nu - 1, 1)], [(nu, 1)], z)


def _exponential_integral(z: Expr) -> Expr:
    """DLMF 6.6.1. The two logarithms leave Ei real on the negative axis, as it is in SymPy."""
    if z.is_negative:
        return -_expint(S.One, -z)
    return S.EulerGamma + (sympy.log(z) - sympy.log(1 / z)) / 2 + z * _hyper([1, 1], [2, 2], z)


def _bessel(nu: Expr, z: Expr, side: int) -> Expr:
    """Gamma(nu + 1)^-1 0F1(nu + 1; side z^2 / 4), which is entire."""
    return fox_h([(0, 1)], [(1 + nu, -1)], -side * polar.plain(z) ** 2 / 4)


def _logarithm(z: Expr) -> Expr | None:
    constant = Add(*(term for term in Add.make_args(z) if term.is_positive and term.is_number))
    if constant == 0 or constant == z:
        return None
    return sympy.log(constant) + fox_h([(1, 1), (0, -1), (0, -1)], [(1, -1)], (z - constant) / constant)


def _bessel_y(nu: Expr, z: Expr) -> Expr:
    below = [(-(nu + 1) / 2, _HALF), ((nu + 3) / 2, -_HALF)]
    return fox_h([(nu / 2, _HALF), (-nu / 2, _HALF)], below, z / 2) / 2


_RULES: dict[type, Callable[..., Expr | None]] = {
    sympy.exp: lambda z: fox_h([(0, 1)], [], -z),
    sympy.log: _logarithm,
    sympy.sin: lambda z: sqrt(pi) * z / 2 * _bessel(_HALF, z, -1),
    sympy.cos: lambda z: sqrt(pi) * _bessel(-_HALF, z, -1),
    sympy.sinh: lambda z: sqrt(pi) * z / 2 * _bessel(_HALF, z, 1),
    sympy.cosh: lambda z: sqrt(pi) * _bessel(-_HALF, z, 1),
    sympy.besselj: lambda nu, z: polar.power(z / 2, nu) * _bessel(nu, z, -1),
    sympy.besseli: lambda nu, z: polar.power(z / 2, nu) * _bessel(nu, z, 1),
    sympy.besselk: lambda nu, z: fox_h([(nu / 2, _HALF), (-nu / 2, _HALF)], [], z / 2) / 4,
    sympy.bessely: _bessel_y,
    sympy.airyai: lambda z: (
        fox_h([(0, _THIRD), (_THIRD, _THIRD)], [], z / 9**_THIRD) / (6 * pi * 3 ** (_THIRD / 2))
    ),
    sympy.erf: lambda z: z / sqrt(pi) * fox_h([(0, 1), (_HALF, -1)], [(3 * _HALF, -1)], z**2),
    sympy.erfc: lambda z: fox_h([(0, 1)], [(1, _HALF)], 2 * z),
    sympy.uppergamma: lambda a, z: fox_h([(0, 1), (a, 1)], [(1, 1)], z),
    sympy.lowergamma: lambda a, z: fox_h([(a, 1), (0, -1)], [(1, -1)], z),
    sympy.expint: _expint,
    sympy.Ei: _exponential_integral,
    sympy.atan: lambda z: z * _hyper([_HALF, 1], [3 * _HALF], -(z**2)),  # DLMF 15.4.3
    sympy.hyper: _hyper,
    sympy.meijerg: _meijer,
    sympy.appellf1: lambda a, b1, b2, c, x, y: appell(1, a, [b1, b2], c, x, y),
}


def converted(function: Expr) -> Expr | None:
    """One of SymPy's functions through H-functions, if it is known."""
    rule = next((_RULES[kind] for kind in type(function).__mro__ if kind in _RULES), None)
    return None if rule is None else rule(*without_floats(sympy.Tuple(*function.args)))


@guarding
def as_h(expr: Any, *x: Expr) -> Expr:
    """`expr` with its special functions and binomials of the symbols x, or of any symbol, as H-functions.

    >>> from sympy import Symbol, exp
    >>> as_h(exp(-Symbol("x")))
    fox_h(((0, 1),), (), x)
    """
    expr = expression(expr)
    variables = set(x) or expr.free_symbols

    def visit(part: Expr) -> Expr:
        if variables and not part.free_symbols & variables:
            return part
        if part.is_Pow and part.base.is_Add and not (part.exp.is_integer and part.exp.is_nonnegative):
            return _binomial(part, variables)
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(visit, part.args))
        result = converted(part)
        return part if result is None else result

    return folded(visit(expr))


def _binomial(power: Expr, variables: set[Expr]) -> Expr:
    """(c + y1 + ... + yn)^-a, which has one variable for each y, if c is positive."""
    base, a = without_floats(power.base), -without_floats(power.exp)
    constant, rest = base.as_independent(*variables, as_Add=True)
    if not constant.is_positive or rest == 0:
        return power
    terms = Add.make_args(rest)
    units = [(0, *(int(k == l) for k in range(len(terms)))) for l in range(len(terms))]
    return (
        constant**-a / gamma(a) * fox_h([*units, (a, *[-1] * len(terms))], [], *(y / constant for y in terms))
    )
