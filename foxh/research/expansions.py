"""The residue series of an H-function, each with its poles and its region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from foxh import contours, exact
from foxh.analysis import poles
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.cones import Cone, converging_series
from foxh.analysis.integrand import Integrand
from foxh.analysis.one_variable import OneVariable
from foxh.budget import Budget, Clock
from foxh.engine.choose import Chooser
from foxh.engine.refine import Shortfall, refine
from foxh.engine.request import MAX_DIGITS, Request, integrand_at, whole_number
from foxh.errors import AccuracyError, ParameterError, Unavailable, UndefinedError
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.methods.cones.summation import plan_series
from foxh.numbers.balls import working_precision
from foxh.research import horn, text
from foxh.research.chambers import Basis, chambers
from foxh.research.orders import family_orders, is_degenerate
from foxh.research.positions import any_crossing
from foxh.result import Result

MAX_SERIES = 100_000
EVERYWHERE, NOWHERE = "every x", "no x"
_IMPLICIT = "a region with no simple form"
_SHOWN_COORDINATES = 12  # in the families that str shows


@dataclass(frozen=True, repr=False)
class Series:
    """One way to write a function as a sum of residues.

    `families` gives the poles, for whole n >= 0. `region` says where the sum converges to the function.

    >>> small, large = series(FoxH.parse("gamma(s)*gamma(1-s)"))  # 1 / (1 + x)
    >>> small.families, small.converges("1/2"), large.converges("1/2")
    (('s = -n',), True, False)
    """

    function: FoxH
    families: tuple[str, ...]
    logarithmic: bool
    region: str
    _side: int = 0  # in one variable
    _bases: tuple[Basis, ...] = ()  # in several
    _conditions: tuple[horn.Condition, ...] | None = field(default=None, compare=False)

    @isolated
    @exact.may_presume
    def converges(self, x: Any) -> bool:
        """Whether x lies inside the region. Its boundary does not count."""
        integrand = nonzero_at(self.function, x)
        if self._side:
            return bool(integrand.factors) and Asymptotics(_varying(integrand)).side == self._side
        if self._conditions is not None:
            return all(condition.holds(integrand.rough.logs.real) for condition in self._conditions)
        return self.region != NOWHERE and all(cone.growth < 0 for cone in self._cones(integrand))

    @isolated
    @exact.may_presume
    def evaluate(self, x: Any, digits: int = 30, *, sheet: Any = 0, budget: Budget | None = None) -> Result:
        """The sum of this series, with an estimate of its error.

        >>> print(series(FoxH.parse("gamma(s)*gamma(1-s)"))[1].evaluate(3, digits=5))
        0.25000
        """
        digits = whole_number(digits, "digits", 1, MAX_DIGITS)
        if not self.converges(x):
            raise UndefinedError(
                f"x is not inside the region of this series, which converges for {self.region}"
            )
        if self._side:
            return self.function.evaluate(x, digits, "residues", sheet=sheet, budget=budget)
        request = Request.read(self.function, x, "residues", None, False, sheet, budget)
        integrand, goal = request.chooser.integrand, request.goal(digits)
        cones = self._cones(integrand)
        inward = cones[0].integrand.rough.rows[list(cones[0].basis)].sum(axis=0)
        contour = tuple(
            contours.standard(-1 if value >= 0 else 1, c, indented=True)
            for value, c in zip(inward, any_crossing(integrand))
        )
        try:
            plan, ball = refine(partial(plan_series, cones, contour=contour), goal)
        except Shortfall as shortfall:
            best = shortfall.best and request.result(shortfall.best[0], shortfall.best[1], digits)
            raise AccuracyError(str(shortfall), best) from None
        return request.result(plan, ball, digits)

    def _cones(self, integrand: Integrand) -> list[Cone]:
        perturbed = integrand.perturbed()
        return [Cone(perturbed, basis) for basis in self._bases]

    @property
    def summary(self) -> str:
        size = text.counted(len(self.families), "family", "families") + " of poles"
        size = size if self.families else "no poles, so the sum is 0"
        return f"{size}{', logarithmic' * self.logarithmic}; converges for {self.region}"

    def __str__(self) -> str:
        most = max(1, _SHOWN_COORDINATES // self.function.nvars)
        return "\n".join([self.summary, *text.indented(text.abridged(self.families, most))])

    def __repr__(self) -> str:
        return f"<Series: {self.summary}>"


def require_function(function: Any) -> None:
    if not isinstance(function, FoxH):
        raise ParameterError(
            f"the function must be a FoxH, such as FoxH.parse(...), not {type(function).__name__}"
        )


def nonzero_at(function: FoxH, x: Any, sheet: Any = 0) -> Integrand:
    require_function(function)
    integrand = integrand_at(function, x, sheet)
    if not all(power.base.value for power in integrand.powers):
        raise ParameterError("x must not be 0 here: the value there is a limit, with no contour of its own")
    return integrand


def at_one(function: FoxH) -> Integrand:
    """The integrand, for what does not depend on x."""
    require_function(function)
    return integrand_at(function, [1] * function.nvars)


def _varying(integrand: Integrand) -> Integrand:
    return integrand.part([0])


def refuse_pinch(integrand: Integrand) -> None:
    """Raise if no contour separates the poles, whatever x is."""
    clock = Clock(Budget())
    for part in Chooser(integrand).parts:
        if isinstance(part, OneVariable):
            poles.refuse_pinch(part.families)
        else:
            part.require_defined(clock)


@isolated
@exact.may_presume
def series(function: FoxH, limit: int = 1000) -> tuple[Series, ...]:
    """Every residue series of the function. More than `limit` of them raise `ParameterError`.

    >>> series(FoxH.parse("gamma(s)*gamma(1/2-s)"))[1]
    <Series: 1 family of poles; converges for |x| > 1>
    """
    integrand = at_one(function)
    limit = whole_number(limit, "limit", 2, MAX_SERIES)
    refuse_pinch(integrand)
    if function.nvars == 1:
        return _left_and_right(function, _varying(integrand))
    perturbed = integrand.perturbed()
    try:
        return _from_chambers(function, perturbed, chambers(perturbed, limit))
    except Unavailable as refusal:
        raise ParameterError(f"the series cannot be listed: {refusal}") from None


def series_at(function: FoxH, x: Any) -> tuple[Series, ...]:
    """The series that the evaluator finds for x in several variables, if any, without listing the others."""
    try:
        cones = converging_series(nonzero_at(function, x), [0] * function.nvars)
    except Unavailable:
        return ()
    return _from_chambers(function, at_one(function).perturbed(), [[cone.basis for cone in cones]])


def _left_and_right(function: FoxH, integrand: Integrand) -> tuple[Series, ...]:
    if not integrand.factors:
        return ()
    asymptotics, found = Asymptotics(integrand), []
    for side in (-1, 1):
        families = [family for family in poles.families(integrand) if family.side == side]
        if excess := exact.sign(asymptotics.excess):
            region = EVERYWHERE if excess == -side else NOWHERE
        else:
            region = f"|x| {'<' if side < 0 else '>'} {radius(asymptotics)}"
        if families or region != NOWHERE:  # with no poles to sum, the function is zero in the region
            logarithmic = any(order > 1 for family in families for order in family_orders(family))
            found.append(Series(function, tuple(map(family_text, families)), logarithmic, region, side))
    return tuple(found)


def radius(asymptotics: Asymptotics) -> str:
    with working_precision(128):
        return text.exponential(float(asymptotics.log_radius()))


def family_text(family: poles.Family) -> str:
    start, live = family.position(0), family.live
    (name,) = family.integrand.variable_names
    where = f"{name} = {text.linear(start, [family.position(1) - start], ['n'])}"
    if family.endless:
        return where + (f", n >= {live.start}" if live.start else "")
    if len(live) == 1:
        return f"{name} = {family.position(live.start)}"
    return f"{where}, n = {live.start} to {live[-1]}"


def _from_chambers(
    function: FoxH, perturbed: Integrand, found: Sequence[Sequence[Basis]]
) -> tuple[Series, ...]:
    indices = text.names("n", function.nvars)

    @cache
    def facts(basis: Basis) -> tuple[str, bool, bool, list[horn.Condition] | None]:
        cone = Cone(perturbed, basis)
        pairs = zip(perturbed.variable_names, cone.summand.powers)
        where = ", ".join(f"{name} = {text.linear(p.constant, p.row, indices)}" for name, p in pairs)
        diverges = horn.diverges(cone)
        return where, is_degenerate(cone.summand), diverges, None if diverges else horn.conditions(cone)

    listed = []
    for bases in found:
        families, degenerate, diverges, each = zip(*map(facts, bases))
        conditions, region = None, NOWHERE if any(diverges) else _IMPLICIT
        if None not in each:
            conditions = tuple(horn.simplified(condition for some in each for condition in some))
            region = " and ".join(map(str, conditions)) or EVERYWHERE
        distinct = tuple(dict.fromkeys(families))
        listed.append(Series(function, distinct, any(degenerate), region, 0, tuple(bases), conditions))
    return tuple(sorted(listed, key=lambda item: item.region == NOWHERE))
