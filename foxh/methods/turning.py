"""Where a sum or an integral of inner H-functions must converge, to be the continuation from |x|.

Each inner function is continued as the phases turn. If their sum converges all along that way, from the last
phases at which the lines do, it is analytic there and so is the continuation of the whole. Convergence at the
end alone shows nothing: the binomial series of (1 + x + y)^-a in y converges again once 1 + x has passed
within |y| of 0, but 1 + x + y may have passed 0 on the other side.

The way is sampled, so this is no proof. A narrow stretch without convergence is found all the same, since it
lies beside a singular point of the inner functions, towards which their far terms rise from a long way off.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from foxh import exact
from foxh.analysis.coupled import Coupled
from foxh.analysis.decay import NO_DECAY, decay_sign
from foxh.analysis.integrand import ONE, ZERO, Argument, Integrand, Power
from foxh.budget import Clock
from foxh.errors import Unavailable

_STRIDE = math.pi / 4  # of a phase, times its variable's least scale; singular points are 2 pi of that apart
_LEAST_STAGES = 4
_BISECTIONS = 12  # for the edge of the sector
_FLAT = 0.5  # a peak is resolved once the log sizes round it differ by less
_NARROWEST = 1e-12  # of the way, that doubles resolve


def is_continued(integral: Coupled, clock: Clock) -> bool:
    """Whether the default lines diverge at x, and not at |x|."""
    if integral.given or decay_sign(integral.integrand, clock) in (0, 1):
        return False
    return not integral.may_depend_on_order(clock)


def worst_stages(integrand: Integrand, far_size: Callable[[Integrand], float]) -> Iterator[Integrand]:
    """The integrand at those phases, short of its own, at which the log size of a far term peaks."""
    rough = integrand.rough
    angles, start = rough.logs.imag, _last_line(integrand)

    def stage(share: float) -> Integrand:
        back = tuple(map(exact.number, ((share - 1) * angles / math.pi).tolist()))
        return replace(integrand, powers=(*integrand.powers, Power(ZERO, back, Argument(-ONE))))

    @functools.cache
    def size(share: float) -> float:
        return far_size(stage(share))

    scales = np.where(rough.rows != 0, np.abs(rough.rows), np.inf).min(axis=0)
    count = max(math.ceil((1 - start) * np.abs(angles / scales).max() / _STRIDE), _LEAST_STAGES)
    for k in range(count + 1):
        step = (1 - start) / count
        before, peak, after = (1 - step * min(max(n, 0), count) for n in (k + 1, k, k - 1))
        if size(peak) < max(size(before), size(after)):
            continue
        while size(peak) - min(size(before), size(after)) > _FLAT:
            if (step := step / 2) < _NARROWEST:
                raise Unavailable("turning the phases passes too near a singular point")
            before, after = max(peak - step, start), min(peak + step, 1)
            peak = max(peak, before, after, key=size)
        if peak < 1:
            yield stage(peak)


def _last_line(integrand: Integrand) -> float:
    """The share of the way up to which the lines converge. Their rate is concave in it."""
    rate_at, angles = Coupled(integrand).structure.rate_at, integrand.rough.logs.imag
    share = 0.0
    for n in range(1, _BISECTIONS + 1):
        share += 2.0**-n * (rate_at((share + 2.0**-n) * angles) > NO_DECAY)
    return share
