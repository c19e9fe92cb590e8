"""Loops whose saddle lies behind the poles, on another sheet of Stirling's formula.

Every path for f then cancels as much as the residue series does. But from a corner beyond the rows of
poles, f is a series of integrands that have no poles in the loop (analysis/reflection.py). Each of the first
few takes a path through its own saddle, across the axis if need be. The others are negligible together.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.one_variable import OneVariable
from foxh.analysis.reflection import Reflection
from foxh.bounds.paths import NotNegligible, PathBound
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.methods.loops import routes
from foxh.methods.loops.polygon import Arm, PolygonPlan, geometry_bits, log_tolerance, plan_polygon
from foxh.methods.plan import Goal, Plan
from foxh.numbers.balls import Ball, working_precision
from foxh.numbers.error_terms import Errors, Proven

_LEAST_LOSS = 30.0  # the log of the cancellation from which unfolding pays
_MAX_CLIMBS = 8


def hidden_halves(asymptotics: Asymptotics) -> list[int]:
    """The half-planes in which the saddle is far out, and behind the poles."""
    if not (excess := abs(exact.to_float(asymptotics.excess))):
        return []
    depth = excess * math.exp(min(asymptotics.log_saddle, 600))
    angles = {half: min(asymptotics.saddle_angle(half) - math.pi, math.pi) for half in (1, -1)}
    return [half for half, angle in angles.items() if angle > 0 and depth * angle**2 / 2 > _LEAST_LOSS]


class _Term(NamedTuple):
    frequency: Exact
    asymptotics: Asymptotics
    arm: Arm  # from the real axis, below the corner
    log_weight: arb


class _Half:
    """The series of integrands in one half-plane."""

    def __init__(self, integral: OneVariable, half: int, crossing: arb, goal: Goal) -> None:
        self.side, self.half = integral.loop_side, half
        self.reflection = reflection = Reflection(integral.integrand, self.side, half)
        # The terms that are left out must fall as fast as f grows, or digits cancel at the corner.
        self.fall = -integral.asymptotics.vertical_rate(half) + math.pi * reflection.least_frequency
        self.limit = exact.number(self.fall / math.pi)
        # Beyond this real part, none of the integrands has a pole.
        edges = [
            (1 - exact.real_ball(a)) / exact.real_ball(b) for a, b, power in reflection.gammas if power > 0
        ]
        self.position = self.side * max([(self.side * crossing).upper(), *(edge.upper() for edge in edges)])
        self.terms = []
        for frequency, weight in self.weights(goal.clock).items():
            if weight.is_zero():
                continue
            part = OneVariable(reflection.integrand_of(frequency))
            way = half if part.asymptotics.saddle_angle(half) <= math.pi else -half
            arm = routes.best_arm(part, acb(self.position), way, goal)
            self.terms.append(_Term(frequency, part.asymptotics, arm, weight.abs_upper().log().mid()))

    def weights(self, clock: Clock) -> dict[Exact, acb]:
        leading = self.reflection.leading(acb(0))
        return {key: leading * term for key, term in self.reflection.terms(acb(0), self.limit, clock).items()}

    def corner(self, least_height: arb, tolerance: arb, clock: Clock) -> tuple[acb, arb]:
        """A point from which the terms that are left out are negligible, and a bound on their integral."""
        reflection = self.reflection
        rest = Asymptotics(reflection.integrand_of(self.limit))
        size = (2 * arb.pi() * exact.real_ball(self.limit) * reflection.base).exp()
        size *= reflection.majorant() * abs(reflection.leading(acb(0)))
        height = least_height.max(arb(reflection.base)).upper()
        for _ in range(_MAX_CLIMBS if size.is_finite() else 0):
            bound, corner = (
                PathBound(rest, (tolerance - size.log()).mid(), clock),
                acb(self.position, self.half * height),
            )
            try:
                bound.ray(corner, acb(0, self.half), arb(1))
                return corner, bound.error * size / (2 * arb.pi())
            except NotNegligible as hump:
                height = (abs(hump.point.imag) + arb(hump.excess + 5) / self.fall).max(height).upper()
        raise Unavailable("the saddle of the integrand lies behind its poles")


@dataclass(frozen=True, kw_only=True, eq=False)
class UnfoldedPlan(Plan):
    head: Plan  # of f itself, up to the corners
    parts: list[tuple[_Half, Exact, PolygonPlan]]  # with their frequencies
    errors: Errors

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        weights = {half: half.weights(clock) for half in {half for half, _, _ in self.parts}}
        values = [weights[half][frequency] * plan.run(clock) for half, frequency, plan in self.parts]
        return sum(values, self.head.run(clock)), self.errors

    def describe(self) -> str:
        return f"Gauss-Legendre rules through the saddles of {len(self.parts)} parts of the integrand"


def plan_unfolded(integral: OneVariable, crossing: Exact, goal: Goal, contour: tuple) -> Plan:
    asymptotics, hidden = integral.asymptotics, hidden_halves(integral.asymptotics)
    arms, _ = routes.loop(integral, crossing, goal, both=True)
    heads = [arm._replace(vertices=arm.vertices[:2], ray=None) if arm.sign in hidden else arm for arm in arms]
    with working_precision(routes.saddle_bits(asymptotics) + 64):
        halves = [_Half(integral, half, arms[0].vertices[0].real, goal) for half in hidden]
    terms = [(half, term) for half in halves for term in half.terms]
    parts, error = [], arb(0)
    with working_precision(geometry_bits(heads + [term.arm for _, term in terms])):
        relative = goal.relative()
        sizes = [log_tolerance(term.asymptotics, [term.arm], relative) + term.log_weight for _, term in terms]
        tolerance = max([size.mid() for size in (log_tolerance(asymptotics, heads, goal), *sizes)])
        for half in halves:
            i = [arm.sign for arm in heads].index(half.half)
            corner, bound = half.corner(abs(heads[i].vertices[1].imag), tolerance, goal.clock)
            heads[i], error = heads[i]._replace(vertices=(*heads[i].vertices, corner)), error + bound
            for frequency, part, arm, log_weight in half.terms:
                path = Arm((corner, *arm.vertices[1:]), arm.ray, half.half)
                plan = plan_polygon(part, [path], False, goal, contour, tolerance=tolerance - log_weight)
                parts.append((half, frequency, plan))
    return UnfoldedPlan(
        head=(head := plan_polygon(asymptotics, heads, False, goal, contour, tolerance=tolerance)),
        parts=parts,
        method="quadrature",
        bits=max([head.bits] + [plan.bits for _, _, plan in parts]),
        seconds=head.seconds + sum(plan.seconds for _, _, plan in parts),
        errors=(Proven("unfolding tail", error),),
        certified=True,
        contour=contour,
    )
