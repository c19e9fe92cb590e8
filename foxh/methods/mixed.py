"""The mixed method: which variable to close first, and whether the value depends on that choice."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import acb

from foxh.analysis.coupled import Coupled, largest_inner
from foxh.analysis.directions import in_variables
from foxh.analysis.integrand import Integrand
from foxh.budget import Clock, OverBudget
from foxh.errors import Unavailable
from foxh.methods.closing import along, likely_terms, plan_mixed
from foxh.methods.cones.summation import SeriesPlan
from foxh.methods.method import Method, Search, Shortlist
from foxh.methods.plan import Goal, Plan
from foxh.methods.turning import is_continued

_SLOW = 1.0  # seconds: a direct plan that takes longer is compared with the mixed method
_MAX_PROBING = 3.0  # seconds spent on that
_MAX_DIRECTIONS = 120  # considered for closing
_DEEPER = 300  # times the cost of an inner integral, for each further coupled variable in it
_MAX_CLOSINGS = 5  # probed
_ORDER_ACCURACY = 12.0  # the log accuracy at which the orders of closing are compared
_ORDER_FLOOR = -700.0  # the log of a value that counts as zero there


class Mixed(Method[Coupled]):
    """It learns its cost only by probing, which gets a share of the time that it might save."""

    kind, name, routes, proves = Coupled, "the mixed method", (), False

    def applies(self, integral: Coupled, search: Search) -> bool:
        return integral.separating and not integral.integrand.is_perturbed

    def worth_beating(self, integral: Coupled, search: Search) -> float:
        return _SLOW if integral.integrand.nvars <= 3 else math.inf

    def plan(self, integral: Coupled, search: Search) -> Plan | None:
        clock = search.goal.clock
        require_one_value(integral, search)
        rival = min(search.found.price, clock.budget.seconds)
        probing = clock.impatient(min(rival / 4, _MAX_PROBING) if search.found.affordable else rival / 2)
        found = Shortlist(clock)
        found.try_all(_closings(integral, search, replace(search.goal, clock=probing)), rival / 2, probing)
        return found.best() if found.plans or found.refusals else None


def require_one_value(integral: Coupled, search: Search) -> None:
    """Raise if closing different variables first gives different values.

    Those are estimates, and a series that converges would still define a value. So it is no `UndefinedError`.
    """
    if integral.orders_agree is None:
        integral.orders_agree = not integral.may_depend_on_order(search.goal.clock) or _agree(
            integral, search
        )
    if not integral.orders_agree:
        refusal = Unavailable(
            "the lines diverge, and the sum may depend on the order in which they are closed"
        )
        search.found.refusals.insert(0, refusal)  # it is the cause that a user should hear
        raise refusal


def _agree(integral: Coupled, search: Search) -> bool:
    clock = search.goal.clock
    # On its circle, a variable may be closed to either side, though too slowly to be summed both ways.
    variables = itertools.starmap(along, _variants(integral, clock))
    if any(asymptotics.sector < 0 and not asymptotics.side for asymptotics in variables):
        return False
    values: list[acb] = []
    share = clock.impatient(clock.remaining / 2)
    for planner in _closings(
        integral, replace(search, route="auto"), Goal(_ORDER_ACCURACY, share, _ORDER_FLOOR)
    ):
        try:
            plan = planner()
            share.check(plan.seconds, plan.memory)
            value = acb(plan.run(share))
        except Unavailable:
            continue
        except OverBudget:
            # An empty loop gives 0 at no cost, so a zero must wait for the other orders.
            if values and all(value.contains(0) for value in values):
                raise
            clock.check()
            continue
        if not all(value.overlaps(other) for other in values):
            return False
        values.append(value)
    return True


def _closings(integral: Coupled, search: Search, goal: Goal) -> Iterator[Callable[[], Plan]]:
    """The most promising directions first."""

    def inner(integrand: Integrand, goal: Goal) -> Plan:
        return search.nested(integrand, search.route, None, goal)

    series = next((plan for plan in search.found.plans if isinstance(plan, SeriesPlan)), None)
    continued = is_continued(integral, goal.clock)
    options = [
        (
            likely_terms(integrand, l, side, goal.log_accuracy)
            * _DEEPER ** min(largest_inner(integrand, l), 3),
            integrand,
            l,
            side,
        )
        for integrand, l in _variants(integral, goal.clock)
        for side in ((integral.given[l].side,) if integral.given else (-1, 1))
        if side
    ]
    for terms, integrand, l, side in sorted(options, key=lambda option: option[0])[:_MAX_CLOSINGS]:
        if terms < math.inf:
            sides = [side * (k == l) * (integrand is integral.integrand) for k in range(integrand.nvars)]
            yield partial(
                plan_mixed, integrand, l, side, goal, inner, integral.contour(sides), series, continued
            )


def _variants(integral: Coupled, clock: Clock) -> Iterator[tuple[Integrand, int]]:
    """Each direction that might be closed, as an integrand and its variable."""
    count, tables = integral.integrand.nvars, integral.structure.tables
    for l in range(min(count, _MAX_DIRECTIONS)):
        clock.check()
        yield integral.integrand, l
    if integral.given or math.comb(len(tables), count) * count > _MAX_DIRECTIONS:
        return
    rows = integral.integrand.rough.rows
    seen = {frozenset(np.flatnonzero(column).tolist()) for column in rows.T}
    for chosen in itertools.combinations(tables, count):
        clock.check()
        changed, basis = in_variables(integral.integrand, [table.factors[0] for table in chosen])
        for l in range(count if len(basis.pivots) == count else 0):
            if (varying := frozenset(j for j, f in enumerate(changed.factors) if f.row[l])) not in seen:
                seen.add(varying)
                yield changed, l
