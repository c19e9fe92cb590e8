"""A user's coupled contour: whether it meets a pole, and which of foxh's own contours it equals.

Moving Re s to a constant, at fixed Im s, meets no pole if each numerator's argument lies in one gap between
its poles wherever it is real. So such a surface has the integral of the straight contour in those gaps, given
that the integrand decays on the way. A function can only be sampled, so none of this is proof.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from foxh import exact
from foxh.analysis.directions import directions
from foxh.analysis.fan import lengths, metric
from foxh.analysis.integrand import Factor, Integrand
from foxh.bounds.modulus import leading
from foxh.budget import Clock
from foxh.contours import Line, Surface
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.notation.integrands import write_linear

_PAIRS = 1500  # of points; where an argument's imaginary part changes sign between two, its zero is found
_NEAREST, _FARTHEST = 0.02, 1e4  # |t|
_BISECTIONS = 14  # and then one linear interpolation
_FAR_SHARE = 0.15  # of the samples, the farthest, that stand for infinity
_LEAST_RATE = 1e-4  # of the decay there
_SHALLOW = 0.9  # |Re s| / |Im s| below which `bounds.bent` needs no decay while the contour is straightened
_ON_POLE = 1e-9
_ASTRAY = "far out, the imaginary part of the surface must point the way of t"


def points(surface: Surface, t: np.ndarray) -> np.ndarray:
    """s at each row of t; NaN where it overflows. A function that takes no arrays is called for each."""
    count = t.shape[-1]

    def point(row: list[float]) -> Any:
        try:
            return [complex(value) for value in surface.function(*row)]
        except OverflowError:
            return [complex("nan")] * count
        except (TypeError, ValueError, ZeroDivisionError) as error:
            raise ParameterError(f"the surface gives no point at t = {_shown(row)}: {error}") from None

    with np.errstate(all="ignore"):
        try:
            s = np.stack(np.broadcast_arrays(*surface.function(*np.moveaxis(t, -1, 0))), axis=-1).astype(
                complex
            )
        except (TypeError, ValueError):
            rows = [point(row) for row in t.reshape(-1, count).tolist()]
            s = np.array(rows if {len(row) for row in rows} == {count} else [], dtype=complex)
    if s.size != t.size:
        raise ParameterError(f"the surface must give one number for each of the {count} variables")
    return s.reshape(t.shape)


def _shown(t: Any) -> str:
    return f"({', '.join(f'{value:.3g}' for value in t)})"


def equivalent_lines(integrand: Integrand, surface: Surface, clock: Clock) -> tuple[Line, ...] | None:
    """Straight paths with the surface's integral, or None if that is the default contour's."""
    count = integrand.nvars
    t = np.random.default_rng(0).normal(size=(2, _PAIRS, count))
    t *= (np.geomspace(_NEAREST, _FARTHEST, _PAIRS) / np.linalg.norm(t, axis=2))[..., None]
    s, (centre,) = points(surface, t), points(surface, np.zeros((1, count)))
    finite = (np.abs(s) < 1e100).all(axis=(0, 2))
    if not (finite[: _PAIRS // 2].all() and np.isfinite(centre).all()):
        raise ParameterError("the surface must be finite for all real t")
    t, s = t[:, finite], s[:, finite]
    samples, gaps = [t[0]], []
    numerators = [f for f in integrand.factors if f.power > 0 and any(f.row)]
    for factor in numerators:
        clock.check()
        where, values = _real_arguments(factor, surface, t, s)
        gaps.append(_gap(integrand, factor, where, values))
        samples.append(where)
    far = np.concatenate(samples)
    far = far[np.linalg.norm(far, axis=1) >= np.linalg.norm(t[0, int(-_FAR_SHARE * t.shape[1])])]
    _require_decay(integrand, far, points(surface, far) - centre)
    if not any(gaps):
        return None
    if [int(_gaps(_argument(f, centre).real)) for f in numerators] != gaps:
        raise AccuracyError("the surface passes the poles in a way that no straight contour does")
    return tuple(Line(c) for c in centre.real.tolist())


def _argument(factor: Factor, s: np.ndarray) -> np.ndarray:
    return np.asarray(exact.to_complex(factor.constant) + s @ [exact.to_float(a) for a in factor.row])


def _gaps(values: np.ndarray) -> np.ndarray:
    """How many poles each real argument has passed."""
    return np.asarray(np.maximum(np.ceil(-values), 0))


def _real_arguments(factor: Factor, surface: Surface, t: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, ...]:
    """Points t, the nearest first, at which the factor's argument is real, and its values there."""
    z = _argument(factor, s)
    crossed = (z[0].imag > 0) != (z[1].imag > 0)
    t, z = t[:, crossed], z[:, crossed]
    if not crossed.any():
        raise AccuracyError(_ASTRAY)
    each = np.arange(t.shape[1])
    for _ in range(_BISECTIONS):
        middle = t.mean(axis=0)
        value = _argument(factor, points(surface, middle))
        end = ((value.imag > 0) != (z[0].imag > 0)).astype(int)
        t[end, each], z[end, each] = middle, value
    share = z[0].imag / (z[0].imag - z[1].imag)
    where = t[0] + share[:, None] * (t[1] - t[0])
    order = np.argsort(np.linalg.norm(where, axis=1))
    return where[order], _argument(factor, points(surface, where[order])).real


def _gap(integrand: Integrand, factor: Factor, where: np.ndarray, values: np.ndarray) -> int:
    gaps = _gaps(values)
    touching = (values < _ON_POLE) & (np.abs(values - np.round(values)) < _ON_POLE)
    (faults,) = np.nonzero(touching | (gaps != gaps[0]))
    if not faults.size:
        return int(gaps[0])
    k = faults[0]
    pole = round(values[k]) if gaps[k] == gaps[0] or not k else -int(gaps[0] - (gaps[k] < gaps[0]))
    argument = write_linear(factor.constant, factor.row, integrand.variable_names)
    place = f"at {argument} = {pole}, near t = {_shown(where[k])}"
    met = f"the pole of {integrand.text(factor)} {place}"
    clear = gaps[~touching]
    if not ((clear != clear[:1]).any() or (values[touching] == np.round(values[touching])).all()):
        raise AccuracyError(f"the surface comes too close to {met}")
    j = integrand.factors.index(factor)
    if any(
        integrand.factors[g].power < 0 for t in directions(integrand) if j in t.factors for g in t.factors
    ):
        raise AccuracyError(f"the surface crosses {met}, which a denominator may cancel")
    raise UndefinedError(f"the surface crosses {met}")


def _require_decay(integrand: Integrand, t: np.ndarray, s: np.ndarray) -> None:
    """At these far points, and as Re s shrinks until the surface is shallow; at x and at |x|."""
    rough, form = integrand.rough, metric(integrand.rough)
    along = (s.imag * t).sum(axis=1)
    if not (along > _NEAREST * (t * t).sum(axis=1)).all():
        raise AccuracyError(_ASTRAY)

    def falls(w: np.ndarray, logs: np.ndarray) -> np.ndarray:
        height = leading(w @ rough.rows.T) @ rough.powers - (w @ logs).real
        return np.asarray(height < -_LEAST_RATE * np.linalg.norm(w, axis=1))

    if not (decays := falls(s, rough.logs)).all():
        place = _shown(t[decays.argmin()])
        raise AccuracyError(f"the integrand does not decay exponentially along the surface, near t = {place}")
    shallow = np.minimum(_SHALLOW * lengths(s.imag, form) / (lengths(s.real, form) + 1e-300), 1)[:, None]
    stages = [1j * s.imag + s.real * shallow**power for power in np.linspace(0, 1, 9)]
    growing = np.abs(s.imag @ rough.rows.T) @ rough.powers < -_LEAST_RATE * np.linalg.norm(s.imag, axis=1)
    closed = s.real @ (rough.powers @ rough.rows) < -_LEAST_RATE * np.linalg.norm(s.real, axis=1)
    steady = all(falls(w, rough.logs).all() for w in stages) and falls(stages[-1], rough.logs.real).all()
    if not (steady and closed[growing].all()):
        raise AccuracyError("the surface cannot be straightened without losing the decay of the integrand")
