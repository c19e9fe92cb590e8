"""The named functions that SymPy lacks, as H-functions. The formulas' catalogue defines them."""

from __future__ import annotations

from typing import Any

from sympy import Expr

from foxh.errors import ParameterError
from foxh.notation import layouts
from foxh.symbolic.formulas import translated
from foxh.symbolic.integrand import expression, without_floats
from foxh.symbolic.near_poles import guarding
from foxh.text.syntax import Node

# For each of a, b and c: whether every variable has its own.
_LAURICELLA = {
    "A": (False, True, True),
    "B": (True, True, False),
    "C": (False, False, True),
    "D": (False, True, False),
}


@guarding
def from_catalogue(function: str, **arguments: Any) -> Expr:
    """The function at these arguments, in the catalogue's order. Each is an expression or a list."""
    values: dict[str, Expr] = {}

    def node(value: Any, name: str) -> Node:
        if layouts.is_sequence(value):
            return Node("list", parts=tuple(node(entry, f"{name}[{j}]") for j, entry in enumerate(value)))
        values[name] = without_floats(expression(value, name))
        return Node("name", name)

    return translated(
        Node("call", function, tuple(node(value, name) for name, value in arguments.items())), values
    )


def fox_wright(upper: Any, lower: Any, z: Any) -> Expr:
    """sum_k prod Gamma(a + A k) / prod Gamma(b + B k) z^k / k!, for lists of pairs (a, A) and (b, B).

    >>> fox_wright([(1, 1)], [(2, "1/2")], "z")
    fox_h(((0, 1), (1, -1)), ((2, -1/2),), -z)
    """
    return from_catalogue("fox_wright", upper=upper, lower=lower, z=z)


def mittag_leffler(alpha: Any, beta: Any, z: Any, gamma: Any = 1) -> Expr:
    """E_{alpha,beta}(z) = sum_k z^k / Gamma(alpha k + beta), for alpha > 0; with `gamma`, Prabhakar's.

    >>> mittag_leffler(2, 1, -1).evalf(20)  # cos(1)
    0.54030230586813971740
    """
    return from_catalogue("mittag_leffler", alpha=alpha, beta=beta, z=z, gamma=gamma)


def wright(lam: Any, mu: Any, z: Any) -> Expr:
    """W_{lam,mu}(z) = sum_k z^k / (k! Gamma(lam k + mu)), for lam > -1.

    >>> wright(1, 1, -1).evalf(20)  # besselj(0, 2)
    0.22389077914123566805
    """
    return from_catalogue("wright", lam=lam, mu=mu, z=z)


def stable_density(alpha: Any, beta: Any, x: Any) -> Expr:
    """The density with characteristic function exp(-|t|^alpha (1 - i beta sign(t) tan(pi alpha / 2))).

    0 < alpha <= 2 and -1 <= beta <= 1. At alpha = 1 it is an H-function only for beta = 0.

    >>> stable_density(1, 0, 1).evalf(20)  # Cauchy's: 1 / (2 pi)
    0.15915494309189533577
    """
    return from_catalogue("stable_density", alpha=alpha, beta=beta, x=x)


def lauricella(kind: str, a: Any, b: Any, c: Any, z: Any) -> Expr:
    """F_A(a; b[]; c[]), F_B(a[]; b[]; c), F_C(a; b; c[]) or F_D(a; b[]; c) at the list z.

    >>> lauricella("D", -1, [1, 2, 3], 6, ["x", "y", "z"])
    -x/6 - y/3 - z/2 + 1
    """
    if kind not in _LAURICELLA:
        raise ParameterError(f"kind must be one of {', '.join(_LAURICELLA)}, not {kind!r}")
    z = layouts.items(z, "z")
    given = zip({"a": a, "b": b, "c": c}.items(), _LAURICELLA[kind])
    listed = {name: layouts.items(value, name, len(z)) if own else value for (name, value), own in given}
    return from_catalogue(f"lauricella_{kind.lower()}", **listed, z=z)


def appell(kind: int, a: Any, b: Any, c: Any, x: Any, y: Any) -> Expr:
    """F1(a; b[2]; c), F2(a; b[2]; c[2]), F3(a[2]; b[2]; c) or F4(a; b; c[2]) at (x, y).

    >>> appell(1, "a", [1, 1], 4, "1/2", "1/3").subs("a", -2)
    229/360
    """
    if kind not in (1, 2, 3, 4):
        raise ParameterError(f"kind must be 1, 2, 3 or 4, not {kind!r}")
    return lauricella("DABC"[kind - 1], a, b, c, [x, y])
