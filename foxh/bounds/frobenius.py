"""The coefficients of a solution's expansion at a regular singular point, from its values nearby.

Let sum_k z^k Q_k(theta) f = 0 with theta = z d/dz, and let Q_0 have the full order r. Near 0, f is a sum of
terms z^nu (log z)^j, where nu is a root of Q_0 plus a whole number (Frobenius). Such a term gives

    G(mu) = integral from 0 to 1 of u^-mu f(h u) du/u

a pole of order j + 1 at nu; the residue at 0 is minus the constant term of f. Integration by parts shows

    sum_k h^k Q_k(mu - k) G(mu - k) = -sum_k h^k [(Q_k(theta) - Q_k(mu - k)) / (theta - mu + k)] f (h).

Far to the left G is bounded: if |f(h u)| <= M u^-alpha and Re mu <= -alpha - 1, then M bounds every Taylor
coefficient of G at mu. Started there, the recurrence contracts, and it is run in balls, so it needs no other
bound. Whole differences between exponents only raise the order of a pole.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from flint import acb, acb_poly, acb_series, arb

from foxh.bounds.taylor import disc_bound
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.numbers import jets
from foxh.numbers.error_terms import Proven, add_errors

CONTRACTION = 4  # the recurrence gains about this factor with each term, if h is within `guess_reach`


def guess_reach(leading: acb_poly) -> float:
    """A fraction of the radius at which the other terms of the leading coefficient outweigh its first."""
    logs = [
        (k, float((abs(c) / abs(leading[0])).upper().log()))
        for k, c in enumerate(leading.coeffs())
        if k and not c.is_zero()
    ]
    log_radius = min([-size / k for k, size in logs] + [0.0])
    while sum(math.exp(size + k * log_radius) for k, size in logs) > 1:
        log_radius -= 0.1
    return math.exp(log_radius) / CONTRACTION


class Expansion:
    """Of the solution of sum_j coefficients[j](z) theta^j f = 0 that has theta^j f = values[j] at z = h."""

    def __init__(self, coefficients: Sequence[acb_poly], h: acb, values: Sequence[acb]) -> None:
        scaled = [a(acb_poly([0, h])) for a in coefficients]
        self._exponent, self._bound = _growth(scaled, values)
        self._recurrence, self._boundary = [], acb_poly([])
        for k in range(max(a.length() for a in scaled)):
            q, argument = acb_poly([a[k] for a in scaled]), acb_poly([-k, 1])
            self._recurrence.append(q(argument))
            divided = sum((q.right_shift(j + 1) * value for j, value in enumerate(values)), acb_poly([]))
            self._boundary += divided(argument)

    def principal_part(self, root: acb, resonances: Mapping[int, int], bits: int, clock: Clock) -> list[acb]:
        """The coefficients of 1 / (mu - root)^j in G, for j = 1, 2, ...

        `resonances` gives, for each n >= 0 at which Q_0(root - n) = 0, the multiplicity of that zero.
        """
        length = sum(resonances.values())
        least = math.ceil(float((self._exponent + root.real).upper())) + 2  # one for the rounding
        first = max(least, *resonances) + int(bits / math.log2(CONTRACTION))
        # Each series stands for eps^poles G(mu + eps), where `poles` counts the zeros passed so far.
        unknown = jets.series([add_errors(acb(0), [Proven("Frobenius start", self._bound)])] * length, length)
        recent, poles = [unknown] * (len(self._recurrence) - 1), 0
        for n in range(first, -1, -1):
            clock.check()
            mu, zeros = acb_poly([root - n, 1]), resonances.get(n, 0)
            total = _series(self._boundary(mu).left_shift(poles), length)
            for weight, value in zip(self._recurrence[1:], recent):
                total += _series(weight(mu), length) * value
            divisor = _series(self._recurrence[0](mu).right_shift(zeros), length)
            if divisor[0].contains(0):
                return [acb(arb(0, math.inf))] * length
            if zeros:
                recent = [_series(acb_poly(value.coeffs()).left_shift(zeros), length) for value in recent]
                poles += zeros
            latest = -total / divisor
            recent = [latest, *recent[:-1]]
        return [acb(c) for c in reversed(jets.coefficients(latest, length))]


def _series(p: acb_poly, length: int) -> acb_series:
    return jets.series(p.truncate(length).coeffs(), length)


def _growth(scaled: Sequence[acb_poly], values: Sequence[acb]) -> tuple[arb, arb]:
    """alpha and M with |f(h u)| <= M u^-alpha for 0 < u <= 1.

    The vector of the theta^j f / w^j obeys a companion system, whose row sums are at most alpha (Gronwall).
    """
    *lower, leading = scaled
    least = (abs(leading[0]) - disc_bound(leading.right_shift(1))).lower()
    if not least > 0:
        raise Unavailable("the series at the singular point was started too far from it")
    order, ratios = len(lower), [disc_bound(a) / least for a in lower]
    w = max((ratio + 1).root(order - j).upper() for j, ratio in enumerate(ratios))
    alpha = w.max(sum((ratio * w ** (j + 1 - order) for j, ratio in enumerate(ratios)), arb(0)))
    return alpha.upper(), max((abs(value) / w**j).upper() for j, value in enumerate(values))
