"""The multinomial integral outside the sector of the lines, against closed forms."""

import itertools

import mpmath
import pytest

from foxh import AccuracyError, FoxH
from foxh.methods.lemmas import MultinomialIntegral
from tests.dense import assert_holds, by_method
from tests.helpers import assert_right

OF_SUM = "gamma(s)*gamma(t)*gamma(u)"
BESSEL_J = OF_SUM + "/gamma(4/3-s-t-u)"
BESSEL_K = OF_SUM + "*gamma(1/3+s+t+u)"
BINOMIAL = OF_SUM + "*gamma(2/3-s-t-u)"
GAUSS = OF_SUM + "*gamma(1/3-s-t-u)*gamma(1/5-s-t-u)/gamma(3/2-s-t-u)"


def bessel_j(z):
    return mpmath.besselj(1 / 3, 2 * z**0.5) / z ** (1 / 6)


def bessel_k(z):
    return 2 * mpmath.besselk(1 / 3, 2 * z**0.5) * z ** (1 / 6)


def binomial(z):
    return mpmath.gamma(2 / 3) * (1 + z) ** (-2 / 3)


def gauss(z):
    return mpmath.gammaprod([1 / 3, 1 / 5], [3 / 2]) * mpmath.hyp2f1(1 / 3, 1 / 5, 3 / 2, -z)


def text(x):
    return [f"{z.real}+{z.imag}*I" for z in map(complex, x)]


@pytest.mark.parametrize(
    ("integrand", "f", "x"),
    [
        (BESSEL_J, bessel_j, [3, 20000, -700j]),  # a series converges, with thousands of bits of cancellation
        (BESSEL_K, bessel_k, [-40, 3, 500j]),
        (BINOMIAL, binomial, [-2, -3, 9 + 1j]),
        (GAUSS, gauss, [-0.25, 0.125, -0.5]),
        (GAUSS, gauss, [-2 + 1j, -2 + 0.5j, 3j]),
    ],
)
def test_a_function_of_a_sum(integrand, f, x):
    _, ball = by_method(MultinomialIntegral(), FoxH.parse(integrand), text(x), 15)
    assert_holds(ball, complex(f(complex(sum(x)))), 1e-12)


def test_the_sum_keeps_the_sheet_of_its_largest_term():
    """The sum has the principal phase -3.04, but the series continues K from above the cut."""
    _, ball = by_method(MultinomialIntegral(), FoxH.parse(BESSEL_K), [-50, "-4*I", "-I"], 15)
    root = -((-50 - 5j) ** 0.5)
    assert_holds(ball, complex(2 * mpmath.besselk(1 / 3, 2 * root) * root ** (1 / 3)), 1e-12)


def test_irrational_scales_and_a_split_factor():
    """Gamma(u/2) Gamma(u/2 + 1/2) = 2^(1 - u) sqrt(pi) Gamma(u)."""
    H = FoxH.parse("gamma(sqrt(2)*s)*gamma(t)*gamma(u/2)*gamma(u/2+1/2)/gamma(4/3-sqrt(2)*s-t-u)")
    _, ball = by_method(MultinomialIntegral(), H, ["2*I", 900, -5], 15)
    true = 2 * mpmath.sqrt(mpmath.pi / 2) * bessel_j(2j ** (2**-0.5) + 890)
    assert_holds(ball, complex(true), 1e-12)


@pytest.mark.parametrize(
    ("integrand", "x"),
    [
        (BESSEL_K, ["-2+I/10", "-2-I/10", 3]),  # as the phases turn, the sum passes near 0 on no set side
        ("gamma(s)*gamma(t)*gamma(1/3+s+(1+1e-30)*t)/gamma(2+s+t)", [-5, 1]),
    ],
)
def test_it_is_not_used_beyond_its_conditions(integrand, x):
    with pytest.raises(AccuracyError):
        by_method(MultinomialIntegral(), FoxH.parse(integrand), x, 5)


def test_a_closed_form_keeps_the_name_of_the_method():
    result = FoxH.parse("gamma(s)*gamma(t)*gamma(3/2-s-t)").evaluate([-3, "1/2"], 10, "quadrature")
    assert result.method == "quadrature"
    assert_holds(result.ball, complex(mpmath.gamma(1.5) * mpmath.mpc(-1.5) ** -1.5))


@pytest.mark.parametrize("order", [*itertools.permutations(["gamma(s/2)", "gamma(-s/2-t)", "gamma(1+t)"])])
def test_terms_of_one_modulus_serve_in_any_order(order):
    """It is 2 y / (1 + x^2 + y), whose terms 1 and x^2 are equally large."""
    assert_right(FoxH.parse("*".join(order)).evaluate(["-I", "-1/3"], 7, "quadrature"), 2)
