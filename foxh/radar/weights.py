"""The Poisson weights w_l = E[exp(-x) x**l / l!] of one alpha-mu variable x, with proven errors.

With t = log x, w_l is the integral of alpha y**mu exp(-y - x) x**l / (Gamma(mu) l!). The trapezoid rule
turns a block of weights into one positive polynomial at the points exp(l h).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from flint import arb, arb_poly

from foxh.errors import AccuracyError, UndefinedError
from foxh.numbers.error_terms import Proven, add_errors
from foxh.radar.accuracy import aim_bits, aim_log_accuracy, tolerance
from foxh.radar.laws import Bump, Law, check_nodes, lattice_tail
from foxh.radar.special import MAX_TERMS, gamma_tail, log_concave_sum, poisson

_SERIES_EDGE = -4.0  # nodes with log x and log y below this are summed as series, 6 bits or more a term
_FIRST_BLOCK = 16  # below this the step hardly depends on l
_BLOCK_WIDTHS = 16  # a block spans this many widths sqrt(l): more would waste nodes, fewer exponentials


def _trapezoid_step(alpha: arb, a: arb) -> tuple[arb, Proven]:
    """A step for integrands x**a exp(-x - y), and the relative error that it leaves.

    On the line Im t = d the real parts of x and y shrink by less than a shift of t by
    s = -log(cos(A d)) / A would shrink them, where A = max(1, alpha). So the integral of the modulus there
    is at most exp(a s) times the integral, and the error at most 2 exp(a s) / (exp(2 pi d / h) - 1).
    """
    log_accuracy, A = aim_log_accuracy(), alpha.max(arb(1))
    d = arb(math.atan(math.sqrt(2 * log_accuracy * float(A / a))) / float(A))
    growth = -a * (A * d).cos().log() / A
    step = arb(float(2 * arb.pi() * d / (log_accuracy + growth)))
    return step, Proven("aliasing of the weights", 2 * growth.exp() / (2 * arb.pi() * d / step).expm1())


def _correction(*errors: Proven) -> arb:
    """An integral over its sum. For relative errors e <= 1/2, that is within 2 e of 1."""
    return add_errors(arb(1), (term.times(arb(2)) for term in errors))


def _beyond(law: Law, l: int, t: arb, step: arb) -> arb:
    """A bound on the terms at t + step, t + 2 step, ...: the exponent is concave, so below its tangent."""
    x, y = t.exp(), law.y(t)
    fall = (x + law.alpha * (y - law.mu) - l) * step
    if not fall > 0:
        return arb("nan")
    return (law.mu * law.alpha * (t - law.log_scale) + l * t - x - y).exp() / fall.expm1()


def _series_tail(law: Law, edge: arb, step: arb, stop: int) -> list[arb]:
    """For l < stop, the terms to the left of the edge, by the alternating series of exp(-x)."""
    length = next(i for i in itertools.count(1) if math.lgamma(i + 1) - i * float(edge) > aim_log_accuracy())
    sums = lattice_tail(law, edge, step, stop + length)
    signs = [(-1) ** i / arb.fac_ui(i) for i in range(length + 1)]
    return [
        add_errors(
            sum((sign * value for sign, value in zip(signs[:-1], sums[l:])), arb(0)),
            [Proven("tail of exp(-x)", signs[-1] * sums[l + length])],
        )
        for l in range(stop)
    ]


def _block(law: Law, start: int, stop: int) -> list[arb]:
    alpha, log_scale, a = float(law.alpha), float(law.log_scale), law.mu * law.alpha
    step, aliasing = _trapezoid_step(law.alpha, a + stop - 1)
    left = Bump(float(a) + start, alpha, log_scale).edge(aim_log_accuracy(), -1)
    right = Bump(float(a) + stop - 1, alpha, log_scale).edge(aim_log_accuracy(), 1)
    series_edge = min(_SERIES_EDGE, log_scale + _SERIES_EDGE / alpha) if start == 0 else -math.inf
    left = max(left, series_edge)
    check_nodes((right - left) / float(step))
    count = max(1, math.ceil((right - left) / float(step)) + 1)

    edge = arb(left)
    x, y, x_ratio, y_ratio = edge.exp(), law.y(edge), step.exp(), (law.alpha * step).exp()
    exponent, rise = a * (edge - law.log_scale) + start * edge, (a + start) * step
    nodes = []
    for k in range(count):
        nodes.append((exponent + k * rise - x - y).exp())
        x, y = x * x_ratio, y * y_ratio
    polynomial = arb_poly(nodes)
    sums = [polynomial((i * step).exp()) * (i * edge).exp() for i in range(stop - start)]

    # The share of the terms left out on the left falls with l, and that on the right rises.
    outside = arb(0)
    if left == series_edge:
        sums = [inner + outer for inner, outer in zip(sums, _series_tail(law, edge, step, stop))]
    else:
        outside += _beyond(law, start, edge, -step) / sums[0]
    outside += _beyond(law, stop - 1, edge + (count - 1) * step, step) / sums[-1]
    factor = law.alpha * step * (-law.mu.lgamma()).exp()
    factor *= _correction(aliasing, Proven("truncation of the weights", outside))
    return [factor * value / arb.fac_ui(l) for l, value in enumerate(sums, start)]


def _negative_binomial(law: Law, length: int) -> list[arb]:
    scale = law.log_scale.exp()
    ratio, result = scale / (1 + scale), [(-law.mu * scale.log1p()).exp()]
    for l in range(1, length):
        result.append(result[-1] * ratio * (law.mu + (l - 1)) / l)
    return result


def by_quadrature(law: Law, length: int) -> Iterator[arb]:
    """w_0 to w_(length - 1), for any alpha, computed as they are asked for."""
    if law.is_gamma:
        yield from _negative_binomial(law, length)
        return
    start = 0
    while start < length:
        stop = min(length, start + max(_FIRST_BLOCK, min(start, _BLOCK_WIDTHS * math.isqrt(start))))
        yield from _block(law, start, stop)
        start = stop


def by_series(law: Law, length: int) -> list[arb]:
    """The same by the inner sum of the paper's series.

    w_l = alpha Psi**mu / (Gamma(mu) l!) sum_k Gamma(l + alpha (mu + k)) (-Psi)**k / k!

    It is the series of exp(-y) under the integral, so its error is below the first term left out.
    """
    psi = law.y(arb(0))
    if not (law.alpha < 1 or (law.is_gamma and psi < 1)):
        raise UndefinedError(
            "the paper's series diverges unless alpha < 1, or alpha = 1 and Psi < 1 "
            f"(here alpha = {float(law.alpha):.6g}, Psi = {float(psi):.6g}); use the default method"
        )
    sums, peaks, small = [arb(0)] * length, [arb(0)] * length, tolerance()
    factor = law.alpha * (law.mu * psi.log() - law.mu.lgamma()).exp()
    done = 0
    for k in range(MAX_TERMS // length * 100 // max(100, aim_bits())):
        z = law.alpha * (law.mu + k)
        term = factor * (z + done).gamma() / arb.fac_ui(done)
        for l in range(done, length):
            size = abs(term)
            if l == done and size < small * peaks[l]:
                sums[l], done = add_errors(sums[l], [Proven("tail of the weights' series", size)]), done + 1
            else:
                sums[l], peaks[l] = sums[l] + term, peaks[l].max(size)
            term *= (z + l) / (l + 1)
        if done == length:
            return sums
        factor *= -psi / (k + 1)
    raise AccuracyError("the paper's series converges too slowly here; use the default method")


def beyond(law: Law, l: int) -> arb:
    """w_(l+1) + w_(l+2) + ..., as the integral of poisson(l, x) Q(mu, y) dx."""
    step, aliasing = _trapezoid_step(law.alpha, law.mu * law.alpha + l + 1)
    # Q is near 1 until y reaches mu, and then falls like the density.
    alpha, log_scale = float(law.alpha), float(law.log_scale)
    peak = arb(min(math.log(l + 1), Bump(l + 1 + float(law.mu) * alpha, alpha, log_scale).mode))

    def terms(first: int, direction: int) -> Iterator[arb]:
        for k in itertools.count(first, direction):
            t = peak + k * step
            yield poisson(l + 1, t.exp()) * gamma_tail(law.mu, law.y(t), True)

    both = log_concave_sum(terms(0, 1)) + log_concave_sum(terms(-1, -1))
    return (l + 1) * step * both * _correction(aliasing)
