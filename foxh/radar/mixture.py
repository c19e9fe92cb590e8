"""Detection and miss probabilities as Poisson mixtures.

Given the total SNR x, the statistic is a gamma variable of shape N + K, where K is Poisson with mean x.
With p_j = poisson(j, g) at the threshold g,

    miss = sum_m p_(N+m) P(K <= m),        PD = Q(N, g) + sum_m p_(N+m) P(K > m).

All terms are positive. The law of K is the convolution of the pulses' weights. It does not depend on g,
so a further threshold costs one evaluation of a polynomial.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

from flint import arb, arb_poly

from foxh.errors import AccuracyError
from foxh.lazy import cached_property
from foxh.numbers import products
from foxh.numbers.error_terms import Proven, up_to
from foxh.radar import weights
from foxh.radar.accuracy import Goal, aim_log_accuracy, tolerance
from foxh.radar.laws import Law, negligible_from, total
from foxh.radar.special import gamma_tail, marcum, poisson

MAX_LENGTH = 100_000  # of the mixture; a little over the threshold less the number of pulses
_MIN_LENGTH = 8  # `weights.beyond` needs an integrand that falls quickly towards x = 0

Weights = Callable[[Law, int], Iterable[arb]]


def _length(pulses: int, threshold: float, log_accuracy: float) -> int:
    """How many of p_N, p_(N+1), ... it takes until they are exp(-log_accuracy) of the largest."""
    if not threshold < pulses + MAX_LENGTH:
        return MAX_LENGTH + 1
    j = max(pulses, math.floor(threshold))
    log_threshold = math.log(max(threshold, 1e-300))
    while log_accuracy > 0:
        j += 1
        log_accuracy -= math.log(j) - log_threshold
    return max(j - pulses + 2, _MIN_LENGTH)


class _Mixture:
    """The first `length` terms of both sums."""

    def __init__(self, laws: Sequence[Law], pulses: int, length: int, weigh: Weights) -> None:
        if length > MAX_LENGTH:
            raise AccuracyError(f"the threshold is so high that the sum needs over {MAX_LENGTH:,} terms")
        self.laws, self.pulses, self.length, self.weigh = laws, pulses, length, weigh
        self.exponent = sum((law.copies * law.alpha * law.mu for law in laws), arb(0))

    def _times(self, left: arb_poly, right: arb_poly) -> arb_poly:
        return products.product(left, right).truncate(self.length)

    def _in_threshold(self, values: Iterable[arb]) -> arb_poly:
        """The polynomial in g whose value, times p_N, is sum_m p_(N+m) values[m]."""
        factor, terms = arb(1), []
        for j, value in enumerate(values, self.pulses + 1):
            terms.append(factor * value)
            factor /= j
        return arb_poly(terms)

    @cached_property
    def _at_most(self) -> tuple[arb_poly, arb]:
        """Moving weight to l = 0 raises every P(K <= m) and dropping it lowers them, so negligible
        weights are cut off and added to the radius of w_0."""
        small = tolerance()

        def leading(law: Law) -> arb_poly:
            kept: list[arb] = []
            for w in self.weigh(law, self.length):
                # The weights have one peak, as the density has: once below w_0, they only fall.
                if kept and w * self.length < small * kept[0]:
                    kept[0] += up_to(Proven("dropped weights", w * self.length))
                    break
                kept.append(w)
            return arb_poly(kept)

        def add(left: arb_poly, right: arb_poly) -> arb_poly:
            product, dropped = self._times(left, right), arb(0)
            count, limit = product.length(), small * product[0]
            while count > 1 and dropped + abs(product[count - 1]) < limit:
                count -= 1
                dropped += abs(product[count])
            return product.truncate(count) + up_to(Proven("dropped convolution terms", dropped))

        law = total(((leading(law), law.copies) for law in self.laws), add)
        sums = list(itertools.accumulate(law[l] for l in range(self.length)))
        return self._in_threshold(sums), sums[-1]

    @cached_property
    def _more_than(self) -> tuple[arb_poly, arb]:
        def add(
            left: tuple[arb_poly, arb_poly], right: tuple[arb_poly, arb_poly]
        ) -> tuple[arb_poly, arb_poly]:
            # P(J + K > m) = P(J > m) + sum_l P(J = l) P(K > m - l)
            return self._times(left[0], right[0]), left[1] + self._times(left[0], right[1])

        each = []
        for law in self.laws:
            w = list(self.weigh(law, self.length))
            tails = itertools.accumulate(reversed(w[1:]), initial=weights.beyond(law, self.length - 1))
            each.append(((arb_poly(w), arb_poly(list(tails)[::-1])), law.copies))
        sums = total(each, add)[1].coeffs()
        return self._in_threshold(sums), sums[-1]

    def _poisson_rest(self, g: arb) -> arb:
        j = self.pulses + self.length
        return poisson(j, g) / (1 - g / (j + 1))

    def miss(self, g: arb) -> tuple[arb, arb]:
        """The truncated sum, and a bound on the rest.

        With a = sum of alpha mu, the density of x over x**(a-1) falls, so w_(l+1) / w_l <= (l + a) / (l + 1).
        If r >= 1 bounds that ratio from the last term on, P(K <= m) grows by at most (k+1) r**k in k steps.
        """
        polynomial, last = self._at_most
        rest, j = self._poisson_rest(g), self.pulses + self.length
        q = ((self.length - 1 + self.exponent) / self.length).max(arb(1)) * g / j
        if q < 1:
            rest = rest.min(last * poisson(j - 1, g) * q * (2 - q) / (1 - q) ** 2)
        return poisson(self.pulses, g) * polynomial(g), rest

    def detection(self, g: arb) -> arb:
        polynomial, last = self._more_than
        noise = gamma_tail(arb(self.pulses), g, True)
        rest = up_to(Proven("detection tail", last * self._poisson_rest(g)))
        return noise + poisson(self.pulses, g) * polynomial(g) + rest


def probabilities(
    laws: Sequence[Law],
    pulses: int,
    thresholds: Sequence[arb],
    detect: bool,
    goal: Goal,
    weigh: Weights = weights.by_quadrature,
) -> list[arb]:
    """The PD, or else the miss probability, at each threshold, for a total SNR that is the sum of `laws`."""
    result = [arb(int(detect))] * len(thresholds)
    if not all(g.is_finite() for g in thresholds):
        return [arb("nan")] * len(thresholds)
    small = (goal.floor if detect else tolerance()) / 4
    strongest, pending = negligible_from(laws, small), {}
    for index, g in enumerate(thresholds):
        # A threshold that even the strongest likely echo fails to reach needs no sum.
        if g > 2 * (strongest + pulses) and marcum(arb(pulses), strongest, g, True, small) < small:
            faint = up_to(Proven("unreachable threshold", 2 * small))
            result[index] = faint if detect else 1 - faint
        elif not g.is_zero():
            pending[index] = g
    # A miss probability's terms grow with P(K <= m); half as many digits again nearly always covers that.
    log_accuracy = aim_log_accuracy() * (1 if detect else 1.5)
    length = _length(pulses, max(map(float, pending.values()), default=0), log_accuracy)
    while pending:
        mixture = _Mixture(laws, pulses, length, weigh)
        for index, g in list(pending.items()):
            miss, rest = mixture.miss(g)
            if not detect and rest > tolerance() * abs(miss).upper() and not miss + rest < goal.floor:
                continue
            miss += up_to(Proven("miss tail", rest))
            result[index] = 1 - miss if detect else miss
            # If some bits of 1 - miss survive, a higher precision is cheaper than the second sum.
            if detect and weigh is weights.by_quadrature and result[index].rel_accuracy_bits() <= 0:
                result[index] = mixture.detection(g)
            del pending[index]
        length *= 2
    return result
