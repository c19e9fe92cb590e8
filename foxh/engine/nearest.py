"""The number of so many bits that is nearest to a value, with proof."""

from __future__ import annotations

from typing import Any

from flint import acb, arb

from foxh.engine.request import LN10, MAX_DIGITS, Function, Request, whole_number
from foxh.errors import AccuracyError
from foxh.numbers import binary
from foxh.numbers.balls import LN2, to_mpmath, working_precision


def rounded(function: Function, x: Any, bits: Any, sheet: Any, budget: Any) -> Any:
    """Tighten a proven enclosure until both of its ends round to the same number."""
    bits = whole_number(bits, "bits", 2, int(MAX_DIGITS * LN10 / LN2))
    request = Request.read(function, x, "auto", None, True, sheet, budget)
    for extra in (4, 20, 100, 400):
        result = request.solve(int(bits * LN2 / LN10) + extra)
        ball = result.ball
        parts = [
            _rounded_part(part, bits)
            for part in ([ball.real, ball.imag] if isinstance(ball, acb) else [ball])
        ]
        if all(part is not None for part in parts):
            return binary.mpc(*parts) if len(parts) > 1 else parts[0]
    raise AccuracyError(
        "the rounding cannot be decided: a part of the value may be zero or an exact tie", result
    )


def _rounded_part(ball: arb, bits: int) -> Any:
    with working_precision(ball.bits() + bits + 100):
        ends = {binary.nearest(to_mpmath(end), bits) for end in (ball.lower(), ball.upper())}
    return ends.pop() if len(ends) == 1 else None
