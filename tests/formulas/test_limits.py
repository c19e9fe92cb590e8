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
        "a^5/(a - b)",
        "1 + a^70/(a + b^2)",
        "(exp(a) - exp(b) + a^40)/(a - b)",
        "a^9/sin(pi*(a - 2*b))",
        "a^9*gamma((1 + a)*(1 + b) - 2)",
        "a^9*mb(gamma(s + b)*gamma(a - s)*2^(-s), s)",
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
        ("sin(a)/a*log((b - 2)*cos(a))", mp.log(-2), True),
        ("sin(a + b^2)/(a + b^2)", 1, False),
        ("log((1 + a)*(1 + b))/((1 + a)*(1 + b) - 1)", 1, False),
        ("(a - b)^2/(1 - cos(a - b))", 2, False),
        ("(a - b)/(gamma(1 + a) - gamma(1 + b))", -1 / mp.euler, False),
        ("a*b*gamma(a*b)", 1, False),
        ("sin(a^2 + b^2)/(a^2 + b^2)", 1, False),
        ("(exp(a) - exp(b^2))/tan(pi*(exp(a) - exp(b^2)))", 1 / mp.pi, False),
        ("mb(gamma(s + b^2)*gamma(a - 2 - s)*3^(-s), s)/gamma(a - 2 + b^2)", 16, False),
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
        ("(im(z) - 1)^2/re(z)", "I"),
        ("(im(z) - 1)^4/re(z)", "I"),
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
        ("besselk(0, 2*sqrt(x)) + abs(x)", 0),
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
        ("x^2*y/(x^2 + y^2)", 0),
        ("mb(gamma(s)*(1/x^2)^(-s), s)", 0),
        ("mittag_leffler(1/2, 1, -1/x^2)", 0),
        ("appellf1(1, 1, 1, 2, -1/x^2, 1/2)", 0),
        ("a + 1/sign(x)^2", 0),
        ("(1 - sign(x)^2)*log(x)", 0),
        ("1/(sqrt(-1 - I*x^2) - I)", 0),
        ("mb(gamma(s)^2*(1 - 2^s)*x^(-s), s)", 0),
        ("mb(gamma(s + 1)*gamma(t - 1)*x^(-s - t), s, t)", 0),
        ("mb(gamma(s)*(2*x)^(-s)*x^s, s)", 0),
        ("mb(gamma(s)^2*x^(1 - s), s)", 0),
        ("mb(gamma(s)*gamma(a - s)/gamma(a)*x^(-s), s)", 0),
        ("a/(a + sqrt(b))", 0),  # and these have none
        ("a*sqrt(b)/(a^2 + sqrt(b)^2)", 0),
        ("a*b^2/(a^2 + b^4)", 0),
        ("a^9/(a + sqrt(b))", 0),
        ("a^5/(1 + a/b)", 0),
        ("a^9/a/(a + sin(b)^2)", 0),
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


@pytest.mark.parametrize(
    "text",
    [
        "sin(x)/x*sqrt(-exp(x) - I*x^2)",
        "sin(x)/x*sqrt(-exp(x + I*x^7))",
        "sin(x)/x*hyp2f1(1, 1, 2, 2 + sin(x) + I*sin(x)^6)",
        "sin(x)/x*log(x - 1 + x^9*sqrt(x - 1))",
        "sin(x)/x*log(x - 1 + x^9*besselk(0, x - 1))",
        "sin(x)/x*log(x - 2 + hyp2f1(x^9, 1, 2, 3))",
        "sin(x)/x*log(x - 1 + x^9*mb(gamma(s + 1/2)*(-2)^(-s), s))",
        "sin(x)/x*log(x - 2 + appellf1(x^9, 1, 0, 2, 3, 1/2))",
        "diff(log(x - 1 - I*x^2), x)",
        "diff(atan(2*I + I*x - x^2), x)",
        "diff(asin(2 + x + I*x^2), x)",
        "diff(hyp2f0(1, 1, 1 + x + I*x^2), x)",
        "diff(meijerg([[], []], [[1/2], []], x - 1 - I*x^2), x)",
    ],
)
def test_an_argument_that_leaves_a_cut_beyond_the_terms_of_its_series(text):
    with pytest.raises(AccuracyError, match="crosses a branch cut"):
        at_zero(text)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("sqrt(-exp(x))", lambda x: mp.sqrt(-mp.exp(x))),
        ("(-2*gamma(1 + x))^x", lambda x: (-2 * mp.gamma(1 + x)) ** x),
        ("atan(sqrt(x - 4))", lambda x: 1j * mp.atanh(1 / mp.sqrt(4 - x))),  # up to a constant
        ("log(-besselk(1 + x, 2)*hyp1f1(1, 2, x))", lambda x: mp.log(mp.besselk(1 + x, 2)) + x / 2),
        ("log(-meijerg([[], []], [[1/2], []], 1 + x))", lambda x: mp.log(1 + x) / 2 - x),
        ("log(-mittag_leffler(1/2, 1, 1 + x))", lambda x: (1 + x) ** 2 + mp.log(mp.erfc(-1 - x))),
        ("log(diff(exp(-x), x)*sum((I*x)^(2*k), k, 0, 2))", lambda x: -x),
        ("meijerg([[], []], [[1/2], []], x - 2)", lambda x: mp.sqrt(x - 2) * mp.exp(2 - x)),
    ],
)
def test_a_derivative_along_a_cut_is_proven(text, function):
    assert_right(result := at_zero(f"diff({text}, x)"), mp.diff(function, 0))
    assert result.certified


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


def test_a_sign_that_cannot_be_proven_is_no_fault_of_the_input():
    with pytest.raises(AccuracyError, match="zero"):
        Formula.parse("1 + sign(x)").evaluate({"x": "gamma(1/2)^2 - pi"}, certify=True)
