"""Powers and function values of exact numbers, in their simplest form."""

from __future__ import annotations

import math

from flint import fmpq

from foxh.errors import ParameterError
from foxh.exact.algebra import (
    MAX_BITS,
    ONE,
    ZERO,
    Exact,
    Irrational,
    collect,
    constant,
    imag,
    inverse,
    is_proven_zero,
    is_zero,
    make_atom,
    real,
    sign,
    single,
    terms_of,
    to_float,
    vanishes,
)
from foxh.exact.atoms import apply, size_in_bits
from foxh.numbers.balls import LN2, log_size, working_precision

_MAX_ARGUMENT_BITS, _MAX_GAMMA_BITS = 40_000, 4000  # so that a text full of them is still read quickly
_MAX_FACTORED_BITS = 64  # larger integers are not split into primes, which could take long
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "gamma", "re", "im")
_PER_PI = inverse(constant("pi"))


def _opaque(text: str, operation: str, *operands: Exact) -> Exact:
    if sum(map(size_in_bits, operands)) > (_MAX_GAMMA_BITS if operation == "gamma" else _MAX_ARGUMENT_BITS):
        raise ParameterError(f"the argument of {operation} has too many digits")
    return _atoms(text, operation, operands)


def log(value: Exact) -> Exact:
    """The principal logarithm, of a number of any length."""
    return _atoms(f"log({value})", "log", (_plain(value),))


def _plain(value: Exact | int) -> Exact:
    """Without an imaginary part that is zero, whose ball would straddle a cut."""
    value = collect(terms_of(value) or {})
    return real(value) if vanishes(imag(value)) else value


def _atoms(text: str, operation: str, operands: tuple[Exact, ...]) -> Exact:
    """A function value that has no simpler form, split into real atoms."""
    needed = sum(map(size_in_bits, operands))
    with working_precision(128 + 2 * needed):
        value = apply(operation, operands)
        magnitude = log_size(value) / LN2
    if magnitude == -math.inf:
        return ZERO
    if not abs(magnitude) <= MAX_BITS:
        raise ParameterError(f"{text[:60]} is infinite, or beyond the range 1e-100000 to 1e100000")
    bits = 8 + int(abs(magnitude))
    if operation == "tan":  # tan(x + i y) is within about exp(-2 |y|) of ±i
        bits += int(min(abs(to_float(imag(operands[0]))), MAX_BITS))
    parts: list[tuple[str, str, Exact]]
    if value.imag.is_zero():
        parts = [(text, "whole", ONE)]
    else:
        parts = [(f"re({text})", "real", ONE), (f"im({text})", "imag", constant("I"))]
    total: Exact = ZERO
    for name, part, unit in parts:
        atom = single(((make_atom(name, operation, operands, part, bits), ONE),))
        if not ((value.imag if part == "imag" else value.real).contains(0) and is_proven_zero(atom)):
            total = total + atom * unit
    return total


def power(base: Exact, exponent: Exact | int) -> Exact:
    """The principal value of base**exponent."""
    base, exponent = _plain(base), _plain(exponent)
    natural = isinstance(exponent, fmpq) and exponent.q == 1 and exponent >= 0  # then nothing need be decided
    if is_proven_zero(base) if natural else is_zero(base):
        if is_zero(exponent) or sign(real(exponent)) > 0:
            return ONE if is_zero(exponent) else ZERO
        raise ParameterError("division by zero")
    if isinstance(exponent, Irrational):
        return _opaque(f"(({base})**({exponent}))", "power", base, exponent)
    if base == 1:
        return base
    if (size_in_bits(base) - 1) * abs(exponent) > MAX_BITS:
        raise ParameterError("a power is beyond the range 1e-100000 to 1e100000")
    if exponent.q == 1:
        return _whole_power(base, int(exponent.p))
    if not imag(base) and sign(base) < 0 and exponent.q == 2:
        return power(-base, exponent) * _whole_power(constant("I"), int(exponent.p % 4))
    (monomial, coefficient), *rest = (terms_of(base) or {}).items()
    positive = coefficient > 0 and all(atom.operation in ("pi", "E", "prime") for atom, _ in monomial)
    if rest or not positive or coefficient.height_bits() > _MAX_FACTORED_BITS:
        return _opaque(f"(({base})**({exponent}))", "power", base, exponent)
    for side, whole in ((1, coefficient.p), (-1, coefficient.q)):
        monomial += tuple((make_atom(str(p), "prime", (fmpq(p),)), side * k) for p, k in whole.factor())
    return single(tuple((atom, exponent * k) for atom, k in monomial))


def _whole_power(base: Exact, n: int) -> Exact:
    if not isinstance(base, Irrational):
        return base ** (n % 2 if base == -1 else n)
    if n < 0:
        return _whole_power(inverse(base), -n)
    result: Exact = ONE
    for bit in bin(n)[2:]:
        result = result * result * base if bit == "1" else result * result
    return result


def call(function: str, value: Exact) -> Exact:
    """One of FUNCTIONS at an exact number."""
    value = _plain(value)
    if function == "sqrt":
        return power(value, fmpq(1, 2))
    if function in ("re", "im"):
        return real(value) if function == "re" else imag(value)
    if function == "exp" and isinstance(value, fmpq) and abs(value) < MAX_BITS // 8:
        return power(constant("E"), value)
    quarters = 2 * imag(value) * _PER_PI if function == "exp" and real(value) else ZERO
    if isinstance(quarters, fmpq) and quarters and quarters.q == 1:  # one part of the value is zero
        return call("exp", real(value)) * _whole_power(constant("I"), int(quarters.p % 4))
    if function == "gamma" and isinstance(value, fmpq) and value.q == 1 and 0 < value < 10_000:
        return fmpq(math.factorial(int(value.p) - 1))
    if function == "cos" and value == 0:
        return ONE
    return _opaque(f"{function}({value})", function, value)
