"""Integrals and transforms of products of H-functions, and the algebra of random variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy import Add, And, Dummy, Expr, Matrix, Mul, S, Symbol, exp, oo
from sympy.logic.boolalg import Boolean

from foxh.errors import ParameterError, UndefinedError
from foxh.symbolic import conditions
from foxh.symbolic.function import to_expr
from foxh.symbolic.integrand import Integrand, expression, normal, sign, support, without_floats
from foxh.symbolic.monomials import Monomial, monomials
from foxh.symbolic.near_poles import guarding


class Conditional(NamedTuple):
    """A value, and a condition on its symbols that is sufficient for it to hold.

    >>> x = Symbol("x", positive=True)
    >>> value, condition = integral(exp(-x), x)
    >>> value, condition
    (1, True)
    """

    value: Expr
    condition: Boolean


@guarding
def integral(f: Any, x: Symbol, lower: Any = 0, upper: Any = oo) -> Conditional:
    """∫ f dx, where f is a sum of products of powers, H-functions and functions that `as_h` knows.

    A limit other than 0 and `oo` must be positive.

    >>> x = Symbol("x", positive=True)
    >>> integral(x**2 * exp(-x), x)
    Conditional(value=2, condition=True)
    """
    f, t = _on_half_line(f, x)
    lower, upper = (oo if end == oo else _value(end, "a limit") for end in (lower, upper))
    if lower == 0 and upper is oo:
        return _integrated(monomials(f, t), S.One)
    if lower != 0 and upper is not oo:
        (whole, first), (part, second) = (integral(f, t, 0, end) for end in (upper, lower))
        return Conditional(whole - part, And(first, second))
    end, side = (upper, S.One) if lower == 0 else (lower, S.NegativeOne)
    if end.is_positive is False:
        raise ParameterError(f"a limit must be 0, oo or positive, not {end}")
    y = end if end.is_positive else Dummy("y", positive=True)
    step = Monomial(Integrand.of([(0, 1)], [(1, 1)], [y**-side]), (side,), S.Zero)
    value, condition = _integrated([term.beside(step) for term in monomials(f, t)], S.One, on_last=True)
    return Conditional(value.xreplace({y: end}), And(condition.xreplace({y: end}), end > 0))


@guarding
def mellin_transform(f: Any, x: Symbol, s: Any) -> Conditional:
    """∫ x^(s - 1) f dx over (0, oo).

    >>> x = Symbol("x", positive=True)
    >>> mellin_transform(exp(-x), x, "s")
    Conditional(value=gamma(s), condition=re(s) > 0)
    """
    return _integrated(monomials(*_on_half_line(f, x)), _value(s, "s"))


@guarding
def laplace_transform(f: Any, x: Symbol, p: Any) -> Conditional:
    """∫ exp(-p x) f dx over (0, oo).

    >>> x = Symbol("x", positive=True)
    >>> laplace_transform(x**2, x, 3).value
    2/27
    """
    f, t = _on_half_line(f, x)
    return _integrated(monomials(f * exp(-_value(p, "p") * t), t), S.One)


@guarding
def inverse_laplace_transform(F: Any, p: Symbol, x: Any) -> Conditional:
    """The function of x > 0 whose Laplace transform is F.

    >>> p = Symbol("p", positive=True)
    >>> inverse_laplace_transform(1 / p**3, p, "x").value
    x**2/2
    """
    F, t = _on_half_line(F, p)
    y, values, needed = Dummy("y", positive=True), [], []
    kernel = Monomial(Integrand.of([(0, 1)], [], [t]), (S.One,), S.Zero)
    for term in monomials(F, t):
        # p^-z is the transform of x^(z - 1) / Gamma(z).
        h = term.h.including(below=[(-term.power, *term.rates)])
        h = h.unfolded().cancelled()
        original = Monomial(h, tuple(-rate for rate in term.rates), -term.power - 1)
        needed.append(_condition(original.beside(kernel), S.One).subs(t, oo))  # any large p will do
        values.append(original.at(y))
    return _checked(Add(*values).subs(y, _value(x, "x")), needed)


@guarding
def product_density(densities: Sequence[Any], x: Symbol) -> Conditional:
    """The density of the product of independent positive variables, whose densities are given in x.

    >>> x = Symbol("x", positive=True)
    >>> product_density([exp(-x), exp(-x)], x).value
    fox_h(((0, 1), (0, 1)), (), x)
    """
    total, *others = _densities(densities)
    needed = []
    for density in others:
        total, condition = _convolved(total, density, x, ratio=False)
        needed.append(condition)
    return Conditional(total, And(*needed))


@guarding
def ratio_density(numerator: Any, denominator: Any, x: Symbol) -> Conditional:
    """The density of the ratio of two independent positive variables, whose densities are given in x.

    >>> x = Symbol("x", positive=True)
    >>> ratio_density(exp(-x), exp(-x), x).value.expand(func=True)
    1/(x**2 + 2*x + 1)
    """
    return _convolved(denominator, numerator, x, ratio=True)


@guarding
def sum_density(densities: Sequence[Any], x: Symbol) -> Conditional:
    """The density of the sum of independent positive variables, whose densities are given in x.

    >>> x = Symbol("x", positive=True)
    >>> sum_density([exp(-x), exp(-x)], x).value.subs(x, 1).evalf(10)  # x exp(-x)
    0.3678794412
    """
    p = Dummy("p", positive=True)
    transforms = []
    for density in _densities(densities):
        # Kept apart from the density's own exponential, exp(-p x) leaves one variable for each term.
        kernel = Monomial(Integrand.of([(0, 1)], [], [p]), (S.One,), S.Zero)
        terms = [term.beside(kernel) for term in monomials(*_on_half_line(density, x))]
        transforms.append(_integrated(terms, S.One, on_last=True))
    value, condition = inverse_laplace_transform(Mul(*(value for value, _ in transforms)), p, x)
    return _checked(value, [condition, *(known.subs(p, oo) for _, known in transforms)])


def distribution(density: Any, x: Symbol) -> Conditional:
    """P(X <= x) for a positive variable with this density in x.

    >>> x = Symbol("x", positive=True)
    >>> distribution(exp(-x), x).value.subs(x, 1).evalf(10)  # 1 - exp(-x)
    0.6321205588
    """
    y = Dummy("y", positive=True)
    value, condition = integral(density, x, 0, y)
    return Conditional(value.subs(y, x), condition.subs(y, x))


def _densities(densities: Any) -> list[Expr]:
    if not isinstance(densities, list | tuple) or not densities:
        raise ParameterError("densities must be a list of expressions, with at least one")
    return [expression(density, "a density") for density in densities]


def _convolved(first: Any, second: Any, x: Symbol, ratio: bool) -> Conditional:
    """∫ f(t) g(x t) t dt for the ratio, or ∫ f(t) g(x / t) dt / t for the product."""
    (f, t), (g, u) = _on_half_line(first, x), _on_half_line(second, x)
    y, side = Dummy("y", positive=True), S.One if ratio else S.NegativeOne
    terms = [a.beside(b) for a in monomials(f, t) for b in monomials(g.subs(u, y * t**side), t)]
    value, condition = _integrated(terms, 1 + side)
    return Conditional(value.subs(y, x), condition.subs(y, x))


def _value(value: Any, name: str) -> Expr:
    return without_floats(expression(value, name))


def _on_half_line(f: Any, x: Symbol) -> tuple[Expr, Symbol]:
    if not isinstance(x, Symbol):
        raise ParameterError(f"the variable must be a SymPy symbol, not {x!r}")
    t = Dummy(x.name, positive=True)
    return _value(f, "the function").subs(x, t), t


def _integrated(terms: list[Monomial], rho: Expr, on_last: bool = False) -> Conditional:
    """∫ t^(rho - 1) of the terms. That sets rates s = rho + power, which takes one variable away."""
    values, needed = [], []
    for term in terms:
        h, rates = term.h, term.rates
        moving = [l for l in range(h.count) if rates[l] != 0]
        if not moving:
            raise UndefinedError("the integral of a power over (0, oo) diverges")
        pivot = moving[-1] if on_last else min(moving, key=lambda l: _entanglement(term, l))
        matrix = Matrix.eye(h.count)
        matrix[pivot, :] = Matrix([[-rate / rates[pivot] for rate in rates]])
        matrix.col_del(pivot)
        offset = [(rho + term.power) / rates[pivot] if l == pivot else S.Zero for l in range(h.count)]
        needed.append(_condition(term, rho))
        result = h.substituted(matrix, offset).times(sign(rates[pivot]) / rates[pivot])
        values.append(to_expr(result.cancelled()))
    return _checked(Add(*values), needed)


def _entanglement(term: Monomial, l: int) -> tuple[int, bool, int]:
    """Least for the variable whose removal leaves the simplest function."""
    rows = sum(l in support(row) for row, _ in term.h.signed_rows())
    return rows, abs(term.rates[l]) != 1, -l


def _condition(term: Monomial, rho: Expr) -> Boolean:
    moving = [l for group in term.h.groups() if any(term.rates[l] != 0 for l in group) for l in group]
    h = term.h.part(moving).cancelled()
    return conditions.convergence(h, [term.rates[l] for l in moving], normal(rho + term.power))


def _checked(value: Expr, needed: Sequence[Boolean]) -> Conditional:
    condition = And(*needed)
    if condition == S.false:
        raise UndefinedError(
            "the conditions of convergence fail: the integral diverges, or no theorem covers it"
        )
    return Conditional(value, condition)
