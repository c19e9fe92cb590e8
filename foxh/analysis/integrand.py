"""A Mellin-Barnes integrand with exact parameters, and the algebra of taking its residues.

Poles of higher order are handled with a formal variable eps. `perturbed` adds a generic multiple of eps
to each numerator argument, which makes every pole simple. The integral is analytic in eps, so its
value is the sum of the eps^0 Laurent coefficients of the residues. No number is ever put for eps.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from foxh import exact
from foxh.exact import Exact, algebra
from foxh.lazy import cached_property
from foxh.notation.integrands import Linear, variable_names, write_linear
from foxh.numbers.balls import Ball, working_precision

ZERO, ONE = algebra.ZERO, algebra.ONE
_new = tuple.__new__  # makes a named tuple in half the time of its class
_PER_PI = algebra.inverse(exact.CONSTANTS["pi"])
_FEW = 12  # factors, whose rows are quicker to compare than to hash
_BITS_ON_CIRCLE = 170  # so that log |x| has a small absolute error even times an s of 1e50
_NEAR_ONE = 1e-3  # a rounded x that is nearer would cost its logarithm digits


class Argument:
    """An argument x, with the sheet of its logarithm."""

    def __init__(self, value: Exact, sheet: int = 0) -> None:
        self.value, self.sheet = value, sheet
        self.half_turns: int | None = None  # Im log x / pi, for a real x
        if type(value) is fmpq and 1e-300 < abs(rough := exact.to_float(value)) < 1e300:  # the usual case
            self.half_turns = 2 * sheet + (rough < 0)
            near = abs(abs(rough) - 1) < _NEAR_ONE
            size = math.log1p(exact.to_float(abs(value) - 1)) if near else math.log(abs(rough))
            self.rough_log = complex(size, math.pi * self.half_turns)
        elif exact.is_real(value):
            self.half_turns = 2 * sheet + (exact.sign(exact.real(value)) < 0)

    def log(self) -> Ball:
        """To a small relative error beside x = 1 too, where a tiny scale makes s huge."""
        if abs((rough := exact.to_complex(self.value)).real - 1) + abs(rough.imag) < _NEAR_ONE:
            log = exact.ball(self.value - 1).log1p()
            return log + acb(0, 2 * self.sheet * arb.pi()) if self.sheet else log
        if self.half_turns is None:
            return exact.ball(self.value).log() + acb(0, 2 * self.sheet * arb.pi())
        size = abs(exact.ball(self.value)).log()
        return acb(size, self.half_turns * arb.pi()) if self.half_turns else size

    @property
    def _unsigned(self) -> Exact:
        """The value, without its sign if it is real; `half_turns` has that."""
        return self.value if self.half_turns is None else magnitude(exact.real(self.value))

    @cached_property
    def exact_log_modulus(self) -> Exact:
        return exact.real(exact.log(self._unsigned))

    @cached_property
    def exact_half_turns(self) -> Exact:
        if self.half_turns is not None:
            return fmpq(self.half_turns)
        return exact.imag(exact.log(self.value)) * _PER_PI + 2 * self.sheet

    @cached_property
    def rough_log(self) -> complex:
        rough = exact.to_complex(self.value)
        near = abs(math.hypot(rough.real, rough.imag) - 1) < _NEAR_ONE
        with working_precision(64 + near * _BITS_ON_CIRCLE):
            return complex(self.log())

    def exact_power(self, exponent: fmpq) -> Exact:
        """On the sheet of x."""
        base, i = self._unsigned, exact.CONSTANTS["I"]
        turns = exponent * (2 * self.sheet if self.half_turns is None else self.half_turns)
        if (quarters := 2 * turns).q == 1:
            return exact.power(base, exponent) * exact.power(i, int(quarters.p % 4))
        return exact.power(base, exponent) * exact.call("exp", turns * i * exact.CONSTANTS["pi"])

    def raised(self, exponent: Exact) -> Ball:
        """x**exponent; an arb wherever a whole power of a real x makes it real."""
        if self.half_turns == 0 and type(self.value) is fmpq and type(exponent) is fmpq:  # the usual case
            return arb(self.value) if exponent is ONE else arb(self.value) ** exponent
        if self.half_turns is None or not exact.is_real(exponent):
            return (exact.ball(exponent) * self.log()).exp()
        size = abs(exact.ball(self.value)) ** exact.ball(exponent)
        if not self.half_turns:
            return size
        whole = exact.as_integer(exponent * self.half_turns)
        if whole is None:
            return size * acb(exact.ball(exponent * self.half_turns)).exp_pi_i()
        return -size if whole % 2 else size


class Factor(NamedTuple):
    """Gamma(constant + slope eps + row·s) ** power."""

    constant: Exact
    row: tuple[Exact, ...]
    power: int
    slope: Exact = ZERO


class Power(NamedTuple):
    """x ** -(constant + slope eps + row·s)."""

    constant: Exact
    row: tuple[Exact, ...]
    base: Argument
    slope: Exact = ZERO


class Rough(NamedTuple):
    """An integrand in doubles, for planning: exp(-offset - logs·s) prod Gamma(constants + rows s)**powers."""

    constants: np.ndarray
    rows: np.ndarray
    powers: np.ndarray
    logs: np.ndarray
    offset: complex


def dot(row: Iterable[Exact], point: Iterable[Exact]) -> Exact:
    return sum([a * b for a, b in zip(row, point) if a and b], ZERO)


def pole_index(z: Exact) -> int | None:
    """n, if z is the pole -n of gamma."""
    n = exact.as_integer(z)
    return -n if n is not None and n <= 0 else None


def magnitude(value: Exact) -> Exact:
    return -value if exact.sign(value) < 0 else value


@dataclass(frozen=True, init=False)
class Integrand:
    """coefficient · prod factors · prod powers, to be integrated with (2 pi i)^-nvars ds."""

    nvars: int
    factors: tuple[Factor, ...]
    powers: tuple[Power, ...]
    coefficient: Exact = ONE
    names: tuple[str, ...] = field(default=(), compare=False)  # the user's, while the variables are theirs

    def __init__(
        self,
        nvars: int,
        factors: tuple[Factor, ...],
        powers: tuple[Power, ...],
        coefficient: Exact = ONE,
        names: tuple[str, ...] = (),
    ) -> None:
        """Several times as quick as the one that a frozen dataclass would get."""
        own = self.__dict__
        own["nvars"], own["factors"], own["powers"] = nvars, factors, powers
        own["coefficient"], own["names"] = coefficient, names

    @classmethod
    def build(
        cls,
        above: Sequence[Linear],
        below: Sequence[Linear],
        x: Sequence[Argument],
        names: tuple[str, ...] = (),
    ) -> Integrand:
        count, factors, powers = len(x), [], []
        for z, row in above:
            factors.append(_new(Factor, (z, row, 1, ZERO)))
        for z, row in below:
            factors.append(_new(Factor, (z, row, -1, ZERO)))
        for l, base in enumerate(x):
            powers.append(_new(Power, (ZERO, (ZERO,) * l + (ONE,) + (ZERO,) * (count - l - 1), base, ZERO)))
        return cls(count, _merged(factors), tuple(powers), ONE, names)

    @cached_property
    def rough(self) -> Rough:
        rows = [[exact.to_float(entry) if entry else 0.0 for entry in f.row] for f in self.factors]
        logs, offset = [0j] * self.nvars, 0j
        for power in self.powers:
            offset += exact.to_complex(power.constant) * power.base.rough_log
            for l, entry in enumerate(power.row):
                if entry:
                    logs[l] += exact.to_float(entry) * power.base.rough_log
        return Rough(
            np.array([exact.to_complex(f.constant) for f in self.factors], dtype=complex),
            np.array(rows).reshape(len(rows), self.nvars),
            np.array([f.power for f in self.factors], dtype=float),
            np.array(logs, dtype=complex),
            offset,
        )

    @cached_property
    def plain(self) -> list[tuple[complex, float, int]]:
        """In one variable: each factor's constant, scale and power. For so few, Python beats NumPy."""
        try:
            return [(complex(z), float(row[0]), power) for z, row, power, _ in self.factors]
        except OverflowError:
            return [(exact.to_complex(f.constant), exact.to_float(f.row[0]), f.power) for f in self.factors]

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether f(conj s) = conj f(s), which makes the integral real."""
        if any(p.base.half_turns != 0 or not exact.is_real(p.constant) for p in self.powers):
            return False
        complex_ = [f for f in self.factors if not exact.is_real(f.constant)]
        mirrored = [f._replace(constant=2 * exact.real(f.constant) - f.constant) for f in complex_]
        return all(complex_.count(f) == mirrored.count(f) for f in mirrored)

    @cached_property
    def is_perturbed(self) -> bool:
        return any(f.slope for f in self.factors)

    @property
    def variable_names(self) -> Sequence[str]:
        return self.names or variable_names(self.nvars)

    def text(self, factor: Factor) -> str:
        """One gamma factor, for a message."""
        return f"gamma({write_linear(factor.constant, factor.row, self.variable_names)})"

    def size_in_bits(self) -> int:
        numbers = [value for f in self.factors for value in (f.constant, *f.row)]
        numbers += [value for p in self.powers for value in (p.base.value, *p.row) if value]
        return sum(map(exact.size_in_bits, numbers))

    def log_argument(self, direction: Sequence[Exact]) -> Ball:
        """The powers of x together fall like exp(-t · this) as s moves by t · direction."""
        rates = ((dot(p.row, direction), p.base) for p in self.powers)
        return sum((exact.ball(rate) * base.log() for rate, base in rates if rate), arb(0))

    def exact_log_modulus(self, direction: Sequence[Exact]) -> Exact:
        """The real part of `log_argument`, for a decision that balls cannot make."""
        return sum(
            (rate * p.base.exact_log_modulus for p in self.powers if (rate := dot(p.row, direction))), ZERO
        )

    def exact_half_turns(self, direction: Sequence[Exact]) -> Exact:
        """Its imaginary part, over pi."""
        return sum(
            (rate * p.base.exact_half_turns for p in self.powers if (rate := dot(p.row, direction))), ZERO
        )

    def powers_at(self, point: Sequence[Exact]) -> Ball:
        """The coefficient and the powers of x at s = point, eps = 0."""
        value = exact.ball(self.coefficient)
        for power in self.powers:
            if exponent := power.constant + dot(power.row, point):
                value *= power.base.raised(-exponent)
        return value

    def perturbed(self) -> Integrand:
        """With simple numerator factors that all have their own generic slope."""
        if self.is_perturbed:
            return self
        draw = random.Random(0)
        factors: list[Factor] = []
        for f in self.factors:
            slopes = [fmpq(draw.randrange(2**22, 2**24), 2**24) for _ in range(f.power)]
            factors += [f._replace(power=1, slope=slope) for slope in slopes] or [f]
        return replace(self, factors=tuple(factors))

    def settled(self) -> Integrand:
        """Without the slopes of the varying factors, unless a pole in eps needs them."""
        fixed = tuple(f for f in self.factors if not any(f.row))
        if not self.is_perturbed or sum(f.power for f in fixed if pole_index(f.constant) is not None) > 0:
            return self
        varying = _merged([f._replace(slope=ZERO) for f in self.factors if any(f.row)])
        return replace(self, factors=fixed + varying)

    def cancelled(self) -> Integrand:
        """With equal factors as one power. Only those without variables may have slopes."""
        fixed = tuple(f for f in self.factors if not any(f.row))
        return replace(self, factors=fixed + _merged([f for f in self.factors if any(f.row)]))

    def scaled(self, factor: Exact) -> Integrand:
        return replace(self, coefficient=self.coefficient * factor)

    def substituted(
        self, l: int, constant: Exact, slope: Exact = ZERO, row: Sequence[Exact] = ()
    ) -> Integrand:
        """With s_l replaced by constant + slope eps + row·(the other variables)."""

        def moved(item: Factor | Power) -> tuple:
            weight, rest = item.row[l], item.row[:l] + item.row[l + 1 :]
            if not weight:
                return item.constant, rest, item[2], item.slope
            if row:
                rest = tuple(_tidy(a + weight * b) if b else a for a, b in zip(rest, row))
            return item.constant + weight * constant, rest, item[2], item.slope + weight * slope

        factors = tuple(Factor(*moved(f)) for f in self.factors)
        powers = tuple(Power(*moved(p)) for p in self.powers)
        return Integrand(
            self.nvars - 1, factors, powers, self.coefficient, self.names[:l] + self.names[l + 1 :]
        )

    def residue(self, j: int, n: int, l: int) -> Integrand:
        """What is left when s_l circles the pole -n of the simple factor j, as the default contour does."""
        pole = self.factors[j]
        scale = -1 / pole.row[l]
        weight = fmpq((-1) ** n, math.factorial(n)) * magnitude(scale)
        others = self.factors[:j] + self.factors[j + 1 :]
        rest = Integrand(self.nvars, others, self.powers, self.coefficient * weight, self.names)
        row = [entry * scale for entry in pole.row[:l] + pole.row[l + 1 :]]
        return rest.substituted(l, (pole.constant + n) * scale, pole.slope * scale, row)

    def with_rows(self, rows: Sequence[dict[int, Exact]], jacobian: Exact) -> Integrand:
        """In other variables: the new sparse rows of the factors, and then of the powers."""
        full = [tuple(row.get(b, ZERO) for b in range(self.nvars)) for row in rows]
        factors = tuple(f._replace(row=row) for f, row in zip(self.factors, full))
        powers = tuple(p._replace(row=row) for p, row in zip(self.powers, full[len(factors) :]))
        return Integrand(self.nvars, factors, powers, self.coefficient * jacobian)

    def independent_groups(self) -> list[list[int]]:
        """The variables, in groups that no gamma factor connects."""
        label = list(range(self.nvars))
        for f in self.factors:
            joined = {label[l] for l, entry in enumerate(f.row) if entry}
            if len(joined) > 1:
                label = [min(joined) if name in joined else name for name in label]
        return [[l for l in range(self.nvars) if label[l] == name] for name in sorted(set(label))]

    @cached_property
    def exponent(self) -> Exact:
        """sum (delta - 1/2) - sum (beta - 1/2)."""
        return sum((f.power * (f.constant - fmpq(1, 2)) for f in self.factors), ZERO)

    def part(self, variables: Sequence[int]) -> Integrand:
        """The factor that depends on these variables; with none, the constant one."""
        if not variables:
            fixed = tuple(f._replace(row=()) for f in self.factors if not any(f.row))
            return Integrand(0, fixed, tuple(p._replace(row=()) for p in self.powers), self.coefficient)
        cut = [f._replace(row=tuple(f.row[l] for l in variables)) for f in self.factors]
        powers = [Power(ZERO, tuple(p.row[l] for l in variables), p.base) for p in self.powers]
        factors, powers = [f for f in cut if any(f.row)], [p for p in powers if any(p.row)]
        names = tuple(self.names[l] for l in variables) if self.names else ()
        return Integrand(len(variables), tuple(factors), tuple(powers), ONE, names)


def _tidy(value: Exact) -> Exact:
    return ZERO if exact.is_zero(value) else value


def _merged(factors: Sequence[Factor]) -> tuple[Factor, ...]:
    """Equal factors as one power; those that cancel are dropped."""
    if len(factors) == 1:
        return tuple(factors)
    merged: list[Factor] = []
    places: dict[float | tuple, list[int]] = {}  # by doubles, since hashing exact numbers is slow
    for f in factors:
        key = exact.to_float(f.constant)
        alike = places.setdefault(key if len(factors) < _FEW else (key, *map(exact.to_float, f.row)), [])
        for i in alike:
            if merged[i].row == f.row and merged[i].constant == f.constant:
                merged[i] = Factor(f.constant, f.row, f.power + merged[i].power, f.slope)
                break
        else:
            alike.append(len(merged))
            merged.append(f)
    return tuple(merged if len(merged) == len(factors) else [f for f in merged if f.power])
