"""The trapezoid rule in doubles, for an array of arguments. Each value comes with an error estimate."""

from __future__ import annotations

import logging
import math

import numpy as np
from flint import arb

from foxh import exact
from foxh.analysis import laurent
from foxh.analysis.decay import NO_DECAY
from foxh.analysis.integrand import Argument, Integrand
from foxh.analysis.magnitudes import pole_distance
from foxh.analysis.position import Landscape, admissible_point, short_fractions
from foxh.analysis.structure import Structure
from foxh.budget import Clock, OverBudget
from foxh.errors import Unavailable
from foxh.lattice.fourier import EPSILON
from foxh.lattice.lines import Lines
from foxh.methods.line.bands import Band, Splitter, ending_along, spread_of
from foxh.methods.line.design import Rule, design, log_mass, single_table_rule
from foxh.methods.line.double_sum import DoubleSum
from foxh.methods.line.double_tables import ARB_BITS, log_ratios, scaled, snapped
from foxh.methods.shared import at
from foxh.numbers import jets
from foxh.numbers.balls import log_size, working_precision

logger = logging.getLogger(__name__)

RELATIVE_ERROR = 1e-13  # the most that a value in doubles may have, by its estimate
_LOG_ROUNDING = 37.5  # of the mass over the rounding error of a sum
_UNDERFLOW = -746.0  # the log of a value that rounds to zero
_LEAST_TURNED = 1e-300  # a complex number below this has subnormal parts that matter
_REPULSION = 1.5  # doubles have few digits to spend on cancellation
_MAX_LOSS = 3.0  # log of the cancellation at the edge of a band
_MAX_DEPTH = 55  # log of mass over tolerance, beyond what the bound gives away in each variable
_MIN_MARGIN = 0.01  # between the poles; in balls they can be crossed instead
_MAX_NODES = 2**16  # of one table; and for each point that it serves:
_NODES_FOR_A_POINT = 1000
_DENSE_PRODUCTS = 1e6  # for each point and variable; the dual integral in balls takes about as long
_HOPEFUL = 0.5  # the share of the allowed error that a band's best point must reach, but for its loss


def fill(base: Integrand, points: np.ndarray, values: np.ndarray, clock: Clock) -> None:
    """The values that a straight contour gives within RELATIVE_ERROR. `base` is the integrand at ones."""
    structure = Structure(base)
    if structure.rate <= NO_DECAY:
        return
    start, margin = admissible_point(base.rough)
    if margin < _MIN_MARGIN:
        return
    _Points(*snapped(structure), start, points, values, clock).fill()


class _Points:
    def __init__(
        self,
        structure: Structure,
        drifts: np.ndarray,
        start: np.ndarray,
        points: np.ndarray,
        values: np.ndarray,
        clock: Clock,
    ) -> None:
        self.drifts, self.values, self.clock, self.sizes = drifts, values, clock, np.abs(points)
        self.logs = np.log(self.sizes)
        self.turned = np.iscomplexobj(points) or points.min() < 0
        if self.turned:
            self.logs = self.logs + 1j * np.angle(points)
        usable = np.isfinite(self.logs.real @ np.ones(len(start)))
        if self.turned:  # the modulus of such a number, or of a centre near it, is rounded too coarsely
            usable &= self.sizes.min(axis=1) > _LEAST_TURNED
        self.usable = np.flatnonzero(usable)
        # With one coupled table the transforms serve any points, and need that table last.
        several = len(structure.layout.forms) > 1
        self.structure = ending_along(structure, self.logs[self.usable]) if several else structure
        self.splitter = Splitter(self.structure, start, self.logs, _MAX_LOSS, clock)
        self.underflowed = False  # if so, some points are zero before their band's turn
        self.least = 1 + (len(start) == 1)  # in one variable a single point is cheaper in balls

    def fill(self) -> None:
        pending = [(members, 0) for members in self.splitter.sectors(self.usable)] if len(self.usable) else []
        while pending:
            members, depth = pending.pop()
            self.splitter.max_loss = _MAX_LOSS / 2**depth
            for band in self.splitter.bands(members):
                if self.underflowed:
                    band = band._replace(members=band.members[np.isnan(self.values[band.members])])
                try:
                    failed = (
                        self._band(band, members) if len(band.members) >= self.least else band.members[:0]
                    )
                except (Unavailable, OverBudget) as refusal:  # other methods may serve, or name the cause
                    logger.debug("no rule in doubles for %d points: %s", len(band.members), refusal)
                    continue
                if len(failed) >= self.least and len(band.members) > 1 and depth < 2:
                    pending.append((failed, depth + 1))

    def _moves(self, members: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """log x less the centre's, to a small relative error where x is real."""
        moves = log_ratios(self.sizes[members], np.abs(centre))
        angles = self.logs.imag[members] - np.angle(centre) if self.turned else np.zeros(1)
        return moves + 1j * angles if angles.any() else moves

    def _band(self, band: Band, sector: np.ndarray) -> np.ndarray:
        """Evaluate these points together. Returns those that a narrower band may still serve."""
        members = band.members
        centre = self.sizes[members[0]] if len(members) == 1 else np.exp(band.centre.real)
        if band.centre.imag.any():
            centre = centre * np.exp(1j * band.centre.imag)
        integrand = at(self.structure.integrand, tuple(Argument(exact.number(x)) for x in centre.tolist()))
        structure, moves = self.structure.at(integrand), self._moves(members, centre)
        with working_precision(ARB_BITS):
            (constant,) = jets.coefficients(laurent.constant_unit(integrand, 1), 1)
            log_constant = log_size(constant)
        if self._underflows(structure, band, sector, centre, log_constant):
            return members[:0]
        rule = self._rule(structure, band, spread_of(structure, moves))
        longest = max(map(len, rule.grid.nodes))
        if longest > min(_MAX_NODES, _NODES_FOR_A_POINT * len(members) * integrand.nvars**3):
            raise Unavailable(f"a table would have {longest} nodes")
        if rule.work.dimension > 2 and rule.work.products > _DENSE_PRODUCTS * len(members) * integrand.nvars:
            raise Unavailable("the variables are too densely coupled")
        if rule.mass - rule.tolerance > _MAX_DEPTH + 2 * integrand.nvars:
            raise Unavailable("too many digits would cancel")
        total = DoubleSum(rule, integrand.is_symmetric and not np.iscomplexobj(moves), self.clock)
        total.blur = self._blur(rule.lines, total.heights)
        turns = np.dot(moves, structure.inverse)
        if integrand.nvars > 1:  # nearly parallel rows have a large inverse, whose terms cancel here
            cancelled = np.abs(moves) @ np.abs(structure.inverse) - np.abs(turns)
            total.blur += EPSILON * float((cancelled @ total.heights).max())
        sums, error = total.sums(turns, RELATIVE_ERROR / 2)
        shifts = np.dot(moves, rule.lines.point)
        with working_precision(ARB_BITS):
            weight = total.tables.weight * arb(sum(total.levels.values())).exp()
            error += float(arb(rule.tolerance).exp() / abs(weight))
            values = scaled(sums, weight.real * constant.real if total.real else weight * constant, -shifts)
        errors = error / np.abs(sums) + (
            6 * EPSILON + np.dot(np.abs(moves), 5 * EPSILON * np.abs(rule.lines.point))
        )
        if self.turned and self.structure.integrand.is_symmetric and np.iscomplexobj(values):
            values = np.where(self.logs.imag[members].any(axis=1), values, values.real)
        good = errors <= RELATIVE_ERROR
        self.values[members] = np.where(good, values, np.nan)
        logger.debug("%d of %d points in doubles at %s", np.count_nonzero(good), len(good), rule.lines.point)
        # A narrower band helps only if this one's width was the trouble.
        return (
            members[~good] if errors.min() < _HOPEFUL * math.exp(band.loss) * RELATIVE_ERROR else members[:0]
        )

    def _rule(self, structure: Structure, band: Band, spread: np.ndarray) -> Rule:
        """One whose error lies below that of rounding, which goes with the mass."""
        count, depth = len(band.start), _LOG_ROUNDING + (len(band.start) - 1) / 4
        if count == 1:  # the band's own choice has the poles in view
            lines = Lines(structure, short_fractions(band.start, min(band.gap, 1) / 16))
            return single_table_rule(lines, depth, spread)
        landscape = Landscape(structure.integrand.rough, band.start, as_mass=True)
        point, hessian = landscape.descend(band.start, _REPULSION)
        # The bound on the mass may lie far above it, where a table grows.
        lines, mass = Lines(structure, landscape.rounded(point, hessian)), landscape.laplace(point, hessian)
        return design(lines, depth, lambda bound: min(bound, mass + 1) - depth, self.clock, spread)

    def _blur(self, lines: Lines, heights: np.ndarray) -> float:
        """The relative change in the terms from snapped rows, and from rounding a complex x's log."""
        if not (self.turned or self.drifts.any()):
            return 0
        distances = np.abs(lines.point) + np.abs(lines.structure.inverse) @ heights
        gaps = np.maximum(np.minimum(*pole_distance(lines.z.real)), 0.5 * (lines.structure.powers < 0))
        digammas = np.abs(lines.structure.powers) * (np.log(3 + np.abs(lines.z)) + 1 / gaps)
        rounded = 2 * EPSILON * distances.sum() * self.turned
        return float(digammas @ self.drifts[lines.structure.factors] @ distances + rounded)

    def _underflows(
        self, structure: Structure, band: Band, sector: np.ndarray, centre: np.ndarray, log_constant: float
    ) -> bool:
        """If the band lies below the range of doubles, put zero wherever its contour shows that."""
        if len(band.members) == 1 or np.abs(band.start) @ (1 + np.abs(band.centre.real)) < 100:
            return False
        landscape = Landscape(structure.integrand.rough, band.start)
        if landscape.heights(band.start) + log_constant > _UNDERFLOW:
            return False
        lines = Lines(structure, landscape.rounded(band.start, np.eye(len(band.start))))
        moves = self._moves(sector, centre)
        mass = log_mass(lines, np.abs((moves @ structure.inverse).imag).max(axis=0)) + log_constant
        if math.isfinite(mass):
            self.underflowed = True
            self.values[sector[mass - moves.real @ lines.point < _UNDERFLOW]] = 0
        return not np.isnan(self.values[band.members]).any()
