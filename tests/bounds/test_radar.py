"""Each error of the radar's sums, at a precision that truncates them after a few bits."""

import itertools

import pytest
from flint import arb, fmpq

from foxh import radar
from foxh.numbers.balls import working_precision
from foxh.radar import accuracy, detection, inversion, laws, mixture, special, targets, weights
from foxh.radar.laws import Law
from tests.bounds.support import assert_encloses
from tests.helpers import mp, real

EXPONENTIAL = Law(arb(1), arb(1), arb(0))  # of mean 1; its weights are 2^-(l + 1)


@pytest.fixture
def aim(monkeypatch):
    """Sets the bits at which sums are truncated. Rounding errors stay far below."""
    with working_precision(200):
        yield lambda bits: monkeypatch.setattr(accuracy, "_GUARD_BITS", 200 - bits)


def goal(floor):
    return accuracy.Goal(1, arb(floor), False)


def test_the_tail_of_a_log_concave_sum(aim):
    aim(8)
    terms = (arb(fmpq(3, 4)) ** k / (1 + arb(k) ** 2 / 10**4).exp() for k in itertools.count())
    true = mp.fsum(real("3/4") ** k / mp.exp(1 + mp.mpf(k) ** 2 / 10**4) for k in range(200))
    assert_encloses(special.log_concave_sum(terms), true, slack=2)


def test_a_marcum_function_below_the_floor(aim):
    aim(8)
    true = mp.fsum(mp.exp(-1) / mp.factorial(l) * mp.gammainc(1 + l, 5, regularized=True) for l in range(40))
    assert_encloses(special.marcum(arb(1), arb(1), arb(5), True, arb(1)), true, slack=3)


def test_the_series_of_a_lattice_tail(aim):
    aim(4)
    (ball,) = laws.lattice_tail(EXPONENTIAL, arb(-1), arb(0.125), 1)
    assert_encloses(ball, mp.fsum(mp.exp(t - mp.exp(t)) for t in mp.arange(-1.125, -30, -0.125)), slack=20)


def test_the_series_of_the_weights_left_tail(aim, monkeypatch):
    aim(100)
    monkeypatch.setattr(weights, "aim_log_accuracy", lambda: 4)
    (ball,) = weights._series_tail(EXPONENTIAL, arb(-2), arb(0.125), 1)
    assert_encloses(ball, mp.fsum(mp.exp(t - 2 * mp.exp(t)) for t in mp.arange(-2.125, -30, -0.125)), slack=2)


@pytest.mark.parametrize(("step_bits", "range_bits"), [(6, 60), (60, 6)], ids=["steps", "ranges"])
def test_a_coarse_rule_for_the_weights(step_bits, range_bits, aim, monkeypatch):
    aim(step_bits)
    rule = weights._trapezoid_step(arb(1), arb(21))
    monkeypatch.setattr(weights, "_trapezoid_step", lambda *_: rule)
    aim(range_bits)
    (ball,) = weights._block(EXPONENTIAL, 20, 21)
    assert_encloses(ball, mp.mpf(2) ** -21, slack=5)


def test_the_series_for_the_weights(aim):
    aim(8)
    (ball,) = weights.by_series(EXPONENTIAL.scaled(arb(8).log()), 1)
    assert_encloses(ball, real("1/9"), slack=2)


def exact_weights(mean):
    return lambda law, length: (arb(mean) ** l / (1 + arb(mean)) ** (l + 1) for l in range(length))


def test_weights_that_are_dropped(aim):
    """One exponential pulse of mean m is detected with the probability exp(-g / (1 + m))."""
    aim(6)
    total, _ = mixture._Mixture([EXPONENTIAL], 1, 60, exact_weights(1)).miss(arb(20))
    assert_encloses(total, 1 - mp.exp(-10), slack=2)


def test_terms_of_a_convolution_that_are_dropped(aim):
    """Two pulses with the weights 1 - p and p have none beyond the second."""
    aim(6)
    p, g = real("1/16"), 20
    summed = mixture._Mixture([Law(arb(1), arb(1), arb(0), 2)], 1, 90, lambda *_: [arb(15 / 16), arb(1 / 16)])
    lower = [mp.gammainc(1 + k, 0, g, regularized=True) for k in range(3)]
    assert_encloses(summed.miss(arb(g))[0], mp.fdot([(1 - p) ** 2, 2 * p * (1 - p), p**2], lower), slack=2)


def test_a_short_sum_for_the_detection_probability(aim):
    aim(60)
    law = EXPONENTIAL.scaled(arb(9).log())
    ball = mixture._Mixture([law], 1, 8, weights.by_quadrature).detection(arb(2))
    assert_encloses(ball, mp.exp(real("-1/5")), slack=3)


def test_a_short_sum_for_the_miss_probability(aim, monkeypatch):
    aim(60)
    monkeypatch.setattr(mixture, "_length", lambda *_: 8)
    (ball,) = mixture.probabilities([EXPONENTIAL], 1, [arb(2)], False, goal(1))
    assert_encloses(ball, 1 - mp.exp(-1), slack=2)


def test_a_threshold_that_no_echo_reaches(aim):
    aim(60)
    law, g = EXPONENTIAL.scaled(arb(-20)), 5
    (ball,) = mixture.probabilities([law], 1, [arb(g)], True, goal(1))
    assert_encloses(ball, mp.exp(-g / (1 + mp.exp(-20))), slack=2)


def test_a_sum_far_in_its_tail(aim, monkeypatch):
    """The hazard's share of the bound is for densities."""
    aim(60)
    monkeypatch.setattr(laws, "_LOG_HAZARD", 0)
    (ball,) = inversion.invert([EXPONENTIAL], [arb(10)], "sf", arb(0.01))
    assert_encloses(ball, mp.exp(-10), slack=2)


def test_a_closed_form_at_a_threshold_that_is_a_ball(aim, monkeypatch):
    aim(30)
    monkeypatch.setattr(special, "noise_threshold", lambda *_: arb(0.25, 2.0**-10))
    power = targets.powers(radar.Weibull(1, 1), 1).item()
    ball = detection.Setting(None, 0.5, 1, None).by_evaluator(
        power, fmpq(1), fmpq(1, 2), True, "mellin-barnes"
    )
    assert_encloses(ball, mp.exp(-(0.25 + mp.mpf(2) ** -10) / 1.5), slack=3)
