"""The bounds of a Taylor step and of a limit must hold however few terms are taken."""

import pytest
from flint import acb, acb_poly, arb

from foxh.bounds.frobenius import Expansion, _growth
from foxh.bounds.taylor import Step
from foxh.budget import Budget, Clock
from foxh.errors import Unavailable
from foxh.numbers.balls import radius, working_precision
from tests.bounds.support import assert_bounds, assert_encloses, number
from tests.helpers import mp

CLOCK = Clock(Budget())


@pytest.mark.parametrize("bits", [0, 4, 20, 100])
@pytest.mark.parametrize("sharp", [False, True])
def test_a_step_encloses_the_solution_from_every_start_in_the_ball(bits, sharp):
    # (2 - z) Y' = [[3, 1], [0, 3]] Y has Y(1) = 8 [[1, log 2], [0, 1]] Y(0).
    with working_precision(150):
        three, one, zero = acb_poly([3]), acb_poly([1]), acb_poly([])
        step = Step(acb_poly([2, -1]), [[three, one], [zero, three]])
        if sharp:
            step.sharpen(CLOCK)
        slack = arb(2) ** -bits
        first, second = step.advance([acb(1), acb(arb(1, slack))], bits, CLOCK)
        for start in (1 - slack, 1 + slack):
            assert_encloses(first, 8 + 8 * number(start) * mp.log(2))
            assert_encloses(second, 8 * number(start))
        assert radius(first) < 200 * slack


def test_a_step_over_a_singular_point_is_refused():
    with working_precision(64), pytest.raises(Unavailable):
        Step(acb_poly([1, acb(0, 1.01)]), [[acb_poly([1])]])


@pytest.mark.parametrize("bits", [0, 10, 100])
def test_coefficients_at_exponents_that_differ_by_a_whole_number(bits):
    # f = (5 / z + 3) / (1 - z) = 5 / z + 8 + ... solves theta (theta + 1) (1 - z) f = 0.
    with working_precision(200):
        z = acb(0.125, 0.125)
        values = [5 / z + 8 / (1 - z), -5 / z + 8 * z / (1 - z) ** 2]
        expansion = Expansion([acb_poly([0, -2]), acb_poly([1, -3]), acb_poly([1, -1])], z, values)
        (pole,) = expansion.principal_part(acb(-1), {0: 1}, bits, CLOCK)
        constant, logarithm = expansion.principal_part(acb(0), {0: 1, 1: 1}, bits, CLOCK)
        assert_encloses(pole, -5 / z)
        assert_encloses(constant, -8)
        assert_encloses(logarithm, 0)
        assert radius(constant) < 1000 * arb(2) ** -bits


@pytest.mark.parametrize(
    ("p", "rate", "true"), [([1], 0.125, mp.exp(0.125)), ([1], 4, mp.exp(4)), ([0.5, -0.25], 0.75, 8)]
)
def test_a_step_with_few_terms(p, rate, true, monkeypatch):
    """Y stays at its start, as if the series had been cut at once."""
    monkeypatch.setattr(Step, "_guess_series", lambda *_: [acb_poly([1])])
    with working_precision(100):
        (ball,) = Step(acb_poly(p), [[acb_poly([rate])]]).advance([acb(1)], 0, CLOCK)
    assert_encloses(ball, true, slack=20)


def test_the_growth_towards_a_singular_point():
    """(theta + 9) f = 0 has the solution 3 u^-9."""
    with working_precision(64):
        alpha, bound = _growth([acb_poly([9]), acb_poly([1])], [acb(3)])
    assert_bounds(9, alpha, slack=1.2)
    assert_bounds(3, bound, slack=1)


@pytest.mark.parametrize("bits", [0, 10])
def test_a_short_recurrence_for_the_limit(bits):
    """theta f = z f has the solution exp(z). Its recurrence never quite forgets its start."""
    with working_precision(200):
        h = acb(0.125)
        expansion = Expansion([acb_poly([0, -1]), acb_poly([1])], h, [h.exp()])
        (residue,) = expansion.principal_part(acb(0), {0: 1}, bits, CLOCK)
    assert_encloses(residue, -1, slack=20)
