"""Gauss-Legendre quadrature along a polygon in the complex plane, with a proven error.

Edges are halved until each piece is negligible, or the integrand is analytic and not much larger on an
ellipse round it. The bound on that ellipse gives the number of nodes. All geometry is in Arb, since a
saddle can lie at 1e300.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb, ctx

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import ONE, Integrand
from foxh.bounds.expansion import Tail, proven_tail
from foxh.bounds.paths import PathBound
from foxh.bounds.pointwise import Local, Modulus, Size
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.methods.plan import Goal, Plan
from foxh.methods.prices import gamma_seconds, product_seconds
from foxh.numbers.balls import LN2, Ball, log_size, working_precision
from foxh.numbers.error_terms import Errors, ErrorTerm, Proven

logger = logging.getLogger(__name__)

# If |f| <= M on the Bernstein ellipse with rho = 4, then n >= 2 nodes on [-1, 1] err by at most
# 64 M / (15 (rho^2 - 1) rho^(2n - 2)) < 5 M rho^(-2n): Trefethen, Approximation Theory and Approximation
# Practice, theorem 19.3.
_RHO, _GAUSS_CONSTANT = 4, 5
_MAJOR, _MINOR = (_RHO + 1 / _RHO) / 2, (_RHO - 1 / _RHO) / 2
_LOG_LOSS = 3.0  # the integral is expected to be within exp(this) of the integrand's peak
_LOG_PIECES = 4.0  # the tolerance is shared among about exp(this) pieces
_FREE_GROWTH = 25.0  # of log |f| from a piece to its ellipse; halving a piece would cost more nodes
_EXPINT_GAMMAS = 30  # the price of an exponential integral, in gamma functions


class Ray(NamedTuple):
    """The end of a polygon, from its last vertex to infinity."""

    direction: acb
    far: arb  # a guess at the |s| up to which the integrand has humps
    expanded: bool = False  # the ray is horizontal, and is integrated by Stirling's series


class Arm(NamedTuple):
    """A polygon, with its sign in the integral."""

    vertices: tuple[acb, ...]
    ray: Ray | None
    sign: int


class Piece(NamedTuple):
    middle: acb
    half: acb  # from the middle to the end
    sign: int
    nodes: int


@dataclass(frozen=True, kw_only=True, eq=False)
class PolygonPlan(Plan):
    integrand: Integrand
    pieces: tuple[Piece, ...]
    tails: tuple[Tail, ...]
    errors: Errors
    mirrored: bool  # the pieces are the upper half of a symmetric path
    method: str = "quadrature"

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        factors = [(exact.ball(f.constant), exact.ball(f.row[0]), f.power) for f in self.integrand.factors]
        log_x, total = self.integrand.log_argument([ONE]), acb(0)

        def integrand(s: acb) -> acb:
            value = (-s * log_x).exp()
            for constant, scale, power in factors:
                z = s * scale + constant
                value *= z.gamma() ** power if power > 0 else z.rgamma() ** -power
            return value

        for middle, half, sign, count in self.pieces:
            part = acb(0)
            for k in range(count // 2):
                clock.check()
                node, weight = _legendre(count, k, ctx.prec)
                part += weight * (integrand(middle + half * node) + integrand(middle - half * node))
            total += sign * half * part
        for tail in self.tails:
            total += tail.half * tail.value(clock)
        return total.imag / arb.pi() if self.mirrored else total / acb(0, 2 * arb.pi()), self.errors

    def describe(self) -> str:
        nodes = sum(piece.nodes for piece in self.pieces)
        return (
            f"Gauss-Legendre rule on a polygon equivalent to {self.contour[0]}, "
            f"{nodes:,} nodes in {len(self.pieces)} pieces, at {self.bits} bits"
            + ", and Stirling's series beyond"
            * bool(self.tails)
        )


@lru_cache(maxsize=20_000)
def _legendre(count: int, k: int, bits: int) -> tuple[arb, arb]:
    """A positive node of an even rule, with its weight; `bits` is the working precision."""
    return arb.legendre_p_root(count, k, weight=True)


def geometry_bits(arms: Sequence[Arm]) -> int:
    """Enough for log |f| to well under 1, anywhere on the polygon."""
    points = [vertex for arm in arms for vertex in arm.vertices] + [arm.ray.far for arm in arms if arm.ray]
    return 96 + int(max(0, *map(log_size, points)) / LN2)


def highest(asymptotics: Asymptotics, arms: Sequence[Arm]) -> arb:
    """A guess at the largest log |f| on the polygons, from samples."""
    modulus, points = Modulus(asymptotics), []
    for vertices, ray, _ in arms:
        shares = (0, 1 / 16, 0.4, 0.7)
        points += [a + (b - a) * share for a, b in zip(vertices, vertices[1:]) for share in shares]
        points.append(vertices[-1])
        if ray:
            reach = float((ray.far / (abs(vertices[-1].imag) + 1)).log())
            points += [vertices[-1] + ray.direction * ray.far * arb(-reach * k / 7).exp() for k in range(9)]
    return max(Local(modulus, s).value.mid() for s in points)


def log_tolerance(asymptotics: Asymptotics, arms: Sequence[Arm], goal: Goal) -> arb:
    """For one piece. It is a ball, since a double does not hold such a logarithm to within 1."""
    tolerance = highest(asymptotics, arms) - goal.log_accuracy - _LOG_LOSS
    return (arb(goal.floor) if goal.floor > tolerance else tolerance) - _LOG_PIECES


def plan_polygon(
    asymptotics: Asymptotics,
    arms: Sequence[Arm],
    mirrored: bool,
    goal: Goal,
    contour: tuple,
    rival: float = math.inf,
    tolerance: arb | None = None,
) -> PolygonPlan:
    """Planning is given up once the nodes would take more than `rival` seconds."""
    with working_precision(geometry_bits(arms)):
        tolerance = log_tolerance(asymptotics, arms, goal) if tolerance is None else tolerance
        cutter = _Cutter(asymptotics, tolerance.mid(), goal.clock, rival)
        for arm in arms:
            cutter.cut(arm)
        errors = tuple(term.times(1 / arb.pi() / (2 - mirrored)) for term in cutter.errors())
    bits = 32 * -(-(goal.bits(cutter.depth) + cutter.lost) // 32)  # few precisions, so that nodes are reused
    seconds = cutter.nodes * (len(asymptotics.integrand.factors) + 0.3) * gamma_seconds(bits)
    for tail in cutter.tails:
        each = _EXPINT_GAMMAS * gamma_seconds(bits) + 10 * tail.terms * product_seconds(bits)
        seconds += each * (len(asymptotics.integrand.factors) + len(tail.binomial_terms(goal.clock)))
    logger.debug(
        "polygon: %d nodes in %d pieces, %d tails", cutter.nodes, len(cutter.pieces), len(cutter.tails)
    )
    return PolygonPlan(
        integrand=asymptotics.integrand,
        pieces=tuple(cutter.pieces),
        tails=tuple(cutter.tails),
        mirrored=mirrored,
        errors=errors,
        certified=True,
        bits=bits,
        seconds=seconds,
        contour=contour,
    )


class _Cutter(PathBound):
    """Gives nodes to the pieces that are not negligible. Heights are logs of sizes above the tolerance."""

    def __init__(self, asymptotics: Asymptotics, log_tolerance: arb, clock: Clock, rival: float) -> None:
        super().__init__(asymptotics, log_tolerance, clock)
        self.rival = rival
        self.pieces: list[Piece] = []
        self.tails: list[Tail] = []
        self.rule_error, self.tail_errors = arb(0), list[ErrorTerm]()
        self.depth, self.lost, self.nodes, self.sign = 0.0, 0, 0, 1

    def errors(self) -> Errors:
        neglected = Proven("polygon truncation", self.error)
        return Proven("polygon quadrature", self.rule_error), neglected, *self.tail_errors

    def cut(self, arm: Arm) -> None:
        self.sign, last = arm.sign, arm.vertices[-1]
        for a, b in zip(arm.vertices, arm.vertices[1:]):
            self.segment(a, b)
        if arm.ray and arm.ray.expanded:
            side = 1 if arm.ray.direction.real > 0 else -1
            tail, errors = proven_tail(self.asymptotics, side, arm.sign, last, self.log_tolerance, self.clock)
            if not self.asymptotics.clears_poles(tail.start, arm.sign):
                raise Unavailable("the path comes too close to a pole")
            self.tails.append(tail)
            self.tail_errors += errors
            self.segment(last, tail.start)
        elif arm.ray:
            width = (abs(last) / self.asymptotics.total_scale).sqrt()  # of a saddle there
            self.ray(last, arm.ray.direction, arb(2) ** round(log_size(abs(last.imag) + width) / LN2))

    def integrate(self, local: Local, middle: acb, half: acb, size: Size) -> bool:
        if (ellipse := local.on_ellipse(half, _MAJOR, _MINOR)) is None:
            return False
        log_length = abs(half).log()
        top, ceiling = (bound.top + log_length - self.log_tolerance for bound in (size, ellipse))
        # The tangent is a truer height than the bound, which is loose on a long piece.
        tangent = size.centre + abs((local.gradient * half).real) + log_length - self.log_tolerance
        if not ceiling - tangent < tangent.max(arb(0)) + _FREE_GROWTH:
            return False
        needed = (min(max(float(ceiling), 0), 1e15) + math.log(_GAUSS_CONSTANT)) / (2 * math.log(_RHO))
        step = 2 ** max(1, int(math.log2(needed + 1)) - 2)  # few distinct rules, so that nodes are reused
        count = step * math.ceil(needed / step)
        self.rule_error += _GAUSS_CONSTANT * (ellipse.top + log_length).exp() / arb(_RHO) ** (2 * count)
        self.pieces.append(Piece(middle, half, self.sign, count))
        self.nodes += count
        self.depth = max(self.depth, min(float(top), 1e15))
        shortness = -float(log_length) - math.log(self.asymptotics.total_scale)  # beside a pole
        self.lost = max(self.lost, self.lost_bits(middle) + int(max(shortness, 0) / LN2))
        self.clock.check(seconds := self.nodes * len(local.terms) * gamma_seconds(self.depth / LN2))
        if seconds > self.rival:
            raise Unavailable("another method is quicker than a curved path")
        return True
