"""Proof that an integral is not zero."""

from __future__ import annotations

from foxh.analysis.integrand import Integrand
from foxh.budget import Clock
from foxh.engine.choose import Chooser, excludes_zero


def is_nonzero(integrand: Integrand, clock: Clock) -> bool:
    """False where that could not be shown."""
    return excludes_zero(lambda goal: Chooser(integrand, oriented=False).plan(goal), clock)
