"""The bound on residues at poles that overlap those of the other side."""

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from foxh import exact
from foxh.bounds.overlap import least_residue, overlap_bound
from foxh.bounds.paths import NotNegligible
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_bounds, clock, integral, number
from tests.helpers import mp


@given(st.integers(-500, 500), st.integers(-500, 500), st.integers(1, 300), st.integers(1, 200))
def test_the_least_residue_of_a_progression(a, b, modulus, count):
    assert least_residue(a, b, modulus, count) == min((a + b * n) % modulus for n in range(count))


@pytest.mark.parametrize(
    ("constant", "scale", "power"),
    [
        ("-81/2", "1", 1),
        ("-81/2", "1", 3),
        ("-40+2*I", "1", 1),
        ("-61/3", "1/sqrt(2)", 2),
        ("-40-1e-30", "1", 1),  # each pole is nearly pinched
        ("-4-37/100*21-1e-30", "37/100", 1),  # only that at s = -21 is
    ],
)
def test_the_bound_holds_and_is_of_use(constant, scale, power):
    with working_precision(270):
        c, d = (number(exact.ball(exact.number(text))) for text in (constant, scale))
    x, cut, true = mp.mpf(1) / 64, fmpq(-165, 8), 0
    for n in range(50):
        if (s := (c + n) / d).real < float(cut):
            true += (-1) ** n / mp.factorial(n) / d * mp.gamma(s) ** power * x**-s
    asymptotics = integral(f"gamma(s)**{power}*gamma({constant}-({scale})*s)", "1/64").asymptotics
    level = float(mp.log(abs(true)))
    assert_bounds(abs(true), overlap_bound(asymptotics, 1, cut, level + 25, clock()), slack=1e12)
    with pytest.raises(NotNegligible):
        overlap_bound(asymptotics, 1, cut, level - 5, clock())


def test_poles_that_touch_have_no_bound():
    asymptotics = integral("gamma(s)*gamma(-40-s)/gamma(2*s)**2", "1/64").asymptotics
    assert overlap_bound(asymptotics, 1, fmpq(-21, 2), 1000, clock()) is None


def test_one_overlapping_pole():
    """Its residue is Gamma(-3/2) x^(3/2)."""
    bound = overlap_bound(integral("gamma(s)*gamma(-3/2-s)", 1).asymptotics, 1, fmpq(-3, 4), 9, clock())
    assert_bounds(mp.gamma(-1.5), bound, slack=1e4)
