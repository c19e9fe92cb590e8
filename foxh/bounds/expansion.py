"""The far end of a loop in closed form, where the integrand decays only like a power, or hardly faster.

The excess is zero. Let t = side · s run outwards from t0, horizontally and clear of the poles. By reflection
(analysis/reflection.py) the integrand is a binomial series of exponentials times G = prod Gamma(b t + a)^e,
with each b positive. Stirling's series for G turns it into a sum of terms t^(exponent - k) exp(rate t). Their
integrals are exponential integrals; where the rate is zero, the terms of the residue series do not oscillate,
and they are powers. `Tail.errors` bounds what the two series leave out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import acb, arb, ctx

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import ONE
from foxh.analysis.reflection import Reflection
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.numbers import jets
from foxh.numbers.balls import log_size, working_precision
from foxh.numbers.error_terms import Errors, Proven

_CAUCHY_RATIO = 8  # Re t0 over the |t| of the circle for Cauchy's estimate: each term gains this factor
_MAX_TERMS = 6000  # of Stirling's series; more take seconds in one call to Arb
_MAX_TRIALS = 12
_MAX_EXTRA_BITS = 100_000


def least_distance(asymptotics: Asymptotics, terms: float) -> float:
    """A Re t0 from which so many terms of Stirling's series fall, even on Cauchy's circle."""
    plain = asymptotics.integrand.plain
    return max((terms + 2 * _CAUCHY_RATIO * (abs(constant) + 2)) / abs(scale) for constant, scale, _ in plain)


@dataclass(frozen=True)
class Tail:
    """The integral of f from `start`, horizontally out to infinity on this side."""

    asymptotics: Asymptotics
    reflection: Reflection
    start: acb  # exact
    terms: int  # of Stirling's series
    limit: Exact  # the frequencies below it are kept

    @property
    def half(self) -> int:
        return self.reflection.half

    @property
    def _t(self) -> acb:
        return self.reflection.side * self.start

    def _amplitude(self) -> acb:
        """f at the start, with the leading term only of each series."""
        log = acb(-self.start * self.asymptotics.integrand.log_argument([ONE]))
        for constant, scale, power in self.reflection.gammas:
            z = self._t * exact.ball(scale)
            log += power * ((z + exact.ball(constant) - 0.5) * z.log() - z + (2 * arb.pi()).log() / 2)
        return self.reflection.leading(self._t) * log.exp()

    def _log_coefficients(self) -> list[acb]:
        """Of log G less its leading terms, in powers of 1 / t (DLMF 5.11.8).

        One factor gives (k - 2)! F_k / (b t)^(k - 1), where sum F_k u^k = u exp(-a u) / (1 - exp(-u)).
        """
        count = self.terms + 1
        kernel = jets.series([(-1) ** k * arb.bernoulli(k) / arb.fac_ui(k) for k in range(count)], count)
        total = [acb(0)] * self.terms
        for constant, scale, power in self.reflection.gammas:
            series = jets.coefficients(kernel * jets.series([0, -exact.ball(constant)], count).exp(), count)
            b, weight = exact.real_ball(scale), arb(power)
            for k in range(1, self.terms):
                weight *= max(k - 1, 1) / b
                total[k] += weight * series[k + 1]
        return total

    def _log_remainder(self) -> arb:
        """What those leave out at the start; it falls like (Re t)^-terms.

        It is the Laplace transform of u^-2 times Taylor's remainder of F (Binet's integral for psi'). Within
        r <= pi of the positive axis |F(u)| <= 6 exp((|a| + 1) Re u + |a| r), and Cauchy's estimate applies.
        """
        n, total = self.terms, arb(0)
        for constant, scale, power in self.reflection.gammas:
            size = abs(exact.ball(constant)).upper()
            room = self._t.real * exact.real_ball(scale) - size - 1
            r = arb(min(3.0, n / (float(size) + 1)))
            total += abs(power) * 6 * (size * r + arb(n).lgamma() - n * (r * room).log()).exp() / r
        return total

    def errors(self) -> Errors:
        """Bounds on what Stirling's series leaves out, and on what the binomial series do."""
        t, exponent = self._t, acb(exact.ball(self.asymptotics.integrand.exponent))
        sizes = list(map(abs, self._log_coefficients()))
        near, circle = (_horner(sizes, ratio / t.real).exp() for ratio in (1, _CAUCHY_RATIO))
        remainder, size = self._log_remainder(), abs(self._amplitude()) * self.reflection.majorant()
        # Horizontally, the relative error of G falls like (Re t)^-terms, and no exponential grows.
        relative = circle / arb(_CAUCHY_RATIO) ** self.terms + near * remainder.expm1()
        fall = (self.terms - 1 - exponent.real.max(arb(0))).max(arb(0))
        stirling = size * relative * abs(exponent.imag * t.arg()).exp() * t.real / fall
        # The terms that are left out all decay away from the real axis, so their path may turn that way.
        frequency = 2 * arb.pi() * exact.real_ball(self.limit)
        rate = (self.asymptotics.exact_rate(self.half) + frequency - abs(exponent / t)).max(arb(0))
        climb = self.half * self.start.imag - self.reflection.base
        binomial = size * near * (remainder - frequency * climb).exp() / rate if climb > 0 else arb.pos_inf()
        return Proven("Stirling remainder", stirling), Proven("binomial tail", binomial)

    def binomial_terms(self, clock: Clock) -> dict[Exact, acb]:
        return self.reflection.terms(self._t, self.limit, clock)

    def is_steady(self, frequency: Exact) -> bool:
        """Whether these terms neither oscillate nor decay exponentially."""
        asymptotics = self.asymptotics
        return not asymptotics.side and not asymptotics.vertical_sign(self.half, 2 * frequency)

    def value(self, clock: Clock) -> acb:
        with working_precision(ctx.prec + self.terms):  # a complex product can cost a ball half a bit
            t = self._t
            series = jets.series(self._log_coefficients(), self.terms).exp()
            weights = [c / t**k for k, c in enumerate(jets.coefficients(series, self.terms))]
            total = acb(0)
            for frequency, coefficient in self.binomial_terms(clock).items():
                integrals = self._integrals(frequency, clock)
                total += coefficient * sum([weight * value for weight, value in zip(weights, integrals)])
            return self._amplitude() * self.start * total

    def _argument(self, frequency: Exact) -> acb:
        """y, where the terms go like exp(-y t / t0)."""
        asymptotics = self.asymptotics
        drift = asymptotics.drift() if asymptotics.side else arb(0)
        rate = asymptotics.exact_rate(self.half) + 2 * arb.pi() * exact.real_ball(frequency)
        return -acb(drift, self.half * rate) * self.start

    def _integrals(self, frequency: Exact, clock: Clock) -> list[acb]:
        """J(p) = exp(y) E_p(y) for p = k - exponent. They obey p J(p + 1) + y J(p) = 1 (DLMF 8.19.12)."""
        exponent = self.asymptotics.integrand.exponent
        if self.is_steady(frequency):
            return [1 / acb(exact.ball(k - 1 - exponent)) for k in range(self.terms)]
        # The recurrence is stable away from p = |y|, in both directions.
        size = min(float(abs(self._argument(frequency))), 1e15)
        first = min(max(math.ceil(size + exact.to_float(exponent)) + 1, 0), self.terms - 1)
        bits, extra = ctx.prec, 32
        while True:
            clock.check()
            with working_precision(bits + extra):
                y, p = self._argument(frequency), exact.ball(first - exponent)
                values = [y.exp() * y.expint(acb(p))]
            if values[0].rel_accuracy_bits() > bits - 10 or extra > _MAX_EXTRA_BITS:
                break
            extra *= 3
        for k in range(1, first + 1):
            values.append((1 - (p - k) * values[-1]) / y)
        values.reverse()
        for k in range(self.terms - 1 - first):
            values.append((1 - y * values[-1]) / (p + k))
        return values


def _horner(coefficients: list[arb], u: arb) -> arb:
    total = arb(0)
    for coefficient in reversed(coefficients):
        total = total * u + coefficient
    return total


def proven_tail(
    asymptotics: Asymptotics, side: int, half: int, corner: acb, log_tolerance: arb, clock: Clock
) -> tuple[Tail, Errors]:
    """A tail that starts no nearer and no lower than `corner`, and the bounds on its errors."""
    reflection = Reflection(asymptotics.integrand, side, half)
    base = reflection.base
    # Where f grows away from the axis, the terms that are left out must fall as fast, or digits cancel.
    growth = max(-asymptotics.vertical_rate(half), 0)
    limit = growth / math.pi + 1.5 * reflection.least_frequency
    fall = 2 * math.pi * limit - growth
    terms, climb = 8 + math.ceil(max(exact.to_float(asymptotics.integrand.exponent), 0)), 1 / fall
    for _ in range(_MAX_TRIALS):
        clock.check()
        if terms > _MAX_TERMS:
            break
        distance = max(least_distance(asymptotics, terms), side * float(corner.real))
        # Without growth, a path that climbs steadily keeps far from the poles.
        height = max(base + climb, half * float(corner.imag), distance / 2 * (growth * distance < 1))
        start = acb(side * distance, half * height)
        tail = Tail(asymptotics, reflection, start, terms, exact.number(limit))
        with working_precision(80 + 2 * int(math.log2(distance + 2))):
            errors = tail.errors()
            stirling, binomial = (log_size(term.size / log_tolerance.exp()) for term in errors)
            if max(stirling, binomial) <= 0:
                _refuse_divergence(tail, clock)
                return tail, errors
        if not math.isfinite(stirling + binomial):
            break
        more = max(binomial + 3, 0) / fall
        climb = height - base + more if more else climb
        terms += math.ceil(max(stirling + growth * more + 3, 0) / math.log(_CAUCHY_RATIO))
    raise Unavailable("the parameters are too large for a series on its circle of convergence")


def _refuse_divergence(tail: Tail, clock: Clock) -> None:
    summable = exact.sign(exact.real(tail.asymptotics.integrand.exponent) + 1) < 0
    if not summable and any(map(tail.is_steady, tail.binomial_terms(clock))):
        raise Unavailable("x is a singular point, where the series neither oscillates nor converges")
