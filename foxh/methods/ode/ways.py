"""Paths along a curve that avoid the equation's singular points, and provably give the function's value.

All is in the plane of w = log t. The way of the definition runs from the start to the phases of the arc's
beginning, at those phases to |t| = 1, and along the arc to w = 0.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import acb, arb

from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.lazy import cached_property
from foxh.methods.ode.curves import Curve
from foxh.methods.ode.domain import Sector, Symbols
from foxh.methods.ode.polygons import crossing_word, guess_detours, guess_nodes, guess_slaloms
from foxh.methods.ode.system import System
from foxh.numbers.balls import LN2, working_precision

_NUDGE = 2.0**-40  # a singular point on the arc is moved by this much, to either side
_MAX_ON_ARC = 3  # each doubles the number of ways


class Origin(NamedTuple):
    """The start of a path: t = 2^octaves, times exp(-i angle) if `turned`."""

    octaves: int
    turned: bool

    def log(self, curve: Curve) -> acb:
        return acb(self.octaves * arb.const_log2(), -curve.angle() if self.turned else 0)


class Ways:
    """The singular points of a system on its curve, and the paths among them."""

    def __init__(self, curve: Curve, system: System, sector: Sector, symbols: Symbols, clock: Clock) -> None:
        self.curve, self.sector, self.symbols, self.clock = curve, sector, symbols, clock
        self.field = field = system.field
        self.bits = 128 + 2 * curve.horn.integrand.size_in_bits()
        q, end = system.denominator, field.polynomial([-1, 1])
        self.end_order = 0  # of the denominator's zero at t = 1
        while field.is_zero(q[0]):
            q = q.right_shift(1)
        while field.is_zero(q(1)):
            q, self.end_order = field.quotient(q, end), self.end_order + 1
        self._rest = q
        self._roots = field.roots(q, self.bits)
        self.orders = [order for _, order in self._roots] + [self.end_order] * bool(self.end_order)
        with working_precision(self.bits):
            self.singular = [complex(_log(t)) for t, _ in self._roots] + [0j] * bool(self.end_order)
            self.angle = float(curve.angle())
        self.base_inside = sector.position(curve.base_phases) > 0
        self.end_position = sector.position(curve.horn.half_turns)

    @property
    def end_is_analytic(self) -> bool:
        """Whatever the system does there."""
        if self.end_position > 0 or self.curve.inward:
            return True
        with working_precision(self.bits):
            return self.symbols.span_at(self.curve.logs(acb(0)))

    def find(self, origin: Origin, reach: float) -> list[list[complex]]:
        """The nodes of one path; or, if the arc meets singular points, of each way round them.

        They end at w = 0, or within `reach` of it. The first node stands for `origin.log`.
        """
        with working_precision(self.bits):
            start = origin.log(self.curve)
            detours = self._shortest_first(guess_detours(complex(start), self.angle), reach)
            if self.curve.inward:
                return [_first(nodes for nodes in detours if all(w.real <= 0 for w in nodes))]
            if not (self.base_inside or self.curve.scales_regularly(self.symbols, origin.octaves)):
                raise Unavailable("the function may be singular on the way to positive arguments")
            if self.base_inside and self.end_position >= 0:
                for nodes in detours:
                    heights = [w.imag for w in nodes[1:] if w] or [0.0]
                    if self._inside(arb(min(heights))) and self._inside(arb(max(heights))):
                        return [nodes]
                    # On the sector's boundary, a regular system gives the limit from within.
                    if not (origin.turned or any(w.imag for w in nodes)):
                        return [nodes]
            return self._round_singular_points(origin, start, detours, reach)

    def _shortest_first(self, polygons: Iterable[list[complex]], reach: float) -> list[list[complex]]:
        found: list[list[complex]] = []
        for corners in polygons:
            self.clock.check()
            if nodes := guess_nodes(corners, self.singular, reach):
                found.append(nodes)
        return sorted(found, key=len)

    def _inside(self, height: arb) -> bool:
        return self.sector.holds(self.curve.phases(height / arb.pi()))

    @cached_property
    def _true_roots(self) -> list[acb]:
        """Those at which some branch may be singular. A real part that is zero is exactly so."""
        field, roots = self.field, self._roots
        if any(_log(t).real.contains(0) for t, _ in roots):
            roots = field.roots(self._rest, field.root_bits)
        # With real coefficients, 1 / conj t is a root of the reversed polynomial.
        mirror = [self._rest, field.polynomial(self._rest.coeffs()[::-1])]
        with working_precision(field.bits):
            logs = [(t, _log(t)) for t, _ in roots]
            found = [
                acb(0, w.imag) if field.coincide(t, 1 / t.conjugate(), mirror) else w
                for t, w in logs
                if not self.symbols.span_at(self.curve.logs(w))
            ]
        return found + [acb(0)] * bool(self.end_order and not self.symbols.span_at(self.curve.logs(acb(0))))

    def _round_singular_points(
        self, origin: Origin, start: acb, detours: list[list[complex]], reach: float
    ) -> list[list[complex]]:
        angle = self.curve.angle()
        turns = range(-int(self.angle / (2 * math.pi)) - 2, 2)
        points = [root + acb(0, 2 * n * arb.pi()) for root in self._true_roots for n in turns]
        points = [p for p in points if not p.is_zero() and -self.angle - 1 < float(p.imag) < 1]
        # A path that starts in the sector and only rises leaves it once, and meets no singular point in it.
        rising = self.base_inside and origin.turned and self.end_position < 0
        points = [p for p in points if not (rising and self._inside(p.imag))]
        on_arc = [p for p in points if p.real.is_zero() and -angle < p.imag < 0]
        points = [p for p in points if not any(p is other for other in on_arc)]
        if len(on_arc) > _MAX_ON_ARC:
            raise Unavailable("turning the phases meets too many singular points")
        blurred = points + [p + arb(0, _NUDGE) for p in on_arc]
        defining = [start, acb(start.real, -angle), acb(0, -angle), acb(0)]
        ways = []
        for nudges in itertools.product((-_NUDGE, _NUDGE), repeat=len(on_arc)):
            moved = points + [p + nudge for p, nudge in zip(on_arc, nudges)]
            if (word := crossing_word(defining, moved, self.clock)) is None:
                raise Unavailable("turning the phases passes too near a singular point")
            slaloms = guess_slaloms(complex(start), [complex(p) for p in moved]) if origin.turned else ()
            ways.append(
                _first(
                    nodes
                    for nodes in sorted(detours + self._shortest_first(slaloms, reach), key=len)
                    if (not rising or _rises(start, nodes))
                    and crossing_word([start, *map(acb, nodes[1:]), acb(0)], blurred, self.clock) == word
                )
            )
        return ways

    def cancellation(self, nodes: Sequence[complex]) -> int:
        """About the bits that are lost in evaluating the denominator at these nodes."""
        loss = max(
            sum(order * math.log1p(2 / abs(w - p)) for p, order in zip(self.singular, self.orders))
            for w in nodes
        )
        if not math.isfinite(loss):
            raise Unavailable("the path comes too near a singular point of the differential equation")
        return int(loss / LN2)


def _log(t: acb) -> acb:
    """The cut of the logarithm must not divide a ball."""
    return t.log() if t.real.mid() > 0 else (-t).log() + acb(0, arb.pi())


def _rises(start: acb, nodes: Sequence[complex]) -> bool:
    return start.imag < nodes[1].imag and all(a.imag <= b.imag for a, b in itertools.pairwise(nodes[1:]))


def _first(paths: Iterable[list[complex]]) -> list[complex]:
    for nodes in paths:
        return nodes
    raise Unavailable("no path was found among the singular points of the differential equation")
