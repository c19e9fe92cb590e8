"""Appell's four functions as H-functions, judged at any real point by mpmath and by integrals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from foxh import FoxH
from foxh.errors import AccuracyError, UndefinedError
from verification.oracles import appell
from verification.oracles.estimate import Context, Diverges, Estimate, Number, context, estimate, read

GRID = list(itertools.product([Fraction(k, 2) for k in range(-10, 11)], repeat=2))
_DIGITS = 12
_LEAST_DIGITS = 7  # that an integral in doubles must vouch for, of the value or of 1/100
_NOUGHT = "1e-25"  # the absolute tolerance, since whole parameters give some values that are exactly zero

# For each function, its gammas above and below the bar: with s and t, with s alone, or with t alone.
_BOTH, _S, _T = (-1, -1), (-1, 0), (0, -1)
_ROWS = {
    1: ([_BOTH, _S, _T], [_BOTH]),
    2: ([_BOTH, _S, _T], [_S, _T]),
    3: ([_S, _T, _S, _T], [_BOTH]),
    4: ([_BOTH, _BOTH], [_S, _T]),
}


@dataclass(frozen=True)
class Appell:
    """F_kind(parameters; x, y) is front · function(-x, -y)."""

    kind: int
    parameters: str  # in the order of DLMF 16.13
    label: str = ""

    @property
    def title(self) -> str:
        return f"F{self.kind} {self.label} ({self.parameters})"

    @property
    def _sides(self) -> tuple[list[Fraction], list[Fraction]]:
        values, count = [Fraction(text) for text in self.parameters.split()], len(_ROWS[self.kind][0])
        return values[:count], values[count:]

    @property
    def function(self) -> FoxH:
        (above, below), (rows, rows_below) = self._sides, _ROWS[self.kind]
        return FoxH([0, 0, *above], [(1, 0), (0, 1), *rows], below, rows_below)

    def front(self, ctx: Context) -> Number:
        above, below = ([read(ctx, value) for value in side] for side in self._sides)
        return ctx.gammaprod(below, above)

    def references(self, x: Fraction, y: Fraction) -> Iterator[Estimate]:
        """Raises `Diverges` where the function has no value."""
        (above, below), (rows, rows_below), ctx = self._sides, _ROWS[self.kind], context(_DIGITS + 10)
        if x and y:
            integral = (appell.f1, appell.f2, appell.f3, appell.f4)[self.kind - 1]
            yield integral(*map(float, (*above, *below, x, y)))
            if self._mpmath_serves(x, y):
                series = getattr(ctx, f"appellf{self.kind}")
                yield estimate(ctx, series(*(read(ctx, value) for value in (*above, *below, x, y))))
            return
        l = int(x == 0)
        (a, b), (c,) = (
            [v for v, row in zip(*side) if row[l]] for side in ((above, rows), (below, rows_below))
        )
        if x + y == 1 and c <= a + b:
            raise Diverges("Gauss's series diverges")
        yield estimate(ctx, ctx.hyp2f1(*(read(ctx, value) for value in (a, b, c, x + y))))

    def _mpmath_serves(self, x: Fraction, y: Fraction) -> bool:
        """It sums powers of one argument times Gauss's functions of the other, which must converge quickly.

        Outside the unit disc whole parameters make it slow, or wrong: F1(1, 1, 2, 4; 1/2, 3) is 1/4 off.
        """
        small, large = sorted((x, y), key=abs) if self.kind in (1, 3) else (x, y)
        radius = {1: Fraction(1), 2: abs(1 - large), 3: abs(1 - 1 / large), 4: Fraction(0)}[self.kind]
        return 2 * abs(small) <= min(radius, Fraction(1)) and (
            abs(large) < 1 or (large != 1 and "/" in self.parameters)
        )


# Each kind has singular lines with a limit, and lines or points without one.
FUNCTIONS = (
    Appell(1, "1 1 2 4", "whole"),
    Appell(1, "3/5 2/7 4/3 19/10", "generic"),
    Appell(2, "2 1 2 2 4", "whole"),
    Appell(2, "5/4 1/3 7/5 6/5 19/7", "generic"),
    Appell(3, "2 2 1 1 4", "whole"),
    Appell(3, "4/3 11/7 3/5 5/4 29/11", "generic"),
    Appell(4, "1 2 3 3", "whole"),
    Appell(4, "1/3 3/4 8/5 13/7", "generic"),
)


def judge(appell_function: Appell, x: Fraction, y: Fraction, method: str = "auto") -> tuple[str, str]:
    """The kind of answer, and what is wrong with it, if anything."""
    try:
        references, cause = list(appell_function.references(x, y)), ""
    except Diverges as reason:
        references, cause = [], str(reason)
    try:
        result = appell_function.function.evaluate([-x, -y], _DIGITS, method, atol=_NOUGHT)
    except UndefinedError as error:
        return "undefined", f"{error}; but the value is {references[0].value}" if references else ""
    except AccuracyError as error:
        # A series that diverges on an axis does not prove that no limit exists there, so foxh may not say so.
        return "refused", "" if cause and not x * y else str(error)
    verdict, ctx = "proven" if result.certified else "estimated", context(_DIGITS + 10)
    front = appell_function.front(ctx)
    found = estimate(ctx, front * ctx.convert(result.value), front * ctx.convert(result.error))
    if cause:
        return verdict, f"{found.value} was given, but {cause}"
    for reference in references:
        if not reference.error <= (abs(reference.value) + 0.01) * 10**-_LEAST_DIGITS:
            return verdict, f"the reference has only {reference.digits:.1f} digits"
        if not reference.agrees(found):
            return verdict, f"{found.value} was given, but the value is {reference.value}"
    return verdict, ""
