"""Each proven bound alone, where it is the dominant error, and then whole enclosures."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import example, given
from hypothesis import strategies as st

from foxh import AccuracyError, FoxH, Path
from foxh.bounds.stirling import Gamma, Majorant
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_below
from tests.engine.test_properties import ZERO, arguments, bivariate, univariate
from tests.helpers import assert_right, mp, real

gammas = st.tuples(
    st.floats(-30, 60).filter(lambda x: abs(x - round(x)) > 1e-3),
    st.sampled_from([0, 0, 3.5, -40]),
    st.sampled_from([1, -1, 0.37, -2.5]),
    st.sampled_from([1, 1, 2, -1]),
)


@example([(0.6, 0, 1, 1)], 0)
@example([(40.5, 0, 1, 1)], 0)
@given(st.lists(gammas, min_size=1, max_size=4), st.floats(-1, 1))
def test_majorant_lies_above_and_close(factors, tilt):
    with working_precision(80):
        majorant = Majorant([Gamma(acb(x, y), arb(k), p) for x, y, k, p in factors], arb(tilt), 0.05)
    knots, heights = np.array(majorant.knots), np.array([float(h) for h in majorant.heights])
    ends = [(knots[i] * 3, heights[i] + 2 * abs(knots[i]) * float(majorant.slopes[i])) for i in (0, -1)]
    inside = np.r_[knots, (knots[1:] + knots[:-1]) / 2][:: 1 + len(knots) // 40]
    slack = sum(abs(p) * (1.5 - math.log(abs(math.sin(math.pi * x)))) for x, _, _, p in factors)
    for t, bound in [*zip(inside, np.interp(inside, knots, heights)), *ends]:
        true = tilt * t + sum(p * mp.loggamma(mp.mpc(x, y + k * t)).real for x, y, k, p in factors)
        assert_below(true, bound + 1e-7)
        assert t not in inside or bound <= true + slack + 1


@given(
    univariate(), arguments, st.fractions(-1, 1, max_denominator=4), st.integers(3, 25), st.integers(3, 60)
)
def test_enclosures_overlap(parameters, x, slope, few, many):
    function, z = FoxH(*parameters), f"{x}*(1+({slope})*I)"
    line = function.evaluate(z, few, "quadrature", certify=True, atol=ZERO)
    sums = function.evaluate(z, many, "residues", certify=True, atol=ZERO)
    assert line.certified and sums.certified and acb(line.ball).overlaps(acb(sums.ball))
    for result in (line, sums):
        assert result.error <= max(abs(mp.convert(result.value)) * mp.mpf(10) ** -result.digits, 1e-120)


@given(bivariate(), arguments, arguments, st.integers(3, 12))
def test_enclosures_contain_the_series_in_two_variables(parameters, x, y, digits):
    proven = FoxH(*parameters).evaluate([x, y], digits, certify=True)
    assert proven.certified
    assert_right(proven, FoxH(*parameters).evaluate([x, y], 22, "residues").value, trusted=21)


@given(st.fractions(-50, 50, max_denominator=64).filter(bool), st.sampled_from([2, 11, 24, 53, 113]))
def test_correct_rounding(x, bits):
    true = mp.exp(-real(x))
    with mp.workprec(bits):
        assert FoxH([0], [[1]]).rounded(Fraction(x), bits) == +true


def test_certify_gives_a_proof_or_raises():
    assert not FoxH([0], [[1]]).evaluate(3, certify=False).certified
    with pytest.raises(AccuracyError, match="proven"):
        FoxH([0], [[1]]).evaluate(2, contour=[Path(lambda t: 1 + 1j * t)], certify=True)
