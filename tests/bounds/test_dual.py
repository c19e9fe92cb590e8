"""Each error of the dual integral, where it is the largest."""

from dataclasses import replace

import numpy as np
import pytest
from flint import arb, fmpq

from foxh import FoxH
from foxh.analysis.integrand import Factor
from foxh.bounds.dual import Tent
from foxh.engine.request import integrand_at
from foxh.methods.dual import design, methods
from foxh.methods.dual.closed import young_constant
from foxh.methods.dual.form import EulerAxis
from foxh.methods.dual.nodes import Boxes, exponential_bounds
from tests.bounds.support import assert_below, assert_bounds, assert_encloses, clock, coarse
from tests.helpers import mp

TRUE = mp.gamma(3) / 4**3


def plan():
    """Its errors are all near exp(-25)."""
    integrand = integrand_at(FoxH.parse("gamma(s)*gamma(t)*gamma(3-s-t)"), [1, 2])
    return methods._along(integrand, (fmpq(1), fmpq(1)), coarse(18))


def allow(monkeypatch, owner, name, place, log_allowed):
    """Give this function another tolerance, as its argument in this place."""
    function = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a: function(*a[:place], log_allowed, *a[place + 1 :]))


def test_long_steps(monkeypatch):
    allow(monkeypatch, design, "_lattice", 3, -3)
    allow(monkeypatch, design, "_range", 2, -30)
    assert_encloses(plan().run(clock()), TRUE, slack=50)


def test_short_ranges(monkeypatch):
    allow(monkeypatch, design, "_range", 2, 0)
    assert_encloses(plan().run(clock()), TRUE, slack=20)


def test_boxes_that_are_dropped(monkeypatch):
    allow(monkeypatch, Boxes, "around", 2, -3)
    assert_encloses(plan().run(clock()), TRUE, slack=50)


def test_nodes_that_are_dropped():
    assert_encloses(replace(plan(), log_allowed=-6).run(clock()), TRUE, slack=2)


def test_the_bound_on_a_box_of_nodes():
    """The dual integrand is exp(-3 u - 4 exp(-u)), which falls steeply over this box."""
    terms = plan().boxes.terms
    step, centres = terms.steps[0], np.array([[24.5]])
    true = step * mp.fsum(mp.exp(-3 * k * step - 4 * mp.exp(-k * step)) for k in range(9, 41))
    assert_bounds(true, mp.exp(terms.log_bounds(centres, np.array([32]))[0]), slack=200)


def test_the_inequality_of_the_weighted_means():
    """9 exp(u / 2) - exp(u) / 4 peaks at 81."""
    assert_bounds(81, young_constant(arb(9), [arb(0.5)], [0.25]).upper(), slack=1.001)


@pytest.mark.parametrize("weight", [3.0, -3.0])
def test_the_plane_above_an_exponential(weight):
    u = np.linspace(-2, 2, 41)
    (height,), ((slope,),) = exponential_bounds(
        np.array([weight]), np.ones((1, 1)), np.ones((1, 1)), np.array([2.0])
    )
    assert_below(-weight * np.exp(1 + u), height + slope * u)


def test_the_tent_above_eulers_integrand():
    u = np.linspace(-9, 5, 141) + 0.5j
    tent = EulerAxis((Factor(fmpq(3), (fmpq(1),), 1),), arb(0.25), arb(2)).tent([fmpq(0)], 0.5)
    left, rise, right, fall = map(float, tent)
    logs = (3 * u - np.exp(u)).real + 2 + np.exp(u.real) / 4
    assert_below(logs, np.minimum(left + rise * u.real, right - fall * u.real))


@pytest.mark.parametrize("step", [0.01, 9.0])
def test_the_mass_of_a_tent(step):
    """The sums of exp(-|u|) are step coth(step / 2)."""
    tent = Tent(arb(0), arb(1), arb(0), arb(1))
    assert_bounds(step * mp.coth(step / 2), tent.log_mass(step).exp().upper(), slack=1.3)
