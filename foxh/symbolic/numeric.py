"""Values of symbolic H-functions, through the evaluator: `evalf`, and the code that `lambdify` runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from flint import acb
from sympy import Expr, Float, I, S, Tuple, default_sort_key, prime, sqrt
from sympy.core.evalf import PrecisionExhausted

from foxh import errors, exact
from foxh.analysis import crossings, poles
from foxh.budget import Budget, Clock
from foxh.engine.request import integrand_at
from foxh.errors import ParameterError
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.numbers.balls import working_precision
from foxh.result import Result
from foxh.symbolic import polar
from foxh.symbolic.integrand import Integrand, Row, support, without_floats
from foxh.symbolic.near_poles import guarded

# SymPy probes a number's sign and size at a few bits, again and again; one cached value serves them all.
_LEAST_DIGITS = 20
_SPARE_DIGITS = 6  # it also evaluates each factor of a product twice, the second time with a few more bits
# Entries such as besselj(1, 2) are rounded. The extra digits double until two values agree, up to the limit.
_GUARD_DIGITS, _MOST_GUARD_DIGITS = 15, 2000
_PINCH_SECONDS = 1  # for a question that SymPy asks in passing


class UndefinedError(errors.UndefinedError, ValueError):
    """SymPy evaluates numbers to sort and print them, and carries on only after a ValueError."""


class AccuracyError(errors.AccuracyError, ValueError):
    """Likewise."""


Valuer = Callable[[Any, int], Any]  # the value of something hashable, to so many digits, in mpmath


def build(above: Sequence[Sequence[Any]], below: Sequence[Sequence[Any]]) -> FoxH:
    return FoxH(*(part for side in (above, below) for part in ([r[0] for r in side], [r[1:] for r in side])))


def evalf(valuer: Valuer, subject: Hashable, bits: int) -> Expr:
    try:
        value = _remembered(valuer, subject, round(bits * math.log10(2)) + 2)
    except errors.UndefinedError as error:
        raise UndefinedError(str(error)) from None
    except errors.AccuracyError as error:
        raise AccuracyError(str(error), error.best) from None
    real, imag = (Float(part, precision=bits) if part else S.Zero for part in (value.real, value.imag))
    return real + imag * I


@lru_cache(maxsize=256)
def _values_by_digits(subject: Hashable) -> dict[int, Any]:
    return {}


def _remembered(valuer: Valuer, subject: Hashable, digits: int) -> Any:
    known = _values_by_digits(subject)
    best = max(list(known), default=0)
    if best < digits:
        best = max(digits + _SPARE_DIGITS, _LEAST_DIGITS)
        known[best] = valuer(subject, best)
    return known[best]


def value(h: Integrand, digits: int) -> Any:
    """Of the integral, without `h.factor`."""

    def compute(numbers: Mapping[Expr, exact.Exact], digits: int) -> Result:
        function = build(
            *([[numbers[entry] for entry in row] for row in side] for side in (h.above, h.below))
        )
        x = [numbers[polar.plain(z)] for z in h.x]
        sheets = [0 if polar.is_principal(z) else _sheet(at, polar.angle(z)) for z, at in zip(h.x, x)]
        return function.evaluate(x, digits, sheet=sheets)

    entries = {entry for row in h.above + h.below for entry in row} | set(map(polar.plain, h.x))
    return at_numbers(compute, entries, digits)


def at_numbers(
    compute: Callable[[Mapping[Expr, exact.Exact], int], Result], entries: set[Expr], digits: int
) -> Any:
    """The value of `compute`, given an exact number for each entry. SymPy rounds those that have none."""
    numbers = {entry: number for entry in entries if (number := _exact(entry)) is not None}
    rounded = [entry for entry in entries if entry not in numbers]
    previous, guard = None, _GUARD_DIGITS
    while guard <= _MOST_GUARD_DIGITS:
        numbers |= {entry: _rounded(entry, digits + guard) for entry in rounded}
        result = compute(numbers, digits + 2 * bool(rounded))
        if not rounded or (previous is not None and _agree(result.ball, previous.ball, digits)):
            return result.value.real if result.ball.imag.contains(0) else result.value
        previous, guard = result, 2 * guard
    raise AccuracyError(f"the value is too sensitive to the rounding of {rounded[0]}")


@lru_cache(maxsize=256)
@isolated
@exact.may_presume
def is_pinched(above: tuple[Row, ...], below: tuple[Row, ...]) -> bool:
    """Whether poles are known to pinch the contour, whatever the values of the symbols that are left."""
    above, below = (tuple(row for row in side if support(row)) for side in (above, below))
    low = [row for row in above if row[0].is_number and not row[0].is_positive]
    one_sided = all(all(k.is_nonnegative for k in scales) for scales in zip(*(row[1:] for row in low)))
    if one_sided and all(row[0].is_zero for row in low):  # a small step to the right separates them all
        return False
    symbols = sorted(Tuple(*above, *below).free_symbols, key=default_sort_key)
    generic = {s: (-1 if s.is_negative else 1) * (1 + sqrt(prime(k + 1))) for k, s in enumerate(symbols)}
    try:
        function = build(
            *([[entry.xreplace(generic) for entry in row] for row in side] for side in (above, below))
        )
        integrand = integrand_at(function, [1] * function.nvars)
        for part in map(integrand.part, integrand.independent_groups()):
            if part.nvars == 1:
                poles.refuse_pinch(poles.families(part))
            else:
                crossings.continued(part, Clock(Budget(_PINCH_SECONDS)))
    except errors.FoxHError as error:
        return isinstance(error, errors.UndefinedError)
    return False


def _agree(first: Any, second: Any, digits: int) -> bool:
    with working_precision(4 * digits):
        return bool(abs(first.mid() - second.mid()) * 10**digits <= abs(first.mid()))


def _exact(entry: Expr) -> exact.Exact | None:
    try:
        return exact.number(entry)
    except ParameterError:
        return None


def _rounded(entry: Expr, digits: int) -> exact.Exact:
    try:
        return exact.number(without_floats(guarded(entry).evalf(digits, strict=True)), str(entry))
    except PrecisionExhausted:
        raise AccuracyError(f"SymPy cannot find {entry} to {digits} digits; is it zero?") from None


def _sheet(x: exact.Exact, angle: Any) -> int:
    with working_precision(53):
        return round((float(angle) - float(acb(exact.ball(x)).arg())) / math.tau)


def entry_code(entry: Expr, printer: Any) -> str:
    """Python for a parameter. An exact number goes as text, which rounds nothing."""
    number = _exact(entry) if entry.is_number else None
    return str(printer._print(entry)) if number is None else repr(str(number))


def code(h: Integrand, printer: Any, runner: Callable[..., Any]) -> str:
    """A call of `runner` in Python."""

    def listed(codes: Any) -> str:
        return f"[{', '.join(codes)}]"

    sides = [
        listed(listed(entry_code(entry, printer) for entry in row) for row in side)
        for side in (h.above, h.below)
    ]
    x = listed(entry_code(polar.plain(z), printer) for z in h.x)
    angles = listed("None" if polar.is_principal(z) else printer._print(polar.angle(z)) for z in h.x)
    return f"{printer._module_format(f'{__name__}.{runner.__name__}')}({', '.join([*sides, x, angles])})"


def or_limit(direct: Callable[[], Any], limit: Callable[[], Any]) -> Any:
    try:
        return direct()
    except errors.UndefinedError:
        return limit()


def _sheets(x: Sequence[Any], angles: Sequence[Any]) -> list[int]:
    return [0 if angle is None else _sheet(exact.number(z, "x"), angle) for z, angle in zip(x, angles)]


def in_mpmath(above: list[Any], below: list[Any], x: list[Any], angles: list[Any]) -> Any:
    """The value at mpmath's precision."""
    digits = mpmath.mp.dps + 3
    return +build(above, below).evaluate(x, digits, sheet=_sheets(x, angles)).value


@isolated
def in_doubles(above: list[Any], below: list[Any], x: list[Any], angles: list[Any]) -> Any:
    """The value in double precision. Parameters broadcast as arguments do."""
    x = [exact.to_complex(exact.number(z)) if isinstance(z, str) else z for z in x]
    x = [z.real if isinstance(z, complex) and not z.imag else z for z in x]
    entries = [entry for row in above + below for entry in row]
    turned = any(
        angle is not None and np.any(abs(angle - np.angle(np.add(z, 0j))) > math.pi)
        for z, angle in zip(x, angles)
    )
    if not turned and not any(map(np.ndim, entries)):
        return build(above, below)(*x)

    def one(*values: Any) -> Any:
        rest = iter(values)
        function = build(*([[next(rest) for _ in row] for row in side] for side in (above, below)))
        point = [next(rest) for _ in x]
        sheets = _sheets(point, list(rest))
        return (
            complex(function.evaluate(point, _LEAST_DIGITS, sheet=sheets).value)
            if any(sheets)
            else function(*point)
        )

    arrays = [np.asarray(value, dtype=object) for value in (*entries, *x, *angles)]
    values = np.frompyfunc(one, len(arrays), 1)(*arrays)
    return np.array(np.asarray(values).tolist())[()]
