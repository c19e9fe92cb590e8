"""A zero is proven, or else nothing that rests on it is."""

import random

import pytest

from foxh import AccuracyError, Formula, FoxH, Line, ParameterError, UndefinedError, exact, research
from foxh.analysis.asymptotics import Asymptotics
from foxh.compat import meijerg
from foxh.engine.request import integrand_at
from foxh.exact.atoms import terms_in
from foxh.exact.identities import proves_zero
from tests.helpers import assert_right, mp, real

IDENTITIES = [
    "sqrt(5+2*sqrt(6)) - sqrt(2) - sqrt(3)",
    "(2+sqrt(5))**(1/3) - (1+sqrt(5))/2",
    "sqrt(10**40+1)**2 - 10**40 - 1",
    "re((2+11*I)**(1/3)) - 2",
    "cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2",
    "tan(pi/8) - sqrt(2) + 1",
    "im(exp(I*pi/3)**3)",
    "re(E**(I*pi/3)) - 1/2",
    "(1+pi) * (1/(1+pi)) - 1",
    "1/(1+1/(1+2**(1/97))) - (1+2**(1/97))/(2+2**(1/97))",
    "sqrt(1+pi)**2 - 1 - pi",
    "sin(1)**2 + cos(1)**2 - 1",
    "re(exp(I*sqrt(2))*exp(I*sqrt(2)))/2 + sin(sqrt(2))**2 - 1/2",
    "sin(-1) + sin(1) + cos(-1) - cos(1)",
    "re(exp(I*sqrt(2))*exp(-I*sqrt(2))) - 1",
    "re(2**I)**2 + im(2**(-I))**2 - 1",
    "log(6) - log(2) - log(3)",
    "log(8)/log(4) - 3/2",
    "sqrt(2)*log(2*pi**2/E) - sqrt(2)*(log(2)+2*log(pi)-1)",
    "log(3+2*sqrt(2)) - 2*log(1+sqrt(2))",
    "4*atan(1/5) - atan(1/239) - pi/4",
    "im(log(1+sqrt(3)*I)) - pi/3",
]
UNPROVEN = "(gamma(1/3)*gamma(2/3)-2*pi/sqrt(3))"


@pytest.mark.parametrize("text", IDENTITIES)
def test_a_hidden_zero_is_proven(text):
    assert exact.number(text) == 0


@pytest.mark.parametrize("text", IDENTITIES)
@pytest.mark.parametrize("tiny", ["1e-70", "-1e-3000*sqrt(2)"])
def test_a_near_miss_is_not(text, tiny):
    value = exact.number(f"{text} + {tiny}")
    assert not proves_zero(terms_in(value))
    assert exact.sign(value) == (-1 if tiny[0] == "-" else 1)


@pytest.mark.parametrize("seed", range(30))
def test_no_close_approximation_passes_for_an_algebraic_number(seed):
    """Continued fractions, and their powers, come as near as a number of that length can."""
    draw = random.Random(seed)
    text, value = draw.choice(
        [
            ("sqrt(2+sqrt(3))", mp.sqrt(2 + mp.sqrt(3))),
            ("cos(pi/5)", mp.cospi(real("1/5"))),
            ("im((1+I)**(1/3))", mp.cbrt(1 + 1j).imag),
            ("1/(1+2**(1/3))", 1 / (1 + mp.cbrt(2))),
        ]
    )
    p, q, rest = [0, 1], [1, 0], value
    for _ in range(draw.randrange(1, 30)):
        n, rest = int(rest), 1 / mp.frac(rest)
        p, q = [p[1], n * p[1] + p[0]], [q[1], n * q[1] + q[0]]
    gap = exact.number(f"({text} - {p[1]}/{q[1]})**{draw.choice([1, 3, 9])}")
    assert not proves_zero(terms_in(gap))
    assert exact.sign(gap) == mp.sign(value - mp.mpf(p[1]) / q[1])


@pytest.mark.parametrize(
    "text", ["sin(1) - sin(-1)", "im(2**I) - im(exp(I))", "re(2**I)**2 + im(3**I)**2 - 1"]
)
def test_circular_functions_of_other_angles_are_not_equal(text):
    assert not proves_zero(terms_in(exact.number(text)))


@pytest.mark.parametrize("text", ["im(log(-1+1e-90*I)) + pi", "3*im(log(-1+I)) - im(log(2+2*I))"])
def test_angles_that_differ_by_a_turn_are_not_equal(text):
    assert not proves_zero(terms_in(exact.number(text)))


@pytest.mark.parametrize(
    ("x", "log"),
    [
        ("(2^(1/40)-1)^2300", 2300 * mp.log(mp.root(2, 40) - 1)),
        ("(3^(1/25)-1)^3000", 3000 * mp.log(mp.root(3, 25) - 1)),
        ("(pi-355/113)^60*1e-500", -500 * mp.log(10) + 60 * mp.log(mp.mpf(355) / 113 - mp.pi)),
        ("(log(1+2^-90)-2^-90)^40", 40 * mp.log(mp.ldexp(1, -181)) - 80 * mp.ldexp(1, -90) / 3),
    ],
)
def test_a_tiny_argument_is_not_taken_for_zero(x, log):
    result = FoxH.parse("gamma(s+1/1000)").evaluate(x, 20)
    assert result.certified
    assert_right(result, mp.exp(log / 1000), trusted=45)


def test_a_number_too_small_to_be_seen_is_refused():
    with mp.workdps(16_000):
        near = mp.sqrt((2 * mp.pi) ** 1.5 / mp.agm(1, mp.sqrt(2)))  # gamma(1/4)
    with pytest.raises(AccuracyError, match="cannot be told from zero"):
        FoxH.parse("gamma(s+1/1000)").evaluate(exact.number("gamma(1/4)") - exact.number(near))


@pytest.mark.parametrize("digits", [30, pytest.param(1600, marks=pytest.mark.slow)])
def test_an_argument_beside_the_circle_is_not_taken_to_be_on_it(digits):
    """With u = s - t and v = s + (1 + h) t it falls apart, and the argument of u is 2^(-h / (2 + h))."""
    function, h = (
        FoxH.parse(f"gamma(s-t)/gamma(1001/1000+s-t)*gamma(s+(1+1e-{digits})*t)"),
        real(f"1e-{digits}"),
    )
    try:
        result = function.evaluate(["1/2", "1/2"], 10)
    except AccuracyError:
        assert digits > 30
        return
    gap = -mp.expm1(-h / (2 + h) * mp.log(2))
    assert_right(result, gap ** real("1/1000") / mp.gamma(real("1001/1000")) * mp.exp(-0.5) / 2, trusted=25)


@pytest.mark.parametrize(
    ("integrand", "x"),
    [
        ("gamma(2*s)/gamma(1+s)**2", "4"),
        ("gamma(s/2)**2/gamma(1+s)", "3/10+2/5*I"),
        ("gamma(sqrt(2)*s)/gamma(1+sqrt(2)*s)", "exp(I)"),
        ("gamma(s/3)*gamma(2*s/3)/gamma(1+s)", "4**(1/3)/3"),
        ("gamma(pi*s)/gamma(1+pi*s)", "-1"),
    ],
)
def test_the_circle_of_convergence_is_found_exactly(integrand, x):
    def side(factor):
        return Asymptotics(integrand_at(FoxH.parse(integrand), f"({x})*({factor})")).side

    assert [side(factor) for factor in ("1-1e-2500", "1", "1+1e-2500")] == [-1, 0, 1]


def test_the_edge_of_a_sector_is_found_exactly():
    function, line = FoxH.parse("gamma(2*s/3)"), Line("3/2")  # the edge is at pi / 3
    with pytest.raises(UndefinedError, match=r"goes like \|s\|"):
        function.evaluate("1+sqrt(3)*I", contour=line)
    with pytest.raises(UndefinedError, match="exponentially"):
        function.evaluate("1+(sqrt(3)+1e-2500)*I", contour=line)


def test_a_value_that_rests_on_an_unproven_zero_is_not_certified():
    exp = FoxH.parse("gamma(s)")
    for result in (exp.evaluate(UNPROVEN), exp.evaluate_many([1, 2, UNPROVEN])[2]):
        assert result.value == 1 and not result.certified
    for call in (lambda: exp.evaluate(UNPROVEN, certify=True), lambda: exp.rounded(UNPROVEN)):
        with pytest.raises(AccuracyError, match="cannot be proven"):
            call()
    assert all(result.certified for result in exp.evaluate_many([1, UNPROVEN, 2, f"1+{UNPROVEN}"])[::2])


def test_the_doubt_is_remembered_with_the_number():
    """Two poles coincide, or nearly so."""
    function = FoxH.parse(f"gamma(s)*gamma(s+{UNPROVEN})")
    for _ in range(2):
        result = function.evaluate(1, 15, "residues")
        assert not result.certified
        assert_right(result, 2 * mp.besselk(0, 2))
    assert abs(function(1.0) - 2 * mp.besselk(0, 2)) < 1e-14
    assert abs(meijerg([[], []], [[0, UNPROVEN], []], 1) - 2 * mp.besselk(0, 2)) < 1e-14


def test_no_pinch_is_claimed_from_an_unproven_zero():
    function = FoxH.parse(f"gamma(s)*gamma({UNPROVEN}-s)")
    for options in ({}, {"certify": False}, {"certify": True}):
        with pytest.raises(AccuracyError, match="cannot be proven"):
            function.evaluate(2, **options)
    assert "undefined, if" in str(research.explain(function, 2))


def test_a_formula_follows_the_same_rule():
    formula = Formula.parse("sin(a)/a")
    assert formula.evaluate({"a": "log(6)-log(2)-log(3)"}).certified
    result = formula.evaluate({"a": UNPROVEN})
    assert not result.certified
    assert_right(result, 1)
    with pytest.raises(AccuracyError, match="cannot be proven"):
        formula.evaluate({"a": UNPROVEN}, certify=True)
    with pytest.raises(AccuracyError, match="cannot be proven"):
        Formula.parse("1/a").evaluate({"a": UNPROVEN})


def test_the_side_of_a_cut_may_rest_on_an_unproven_zero():
    text = "3 + I*sqrt(-1 + I*(exp(log(2)) - 2))"
    result = FoxH.parse("gamma(s)").evaluate(text)
    assert not result.certified
    assert_right(result, mp.exp(-2))
    with pytest.raises(AccuracyError, match="branch cut"):
        FoxH.parse("gamma(s)").evaluate(exact.number(text))


def test_a_scale_that_may_be_zero_gets_no_sign_from_rounding():
    with pytest.raises(ParameterError, match="must be 0, or of size"):
        FoxH.parse(f"gamma(s)*gamma(1+1e80*{UNPROVEN}*s)")
