"""The limit of the function at an end point where its differential equation is singular."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb

from foxh.bounds.frobenius import Expansion, guess_reach
from foxh.budget import Clock
from foxh.errors import Unavailable, UndefinedError
from foxh.methods.ode.fields import Field, Polynomial, enclosure
from foxh.methods.ode.system import System, scalar_equation
from foxh.numbers.balls import working_precision

logger = logging.getLogger(__name__)


class Exponent(NamedTuple):
    """A root of the indicial polynomial."""

    value: acb  # exactly 0 if it is zero
    resonances: dict[int, int]  # the multiplicity of value - n, for each n >= 0 where that is a root too


class Limit:
    """Near t = 1 the function is a sum of terms (t - 1)^nu log(t - 1)^j.

    It has a limit if no term has Re nu <= 0, apart from the constant one.
    """

    def __init__(self, system: System, clock: Clock) -> None:
        self.field = field = system.field
        self.equation = scalar_equation(system, clock)
        coefficients = self.equation.coefficients
        indicial = field.polynomial([a[0] for a in coefficients])
        if indicial.degree() < len(coefficients) - 1:
            raise Unavailable("the arguments are at an irregular singular point of the differential equation")
        roots = field.roots(indicial, field.root_bits)
        logger.debug("the exponents at the end point are %s", [(complex(nu), order) for nu, order in roots])
        mirror = [indicial, indicial(field.polynomial([0, -1]))]  # with real coefficients, -conj nu is a root
        self.exponents = [
            Exponent(
                acb(0) if field.coincide(nu, acb(0), [indicial, field.polynomial([0, 1])]) else nu,
                _resonances(nu, roots, indicial, field),
            )
            for nu, _ in roots
            if (field.coincide(nu, -nu.conjugate(), mirror) or not nu.real > 0)
            and _may_occur(nu, system, clock)
        ]
        with working_precision(64):
            self.reach = guess_reach(enclosure(coefficients[-1]))

    @property
    def always_exists(self) -> bool:
        """For every solution of the equation."""
        return all(nu.value.is_zero() and nu.resonances == {0: 1} for nu in self.exponents)

    def value(self, z: acb, integrals: Sequence[acb], bits: int, clock: Clock) -> acb:
        """The constant term, from the integrals of the basis at t = 1 + z. Raises if another term is seen."""
        coefficients, rows, divisor = self.equation
        derivatives = [
            sum((entry(z) * y for entry, y in zip(self.field.embedded(row), integrals)), acb(0))
            / enclosure(divisor)(z) ** j
            for j, row in enumerate(rows)
        ]
        expansion, constant = Expansion([enclosure(a) for a in coefficients], z, derivatives), acb(0)
        for nu, resonances in sorted(self.exponents, key=lambda exponent: exponent.value.real.mid()):
            terms = expansion.principal_part(+nu, resonances, bits, clock)
            if not all(term.is_finite() for term in terms):
                return acb(arb(0, "inf"))
            if nu.is_zero():
                constant = -terms.pop(0)
            if not all(term.contains(0) for term in terms):
                raise UndefinedError(f"the function has no limit at this singular point: {_behaviour(nu)}")
        return constant


def _may_occur(nu: acb, system: System, clock: Clock) -> bool:
    """Over a number field the equation has the conjugates of the true exponents too.

    If z dY/dz = (R + O(z)) Y, then each true one is an eigenvalue of R, plus a whole number n >= 0.
    """
    if system.field.degree == 1 or not (slope := system.denominator.derivative()(1)):
        return True
    residue = acb_mat([[entry(acb(1)) for entry in row] for row in system.matrix()]) / acb(slope)
    lowest = -sum(map(abs, residue.entries()), arb(0))
    while not nu.real < lowest:
        clock.check()
        if (residue - nu).det().contains(0):
            return True
        nu -= 1
    return False


def _resonances(nu: acb, roots: Sequence[tuple[acb, int]], p: Polynomial, field: Field) -> dict[int, int]:
    found = {}
    for other, order in roots:
        n = round(float((nu - other).real))
        if n >= 0 and (other is nu or field.coincide(nu - n, other, [p, p(field.polynomial([n, 1]))])):
            found[n] = order
    return found


def _behaviour(nu: acb) -> str:
    if nu.is_zero():
        return "it grows like a power of the logarithm of the distance"
    power = complex(nu)
    return f"it goes like the distance to the power {power if power.imag else power.real:.6g}"
