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
