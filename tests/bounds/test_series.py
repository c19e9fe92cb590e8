"""What the residue series in one variable leave out, when they are cut after a few terms."""

from dataclasses import replace

import pytest
from flint import arb, fmpq

from foxh import Formula
from foxh.bounds import overlap
from foxh.bounds.ratio import tail_coefficients
from foxh.bounds.series import line_bound
from foxh.methods.series import rational, truncation
from foxh.methods.series.moving import MovingResidues
from foxh.methods.series.truncation import plan_asymptotic, plan_series
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_bounds, assert_encloses, clock, coarse, integral
from tests.helpers import assert_right, mp, real


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [("gamma(s)", -1, mp.e), ("gamma(s)*gamma(1/2-s)", "-1/2", mp.sqrt(2 * mp.pi))],
)
def test_the_tail_of_a_series(text, x, true):
    assert_encloses(plan_series(integral(text, x), coarse(1)).run(clock()), true, slack=20)


def test_the_remainder_of_an_asymptotic_series(monkeypatch):
    """The bound is closer on short pieces of the line, and a lower tolerance makes those."""
    monkeypatch.setattr(truncation, "line_bound", lambda f, c, log, clock: line_bound(f, c, log - 5, clock))
    plan = plan_asymptotic(integral("gamma(s)**2*gamma(1-s)", 30), coarse(1))
    assert_encloses(plan.run(clock()), mp.exp(30) * mp.e1(30), slack=100)


def test_an_imaginary_part_that_lies_wholly_in_the_remainder():
    """exp(x) E_1(x) on its cut, where each term of the asymptotic series is real."""
    result = Formula.parse("im(mb(gamma(s)**2*gamma(1-s)*(-300)^(-s), s))").evaluate({}, digits=10)
    assert_right(result, -mp.pi * mp.exp(-300))


def test_an_imaginary_part_that_lies_wholly_in_the_tail():
    """Only the poles from s = -101/4 on have complex residues."""
    x, poles = real("-1/1000"), [-(mp.mpf(101) / 2 + n) / 2 for n in range(30)]
    true = mp.fsum((-1) ** n / mp.factorial(n) / 2 * mp.gamma(s) * x**-s for n, s in enumerate(poles)).imag
    plan = plan_series(integral("gamma(s)*gamma(2*s+101/2)", "-1/1000"), coarse(1))
    assert_encloses(plan.run(clock()).imag, true)


def test_overlapping_poles_that_are_not_summed(monkeypatch):
    """They nearly pinch the contour, so their residues far exceed the integral round all the poles."""
    monkeypatch.setattr(overlap, "_MANY", 0)
    a = -60 - real("1e-4")
    plan = plan_series(integral("gamma(s)*gamma(-60-1e-4-s)", "1/640"), coarse(1))
    assert_encloses(plan.run(clock()), mp.gamma(a) * real("641/640") ** -a, slack=1e7)


@pytest.mark.parametrize(("a", "count"), [("1/2", 60), ("3", 60), ("7/2", 200)])
def test_the_tail_of_a_rational_series(a, count, monkeypatch):
    """The binomial series of (1 - 9/10)^-a."""
    monkeypatch.setattr(rational, "_SLACK_BITS", 1000)  # the first tail that has a bound is accepted
    family = integral(f"gamma(s)*gamma({a}-s)", "-9/10").closing[0]
    with working_precision(100):
        ball = rational.Ratio(family, rational.rational_power(family)).whole_sum(
            [0], [arb(1)], count, clock()
        )
    assert_encloses(ball, 10 ** real(a), slack=2)


def test_the_tail_of_a_series_whose_poles_move():
    """Gamma(s + eps) gives x^eps exp(-x)."""
    integrand = integral("gamma(s)", "1/2").integrand
    moving = replace(integrand, factors=(integrand.factors[0]._replace(slope=fmpq(1)),))
    (run,) = MovingResidues(moving, None, coarse(1)).sums
    with working_precision(100):
        balls = run.total(6, 100, [], 3, clock())
    for k, ball in enumerate(balls):
        assert_encloses(-ball, -mp.exp(-0.5) * mp.log(0.5) ** k / mp.factorial(k), slack=20)


@pytest.mark.parametrize(("speed", "rate"), [(0, 5), (20, 0)])
def test_the_ratio_test_on_a_disc(speed, rate):
    def tail(eps):
        return mp.hyp2f1(1, 23, 21 - rate * eps, mp.exp(speed * eps) * 3 / 4)

    with working_precision(64):
        bounds = tail_coefficients(arb(0.75), arb(speed), [arb(3)], [arb(1)], [arb(-rate)], 20, 3)
    with mp.workdps(15):
        for true, bound in zip(mp.taylor(tail, 0, 2), bounds):
            assert_bounds(abs(true), bound, slack=200)
