"""Powers and the functions of one argument, at numbers and at series."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import acb, acb_series, arb, ctx, fmpq

from foxh import exact
from foxh.analysis.integrand import pole_index
from foxh.exact import Irrational
from foxh.exact.algebra import MAX_BITS
from foxh.formulas import scalars, series
from foxh.formulas.scalars import ONE, ZERO, NotAnalytic, Scalar, Singular
from foxh.formulas.series import Series, Value
from foxh.numbers import calls, jets

# Arb's name for each, of a ball and of a series alike.
ANALYTIC = {name: name for name in ("exp", "log", "sin", "cos", "atan", "gamma", "rgamma")}
ANALYTIC |= {name: name for name in ("erf", "erfc", "erfi", "si", "shi")}
ANALYTIC |= {"airyai": "airy_ai", "airybi": "airy_bi", "fresnels": "fresnel_s", "fresnelc": "fresnel_c"}
_EXACT = ("exp", "log", "sin", "cos", "atan", "gamma")  # which `exact` knows
_AT_ZERO = dict.fromkeys(("sin", "atan", "erf", "erfi", "si", "shi", "fresnels", "fresnelc"), ZERO)
_AT_ZERO |= {"exp": ONE, "cos": ONE, "erfc": ONE}
_MAX_FACTORIAL = 1000  # that is worked out exactly, so that sums of binomials cancel exactly


def pole(value: Scalar) -> int | None:
    """n, if the value is known to be the pole -n of gamma."""
    return pole_index(value) if isinstance(value, fmpq | Irrational) else None


def at_number(name: str, x: Scalar, exactly: bool) -> Scalar:
    if name in _AT_ZERO and scalars.is_zero(x):
        return _AT_ZERO[name]
    if name in ("gamma", "rgamma") and (n := scalars.whole(x)) is not None and n <= _MAX_FACTORIAL:
        if n <= 0 and name == "gamma":
            raise Singular(f"gamma has a pole at {n}")
        return ZERO if n <= 0 else fmpq(math.factorial(n - 1)) ** (1 if name == "gamma" else -1)
    if name == "log" and scalars.is_zero(x):
        raise Singular("the logarithm of zero is infinite")
    if name == "rgamma" and exactly:
        return scalars.invert(at_number("gamma", x, exactly))
    value = calls.plain(ANALYTIC[name], acb(scalars.ball(x)))
    if name in _EXACT and isinstance(x, fmpq | Irrational) and (exactly or value.contains(0)):
        found = scalars.attempt(lambda: exact.call(name, x))
        if found is not None:
            return found
    return scalars.finite(value, name)


def from_jet(jet: jets.Jet, count: int, real: bool, what: str) -> list[Scalar]:
    return [scalars.finite(c.real if real else c, what) for c in jets.coefficients(jet, count)]


def _variable(x: Scalar, count: int) -> acb_series:
    return acb_series([scalars.ball(x), 1], prec=count)


def _pole_jet(n: int, power: int, count: int) -> jets.Jet:
    """(u Gamma(u - n))**power. A series has no limit on n, as Arb's factorial has."""
    if 2 * n.bit_length() > ctx.prec:
        raise scalars.Imprecise("a pole of gamma lies too far out")
    return jets.pole_units([n], arb(1), power, max(count, 2))[0]


def _pole_unit(n: int, power: int, count: int) -> list[Scalar]:
    """The Taylor coefficients of (u Gamma(u - n))**power."""
    found = from_jet(_pole_jet(n, power, count), count, True, "gamma")
    return [fmpq((-1) ** n, math.factorial(n)) ** power, *found[1:]] if n <= _MAX_FACTORIAL else found


def gamma_unit(n: int, step: Value, power: int, length: int) -> Value:
    """(step Gamma(step - n))**power."""
    return series.compose(step, lambda count: _pole_unit(n, power, count), length)


def require_along_cut(x: Value, what: str, upright: bool = False) -> None:
    """For x whose centre is on a cut, where the function jumps unless x moves along the cut."""
    along = series.IMAGINARY if upright else series.REAL
    if isinstance(x, Series) and not (x.change and x.change() <= along):
        raise NotAnalytic(f"the argument of {what} crosses a branch cut here, or is not shown to stay on it")


def require_principal(x: Value, what: str) -> None:
    """For a function that is cut along the negative axis."""
    if isinstance(x, Series) and scalars.is_real(point := series.centre(x)) and scalars.ball(point).real < 0:
        require_along_cut(x, what)


def apply(name: str, x: Value, length: int, exactly: bool = False) -> Value:
    """One of ANALYTIC."""
    if not isinstance(x, Series):
        return at_number(name, x, exactly)
    point, step = series.centre(x), series.shift(x)
    if name in ("gamma", "rgamma") and (n := pole(point)) is not None:
        unit = gamma_unit(n, step, 1 if name == "gamma" else -1, length)
        return series.multiply(unit, series.invert(step, length) if name == "gamma" else step)
    if name == "log" and scalars.is_zero(point):
        raise NotAnalytic("the logarithm has a branch point here")
    if name == "log":
        require_principal(x, "a logarithm")
    if name == "atan" and (z := acb(scalars.ball(point))).real.is_zero() and not abs(z.imag) < 1:
        if abs(z.imag) == 1:
            raise NotAnalytic("atan has a branch point here")
        require_along_cut(x, name, upright=True)
    value = at_number(name, point, exactly)

    def taylor(count: int) -> list[Scalar]:
        if name == "exp":
            return [scalars.multiply(value, fmpq(1, math.factorial(k))) for k in range(count)]
        if name == "log":
            ratio = -scalars.invert(point)
            rest = (
                scalars.multiply(scalars.power(ratio, fmpq(k), exactly), fmpq(-1, k)) for k in range(1, count)
            )
            return [value, *rest]
        jet = calls.plain(ANALYTIC[name], _variable(point, count))
        return [value, *from_jet(jet, count, scalars.is_real(point), name)[1:]]

    return series.compose(step, taylor, length + scalars.is_zero(value))


def power(base: Value, exponent: Value, length: int, exactly: bool = False) -> Value:
    """The principal value. On the negative axis it is continued from above."""
    if not isinstance(exponent, Series):
        if not isinstance(base, Series):
            return scalars.power(base, exponent, exactly)
        if (n := scalars.whole(exponent)) is not None:
            return series.whole_power(base, n, length)
    point, rate = series.centre(base), series.centre(exponent)
    if scalars.is_zero(point):
        if not series.terms_of(base) and series.order_of(base) == math.inf and scalars.ball(rate).real > 1:
            return ZERO  # even if the base is only too small to show in a derivative
        if isinstance(base, Series) or scalars.is_zero(rate):
            raise NotAnalytic("a power has a branch point here")
        return scalars.power(point, rate, exactly)
    require_principal(base, "a power")
    # base^exponent = point^rate exp(rate log(base / point) + (exponent - rate) log(base))
    relative = apply(
        "log", series.add(ONE, series.multiply(series.shift(base), scalars.invert(point))), length
    )
    growth = series.multiply(rate, relative)
    if isinstance(exponent, Series):
        logarithm = series.add(at_number("log", point, exactly), relative)
        growth = series.add(growth, series.multiply(series.shift(exponent), logarithm))
    return series.multiply(scalars.power(point, rate, exactly), apply("exp", growth, length))


def polygamma(order: int, x: Value, length: int) -> Value:
    """The derivative of log gamma of order + 1."""
    point, step = series.centre(x), series.shift(x)
    n = pole(point)
    if n is None and not isinstance(x, Series):
        z = acb(scalars.ball(x))
        short = calls.is_short([z.real.min(arb(0))] * bool(order))  # Arb steps from there to the right
        return scalars.finite(calls.call(acb, "polygamma", z, order, short=short), "polygamma")
    if not isinstance(x, Series):
        raise Singular(f"polygamma has a pole at {-(n or 0)}")

    def taylor(count: int) -> list[Scalar]:
        size = count + order + 1
        unit = calls.plain("gamma", _variable(point, size)) if n is None else _pole_jet(n, 1, size)
        assert isinstance(unit, acb_series)
        if unit.coeffs()[0].contains(0):
            raise scalars.Imprecise("the argument of polygamma is too large, or too near a pole")
        logs = from_jet((unit / unit.coeffs()[0]).log(), size, scalars.is_real(point), "polygamma")
        return [scalars.multiply(logs[k], fmpq(math.perm(k, order + 1))) for k in range(order + 1, size)]

    regular = series.compose(step, taylor, length)
    if n is None:
        return regular
    weight = fmpq((-1) ** (order + 1) * math.factorial(order))
    return series.add(regular, series.multiply(weight, series.whole_power(step, -order - 1, length)))


def _part(x: Value, name: str) -> Value:
    def of(c: Scalar) -> Scalar:
        return getattr(c, name) if isinstance(c, arb | acb) else getattr(exact, name)(c)

    return series.mapped(x, of)


def sign_of(x: Value, what: str) -> int:
    """At a series, the sign of its centre."""
    found = scalars.sign(series.centre(x), what)
    if found == 0 and isinstance(x, Series):
        raise NotAnalytic(f"{what} changes its sign here")
    return found


def _modulus(x: Value, length: int) -> Value:
    real, imag = _part(x, "real"), _part(x, "imag")
    if isinstance(x, arb | acb):
        return abs(x)
    if series.is_zero(imag):
        return series.multiply(fmpq(sign_of(real, "the argument of abs")), real)
    return power(
        series.add(series.multiply(real, real), series.multiply(imag, imag)), fmpq(1, 2), length, True
    )


def _floor(x: Value, length: int) -> Value:
    point = series.centre(x)
    if not scalars.is_real(point):
        raise NotAnalytic("floor takes a real number")
    if (n := scalars.whole(point)) is not None:
        if isinstance(x, Series):
            raise NotAnalytic("floor jumps here")
        return fmpq(n)
    if not abs(scalars.ball(point)) < arb(2) ** MAX_BITS:
        raise scalars.Imprecise("the argument of floor is too large")
    if (found := scalars.ball(point).real.floor().unique_fmpz()) is None:
        raise scalars.Imprecise("the argument of floor cannot be told from a whole number")
    return fmpq(found)


# These are not analytic. Their series hold where eps and the other variables are real.
PIECEWISE: dict[str, Callable[[Value, int], Value]] = {
    "re": lambda x, _: _part(x, "real"),
    "im": lambda x, _: _part(x, "imag"),
    "abs": _modulus,
    "floor": _floor,
}
