"""A negative power of x rules out a limit at x = 0 only if its coefficient is not zero."""

from functools import partial

import pytest

from foxh import AccuracyError, Budget, FoxH, UndefinedError
from foxh.analysis.origin import at_origin
from foxh.budget import Clock
from foxh.engine.nonzero import is_nonzero
from foxh.engine.request import integrand_at
from tests.helpers import assert_right, mp

# The coefficient of x^(-1/2) is a multiple of (1 - y) exp(-y).
KUMMER = FoxH.parse("gamma(s-1/2)*gamma(t)*gamma(5/2-s-t)/gamma(1-t)")


def limit(H, x):
    clock = Clock(Budget(0.3))
    return at_origin(integrand_at(H, x), [0], None, clock, partial(is_nonzero, clock=clock))


def test_a_coefficient_that_is_zero_leaves_the_limit_open():
    with pytest.raises(AccuracyError, match="not known"):
        KUMMER.evaluate([0, 1], 10, budget=Budget(0.3))


@pytest.mark.parametrize("text", ["gamma(s-1/2)", "gamma(s)**2", "gamma(1-s)/gamma(s-3)"])
def test_a_factor_that_is_zero_outside_its_support(text):
    H = FoxH.parse(text + "*gamma(t)/gamma(5/2+t)")
    with pytest.raises(AccuracyError, match="not known"):
        limit(H, [0, 2])
    with pytest.raises(UndefinedError, match="no limit"):
        limit(H, [0, "1/2"])


def test_a_coefficient_near_its_zero_is_told_from_it():
    with pytest.raises(UndefinedError, match=r"goes like x\[0\]\*\*\(-1/2\)"):
        limit(KUMMER, [0, "1+1e-20"])


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("gamma(s)*gamma(t)*gamma(-1/2-s/2-t)", [0, 3]),
        ("gamma(s+1)*gamma(t)*gamma(-1-s/3-t)", [0, "-1/2"]),
        ("gamma(s)*gamma(t)*gamma(u)*gamma(-1/2-s/2-t-u)", [0, 0, 2]),
    ],
)
def test_a_pinched_integral_has_no_value_at_zero_either(text, x):
    with pytest.raises(UndefinedError, match="pinched"):
        FoxH.parse(text).evaluate(x, 10)


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        # The integral of u^(a - 1) exp(-(1 + y) u - x u^k) over u > 0, though no line converges.
        ("gamma(s)*gamma(t)*gamma(1-2*s-t)", [0, "-1/2"], 2),
        ("gamma(t)*gamma(s)*gamma(1/2-3*t-s)", ["-3/4", 0], 2 * mp.sqrt(mp.pi)),
        # Poles of two factors meet at s = 0.
        ("gamma(s+t)*gamma(-t)", [0, 2], 1),  # exp(-x - x/y)
        ("gamma(1+s)*gamma(t)*gamma(s-t)", [0, "2+I"], 1),  # 2 sqrt(w) K_1(2 sqrt(w)), with w = x (1 + y)
        ("gamma(1+s)*gamma(2*t)*gamma(3*s-t)*gamma(1/2+t)", [0, 5], mp.sqrt(mp.pi) / 6),
    ],
)
def test_limits_with_coupled_factors(text, x, true):
    assert_right(FoxH.parse(text).evaluate(x, 15), true)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("gamma(1+s)*gamma(t)*gamma(-s-t)", [0, 2]),  # x / (1 + x + y), which is pinched at s = 0
        ("gamma(1+s)*gamma(t)*gamma(-s-t)", [0, 0]),
        ("gamma(2+s)*gamma(t)*gamma(-1/3-s-t)", [0, -1]),  # a multiple of x^2 (1 + x + y)^(-5/3)
        ("gamma(s-1/2)/gamma(3*s)", 0),  # the right loop converges, and is empty
        ("1/gamma(s)", 0),
    ],
)
def test_limits_that_are_zero(text, x):
    result = FoxH.parse(text).evaluate(x, 15)
    assert (result.value, result.error) == (0, 0)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("gamma(-s)/gamma(1/2+2*s)/gamma(1/2-2*s)", 0),  # exp(-1/x) / pi
        ("gamma(1+s)*gamma(t)*gamma(-s-t)", [0, -2]),  # x / (1 + x + y)
        ("gamma(s)*gamma(t)*gamma(1-2*s-t)", [0, "-9/10+I/2"]),  # 1 / (1 + y), since Re y > -1
    ],
)
def test_a_limit_that_exists_is_never_denied(text, x):
    with pytest.raises(AccuracyError, match="not known"):
        FoxH.parse(text).evaluate(x, 10)


def test_a_first_term_that_diverges_does_not_rule_out_a_limit():
    """F2(a, b1, b2, c1, c2; 1, y) has a term y^-e / Gamma(c2 - e), with e = a + b1 - c1. Here c2 = e.

    So it tends to Gauss's sum, though Gauss's series diverges.
    """
    H = FoxH.parse("gamma(s)*gamma(t)*gamma(5/4-s-t)*gamma(1/3-s)*gamma(7/5-t)/gamma(6/5-s)/gamma(23/60-t)")
    a, b1, b2, c1, c2 = (mp.mpf(n) / 60 for n in (75, 20, 84, 72, 23))
    limit = mp.gammaprod([a, b1, b2, -c2], [c2, c1 - a, c1 - b1])
    assert abs(H.evaluate([-1, "1e-8"], 8).value / limit - 1) < 1e-3  # the next term is y^(37/60)
    with pytest.raises(AccuracyError, match="not known"):
        H.evaluate([-1, 0], 8)


def test_the_side_of_a_circle_is_not_guessed():
    """A multiple of (1 + x + 1/y^2)^(-1/2), which at x > 0 is on the side of the right loop in t."""
    with pytest.raises(AccuracyError, match="not known"):
        FoxH.parse("gamma(s)*gamma(-t/2)*gamma(1/2-s+t/2)").evaluate([0, -1], 10)


@pytest.mark.parametrize(
    ("text", "x", "how"),
    [
        ("gamma(s-1/2)*gamma(t+1)", [0, 0], "goes like"),
        ("gamma(s+1)*gamma(t-1/2)", [0, 0], "goes like"),
        ("gamma(s+t-1)*gamma(-t)", [0, 2], r"\*\*\(-1\)"),  # exp(-x - x/y) / x
        ("gamma(s+t-1)*gamma(1-s)", [0, 0], r"r\*\*\(-1\)"),
        ("gamma(-s)/gamma(1/3+s)", 0, "oscillates"),  # x^(-1/3) J(2 / sqrt(x))
        ("gamma(-s)/gamma(1/3+2*s)", 0, "faster than any power"),
    ],
)
def test_terms_that_rule_out_a_limit(text, x, how):
    with pytest.raises(UndefinedError, match=how):
        FoxH.parse(text).evaluate(x, 10)
