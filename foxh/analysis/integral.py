"""An integrand with the contour that was asked for. Methods read their facts from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from foxh import exact
from foxh.analysis.integrand import Factor, Integrand, dot, pole_index
from foxh.budget import Clock
from foxh.errors import UndefinedError
from foxh.exact import Exact


class Integral(ABC):
    """It keeps what it finds out, so that a harder goal does not repeat the analysis."""

    def __init__(self, integrand: Integrand, paths: tuple | None = None) -> None:
        self.integrand = integrand
        self.paths = paths  # one for each variable, or None for the default contour

    @property
    @abstractmethod
    def is_real(self) -> bool:
        """Whether the value is known to be real."""

    @abstractmethod
    def require_defined(self, clock: Clock) -> None:
        """Raise `UndefinedError` if the contour is pinched, or the integral is known to diverge."""


def singular_factor(integrand: Integrand, crossing: Sequence[Exact]) -> Factor | None:
    """A numerator that has a pole on the straight contour."""
    varying = (f for f in integrand.factors if f.power > 0 and any(f.row))
    return next(
        (f for f in varying if pole_index(exact.real(f.constant) + dot(f.row, crossing)) is not None), None
    )


def refuse_pole_on_contour(integrand: Integrand, crossing: Sequence[Exact]) -> None:
    if factor := singular_factor(integrand, crossing):
        raise UndefinedError(f"the contour runs through a pole of {integrand.text(factor)}")
