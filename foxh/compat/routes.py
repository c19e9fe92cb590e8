"""mpmath's value of an H-function, as a ball. Nothing here reads or sets mpmath's precision.

mpmath sums over the left poles (`series=1`) or the right ones, and continues the sum along a ray where it
diverges. Mostly that is the integral on the default contour.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb

from foxh import exact
from foxh.analysis import laurent, poles
from foxh.analysis.integrand import ONE, ZERO, Argument, magnitude
from foxh.budget import Budget, Clock
from foxh.compat.continuation import continued
from foxh.compat.problem import Accuracy, Problem, Value, principal_part
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.notation.integrands import Linear
from foxh.numbers.balls import working_precision

# Within this log-distance of its circle a series needs thousands of terms, and its continuation is quicker.
_NEAR_CIRCLE = 0.01


class InfiniteLimit(UndefinedError):
    """The function tends to `sign` times infinity."""

    def __init__(self, message: str, sign: int = 1) -> None:
        super().__init__(message)
        self.sign = sign


def mpmath_value(
    above: Sequence[Linear],
    below: Sequence[Linear],
    z: Exact,
    digits: int,
    *,
    r: Exact = ONE,
    series: int | None = None,
    atol: Exact = ZERO,
    certify: bool | None = None,
    budget: Budget | None = None,
) -> Value:
    """The H-function with these gamma arguments above and below the bar, and the power z^(-s/r).

    `digits`, `atol`, `certify` and `budget` are those of `FoxH.evaluate`.
    """
    if exact.is_zero(r):
        raise ParameterError("r must not be zero")
    gammas = tuple((c, k, power) for side, power in ((above, 1), (below, -1)) for c, (k,) in side)
    if any(exact.is_zero(k) for _, k, _ in gammas):
        raise ParameterError("a scale must not be zero")
    problem, accuracy = Problem(gammas, z, r), Accuracy(digits, atol, certify, Clock(budget or Budget()))
    # Where a left and a right pole collide, mpmath's value depends on how it perturbs the parameters.
    poles.refuse_pinch(problem.left)
    chosen = problem if (series or _default_series(problem)) == 1 else problem.mirrored()
    if not chosen.left:
        return Value(arb(0))
    if exact.is_zero(z):
        return _limit(chosen, accuracy)
    asymptotics = chosen.asymptotics
    if exact.sign(asymptotics.excess) > 0:
        return _integral(chosen, accuracy)
    unit = chosen.unit()
    if exact.is_zero(asymptotics.excess):
        side, upper, lower = asymptotics.side, asymptotics.vertical_sign(1), asymptotics.vertical_sign(-1)
        summable = exact.sign(exact.real(chosen.integrand.exponent) + 1) < 0
        both_converge = side == 0 and min(upper, lower) >= 0 and summable
        if both_converge and not chosen.mirrored().left:
            return Value(arb(0))
        # A ray through a singular point passes it on the side of smaller angles.
        in_sector = lower > 0 and (upper > 0 or (upper == 0 and side > 0))
        near_circle = unit is not None and asymptotics.rough_drift < _NEAR_CIRCLE
        if in_sector or both_converge or (side < 0 and not near_circle):
            return _integral(chosen, accuracy)
    if unit is not None:
        return continued(chosen, unit, accuracy)
    if series is None:
        return _integral(chosen, accuracy)
    raise UndefinedError(f"series {series} diverges here, and only rational scales let it be continued")


def _default_series(problem: Problem) -> int:
    asymptotics = problem.asymptotics
    if excess := exact.sign(asymptotics.excess):
        return 1 if excess > 0 else 2
    if exact.sign(asymptotics.decay):
        return 1
    if exact.is_zero(problem.z):
        return 1 if exact.sign(exact.real(problem.r)) > 0 else 2
    beyond_circle = Argument(problem.z).exact_log_modulus - problem.r * asymptotics.exact_log_radius
    return 2 if exact.sign(exact.real(beyond_circle)) > 0 else 1


def _integral(problem: Problem, accuracy: Accuracy) -> Value:
    r = problem.r
    if r == 1 or not exact.is_real(r):
        return accuracy.evaluate(problem.gammas, problem.integrand.powers[0].base)
    size = magnitude(r)  # s = r t keeps the argument exact
    scaled = [(c, k * r, power) for c, k, power in problem.gammas]
    value = accuracy._replace(atol=accuracy.atol / size).evaluate(scaled, Argument(problem.z))
    with working_precision(4 * accuracy.digits + 64):
        return value._replace(ball=value.ball * exact.ball(size))


def _limit(chosen: Problem, accuracy: Accuracy) -> Value:
    """As z falls to 0 along the positive axis, the rightmost of the left poles decides."""
    r = chosen.r
    if not exact.is_real(r) or (exact.sign(r) < 0 and exact.sign(chosen.asymptotics.decay) <= 0):
        raise AccuracyError("no limit is known at this argument")
    problem = chosen if exact.sign(r) > 0 else chosen.mirrored()
    firsts = [family.position(family.live.start) for family in problem.left]
    leading = [s for s in firsts if all(exact.sign(exact.real(s - other)) >= 0 for other in firsts)]
    if not leading or exact.sign(exact.real(s := leading[0])) < 0:
        return Value(arb(0))
    if not all(exact.is_real(other) for other in leading):
        raise UndefinedError("the function has no limit at this argument")
    integrand = problem.integrand
    coefficient = accuracy._replace(atol=ZERO).enclose(lambda _: principal_part(integrand, s)[0])
    if exact.is_zero(s) and laurent.constant_order(integrand.substituted(0, s, ONE)) == 1:
        return Value(coefficient)
    if not coefficient.imag.contains(0):
        raise UndefinedError("the function has no limit at this argument")
    raise InfiniteLimit("the function is infinite at this argument", 1 if coefficient.real > 0 else -1)
