"""Residue series in several variables are proven, and the mixed method's estimates hold."""

import mpmath
import pytest

from foxh import AccuracyError, Budget, FoxH, LeftLoop, Line
from foxh.analysis.coupled import Coupled
from foxh.budget import Clock
from foxh.engine.choose import cheapest
from foxh.engine.request import integrand_at
from foxh.methods.mixed import Mixed
from foxh.methods.plan import Goal
from foxh.numbers.balls import radius, to_mpmath
from tests.helpers import assert_right, mp, real


def proven(text, x, digits):
    result = FoxH.parse(text).evaluate(x, digits, "residues", certify=True)
    assert result.certified
    return result


def humbert(a, b, c, d, x, y):
    """The text, and the value as a sum of 2F1 over the poles of t."""
    text = f"gamma(s)*gamma(t)*gamma({a}-s-t)*gamma({b}-s)/gamma({c}-s)/gamma({d}-t)"
    a, b, c, d, x, y = map(real, (a, b, c, d, x, y))
    with mp.workdps(400):  # Gauss's contiguous relation in a, DLMF 15.5.11, is unstable at first
        series = [mp.hyp2f1(a, b, c, -x), mp.hyp2f1(a + 1, b, c, -x)]
        for k in (a + n for n in range(1, 700)):
            series.append(((c - k) * series[-2] + (2 * k - c - (b - k) * x) * series[-1]) / (k * (1 + x)))
        terms = (
            mp.gammaprod([a + n, b], [c, d + n, n + 1]) * (-y) ** n * value for n, value in enumerate(series)
        )
        return text, mp.fsum(terms)


@pytest.mark.parametrize("digits", [2, 30])
def test_appell_f4(digits):
    text = "gamma(s)*gamma(t)*gamma(4/3-s-t)*gamma(3/2-s-t)/gamma(5/4-s)/gamma(7/3-t)"
    a, b, c, d, x, y = map(real, ("4/3", "3/2", "5/4", "7/3", "-1/10", "-1/5"))
    with mp.workdps(40):
        true = mp.appellf4(a, b, c, d, x, y) * mp.gammaprod([a, b], [c, d])
    assert_right(proven(text, ["1/10", "1/5"], digits), true, trusted=38)


@pytest.mark.parametrize("digits", [2, 30])
def test_logarithms_of_the_one_loop_triangle(digits):
    true = mp.mpf("10.74873570412722405474016902968733823291790382233052")  # a Feynman parameter integral
    assert_right(proven("gamma(s)**2*gamma(t)**2*gamma(1-s-t)**2", ["1/20", "1/10"], digits), true, 48)


@pytest.mark.parametrize("a", ["1e-25", "1+1e-18", "2+1e-30*I", "1", "-5/2"])
@pytest.mark.parametrize("x", [("7", "1/2"), ("-7", "1+I")])
def test_poles_that_nearly_or_exactly_coincide(a, x):
    """A power of 1 + x + y, with its gamma factor split by the duplication formula."""
    value, x1, x2 = map(_number, (a, *x))
    text = f"gamma(s)*gamma(t)*gamma(({a})/2-s/2-t/2)*gamma(({a})/2+1/2-s/2-t/2)"
    true = mp.sqrt(mp.pi) * 2 ** (1 - value) * mp.gamma(value) * (1 + x1 / 2 + x2 / 2) ** -value
    assert_right(proven(text, x, 6), true)


def _number(text):
    parts = text.replace("-", "+-").replace("e+-", "e-").split("+")
    return sum(real(part.rstrip("*I") or 1) * (1j if part.endswith("I") else 1) for part in parts if part)


@pytest.mark.parametrize("digits", [2, 15])
@pytest.mark.parametrize("x", [("9", "4"), ("-1/2", "I")])
def test_irrational_scales(x, digits):
    """Poles of two families come arbitrarily close. The value is a real integral."""
    p, q = (mp.sqrt(2), mp.sqrt(3)) if x[0] == "9" else (1 / mp.sqrt(2), 1 / mp.sqrt(3))
    scales = "sqrt(2)*s-sqrt(3)*t" if x[0] == "9" else "s/sqrt(2)-t/sqrt(3)"
    with mp.workdps(25):
        a, b = map(_number, x)
        true = mp.quad(lambda u: mp.exp(-u - a * u**p - b * u**q), [0, 0.1, 1, 4, 20, 100])
    assert_right(proven(f"gamma(s)*gamma(t)*gamma(1-{scales})", x, digits), true, trusted=20)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(("1/3", "1/5", "30", "3/2", "-0.95", "-8"), marks=pytest.mark.slow),
        ("2", "1e-9", "25", "1", "-0.9", "-15"),
    ],
)
def test_a_second_hump(case):
    text, true = humbert(*case)
    assert_right(proven(text, case[4:], 3), true, trusted=20)
    integral = Coupled(integrand_at(FoxH.parse(text), case[4:]))
    goal = Goal(8, Clock(Budget()))
    ball = cheapest(integral, "auto", goal, [Mixed()]).run(goal.clock)
    assert abs(mp.convert(to_mpmath(ball)) - true) <= mp.convert(to_mpmath(radius(ball))) < 1e-2 * true


@pytest.mark.slow
@pytest.mark.parametrize("certify", [True, False])
def test_a_second_hump_thirty_thousand_terms_out(certify):
    function = FoxH.parse("gamma(s)*gamma(t)*gamma(1/3-s-t)*gamma(1/5-s)/gamma(40+1/7-s)/gamma(3/2-t)")
    true = mp.mpf("3.9120182665375043245854862235342016e-41")  # sums of 2F1 and of 1F1
    assert_right(function.evaluate(["-0.99", "-3.2"], 8, certify=certify), true, trusted=32)


def test_humbert_with_a_large_argument():
    text = "gamma(s)*gamma(t)*gamma(1-s-t)*gamma(2-t)/gamma(3/2-s-t)"
    true = mp.mpf("6.356340114097058563935582891283077123035e+432")  # Euler's integral
    assert_right(proven(text, ["-1000", "-1/100"], 28), true, trusted=33)


def test_twelve_variables():
    names = [f"s{l}" for l in range(12)]
    text = "*".join(f"gamma({name})" for name in names) + f"*gamma(3/2-{'-'.join(names)})"
    assert_right(proven(text, ["-1/20"] * 12, 10), mp.gamma(1.5) * real("2/5") ** -1.5)


@pytest.mark.parametrize(
    ("text", "x", "is_real"),
    [
        ("gamma(s)*gamma(t)*gamma(3/2-s-t)", ["-1/4", "-1/3"], True),
        ("gamma(s)*gamma(t)**2*gamma(1-s-t)*gamma(1-t)", ["-1/9", "1/9"], True),
        ("gamma(s)*gamma(t)**2*gamma(1-s-t)*gamma(1-t)", ["1/9", "-1/9"], False),
        ("gamma(s)*gamma(t)*gamma(3/2+1e-400*I-s-t)", ["1/4", "1/3"], False),
        ("gamma(s)*gamma(t)*gamma(3/2-s-t)", ["1/4", "1/3+1e-400*I"], False),
        # Only the poles that are far too small to be summed have a phase.
        ("gamma(s)*gamma(60.5+s)*gamma(t)*gamma(3/2-s-t)", ["-1e-9", "1/3"], False),
    ],
)
def test_a_value_is_real_only_where_every_term_is(text, x, is_real):
    assert isinstance(proven(text, x, 5).value, mpmath.mpf) == is_real


def test_given_paths_are_proven_only_where_the_series_is_their_integral():
    function, x = FoxH.parse("gamma(s)*gamma(t)*gamma(2-s-t)"), ["-1/5", "-1/4"]
    loops = [LeftLoop("1/2"), LeftLoop("1/2")]
    assert_right(function.evaluate(x, 10, "residues", loops, certify=True), real("11/20") ** -2)
    with pytest.raises(AccuracyError, match="no proof"):
        function.evaluate(x, 10, "residues", [Line("1/2"), LeftLoop("1/2")], certify=True)


@pytest.mark.parametrize(("a", "b", "x"), [("19/10", "6", ["0.26", "0.7"]), ("5/4", "7/2", ["0.3", "0.8"])])
def test_a_value_that_depends_on_the_order_of_closing_is_refused(a, b, x):
    with pytest.raises(AccuracyError, match="order"):
        FoxH.parse(f"gamma(s)*gamma(t)/gamma({a}+2*s)/gamma({b}-s+t)").evaluate(x, 6, certify=False)
