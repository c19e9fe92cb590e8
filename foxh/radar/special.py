"""Incomplete gamma and Marcum functions in balls, with both tails to relative accuracy."""

from __future__ import annotations

import math
from collections.abc import Iterator

from flint import arb
from scipy.special import gammainccinv, gammaincinv

from foxh import exact
from foxh.errors import AccuracyError
from foxh.exact import Exact
from foxh.numbers.error_terms import Proven, up_to
from foxh.radar.accuracy import aim_log_accuracy, tolerance

MAX_TERMS = 3_000_000  # of one sum: several seconds
_ARB_ORDER = 100  # up to here Arb's upper incomplete gamma is quick; its lower one loses bits much sooner
_NEWTON_STEPS = 200  # far more than a concave function needs


def _too_long() -> AccuracyError:
    return AccuracyError(f"the arguments are so large that a sum needs over {MAX_TERMS:,} terms")


def _geometric_rest(last: arb, before: arb) -> arb:
    """What follows `before`, `last` in a log-concave sequence."""
    ratio = last / before
    return up_to(Proven("log-concave tail", last * ratio / (1 - ratio))) if ratio < 1 else arb("nan")


def log_concave_sum(terms: Iterator[arb], *, whole_start: bool = True) -> arb:
    """The sum of a positive log-concave sequence. Unless `whole_start`, terms precede the first one."""
    small = tolerance()
    result = before = next(terms)
    for count, term in enumerate(terms):
        if count == 0 and not whole_start:
            result += _geometric_rest(before, term)
        result += term
        if not term > small * result:
            return result + _geometric_rest(term, before)
        if count > MAX_TERMS:
            raise _too_long()
        before = term
    return result


def poisson(count: arb | int, mean: arb) -> arb:
    return (count * mean.log() - mean - arb(count + 1).lgamma()).exp()


def _rising_terms(a: arb, y: arb) -> Iterator[arb]:
    term = poisson(a, y)
    while True:
        yield term
        a += 1
        term *= y / a


def _falling_terms(a: arb, y: arb, count: int) -> Iterator[arb]:
    term = poisson(a - 1, y)
    for _ in range(count):
        yield term
        a -= 1
        term *= a / y


def gamma_tail(a: arb, y: arb, upper: bool) -> arb:
    """The regularized incomplete gamma function Q(a, y) if `upper`, else P(a, y)."""
    if y.is_zero():
        return arb(int(upper))
    if upper and a < _ARB_ORDER:
        return y.gamma_upper(a, regularized=1)
    if y.mid() < a.mid() + 1:
        lower = log_concave_sum(_rising_terms(a, y))
        return 1 - lower if upper else lower
    if not upper:
        return 1 - gamma_tail(a, y, True)
    # Q(a, y) = Q(a - 1, y) + poisson(a - 1, y), down to an order that suits Arb.
    steps = int(a.mid().floor().fmpz()) - 1
    return log_concave_sum(_falling_terms(a, y, steps)) + y.gamma_upper(a - steps, regularized=1)


def noise_threshold(pulses: int, pfa: Exact) -> arb:
    """The g with Q(pulses, g) = pfa."""
    if pfa == 1:
        return arb(0)
    upper = exact.sign(1 - 2 * pfa) > 0
    tail, order = exact.real_ball(pfa if upper else 1 - pfa), arb(pulses)
    if float(tail) > 1e-300:
        g = arb(float((gammainccinv if upper else gammaincinv)(pulses, float(tail))))
    else:
        g = order - tail.log() if upper else ((tail.log() + (order + 1).lgamma()) / order).exp()
    small = tolerance().sqrt() / 2**10
    for _ in range(_NEWTON_STEPS):
        g = g.mid()
        value = gamma_tail(order, g, upper)
        slope = (-1 if upper else 1) * poisson(pulses - 1, g)
        step = (value / tail).log() * value / (slope * g)  # log Q and log P are concave in log g
        if not abs(step) > small:
            # By the mean value theorem; the root is proven if it lies where the slope was bounded.
            around = g * arb(1, (2 * abs(step) + tolerance()).upper())
            root = g - (value - tail) / ((-1 if upper else 1) * poisson(pulses - 1, around))
            return root if around.contains(root) else arb("nan")
        g *= (-step).exp()
    return arb("nan")


def _upper_terms(order: arb, x: arb, y: arb, l: int) -> Iterator[arb]:
    a = order + l
    weight, tail, step = poisson(l, x), gamma_tail(a, y, True), poisson(a, y)
    while True:
        yield weight * tail
        l, a = l + 1, a + 1
        weight, tail, step = weight * x / l, tail + step, step * y / a


def _lower_terms(order: arb, x: arb, y: arb, start: int) -> Iterator[arb]:
    weight, tail, step = poisson(start, x), gamma_tail(order + start, y, False), poisson(order + start, y)
    for l in range(start, -1, -1):
        yield weight * tail
        step *= (order + l) / y
        weight, tail = weight * l / x, tail + step


def marcum(order: arb, x: arb, y: arb, upper: bool, floor: arb) -> arb:
    """Q_order(sqrt(2x), sqrt(2y)), or 1 - Q, as the sum of poisson(l, x) times a tail of order + l.

    The terms are log-concave in l, and each recurrence runs in the direction in which it only adds.
    """
    if x.is_zero() or y.is_zero():
        return gamma_tail(order, y, upper)
    u = 2 * y / (order + (order**2 + 4 * x * y).sqrt())
    upper_is_small = bool(u.mid() > 1)
    if upper != upper_is_small:
        return 1 - marcum(order, x, y, upper_is_small, tolerance())
    u = u.mid()
    chernoff = (order * u.log() + (u - 1) * (x - y / u)).exp()
    if chernoff < floor:
        return up_to(Proven("Chernoff bound", chernoff))
    peak, log_accuracy = float(x * u), aim_log_accuracy()
    reach = math.sqrt(2 * log_accuracy * peak)
    if not 2 * reach < MAX_TERMS:
        raise _too_long()
    if upper:
        start = max(0, math.floor(peak - reach) - 2)
        return log_concave_sum(_upper_terms(order, x, y, start), whole_start=start == 0)
    return log_concave_sum(
        _lower_terms(order, x, y, math.ceil(peak + reach + log_accuracy / 2)), whole_start=False
    )
