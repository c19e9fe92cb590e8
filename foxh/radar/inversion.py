"""The density and tails of a sum of Weibull or gamma variables, by inverting its Laplace transform.

The Bromwich path is a V: two rays from a vertex s0 near the saddle point, leaning left by an angle delta.
Each transform L(s) = E[exp(-s x)] is integrated along the ray arg x = -2 delta. Both integrals use the
trapezoid rule in the logarithm of the distance, with one step, so that exp(-(s - s0) x) depends only on
the sum of the two indices, and all values of L come from one product of polynomials.

Far out in a light tail delta has to be tiny. There the integrand is Gaussian, and a vertical line serves.

Rounding errors are bounded. The error of the grids is estimated, from two grids.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cache

from flint import acb, acb_poly, arb, ctx

from foxh.errors import AccuracyError
from foxh.numbers import products
from foxh.numbers.balls import LN2, working_precision
from foxh.numbers.error_terms import Estimated, Proven, add_errors, up_to
from foxh.radar.accuracy import aim_log_accuracy, tolerance
from foxh.radar.laws import Law, check_nodes, lattice_tail, negligible_from
from foxh.radar.saddle import REACH, Saddle, tilted_bump, tilted_moments

_MAX_LEAN = math.pi / 8  # at twice this lean, a sum of many pulses stops decaying along the ray
_SECTOR = 0.9  # share of the sector of convergence, |arg x| < pi / (2 alpha), that is used
_FINER_LOG_ACCURACY = 12.0  # how much more accurate the second grid is
_INSIDE = 0.25  # a series is used within this share of its radius
_GAUSSIAN = 10  # a tilted law counts as Gaussian if y exceeds the log of the accuracy by this factor
_MAX_CANCELLATION = 1200  # its log: past the range of doubles, and about a minute of work
_PAIRS_PER_NODE = 8  # a node of the V costs about as much as this many pairs of nodes on the line

Rule = list[tuple[acb, acb]]  # nodes s and weights: the inverse is the sum of Im weight exp(s eta) / pi


def _density(law: Law, t: acb, vertex: float) -> acb:
    """exp(-vertex x) times the density of t = log x, without the factor alpha / Gamma(mu)."""
    log_y = law.alpha * (t - law.log_scale)
    return (law.mu * log_y - log_y.exp() - vertex * t.exp()).exp()


def _gamma_transform(law: Law, nodes: Sequence[acb]) -> list[acb]:
    scale = law.log_scale.exp()
    return [(1 + s * scale) ** -law.mu for s in nodes]


def _lean(laws: Sequence[Law], vertex: float, log_accuracy: float) -> tuple[float, float]:
    """delta, and the log of how much the transforms' integrands grow at the rim of their strip, 3 delta."""
    curved = [law for law in laws if not law.is_gamma]
    lean = min([_MAX_LEAN] + [_SECTOR * math.pi / (6 * float(law.alpha)) for law in curved])
    growth = 0.0
    for law in curved:
        upright = tilted_bump(law, vertex)
        lean = min(lean, upright.width * math.sqrt(log_accuracy) / 3) if vertex < 0 else lean
        while True:
            turn = float(law.mu) * math.log(math.cos(3 * lean * float(law.alpha)))
            rise = tilted_bump(law, vertex, angle=3 * lean).peak - turn - upright.peak
            if (
                abs(rise) <= log_accuracy / 2 or lean < 1e-6
            ):  # below that, the peaks' rounding errors take over
                break
            lean *= 0.8
        growth = max(growth, min(rise, log_accuracy))
    return lean, growth


def _window(levels: int, ratio: arb) -> list[arb]:
    """Weights for the first blocks of nodes that stand in for all nodes nearer to the vertex.

    What a cut at distance r leaves out is a power series in r. This extrapolates the sums cut at
    r = ratio**b to r = 0.
    """
    cuts = [ratio**b for b in range(levels + 1)]
    lagrange = [
        math.prod((other / (other - cut) for other in cuts if other is not cut), start=arb(1)) for cut in cuts
    ]
    return list(itertools.accumulate(lagrange[:-1]))


class _Rays:
    """The V. Node j is at distance exp((first + j) step) from the vertex."""

    def __init__(self, laws: Sequence[Law], saddle: Saddle, log_accuracy: float) -> None:
        self.laws, self.vertex = laws, saddle.vertex
        self.lean, growth = _lean(laws, saddle.vertex, log_accuracy)
        self.log_accuracy, self.lost_bits = log_accuracy + growth, growth / LN2
        self.step = 2 * math.pi * self.lean / self.log_accuracy
        self.levels, self.block = math.ceil(math.sqrt(2 * log_accuracy / LN2)), math.ceil(LN2 / self.step)
        self.first = math.floor(math.log(_INSIDE / saddle.spread) / self.step) - self.levels * self.block
        # The integrand falls like a Gaussian at first, and like exp(s eta) in the end.
        gaussian = math.sqrt(2 * log_accuracy / math.cos(2 * self.lean)) / saddle.spread
        far = 2 * max(gaussian, REACH * log_accuracy / math.sin(self.lean))
        self.cost = math.ceil(math.log(far) / self.step) - self.first
        self._kernel = cache(self._kernel_at)

    def rule(self) -> Rule:
        step, direction = arb(self.step), acb(0, arb.pi() / 2 + self.lean).exp()
        offsets = [((self.first + j) * step).exp() * direction for j in range(self.cost)]
        nodes, weights = [offset + self.vertex for offset in offsets], [step * offset for offset in offsets]
        for b, factor in enumerate(_window(self.levels, (self.block * step).exp())):
            for j in range(b * self.block, (b + 1) * self.block):
                weights[j] *= factor
        for law in self.laws:
            values = _gamma_transform(law, nodes) if law.is_gamma else self._transform(law, nodes)
            weights = [weight * value**law.copies for weight, value in zip(weights, values)]
        return list(zip(nodes, weights))

    def _kernel_at(self, index: int) -> acb:
        exponent = -acb(index * arb(self.step), arb.pi() / 2 - self.lean).exp()
        return exponent.exp() if exponent.real > -self.log_accuracy else acb(0)

    def _transform(self, law: Law, nodes: Sequence[acb]) -> list[acb]:
        step, angle = arb(self.step), -2 * self.lean
        bump, farthest = tilted_bump(law, self.vertex, angle=angle), float(abs(nodes[-1])) + abs(self.vertex)
        series_edge = min(math.log(_INSIDE / farthest), float(law.log_scale) + math.log(_INSIDE) / bump.alpha)
        left = max(bump.edge(self.log_accuracy, -1), series_edge)
        low, high = (
            math.floor(left / self.step),
            math.ceil(max(left, bump.edge(self.log_accuracy, 1)) / self.step),
        )
        check_nodes(high - low)
        masses = [_density(law, acb(k * step, angle), self.vertex) for k in range(high, low - 1, -1)]
        kernel = [self._kernel(self.first + low + i) for i in range(len(nodes) + high - low)]
        product = products.product(acb_poly(masses), acb_poly(kernel))
        values = [product[high - low + j] for j in range(len(nodes))]
        if left == series_edge:
            length = next(
                i for i in itertools.count(1) if math.lgamma(i) - i * math.log(_INSIDE) > self.log_accuracy
            )
            sums = lattice_tail(law, acb(low * step, angle), step, length)
            series = acb_poly([value * (-1) ** i / arb.fac_ui(i) for i, value in enumerate(sums)])
            values = [value + series(s) for value, s in zip(values, nodes)]
        factor = law.alpha * step * law.mu.rgamma()
        return [factor * value for value in values]


class _Line:
    """The vertical line with evenly spaced nodes, if some pulse's tilted law is Gaussian."""

    def __init__(self, laws: Sequence[Law], saddle: Saddle, log_accuracy: float) -> None:
        self.laws, self.vertex, self.cost = laws, saddle.vertex, math.inf
        bumps = {i: tilted_bump(law, saddle.vertex) for i, law in enumerate(laws) if not law.is_gamma}
        sharp = [laws[i] for i, bump in bumps.items() if bump.y > _GAUSSIAN * log_accuracy]
        if not sharp:
            return
        self.lost_bits = math.log2(abs(saddle.vertex))
        # Nodes h apart alias the tilted density 2 pi / h away, whose tail may be as slow as exponential.
        self.spacing = 2 * math.pi / (log_accuracy * saddle.spread)
        height = 2 * math.sqrt(
            log_accuracy / sum(law.copies * tilted_moments(law, self.vertex)[1] for law in sharp)
        )
        self.count = math.ceil(height / self.spacing)
        self.grids = {}
        for i, bump in bumps.items():
            left, right = bump.edge(log_accuracy, -1), bump.edge(log_accuracy, 1)
            bandwidth = max(2 * math.sqrt(log_accuracy) / bump.width, log_accuracy * max(1, bump.alpha))
            step = 2 * math.pi / (height * math.exp(right) + bandwidth)
            self.grids[i] = left, step, math.ceil((right - left) / step) + 1
        self.cost = self.count * sum(count for _, _, count in self.grids.values()) / _PAIRS_PER_NODE

    def rule(self) -> Rule:
        spacing = acb(0, self.spacing)
        nodes = [self.vertex + j * spacing for j in range(self.count)]
        weights = [spacing / 2] + [spacing] * (self.count - 1)
        for i, law in enumerate(self.laws):
            values = _gamma_transform(law, nodes) if law.is_gamma else self._transform(law, *self.grids[i])
            weights = [weight * value**law.copies for weight, value in zip(weights, values)]
        return list(zip(nodes, weights))

    def _transform(self, law: Law, left: float, step: float, count: int) -> list[acb]:
        points = [acb(left + k * arb(step)) for k in range(count)]
        terms = [(_density(law, t, self.vertex), t.exp() * acb(0, -self.spacing)) for t in points]
        factor = law.alpha * step * law.mu.rgamma()
        return [
            factor * sum((mass * (j * phase).exp() for mass, phase in terms), acb(0))
            for j in range(self.count)
        ]


def _on_one_grid(
    laws: Sequence[Law], saddle: Saddle, log_accuracy: float, points: Sequence[arb], cumulative: bool
) -> list[arb]:
    rays, line = _Rays(laws, saddle, log_accuracy), _Line(laws, saddle, log_accuracy)
    path = line if line.cost < rays.cost else rays
    check_nodes(path.cost)
    with working_precision(ctx.prec + int(_FINER_LOG_ACCURACY / LN2 + path.lost_bits)):
        rule = [(s, weight / s) for s, weight in path.rule()] if cumulative else path.rule()
        nearest = min(points, key=arb.mid)

        def size(s: acb, weight: acb) -> arb:
            return abs(weight * (s * nearest).exp()).upper()

        least = size(*rule[0]) * arb(-log_accuracy).exp()
        while size(*rule[-1]) < least:
            rule.pop()
        return [
            sum((weight * (s * eta).exp() for s, weight in rule), acb(0)).imag / arb.pi() for eta in points
        ]


def cancellation(laws: Sequence[Law], eta: arb, floor: arb) -> int:
    """Roughly how many bits cancel in a heavy upper tail, which has no saddle point.

    The sum gets there by one large term or by many small deviations, whichever is likelier.
    """
    excess = eta - sum(law.copies * law.moment(1) for law in laws)
    if all(law.alpha >= 1 for law in laws) or not excess > 0:
        return 0
    variance = sum(law.copies * (law.moment(2) - law.moment(1) ** 2) for law in laws)
    routes = [excess**2 / (2 * variance), *(law.y(excess.log()) for law in laws)]
    log_accuracy = min(map(float, routes if floor.is_zero() else [*routes, -floor.log()]))
    if eta > negligible_from(laws, floor):
        return 0
    if log_accuracy > _MAX_CANCELLATION:
        raise AccuracyError(
            f"the point is too far into a heavy tail: the value is near exp(-{log_accuracy:.3g})"
        )
    return math.ceil(log_accuracy / LN2)


def invert(laws: Sequence[Law], points: Sequence[arb], quantity: str, floor: arb) -> list[arb]:
    """The "pdf", "cdf" or "sf" of the sum of `laws` at positive points."""
    small = tolerance() if quantity == "cdf" else floor
    limit = negligible_from(laws, small)
    far = up_to(Proven("far tail of a sum", small))
    result = [1 - far if quantity == "cdf" else far] * len(points)
    pending = sorted((i for i, eta in enumerate(points) if not eta > limit), key=lambda i: points[i].mid())
    while pending:
        unit = points[pending[len(pending) // 2]].mid()
        scaled = [law.scaled(-unit.log()) for law in laws]
        saddle = Saddle.of(scaled)
        served = {i: points[i] / unit for i in pending if saddle.serves(float(points[i].mid() / unit))}
        coarse, fine = (
            _on_one_grid(scaled, saddle, aim_log_accuracy() + more, list(served.values()), quantity != "pdf")
            for more in (0, _FINER_LOG_ACCURACY)
        )
        for i, rough, value in zip(served, coarse, fine):
            value = add_errors(value, [Estimated("difference of two grids", value - rough)], certified=False)
            # A path to the left of the pole at 0 gives the distribution function less 1.
            if quantity == "pdf":
                result[i] = value / unit
            elif quantity == "cdf":
                result[i] = value if saddle.vertex > 0 else 1 + value
            else:
                result[i] = 1 - value if saddle.vertex > 0 else -value
        pending = [i for i in pending if i not in served]
    return result
