"""What can be said of an H-function without evaluating it."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from typing import Any

from foxh import exact
from foxh.analysis import poles
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.integrand import Integrand
from foxh.analysis.structure import Structure
from foxh.budget import Budget
from foxh.engine.methods import ROUTES
from foxh.engine.request import MAX_DIGITS, Request, integrand_at, whole_number
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.research import expansions, text
from foxh.research.expansions import Series
from foxh.research.orders import family_orders
from foxh.research.positions import Region
from foxh.research.sectors import sectors

_LISTED_SERIES = 100  # more would take seconds, and nobody reads them
_SHOWN = 8  # lines of any one list
_WIDTH = 100


@dataclass(frozen=True)
class Poles:
    """The poles of one numerator factor, for whole n >= 0.

    In one variable `orders` counts the other factors too, and `side` is "left" or "right".
    """

    factor: str
    where: str
    orders: tuple[int, ...]
    side: str = ""

    def __str__(self) -> str:
        orders = f"order{'s' * (len(self.orders) > 1)} {', '.join(map(str, self.orders))}"
        return f"{self.factor}: {self.where}; {self.side + ', ' if self.side else ''}{orders}"


@dataclass(frozen=True)
class Option:
    """What a method would do, with its estimated cost; or, if `seconds` is None, why it cannot."""

    method: str
    description: str
    seconds: float | None = None
    memory: float | None = None  # bytes
    bits: int | None = None
    contour: tuple = ()

    def __str__(self) -> str:
        if self.seconds is None or self.memory is None:
            return f"{self.method}: not available: {self.description}"
        cost = f"about {text.duration(self.seconds)} and {math.ceil(self.memory / 1e6 + 1e-9):,} MB"
        return "\n".join([f"{self.method}: {cost}", *text.indented([self.description])])


@dataclass(frozen=True, repr=False)
class Explanation:
    """The facts that `explain` finds. Printing it gives the report.

    >>> facts = explain(FoxH.parse("gamma(s)*gamma(1-s)"))
    >>> facts.defined, facts.admissible
    (True, ('c > 0', 'c < 1'))
    """

    function: FoxH
    x: tuple | None
    digits: int
    excess: tuple  # sum D - sum B, for each variable
    decay: tuple  # sum |D| - sum |B|
    exponent: Any  # sum (delta - 1/2) - sum (beta - 1/2)
    sectors: tuple[str, ...] | None  # where straight contours converge exponentially; None if not found
    rate: float | None  # of that convergence at x, in the worst direction
    poles: tuple[Poles, ...]
    admissible: tuple[str, ...]  # the inequalities for c
    bounds: tuple[tuple[float, float], ...] | None  # of each c_l; None if no c is admissible
    series: tuple[Series, ...]
    unlisted: str  # why `series` is not all of them, if so
    plan: Option | None  # that of method="auto"; None without x, or if the function is undefined
    alternatives: tuple[Option, ...]
    reason: str  # for the plan, or for there being none
    defined: bool  # False if the integral is known to have no value

    def __str__(self) -> str:
        sections = {
            "Function": self._function(),
            "Convergence": self._convergence(),
            "Poles, for n = 0, 1, 2, ...": text.abridged(list(map(str, self.poles)), 2 * _SHOWN) or ["none"],
            "Admissible region": self._region(),
            "Series": self._series(),
            f"Plan for {self.digits} digits" if self.plan else "Plan": self._plan(),
        }
        lines = [line for title, body in sections.items() for line in (title, *text.indented(body))]
        return "\n".join(map(_wrapped, lines))

    def __repr__(self) -> str:
        return f"<Explanation of {self.function}>"

    def _function(self) -> list[str]:
        count = self.function.nvars
        arguments, variables = text.names("x", count), expansions.at_one(self.function).variable_names
        powers = [f"{x}^(-{s})" for x, s in zip(arguments, variables)]
        shown = powers if count < 4 else [powers[0], "...", powers[-1]]
        factors = str(self.function).replace(")*gamma", ") * gamma").replace(")/", ") / ")
        lines = [f"H = (2 pi i)^-{count} times the integral of f {' '.join(shown)}", f"f = {factors}"]
        return lines + ([", ".join(f"{name} = {x}" for name, x in zip(arguments, self.x))] if self.x else [])

    def _convergence(self) -> list[str]:
        lines = [
            f"excess, sum D - sum B: {', '.join(map(str, self.excess))}",
            f"decay, sum |D| - sum |B|: {', '.join(map(str, self.decay))}",
            f"exponent, sum (delta - 1/2) - sum (beta - 1/2): {self.exponent}",
        ]
        if self.sectors:
            lines += [
                "straight contours converge exponentially for "
                + ", ".join(text.abridged(self.sectors, _SHOWN))
            ]
        elif self.sectors is not None:
            lines += ["straight contours converge exponentially for no x"]
        if self.rate is not None and self.rate > NO_DECAY:
            lines += [f"at this x the integrand falls along them like exp(-{self.rate:.3g} |t|) or faster"]
        elif self.rate is not None and self.rate < -NO_DECAY:
            lines += [f"at this x the integrand grows along them, like exp({-self.rate:.3g} |t|)"]
        elif self.rate is not None:
            lines += ["at this x no exponential decay is found along them"]
        return lines

    def _region(self) -> list[str]:
        if self.bounds is None:
            remedy = "; the value is continued by the residues of crossed poles" * self.defined
            return [f"empty: no straight contour separates the poles{remedy}"]
        names = text.names("c", self.function.nvars)
        spans = [_interval(name, *bounds) for name, bounds in zip(names, self.bounds)]
        if len(names) == 1:
            return [", ".join(self.admissible)] if self.admissible else spans
        return [*text.abridged(self.admissible, _SHOWN), "so " + ", ".join(text.abridged(spans, _SHOWN))]

    def _series(self) -> list[str]:
        inside = [bool(self.x and all(self.x) and item.converges(self.x)) for item in self.series]
        lines = [self.unlisted] if self.unlisted else [] if self.series else ["none"]
        shown = [k for k in range(len(self.series)) if k < _SHOWN or inside[k]]
        for k in shown:
            head, *rest = str(self.series[k]).splitlines()
            lines += [f"{k + 1}. {head}{' (includes this x)' * inside[k]}", *(" " + line for line in rest)]
        if len(shown) < len(self.series):
            lines.append(f"... {len(self.series)} in all")
        if self.series and self.x and all(self.x) and not any(inside):
            lines.append("this x is inside none of these regions")
        return lines

    def _plan(self) -> list[str]:
        if not self.plan:
            return [self.reason]
        others = [str(option) for option in self.alternatives if option != self.plan]
        why = [f"reason: {self.reason}"] if self.reason else []
        return [str(self.plan), *why, *(["by name:", *text.indented(others)] if others else [])]


def _wrapped(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.fill(
        line, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _interval(name: str, low: float, high: float) -> str:
    if math.isinf(high):
        return f"any {name}" if math.isinf(low) else f"{name} > {text.number(low)}"
    return f"{text.number(low)} < " * math.isfinite(low) + f"{name} < {text.number(high)}"


@isolated
@exact.may_presume
def explain(
    function: FoxH, x: Any = None, digits: int = 30, *, sheet: Any = 0, budget: Budget | None = None
) -> Explanation:
    """The function's convergence, poles, admissible region and series; with x, the plan of method="auto".

    A function that is undefined is explained too: `defined` is False, and `reason` says why.

    >>> facts = explain(FoxH.parse("gamma(s)*gamma(1-s)"), 3)
    >>> facts.sectors, facts.admissible
    (('|arg x| < pi',), ('c > 0', 'c < 1'))
    """
    integrand = expansions.at_one(function)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    at_x = None if x is None else integrand_at(function, x, sheet)
    point = tuple(exact.plain(power.base.value) for power in at_x.powers) if at_x else None
    regular = at_x if point and all(point) else None
    plan, reason, defined = None, "give x to see the plan", True
    others: list[Option] = []
    listed: tuple[Series, ...] = ()
    unlisted = ""
    try:
        listed, unlisted = _series(function, point if regular else None)
        if point:
            plan, *others = (_option(function, point, m, digits, sheet, budget) for m in ROUTES)
            reason = _reason(plan, others, budget or Budget())
    except UndefinedError as error:
        doubt = f", if {zero} is zero" if (zero := exact.presumed()) else ""
        reason, defined = f"undefined{doubt}: {error}", False
    along_axes = [Asymptotics(integrand.part([l])) for l in range(function.nvars)]
    admissible, bounds = _admissible(Region(integrand))
    return Explanation(
        function=function,
        x=point,
        digits=digits,
        excess=tuple(exact.plain(axis.excess) for axis in along_axes),
        decay=tuple(exact.plain(axis.decay) for axis in along_axes),
        exponent=exact.plain(integrand.part(range(function.nvars)).exponent),
        sectors=sectors(integrand),
        rate=Structure(regular).rate if regular else None,
        poles=_poles(integrand),
        admissible=admissible,
        bounds=bounds,
        series=listed,
        unlisted=unlisted,
        plan=plan,
        alternatives=tuple(others),
        reason=reason,
        defined=defined,
    )


def _admissible(region: Region) -> tuple[tuple[str, ...], tuple[tuple[float, float], ...] | None]:
    if region.integrand.nvars > 1:
        factors, names = (region.factors[i] for i in region.sides), text.names("c", region.integrand.nvars)
        sides = tuple(f"{text.linear(exact.real(f.constant), f.row, names)} > 0" for f in factors)
        return sides, None if region.inner is None else tuple((a, b) for a, b in region.bounds.tolist())
    # In one variable it is decided exactly, however narrow the strip.
    ends: dict[int, Exact] = {}
    for f in region.factors:
        sign, first = exact.sign(f.row[0]), -exact.real(f.constant) / f.row[0]
        if sign not in ends or exact.sign(first - ends[sign]) == sign:
            ends[sign] = first
    sides = tuple(
        f"c {'>' if sign > 0 else '<'} {text.brief(ends[sign])}" for sign in (1, -1) if sign in ends
    )
    low, high = (exact.to_float(ends[sign]) if sign in ends else -sign * math.inf for sign in (1, -1))
    return sides, None if len(ends) == 2 and exact.sign(ends[-1] - ends[1]) <= 0 else ((low, high),)


def _poles(integrand: Integrand) -> tuple[Poles, ...]:
    names = integrand.variable_names
    if integrand.nvars > 1:
        factors = Region(integrand).factors
        return tuple(
            Poles(text.gamma(f, names), f"{text.linear(f.constant, f.row, names)} = -n", (f.power,))
            for f in factors
        )
    varying = integrand.part([0])
    return tuple(
        Poles(
            text.gamma(varying.factors[family.j], names),
            expansions.family_text(family),
            family_orders(family),
            "left" if family.side < 0 else "right",
        )
        for family in poles.families(varying)
    )


def _series(function: FoxH, x: tuple | None) -> tuple[tuple[Series, ...], str]:
    try:
        return expansions.series(function, _LISTED_SERIES), ""
    except (ParameterError, AccuracyError) as limit:
        found = expansions.series_at(function, x) if x and function.nvars > 1 else ()
        return found, f"{limit}" + ("; this one was found for x" if found else "")


def _option(function: FoxH, x: tuple, method: str, digits: int, sheet: Any, budget: Budget | None) -> Option:
    request = Request.read(function, x, method, None, False, sheet, budget)
    try:
        plan = request.chooser.plan(request.goal(digits))
    except (AccuracyError, UndefinedError) as refusal:
        if method == "auto" and isinstance(refusal, UndefinedError):
            raise
        return Option(method, str(refusal))
    return Option(
        plan.method, plan.describe(), float(plan.seconds), float(plan.memory), plan.bits, plan.contour
    )


def _reason(plan: Option, named: list[Option], budget: Budget) -> str:
    if plan.seconds is None:
        return ""
    if plan.seconds > budget.seconds or (plan.memory or 0) > 1e9 * budget.gigabytes:
        return "it is the best plan found, but it is past the budget, so evaluation would be refused"
    rivals = [(o.seconds, o.method) for o in named if o.seconds is not None and o.method != plan.method]
    if not rivals:
        return "no other method applies"
    seconds, method = min(rivals)
    if seconds >= plan.seconds:
        return f"it is the cheapest; {method} would take about {text.duration(seconds)}"
    return f"auto tries it first and finds it good enough, so it does not spend time on planning {method}"
