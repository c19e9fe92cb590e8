"""Limits that do not exist, series across a cut, and terms that a pole brings back."""

import numpy as np
import pytest

from foxh import AccuracyError, Formula, UndefinedError
from tests.helpers import assert_right, mp


def at_zero(text, **options):
    formula = Formula.parse(text)
    return formula.evaluate(dict.fromkeys(formula.parameters, 0), 15, **options)


@pytest.mark.parametrize(
    "text",
    [
        "b^2/a",
        "1 + b^9/a",
        "b^(10^20)/a",
        "b^2/(a - b)",
        "a*b^2/(a^2 + b^4)",
        "gamma(c - 3)/(gamma(a - 1)*gamma(b - 2))",
        "b^2*mb(gamma(s)*gamma(a - s)*2^(-s), s)",
        "sqrt(b)/a",
        "floor(b)/a",
    ],
)
def test_a_limit_along_most_lines_is_no_limit(text):
    with pytest.raises(UndefinedError, match="depends on the direction"):
        at_zero(text)


@pytest.mark.parametrize(
    ("text", "true", "proven"),
    [
        ("1 + sin(a*b)/a", 1, True),
        ("a*gamma(a)*besselk(b, 1 + c)", mp.besselk(0, 1), True),
        ("a*(1 + sqrt(b))/sin(a)", 1, False),
        ("(a^2 - b^2)/(a - b) + 1", 1, False),
        ("(besselk(1 + a, 2) - besselk(1 + b, 2))/(a - b)", mp.besselk(0, 2) / 2, False),
        ("a*mb(gamma(s)^(n + 1)*gamma(a - s)*(x + 2)^(-s), s)", 1, True),
        ("(sqrt(a - 1) - I)/a", -0.5j, True),
    ],
)
def test_limits_that_exist(text, true, proven):
    assert_right(result := at_zero(text), true)
    assert result.certified == proven


def at(text, value):
    formula = Formula.parse(text)
    return formula.evaluate(dict.fromkeys(formula.parameters, value), 15)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(im(z) - 1)/(z - I)", "I"),
        ("(abs(z) - 1)/(z - I)", "I"),
        ("(conj(z) + I)/(z - I) + w", "I"),
        ("conj(z)/z", 0),
        ("(re(z) - 1)/(z - 1)", 1),
        ("abs(x)/x", 0),
        ("sign(x)*sin(x)/x", 0),
        ("max(x, 0)/x", 0),
        ("floor(x)*log(x)/(x - 1)", 1),
        ("1/abs(x)", 0),
        ("a/(a + abs(b))", 0),
        ("1 + 2*log(x)^2", 0),
        ("exp(-x)*besselk(v + 1, x)", 0),
        ("mb(gamma(s)^2*gamma(a + 1 - s)*x^(-s), s)", 0),
        ("meijerg([[], [a + 1/2]], [[a, a], []], (1 + a)*x)", 0),
        ("sum(k, k, 1, n)/n", 0),
        ("diff(conj(z), z)", "I"),
        ("diff(abs(z)^2, z, 2)", "1 + I"),
        ("diff(polygamma(n, 2), n)", 1),
        ("diff(sum(k, k, 1, n), n)", 1),
        ("diff(mb(gamma(s)*polygamma(n, s), s), n)", 1),
    ],
)
def test_what_is_shown_to_have_no_limit(text, value):
    with pytest.raises(UndefinedError):
        at(text, value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x*log(x)", 0),  # these have limits
        ("(1 + b)*x*log(x)", 0),
        ("1/log(x)", 0),
        ("x*besselk(1, x)", 0),
        ("exp(-1/x^2)", 0),
        ("mb(gamma(s)^2*x^(1 - s), s)", 0),
        ("mb(gamma(s)*gamma(a - s)/gamma(a)*x^(-s), s)", 0),
        ("a/(a + sqrt(b))", 0),  # and these have none
        ("a*sqrt(b)/(a^2 + sqrt(b)^2)", 0),
        ("(im(z) - 1)^2/re(z)", "I"),
        ("(sqrt(z - I - 1) - I)/(z - I)", "I"),
        ("diff(re(z)^3, z)", "I"),
        ("diff(sqrt(x^2), x)", 0),
        ("diff(sqrt(1 - cos(x)), x)", 0),
        ("diff(marcum_p(1/2, 2, x), x)", 0),
        ("diff(mb(gamma(s + 1/2)*(x^2)^(-s), s), x)", 0),
        ("diff(log(I*x - 1), x)", 0),
    ],
)
def test_what_is_not_known_is_not_called_undefined(text, value):
    with pytest.raises(AccuracyError):
        at(text, value)


@pytest.mark.parametrize(
    ("text", "value", "true"),
    [
        ("(abs(x) - 1)/(x - 1)", 1, 1),
        ("im(exp(I*x))/x", 0, 1),
        ("abs(sin(x))/abs(x)", 0, 1),
        ("abs(z)*sin(z - I)/(z - I)", "I", 1),
        ("1 + (im(z) - 1)^2/(z - I)", "I", 1),
        ("(z^3 + I)/(z - I)", "I", -3),
        ("diff(abs(x) + re(x)^2, x)", -2, -5),
        ("diff(x*sum(k, k, 1, floor(x)) + gamma(1 + (x - 5/2)^2), x)", "5/2", 3),
        ("diff(x + (x^2)^(3/2), x)", 0, 1),
        ("diff(sign(im(z))*z^2, z)", "I", 2j),
    ],
)
def test_limits_beside_functions_that_are_not_analytic(text, value, true):
    assert_right(result := at(text, value), true)
    assert result.certified


def test_a_series_does_not_end_because_a_square_is_too_small_for_a_derivative():
    assert_right(at("diff(hyp1f1(a^2, a, 1), a)", 0), mp.e - 1)


def test_a_parameter_at_a_jump_keeps_its_value():
    assert_right(at("floor(n)*sin(a - 3)/(a - 3)", 3), 3)


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("im(z)", "I"),
        ("asinh(I*z)", 1),
        ("asinh(z)", "I"),
        ("atan(I*z)", 1),
        ("lambertw(z)", "-1/E"),
        ("zeta(-1/2, z)", -5),
    ],
)
def test_no_series_at_a_branch_point_or_of_a_part(text, point):
    with pytest.raises(AccuracyError, match="branch point|not analytic"):
        Formula.parse(text).expand("z", 1, {"z": point})


@pytest.mark.parametrize(
    "text",
    [
        "log(-1 - I*eps)",
        "sqrt(-exp(I*eps))",
        "atan(2*I - eps)",
        "asinh(2*I - eps)",
        "besselk(0, -1 - I*eps)",
        "hyp2f1(1, 1, 2, 2 + I*eps)",
        "meijerg([[], []], [[1/2], []], -2 - I*eps)",
        "mb(gamma(s)*gamma(1/2 - s)*(-2 - I*eps)^(-s), s)",
    ],
)
def test_no_series_crosses_a_cut(text):
    with pytest.raises(AccuracyError, match="crosses a branch cut"):
        Formula.parse(text).expand("eps", 0, digits=10)


def test_a_series_may_run_along_a_cut():
    found = Formula.parse("log(-exp(eps)) + atan(2*I + I*eps)").expand("eps", 1, digits=15)
    assert_right(found[0], 1j * mp.pi + mp.pi / 2 + 0.5j * mp.log(3))
    assert_right(found[1], 1 - 1j / mp.mpf(3))


def test_an_argument_that_may_lie_on_either_side_of_a_cut():
    """It is -2 - 1e-60 i, but not to the precision of a first pass."""
    text = "meijer_g([[], []], [[1/2], []], -2 + I*(erf(1) + erfc(1) - 1 - 1e-60))"
    z = mp.mpc(-2, "-1e-60")
    assert_right(Formula.parse(text).evaluate(digits=10), mp.sqrt(z) * mp.exp(-z))


@pytest.mark.parametrize(
    "text",
    [
        "meijerg([[], [2]], [[0], []], x)/(x - 1)",  # 1 - x inside the circle, and 0 outside
        "diff(meijerg([[], [2]], [[0], []], x), x)",
        "diff(fox_h([[], [(1/2, x)]], [[(0, 1)], []], 1/2), x)",  # 0 for x > 1
    ],
)
def test_no_derivative_at_a_kink_or_a_jump(text):
    with pytest.raises((AccuracyError, UndefinedError)):
        Formula.parse(text).evaluate({"x": 1}, 5)


def test_doubles_beside_a_jump():
    """The argument is just below 1, and just above it in doubles."""
    x = np.linspace(1.9, 2, 400)
    y = np.nextafter(x, 2.1)
    above = x * 1.1 * 1.1 * 1.1 * (1000 / 1331) * (1 / y) > 1
    step = Formula.parse("meijer_g([[1], []], [[], [0]], x*1.1*1.1*1.1/1.331/y)")
    assert step(x[above][:4], y[above][:4]).tolist() == [0] * 4


def test_poles_below_the_bar_bring_back_terms_with_a_small_argument():
    """The term of degree 3 is eps^3 / (3! (2 eps)^3) at first order."""
    text = "kampe_de_feriet([], [], [], [], [eps - 2, eps - 2, eps - 2], [], eps, 0)"
    assert_right(Formula.parse(text).expand("eps", digits=15)[0], 1 + 1 / mp.mpf(48))
