"""Each error of a bent contour, where it is the largest."""

import numpy as np
import pytest
from flint import fmpq

from foxh import FoxH
from foxh.bounds.bent import clearances, decay_rates, log_gauss_error
from foxh.bounds.rounding import in_doubles
from foxh.engine.request import integrand_at
from foxh.methods.bent import boxes, methods
from tests.bounds.support import assert_bounds, assert_encloses, clock, coarse
from tests.helpers import mp


def bent_integral(monkeypatch, log_tail, log_rule):
    """Of Gamma(s) at x = 1, with separate tolerances for the two errors."""
    cover = methods.cover
    monkeypatch.setattr(methods, "_log_size", lambda *_: 0)
    monkeypatch.setattr(methods, "cover", lambda bent, radius, _, clock: cover(bent, radius, log_tail, clock))
    monkeypatch.setattr(methods, "design", lambda cells, _, *rest: boxes.design(cells, log_rule, *rest))
    integrand = integrand_at(FoxH.parse("gamma(s)"), 1)
    contour, _ = methods.default_contour(integrand, (fmpq(1, 2),), clock())
    return methods.plan_bent(contour, 4, coarse(-log_rule)).run(clock())


@pytest.mark.parametrize("log_rule", [1, -5])
def test_few_nodes(log_rule, monkeypatch):
    assert_encloses(bent_integral(monkeypatch, -30, log_rule), mp.exp(-1), slack=1e4)


def test_a_short_contour(monkeypatch):
    assert_encloses(bent_integral(monkeypatch, 100, -50), mp.exp(-1), slack=1e8)


@pytest.mark.parametrize("order", [2, 9])
def test_gauss_legendre_on_the_first_polynomial_that_it_misses(order):
    """Chebyshev's T_2n, which is at most (rho^2n + rho^-2n) / 2 on the ellipse."""
    (nodes, weights), n, rho = np.polynomial.legendre.leggauss(order), 2 * order, 4.0
    error = abs(weights @ np.cos(n * np.arccos(nodes)) / 2 - 1 / (1 - n**2))
    assert_bounds(error, np.exp(log_gauss_error(np.log((rho**n + rho**-n) / 2), rho, order)), slack=3)


def test_the_rate_of_decay_up_a_line():
    rough, wanted = in_doubles(integrand_at(FoxH.parse("gamma(s)"), 1)), np.array([1.5])
    (rate,) = decay_rates(rough, np.array([[[1j]]]), 64, wanted, clock())
    assert_bounds(rate, mp.pi / 2, slack=1.05)


def test_the_distance_from_the_poles():
    """At x = -1 the contour must bend towards them."""
    contour, _ = methods.default_contour(integrand_at(FoxH.parse("gamma(s)"), -1), (fmpq(1, 2),), clock())
    regions = methods.cover(contour, 64, np.inf, clock())[0].regions
    s = regions.centres + regions.axes[:, 0] * np.linspace(-1, 1, 101)
    assert_bounds(clearances(contour)[0], np.abs(s - np.minimum(np.round(s.real), 0)).min(), slack=3)
