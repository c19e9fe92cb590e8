"""Users' numbers, of any type, as exact ones."""

from __future__ import annotations

import contextlib
import copyreg
import math
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import mpmath
import numpy as np
from flint import acb, arb, fmpq, fmpz

from foxh.errors import ParameterError
from foxh.exact import algebra, functions
from foxh.exact.algebra import MAX_BITS, Exact, Irrational
from foxh.exact.atoms import size_in_bits
from foxh.exact.presumption import Undecided
from foxh.numbers import binary
from foxh.text import syntax

_I = algebra.constant("I")
CONSTANTS = {name: algebra.constant("pi") for name in ("pi", "Pi", "π")}
CONSTANTS |= {"E": algebra.constant("E"), "I": _I}
_FUNCTION_ALIASES = {"ln": "log", "γ": "gamma"}
_RANGE = "is beyond the range 1e-100000 to 1e100000, or has over 100,000 digits"
_FRACTION = re.compile(r"(-?[0-9]{1,99})(?:/([1-9][0-9]{0,99})|\.([0-9]{1,99}))?")
_COMMON = {0: algebra.ZERO, 1: algebra.ONE}  # as the same objects, which spares later arithmetic
_NOT_FINITE = ("nan", "inf", "infinity", "oo", "zoo")


def number(value: Any, name: str = "number") -> Exact:
    """`value` as an exact number. `name` is the entry to blame if it is not one."""
    try:
        result = _read(value)
        return result if type(result) is fmpq and result.height_bits() <= MAX_BITS else _checked(result)
    except ParameterError as error:
        raise ParameterError(f"{name}: {error}") from None


# Stored pickles name this module and `number`, so neither may move.
copyreg.pickle(Irrational, lambda value: (cast(Any, number), (str(value),)))


def real_number(value: Any, name: str = "number") -> Exact:
    result = number(value, name)
    if type(result) is fmpq:
        return result
    if not algebra.is_real(result):
        raise ParameterError(f"{name} must be real, not {str(result)[:60]}")
    return algebra.real(result)


def rationals(values: Iterable[Any]) -> tuple[fmpq, ...]:
    """As `number` for each, if all are of the commonest types and within the limits; else nothing."""
    found = []
    for value in values:
        kind = type(value)
        if kind is Fraction or kind is int or (kind is float and math.isfinite(value)):
            p, q = value.as_integer_ratio()
            if q == 1 and p in _COMMON:
                found.append(_COMMON[p])
                continue
            value = fmpq(p, q)
        elif kind is not fmpq:
            return ()
        if value.height_bits() > MAX_BITS:
            return ()
        found.append(value)
    return tuple(found)


def plain(value: Exact) -> Fraction | Irrational:
    """The form shown to users, who know Fraction and not fmpq."""
    return value if isinstance(value, Irrational) else Fraction(int(value.p), int(value.q))


def _checked(value: Exact) -> Exact:
    if size_in_bits(value) > MAX_BITS:
        raise ParameterError(f"the number {_RANGE}")
    if not isinstance(value, Irrational) or algebra.has_unique_form(value):
        return value
    with contextlib.suppress(Undecided):  # it is then kept as it is, and asked about again where it is used
        return fmpq(0) if algebra.is_zero(value) else value
    return value


def _read(value: Any) -> Exact:
    kind = type(value)
    if kind is int:
        return fmpq(value)
    if kind is Fraction:
        return fmpq(*value.as_integer_ratio())
    if isinstance(value, str):
        if plain_fraction := _FRACTION.fullmatch(value):  # most text is this simple
            whole, under, decimals = plain_fraction.groups("")
            return fmpq(int(whole + decimals), int(under) if under else 10 ** len(decimals))
        return evaluate_tree(syntax.parse(value), {})
    if isinstance(value, (fmpq, Irrational)):
        return value
    if isinstance(value, (float, np.floating)):
        if not (math.isfinite(value) or np.isfinite(value)):  # a long double can exceed all doubles
            raise ParameterError(f"must be finite, not {value}")
        return fmpq(*value.as_integer_ratio())
    if isinstance(value, (bool, np.bool_)):
        raise ParameterError(f"expected a number, not {value}")
    if isinstance(value, (int, fmpz)):
        return fmpq(value)
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise ParameterError(f"must be finite, not {value}")
        return _read(str(value))
    sympy = sys.modules.get("sympy")
    if sympy is not None and isinstance(value, sympy.Basic):
        return _from_sympy(value, sympy)
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, arb):
        if not (value.is_exact() and value.is_finite()):
            raise ParameterError("a ball must be finite and have radius zero")
        return _binary(*map(int, value.man_exp()))
    if isinstance(value, complex | np.complexfloating | acb) or binary.is_mpc(value):
        return _read(value.real) + _read(value.imag) * _I
    if binary.is_mpf(value):
        return _from_mpmath(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _read(value[()])
    raise ParameterError(f"expected a number, not {type(value).__name__}")


def _binary(mantissa: int, exponent: int) -> Exact:
    if abs(exponent) > MAX_BITS:
        raise ParameterError(f"the number {_RANGE}")
    return fmpq(mantissa) * fmpq(2) ** exponent


def _from_mpmath(value: Any) -> Exact:
    if hasattr(value, "func") and hasattr(value, "context"):
        # A constant such as mpmath.pi would take on the caller's precision.
        known = {"pi": "pi", "e": "E", "phi": "(1+sqrt(5))/2", "ln2": "log(2)", "ln10": "log(10)"}
        for attribute, text in known.items():
            if value is getattr(value.context, attribute):
                return _read(text)
        raise ParameterError(f"mpmath's constant {value.name!r} has no exact value; give mpf(...) of it")
    if not mpmath.isfinite(number := mpmath.mpmathify(value)):
        raise ParameterError(f"must be finite, not {value}")
    return _binary(*binary.man_exp(number))


def _from_sympy(value: Any, sympy: Any, depth: int = 0) -> Exact:
    if depth > syntax.MAX_DEPTH:
        raise ParameterError(f"nested more than {syntax.MAX_DEPTH} deep")
    if value.is_Rational:
        return fmpq(int(value.p), int(value.q))
    if value.is_Float:
        return _from_mpmath(value)
    for text, constant in (
        ("pi", sympy.pi),
        ("E", sympy.E),
        ("I", sympy.I),
        ("1/2+sqrt(5)/2", sympy.S.GoldenRatio),
    ):
        if value is constant:
            return _read(text)
    function = type(value).__name__
    if not (value.is_Add or value.is_Mul or value.is_Pow or function in functions.FUNCTIONS):
        raise ParameterError(f"{syntax.excerpt(str(value))} is not a finite number in elementary terms")
    parts = [_checked(_from_sympy(part, sympy, depth + 1)) for part in value.args]
    if value.is_Add or value.is_Mul:
        return sum(parts, fmpq(0)) if value.is_Add else math.prod(parts, start=fmpq(1))
    return functions.power(*parts) if value.is_Pow else functions.call(function, parts[0])


def _literal(text: str) -> Exact:
    if text[-1] in "jJi":
        return _literal(text[:-1]) * _I
    digits, _, exponent = text.lower().partition("e")
    whole, _, fraction = digits.partition(".")
    if len(exponent) > 12 or abs(int(exponent or 0)) > MAX_BITS * math.log10(2):
        raise ParameterError(f"{syntax.excerpt(text)} {_RANGE}")
    # fmpz reads any length of digits; int stops at 4,300.
    return fmpq(fmpz(whole + fraction)) * fmpq(10) ** (int(exponent or 0) - len(fraction))


def function_name(node: syntax.Node) -> str:
    """The standard name of the function that a "call" node calls."""
    name = _FUNCTION_ALIASES.get(node.text.lower(), node.text.lower())
    if name not in functions.FUNCTIONS:
        raise ParameterError(
            f"unknown function {syntax.excerpt(node.text)}; known are {', '.join(functions.FUNCTIONS)}"
        )
    return name


def evaluate_tree(node: syntax.Node, names: Mapping[str, Exact]) -> Exact:
    """The number that a parsed text stands for, given the values of its names."""
    if node.kind == "number":
        return _literal(node.text)
    if node.kind == "name":
        if node.text in names or node.text in CONSTANTS:
            return names[node.text] if node.text in names else CONSTANTS[node.text]
        if node.text.lower() in _NOT_FINITE:
            raise ParameterError(f"must be finite, not {node.text}")
        raise ParameterError(f"unknown name {syntax.excerpt(node.text)}; the constants are pi, E and I")
    if node.kind == "call":
        return _checked(functions.call(function_name(node), evaluate_tree(node.parts[0], names)))
    parts = (evaluate_tree(part, names) for part in node.parts)
    result = next(parts)
    if node.kind in ("negate", "invert"):
        return -result if node.kind == "negate" else functions.power(result, -1)
    if node.kind == "power":
        return _checked(functions.power(result, next(parts)))
    for part in parts:
        result = result + part if node.kind == "sum" else result * part
        if size_in_bits(result) > MAX_BITS:
            raise ParameterError(f"the number {_RANGE}")
    return result
