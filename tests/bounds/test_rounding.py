"""The bounds that are evaluated in doubles, at the sizes where rounding is greatest."""

import numpy as np
import pytest
from flint import acb, acb_mat, arb

from foxh import FoxH, exact
from foxh.analysis.cones import Cone
from foxh.analysis.directions import directions
from foxh.bounds import modulus, rounding
from foxh.bounds.bent import log_determinants
from foxh.bounds.cones.majorant import TermMajorant
from foxh.budget import Budget, Clock
from foxh.engine.request import integrand_at
from foxh.errors import Unavailable
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_below, assert_bounds, number
from tests.helpers import mp, real


def test_a_sum_of_logarithms_loses_no_small_term():
    """Added one at a time, each of these would be rounded away."""
    values = np.full(1000, 2.0**60)
    assert_below(2**60 + mp.log(1000), rounding.log_sum_above(values))
    assert_below(mp.log1p(mp.exp(-40)), rounding.log_sum_above(np.array([0, -40.0])))
    assert_bounds(mp.log(1000), rounding.log_sum_above(np.zeros(1000)), slack=1 + 1e-11)
    assert rounding.log_sum_above(np.array([-np.inf])) == rounding.log_sum_above(np.array([])) == -np.inf
    assert rounding.log_sum_above(np.array([0, np.nan])) == np.inf


def test_an_inaccurate_library_is_refused(monkeypatch):
    exp = np.exp
    monkeypatch.setattr(np, "exp", lambda x: exp(x) * (1 + 1e-14))
    with pytest.raises(Unavailable, match="too inaccurate"):
        rounding.require_accurate_library.__wrapped__()


def test_the_logs_of_the_arguments_keep_their_digits():
    integrand = integrand_at(FoxH.parse("gamma(s)*gamma(t)*gamma(1-s-t)"), ["1+1e-25", "1+1e-30*I"])
    expected = [1e-25, 5e-61 + 1e-30j]
    assert rounding.in_doubles(integrand).logs == pytest.approx(expected, rel=1e-15, abs=0)
    far = integrand_at(FoxH.parse("gamma(s)*gamma(t)*gamma(1-s-t)"), ["1e99999", "3e99999"])
    (log,) = rounding.in_doubles(far.residue(2, 0, 0)).logs
    assert log == pytest.approx(float(mp.log(3)), rel=1e-15, abs=0)


@pytest.mark.parametrize("scales", [(1, 1, 1), (1e-150, 1e-140, 1e-100), (1e30, 1, 1e-30)])
def test_determinants_at_any_scale(scales):
    draw = np.random.default_rng(0)
    matrices = (draw.normal(size=(20, 3, 3)) + 1j * draw.normal(size=(20, 3, 3))) * scales
    with working_precision(200):
        for matrix, bound in zip(matrices, log_determinants(matrices)):
            assert_bounds(abs(acb_mat(matrix.tolist()).det()), mp.exp(bound), slack=1 + 1e-6)


@pytest.mark.parametrize(
    "n", [(0, 0), (10**6, 3), (2**43, 2**43 + 1), (7, 2**44), *((7**k, 0) for k in range(6, 16))]
)
def test_the_majorant_of_a_series_where_huge_terms_cancel(n):
    text = "gamma(s)*gamma(t)*gamma(999999999/7+1e8*I-s/3-t)*gamma(1/3-2*s/3)/gamma(1/7-t/1e9)"
    summand = Cone(integrand_at(FoxH.parse(text), ["1+1e-14", "1e-9999"]).perturbed(), (0, 1)).summand
    (bound,) = TermMajorant(summand, directions(summand, axes=True)).at(np.array([n], dtype=float))
    s, t = (-mp.mpf(k) for k in n)
    above = [real("999999999/7") + 10**8 * 1j - s / 3 - t, real("1/3") - 2 * s / 3]
    below = [real("1/7") - t / 10**9, 1 - s, 1 - t]
    true = -s * mp.log1p(real("1e-14")) + 9999 * t * mp.log(10)
    for sign, arguments in ((1, above), (-1, below)):
        true += sign * mp.fsum(mp.re((z - 0.5) * (mp.log(z - 0.5) - 1)) for z in arguments)
    assert_below(true, bound)
    assert bound - true < 1e-10 * abs(true)


@pytest.mark.parametrize(
    ("text", "x", "point"),
    [
        ("gamma(s)/gamma(1/3+s)", 1, -1e8 + 1e8j),
        ("gamma(999999999+s)*gamma(-s)/gamma(999999998+s/2)**2", "1e-99999", 3 + 1e3j),
        ("gamma(s/1e20)*gamma(1-s/1e20)", "1+1e-17", -1e21 + 1e21j),
        ("gamma(s)/gamma(1/3+s)", 1, 3e9 + 1e9j),
        ("gamma(s)/gamma(1/3+s)", 1, 2e9 + 1e9j),
    ],
)
def test_the_modulus_at_one_point_where_huge_terms_cancel(text, x, point):
    integrand = integrand_at(FoxH.parse(text), x)
    region = modulus.Regions(np.array([[point]]), np.zeros((1, 2, 1)), np.array([[abs(point)]]))
    arguments = region, np.full(1, np.inf), np.ones(1), 10, Clock(Budget())
    (bound,) = modulus.maxima(rounding.in_doubles(integrand), modulus.gamma_majorant, *arguments)
    with working_precision(300):
        s = acb(point)
        true = -s * exact.ball(exact.number(x)).log()
        for f in integrand.factors:
            true += f.power * (exact.ball(f.constant) + arb(f.row[0]) * s).lgamma()
    assert_below(number(true.real), bound)
    assert bound - number(true.real) < 3
