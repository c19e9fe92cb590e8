"""Linear and logarithmic grids of exact numbers. They hold no list, so their length costs no memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from typing import Any

from flint import arb, fmpz

from foxh import exact
from foxh.errors import ParameterError
from foxh.numbers.balls import working_precision
from foxh.text.syntax import excerpt

MAX_ROWS = 10**9
_LOG_FIGURES = 17  # a logarithmic grid's inner points are decimals, as fine as doubles
_MAX_PLACES = 1100  # the exact decimal of any double has fewer


def decimal_text(value: exact.Exact) -> str:
    """Exact text: a decimal if the number is one, since every program reads those."""
    if isinstance(value, exact.Irrational) or value.q == 1:
        return str(value)
    places = min(int(value.q.bit_length()), _MAX_PLACES)
    units = value * fmpz(10) ** places
    if units.q != 1:
        return str(value)
    unrounded = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, clamp=0, traps=[])
    return str(Decimal(f"{units.p}e-{places}").normalize(unrounded)).lower()


@dataclass(frozen=True)
class Axis:
    """`count` numbers from `start` to `stop`, both included."""

    start: exact.Exact
    stop: exact.Exact
    count: int
    logarithmic: bool

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[str]:
        last = self.count - 1
        for k in range(self.count):
            if self.logarithmic and 0 < k < last:
                with working_precision(8 * _LOG_FIGURES):
                    start, stop = exact.ball(self.start), exact.ball(self.stop)
                    text = (start * (stop / start) ** (arb(k) / last)).str(_LOG_FIGURES, radius=False)
                yield decimal_text(exact.number(text))
            else:
                yield decimal_text(self.start + (self.stop - self.start) * k / max(last, 1))


def _axis(start: Any, stop: Any, count: Any, logarithmic: bool) -> Axis:
    read = exact.real_number if logarithmic else exact.number
    start, stop = read(start, "the grid's start"), read(stop, "the grid's end")
    count = exact.as_integer(exact.number(count, "the grid's count"))
    if count is None or not 1 + (start != stop) <= count <= MAX_ROWS:
        raise ParameterError(f"a grid's count is its number of points, from 2 to {MAX_ROWS:,}")
    if logarithmic and exact.sign(start) * exact.sign(stop) <= 0:
        raise ParameterError("the ends of a logarithmic grid must have the same sign, and not be zero")
    return Axis(start, stop, count, logarithmic)


def linear(start: Any, stop: Any, count: int) -> Axis:
    """`count` exact numbers at equal steps, both ends included.

    >>> list(linear(0, 1, 4))
    ['0', '1/3', '2/3', '1']
    """
    return _axis(start, stop, count, False)


def logarithmic(start: Any, stop: Any, count: int) -> Axis:
    """`count` numbers at equal ratios, both ends included. The inner ones are rounded to 17 figures.

    >>> list(logarithmic("0.1", 10, 3))
    ['0.1', '1', '10']
    """
    return _axis(start, stop, count, True)


def read_axis(text: str) -> Axis | list[str]:
    """From "START:STOP:COUNT", the same with ":log", or values with commas between them."""
    if ":" not in text:
        values = [value.strip() for value in text.split(",")]
        for value in values:
            exact.number(value, "a grid's value")
        return values
    parts = [part.strip() for part in text.split(":")]
    numbers = [part for part in parts if part.lower() not in ("log", "lin")]
    if len(numbers) != 3 or len(parts) > 4:
        raise ParameterError(f"a grid is START:STOP:COUNT or START:STOP:COUNT:log, not {excerpt(text)}")
    return _axis(numbers[0], numbers[1], numbers[2], "log" in map(str.lower, parts))
