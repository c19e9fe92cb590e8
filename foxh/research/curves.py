"""Paths as smooth curves s(t), which a plain quadrature rule can follow."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import acb

from foxh import contours, exact
from foxh.analysis.integrand import Rough
from foxh.analysis.values import log_terms
from foxh.errors import ParameterError
from foxh.exact import Exact
from foxh.isolation import as_caller
from foxh.research.descent import flowed

# A central difference of order 8, and the step at which its truncation and rounding about balance.
_STENCIL = ((1, 4 / 5), (2, -1 / 5), (3, 4 / 105), (4, -1 / 280))
_STEP = 2.0**-7
_REACH = 1e9  # the largest |t| at which the integrand is looked at
_SAMPLES = 3001


@dataclass(frozen=True)
class Curve:
    """The line s = crossing + i t. `trace` takes doubles, or an object array of Arb's numbers."""

    crossing: Exact

    def trace(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """s and ds/dt."""
        in_arb = t.dtype == object
        offset, slope = self.offset(t * acb(1) if in_arb else t)  # an arb does not mix with a complex
        return offset + (exact.ball if in_arb else exact.to_float)(self.crossing), slope

    def offset(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return 1j * t, 0 * t + 1j

    def samples(self) -> np.ndarray:
        """Values of t at every scale."""
        return 0.01 * np.sinh(np.linspace(-1, 1, _SAMPLES) * math.asinh(_REACH / 0.01))

    @property
    def path(self) -> Any:
        """The evaluator's path with the same integral."""
        return contours.Line(self.crossing)

    def __str__(self) -> str:
        return "line"


@dataclass(frozen=True)
class Hairpin(Curve):
    """A loop whose arms level off at Im s = ±height."""

    side: int
    height: float = 1

    def offset(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        u = t / self.height
        root, rise = np.sqrt(1 + u * u), np.tanh(u)
        return self.height * (self.side * (root - 1) + 1j * rise), self.side * u / root + 1j * (
            1 - rise * rise
        )

    def height_at(self, distance: float) -> float:
        return self.height * math.tanh(math.sqrt((1 + distance / self.height) ** 2 - 1))

    def widened(self) -> Hairpin:
        return replace(self, height=2 * self.height)

    @property
    def path(self) -> Any:
        return contours.standard(self.side, self.crossing)

    def __str__(self) -> str:
        return f"{'left' if self.side < 0 else 'right'} loop of half-width {self.height:g}"


@dataclass(frozen=True)
class Parabola(Curve):
    """s = crossing + (i + slope) t + bend t^2."""

    bend: float
    slope: float = 0

    def offset(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (1j + self.slope) * t + self.bend * t * t, 1j + self.slope + 2 * self.bend * t

    def height_at(self, distance: float) -> float:
        return math.sqrt(distance / abs(self.bend))

    @property
    def path(self) -> Any:
        return contours.standard(int(np.sign(self.bend)), self.crossing)

    def __str__(self) -> str:
        return f"s = c + i t {'+' if self.bend > 0 else '-'} {abs(self.bend):.2g} t^2"


@dataclass(frozen=True)
class Traced(Curve):
    """A user's `Path`. It is known in doubles only, and its derivative comes from differences."""

    source: contours.Path

    def trace(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        times = t.astype(float)
        # The differences must not reach past an end, where the function may have no value.
        room = np.minimum(times - self.source.start, self.source.stop - times)
        step = np.minimum(min(_STEP, _STEP * (self.source.stop - self.source.start)), room / 8)
        with np.errstate(all="ignore"):
            slope = (
                sum(w * (self._at(times + k * step) - self._at(times - k * step)) for k, w in _STENCIL) / step
            )
            close = step < 1e-6 * _STEP
            if close.any():
                inward = np.where(times[close] - self.source.start > room[close], -1, 1) * 1e-3 * _STEP
                a, b, c = (self._at(times[close] + k * inward) for k in range(3))
                slope[close] = (4 * b - 3 * a - c) / (2 * inward)
        pair = self._at(times), slope
        convert = np.frompyfunc(acb, 1, 1) if t.dtype == object else np.asarray
        return convert(pair[0]), convert(pair[1])

    def _at(self, times: np.ndarray) -> np.ndarray:
        def point(t: float) -> complex:
            try:
                return complex(as_caller(self.source.function, t))
            except OverflowError:
                return complex(math.nan)
            except (TypeError, ValueError, ZeroDivisionError) as error:
                raise ParameterError(f"the path gives no number at t = {t:g}: {error}") from None

        return np.array([point(t) for t in np.clip(times, self.source.start, self.source.stop).tolist()])

    def samples(self) -> np.ndarray:
        start, stop = float(self.source.start), float(self.source.stop)
        if math.isfinite(stop - start):
            return np.linspace(start, stop, _SAMPLES)
        t = super().samples() + min(max(0, start), stop)
        return np.unique(np.clip(t, start, stop))

    @property
    def path(self) -> Any:
        return self.source

    def __str__(self) -> str:
        return "parametrized"


@dataclass(frozen=True, eq=False)
class Steepest(Traced):
    """The line through `crossing`, after it has flowed downhill."""

    rough: Rough

    def _at(self, times: np.ndarray) -> np.ndarray:
        return flowed(self.rough, np.array([exact.to_float(self.crossing)]), times[:, None])[:, 0]

    @classmethod
    def through(cls, rough: Rough, crossing: Exact) -> Steepest:
        def point(t: float) -> complex:
            return complex(curve._at(np.array([t]))[0])

        curve = cls(crossing, contours.Path(point), rough)
        return curve

    def __str__(self) -> str:
        return "steepest descent"


def log_density(rough: Rough, curve: Curve, t: np.ndarray) -> np.ndarray:
    """log |f ds/dt / (2 pi)| in one variable."""
    s, slope = curve.trace(t)
    with np.errstate(all="ignore"):
        size = log_terms(rough, [s]).real + np.log(np.abs(slope) / (2 * math.pi))
    return np.where(np.isfinite(size) & (np.abs(s) < 1e3 * _REACH), size, -np.inf)
