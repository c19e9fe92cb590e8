"""An integral in several coupled variables: whether it is defined, and where its contour may lie."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import arb

from foxh import contours, exact
from foxh.analysis.crossings import Continuation, Term, continued
from foxh.analysis.decay import NO_DECAY, decay_sign
from foxh.analysis.directions import in_variables
from foxh.analysis.integral import Integral, refuse_pole_on_contour, singular_factor
from foxh.analysis.integrand import ONE, ZERO, Argument, Integrand, dot
from foxh.analysis.pinches import pinch_radius
from foxh.analysis.poles import short_fraction
from foxh.analysis.position import Landscape, admissible_point
from foxh.analysis.structure import Structure
from foxh.budget import Clock
from foxh.errors import Unavailable, UndefinedError
from foxh.exact import Exact
from foxh.lazy import cached_property
from foxh.numbers.balls import working_precision

_NARROW = 0.1  # for all variables together: a narrower gap costs more nodes than crossing a pole does
_FARTHEST = 1e11  # crossing that a contour may have; doubles place none farther out
_NO_ROOM = 1e-6  # a narrower gap may hide a pinch from doubles, so the poles are counted exactly


class Coupled(Integral):
    """An integral in several variables that gamma factors connect."""

    def __init__(self, integrand: Integrand, paths: tuple | None = None) -> None:
        super().__init__(integrand, paths)
        self._continuation: Continuation | Unavailable | None = None
        self._pinch_radius: arb | None = None
        self.has_real_series = False  # whether a series of real terms is proven to converge to it
        self.orders_agree: bool | None = None  # whether closing variables in several orders gives one value

    @property
    def sides(self) -> list[int]:
        """To which each given loop runs; 0 for a line, and for the default contour."""
        return [path.side for path in self.given] if self.given else [0] * self.integrand.nvars

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.integrand.settled())

    @property
    def is_real(self) -> bool:
        return self.has_real_series or self.integrand.is_symmetric

    @cached_property
    def given(self) -> tuple | None:
        """The paths, if they must be integrated as they are."""
        if self.paths and any(isinstance(path, contours.Path) for path in self.paths):
            raise Unavailable(
                "a Path can be followed only by a variable that no gamma factor couples to others"
            )
        indented = {path.indented for path in self.paths or ()}
        if len(indented) > 1 and not self._separates([path.position for path in self.paths or ()]):
            raise Unavailable("coupled variables need all or none of their paths indented")
        return self.paths if indented == {False} else None

    @cached_property
    def separating(self) -> bool:
        """Whether the contour gives the default value."""
        return not self.given or self._separates([path.position for path in self.given])

    @cached_property
    def admissible(self) -> tuple[np.ndarray, float]:
        """A point, and its margin from the poles. A positive margin is confirmed exactly."""
        point, margin = admissible_point(self.integrand.rough)
        if not np.abs(point).max() < _FARTHEST:
            return np.zeros(len(point)), -math.inf
        return point, margin if self._separates(_exactly(point)) else min(0.0, margin)

    def _separates(self, crossing: Sequence[Exact]) -> bool:
        numerators = (f for f in self.integrand.factors if f.power > 0 and any(f.row))
        return all(exact.sign(exact.real(f.constant) + dot(f.row, crossing)) > 0 for f in numerators)

    def terms(self, clock: Clock) -> list[Term]:
        """Straight integrals that add up to the default value."""
        point, margin = self.admissible
        if margin > _NARROW / (self.integrand.nvars + 1):
            return [Term(self.integrand, _exactly(point))]
        return self._continued(clock).terms

    def _continued(self, clock: Clock) -> Continuation:
        if self._continuation is None:
            hint = np.array([exact.to_float(path.position) for path in self.paths]) if self.paths else None
            try:
                self._continuation = continued(self.integrand, clock, hint)
            except Unavailable as refusal:  # each method would find it again
                self._continuation = refusal
        if isinstance(self._continuation, Unavailable):
            raise self._continuation
        return self._continuation

    def _unpinched(self, clock: Clock) -> arb | None:
        if self._pinch_radius is None and self._continuation is None:
            self._pinch_radius = pinch_radius(self.integrand, clock)
        return self._pinch_radius

    def eps_radius(self, clock: Clock) -> arb:
        """The perturbed integral is analytic for 0 < |eps| < this: no nearer eps pinches its contour."""
        point, margin = self.admissible
        if margin > _NO_ROOM:
            terms = [Term(self.integrand.perturbed(), _exactly(point))]
        elif (radius := self._unpinched(clock)) is not None:
            return radius
        else:
            terms = [term for part in self._continued(clock) for term in part]
        with working_precision(64):
            return min((term.eps_radius() for term in terms), default=arb(1))

    def may_depend_on_order(self, clock: Clock) -> bool:
        """Whether the default line diverges even at |x|, so that no continuation fixes the value."""
        return not self.given and self.decay_at_moduli(clock) == -1

    def decay_at_moduli(self, clock: Clock) -> int | None:
        """`decay_sign` at |x|."""
        positive = tuple(p._replace(base=Argument(ONE)) for p in self.integrand.powers)
        return decay_sign(replace(self.integrand, powers=positive), clock)

    @cached_property
    def separated(self) -> Integrand | None:
        """In other variables, if it falls into independent factors there."""
        tables, count = self.structure.tables, self.integrand.nvars
        if self.given or self.integrand.is_perturbed or sum(len(table.row) == 1 for table in tables) == count:
            return None
        changed, basis = in_variables(self.integrand, [table.factors[0] for table in tables])
        if len(basis.pivots) < count:
            raise UndefinedError(
                "the integral diverges: there is a direction in which no gamma factor changes"
            )
        return changed if len(changed.independent_groups()) > 1 else None

    def require_defined(self, clock: Clock) -> None:
        if self.given:
            crossing = [path.position for path in self.given]
            if self.structure.meets_pole(crossing):
                refuse_pole_on_contour(self.integrand, crossing)
            if not any(self.sides) and decay_sign(self.integrand, clock) == -1:
                raise UndefinedError(
                    "the integral diverges on straight contours: the integrand grows exponentially"
                )
            by_trapezoid = not any(self.sides) and self.structure.rate > NO_DECAY  # which can step aside
            if not by_trapezoid and singular_factor(self.integrand, crossing):
                raise Unavailable("the contour runs through a pole that a denominator cancels; move it")
        elif not self.admissible[1] > _NO_ROOM and self._unpinched(clock) is None:
            self._continued(clock)  # it finds a pinch, which no series would show

    def crossing(self) -> tuple[Exact, ...]:
        point, margin = self.admissible
        if not margin > _NO_ROOM:
            return tuple(short_fraction(value - 0.1, value + 0.1) for value in point)
        landscape = Landscape(self.integrand.rough, point)
        return landscape.rounded(point, np.eye(len(point)))

    def contour(self, sides: list[int]) -> tuple:
        """Paths to report. They are indented, for a product of plain loops need not give the same sum."""
        if self.given:
            return self.given
        if self.structure.rate > NO_DECAY and self.admissible[1] > 0.01:
            return tuple(map(contours.Line, self.crossing()))
        return tuple(contours.standard(side, c, True) for side, c in zip(sides, self.crossing()))


def _exactly(point: np.ndarray) -> tuple[Exact, ...]:
    return tuple(map(exact.number, point.tolist()))


def largest_inner(integrand: Integrand, l: int) -> int:
    """The most variables that stay coupled once variable l is fixed."""
    return max(map(len, integrand.substituted(l, ZERO).independent_groups()))
