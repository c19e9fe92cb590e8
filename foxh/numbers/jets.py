"""Truncated power series, or jets. One of length 1 is a plain ball, a longer one an acb_series."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from flint import acb, acb_series, arb

from foxh.numbers.balls import Ball
from foxh.numbers.products import IS_FAULTY, RUN, GuardedSeries

Jet: TypeAlias = arb | acb | acb_series


def series(coefficients: Sequence[Any], length: int) -> acb_series:
    """Every series is made here, so that a long one is guarded."""
    return (GuardedSeries if length >= RUN and IS_FAULTY else acb_series)(coefficients, prec=length)


def linear(value: Ball, slope: Ball, length: int) -> Jet:
    return value if length == 1 else series([value, slope], length)


def coefficients(jet: Jet, length: int) -> list[Ball]:
    known: list[Ball] = [*jet.coeffs()] if isinstance(jet, acb_series) else [jet]
    return known if len(known) == length else (known + [arb()] * length)[:length]


def shifted(jet: Jet, by: int, length: int) -> Jet:
    """jet · eps**by."""
    if by == 0 or by >= length:
        return jet if by == 0 else arb(0)
    return series([acb(0)] * by + coefficients(jet, length - by), length)


def gamma_power(z: Jet, power: int) -> Jet:
    value = z.gamma() if power > 0 else z.rgamma()
    return value if abs(power) == 1 else value ** abs(power)


def gamma_powers(values: list[Ball], slope: Ball, power: int, length: int) -> list[Jet]:
    """Gamma(value + slope eps)**power for each value."""
    points = values if length == 1 else [linear(value, slope, length) for value in values]
    return [gamma_power(z, power) for z in points]


def pole_units(poles: Iterable[int], rate: arb, power: int, length: int) -> list[Jet]:
    """(eps Gamma(rate eps - n))**power for each n."""
    # By reflection, u Gamma(u - n) = (-1)^n Gamma(1 + u) Gamma(1 - u) / Gamma(1 + n - u).
    inverses: list[Jet]
    if length == 1:
        inverses = [arb.fac_ui(n) * (-rate if n % 2 else rate) for n in poles]
    else:
        # rate / (Gamma(1 + u) Gamma(1 - u)) = sin(pi u) / (pi eps), with u = rate eps (DLMF 5.5.3).
        terms = [rate, arb()]
        for k in range(2, length, 2):
            terms += [-terms[-2] * (arb.pi() * rate) ** 2 / (k * (k + 1)), arb()]
        even = series(terms[:length], length)
        inverses = [linear(arb(n + 1), -rate, length).gamma() * (-even if n % 2 else even) for n in poles]
    units = [1 / inverse for inverse in inverses] if power > 0 else inverses
    return units if abs(power) == 1 else [unit ** abs(power) for unit in units]
