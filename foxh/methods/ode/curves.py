"""The curves y_l t^k_l along which the function is followed. Each reaches the arguments at t = 1.

The function is defined by turning all phases together. If they are in the ratio of whole numbers k, that
is an arc of the circle |t| = 1, from t = exp(-i angle), where all arguments are positive. Otherwise a nearby
k is taken, the arc starts at small phases, and the surface between the two ways is shown to be regular.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import acb, arb, fmpq

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.cones import converging_series
from foxh.analysis.integrand import ONE, ZERO, Argument, Integrand, Power, magnitude
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.lazy import cached_property
from foxh.methods.ode.domain import Sector, Symbols
from foxh.methods.ode.relations import Horn, Vector, dot
from foxh.numbers.balls import working_precision

_MAX_WEIGHT = 24  # of a curve that follows the phases exactly
_MAX_NEAR_WEIGHT = 7  # of one that only approximates them
_MAX_HALF_TURNS = 200


@dataclass(frozen=True)
class Curve:
    horn: Horn
    weights: Vector
    turn: fmpq | None = None  # angle / pi; None where the arc is exactly the way of the definition
    inward: bool = False  # whether a series converges for all |t| <= 1, so that no phase need be turned

    @cached_property
    def half_turns(self) -> Exact:
        """angle / pi."""
        if self.turn is not None:
            return self.turn
        return next(phase * fmpq(1, k) for phase, k in zip(self.horn.half_turns, self.weights) if k)

    def angle(self) -> arb:
        return arb.pi() * exact.real_ball(self.half_turns)

    def phases(self, height: arb) -> list[arb]:
        """In units of pi, where arg t = pi height."""
        return [exact.real_ball(phase) + k * height for phase, k in zip(self.horn.half_turns, self.weights)]

    @cached_property
    def base_phases(self) -> list[Exact]:
        """At the start of the arc."""
        return [phase - k * self.half_turns for phase, k in zip(self.horn.half_turns, self.weights)]

    def logs(self, w: acb) -> list[acb]:
        """log y at t = exp(w)."""
        horn = self.horn
        return [
            acb(horn.log_modulus(l), arb.pi() * exact.real_ball(horn.half_turns[l])) + k * w
            for l, k in enumerate(self.weights)
        ]

    def integrand(self, octaves: int, turned: bool) -> Integrand:
        """At t = 2^octaves, times exp(-i angle) if `turned`."""
        source = self.horn.integrand
        row = tuple(k / unit for k, unit in zip(self.weights, self.horn.units))
        powers = [*source.powers, Power(ZERO, row, Argument(fmpq(2) ** octaves))]
        if turned and self.turn is None:
            powers = [p._replace(base=Argument(_modulus(p.base.value))) for p in powers]
        elif turned and self.turn:
            powers.append(Power(ZERO, tuple(-self.turn * entry for entry in row), Argument(-ONE)))
        return replace(source, powers=tuple(powers))

    def rejoins(self, symbols: Symbols) -> bool:
        """Whether the triangle of the phases 0, `base_phases` and the arguments' own is regular."""
        ends = self.logs(acb(0))
        base = [arb.pi() * exact.real_ball(phase) for phase in self.base_phases]
        return symbols.span_over(
            lambda a, b: [
                acb(end.real, end.imag + a * (b * phase - end.imag)) for end, phase in zip(ends, base)
            ]
        )

    def scales_regularly(self, symbols: Symbols, octaves: int) -> bool:
        """Whether all is regular from |t| = 2^octaves to |t| = 1, at phases from 0 to `base_phases`."""
        moduli = [log.real for log in self.logs(acb(0))]
        rates = [k * octaves * arb.const_log2() for k in self.weights]
        base = [arb.pi() * exact.real_ball(phase) for phase in self.base_phases]
        return symbols.span_over(
            lambda a, b: [acb(start + a * rate, b * phase) for start, rate, phase in zip(moduli, rates, base)]
        )


def _modulus(x: Exact) -> Exact:
    real, imag = exact.real(x), exact.imag(x)
    return magnitude(real) if exact.is_real(x) else exact.power(real * real + imag * imag, fmpq(1, 2))


def turning_curves(horn: Horn, sector: Sector) -> Iterator[Curve]:
    """For a function whose lines converge at positive arguments; the most promising first."""
    count = horn.count
    if all(map(exact.is_zero, horn.half_turns)):
        yield from (Curve(horn, weights, ZERO) for weights in dict.fromkeys([(1,) * count, *horn.axes]))
        return
    with working_precision(64):
        phases = list(map(exact.real_ball, horn.half_turns))
        largest = max(abs(phase).mid() for phase in phases)
        ratios = [float(phase / largest) for phase in phases]
    if largest > _MAX_HALF_TURNS:
        return
    top = math.lcm(*(Fraction(ratio).limit_denominator(_MAX_WEIGHT).denominator for ratio in ratios))
    curve = Curve(horn, tuple(round(top * ratio) for ratio in ratios))
    most = 1 if sector.position(horn.half_turns) > 0 else _MAX_WEIGHT
    if top <= most and all(map(exact.is_zero, curve.base_phases)):
        yield curve
    for top in range(1, _MAX_NEAR_WEIGHT + 1):
        weights = tuple(round(top * ratio) for ratio in ratios)
        if math.gcd(*weights) == 1 and count > 1:
            turn = (
                float(largest) * sum(k * ratio for k, ratio in zip(weights, ratios)) / dot(weights, weights)
            )
            yield Curve(horn, weights, fmpq(round(1024 * turn), 1024))


def inward_curve(horn: Horn, clock: Clock) -> Curve:
    """A curve on which no term of the series at the arguments grows as |t| falls."""
    if horn.count == 1:
        if not (side := Asymptotics(horn.integrand).side):
            raise Unavailable("x is on the circle of convergence, and outside the sector of the lines")
        return Curve(horn, (-side,), ZERO, inward=True)
    # The terms of a cone go like t^(n·shares) for n >= 0, where the shares combine its rows to the weights.
    cones = converging_series(horn.integrand, [0] * horn.count, clock)
    bases = [[cone.integrand.factors[j].row for j in cone.basis] for cone in cones]
    for rows in (*bases, sum(bases, []), *([row] for row in sum(bases, []))):
        clock.check()
        vector = [sum(column, ZERO) for column in zip(*rows)]
        if any(vector) and all(exact.sign(share) >= 0 for cone in cones for share in cone.weights(vector)):
            weights = [round(exact.to_float(entry * unit)) for entry, unit in zip(vector, horn.units)]
            return Curve(horn, tuple(k // math.gcd(*weights) for k in weights), ZERO, inward=True)
    raise Unavailable("no curve was found that stays within the region of the series")
