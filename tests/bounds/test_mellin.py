"""Each bound of the dual integral, against sums in doubles and Euler's exp(-exp(v))."""

import math
import random

import numpy as np
import pytest
from flint import acb, arb
from scipy import special

from foxh import exact
from foxh.bounds.dual import beta_tent, discretization_error, mellin_tent
from foxh.bounds.mellin import Envelope, GammaProduct
from foxh.budget import Budget, Clock
from foxh.errors import Unavailable
from foxh.methods.dual.factors import Scattered, _Share
from foxh.methods.dual.transform import Rule, Transform
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_below, assert_bounds, assert_encloses


def product(gammas, anchor, offset=0):
    exacts = tuple((exact.number(z), exact.number(scale), power) for z, scale, power in gammas)
    return GammaProduct(exacts, exact.number(anchor), lambda: acb(offset) if offset else arb(0))


@pytest.mark.parametrize("seed", range(24))
def test_a_moment_bounds_the_integral_and_every_trapezoid_sum(seed):
    draw = random.Random(seed)
    near = draw.choice([0.01, 0.1, 0.3, -0.05, -1.3, 6]) + draw.choice([0, 5j])
    gammas = [
        (near, draw.choice([1, -2, 0.5]), draw.choice([1, 2])),
        (draw.uniform(0.05, 4), 1, 1),
        (-1.0, 0.7, -1),
    ]
    offset, tilt, step = draw.choice([0, 2 + 0.3j]), draw.uniform(-0.8, 0.8), draw.choice([0, 0.3, 2])
    with working_precision(80):
        bound = float(product(gammas, 0, offset).log_moment(0.0, tilt, step))
    spacing = step or 0.002
    t = np.arange(-400, 400, spacing) + 400 % spacing - near.imag / gammas[0][1] + 1e-9
    logs = sum(p * special.loggamma(z + 1j * a * t).real for z, a, p in gammas) + (tilt + offset.imag) * t
    true = special.logsumexp(logs) + math.log(spacing / (2 * math.pi))
    assert_below(true, bound)
    assert step or bound < true + 12


def test_a_line_beyond_a_pole_is_refused():
    with working_precision(80), pytest.raises(Unavailable):
        product([(0, 1, 1)], "1/2").log_moment(-0.5)


@pytest.mark.parametrize(("a", "b", "shift"), [(0.1, 3, 0), (2 + 3j, 1 - 1j, 2.9), (40, 0.5 + 1j, -1)])
def test_the_beta_tent_lies_above_its_weight(a, b, shift):
    u = np.linspace(-60, 60, 2001)
    logs = (-a * np.log1p(np.exp(-u - 1j * shift)) - b * np.log1p(np.exp(u + 1j * shift))).real
    left, rise, right, fall = map(float, beta_tent(acb(a), acb(b), shift))
    assert_below(logs, np.minimum(left + rise * u, right - fall * u) + 1e-9)


@pytest.mark.parametrize("step", [0.5, 1.5])
def test_the_bound_holds_eulers_integral(step):
    """Gamma(2) = ∫ exp(2 u - exp(u)) du."""
    nodes, gamma = range(round(-6 / step), round(3 / step)), product([(0, 1, 1)], 2)
    error = abs(1 - step * sum(math.exp(2 * step * k - math.exp(step * k)) for k in nodes))
    with working_precision(80):
        edges = [mellin_tent(gamma, arb(2), 1.0, 3.0, shift).log_mass(0) for shift in (-1.2, 1.2)]
        outside = mellin_tent(gamma, arb(2), 0.25, 9.0, 0).outside(step, nodes)
        assert_bounds(error, discretization_error(edges, (-1.2, 1.2), step) + outside, slack=1000)


@pytest.mark.parametrize(
    ("size", "terms", "cutoff"),
    [(16, 30, 60), (128, 30, 24), (128, 2, 400)],
    ids=["aliasing", "tails", "Taylor"],
)
@pytest.mark.parametrize("offset", [0, 0.5 + 0.4j])
def test_a_poor_transform_still_holds_the_function(size, terms, cutoff, offset):
    gamma, clock, panels = product([(0, 1, 1)], 1, offset), Clock(Budget()), range(-8, 4)
    rule = Rule(1.0, size, 0.5, terms, 0, (-1.0, 1.0), (-cutoff, cutoff), 0, 0)
    with working_precision(80):
        transform = Transform(gamma, Envelope.of(gamma, [0.1, 1.0, 4.0]), rule, clock)
        coefficients, errors = transform.polynomials(panels, clock)
        for n, column, error in zip(panels, coefficients.T, errors):
            for x in (-1, 0, 1):
                v = arb(n + x / 2) / 2
                value = sum(coefficient * x**m for m, coefficient in enumerate(column))
                assert_below(abs(value - (v - (v + acb(offset)).exp()).exp()), error)
                assert error < 1


def test_few_terms_of_the_polynomials_in_fixed_point():
    gamma, clock, places = product([(0, 1, 1)], 1), Clock(Budget()), [-1.45, 0.45]  # in panels
    rule = Rule(1.0, 128, 0.5, 20, 0, (-1.0, 1.0), (-400, 400), 0, 0)
    with working_precision(80):
        transform = Transform(gamma, Envelope.of(gamma, [0.1, 1.0, 4.0]), rule, clock)
        share = _Share.of(0, 0, np.array(list(map(arb, places))), 2)
        values = Scattered(transform, [share], range(-2, 2), 2, clock).values(np.array([[0, 1]]), 2, 0.1)
        for ball, place in zip(values.balls(), places):
            assert_encloses(ball, math.exp(place / 2 - math.exp(place / 2)), slack=2)
