"""A tolerance above the size of the value asks for no digit of it, and must still get a plan."""

import pytest

from foxh import FoxH
from foxh.budget import Budget, Clock
from foxh.engine.choose import Chooser
from foxh.engine.request import integrand_at
from foxh.methods.plan import Goal
from tests.bounds.support import assert_encloses
from tests.helpers import mp


@pytest.mark.parametrize("method", ["auto", "quadrature", "residues"])
@pytest.mark.parametrize("log_accuracy", [0, -700])
def test_a_part_of_a_sum_that_needs_no_digit(log_accuracy, method):
    goal = Goal(log_accuracy, Clock(Budget()), certify=True)
    integrand = integrand_at(FoxH.parse("gamma(s)*gamma(1-s)/gamma(1-s/pi)"), "1/4")
    plan = Chooser(integrand, method, None).plan(goal)
    assert_encloses(plan.run(goal.clock), mp.fsum((-0.25) ** n * mp.rgamma(1 + n / mp.pi) for n in range(99)))


def test_a_zero_far_below_the_tolerance():
    """The integral over t is a multiple of (1 - y)^(10/7 - s), which vanishes at y = 1."""
    function = FoxH.parse("gamma(1-s)*gamma(11/7+s+t)*gamma(1/7+s)/gamma(1/7-s)/gamma(4+t)")
    result = function.evaluate(["-1/3", 1], digits=8, atol=1e-30)
    assert abs(result.value) <= result.error <= 1e-30
