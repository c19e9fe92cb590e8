"""The differential equations: on the cuts, between the series, at singular points and on other sheets."""

import pytest

from foxh import AccuracyError, FoxH, Line, UndefinedError
from tests.helpers import assert_right, assert_same, mp, real

GAUSS = "gamma(s)*gamma({}-s)*gamma({}-s)/gamma({}-s)"
F1 = "gamma(s)*gamma(t)*gamma({}-s-t)*gamma({}-s)*gamma({}-t)/gamma({}-s-t)"
F3 = "gamma(s)*gamma(t)*gamma(2-s)*gamma(2-t)*gamma(1-s)*gamma(1-t)/gamma(4-s-t)"
F4 = FoxH.parse("gamma(s)*gamma(t)*gamma(1/3-s-t)*gamma(3/4-s-t)/(gamma(5/4-s)*gamma(5/6-t))")
LOGARITHMIC = FoxH.parse(F1.format(1, 1, 1, 4))
SUNRISE = (
    "gamma(s)*gamma(1/6+s)*gamma(t)*gamma(1/6+t)*gamma(u)*gamma(1/6+u)*gamma(2/3-s-t-u)/gamma(1/2+s+t+u)"
)
TINY = mp.mpf(10) ** -20


def proven(function, x, digits=20, **options):
    result = function.evaluate(x, digits, "ode", certify=True, **options)
    assert result.certified and result.method == "ode"
    return result


def gauss(a, b, c, x):
    return mp.gammaprod([a, b], [c]) * mp.hyp2f1(a, b, c, -x)


def logarithmic(x, y, turns=(0, 0)):
    """Half the integral of (1 - u)^2 / ((1 + x u) (1 + y u)) over [0, 1], by partial fractions."""
    x, y = mp.convert(x), mp.convert(y)
    first, second = (
        (1 + z) ** 2 / z**2 * (mp.log(1 + z) + 2j * mp.pi * k) if z != -1 else 0
        for z, k in zip((x, y), turns)
    )
    return (1 / (x * y) + (first - second) / (x - y)) / 2


def bailey(u, v):
    """F4 at -u (1 - v) and -v (1 - u) is a product, for these parameters."""
    a, b, c, d = map(real, ("1/3", "3/4", "5/4", "5/6"))
    return mp.gammaprod([a, b], [c, d]) * mp.hyp2f1(a, b, c, u) * mp.hyp2f1(a, b, d, v)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("1/5", real("1/5")),
        ("-1", -1),
        ("-7", -7),
        ("3/5+4/5*I", mp.mpc(3, 4) / 5),
        ("1e30", mp.mpf(10) ** 30),
    ],
)
def test_one_variable_inside_on_and_outside_the_circle(text, x):
    result = proven(FoxH.parse(GAUSS.format("1/3", "3/4", "12/5")), text)
    assert_right(result, gauss(real("1/3"), real("3/4"), real("12/5"), x))


@pytest.mark.parametrize(("text", "x"), [("-1-1e-20", -1 - TINY), ("-2-1e-20*I", mp.mpc(-2, -TINY))])
def test_a_hair_decides_the_side_of_a_singular_point(text, x):
    result = proven(FoxH.parse(GAUSS.format("1/3", "3/4", "6/5")), text, 10)
    assert_right(result, gauss(real("1/3"), real("3/4"), real("6/5"), x), trusted=50)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (("1", "1", "3"), (1, 1, 3)),
        (("-7/3", "3/4", "1/5"), (real("-7/3"), 0.75, real("1/5"))),  # no line separates the poles
        (("sqrt(2)", "1+I", "22/7"), (mp.sqrt(2), 1 + 1j, real("22/7"))),
        (("101/2", "121/4", "101"), (50.5, 30.25, 101)),
        (("1e-8", "1/2", "1/2+11e-9"), (real("1e-8"), 0.5, real("0.500000011"))),
    ],
)
@pytest.mark.parametrize("x", [-1, -1.5])
def test_whole_negative_irrational_large_and_tiny_parameters(texts, values, x):
    assert_right(proven(FoxH.parse(GAUSS.format(*texts)), x), gauss(*values, x), trusted=60)


@pytest.mark.parametrize(
    ("integrand", "x", "value"),
    [
        ("gamma(s)", 200, mp.exp(-200)),
        ("gamma(s)", -30 + 1j, mp.exp(30 - 1j)),
        ("gamma(1/6+s)/gamma(7/6-s)", 30, mp.besselj(real("1/3"), 2 * mp.sqrt(30))),
        ("gamma(s)*gamma(1-s)/gamma(1-s/2)", -2, mp.exp(4) * mp.erfc(-2)),
        ("gamma(sqrt(2)*s)", 3, mp.exp(-(3 ** mp.sqrt(0.5))) / mp.sqrt(2)),
        ("gamma(s)/gamma(5/2+s)", 0.5, mp.mpf(0.5) ** 1.5 / mp.gamma(2.5)),
        ("gamma(s)/gamma(1-s)^2", 5, mp.hyper([], [1, 1], -5)),  # no line converges
    ],
)
def test_other_kinds_in_one_variable(integrand, x, value):
    assert_right(proven(FoxH.parse(integrand), x), value)


@pytest.mark.parametrize(
    "x", [(2, 3), (-2, -3), (3, -3), (-1, -0.5), (-1, 4), (-2, 1 + 2j), (-2 + 1j, -2 - 1j), (-1e6, -1e-6)]
)
def test_appell_f1_with_whole_parameters(x):
    assert_right(proven(LOGARITHMIC, x), logarithmic(*x), trusted=50)


@pytest.mark.slow
@pytest.mark.parametrize(("x", "sheet"), [((2, 3), (1, 1)), ((2, -3), (-1, 0)), ((2 + 1j, 3), (1, 0))])
def test_other_sheets_go_round_the_branch_points(x, sheet):
    assert_right(proven(LOGARITHMIC, x, 10, sheet=sheet), logarithmic(*x, sheet))


def test_a_pole_on_the_way_can_be_passed_on_either_side():
    result = LOGARITHMIC.evaluate([2, -2], 10, "ode", certify=False, sheet=(-1, 0))
    assert_right(result, logarithmic(2, -2, (-1, 0)))


def test_sheets_within_the_series_do_not_differ():
    assert_right(proven(LOGARITHMIC, (0.25, 0.5), sheet=(1000, 3)), logarithmic(0.25, 0.5))


@pytest.mark.parametrize("x", ["-11/10", "-1"])
def test_equal_arguments_give_gauss_function(x):
    function = FoxH.parse(F1.format("1/sqrt(2)", "1/3+I", "1/4", 3))
    b = mp.mpc(real("1/3"), 1), 0.25
    assert_right(proven(function, [x, x]), mp.beta(*b) * gauss(mp.sqrt(0.5), sum(b), 3, real(x)))


@pytest.mark.parametrize(
    ("x", "u", "v"),
    [
        (["3/4", "3/4"], -0.5, -0.5),
        (["-1/2", "-1/2"], 0.5 - 0.5j, 0.5 - 0.5j),  # between the series
        (["-1/4", "-1/4"], 0.5, 0.5),  # singular
        (["-1", "1/2"], 0.5, -1),
    ],
)
def test_appell_f4_whose_lines_do_not_decay(x, u, v):
    assert_right(proven(F4, x), bailey(u, v))


def test_appell_f4_with_incommensurable_phases():
    u, v = -0.5 + 0.5j, 0.25 - 1j
    assert_right(proven(F4, [-u * (1 - v), -v * (1 - u)]), bailey(u, v))


@pytest.mark.parametrize(
    ("integrand", "x", "cause"),
    [
        (F1.format(1, 1, 2, 4), [-1, -1], "logarithm"),
        (F1.format("3/5", "2/7", "4/3", "19/10"), [-2, -1], "power -0.0333"),
        (F1.format(1, "1/2+I", "1/2", 2), [-1, -1], r"power .*-1j"),
        ("gamma(s)*gamma(t)*gamma(2-s-t)", ["-1/3", "-2/3"], "power -2"),
        (F3, [-2, -2], "power -1"),
    ],
)
def test_a_singular_point_without_a_limit(integrand, x, cause):
    with pytest.raises(UndefinedError, match=cause):
        FoxH.parse(integrand).evaluate(x, 10)


def test_a_branch_point_on_the_way_leaves_no_value_but_a_near_miss_does():
    with pytest.raises(UndefinedError, match="the ways round it differ"):
        F4.evaluate(["-3/2", "1/2"], 10)
    gap = 2 + real("1e-9")  # u - v
    u = (1 + gap - mp.sqrt((1 + gap) ** 2 - 6)) / 2
    assert_right(proven(F4, ["-3/2", "1/2+1e-9"], 10), bailey(u, u - gap))


def test_a_limit_that_is_zero():
    result = proven(FoxH.parse("gamma(s)*gamma(t)*gamma(-1/2-s-t)"), ["-1/2", "-1/2"])
    assert result.value == 0 and result.error == 0


def test_a_limit_that_only_this_branch_has_is_not_called_proven():
    function = FoxH.parse(F3)
    with pytest.raises(AccuracyError, match="not proven"):
        proven(function, ["-1/2", 1], 5)
    # Euler's integral of the product of two Gauss functions, which are rational for these parameters.
    value = mp.quad(lambda u: u * (1 - u) / ((1 - u / 2) * (2 - u)), [0, 1])
    assert_right(function.evaluate(["-1/2", 1], 10, "ode", certify=False), value)


@pytest.mark.parametrize(
    ("integrand", "x"),
    [
        ("gamma(s)*gamma(t)/gamma(3/2-s-t)/gamma(1/3-s)/gamma(1/5-t)", [2, -3]),
        ("gamma(s)*gamma(t)*gamma(5/3-s/2-t/3)", [-1, 2]),
        ("gamma(s)*gamma(t)*gamma(1/3-2*s+t)*gamma(1/5-2*t+s)", ["1/9", "1/10"]),
        (F1.format("-7/3", "-1/2", "1/5", "3/2"), ["-1/2", "-1/3"]),
    ],
)
def test_it_agrees_with_the_series_and_takes_its_contour_back(integrand, x):
    function = FoxH.parse(integrand)
    result = proven(function, x, 12)
    assert_same(result, function.evaluate(x, 12, "residues"))
    assert_same(result, function.evaluate(x, 5, contour=result.contour))


def test_a_given_contour_must_be_the_default_one():
    assert_right(proven(LOGARITHMIC, [2, 3], contour=[Line("1/4")] * 2), logarithmic(2, 3))
    with pytest.raises(AccuracyError, match="default contour only"):
        proven(LOGARITHMIC, [2, 3], contour=[Line("-1/4"), Line("1/4")])


@pytest.mark.parametrize(
    ("integrand", "x", "cause"),
    [
        ("gamma(s)*gamma(1-s/sqrt(2))", 2, "irrational ratios"),
        ("gamma(s)*gamma(1-0.123*s)", 2, "order of the differential equation"),
        (GAUSS.format(1, 1, 3), "1e9000", "bits of input"),
    ],
)
def test_what_has_no_equation_is_refused(integrand, x, cause):
    with pytest.raises(AccuracyError, match=cause):
        FoxH.parse(integrand).evaluate(x, method="ode")


def test_it_is_chosen_only_where_it_is_needed():
    assert LOGARITHMIC.evaluate(["1/10", "1/7"], 15).method != "ode"
    corner = LOGARITHMIC.evaluate([-1, -1])
    assert corner.method == "ode" and corner.certified
    assert_right(corner, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("integrand", "x", "digits", "value"),
    [
        (  # by Bessel functions in position space
            SUNRISE,
            ["-1/16", "-1/4", "-1"],
            28,
            ("-5.1934780704682911767842742124192987", "-8.9953678860458583493823275494744354"),
        ),
        (  # Lauricella's F_A, by Euler's integral
            "gamma(s)*gamma(2/3-s)*gamma(t)*gamma(3/4-t)*gamma(u)*gamma(4/5-u)*gamma(6/5-s-t-u)"
            "/(gamma(2-s)*gamma(7/4-t)*gamma(5/2-u))",
            ["-1/2", "-3/5", "-7/10"],
            15,
            ("3.5887831143071884697110657356863594", "-4.2712520927280913782012022330282555"),
        ),
    ],
)
def test_three_variables(integrand, x, digits, value):
    assert_right(proven(FoxH.parse(integrand), x, digits), mp.mpc(*value), trusted=digits + 4)


@pytest.mark.slow
def test_large_parameters_in_two_variables():
    function = FoxH.parse(F1.format("41/2", 10, 15, 51))
    assert_right(proven(function, ["-3/2", "-3/2"]), mp.beta(10, 15) * gauss(20.5, 25, 51, -1.5))
