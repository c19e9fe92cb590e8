"""A value and its error as decimal text, such that the error covers the rounding too."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import acb, arb, fmpz

from foxh import exact
from foxh.errors import AccuracyError, ParameterError
from foxh.numbers import binary
from foxh.numbers.balls import working_precision
from foxh.result import exact_arb
from foxh.text.syntax import excerpt

SPARE_FIGURES = 2  # with these, rounding uses under a tenth of the error that the goal allows
_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,40})?"
_VALUE = re.compile(rf"([-+]?{_UNSIGNED})|\(([-+]?{_UNSIGNED})([-+]{_UNSIGNED})j\)")


@dataclass(frozen=True)
class Written:
    """The true value is within `error` of `value`. A complex value reads "(1.5-2.5j)"."""

    value: str
    error: str

    @property
    def bits(self) -> int:
        """A precision at which the texts lose nothing that matters."""
        return 4 * len(self.value) + 200

    def balls(self) -> tuple[acb, arb]:
        """The value and the error at the working precision."""
        value, error = _VALUE.fullmatch(self.value), _VALUE.fullmatch(self.error)
        if not (value and error and error[1]):
            raise ParameterError(f"{excerpt(self.error if value else self.value)} is not a decimal number")
        return acb(arb(value[1] or value[2]), arb(value[3] or 0)), arb(error[1])

    def meets(self, digits: int, atol: Any = 0) -> bool:
        with working_precision(self.bits):
            value, error = self.balls()
            return bool(
                error * arb(10) ** digits <= abs(value) or error <= exact.real_ball(exact.number(atol))
            )

    def overlaps(self, other: Written) -> bool:
        with working_precision(max(self.bits, other.bits)):
            (a, error_a), (b, error_b) = self.balls(), other.balls()
            return not abs(a - b) > error_a + error_b


def _floor(ball: arb) -> fmpz:
    """Of the midpoint."""
    return ball.mid().floor().fmpz()


def _decade(size: arb) -> int:
    """floor(log10(size)). A hair under a power of ten counts as that power, to which it will round."""
    return int(_floor(size.log() / arb(10).log() + arb(2) ** -100))


def _text(units: fmpz, exponent: int) -> str:
    """units * 10**exponent, with every figure kept."""
    if not units:
        return "0"
    sign, figures = "-" * (units < 0), str(abs(units))
    point = len(figures) + exponent
    if 0 < point < len(figures):
        return f"{sign}{figures[:point]}.{figures[point:]}"
    if -4 < point <= 0:
        return f"{sign}0.{'0' * -point}{figures}"
    return f"{sign}{figures[0]}.{figures[1:] or 0}e{point - 1:+d}"


def write(result: Any, digits: int) -> Written:
    """A result's value to `digits` figures and the spare ones, but to none far below its error."""
    with working_precision(4 * digits + 400):
        parts = [exact_arb(result.value.real), exact_arb(result.value.imag)]
        size, error = abs(acb(*parts)), exact_arb(result.error)
        exponent = 0 if size.is_zero() else _decade(size) + 1 - digits - SPARE_FIGURES
        if not error.is_zero():
            exponent = max(exponent, _decade(error) - SPARE_FIGURES)
        unit = arb(10) ** exponent
        units = [_floor(part / unit + 0.5) for part in parts]
        error += abs(acb(*(part - count * unit for part, count in zip(parts, units)))).abs_upper()
        real, imag = (_text(count, exponent) for count in units)
        value = f"({real}{'+' * (imag[0] != '-')}{imag}j)" if binary.is_mpc(result.value) else real
        if error.is_zero():
            return Written(value, "0")
        decade = _decade(error.upper())
        tenths = str((error / arb(10) ** (decade - 1)).upper().ceil().unique_fmpz())
        return Written(value, f"{tenths[0]}.{tenths[1]}e{decade + len(tenths) - 2:+d}")


def evaluate_written(evaluate: Callable[..., Any], digits: int, atol: Any = 0) -> tuple[Any, Written]:
    """A result of `evaluate(digits=, atol=)` whose text, rounding included, meets the goal."""
    for extra in (0, 1):  # only a result that barely meets the goal needs the second round
        result = evaluate(digits=digits + extra, atol=exact.number(atol, "atol") / 10**extra)
        written = write(result, digits)
        if written.meets(digits, atol):
            return result, written
    raise AccuracyError(f"the error, {written.error}, is too large for {digits} digits", result)
