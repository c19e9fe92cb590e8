"""Where the function is known to be analytic. Any path may be deformed through such points."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence

from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from foxh import exact
from foxh.analysis import decay
from foxh.analysis.integrand import ZERO, dot, magnitude
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.lazy import cached_property
from foxh.methods.ode.relations import Horn, Relations, Vector, monomials, relations_of_degree
from foxh.numbers.balls import working_precision

_MAX_EDGES = 500
_MAX_SYMBOLS = 130  # monomials of one degree
_MAX_BOXES = 4_000
_SMALLEST_BOX = 2.0**-14  # of a surface's side; a box this small that fails is taken to hold a singular point


class Sector:
    """The convex set of phases at which straight contours converge exponentially, at all moduli.

    In the direction t the integrand falls at the rate pi (sum_j power_j |row_j·t| / 2 - t·half_turns). The
    directions of `decay.edges` decide its sign, whatever the phases.
    """

    def __init__(self, horn: Horn, clock: Clock) -> None:
        self._edges: dict[tuple[Exact, ...], Exact] = {}  # in the rescaled variables, with the first term
        for count, edge in enumerate(decay.edges(horn.integrand)):
            clock.check()
            if count == _MAX_EDGES:
                raise Unavailable("too many gamma factors are coupled for a differential equation")
            scaled = [entry / unit for entry, unit in zip(edge, horn.units)]
            t = tuple(entry / next(filter(None, scaled)) for entry in scaled)
            sizes = (magnitude(dot(map(fmpq, row), t)) for row in horn.rows)
            self._edges[t] = sum((f.power * size for f, size in zip(horn.integrand.factors, sizes)), ZERO) / 2
        # Whether lines do not grow exponentially at positive arguments.
        self.has_lines = all(exact.sign(rate) >= 0 for rate in self._edges.values())

    def _rates(self, half_turns: Sequence[arb]) -> Iterator[arb]:
        for t, rate in self._edges.items():
            yield exact.real_ball(rate) - abs(
                sum((h * exact.real_ball(n) for h, n in zip(half_turns, t)), arb(0))
            )

    def holds(self, half_turns: Sequence[arb]) -> bool:
        """Whether these phases, in units of pi, are surely in the interior."""
        return all(rate > 0 for rate in self._rates(half_turns))

    def position(self, half_turns: Sequence[Exact]) -> int:
        """1 in the interior, 0 on the boundary, -1 outside."""
        with working_precision(64):
            rates = list(self._rates(list(map(exact.real_ball, half_turns))))
        if any(rate < 0 for rate in rates):
            return -1
        close = (edge for edge, rate in zip(self._edges.items(), rates) if not rate > 0)
        return min((exact.sign(rate - magnitude(dot(half_turns, t))) for t, rate in close), default=1)


class Symbols:
    """The terms of top degree in Horn's relations, which depend on the arguments alone.

    Where they span all monomials of one degree, the integrals of the lower monomials obey a first-order
    system in all variables with analytic coefficients. No branch of the function is singular there.
    """

    def __init__(self, horn: Horn, clock: Clock) -> None:
        self.horn, self.clock = horn, clock
        self._bits = 128 + 4 * max(horn.degrees)

    @cached_property
    def _blocks(self) -> list[tuple[Vector, acb_mat, acb_mat]]:
        """For each shift m, matrices whose rows y^m left - right are symbols. Empty if they never span."""
        horn = self.horn
        relations = Relations(horn, lambda value: value if isinstance(value, fmpq) else ZERO)
        generic = [fmpq(2 * l + 10007, 7919 + l * l) for l in range(horn.count)]
        for degree in range(min(horn.degrees), horn.closing_degree + 1):
            columns = list(monomials(horn.count, degree))
            if len(columns) > _MAX_SYMBOLS:
                break
            sides: dict[Vector, tuple[list, list]] = {}
            for relation in relations_of_degree(horn, degree):
                self.clock.check()
                for rows, side in zip(sides.setdefault(relation.shift, ([], [])), relations.sides(relation)):
                    rows.append([side.get(monomial, ZERO) for monomial in columns])
            blocks = [(shift, fmpq_mat(left), fmpq_mat(right)) for shift, (left, right) in sides.items()]
            stacked = [
                row
                for shift, left, right in blocks
                for row in (left * math.prod(y**m for y, m in zip(generic, shift)) - right).tolist()
            ]
            if stacked and fmpq_mat(stacked).rank() == len(columns):
                return [(shift, acb_mat(left), acb_mat(right)) for shift, left, right in blocks]
        return []

    def span_at(self, logs: Sequence[acb]) -> bool:
        """Whether they surely span for all log y in these balls: some matrix C has |1 - C symbols| < 1."""
        self.clock.check()
        with working_precision(self._bits + int(4 * max(abs(float(log.real.mid())) for log in logs))):
            parts = []  # fixed + factor · varying, with the larger of the two sides held fixed
            for shift, left, right in self._blocks:
                log = sum((m * value for m, value in zip(shift, logs)), acb(0))
                sizes = _norm(left) * log.real.mid().exp(), _norm(right)
                if sizes[0] > sizes[1]:
                    parts.append((left / _norm(left), -(-log).exp(), right / _norm(left)))
                else:
                    parts.append((right / sizes[1], -log.exp(), left / sizes[1]))
            if not parts:
                return False
            centres = [(fixed + varying * factor.mid()).mid() for fixed, factor, varying in parts]
            adjoints = [centre.transpose().conjugate() for centre in centres]
            count = centres[0].ncols()
            gram = sum((a * centre for a, centre in zip(adjoints, centres)), acb_mat(count, count))
            inverse, defect = gram.inv(nonstop=True).mid(), acb_mat(count, count) - 1
            for adjoint, (fixed, factor, varying) in zip(adjoints, parts):
                left_inverse = (inverse * adjoint).mid()
                defect += left_inverse * fixed + (left_inverse * varying) * factor
            return _norm(defect) < 1

    def span_over(self, surface: Callable[[arb, arb], Sequence[acb]]) -> bool:
        """The same for all log y = surface(a, b) with a and b in [0, 1], by bisection."""

        def spread(a: arb, b: arb) -> float:
            return sum(float(log.rad()) for log in surface(a, b))

        boxes = [((0.0, 1.0), (0.0, 1.0))]
        for _ in range(_MAX_BOXES):
            if not boxes:
                return True
            first, second = box = boxes.pop()
            a, b = (arb(low).union(arb(high)) for low, high in box)
            if self.span_at(surface(a, b)):
                continue
            along_first = spread(a, b.mid()) >= spread(a.mid(), b)
            low, high = first if along_first else second
            if high - low < _SMALLEST_BOX:
                break
            for half in ((low, (low + high) / 2), ((low + high) / 2, high)):
                boxes.append((half, second) if along_first else (first, half))
        return False


def _norm(matrix: acb_mat) -> arb:
    """An upper bound on the largest row sum."""
    return functools.reduce(arb.max, (sum(map(abs, row), arb(0)) for row in matrix.tolist())).upper()
