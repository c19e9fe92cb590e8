"""The plans that exist for an integral in one variable."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from flint import arb, fmpq

from foxh import contours, exact
from foxh.balls import working_precision
from foxh.errors import UndefinedError
from foxh.exact import Exact
from foxh.integrand import ONE, Argument, Integrand, Power
from foxh.lazy import cached_property
from foxh.magnitudes import envelope_along
from foxh.plan import Combination, Goal, Plan, Shortlist, Unavailable, gamma_seconds, plan_constant
from foxh.quadrature.design import Structure
from foxh.quadrature.straight import plan_straight, refuse_pole_on_contour
from foxh.univariate import poles, routes
from foxh.univariate.circle import plan_window
from foxh.univariate.hypergeometric import plan_hypergeometric
from foxh.univariate.polygon import plan_polygon
from foxh.univariate.series import (
    DISTANCES,
    ResiduePlan,
    line_mass,
    plan_series,
    precision,
    span_height,
    wrong_side,
)
from foxh.univariate.shape import Shape

_QUICK = 0.003  # seconds: planning a quadrature takes longer than running such a series
_POLYGON_GAMMAS = 400  # evaluations of the integrand that a polygon costs at least, with its planning
_NARROW = 0.08  # of the spacing of the poles: a narrower gap costs more nodes than crossing a pole does
_MAX_CROSSED = 40  # poles crossed to save work, for each nat of the goal
_HUGE_SADDLE = 23.0  # log of a distance past which doubles cannot place a crossing at the saddle
_FAR_SADDLE = 25.0  # nats: the depth of a complex saddle from which a line would cancel too much


class Univariate:
    """An integrand without constant factors, along `path` or else the default contour."""

    def __init__(self, integrand: Integrand, path: Any = None) -> None:
        self.integrand, self.path, self.shape = integrand, path, Shape(integrand)
        plain = isinstance(path, contours.Standard) and not path.indented
        self.crossing: Exact | None = path.position if plain else None  # of a path to integrate as given

    @cached_property
    def families(self) -> list[poles.Family]:
        if side := self.shape.side:
            found = self.closing + poles.families(self.integrand, -side)
            return sorted(found, key=lambda family: family.j)
        return poles.families(self.integrand)

    @cached_property
    def closing(self) -> list[poles.Family]:
        """The families that the converging loop holds."""
        return poles.families(self.integrand, self.shape.side)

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
        if self.crossing is not None or not self.shape.side or integrand.rough.constants.imag.any():
            return False
        return all(family.simple for family in self.closing) and all(
            p.base.half_turns is not None
            and exact.as_integer(p.row[0] * f.position(n) * p.base.half_turns) is not None
            for p in integrand.powers
            for f in self.closing
            for n in (0, 1)
        )

    def plan(self, goal: Goal, method: str) -> Plan:
        if isinstance(self.path, contours.Path):
            if method == "residues":
                raise Unavailable("a Path is integrated by quadrature only")
            return plan_polygon(
                self.shape, [routes.traced(self.shape, self.path, goal)], False, goal, (self.path,)
            )
        if self.crossing is None and self.integrand.factors and self.shape.side:
            if shortcut := self._shortcut(goal, method):
                return shortcut
        else:
            self.check_defined()
        shortlist = Shortlist(goal.clock)
        series = partial(self.series, goal)

        def quadrature() -> Plan:
            rival = min((plan.seconds for plan in shortlist.plans), default=math.inf)
            return self.quadrature(goal, method == "auto", rival)

        if method != "auto":
            shortlist.try_all([series if method == "residues" else quadrature], math.inf)
        elif self.shape.side == 0 and all(
            any(f.endless for f in self.families if f.side == side) for side in (-1, 1)
        ):
            shortlist.try_all([quadrature, series], math.inf)  # on the circle, a series is the last resort
        else:
            # With a saddle past the poles, every path cancels as much as the series does.
            hidden = exact.sign(self.shape.excess) and max(map(self.shape.saddle_angle, (1, -1))) > 3.2
            shortlist.try_all([series, quadrature], goal.clock.budget.seconds / 2 if hidden else _QUICK)
        return shortlist.best()

    def _shortcut(self, goal: Goal, method: str) -> Plan | None:
        """A plan that needs no comparison with others, for a default contour whose loop converges."""
        closing = self.closing
        poles.refuse_pinch(closing)
        contour = self._series_contour(self.shape.side)
        if not closing:  # the loop holds no pole
            return ResiduePlan.of([], 2, arb(0), True, "residues" if method == "auto" else method, contour)
        if turned := self._turned(closing):
            inner = Univariate(turned.part([0])).plan(goal.relative(), method)
            plans = [inner, plan_constant(turned.part([]), goal, method)]
            return Combination.of(plans, math.prod, "the same series on another sheet", inner.method, contour)
        quick = None if method == "quadrature" else plan_hypergeometric(self.shape, closing, goal, contour)
        return quick if quick and quick.seconds < (_QUICK if method == "auto" else 1) else None

    def _series_contour(self, side: int) -> tuple:
        if self.shape.side and (crossing := poles.roomy_point(self.integrand.plain)) is not None:
            return self._report(side, crossing, False)
        crossing = self._home()
        # On the circle of convergence the series may exist only as Abel's sum, which no plain loop gives.
        plain = self.shape.side and self.gap[0] < float(crossing) < self.gap[1]
        return self._report(side, crossing, not plain)

    def _turned(self, closing: list[poles.Family]) -> Integrand | None:
        """A loop round one simple gamma(z) allows any factor exp(2 pi i k z). This takes arg x towards 0."""
        family = closing[0]
        turns = -self.shape.rough_log.imag * family.spacing / (2 * math.pi)
        if abs(turns) < 0.501 or len(closing) > 1 or not family.simple:
            return None
        k = -2 * round(turns)
        power = Power(k * family.constant, (k * family.scale,), Argument(-ONE))
        return replace(self.integrand, powers=(*self.integrand.powers, power))

    def check_defined(self) -> None:
        shape, crossing = self.shape, self.crossing
        if not self.integrand.factors:
            raise UndefinedError("the integral diverges: no gamma factor is left that holds this variable")
        if crossing is None:
            poles.refuse_pinch(self.families)
            if shape.side == 0 and min(map(shape.vertical_sign, (1, -1))) == 0:
                self._refuse_slow_line(fmpq(0))
            return
        side = self.path.side
        if side == 0 and (sign := min(map(shape.vertical_sign, (1, -1)))) <= 0:
            if sign < 0:
                raise UndefinedError(
                    "the integral diverges on a Line: the integrand grows exponentially along it"
                )
            self._refuse_slow_line(crossing)
        elif side and shape.side == -side:
            other = type(contours.standard(-side, 0)).__name__
            raise UndefinedError(
                f"the integral diverges on a {type(self.path).__name__}; a {other} converges here"
            )
        elif side and shape.side == 0:
            self._refuse_slow_line(crossing)
        if any(
            exact.is_zero(exact.real(f.position(n)) - crossing)
            for f in self.families
            if (n := f.count_before(crossing)) in f.live
        ):
            refuse_pole_on_contour(self.integrand, [crossing])

    def _refuse_slow_line(self, crossing: Exact) -> None:
        """Where the decay is algebraic, the integral needs t^-1 or, if the integrand oscillates, t^0."""
        oscillates = self.shape.side != 0 or min(map(self.shape.vertical_sign, (1, -1))) < 0
        if self.shape.side == 0 and self.crossing is not None and self.path.side:
            oscillates = 0 not in map(self.shape.vertical_sign, (1, -1))
        # With an excess the phase turns like t log t, which makes the integral converge at the power 0 too.
        power = self.shape.line_power(crossing)
        if exact.sign(power + (not oscillates)) >= (1 if exact.sign(self.shape.excess) else 0):
            raise UndefinedError(
                f"the integral diverges: the integrand goes like |s|**({power}) along the contour"
            )

    def _report(self, side: int, crossing: Exact, crossed: bool) -> tuple:
        return (self.path,) if self.crossing is not None else (contours.standard(side, crossing, crossed),)

    def _closing_side(self) -> int:
        """On the circle of convergence: the given side, or one with finitely many poles, or the left."""
        if self.shape.side or (self.crossing is not None and self.path.side):
            return self.shape.side or self.path.side
        inside = min(map(self.shape.vertical_sign, (1, -1))) >= 0
        return 1 if inside and not any(f.endless for f in self.families if f.side == 1) else -1

    def series(self, goal: Goal) -> Plan:
        side = self._closing_side()
        contour, extra = self._series_contour(side), []
        if self.crossing is not None:
            extra = [
                (family, count, -sign) for family, count, sign in wrong_side(self.families, self.crossing)
            ]
        if self.shape.side == 0:
            endless = any(family.endless for family in self.families if family.side == side)
            # Inside the sector of the line the function is analytic, so Abel's sum is its value.
            sector = min(map(self.shape.vertical_sign, (1, -1)))
            if exact.sign(exact.real(self.shape.integrand.exponent)) >= 0 and sector <= 0:
                raise UndefinedError("x is on the circle of convergence, where the integrand does not decay")
            if endless:
                return plan_window(self.shape, self.families, side, goal, contour, extra)
        closing = self.closing if self.shape.side else poles.families(self.integrand, side)
        return plan_series(self.shape, closing, side, goal, contour, extra)

    def _home(self) -> Exact:
        """A crossing between the left and the right poles if there is room, or else one near them."""
        low, high = self.gap
        if low == -math.inf or high == math.inf:
            return poles.clear_point(
                self.integrand, 0 if low == -high else low + 1.01 if high == math.inf else high - 1.01
            )
        if high - low > _NARROW * min(1, *(abs(family.spacing) for family in self.families)):
            return self._clear_within((low + high) / 2)
        return poles.clear_point(self.integrand, (low + high) / 2)

    def _clear_within(self, near: float) -> Exact:
        """A crossing in the gap that also avoids the poles that denominators cancel."""
        low, high = self.gap
        room = min(near - low, high - near, 1)
        return poles.clear_point(self.integrand, near, room)

    def _descend(self, goal: Goal, leap: bool) -> Exact:
        """A crossing where the integrand is low: in the gap, unless passing some poles gains much.

        With `leap`, any gain will do, which turns an asymptotic series into the value.
        """
        shape, (low, high), home = self.shape, self.gap, self._home()
        away = -shape.side
        if (
            away
            and math.isinf(self.gap[away > 0])
            and exact.sign(shape.excess)
            and _HUGE_SADDLE < shape.log_saddle < routes.MAX_LOG_SADDLE
        ):
            with working_precision(routes.saddle_bits(shape)):
                return away * (fmpq(routes.saddle_distance(shape).floor().unique_fmpz()) + fmpq(75, 256))
        best = exact.to_float(home)
        if low < best < high:
            margin = min((high - low) / 2, 1)
            s = np.r_[best - DISTANCES, best + DISTANCES, low + margin + DISTANCES, high - margin - DISTANCES]
            s = np.r_[best, s[(low + margin <= s) & (s <= high - margin) & (abs(s) < 1e11)]]
            best = self._lowest(s)
            home = self._clear_within(best)
        left, right = envelope_along(self.integrand.rough, np.array([best - 0.01, best + 0.01]))
        side = -1 if left < right else 1
        wall, beyond = self.gap[side > 0], [family for family in self.families if family.side == side]
        steep = abs(right - left) / 0.02 > goal.nats
        if side * (wall - best) > 1.5 or not (leap or steep or not any(family.endless for family in beyond)):
            return home
        s = (wall if side * (wall - best) > 0 else best) + side * DISTANCES
        sizes = envelope_along(self.integrand.rough, s)
        stops = (np.diff(sizes, append=np.inf) >= 0) | (sizes < sizes[0] - goal.nats - 15)
        end = int(stops.argmax())
        crossed = sum(abs((s[end] - wall) / family.spacing) for family in beyond if family.endless)
        if sizes[end] > sizes[0] - 3 or crossed > _MAX_CROSSED * goal.nats or abs(s[end]) > 1e11:
            return home
        return poles.clear_point(self.integrand, float(s[end]) + side)

    def _lowest(self, s: np.ndarray) -> float:
        """The minimum of the envelope among these points, refined where they lie far apart."""
        s = np.unique(s)
        while True:
            sizes = envelope_along(self.integrand.rough, s)
            i = int(sizes.argmin())
            around = slice(max(i - 1, 0), i + 2)
            if np.ptp(sizes[around]) < 2 or np.ptp(s[around]) < 2:
                return float(s[i])
            s = np.linspace(s[around][0], s[around][-1], 41)

    def quadrature(self, goal: Goal, leap: bool, rival: float) -> Plan:
        """`rival` is the price of the best plan so far."""
        if self.crossing is not None:
            return self._along(self.crossing, goal, rival, fixed=True)
        crossing = self.path.position if self.path else self._descend(goal, leap)
        spans = [span for span in wrong_side(self.families, crossing) if span[1] > span[0].live.start]
        if not spans:
            return self._along(crossing, goal, rival, fixed=False)
        top = span_height(self.shape, spans)
        tolerance = goal.tolerance(top - 4)
        bits = precision(self.shape, goal, top - tolerance, abs(exact.to_float(crossing)))
        if (
            leap
            and not goal.certify
            and (mass := line_mass(self.shape, exact.to_float(crossing))) < tolerance
        ):
            with working_precision(64):  # an asymptotic series, whose remainder needs no rule
                error = arb(mass).exp()
            return ResiduePlan.of(spans, bits, error, False, "quadrature", self._report(0, crossing, True))
        residues = ResiduePlan.of(spans, bits, arb(0), True, "quadrature")
        goal.clock.check(residues.seconds)
        integral = self._along(crossing, goal.beside(top - 4), rival, fixed=False)
        contour = (replace(integral.contour[0], indented=True),)
        return Combination.of(
            [integral, residues], sum, "an integral and the poles it has crossed", "quadrature", contour
        )

    def _along(self, crossing: Exact, goal: Goal, rival: float, fixed: bool) -> Plan:
        """The integral through `crossing`: by the trapezoid rule on a line, or else on a polygon."""
        shape = self.shape
        given = self.path.side if fixed else None
        if shape.side == 0 and min(map(shape.vertical_sign, (1, -1))) < 0:
            raise Unavailable("on the circle of convergence the loops converge too slowly for quadrature")
        line = None
        reasons = []
        if min(map(shape.vertical_rate, (1, -1))) > 1e-6 and (
            goal.certify or given == 0 or not given and not self._saddle_is_far()
        ):
            try:
                line = plan_straight(Structure(self.integrand), goal, [crossing], fixed)
            except Unavailable as reason:
                reasons.append(reason)
            else:
                typical = (goal.nats + 20) * 12 * len(self.integrand.factors) * gamma_seconds(line.bits)
                if goal.certify or line.seconds < typical * (7 if fixed else 1):
                    return replace(line, contour=(self.path,)) if fixed else line
        if goal.certify and reasons:
            raise reasons[0]
        if min(rival, line.seconds if line else rival) < _POLYGON_GAMMAS * len(
            self.integrand.factors
        ) * gamma_seconds(1.5 * goal.nats):
            if line is None:
                raise Unavailable("the series is quicker than planning a curved path")
            return line
        shown = crossing if abs(exact.to_float(crossing)) < contours.MAX_CROSSING else self._home()
        try:
            curved = plan_polygon(
                shape, *routes.loop(shape, crossing, goal), goal, self._report(shape.side, shown, False), 3
            )
        except Unavailable:
            if line is None:
                raise
            return line
        return curved if line is None or curved.seconds < line.seconds else line

    def _saddle_is_far(self) -> bool:
        """Whether a saddle is so far out, and off the axis, that no line passes it well."""
        shape = self.shape
        if not exact.sign(shape.excess) or shape.log_saddle > routes.MAX_LOG_SADDLE:
            return False
        if any(family.endless and family.side == -shape.side for family in self.families):
            return False
        angle = max(shape.saddle_angle(1), shape.saddle_angle(-1), 0)
        depth = abs(exact.to_float(shape.excess)) * math.exp(shape.log_saddle)
        return shape.log_saddle > 20 or depth * (1 - math.cos(angle)) > _FAR_SADDLE
