"""An integral in one variable: its poles, whether it is defined, and where a path may cross the axis."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from typing import Any

from foxh import contours, exact
from foxh.analysis import poles
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integral import Integral, refuse_pole_on_contour
from foxh.analysis.integrand import ONE, ZERO, Integrand, magnitude, pole_index
from foxh.budget import Clock
from foxh.errors import Unavailable, UndefinedError
from foxh.exact import Exact
from foxh.lazy import cached_property

_NARROW = 0.08  # of the spacing of the poles: a narrower gap costs more nodes than crossing a pole does
_LONGEST_PATTERN = 1000  # of singular factors along a family, that is searched for a multiple pole

Span = tuple[poles.Family, int, int]  # the first so many poles of a family, and the sign of their residues


@lru_cache(maxsize=256)
def _loop_through(side: int, numerator: int, denominator: int) -> tuple:
    """The same few short fractions keep coming up, and a path takes as long to make as a short series."""
    return (contours.standard(side, Fraction(numerator, denominator)),)


def _compare(a: Exact, b: Exact) -> int:
    return exact.sign(a - b)


class OneVariable(Integral):
    """An integral in one variable, without constant factors.

    Where both loops converge, the left one is the default. That rule needs an `oriented` variable: one that
    the user wrote, since a change of variables might as well have chosen its negative.
    """

    def __init__(self, integrand: Integrand, paths: tuple | None = None, oriented: bool = True) -> None:
        self.integrand, self.paths, self.oriented = integrand, paths, oriented
        self.path: Any = paths[0] if paths else None
        self.asymptotics = Asymptotics(integrand)
        self.crossing: Exact | None = None  # of a path to integrate as given
        if paths and isinstance(self.path, contours.Standard) and not self.path.indented:
            self.crossing = self.path.position
        self._families: dict[int, list[poles.Family]] = {}
        self.is_default = not paths or (self.crossing is None and not isinstance(self.path, contours.Path))
        # Whether the default contour is asked for, and a loop converges faster than any power.
        self.is_loop = bool(self.is_default and integrand.factors and self.asymptotics.side)

    def on_side(self, side: int) -> list[poles.Family]:
        if side not in self._families:
            self._families[side] = poles.families(self.integrand, side)
        return self._families[side]

    @cached_property
    def families(self) -> list[poles.Family]:
        return sorted(self.on_side(-1) + self.on_side(1), key=lambda family: family.j)

    @cached_property
    def loop_side(self) -> int:
        """Where loops converge. On the circle: the given side, one with finitely many poles, or the left."""
        if side := self.asymptotics.side or (self.crossing is not None and self.path.side):
            return side
        return 1 if self.asymptotics.sector >= 0 and not any(f.endless for f in self.on_side(1)) else -1

    @cached_property
    def is_turned(self) -> bool:
        """Whether the line converges at |x|, and neither it nor a loop does at x."""
        asymptotics = self.asymptotics
        if not self.is_default or asymptotics.side or asymptotics.sector > 0:
            return False
        return exact.sign(asymptotics.decay) > 0 and self._is_too_slow(ZERO, asymptotics.sector < 0)

    @property
    def has_two_loops(self) -> bool:
        """Whether the left and the right loop may give different values, and nothing chooses between them."""
        if self.oriented or not self.is_default or self.asymptotics.side:
            return False
        return self.asymptotics.sector < 0 and bool(self.families)

    @cached_property
    def closing(self) -> list[poles.Family]:
        """The families that such a loop holds."""
        return self.on_side(self.asymptotics.side or self.loop_side)

    def crossed(self, crossing: Exact) -> list[Span]:
        """What the default contour adds to the integral along a path through `crossing`."""
        sides = {
            -exact.sign(f.row[0])
            for f in self.integrand.factors
            if f.power > 0 and exact.sign(exact.real(f.constant) + f.row[0] * crossing) < 0
        }
        counts = [(f, f.count_before(crossing)) for side in sorted(sides) for f in self.on_side(side)]
        return [(f, min(count, f.live.stop), -f.side) for f, count in counts if count > f.live.start]

    def given_spans(self) -> list[Span]:
        """What a path that is integrated as given adds to the default contour."""
        return [] if self.crossing is None else [(f, n, -sign) for f, n, sign in self.crossed(self.crossing)]

    def off_cancelled_poles(self, crossing: Exact) -> Exact:
        """A crossing with the same integral, at which no single gamma factor is infinite."""
        real = [
            (exact.real(f.constant) + f.row[0] * crossing, f) for f in self.integrand.factors if f.power > 0
        ]
        if all(pole_index(z) is None for z, _ in real):
            return crossing
        steps = []  # rightwards, to the next pole of each family
        for z, f in real:
            family = poles.Family(self.integrand, self.integrand.factors.index(f))
            n = family.count_before(crossing)
            n += -1 if family.side < 0 else pole_index(z) is not None
            steps.append(exact.real(family.position(n)) - crossing if n >= 0 else 1 / magnitude(family.scale))
        return crossing + min(steps, key=cmp_to_key(_compare)) / 2

    @cached_property
    def gap(self) -> tuple[float, float]:
        """Between the left and the right poles; reversed if they overlap."""
        return poles.innermost(self.families, -1), poles.innermost(self.families, 1)

    @cached_property
    def is_real(self) -> bool:
        """Known to be: by symmetry, or because the converging series has only whole powers of a real x."""
        integrand = self.integrand
        if isinstance(self.path, contours.Path) or integrand.is_symmetric:
            return not isinstance(self.path, contours.Path)
        return self.crossing is None and self.has_real_series

    @cached_property
    def has_real_series(self) -> bool:
        """Whether each residue in the converging loop is real: a simple one, at a whole power of a real x."""
        integrand = self.integrand
        if integrand.is_symmetric or not self.asymptotics.side:
            return integrand.is_symmetric
        if not all(exact.is_real(f.constant) for f in integrand.factors):
            return False
        if any(p.base.half_turns is None for p in integrand.powers):
            return False
        turns = integrand.exact_half_turns([ONE])
        return all(family.period <= _LONGEST_PATTERN for family in self.closing) and all(
            run.order == 1 and exact.as_integer(turns * family.position(n)) is not None
            for family in self.closing
            for run in family.runs(poles.ENDLESS, family.period)
            for n in run.indices[:2]
        )

    def series_contour(self) -> tuple:
        side = self.asymptotics.side
        if self.is_loop and (roomy := poles.roomy_point(self.integrand.plain)):
            return _loop_through(side, *roomy)
        crossing = self.home()
        # On the circle of convergence the series may exist only as Abel's sum, which no plain loop gives.
        return self.report(self.loop_side, crossing, not side or bool(self.crossed(crossing)))

    def require_defined(self, clock: Clock) -> None:
        if self.is_loop:
            poles.refuse_pinch(self.closing)
            return
        if isinstance(self.path, contours.Path):
            return
        asymptotics, crossing = self.asymptotics, self.crossing
        if not self.integrand.factors:
            if crossing is not None and self.path.side == asymptotics.side != 0:
                raise Unavailable("no gamma factor is left that holds this variable")
            raise UndefinedError("the integral diverges: no gamma factor is left that holds this variable")
        if crossing is None:
            poles.refuse_pinch(self.families)
            if asymptotics.sector <= 0 and not self.is_turned:
                self.refuse_slow_decay(ZERO, oscillates=asymptotics.sector < 0)
            return
        side = self.path.side
        if side == 0 and asymptotics.sector < 0:
            raise UndefinedError(
                "the integral diverges on a Line: the integrand grows exponentially along it"
            )
        if side == 0 and asymptotics.sector == 0:
            self.refuse_slow_decay(crossing, oscillates=asymptotics.side != 0)
        elif side and asymptotics.side == -side:
            other = type(contours.standard(-side, 0)).__name__
            raise UndefinedError(
                f"the integral diverges on a {type(self.path).__name__}; a {other} converges here"
            )
        elif side and asymptotics.side == 0:
            self.refuse_slow_decay(crossing, oscillates=0 not in map(asymptotics.vertical_sign, (1, -1)))
        for family in self.families:
            n = family.count_before(crossing)
            if exact.is_zero(exact.real(family.position(n)) - crossing) and family.order(n) > 0:
                refuse_pole_on_contour(self.integrand, [crossing])

    def _is_too_slow(self, crossing: Exact, oscillates: bool) -> bool:
        """Where the decay is algebraic, the integral needs t^-1 or, if the integrand oscillates, t^0."""
        # With an excess the phase turns like t log t, which makes the integral converge at the power 0 too.
        power = self.asymptotics.line_power(crossing)
        return exact.sign(power + (not oscillates)) >= (1 if exact.sign(self.asymptotics.excess) else 0)

    def refuse_slow_decay(self, crossing: Exact, oscillates: bool) -> None:
        if self._is_too_slow(crossing, oscillates):
            power = self.asymptotics.line_power(crossing)
            raise UndefinedError(
                f"the integral diverges: the integrand goes like |s|**({power}) along the contour"
            )

    def report(self, side: int, crossing: Exact, crossed: bool) -> tuple:
        if self.crossing is not None:
            return (self.path,)
        if abs(exact.to_float(crossing)) > contours.MAX_CROSSING:  # an indented path may cross anywhere
            crossing, crossed = poles.clear_point(self.integrand, 0), True
        return (contours.standard(side, crossing, crossed),)

    def home(self) -> Exact:
        """A crossing between the left and the right poles if there is room, or else one near them."""
        low, high = self.gap
        if low == -math.inf or high == math.inf:
            return poles.clear_point(
                self.integrand, 0 if low == -high else low + 1.01 if high == math.inf else high - 1.01
            )
        if high - low > _NARROW * min(1, *(abs(family.spacing) for family in self.families)):
            return self.clear_within((low + high) / 2)
        return poles.clear_point(self.integrand, (low + high) / 2)

    def clear_within(self, near: float) -> Exact:
        """A crossing in the gap that also avoids the poles that denominators cancel."""
        low, high = self.gap
        room = min(near - low, high - near, 1)
        return poles.clear_point(self.integrand, near, room)
