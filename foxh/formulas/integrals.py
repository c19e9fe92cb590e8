"""The integral of one term at exact numbers, by the engine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, ctx

from foxh import contours, exact
from foxh.analysis import poles
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import Argument, Integrand
from foxh.compat.routes import mpmath_value
from foxh.engine import request
from foxh.engine.choose import Chooser
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.formulas import elementary, scalars, series, taylor
from foxh.formulas.integrands import Term
from foxh.formulas.scalars import ONE, ZERO, Scalar, Singular
from foxh.formulas.series import Value
from foxh.formulas.work import Work
from foxh.function import MAX_FACTORS, FoxH
from foxh.notation import layouts
from foxh.notation.integrands import Linear
from foxh.numbers.balls import Ball, working_precision
from foxh.result import Result


class Call(NamedTuple):
    """An H-function at a point."""

    function: FoxH
    x: tuple[Exact, ...]
    sheet: tuple[int, ...]

    @property
    def integrand(self) -> Integrand:
        return request.integrand_at(self.function, self.x, self.sheet)


def numbers_of(term: Term) -> list[Scalar]:
    return list(map(series.centre, term.values()))


def _argument(powers: Sequence[tuple[Exact, Exact]]) -> tuple[Exact, int]:
    """x and its sheet, such that x^(-s) is the product of the base^(rate s)."""
    powers = [(base, rate) for base, rate in powers if rate and base != 1]
    if any(not base and exact.sign(exact.real(rate)) >= 0 for base, rate in powers):
        raise AccuracyError("a power of zero makes the argument of an H-function infinite, or 0 / 0")
    x = math.prod((base if rate == -1 else exact.power(base, -rate) for base, rate in powers), start=ONE)
    positive = all(exact.is_real(rate) and Argument(base).half_turns == 0 for base, rate in powers)
    if positive or not x or (len(powers) == 1 and powers[0][1] == -1):
        return x, 0
    with working_precision(64 + sum(exact.size_in_bits(rate) for _, rate in powers)):
        wanted = sum((-exact.ball(rate) * Argument(base).log() for base, rate in powers), arb(0))
        return x, round(float((wanted - Argument(x).log()).imag / (2 * arb.pi())))


def call_of(term: Term, numbers: Sequence[Exact], names: Sequence[str], oriented: bool = False) -> Call:
    """The integral without its constant factors. Unless it is `oriented`, a variable may be reflected."""
    width = len(names) + 1
    rows = [list(numbers[i : i + width]) for i in range(0, len(numbers), width)]
    gammas, powers = rows[: len(term.gammas)], rows[len(term.gammas) :]
    if not all(exact.is_real(entry) for row in gammas for entry in row[1:]):
        raise ParameterError("the coefficient of a variable in a gamma function must be real")
    arguments = []
    for l in range(1, width):
        own = [row for row in powers if row[l]]
        inverse = own and all(exact.is_real(row[l]) and exact.sign(row[l]) > 0 for row in own)
        if inverse and not oriented and any(not row[0] or Argument(row[0]).half_turns for row in own):
            for row in rows:  # z^s is z^(-t), which keeps a negative z on the first sheet, and zero finite
                row[l] = -row[l]
        arguments.append(_argument([(row[0], row[l]) for row in own]))
    if sum(abs(power) for _, power in term.gammas) > MAX_FACTORS:
        raise ParameterError(f"an integrand has more than {MAX_FACTORS:,} factors")
    sides: layouts.Sides = ([], [])
    for (constant, *row), (_, power) in zip(gammas, term.gammas):
        sides[power < 0].extend([(constant, tuple(map(exact.real, row)))] * abs(power))
    if not gammas:
        raise UndefinedError("the integral diverges: its integrand has no gamma function")
    x, sheet = zip(*arguments)
    return Call(FoxH._from_sides(sides, names), x, sheet)


def is_accurate(result: Result, work: Work) -> bool:
    if work.certify and not result.certified:
        return False
    with working_precision(64):
        ball = result.ball
        return ball.rel_accuracy_bits() >= work.digits * math.log2(10) - 2 or ball.rad() <= exact.real_ball(
            work.atol
        )


def value(call: Call, work: Work) -> Ball:
    if work.wanted is not None:
        work.wanted.append(call)
        return arb(1, 2.0**-ctx.prec)
    result = work.known.get(call)
    if result is None or not is_accurate(result, work):
        digits, sheet = min(work.digits, request.MAX_DIGITS), call.sheet if any(call.sheet) else 0
        try:
            result = request.evaluate(
                call.function, call.x, digits, work.method, None, work.certify, work.atol, sheet, work.budget
            )
        except UndefinedError as error:
            raise Singular(str(error)) from None
        except AccuracyError as error:  # its best result is not the formula's
            raise AccuracyError(str(error)) from None
        work.known[call] = result
    work.record(result.method, result.certified)
    return result.ball


def constant_part(term: Term, length: int) -> Value:
    """What `at_numbers` leaves out."""
    powers = (elementary.power(base, form.constant, length) for base, form in term.powers)
    return series.product([term.coefficient, *powers])


def at_numbers(term: Term, names: Sequence[str], work: Work) -> Ball:
    return taylor.at_midpoints(
        numbers_of(term), lambda numbers: value(call_of(term, numbers, names), work), work
    )


def require_convergence(
    terms: Sequence[Term], names: Sequence[str], line: Sequence[Scalar], work: Work
) -> None:
    """On a stated line. The default contour would bend into a loop instead."""
    paths, refusals = tuple(contours.Line(taylor.midpoint(c)) for c in line), []
    for term in terms:
        numbers = [taylor.midpoint(number) for number in numbers_of(term)]
        if all(numbers[(len(names) + 1) * len(term.gammas) :: len(names) + 1]):
            try:
                for part in Chooser(
                    call_of(term, numbers, names, oriented=True).integrand, "auto", paths
                ).parts:
                    part.require_defined(work.clock)
            except UndefinedError as refusal:
                refusals.append(refusal)
    if len(refusals) > 1:
        raise AccuracyError(
            f"the terms of the integrand are taken one by one, and for several, {refusals[0]}"
        )
    if refusals:
        raise refusals[0]


def _sides(groups: Sequence[Sequence[Sequence[Exact]]]) -> tuple[list[Linear], list[Linear]]:
    if not all(exact.is_real(scale) and exact.sign(scale) > 0 for group in groups for _, scale in group):
        raise ParameterError("the scales in foxh(...) and FoxH[...] must be positive")
    return layouts.univariate(groups[:2], groups[2:])


def is_on_default_contour(groups: Sequence[Sequence[Sequence[Exact]]], z: Exact) -> bool:
    """Whether mpmath's value is that integral. It can differ only if both series have a finite radius."""
    above, below = _sides(groups)
    if not z or not above:
        return False
    excess = sum((scale * sign for sign, side in ((1, above), (-1, below)) for _, (scale,) in side), ZERO)
    if not exact.is_zero(excess):
        return True
    found = Asymptotics(Integrand.build(above, below, [Argument(z)]))
    if found.side < 0 or min(found.vertical_sign(1), found.vertical_sign(-1)) > 0:
        return True
    return found.side > 0 and exact.is_zero(found.decay)


def refuse_collision(groups: Sequence[Sequence[Sequence[Exact]]]) -> None:
    """Where a left and a right pole meet, tools differ, even if a denominator cancels one of the two."""
    if groups[0] and groups[2] and (groups[1] or groups[3]):
        try:
            poles.refuse_pinch(poles.families(Integrand.build(*_sides(groups), [Argument(ONE)]), -1))
        except UndefinedError as error:
            raise Singular(str(error)) from None


def in_mpmaths_way(groups: Sequence[Sequence[Sequence[Exact]]], z: Exact, r: Exact, work: Work) -> Ball:
    if work.wanted is not None:
        return arb(1, 2.0**-ctx.prec)
    digits = min(work.digits, request.MAX_DIGITS)
    try:
        found = mpmath_value(
            *_sides(groups), z, digits, r=r, atol=work.atol, certify=work.certify, budget=work.budget
        )
    except UndefinedError as error:
        raise Singular(str(error)) from None
    except AccuracyError as error:
        raise AccuracyError(str(error)) from None
    work.record(found.method, found.certified)
    return scalars.finite(found.ball, "an H-function")
