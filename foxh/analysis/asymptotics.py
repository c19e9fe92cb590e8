"""The behaviour at infinity of an integrand in one variable, from Stirling's formula (DLMF 5.11.1).

In the upper half-plane, away from the real axis,

    (log f)'(s) = excess · log s + log(radius / x) - i pi (excess - decay) / 2 + exponent / s + O(1 / s^2),

and in the lower one the sign of i is turned. The excess, the decay and the radius are Delta, a* and delta
of Kilbas and Saigo, H-Transforms, section 1.1.
"""

from __future__ import annotations

import math

from flint import acb, arb, fmpq

from foxh import exact
from foxh.analysis.integrand import ONE, ZERO, Integrand, magnitude
from foxh.exact import Exact
from foxh.lazy import cached_property

# A sum of doubles has the exact sum's sign if it exceeds this share of its terms: they are good to 1e-15,
# and number a few thousand at most.
_CERTAIN = 1e-11
_MAX_LOG_SCALE = 1000  # above |log| of any double


class Asymptotics:
    """Names with `rough` are doubles, for guesses. Signs and sides are exact."""

    def __init__(self, integrand: Integrand) -> None:
        self.integrand = integrand
        excess: Exact = ZERO
        rough_log, reach = 0j, 0.0 if integrand.factors else 1.0
        for p in integrand.powers:
            rough_log += p.base.rough_log if p.row[0] is ONE else exact.to_float(p.row[0]) * p.base.rough_log
        drift = -rough_log.real
        for f, (constant, scale, power) in zip(integrand.factors, integrand.plain):
            if (size := abs(scale)) != 1:
                drift += power * scale * math.log(size)
            if (far := (abs(constant) + 1) / size) > reach:
                reach = far
            excess = (
                excess - f.row[0] if power == -1 else excess + (f.row[0] if power == 1 else f.row[0] * power)
            )
        self.rough_log, self.rough_drift = rough_log, drift  # log x, and log(radius / |x|)
        self.reach = reach  # the |s| up to which the parameters matter
        # sum D - sum B. Left loops converge if it is positive, right ones if it is negative.
        self.excess = excess
        self.rough_excess = rough = exact.to_float(excess) if excess else 0.0
        if rough and type(excess) is fmpq:
            self.side = -1 if rough > 0 else 1
        elif sign := exact.sign(excess):
            self.side = -sign

    @cached_property
    def total_scale(self) -> float:
        """sum |D| + sum |B|."""
        return sum([abs(scale * power) for _, scale, power in self.integrand.plain])

    @cached_property
    def _doubt(self) -> float:
        """More than the error of the drift, or of a rate, in doubles."""
        terms = [abs(exact.to_float(p.row[0])) * (abs(p.base.rough_log) + 1) for p in self.integrand.powers]
        return _CERTAIN * (sum(terms) + _MAX_LOG_SCALE * self.total_scale)

    @cached_property
    def decay(self) -> Exact:
        """sum |D| - sum |B|. Lines converge for |arg x| < pi decay / 2."""
        return sum((f.power * magnitude(f.row[0]) for f in self.integrand.factors), ZERO)

    def log_radius(self) -> arb:
        """sum D log|D| - sum B log|B|: with no excess, the left series converges for |x| < radius."""
        scales = ((f.power, exact.real_ball(f.row[0])) for f in self.integrand.factors)
        return sum((power * scale * abs(scale).log() for power, scale in scales), arb(0))

    @cached_property
    def exact_log_radius(self) -> Exact:
        scales = ((f.power, f.row[0]) for f in self.integrand.factors)
        return sum((power * scale * exact.log(magnitude(scale)) for power, scale in scales), ZERO)

    def drift(self) -> arb:
        """log(radius / |x|)."""
        return self.log_radius() - self.integrand.log_argument([ONE]).real

    @cached_property
    def side(self) -> int:
        """Where loops converge faster than any power: -1 left, 1 right, 0 if x is on the circle between."""
        if abs(self.rough_drift) > self._doubt:  # with an excess, the side is already set
            return -1 if self.rough_drift > 0 else 1
        return exact.sign(self.integrand.exact_log_modulus([ONE]) - self.exact_log_radius)

    def vertical_rate(self, half: int) -> float:
        """|f| falls like exp(-rate |t|) along a line, in this half-plane."""
        return math.pi / 2 * exact.to_float(self.decay) - half * self.rough_log.imag

    def vertical_sign(self, half: int, half_turns: Exact = ZERO) -> int:
        """The exact sign of that rate plus pi half_turns."""
        rate = self.vertical_rate(half) + math.pi * exact.to_float(half_turns)
        if abs(rate) > self._doubt:
            return 1 if rate > 0 else -1
        return exact.sign(self.decay / 2 + half_turns - half * self.integrand.exact_half_turns([ONE]))

    @cached_property
    def sector(self) -> int:
        """1 if x is inside the sector in which lines converge exponentially, 0 on its edge, -1 outside."""
        return min(self.vertical_sign(1), self.vertical_sign(-1))

    def exact_rate(self, half: int) -> arb:
        return arb.pi() * exact.real_ball(self.decay) / 2 - half * self.integrand.log_argument([ONE]).imag

    def line_power(self, crossing: Exact) -> Exact:
        """Apart from the exponential, |f| goes like |t| to this power along the line."""
        return exact.real(self.integrand.exponent) + self.excess * crossing

    @cached_property
    def band(self) -> float:
        """About the greatest distance of a pole from the real axis."""
        return max([abs(c.imag / scale) for c, scale, power in self.integrand.plain if power > 0], default=0)

    def clears_poles(self, s: acb, half: int) -> bool:
        """Whether s is certainly above all poles, or for the lower half-plane below them."""
        rows = (-exact.imag(f.constant) / f.row[0] for f in self.integrand.factors if f.power > 0)
        return all(half * (s.imag - exact.real_ball(row)) > 0 for row in rows)

    @cached_property
    def log_saddle(self) -> float:
        """log |s| of the saddles that the asymptotic formula has, if there is an excess."""
        return -self.rough_drift / (self.rough_excess or math.copysign(1e-300, -self.side))

    def saddle_angle(self, half: int) -> float:
        """The saddle's angle from the side opposite the loops; within (0, pi) it is in this half-plane."""
        return math.pi / 2 - self.vertical_rate(half) / max(abs(self.rough_excess), 1e-300)
