"""How `mb` multiplies out its integrand, against the trapezoid rule on the integrand as it is written."""

import random

import numpy as np
import pytest
from scipy import special

from foxh import AccuracyError, Budget, Formula, ParameterError, UndefinedError
from tests.helpers import assert_right, mp

STEP = 1 / 24  # poles are 1/4 from the line, so the rule errs by about exp(-12 pi)
S = 0.5 + 1j * STEP * np.arange(-400, 401)
ARGUMENTS = {"s": S, "(1 - s)": 1 - S, "(2*s + 1/3)": 2 * S + 1 / 3, "(s - 1/4)": S - 0.25}


def trigamma(z):
    """By recurrence and DLMF 5.15.8."""
    w = z + 30
    tail = (
        1 / w
        + 1 / (2 * w**2)
        + sum(b / w ** (2 * k + 1) for k, b in enumerate(special.bernoulli(10)[2::2], 1))
    )
    return tail + sum(1 / (z + k) ** 2 for k in range(30))


def nesting(rng, depth):
    """A text, and its values on the line."""
    if not depth:
        z, c = rng.choice(list(ARGUMENTS)), rng.randint(-3, 3)
        digamma = f"digamma({z})", special.psi(ARGUMENTS[z])
        others = [(z, ARGUMENTS[z]), (f"({c})", c + 0 * S), ("euler", np.euler_gamma + 0 * S), ("2^s", 2**S)]
        return rng.choice([digamma] * 4 + others + [(f"polygamma(1, {z})", trigamma(ARGUMENTS[z]))])
    (a, x), (b, y) = nesting(rng, depth - 1), nesting(rng, rng.randrange(depth))
    choices = [(f"({a} + {b})", x + y), (f"({b} - {a})", y - x)] * 2
    choices += [(f"(-{a})", -x), (f"(3*{a}/2)", 1.5 * x), (f"sum(k*{a}, k, 1, 2)", 3 * x)]
    if depth < 3:
        choices += [(f"({a}*{b})", x * y), (f"({a})^2", x * x), (f"product({a} + k, k, 0, 1)", x * (x + 1))]
    return rng.choice(choices)


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(k, marks=pytest.mark.slow) for k in range(10, 200))]
)
def test_random_nestings(seed):
    rng = random.Random(seed)
    text, values = nesting(rng, 3)
    terms = values * np.pi / np.sin(np.pi * S) * STEP / (2 * np.pi)
    formula = Formula.parse(f"mb(gamma(s)*gamma(1 - s)*{text} + 0*gamma(s), {rng.choice(['s', 's=1/2'])})")
    found = formula.evaluate(digits=10, atol="1e-12", certify=False, budget=Budget(seconds=600))
    assert abs(complex(found) - terms.sum()) < 1e-10 * abs(terms).sum() + 1e-12, text


@pytest.mark.parametrize(
    ("factor", "true"),
    [
        ("1 + (s - digamma(s))", "1.3851814227307390850118721057702895"),
        (
            "1 + (s - digamma(s)) - 2*(3*digamma(s) + s - 1) + 6*digamma(s)",
            "1.8851814227307390850118721057702895",
        ),
    ],
)
def test_a_digamma_function_in_a_nested_sum(factor, true):
    assert_right(Formula.parse(f"mb(gamma(s)*gamma(1 - s)*({factor}), s)").evaluate(), mp.mpf(true), 32)


def test_a_polynomial_brings_no_poles():
    """s Gamma(s + 1) = Gamma(s + 2) - Gamma(s + 1), and each gives a binomial series."""
    a = -mp.mpf(65) / 7
    true = 4 * mp.gamma(a + 2) / 3 ** (a + 2) - 2 * mp.gamma(a + 1) / 3 ** (a + 1)
    assert_right(Formula.parse("mb(gamma(s + 1)*gamma(-65/7 - s)*s*2^(-s), s)").evaluate(), true)


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("diff(wright(a, 1, 1/2), a)", mp.euler * mp.exp(0.5) / 2),
        ("diff(wright(a, 1, 1/2), a, 2)", (mp.euler**2 - mp.zeta(2)) * mp.exp(0.5) * 3 / 4),
        ("diff(mb(gamma(s)*(a*s - 20)^2*(-2)^(-s), s), a)", 80 * mp.exp(2)),
        ("diff(mb(gamma(s)*gamma(1 + a*s)^2*2^(-s), s), a)", -4 * mp.euler * mp.exp(-2)),
    ],
)
def test_a_derivative_where_a_scale_vanishes(text, true):
    assert_right(Formula.parse(text).evaluate({"a": 0}, 15), true)


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ("mb(gamma(s)*sum(k, k, 1, s), s)", ParameterError, "limits of a sum"),
        ("mb(gamma(s + sum(product(j, j, k, s), k, 1, 2)), s)", ParameterError, "linear"),
        ("mb(gamma(s)*polygamma(s, s), s)", ParameterError, "with an order"),
        ("diff(mb(gamma(s)*gamma(a*s - 1/2), s), a)", AccuracyError, "scales vanish"),
        ("mb(gamma(s), s=-1)", UndefinedError, "through a pole"),
        ("mb(gamma(s)*s, s=0)", AccuracyError, "move the line"),
        ("mb(1/s - 1/(s + 1), s=1)", AccuracyError, "one by one"),
    ],
)
def test_refusals(text, error, cause):
    formula = Formula.parse(text)
    with pytest.raises(error, match=cause):
        formula.evaluate(dict.fromkeys(formula.parameters, 0))


@pytest.mark.parametrize("scale", ["1", "1e-60"])
def test_one_term_of_an_integrand_may_integrate_to_zero(scale):
    """That of s^2 does. The other is 1, by Barnes's first lemma."""
    text = f"mb(gamma(s)*gamma(1 - s)*(s^2 + {scale}*gamma(s)*gamma(1 - s)), s)"
    assert_right(Formula.parse(text).evaluate(digits=15), mp.mpf(scale))
