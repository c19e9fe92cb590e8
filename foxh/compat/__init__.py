"""Drop-ins: mpmath's `meijerg` and `foxh`, and `compMultiFoxH` of Alhennawi and others."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath
from flint import arb, fmpq

from foxh import exact
from foxh.budget import Budget
from foxh.compat import errors
from foxh.compat.multivariate import compMultiFoxH, compMultiFoxHIntegrand
from foxh.compat.problem import Value
from foxh.compat.routes import InfiniteLimit, mpmath_value
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.isolation import isolated
from foxh.notation import layouts
from foxh.numbers import binary
from foxh.numbers.balls import Ball, to_mpmath

__all__ = ["compMultiFoxH", "compMultiFoxHIntegrand", "foxh", "meijerg"]

_GUARD_DIGITS = 3  # beyond mp.dps, so that the last bit is nearly always the correctly rounded one
_ZERO_SEARCH = Budget(seconds=2)  # for the digits of a value that `zeroprec` allows to be zero


def meijerg(a_s: Any, b_s: Any, z: Any, r: Any = 1, series: int | None = None, **kwargs: Any) -> Any:
    """Meijer's G with z^(-s/r), as `mpmath.meijerg` defines it, at mpmath's precision.

    Of mpmath's options only `zeroprec` acts: a value below 2^-zeroprec whose digits are not found is 0.

    >>> print(meijerg([[], []], [[0], []], 3))
    0.0497870683678639
    """
    a, b = (
        [[(value, 1) for value in layouts.items(group, f"{name}[{i}]")] for i, group in enumerate(side)]
        for name, side in (("a", layouts.items(a_s, "a", 2)), ("b", layouts.items(b_s, "b", 2)))
    )
    return foxh(a, b, z, r, series, **kwargs)


@isolated
@exact.may_presume
def foxh(aA_s: Any, bB_s: Any, z: Any, r: Any = 1, series: int | None = None, **kwargs: Any) -> Any:
    """Fox's H with z^(-s/r), as `mpmath.foxh` defines it. A scale is any positive real, or (num, den).

    >>> print(foxh([[], []], [[(0, (1, 2))], []], 2))
    0.0366312777774684
    """
    a, b = _pairs(aA_s, "a"), _pairs(bB_s, "b")
    above, below = layouts.univariate(a, b)
    r = _number(r, "r")
    if isinstance(z, float | complex | mpmath.mpf | mpmath.mpc) and mpmath.isnan(z):
        return mpmath.mpf("nan")
    infinite = isinstance(z, float | mpmath.mpf) and z == mpmath.inf
    point, r = (fmpq(0), -r) if infinite else (_number(z, "z"), r)
    digits = mpmath.mp.dps + 1 + _GUARD_DIGITS
    value = partial(mpmath_value, above, below, point, digits, r=r, series=series)
    zeroprec = kwargs.get("zeroprec")
    try:
        ball = value().ball if zeroprec is None else _value_or_zero(value, int(zeroprec))
    except InfiniteLimit as limit:
        return limit.sign * mpmath.inf
    except UndefinedError as error:
        raise errors.UndefinedError(str(error)) from None
    except AccuracyError as error:
        advice = "; if the value may be zero, pass zeroprec=N" * (zeroprec is None)
        raise errors.AccuracyError(f"{error}{advice}", error.best) from None
    given = [z, *(pair[0] for side in (aA_s, bB_s) for group in side for pair in group)]
    return _rounded(ball, any(isinstance(entry, complex | mpmath.mpc) for entry in given))


def _value_or_zero(value: Callable[..., Value], zeroprec: int) -> Ball:
    """All digits of the value; or zero, if it is below 2^-zeroprec and a short search finds no digit."""
    rough = value(atol=_number(mpmath.ldexp(1, -zeroprec - 1), "zeroprec")).ball
    if rough.rel_accuracy_bits() > mpmath.mp.prec + _GUARD_DIGITS:
        return rough
    if not rough.contains(0):
        return value().ball
    try:
        return value(budget=_ZERO_SEARCH).ball
    except AccuracyError:
        return arb(0)


def _number(value: Any, name: str) -> Exact:
    if isinstance(value, bool):
        value = int(value)
    elif terms := binary.mpq_terms(value):
        value = fmpq(*terms)
    elif hasattr(value, "_mpmath_"):  # a foreign type
        value = mpmath.mpmathify(value._mpmath_(2 * mpmath.mp.prec, "n"))
    elif binary.is_mpf(value) and hasattr(value, "func") and callable(value) and value is not mpmath.pi:
        value = value(prec=2 * mpmath.mp.prec)  # a constant such as mpmath.euler
    return exact.number(value, name)


def _pairs(groups: Any, name: str) -> list[list[tuple[Exact, Exact]]]:
    result: list[list[tuple[Exact, Exact]]] = [[], []]
    for i, group in enumerate(layouts.items(groups, name, 2)):
        for j, pair in enumerate(layouts.items(group, f"{name}[{i}]")):
            place = f"{name}[{i}][{j}]"
            constant, scale = layouts.items(pair, place, 2)
            ratio = layouts.items(scale, place, 2) if layouts.is_sequence(scale) else (scale, 1)
            top, bottom = (exact.real_number(_number(part, place), place) for part in ratio)
            if exact.sign(top) * exact.sign(bottom) <= 0:
                raise ParameterError(f"{place}: the scale must be positive")
            result[i].append((_number(constant, place), top / bottom))
    return result


def _rounded(value: Ball, complex_input: bool) -> Any:
    """At mpmath's precision. A part that is lost in the error of the whole is zero."""
    real, imag = (
        mpmath.mpf(0) if part.contains(0) else +to_mpmath(part) for part in (value.real, value.imag)
    )
    return mpmath.mpc(real, imag) if imag or (real and complex_input) else real
