"""Residue series in several variables, as a method of the engine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from foxh import exact
from foxh.analysis.cones import Cone, converging_series
from foxh.analysis.coupled import Coupled
from foxh.analysis.decay import NO_DECAY, decay_sign
from foxh.analysis.directions import sparse
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.methods.cones.summation import plan_series
from foxh.methods.dense import is_dense
from foxh.methods.method import Method, Search
from foxh.methods.plan import Plan

_QUICK = 0.002  # seconds, times a power of the number of variables: no series is sought to beat this
_DEEP_OVERLAP = 3  # poles of each numerator that lie on the wrong side of the best line
_PLANNING_RESIDUES = 1.0  # seconds that quadrature then takes to plan


class ConeSeries(Method[Coupled]):
    """The residues of the cones that hold one direction."""

    kind, name, routes = Coupled, "residue series in several variables", ("residues",)

    def applies(self, integral: Coupled, search: Search) -> bool:
        on_lines = integral.given and not any(integral.sides) and integral.structure.rate > NO_DECAY
        return search.route == "residues" or not on_lines

    def worth_beating(self, integral: Coupled, search: Search) -> float:
        """Dense couplings give many cones."""
        count = integral.integrand.nvars
        return _QUICK * (count**4 if is_dense(integral.structure) else 12 + count**2)

    def plan(self, integral: Coupled, search: Search) -> Plan | None:
        if not integral.separating:
            raise Unavailable("residue series in several variables need a contour that separates the poles")
        goal = search.goal
        cones = converging_series(integral.integrand, integral.sides, goal.clock)
        proven = not integral.given or _equals_given(integral, cones, goal.clock)
        if goal.certify and not proven:
            raise Unavailable("there is no proof that the residue series is the integral on these paths")
        inside = cones[0].integrand.rough.rows[list(cones[0].basis)].sum(axis=0)
        contour = integral.contour([-1 if value >= 0 else 1 for value in inside])
        plan = plan_series(cones, goal, contour, integral)
        integral.has_real_series = proven and plan.real
        return plan if proven else replace(plan, certified=False)


class SeriesAcrossPoles(ConeSeries):
    """Tried before quadrature where the poles overlap so far that a line would cross hundreds of them."""

    name = "residue series across overlapping poles"

    def applies(self, integral: Coupled, search: Search) -> bool:
        return not integral.given and integral.admissible[1] < -_DEEP_OVERLAP

    def plan(self, integral: Coupled, search: Search) -> Plan | None:
        plan = super().plan(integral, search)
        return plan if plan and plan.seconds < _PLANNING_RESIDUES else None


def _equals_given(integral: Coupled, cones: Sequence[Cone], clock: Clock) -> bool:
    """Whether the paths are lines with exponential decay, or loops that each enclose their own poles only."""
    sides = integral.sides
    if not any(sides):
        return decay_sign(integral.integrand, clock) == 1
    rows = (sparse(cone.integrand.factors[j].row) for cone in cones for j in cone.basis)
    return all(len(row) == 1 and exact.sign(a) == -sides[l] for row in rows for l, a in row.items())
