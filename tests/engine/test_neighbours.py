"""In doubles, a point of an array has the value that it has alone, whatever stands beside it."""

import numpy as np
import pytest

from foxh import Formula, FoxH, ParameterError, UndefinedError
from tests.helpers import mp


def assert_all(values, true, *columns, rtol=1e-13):
    points = zip(*(np.broadcast_to(column, len(values)).tolist() for column in columns))
    wanted = [complex(true(*map(mp.convert, point))) for point in points]
    np.testing.assert_allclose(values, wanted, rtol=rtol, atol=5e-324)


@pytest.mark.parametrize(
    "text, true, points",
    [
        (
            "gamma(s)*gamma(t)*gamma(2-s-t)",
            lambda x, y: (1 + x + y) ** -2,
            [(1e300, 1e-320), (1e-310, 1e-300), (1e-10, 1)],
        ),
        (
            "gamma(s)*gamma(3-s)*gamma(t+2)*gamma(1-t)",
            lambda x, y: 4 * y**2 / ((1 + x) * (1 + y)) ** 3,
            [(1e-320, 1e-300), (1e-10, 10), (1e-200, 1e200)],
        ),
    ],
)
def test_a_ratio_of_arguments_that_overflows_makes_no_zero(text, true, points):
    x, y = np.array([(k * u, v) for u, v in points for k in (1, 2)]).T
    assert_all(FoxH.parse(text)(x, y), true, x, y)


@pytest.mark.parametrize("turn", [1, np.exp(0.07j), np.exp(2.5j)])
@pytest.mark.parametrize("high", [1e-315, 1e46, 1e308])
def test_subnormal_arguments_beside_huge_ones(high, turn):
    x = np.r_[np.geomspace(7e-323, high, 12), 4e-275, 5e-275] * turn
    assert_all(FoxH.parse("gamma(1+1000*s)")(x), lambda x: (y := mp.root(x, 1000)) * mp.exp(-y) / 1000, x)


def test_dense_subnormal_arguments_and_values():
    x = np.geomspace(5e-324, 3e-310, 60)
    assert_all(FoxH.parse("gamma(1+s)")(x), lambda x: x * mp.exp(-x), x)


def test_a_start_below_all_long_doubles_makes_no_zero():
    x = -np.geomspace(1e-51, 1e-2, 3000)
    assert_all(FoxH.parse("gamma(s+100)")(x)[-300::10], lambda x: x**100 * mp.exp(-x), x[-300::10])


def test_a_narrow_peak_is_not_interpolated_away():
    """H is -1/20 to 26 digits, less the peak sqrt(2) y^N exp(-y) / Gamma(N), with y = x^sqrt(2)."""
    H = FoxH.parse("gamma(s/sqrt(2)+10000)/gamma(10000)*(s+1e-15)*(s-1e-15)/(s+1e-29)/(1e-29-s)")
    x = np.geomspace(30, 3e4, 101)
    near = np.argsort(abs(x - 10000**0.5**0.5))[:2]

    def true(x):
        y = x ** mp.sqrt(2)
        return -mp.mpf(1) / 20 - mp.sqrt(2) * y**10000 * mp.exp(-y) / mp.gamma(10000)

    assert_all(H(x)[near], true, x[near])


def test_dense_values_far_beyond_doubles():
    assert np.isinf(FoxH.parse("gamma(s/3)")(-np.linspace(1e117, 2e117, 100))).all()


def test_dense_points_of_a_function_that_cancels_entirely():
    with pytest.raises(UndefinedError, match=r"index \[0\]"):
        FoxH.parse("gamma(1+s)/gamma(1+s)")(np.linspace(1, 9, 20))


@pytest.mark.parametrize("call", [FoxH.parse("gamma(s)"), Formula.parse("mb(gamma(s)*x^(-s), s)")])
def test_zero_infinity_and_nan_among_the_arguments(call):
    x = np.r_[np.linspace(700, 750, 30), 0, 5e-324, 1.7e308, 1]
    assert_all(call(x), lambda x: mp.exp(-x), x, rtol=2e-13)
    for bad in (np.inf, np.nan):
        with pytest.raises(ParameterError, match=r"index \[34\]"):
            call(np.r_[x, bad])


@pytest.mark.parametrize(
    "text, true", [("1e20*exp(100*{d} - 40)", 1e20 * mp.exp(-40)), ("(1/2)^(-200*{d})", 1)]
)
def test_a_power_that_underflows_only_by_rounding_is_not_dropped(text, true):
    """d is zero, but in doubles it is -x."""
    x = np.array([7.06, 7.07, 7.08])
    values = Formula.parse("1 + " + text.format(d="((a + x) - a - x)"))(a=[2e17] * 3, x=x)
    assert_all(values, lambda x: 1 + true, x)


def test_rounded_arguments_on_a_narrow_ridge():
    formula = Formula.parse("mb(gamma(s+t)*gamma(1+(s-t)/1000)*(x/3)^(-s)*(y/7)^(-t), s, t)")
    x, y = np.linspace(3.01, 3.02, 4), np.linspace(7, 7.001, 4)

    def true(x, y):
        ridge = (7 * x / (3 * y)) ** 500
        return 500 * ridge * mp.exp(-ridge - mp.sqrt(x * y / 21))

    assert_all(formula(x=x, y=y), true, x, y, rtol=2e-13)


def test_an_argument_that_is_rounded_across_a_step():
    """exp(-z^(10^6)), where z is below 1, but in doubles so far above that the value underflows."""
    formula = Formula.parse("1 + mb(gamma(s/10^6)*(((a + x) - a)/1.000115)^(-s), s)/10^6")
    x = np.linspace(1.00007, 1.00011, 4)
    assert_all(formula(a=[1e12] * 4, x=x), lambda x: 1 + mp.exp(-((x / mp.mpf("1.000115")) ** 10**6)), x)


def test_an_argument_that_is_rounded_onto_a_plateau():
    """In doubles the argument is 32, beyond which the incomplete gamma function no longer changes."""
    formula = Formula.parse("mb(gamma(m + s)*gamma(-s)/gamma(1 - s)*((a + x) - a)^(-s), s)")
    m = np.linspace(0.5, 1, 8)
    assert_all(formula(m=m, a=[2e17] * 8, x=17), lambda m: mp.gammainc(m, 0, 17), m, rtol=2e-13)
