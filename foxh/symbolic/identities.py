"""Identities. Each returns an equal expression, with the rule applied to every H-function in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr, Matrix, Mul, S, diag

from foxh.errors import ParameterError
from foxh.notation import layouts
from foxh.symbolic import lemmas
from foxh.symbolic.function import each, fox_h, to_expr
from foxh.symbolic.integrand import Integrand, expression, normal, without_floats
from foxh.symbolic.near_poles import guarding


def cancel_factors(expr: Any) -> Expr:
    """Drop the gamma factors that stand both above and below.

    >>> cancel_factors(fox_h([(0, 1), (2, -1)], [(2, -1)], "x"))
    fox_h(((0, 1),), (), x)
    """
    return each(expr, lambda h: to_expr(h.cancelled()))


def shift(expr: Any, offset: Any) -> Expr:
    """Put s + offset for s: one offset for all variables, or a list.

    >>> shift(fox_h([(2, 1)], [], "x"), -2)
    x**2*fox_h(((0, 1),), (), x)
    """
    return each(expr, lambda h: to_expr(h.substituted(Matrix.eye(h.count), _for_each(offset, h, "offset"))))


def scale(expr: Any, factor: Any) -> Expr:
    """Put factor s for s, which raises x to that power: one real factor for all variables, or a list.

    >>> scale(fox_h([(0, "1/2")], [], 3), 2)
    2*fox_h(((0, 1),), (), 9)
    """
    return each(expr, lambda h: _changed(h, diag(*_for_each(factor, h, "factor"))))


def invert(expr: Any, variables: Sequence[int] | None = None) -> Expr:
    """Put -s for s, and so 1/x for x, in the variables listed from 0, or in all.

    >>> invert(fox_h([(0, 1)], [], 3))
    fox_h(((0, -1),), (), 1/3)
    """

    def rule(h: Integrand) -> Expr:
        chosen = range(h.count) if variables is None else _indices(variables, h.count, "variables")
        return _changed(h, diag(*(-1 if l in chosen else 1 for l in range(h.count))))

    return each(expr, rule)


def change_variables(expr: Any, matrix: Any) -> Expr:
    """Put `matrix` times s for s. The matrix is real and invertible.

    >>> change_variables(fox_h([(0, 1, 1), (0, 0, 1)], [], 2, 6), [[1, -1], [0, 1]])
    fox_h(((0, 1, 0), (0, 0, 1)), (), 2, 3)
    """

    def rule(h: Integrand) -> Expr:
        rows = layouts.items(matrix.tolist() if hasattr(matrix, "tolist") else matrix, "matrix", h.count)
        return _changed(h, Matrix([_for_each(layouts.items(row, "a row"), h, "a row") for row in rows]))

    return each(expr, rule)


def _changed(h: Integrand, matrix: Matrix) -> Expr:
    if not all(entry.is_real for entry in matrix):
        raise ParameterError("a change of variables must be real; declare its symbols with real=True")
    determinant = normal(matrix.det())
    if determinant.is_zero:
        raise ParameterError("a change of variables must be invertible")
    return to_expr(h.substituted(matrix, [S.Zero] * h.count).times(abs(determinant)))


def split(expr: Any) -> Expr:
    """Write a function whose variables fall into independent groups as a product.

    >>> split(fox_h([(0, 1, 0), (0, 0, 1)], [], "x", "y"))
    fox_h(((0, 1),), (), x)*fox_h(((0, 1),), (), y)
    """
    return each(expr, lambda h: h.factor * Mul(*(to_expr(h.part(group)) for group in h.groups())))


@guarding
def combine(expr: Any) -> Expr:
    """Write each product of H-functions as one function of all their variables. It undoes `split`.

    >>> combine(fox_h([(0, 1)], [], "x") ** 2)
    fox_h(((0, 1, 0), (0, 0, 1)), (), x, x)
    """

    def rule(product: Expr) -> Expr:
        total = Integrand()
        for factor in Mul.make_args(product):
            base, power = factor.as_base_exp()
            if isinstance(base, fox_h) and power.is_Integer and power > 0:
                for _ in range(power):
                    total = total.beside(base._integrand())
            else:
                total = total.times(factor)
        return to_expr(total)

    return expression(expr).replace(lambda part: (part.is_Mul or part.is_Pow) and part.has(fox_h), rule)


def gauss_multiplication(expr: Any, n: int, above: Sequence[int] = (), below: Sequence[int] = ()) -> Expr:
    """Split each listed gamma factor, counted from 0, into n factors with an n-th of its scales.

    >>> gauss_multiplication(fox_h([(0, 2)], [], "x"), 2, above=[0])
    fox_h(((0, 1), (1/2, 1)), (), x/4)/(2*sqrt(pi))
    """
    count = expression(n, "n")
    if not (count.is_Integer and 0 < count <= lemmas.MAX_ORDER):
        raise ParameterError(f"n must be a whole number from 1 to {lemmas.MAX_ORDER:,}, not {n}")

    def rule(h: Integrand) -> Expr:
        counts = []
        for side, listed, name in ((h.above, above, "above"), (h.below, below, "below")):
            chosen = _indices(listed, len(side), name)
            counts += [int(count) if j in chosen else 1 for j in range(len(side))]
        return to_expr(lemmas.gauss(h, counts))

    return each(expr, rule)


def barnes(expr: Any) -> Expr:
    """Integrate out each variable to which Barnes's first or second lemma applies. Its argument must be 1.

    >>> barnes(fox_h([(1, 1), (1, 1), (1, -1), (1, -1)], [], 1))
    1/6
    """
    return each(expr, lambda h: to_expr(lemmas.integrated(h, lemmas.BARNES)))


def _for_each(values: Any, h: Integrand, name: str) -> list[Expr]:
    listed = layouts.items(values, name, h.count) if layouts.is_sequence(values) else [values] * h.count
    return [without_floats(expression(value, name)) for value in listed]


def _indices(values: Any, count: int, name: str) -> list[int]:
    listed = list(values) if layouts.is_sequence(values) else [values]
    if not all(index in range(count) for index in listed):
        raise ParameterError(f"{name} must list places from 0 to {count - 1}, not {values}")
    return listed
