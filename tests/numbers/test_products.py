"""Long products whose coefficients all lie just below a power of two, which FLINT 3.6 gets wrong."""

import re
from pathlib import Path

import pytest
from flint import acb, acb_poly, acb_series, arb_poly, fmpq, fmpq_poly, fmpz_poly

from foxh import FoxH
from foxh.numbers import jets
from foxh.numbers.balls import working_precision
from foxh.numbers.products import low_product, product
from tests.helpers import assert_right, real


def by_hand(a, b):
    return [sum(a[j] * b[k - j] for j in range(len(a)) if 0 <= k - j < len(b)) for k in range(len(a + b) - 1)]


def full(length, limbs):
    """Factors for which the bound on their product fills whole limbs, and is nearly reached."""
    bits = 64 * limbs - length.bit_length()
    return [2 ** (bits // 2) - 1] * length, [1 - 2 ** (bits - bits // 2)] * length


@pytest.mark.parametrize("length", [8, 16, 32, 64])
@pytest.mark.parametrize("limbs", [14, 20, 32])
def test_polynomials(length, limbs):
    a, b = full(length, limbs)
    true = by_hand(a, b)
    for kind in (fmpz_poly, fmpq_poly):
        assert product(kind(a), kind(b)).coeffs() == true
    assert low_product(fmpz_poly(a), fmpz_poly(b), length + 2).coeffs() == true[: length + 2]
    with working_precision(64 * limbs + 64):
        for kind in (arb_poly, acb_poly):
            assert product(kind(a), kind(b)).coeffs() == true
        turned = product(acb_poly(a) * acb(0, 1), acb_poly(b))
        assert [c.imag for c in turned.coeffs()] == true


@pytest.mark.parametrize(("length", "limbs"), [(32, 20), (64, 14), (64, 32)])
def test_products_of_series(length, limbs):
    a, b = full(length, limbs)
    alternating = [c * (-1) ** k for k, c in enumerate(a)]
    with working_precision(64 * limbs + 64):
        first, second, plain = jets.series(a, length), jets.series(b, length), acb_series(b, prec=length)
        for value in (first * second, plain * first, -(1 - (1 + first)) * plain, (first / 2 * 2) * plain):
            assert value.coeffs() == by_hand(a, b)[:length]
        assert (jets.series(alternating, length) ** 2).coeffs() == by_hand(alternating, alternating)[:length]


def test_quotients_and_exponentials_of_such_series():
    """Each is 1 / ((a - u) (b - u))."""
    a, b, n = 1 + fmpq(1, 10**25), 1 + fmpq(2, 10**25), 40
    true = by_hand(*([c ** -(k + 1) for k in range(n)] for c in (a, b)))
    with working_precision(800):
        first, second = (1 / jets.series([c, -1], n) for c in (a, b))
        logarithm = jets.series([-acb(a * b).log(), *((a**-k + b**-k) / k for k in range(1, n))], n)
        for value in (first / second**-1, logarithm.exp(), first * second**3 / second / second):
            found = jets.coefficients(value, n)
            assert all(c.overlaps(acb(t)) and c.rad() < 1e-100 for c, t in zip(found, true))


def test_every_series_is_made_by_jets():
    """The two others only call a function of FLINT."""
    root = Path(__file__).parent.parent.parent / "foxh"
    makers = {p.name for p in root.rglob("*.py") if re.search(r"\b(acb|arb)_series\(", p.read_text("utf-8"))}
    assert makers <= {"products.py", "child.py", "elementary.py"}


@pytest.mark.parametrize(
    "digits", [215, *(pytest.param(n, marks=pytest.mark.slow) for n in range(201, 240, 3))]
)
def test_a_pole_of_high_order_beside_two_others(digits):
    function = FoxH.parse("gamma((s+1/2+1e-25)/2^70)*gamma((s+1/2+2e-25)/2^70)*gamma(s)^32")
    assert_right(function.evaluate(1, digits), real("5.2726770545677835727360513875221953e+38"), trusted=32)
