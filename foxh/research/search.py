"""A search through a family of contours for the one that needs the fewest nodes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from foxh import contours, exact
from foxh.analysis.fan import Bent, doubles
from foxh.analysis.integrand import Integrand
from foxh.budget import Budget, Clock, OverBudget
from foxh.engine.request import whole_number
from foxh.errors import AccuracyError, ParameterError, Unavailable
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.numbers.balls import Ball
from foxh.research import choices, positions, text
from foxh.research.bench import CONES, LATTICE, Bench, Run, suits
from foxh.research.choices import Choice
from foxh.research.comparison import MAX_DIGITS, read_clock, read_rules, reference_value
from foxh.research.conical import Parametrized
from foxh.research.curves import Parabola
from foxh.research.expansions import nonzero_at

_TRIALS = {1: 150, 2: 40}  # contours tried, by the number of variables
_FEW_TRIALS = 20  # in more variables
_FAILED = 1e6  # a cost above any count of nodes


@dataclass(frozen=True)
class BestContour:
    """What `best_contour` finds. `contour` can be passed to `evaluate`, and `run` holds its measurements.

    In one variable the contour is s = position + (i + slope) t + curvature t^2. In several, it is the lines
    through `position` if `slope` is 0, and else the bent contour there, with its bends times `slope`.

    >>> H = FoxH.parse("gamma(s)")  # exp(-x)
    >>> best = best_contour(H, 3, digits=3)
    >>> print(H.evaluate(3, digits=10, contour=best.contour))
    (0.04978706837 + 0.0j)
    """

    position: tuple[float, ...]
    slope: float
    curvature: float
    nodes: int  # in each variable
    contour: Any
    run: Run
    tried: int  # contours

    def __str__(self) -> str:
        where = ", ".join(text.abridged([f"{c:.4g}" for c in self.position], 4))
        each = " in each variable" * (len(self.position) > 1)
        return (
            f"best of {self.tried} contours: position {where}, slope {self.slope:.3g}, "
            f"curvature {self.curvature:.3g}; {self.nodes} nodes{each} by the rule {self.run.rule}"
        )


class _Family(NamedTuple):
    """Contours near one that is known to be usable. Each is given by its position, slope and curvature."""

    start: np.ndarray
    steps: np.ndarray  # first trial steps; 0 for what stays fixed
    choice: Callable[[np.ndarray], Choice]


@isolated
@exact.may_presume
def best_contour(
    function: FoxH,
    x: Any,
    *,
    digits: int = 10,
    rule: str | None = None,
    sheet: Any = 0,
    budget: Budget | None = None,
) -> BestContour:
    """Search position, slope and curvature for the fewest nodes that give a relative error of 10^-digits.

    The search is local, and starts from the best standard contour. It ends early if the budget does.

    >>> best = best_contour(FoxH.parse("gamma(s)"), 30)
    >>> best.nodes < 20 < best.position[0]
    True
    """
    integrand = nonzero_at(function, x, sheet)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    if not isinstance(rule, str | None):
        raise ParameterError("rule must be the name of one rule")
    rules = (
        read_rules(rule, function.nvars)
        if rule
        else ["trapezoid"]
        if function.nvars == 1
        else [LATTICE, CONES]
    )
    value = reference_value(function, x, digits, sheet, budget).ball
    trials = _Trials(integrand, value, digits, rules, read_clock(budget))
    names = ("centre", "saddle", "parabola") if function.nvars == 1 else ("centre", "saddle", "bent")
    usable = [c for c in choices.standard_choices(integrand, names, trials.clock) if not c.obstacle]
    usable = [
        c for c in usable if choices.separates(integrand, c.crossing) and any(suits(r, c) for r in rules)
    ]
    # Counts by different rules cannot be compared, so lines are kept wherever their own rule applies.
    usable = [c for c in usable if suits(rules[0], c)] or usable
    if not usable:
        raise AccuracyError("the search needs a contour that separates the poles and converges exponentially")
    with contextlib.suppress(OverBudget):
        families = [_family(integrand, choice, trials.clock) for choice in usable]
        _descend(min(families, key=lambda family: trials.cost(family, family.start)), trials)
    return trials.best()


class _Trials:
    """Measures contours, and remembers the best."""

    def __init__(
        self, integrand: Integrand, value: Ball, digits: int, rules: list[str], clock: Clock
    ) -> None:
        self.integrand, self.value, self.digits, self.rules, self.clock = (
            integrand,
            value,
            digits,
            rules,
            clock,
        )
        self.found: list[tuple[float, np.ndarray, Choice, Run]] = []

    def _bench(self, choice: Choice, ladder: list[int] | None = None) -> Bench:
        return Bench(self.integrand, choice, self.value, self.value, self.digits, ladder)

    def cost(self, family: _Family, point: np.ndarray) -> float:
        """The nodes at which the error meets the goal, interpolated so that small gains show."""
        self.clock.check()
        try:
            choice = family.choice(point)
            run = self._bench(choice).run(next(r for r in self.rules if suits(r, choice)), self.clock)
        except Unavailable:
            return 2 * _FAILED
        digits = -np.log10(np.clip(run.errors, 1e-300, 1e300))
        if (k := run.reaching(self.digits)) is None:
            return float(_FAILED - digits.max())
        pairs = np.r_[0, digits][k : k + 2], np.r_[0, run.nodes][k : k + 2]
        self.found.append((float(np.interp(self.digits, *pairs)), point, choice, run))
        return self.found[-1][0]

    def best(self) -> BestContour:
        if not self.found:
            raise AccuracyError(f"no contour of the family reached {self.digits} digits within the budget")
        cost, point, choice, run = min(self.found, key=lambda found: found[0])
        if run.rule not in (LATTICE, CONES) and self.integrand.nvars == 1:  # the ladder's rungs are far apart
            top = run.nodes[-1]
            ladder = np.unique(np.geomspace(max(0.8 * cost, 2), top, 24).round().astype(int)).tolist()
            run = self._bench(choice, ladder).run(run.rule, Clock(self.clock.budget))
        *position, slope, curvature = point.tolist()
        contour = choice.contour
        if self.integrand.nvars == 1 and (slope or curvature):
            contour = [
                contours.from_formulas([f"({position[0]!r}) + (I + ({slope!r}))*t + ({curvature!r})*t^2"])
            ]
        nodes = run.nodes[run.reaching(self.digits) or 0]
        return BestContour(tuple(position), slope, curvature, nodes, tuple(contour), run, len(self.found))


def _descend(family: _Family, trials: _Trials) -> None:
    from scipy.optimize import minimize

    moves = np.diag(family.steps)[family.steps != 0]
    options = {
        "initial_simplex": np.eye(len(moves) + 1, len(moves), -1),
        "maxfev": _TRIALS.get(trials.integrand.nvars, _FEW_TRIALS + len(moves)),
        "xatol": 0.02,
        "fatol": 0.2,
    }

    def cost(unknowns: np.ndarray) -> float:
        return trials.cost(family, family.start + unknowns @ moves)

    minimize(cost, np.zeros(len(moves)), method="Nelder-Mead", options=options)


def _family(integrand: Integrand, choice: Choice, clock: Clock) -> _Family:
    (c,) = doubles([choice.crossing])
    room = min(positions.room(integrand, c), 1 + float(np.abs(c).max()))
    steps = np.full(len(c), room / 3)
    if integrand.nvars == 1:
        bend = getattr(choice.curves[0], "bend", 0.0)
        steps = np.r_[steps, 0 if integrand.is_symmetric else 0.2, bend / 2 or 0.05 / (1 + room)]
        return _Family(np.r_[c, 0, bend], steps, partial(_curve, integrand))
    if choice.curves or not choice.parametrized:
        return _Family(np.r_[c, 0, 0], np.r_[steps, 0, 0], partial(_lines, integrand, clock))
    return _Family(np.r_[c, 1, 0], np.r_[steps, 0.3, 0], partial(_bent, choice.parametrized.bent))


def _crossing(integrand: Integrand, point: np.ndarray) -> tuple:
    crossing = tuple(exact.number(f"{c:.6g}") for c in point[:-2].tolist())
    if not choices.separates(integrand, crossing):
        raise Unavailable("the crossing has passed a pole")
    return crossing


def _curve(integrand: Integrand, point: np.ndarray) -> Choice:
    """One that crosses a complex pole, or bends the wrong way, simply fails to reach the value."""
    return Choice("best", (Parabola(_crossing(integrand, point)[0], float(point[2]), float(point[1])),))


def _lines(integrand: Integrand, clock: Clock, point: np.ndarray) -> Choice:
    return replace(choices.lines(integrand, _crossing(integrand, point), clock), name="best")


def _bent(first: Bent, point: np.ndarray) -> Choice:
    if point[-2] <= 0:
        raise Unavailable("the bends would turn towards the poles")
    crossing, scale = _crossing(first.integrand, point), exact.number(f"{point[-2]:.3g}")
    bends = tuple(tuple(scale * entry for entry in bend) for bend in first.bends)
    parametrized = Parametrized(replace(first, crossing=crossing, bends=bends))
    return Choice("best", parametrized=parametrized, given=tuple(contours.Line(c, True) for c in crossing))
