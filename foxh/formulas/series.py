"""Truncated Laurent series in eps, whose coefficients are polynomials in further small variables.

eps serves expansions and limits. Each further variable serves one derivative, and its powers beyond the
order of that derivative are dropped, which makes it nilpotent. So it is smaller than any power of eps:
1 / (eps + h) = 1 / eps - h / eps^2 + ...

Coefficients stay exact where they can, so that a pole's order is known and not guessed. A `Value` is a
series or a plain number, and the functions here take both.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpq

from foxh.budget import watched_clock
from foxh.formulas import scalars
from foxh.formulas.scalars import ONE, ZERO, Imprecise, NotAnalytic, Scalar, Singular

_SERIALS = itertools.count()


class Variable(NamedTuple):
    """Its powers beyond `order` are zero."""

    serial: int
    order: int


Monomial: TypeAlias = tuple[int, tuple[Variable, ...]]  # the power of eps, and the other variables, sorted
UNIT: Monomial = (0, ())

Axes: TypeAlias = frozenset[int]  # the k for which i^k spans some numbers over the reals
REAL, IMAGINARY, PLANE = frozenset([0]), frozenset([1]), frozenset([0, 1])


class TooShort(Exception):
    """The series must be made longer before their leading terms show."""


@dataclass(frozen=True, eq=False)
class Series:
    """The sum of the terms, plus O(eps**order).

    The value of a part of a formula also has `change`, which proves along which axes that part moves from its
    centre, the dropped terms included. Arithmetic does not pass it on.
    """

    terms: dict[Monomial, Scalar]
    order: float = math.inf
    change: Callable[[], Axes] | None = None


Value: TypeAlias = Scalar | Series
Taylor: TypeAlias = Callable[[int], Sequence[Scalar]]  # so many of a function's first Taylor coefficients

EPS = Series({(1, ()): ONE})
DIVISORS: ContextVar[list[Series] | None] = ContextVar("divisors", default=None)  # `invert` lists them here
_LEAST_ORDER = 2.0**-40  # no product of so many factors can be written that it would reach 1


def nilpotent(order: int) -> tuple[Variable, Value]:
    """A new variable, and the series that is just that variable."""
    variable = Variable(next(_SERIALS), order)
    return variable, Series({(0, (variable,)): ONE}) if order else ZERO


def collected(terms: dict[Monomial, Scalar], order: float = math.inf) -> Value:
    kept = {key: c for key, c in terms.items() if key[0] < order and not scalars.is_zero(c)}
    return kept.get(UNIT, ZERO) if order == math.inf and kept.keys() <= {UNIT} else Series(kept, order)


def terms_of(x: Value) -> dict[Monomial, Scalar]:
    return x.terms if isinstance(x, Series) else {} if scalars.is_zero(x) else {UNIT: x}


def order_of(x: Value) -> float:
    return x.order if isinstance(x, Series) else math.inf


def valuation(x: Value) -> float:
    """The lowest power of eps that x may hold."""
    return min((k for k, _ in terms_of(x)), default=order_of(x))


def is_zero(x: Value) -> bool:
    return not isinstance(x, Series) and scalars.is_zero(x)


def truncated(x: Value, order: float) -> Value:
    return collected(terms_of(x), min(order, order_of(x)))


def near(x: Scalar) -> Value:
    """Any number near x. It may be further off than any power of eps, so it cancels no pole."""
    return truncated(x, _LEAST_ORDER)


def shortened(x: Value, length: int) -> Value:
    """Without terms that lie more than `length` powers beyond the first."""
    if not isinstance(x, Series) or max((k for k, _ in x.terms), default=0) <= valuation(x) + length:
        return x
    return truncated(x, valuation(x) + length + 1)


def mapped(x: Value, function: Callable[[Scalar], Scalar]) -> Value:
    """A real-linear function of x, with eps and the other variables taken as real."""
    if not isinstance(x, Series):
        return function(x)
    return collected({key: function(c) for key, c in x.terms.items()}, x.order)


def negate(x: Value) -> Value:
    return mapped(x, lambda c: -c)


def add(a: Value, b: Value) -> Value:
    if not isinstance(a, Series) and not isinstance(b, Series):
        return scalars.add(a, b)
    terms = dict(terms_of(a))
    for key, c in terms_of(b).items():
        terms[key] = scalars.add(terms[key], c) if key in terms else c
    return collected(terms, min(order_of(a), order_of(b)))


def subtract(a: Value, b: Value) -> Value:
    return add(a, negate(b))


def differ(a: Value, b: Value) -> bool:
    """Whether they surely do."""
    return not all(map(scalars.may_be_zero, terms_of(subtract(a, b)).values()))


def total(values: Iterable[Value]) -> Value:
    start: Value = ZERO
    return functools.reduce(add, values, start)


@functools.lru_cache(maxsize=4096)
def _together(left: tuple[Variable, ...], right: tuple[Variable, ...]) -> tuple[Variable, ...] | None:
    both = tuple(sorted(left + right))
    return both if all(both.count(variable) <= variable.order for variable in right) else None


def multiply(a: Value, b: Value) -> Value:
    if not isinstance(a, Series) and not isinstance(b, Series):
        return scalars.multiply(a, b)
    order = min(order_of(a) + valuation(b), order_of(b) + valuation(a))
    terms: dict[Monomial, Scalar] = {}
    right, clock = terms_of(b).items(), watched_clock()
    for (j, u), c in terms_of(a).items():
        clock.check()
        for (k, v), d in right:
            if j + k < order and (variables := _together(u, v) if u and v else u or v) is not None:
                key, term = (j + k, variables), scalars.multiply(c, d)
                terms[key] = scalars.add(terms[key], term) if key in terms else term
    return collected(terms, order)


def product(values: Iterable[Value]) -> Value:
    start: Value = ONE
    return functools.reduce(multiply, values, start)


def whole_power(x: Value, n: int, length: int) -> Value:
    if n > 0 and not terms_of(x) and order_of(x) < 1:  # a power of what is `near` zero is no nearer
        return x
    base, result = invert(x, length) if n < 0 else x, product([])
    for bit in bin(abs(n))[2:]:
        result = shortened(product([result, result, base] if bit == "1" else [result, result]), length)
    return result


def coefficient(x: Value, variable: Variable, power: int) -> Value:
    terms = terms_of(x).items()
    chosen = {
        (k, tuple(v for v in rest if v != variable)): c
        for (k, rest), c in terms
        if rest.count(variable) == power
    }
    return collected(chosen, order_of(x))


def split(x: Value) -> tuple[Value, Value]:
    """The part in eps alone, and the nilpotent rest."""
    terms = terms_of(x).items()
    rest = {key: c for key, c in terms if key[1]}
    plain = collected({key: c for key, c in terms if not key[1]}, order_of(x))
    return plain, collected(rest, order_of(x)) if rest else ZERO


def centre(x: Value) -> Scalar:
    """The value where eps and all other variables are zero."""
    if not isinstance(x, Series):
        return x
    poles = [c for (k, rest), c in x.terms.items() if k < 0 and not rest]
    if poles:
        error = Imprecise if all(map(scalars.may_be_zero, poles)) else NotAnalytic
        raise error("a function's argument may be infinite here")
    if x.order <= 0:
        raise TooShort
    return x.terms.get(UNIT, ZERO)


def shift(x: Value) -> Value:
    """x less its centre."""
    return collected({key: c for key, c in terms_of(x).items() if key != UNIT}, order_of(x))


def powers(x: Value) -> list[Value]:
    """1, x, x^2, ... up to the last that is not zero, for a nilpotent x.

    Each term of x holds a variable, and so does each that its O(eps**order) stands for.
    """
    count = sum(variable.order for variable in {v for _, rest in terms_of(x) for v in rest})
    found: list[Value] = [ONE]
    while len(found) <= count and not is_zero(following := multiply(found[-1], x)):
        found.append(following)
    return found


def invert(x: Value, length: int) -> Value:
    """1 / x, to `length` terms."""
    if not isinstance(x, Series):
        return scalars.invert(x)
    plain, rest = split(x)
    if not terms_of(plain):
        raise TooShort if x.order < math.inf else Singular("division by zero")
    if (divisors := DIVISORS.get()) is not None:
        divisors.append(x)
    first = int(valuation(plain))
    known = {k - first: c for (k, _), c in terms_of(plain).items()}
    count = min(order_of(plain) - first, length if len(known) > 1 else math.inf)
    found = [scalars.invert(known.pop(0))]
    for n in range(1, math.ceil(count) if known else 0):
        lower = total(multiply(c, found[n - k]) for k, c in known.items() if k <= n)
        found.append(scalars.multiply(-found[0], centre(lower)))
    inverse = collected({(n - first, ()): c for n, c in enumerate(found)}, count - first)
    return multiply(inverse, total(powers(negate(multiply(rest, inverse)))))


def compose(step: Value, taylor: Taylor, length: int) -> Value:
    """sum_k f_k step^k to O(eps**length), for a step whose centre is zero."""
    plain, rest = split(step)
    higher = powers(rest)
    count = 1 if is_zero(plain) else math.ceil(length / max(valuation(plain), 1))
    order = math.inf if is_zero(plain) else count * valuation(plain)
    known = taylor(count + len(higher) - 1)
    steps: list[Value] = [ONE]
    while len(steps) < count:
        steps.append(truncated(multiply(steps[-1], plain), order))
    result: Value = ZERO
    for j, factor in enumerate(higher):  # by Taylor's theorem about the part in eps alone
        weights = (scalars.multiply(fmpq(math.comb(j + k, j)), known[j + k]) for k in range(count))
        derivative = truncated(total(map(multiply, weights, steps)), min(order, order_of(plain)))
        result = add(result, multiply(derivative, factor))
    return result
