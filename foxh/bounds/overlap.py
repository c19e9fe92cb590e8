"""A bound on the residues at poles that overlap those of the other side, where they are too many to sum.

A path through a cut leaves the overlapping poles on its wrong side. Let them keep the distance 2 rho from
all other poles, and put a disc of radius rho round each. The boundary of the union of these discs stays rho
from every pole, and goes round just those. So their residues add up to at most rho times the sum, over the
discs, of the largest |f| at such points. Poles of one side may have any order, and lie arbitrarily close.
"""

from __future__ import annotations

from flint import acb, arb

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import ZERO
from foxh.analysis.one_variable import OneVariable, Span
from foxh.analysis.poles import Family
from foxh.bounds.paths import NotNegligible, PathBound
from foxh.bounds.pointwise import Local
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.numbers.balls import working_precision
from foxh.numbers.error_terms import Errors, Proven

_MANY = 2000  # fewer residues are summed in less time than the bound takes
_CORNER = 1.5  # above sqrt(2): an ellipse with semi-axes this much longer holds a rectangle


def without_overlap(
    integral: OneVariable, side: int, cut: Exact, log_tolerance: float, clock: Clock
) -> tuple[list[Span], Errors]:
    """The poles crossed at a cut on this side that are to be summed, and a bound on the others' residues."""
    spans = integral.crossed(cut)
    own = [span for span in spans if span[0].side == side]
    many = sum([count for _, count, _ in spans]) > _MANY + 2 * sum([count for _, count, _ in own])
    bound = overlap_bound(integral.asymptotics, -side, cut, log_tolerance, clock) if many else None
    return (spans, ()) if bound is None else (own, (Proven("overlapping residues", bound),))


def overlap_bound(
    asymptotics: Asymptotics, side: int, cut: Exact, log_tolerance: float, clock: Clock
) -> arb | None:
    """On the sum of the residues at the poles of this side before the cut; None if others touch them.

    Raises `NotNegligible` where it meets values above exp(log_tolerance).
    """
    integrand = asymptotics.integrand
    # Cancelled poles count too, since the bound on |f| takes each factor alone.
    found = [Family(integrand, j) for j, f in enumerate(integrand.factors) if f.power > 0]
    rows = [(family, family.count_before(cut)) for family in found if family.side == side]
    with working_precision(64 + exact.size_in_bits(cut)):
        radius = arb(1 / (abs(asymptotics.rough_log) + 4 * asymptotics.total_scale))  # f changes little in it
        for family, count in rows:
            argument = exact.real(family.constant) + family.scale * cut
            gaps = [_distance(argument, ZERO, 1) / abs(exact.real_ball(family.scale))]
            gaps += [_separation(family, count, other) / 2 for other in found if count and other.side != side]
            radius = min(radius, *(gap.lower() for gap in gaps))
        if not radius > 0:
            return None
        total = arb(0)
        for family, count in rows:
            if count:
                bound = _Discs(asymptotics, arb(log_tolerance), clock, radius, family)
                bound.segment(*(acb(exact.ball(family.position(n))) for n in (count, 0)))
                total += bound.error
        return total.upper()


class _Discs(PathBound):
    """Along a row of poles, `error` adds up the radius times the largest |f| on each disc."""

    def __init__(
        self, asymptotics: Asymptotics, log_tolerance: arb, clock: Clock, radius: arb, family: Family
    ) -> None:
        super().__init__(asymptotics, log_tolerance, clock)
        self.radius, self.density = radius, abs(exact.real_ball(family.scale))

    def settle(self, local: Local, middle: acb, half: acb) -> bool:
        reach = abs(half) + self.radius
        size = local.on_ellipse(acb(_CORNER * reach), 1, self.radius / reach, self.radius)
        if size is None:
            return False
        if self.neglect(size.top + (self.radius * (2 * abs(half) * self.density + 1)).log()):
            return True
        short = abs(half) * self.asymptotics.total_scale < 1
        excess = ((size.top if short else size.centre) + self.radius.log() - self.log_tolerance).mid()
        if short or excess > 0:
            raise NotNegligible(complex(middle), max(float(excess), 1))
        return False


def _separation(family: Family, count: int, other: Family) -> arb:
    """At most the distance between the first `count` poles of a family and those of an opposite one."""
    a, r = family.arguments[other.j]
    up = exact.real_ball(exact.imag(a)).abs_lower()
    return _distance(exact.real(a), -r, count).max(up) / abs(exact.real_ball(other.scale))


def _distance(start: Exact, step: Exact, count: int) -> arb:
    """At most that of start + n step from 0, -1, -2, ..., for 0 <= n < count. The step is not negative."""
    bits = 64 + 2 * (count.bit_length() + exact.size_in_bits(start) + exact.size_in_bits(step))
    with working_precision(2 * bits):  # then each of a and b is off by less than 2
        a, b = (int((exact.real_ball(value) * 2**bits).mid().floor().fmpq()) for value in (start, step))
    unit, slip = 2**bits, 2 * count
    least = unit // 2
    if a < least:  # from 1/2 on, no integer is a pole
        near = min(count, (least - a) // b + 1) if b > 0 else count
        least = min(least_residue(sign * a, sign * b, unit, near) for sign in (1, -1))
    return (arb(max(least - slip, 0)) / unit).lower()


def least_residue(a: int, b: int, modulus: int, count: int) -> int:
    """The least (a + b n) mod modulus for 0 <= n < count, by Euclid's algorithm.

    Between two wraps the values are monotone, and those next to the wraps form a progression again.
    """
    least = modulus
    while count > 0:
        a, b = a % modulus, b % modulus
        least = min(least, a, (a + b * (count - 1)) % modulus)
        if 2 * b <= modulus:
            a, b, modulus, count = a - modulus, -modulus, b, (a + b * (count - 1)) // modulus
        else:
            fall = modulus - b
            b, modulus, count = modulus, fall, -((a - fall * (count - 1)) // modulus)
    return least
