"""Each error of a loop in one variable, where it is the largest."""

from dataclasses import replace

import pytest
from flint import acb, arb, fmpq

from foxh import exact
from foxh.analysis.reflection import Reflection
from foxh.bounds.constants import loop_bound
from foxh.bounds.expansion import Tail
from foxh.formulas import taylor
from foxh.formulas.work import Work
from foxh.methods.loops import polygon, routes, unfolding
from foxh.methods.loops.polygon import Arm, Ray, plan_polygon
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_bounds, assert_encloses, clock, coarse, integral
from tests.helpers import mp, real

GAUSS = mp.gammaprod([0.5, 0.25, 0.25], [0.5, 0.75])  # his sum of 2F1(1/2, 1/4; 1; 1), DLMF 15.4.20


def along(text, x, arm, log_tolerance):
    asymptotics = integral(text, x).asymptotics
    return plan_polygon(asymptotics, [arm], False, coarse(1), (), tolerance=arb(log_tolerance)).run(clock())


@pytest.mark.parametrize("log_tolerance", [0, -8])
def test_gauss_legendre_with_few_nodes(log_tolerance):
    """The pole at 0 lies just outside the ellipse."""
    ball = along("gamma(s)", 1, Arm((acb(1.5), acb(3.5)), None, 1), log_tolerance)
    with mp.workdps(25):
        assert_encloses(
            ball, mp.quad(mp.gamma, [1.5, 3.5], method="gauss-legendre") / (2j * mp.pi), slack=1e4
        )


def test_a_ray_that_is_left_out():
    ball = along("gamma(1+s)/gamma(2+s)", 3, Arm((acb(20),), Ray(acb(1), arb(40)), 1), 0)
    assert_encloses(ball, 3 * mp.e1(21 * mp.log(3)) / (2j * mp.pi), slack=5)


def on_the_circle(monkeypatch, distance, height, terms):
    """The loop, with Stirling's series from this point on, and the first term only of the binomial series."""

    def short_tail(asymptotics, side, half, corner, log_tolerance, clock):
        reflection = Reflection(asymptotics.integrand, side, half)
        tail = Tail(asymptotics, reflection, acb(side * distance, half * height), terms, fmpq(1))
        return tail, tail.errors()

    monkeypatch.setattr(polygon, "proven_tail", short_tail)
    problem, goal = integral("gamma(s)*gamma(1/2-s)*gamma(1/4-s)/gamma(1-s)", -1), coarse(40)
    return plan_polygon(problem.asymptotics, *routes.loop(problem, fmpq(1, 8), goal), goal, ()).run(clock())


def test_few_terms_of_stirlings_series(monkeypatch):
    ball = on_the_circle(monkeypatch, 9, 4, 2)
    assert_encloses(ball, GAUSS, slack=1e5)


def test_a_low_path_and_one_binomial_term(monkeypatch):
    ball = on_the_circle(monkeypatch, 100, 2, 20)
    assert_encloses(ball, GAUSS, slack=50)


@pytest.mark.parametrize("terms", [1, 2, 5])
def test_the_remainder_of_stirlings_series_for_log_gamma(terms):
    problem, t = integral("gamma(1/4-s)", 1), mp.mpc(12, -1)
    tail = Tail(problem.asymptotics, Reflection(problem.integrand, -1, 1), acb(-12, 1), terms, fmpq(1))
    true = mp.loggamma(t + 0.25) - (t - 0.25) * mp.log(t) + t - mp.log(2 * mp.pi) / 2
    true -= mp.fsum(
        (-1) ** k * mp.bernpoly(k, 0.25) / (k * (k - 1) * t ** (k - 1)) for k in range(2, terms + 1)
    )
    with working_precision(64):
        assert_bounds(abs(true), tail._log_remainder(), slack=1e5)


def test_the_integrands_that_are_left_out(monkeypatch):
    """Against the residue series. The corner stays low, where they are not yet negligible."""
    corner = unfolding._Half.corner
    monkeypatch.setattr(
        unfolding._Half, "corner", lambda self, _, __, clock: corner(self, arb(0), arb(0), clock)
    )
    monkeypatch.setattr(unfolding, "_LEAST_LOSS", 0)
    true = mp.fsum(mp.mpc(2, 0.25) ** n * mp.gamma((n + 1) / 2) / mp.factorial(n) for n in range(120))
    plan = unfolding.plan_unfolded(
        integral("gamma(s)*gamma(1/2-s/2)", "-2-I/4", 1), fmpq(1, 2), coarse(30), ()
    )
    assert_encloses(plan.run(clock()), true, slack=1e7)


def moving(text, x, slope):
    integrand = integral(text, x).integrand
    first, *others = integrand.factors
    return replace(integrand, factors=(first._replace(slope=fmpq(slope)), *others))


@pytest.mark.parametrize(("x", "crossing"), [("1/2", "1/2"), ("-1", "1/2"), ("-3", "1/64")])
def test_the_bound_on_a_loop_while_a_constant_moves(x, crossing):
    """Gamma(s + 100 eps) gives x^(100 eps) exp(-x), until its pole reaches the crossing."""
    bits, bound = loop_bound(moving("gamma(s)", x, 100), exact.number(crossing), -20.0, clock())
    reach = 100 / mp.mpf(2) ** bits
    assert_bounds(reach, real(crossing), slack=100)
    assert_bounds(mp.exp(reach * abs(mp.log(real(x))) - real(x)), bound, slack=1e4)


@pytest.mark.parametrize("count", [2, 4])
def test_taylor_coefficients_from_a_few_values(count):
    """A power of t that is just too high for the nodes has Cauchy's estimate as an equality."""

    def function(t, work):
        return arb(t) ** (2 * count - 1)

    with working_precision(100):
        balls = taylor.sampled(function, count, Work(1, clock(), True), lambda _: taylor.Bound(0, arb(1)))
    assert_encloses(balls[1], 0, slack=500)


def test_the_majorant_of_the_binomial_series():
    """That of 1 / (1 - q)^40, where |q| = exp(-2 pi base)."""
    reflection = Reflection(integral("gamma(s)**40", 1).integrand, -1, 1)
    with working_precision(64):
        assert_bounds(
            (1 - mp.exp(-2 * mp.pi * reflection.base)) ** -40, reflection.majorant().upper(), slack=1.001
        )
