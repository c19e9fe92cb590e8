"""SymPy's gamma functions, with all their digits beside a pole.

SymPy rounds an argument to the precision that is asked of the value, so gamma(-2 + 1e-20) has no right digit
at 15. In what foxh returns, a function whose argument may come beside a pole is therefore *guarded*: it
belongs to a subclass of the same name, which adds the bits that the rounding takes.
"""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import sympy
from sympy import Add, Basic, Expr, Function, preorder_traversal
from sympy.core.cache import clear_cache

P = ParamSpec("P")
T = TypeVar("T")

_SPARE_BITS = 5  # which SymPy adds itself


def _lost_bits(z: Expr) -> int:
    """By rounding, from the distance of z to the nearest whole number up to 1."""
    if not z.is_number or not cmath.isfinite(rough := complex(z)):
        return 0
    n = min(round(rough.real), 1)
    if abs(rough - n) > (1 + abs(n)) / 2**_SPARE_BITS or not (distance := abs((z - n).evalf(5))).is_positive:
        return 0
    return int(sympy.log((1 + abs(n)) / distance).evalf(5) / math.log(2)) + 1


def _places(call: Expr) -> tuple[Expr, ...]:
    """The rising factorial has its poles in the sum of its arguments."""
    return *call.args, Add(*call.args)


class _Guarded(Function):
    """Equal to SymPy's function, so that the two cancel: `limit` goes wrong on a zero that it cannot see."""

    def __new__(cls, *args: Any, **options: Any) -> Expr:
        return guarded(_PLAIN[cls](*args, **options))

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, _PLAIN[type(self)]) and self.args == other.args

    def __hash__(self) -> int:
        """SymPy's cache may put one of two equal keys for the other. Numbers are kept apart, to be safe."""
        return super().__hash__() if self.free_symbols else hash((type(self), self.args))

    def _eval_evalf(self, prec: int) -> Expr | None:
        return super()._eval_evalf(prec + max(map(_lost_bits, _places(self))))

    def _eval_subs(self, old: Any, new: Any) -> Expr | None:
        return new if self == old else guarded(_PLAIN[type(self)](*self.args)._subs(old, new))

    def fdiff(self, argindex: int = 1) -> Expr:
        return guarded(super().fdiff(argindex))


class gamma(_Guarded, sympy.gamma): ...


class loggamma(_Guarded, sympy.loggamma): ...


class polygamma(_Guarded, sympy.polygamma): ...


class lowergamma(_Guarded, sympy.lowergamma): ...


class zeta(_Guarded, sympy.zeta): ...


class RisingFactorial(_Guarded, sympy.RisingFactorial): ...


_PLAIN = {kind: kind.__bases__[1] for kind in _Guarded.__subclasses__()}
_GUARDED = {theirs: ours for ours, theirs in _PLAIN.items()}
_STEEP_AT_ONE = (sympy.loggamma, sympy.zeta)


def _is_safe(call: Expr, z: Expr) -> bool:
    if z.is_integer or (z.is_positive and not isinstance(call, _STEEP_AT_ONE)):
        return True
    return z.is_number and not z.has(Function) and not _lost_bits(z)  # a function may be dear to evaluate


def guarded(value: T) -> T:
    """An expression, or a named tuple of them, with each function that needs it guarded."""
    if isinstance(value, tuple):
        return type(value)(*map(guarded, value))
    if not isinstance(value, Basic):
        return value
    changes = {
        call: Function.__new__(_GUARDED[type(call)], *map(guarded, call.args), evaluate=False)
        for call in preorder_traversal(value)
        if type(call) in _GUARDED and not all(_is_safe(call, z) for z in _places(call))
    }
    if changes and value not in changes:
        clear_cache()  # it would give back the equal, unguarded sums and products from which this was made
    return value.xreplace(changes)


def guarding(function: Callable[P, T]) -> Callable[P, T]:
    """Marks a function whose result goes to the user."""
    return functools.wraps(function)(lambda *args, **kwargs: guarded(function(*args, **kwargs)))
