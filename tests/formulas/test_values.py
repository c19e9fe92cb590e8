"""One value with one error, many points, and the call in doubles."""

import pickle
import subprocess
import sys
import time

import numpy as np
import pytest

from foxh import AccuracyError, Budget, Formula, ParameterError, UndefinedError, budget
from foxh.formulas import solve
from tests.helpers import assert_right, mp, real


def lower(m, x):
    return mp.gammainc(m, 0, x, regularized=True)


CASES = {
    "meijerg([[1],[]], [[m],[0]], m/10^(snr_db/10)) / gamma(m)": lambda m, d: lower(m, m / 10 ** (d / 10)),
    "1 - meijerg([[],[1]], [[0,m],[]], 10^(-x))/gamma(m)": lambda m, x: lower(m, 10**-x),
    "sum(binomial(12, k)*(-1)^k*foxh([[],[]], [[(0,1)],[]], (k + m)/x), k, 0, 12)": (
        lambda m, x: mp.exp(-m / x) * (-mp.expm1(-1 / x)) ** 12
    ),
    "2 mb(gamma(m - 2s + t) gamma(2s) gamma(-t) (x/2)**(-2s) (1/x)^t, s, t)/gamma(m)": (
        lambda m, x: (1 + x / 2 + 1 / x) ** -m
    ),
    "m*mb(pi/sin(pi*s)*x^(1 - s), s=-1/2)": lambda m, x: -m * x * x / (1 + x),
    "-m*mb(gamma(2+s)/s*x^(-s), s=-1)": lambda m, x: m * mp.gammainc(2, 0, x),
    "m*mb(gamma(s)/s*x^(-s), s)": lambda m, x: m * mp.e1(x),
    "m*mb(gamma(s)*x^(-s), s=-3/2)": lambda m, x: m * (mp.exp(-x) - 1 + x),
    "mb(gamma(m + s)*gamma(-s)*exp(I*pi*s/2)*x^s, s)": lambda m, x: mp.gamma(m) * (1 + 1j * x) ** -m,
    "mb(gamma(m + s)*gamma(-s)*(-1 - x)^s, s)": lambda m, x: mp.gamma(m) * mp.mpc(-x) ** -m,
    "m*mittag_leffler(1/2, 1, -x) + besselk(m, x)": lambda m, x: (
        m * mp.exp(x * x) * mp.erfc(x) + mp.besselk(m, x)
    ),
    "m*stable_density(2, 0, x - 3)": lambda m, x: m * mp.exp(-((x - 3) ** 2) / 4) / mp.sqrt(4 * mp.pi),
}


@pytest.mark.parametrize("text", CASES)
def test_values(text):
    formula = Formula.parse(text)
    result = formula.evaluate(dict(zip(formula.parameters, ["3/2", "12.5"])))
    assert_right(result, CASES[text](real("3/2"), real("12.5")), 60)
    assert result.certified


@pytest.mark.parametrize("text", CASES)
def test_doubles(text):
    m, x = np.array([[0.75], [2.0]]), np.array([0.1, 1, 3, 5.5, 20])
    found = Formula.parse(text)(m, x)
    with mp.workdps(30):
        true = np.array([[complex(CASES[text](mp.mpf(a), mp.mpf(b))) for b in x] for a in m[:, 0]])
    assert found.shape == (2, 5) and np.iscomplexobj(found) == bool(true.imag.any())
    np.testing.assert_allclose(found, true, rtol=2e-13, atol=0)


@pytest.mark.parametrize(
    ("text", "true"),
    [
        (
            "meijerg([[1 - a], []], [[0], [1 - b]], x)",
            lambda a, b, x: mp.hyp1f1(a, b, -x) * mp.gammaprod([a], [b]),
        ),
        (
            "foxh([[], []], [[(a, b)], []], x/3)",
            lambda a, b, x: (x / 3) ** (a / b) * mp.exp(-((x / 3) ** (1 / b))) / b,
        ),
    ],
)
def test_doubles_with_new_parameters_at_each_point(text, true):
    points = np.random.default_rng(0).uniform([-1.5, 0.5, 0.1], [3, 3, 9], (30, 3))
    with mp.workdps(25):
        expected = [float(true(*map(mp.mpf, point))) for point in points]
    np.testing.assert_allclose(Formula.parse(text)(*points.T), expected, rtol=2e-13, atol=0)


def test_doubles_where_rounding_the_argument_matters():
    x = np.linspace(5000, 5001, 7)
    found = Formula.parse("meijerg([[], []], [[0], [1/2]], x^2/36)")(x)
    np.testing.assert_allclose(
        found, [float(mp.cos(mp.mpf(v) / 3) / mp.sqrt(mp.pi)) for v in x], rtol=2e-13, atol=0
    )


def test_doubles_at_limits_extremes_and_faults():
    formula = Formula.parse("mb(gamma(s)*gamma(a - s)*x^(-s), s)/gamma(a)")
    np.testing.assert_allclose(formula([-2, 0, 1, 300], x=1), [4, 1, 0.5, 2.0**-300], rtol=1e-13, atol=0)
    assert formula(np.ones((0, 3)), 1).shape == (0, 3) and formula(1, "1/3") == 0.75
    assert Formula.parse("exp(x) + 0*erf(x)")([-1000, 1000]).tolist() == [0, np.inf]
    with pytest.raises(UndefinedError, match=r"at index \[1\]"):
        Formula.parse("1/erf(x)")([1, 0])
    with pytest.raises(ParameterError, match=r"index \[0\].*finite"):
        formula([np.nan, 1], 1)


def test_many_points():
    text = next(text for text in CASES if "s, t" in text)
    results = Formula.parse(text).evaluate_many([{"m": 2, "x": x} for x in range(1, 6)], 15)
    for x, result in enumerate(results, 1):
        assert_right(result, CASES[text](2, mp.mpf(x)))
    with pytest.raises(UndefinedError, match="at point 1"):
        Formula.parse("gamma(x)").evaluate_many([{"x": 1}, {"x": 0}])


def test_parts_that_are_zero_or_tiny():
    cosine = "meijerg([[], []], [[0], [1/2]], pi^2/16)"
    assert_right(Formula.parse(f"1 + {cosine}").evaluate(), 1)
    assert abs(Formula.parse(cosine).evaluate(atol="1e-40").value) < 1e-40
    assert_right(Formula.parse("1 + exp(2000)*meijerg([[], []], [[0], []], 2000)").evaluate(), 2)
    assert Formula.parse("sum(binomial(6, k)*(-1)^k, k, 0, 6) + sin(pi)").evaluate().error == 0
    with pytest.raises(AccuracyError, match="told from zero"):
        Formula.parse("erf(1) + erfc(1) - 1").evaluate()


def test_an_argument_that_is_no_elementary_number():
    formula = Formula.parse("meijerg([[], []], [[0], []], erf(1))")
    assert_right(result := formula.evaluate(), mp.exp(-mp.erf(1)))
    assert not result.certified
    with pytest.raises(AccuracyError, match="proven bound"):
        formula.evaluate(certify=True)


@pytest.mark.parametrize(
    ("text", "at", "error", "cause"),
    [
        ("sum(erf(k), k, 1, n)", {"n": 10**30}, ParameterError, "limit is 100,000"),
        ("sum(sum(erf(j*k), j, 1, k), k, 1, 1000)", {}, ParameterError, "limit is 100,000"),
        ("sum(k, k, 1, n)", {"n": 2.5}, ParameterError, "whole number"),
        ("erf(x)", {}, ParameterError, "'x' has no value"),
        ("erf(x)", {"x": 1, "X": 1}, ParameterError, "no parameter 'X'"),
        ("mb(gamma(2 + s)/s, s)", {}, ParameterError, "no side"),
        ("mb(1/sin(pi*s), s)", {}, ParameterError, "no side"),
        ("mb(gamma(s^2), s)", {}, ParameterError, "linear"),
        ("mb(zeta(s), s)", {}, ParameterError, "may stand only in"),
        ("mb(gamma(s), s=-1)", {}, UndefinedError, "through a pole"),
        ("mb(gamma(s)*(-2)^(-s), s=1)", {}, UndefinedError, "diverges"),
        ("MeijerG[{{4, 1}, {2}}, {{1}, {3, 0}}, 3]", {}, UndefinedError, "pinched"),
    ],
)
def test_refusals(text, at, error, cause):
    with pytest.raises(error, match=cause):
        Formula.parse(text).evaluate(at)


def test_one_budget_for_the_whole():
    formula = Formula.parse("sum(meijerg([[], []], [[0, 1/3], []], k), k, 1, 50000)")
    with pytest.raises(AccuracyError, match="budget"):
        formula.evaluate(budget=Budget(seconds=0.1))


def test_formulas_are_values():
    formula = Formula.parse(r"\Gamma(a) + \frac{1}{x}")
    assert {formula: 1}[pickle.loads(pickle.dumps(formula))] == 1
    assert Formula.parse(str(formula)) == formula == Formula.parse("Gamma[a] + 1/x")
    with pytest.raises(AttributeError):
        formula.parameters = ()


def test_sympy_is_not_loaded():
    code = "import sys, foxh; foxh.Formula.parse('wright(1, 1, x)')([1, 2]); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_shared_work_is_paid_from_the_budgets_of_the_points(monkeypatch):
    def stall(wanted, options):
        budget.spend(300)
        time.sleep(0.02)  # a clock looks at processor time only after a moment
        return {}

    formula, points = Formula.parse("mb(gamma(s) gamma(s/pi) x^(-s), s)"), [{"x": 1}, {"x": 2}]
    monkeypatch.setattr(solve, "shared_integrals", stall)
    assert len(formula.evaluate_many(points, budget=budget.Budget(seconds=200))) == 2
    with pytest.raises(AccuracyError, match="budget"):
        formula.evaluate_many(points, budget=budget.Budget(seconds=100))
