"""Yes-or-no decisions in several variables come from the exact parameters, where doubles would err."""

import pytest

from foxh import AccuracyError, Budget, FoxH, LeftLoop, Line, UndefinedError, exact
from foxh.analysis.cones import combination, converging_series
from foxh.analysis.coupled import Coupled
from foxh.analysis.decay import decay_sign
from foxh.budget import Clock
from foxh.engine.request import integrand_at
from tests.helpers import assert_right, mp, real


def numbers(*texts):
    return [exact.number(text) for text in texts]


def integrand(text, x):
    return integrand_at(FoxH.parse(text), x)


def test_a_vector_just_inside_or_outside_a_cone():
    rows = [numbers(0, 1), numbers(-1, 1), numbers(1, "sqrt(2)")]
    assert combination(rows, numbers(1, "sqrt(2)-1e-40")) is None
    assert combination(rows, numbers(1, "sqrt(2)+1e-40")) is not None
    assert combination(rows, numbers(2, "sqrt(8)")) == {2: 2}
    assert combination([numbers(1, 1)], numbers(1, "1+1e-40")) is None


def test_a_series_has_the_cone_of_a_row_that_is_nearly_in_a_wall():
    nearly = integrand("gamma(s+t)*gamma(t-s)*gamma(1/3+(s-t)/2+1e-14*(s+t))", ["1", "1"])
    assert [cone.basis for cone in converging_series(nearly, [0, 0])] == [(0, 1), (1, 2)]


@pytest.mark.parametrize(("tilt", "pinched"), [("0", True), ("1e-13", False), ("1e-40", False)])
def test_only_exactly_opposite_rows_pinch(tilt, pinched):
    integral = Coupled(integrand(f"gamma(s+t)*gamma(-s-t+{tilt}*t)*gamma(1/2+t)*gamma(1/2-t)", [1, 2]))
    if pinched:
        with pytest.raises(UndefinedError, match="pinched"):
            integral.require_defined(Clock(Budget()))
    else:
        integral.require_defined(Clock(Budget()))


@pytest.mark.parametrize("tilt", ["7e-13*sqrt(2)", "sqrt(3)/2e12"])
def test_nearly_parallel_rows_keep_their_residue(tilt):
    """With u = s + t, the integral over u is 2^(1/2 - e t) Gamma(e t - 1/2), whose first pole is far out."""
    function = FoxH.parse(f"gamma(s+t)*gamma(-1/2-s-t+{tilt}*t)*gamma(t)*gamma(1-t)")
    e = mp.sqrt(2) * real("7e-13") if "7" in tilt else mp.sqrt(3) / real("2e12")
    t = 1 / (2 * e)
    true = mp.pi / mp.sinpi(t) * 2**t / e
    assert_right(function.evaluate([1, "1/2"], 4, certify=False), true, trusted=20)


@pytest.mark.parametrize(
    ("text", "x", "sign"),
    [
        ("gamma(s)*gamma(t)*gamma(1-s-t)", ["-1+1e-30*I", "I"], 1),
        ("gamma(s)*gamma(t)*gamma(1-s-t)", ["-1", "I"], 0),
        ("gamma(s)*gamma(t)*gamma(1-s-t)", ["-1", "1-1e-30*I"], -1),
        ("gamma(s)*gamma(t)/gamma(1+s+t)", ["1", "2"], 0),
        ("gamma(s)*gamma(t)/gamma(1+s+(1+1e-30)*t)", ["1", "2"], -1),
        ("gamma(s)*gamma(t)/gamma(1+(1-1e-30)*(s+t))", ["1", "2"], 1),
        ("gamma(s+t)*gamma(1-s)/gamma(2-s)", ["1", "2"], 0),
        ("gamma(s+t)*gamma(1-s)/gamma(2-s)", ["1", "2+I"], -1),
    ],
)
def test_the_sign_of_the_decay(text, x, sign):
    assert decay_sign(integrand(text, x), Clock(Budget())) == sign


def test_given_lines_diverge_however_slowly_the_integrand_grows():
    function = FoxH.parse("gamma(s)*gamma(t)/gamma(5+s+(1+1e-30)*t)")
    with pytest.raises(UndefinedError, match="diverges"):
        function.evaluate(["1/5", "1/4"], contour=[Line(1), Line(1)])


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("gamma(1-s)*gamma(s+t)", [0, -1]),  # (y/x) exp(-y/x - y)
        ("gamma(5/2-s)*gamma(s+t)", [0, "-1+2*I"]),
        ("gamma(1-s)*gamma(s+t)", [0, 0]),  # each iterated limit is 0, but on x = y it is 1/e
        ("gamma(s)*gamma(t)*gamma(s-t-1e-30)", [0, 1]),
    ],
)
def test_limits_at_zero_that_do_not_exist(text, x):
    with pytest.raises(UndefinedError, match="no limit"):
        FoxH.parse(text).evaluate(x, 10)


def test_no_limit_is_claimed_on_the_edge_of_the_sector():
    with pytest.raises(AccuracyError, match="not known"):
        FoxH.parse("gamma(1-s)*gamma(s+t)").evaluate([0, "I"], 10)


def test_limits_at_zero_that_exist():
    assert FoxH.parse("gamma(1-s)*gamma(s+t)").evaluate([0, "1+I"], 10).value == 0
    multinomial = FoxH.parse("gamma(s)*gamma(t)*gamma(-3/2-s-t)")
    assert_right(multinomial.evaluate([0, -3], 10), mp.gamma(-1.5) * mp.mpc(-2) ** 1.5)
    a = real("1e-30")
    assert_right(FoxH.parse("gamma(s)*gamma(t)*gamma(s-t+1e-30)").evaluate([0, 1], 10), mp.gamma(a) * 2**-a)


def test_a_pinch_is_judged_without_crossing_a_hundred_thousand_poles():
    with pytest.raises(UndefinedError, match="pinched"):
        FoxH.parse("gamma(s)*gamma(t)*gamma(-436-s-t)").evaluate(["1/2", 17], 3)
    result = FoxH.parse("gamma(s)*gamma(t)*gamma(-1745/4-s-t)").evaluate(["1/2", 17], 10, "residues")
    assert_right(result, mp.gamma(-436.25) * mp.mpf(18.5) ** 436.25)


def test_nearly_parallel_rows_whose_contour_lies_far_out():
    """In u = s + t and v = s + (1 + e) t it is a product, and x^-s y^-t = x^-u."""
    function = FoxH.parse("gamma(s+t)*gamma(s+t-1)*gamma(s+(1+1e-14)*t)")
    true = 2 * mp.besselk(1, 2 * mp.sqrt(3)) / mp.sqrt(3) / mp.e * 10**14
    assert_right(function.evaluate([3, 3], 10), true)


def test_a_loop_through_a_cancelled_pole_is_not_called_undefined():
    function = FoxH.parse("gamma(s)*gamma(t)*gamma(2-s/2-t/2)/gamma(s/2)")
    with pytest.raises(AccuracyError, match="cancels"):
        function.evaluate([1, 1], contour=[LeftLoop(0), LeftLoop(1)])
    with pytest.raises(UndefinedError, match="runs through"):
        function.evaluate([1, 1], contour=[LeftLoop(-1), LeftLoop(1)])


def test_a_loop_on_which_a_bare_power_converges_is_not_called_divergent():
    with pytest.raises(AccuracyError, match="no gamma factor"):
        FoxH.parse("gamma(s)/gamma(s)").evaluate("1/2", contour=[LeftLoop(1)])
