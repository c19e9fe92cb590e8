"""A polygon for a user's `Path`. Only samples of the curve are known, so nothing here is a proof."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np
from flint import acb, arb

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.bounds.pointwise import Local, Modulus
from foxh.contours import Path
from foxh.errors import ParameterError, Unavailable, UndefinedError
from foxh.isolation import as_caller
from foxh.methods.loops.polygon import Arm
from foxh.methods.plan import Goal
from foxh.numbers.balls import working_precision

_PATH_SAMPLES = 64  # of each stretch of the path, before any refinement
_MAX_VERTICES = 20_000
_RESOLUTION = 1e-13  # of a path that is computed in doubles
_UPRIGHT = 0.01  # the cosine up to which a path counts as vertical far out


def traced(asymptotics: Asymptotics, path: Path, goal: Goal) -> Arm:
    """A polygon that passes each pole on the same side as the user's path."""

    def point(t: float) -> complex:
        try:
            s = complex(as_caller(path.function, t))
        except OverflowError:
            raise Unavailable("the integrand does not seem to decay along the path") from None
        except (TypeError, ValueError, ZeroDivisionError) as error:
            raise ParameterError(f"the path gives no number at t = {t:g}: {error}") from None
        if not cmath.isfinite(s):
            raise ParameterError(f"the path is not finite at t = {t:g}")
        return s

    with working_precision(128):
        modulus = Modulus(asymptotics)
        low = path.start if math.isfinite(path.start) else min(path.stop, 1) - 2
        high = path.stop if math.isfinite(path.stop) else max(low, -1) + 2
        times = np.linspace(float(low), float(high), _PATH_SAMPLES + 1).tolist()
        peak = max(Local(modulus, acb(point(t))).value.mid() for t in times)
        for end, sign in ((path.start, -1), (path.stop, 1)):
            if not math.isfinite(end):
                more = _tail_times(
                    asymptotics, point, low if sign < 0 else high, sign, peak, 2 * goal.log_accuracy + 20
                )
                times = more[::-1] + times if sign < 0 else times + more
        return Arm(tuple(map(acb, _refined(asymptotics, point, times, goal))), None, 1)


def _tail_times(
    asymptotics: Asymptotics, point: Callable, t: float, sign: int, peak: arb, depth: float
) -> list[float]:
    """Parameters out to where the integrand has died away."""
    modulus, times, step = Modulus(asymptotics), [], 1 / 16
    far = asymptotics.reach + (
        math.exp(min(asymptotics.log_saddle, 30)) if exact.sign(asymptotics.excess) else 0
    )
    while step < 1e15:
        t += sign * step
        step *= 1.1
        times.append(t)
        s = point(t)
        size = Local(modulus, acb(s)).value.mid() + math.log(1 + abs(s))
        peak = max(peak, size.mid())
        if abs(s) > far and size < peak - depth:
            before = point(t - sign * step)
            # Away from the side of the loops, the integrand grows again however far it has fallen.
            astray = modulus.excess_sign * (s - before).real > _UPRIGHT * abs(s - before)
            if not astray and size < Local(modulus, acb(before)).value.mid() + math.log(1 + abs(s)):
                return times
        if abs(s) > 1e13:
            break
    if size > peak - 1:
        raise UndefinedError("the integrand does not decay along the path: it is largest at the far end")
    raise Unavailable("the integrand decays too slowly along the path to be followed")


def _refined(asymptotics: Asymptotics, point: Callable, times: list[float], goal: Goal) -> list[complex]:
    vertices, pending = [point(times[0])], list(zip(times, times[1:]))[::-1]
    while pending:
        goal.clock.check()
        t0, t1 = pending.pop()
        a, b = vertices[-1], point(t1)
        inner = [point(t0 + (t1 - t0) * share) for share in (0.23, 0.5, 0.79)]
        extent = max(abs(s - a) for s in (*inner, b))
        heights = [s.imag for s in (a, *inner, b)]
        clearance = max(min(heights), -max(heights)) - asymptotics.band
        sag = max(abs(((s - a) * (b - a).conjugate()).imag) for s in inner) / max(abs(b - a), 1e-300)
        if extent < _pole_distance(asymptotics, a) / 2 or sag < clearance / 4:
            vertices.append(b)
        elif len(vertices) > _MAX_VERTICES:
            raise Unavailable(f"the path needs over {_MAX_VERTICES:,} corners to be followed")
        elif t1 - t0 < _RESOLUTION * (1 + abs(t0)):
            raise UndefinedError(f"the path jumps, or runs through a pole, near s = {a:.6g}")
        else:
            pending += [((t0 + t1) / 2, t1), (t0, (t0 + t1) / 2)]
    return vertices


def _pole_distance(asymptotics: Asymptotics, s: complex) -> float:
    nearest = 10 * (abs(s) + asymptotics.reach)
    for constant, scale, power in asymptotics.integrand.plain:
        if power > 0:
            z = constant + scale * s
            nearest = min(nearest, abs(z - min(round(z.real), 0)) / abs(scale))
    if nearest < _RESOLUTION * (1 + abs(s)):
        raise Unavailable("the path comes too close to a pole")
    return nearest
