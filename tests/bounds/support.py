"""Comparisons of a bound with the truth. Only their `BoundExceeded` kills a mutant."""

import numpy as np
from flint import acb, arb

from foxh import Budget, FoxH
from foxh.analysis.one_variable import OneVariable
from foxh.budget import Clock
from foxh.engine.request import integrand_at
from foxh.methods.plan import Goal
from foxh.numbers.balls import to_mpmath
from tests.helpers import mp


class BoundExceeded(AssertionError):
    """A true value lies above what was to bound it."""


def number(value):
    return mp.convert(to_mpmath(value) if isinstance(value, arb | acb) else value)


def assert_below(true, bound):
    """Numbers or arrays. One that is not a number fails too, but refutes no bound."""
    if np.any(true > bound):
        raise BoundExceeded(f"{true} exceeds the bound {bound}")
    assert np.all(true <= bound)


def assert_bounds(true, bound, slack):
    """The bound holds, and is at most `slack` times too large."""
    assert_below(number(true), number(bound))
    assert number(bound) <= slack * number(true)


def assert_encloses(ball, true, slack=None):
    """The ball holds the true value, and is at most `slack` times wider than it need be."""
    miss = number(ball) - number(true)
    parts = [(miss, ball)] if isinstance(ball, arb) else [(miss.real, ball.real), (miss.imag, ball.imag)]
    errors, radii = np.array([(abs(error), number(part.rad())) for error, part in parts]).T
    assert_below(errors, radii)
    assert slack is None or radii.max() <= slack * errors.max()


def clock():
    return Clock(Budget())


def coarse(log_accuracy, **more):
    """A goal with so many guard bits that rounding plays no part."""
    return Goal(log_accuracy, clock(), certify=True, guard=100, **more)


def integral(text, x, sheet=0):
    return OneVariable(integrand_at(FoxH.parse(text), x, sheet))
