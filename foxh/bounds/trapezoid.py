"""A proven bound on the error of the trapezoid rule on a straight contour.

Table g has the argument t_g, a linear form in the real variables y. Suppose that for all y

    (arg x + theta form)·y <= sum_g (tilt_g t_g + charge_g |t_g|).                                  (1)

Then |f| exp(theta form·y) is at most the product of the |table_g| exp(tilt_g t_g + charge_g |t_g|). So its
mass, whether summed or integrated in each variable, is at most the product of their norms: an integral for
each pivot, and a supremum for each coupled table. A table that grows gets a negative charge, which the
triangle inequality lays on the falling ones.

With theta = 0 that bounds the masses M on shifted contours, and the rule with the step h in one variable errs
by at most M / (exp(2 pi shift / h) - 1) for each side (Trefethen and Weideman, SIAM Review 56, 2014, theorem
5.1). With theta > 0 it bounds the mass where form·y >= R, by exp(-theta R) times that product (Chernoff).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat, fmpq

from foxh import exact
from foxh.analysis.integrand import Integrand, dot
from foxh.bounds.majorant import Balls, Majorants
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.lattice.lines import Lines
from foxh.lattice.sweep import Grid
from foxh.numbers.balls import working_precision
from foxh.numbers.error_terms import Errors, Proven

BITS = 64
TOO_CLOSE = "the contour is too close to a pole"


@dataclass(frozen=True, eq=False)
class Witness:
    """The free choices in the bound, in doubles. Any choice gives a true bound; a good one, a close one."""

    spread: np.ndarray  # for each y_b: how far the real and the imaginary part of its log x may be off
    blurs: np.ndarray | None  # how far eps may displace each factor's argument
    knots: np.ndarray
    ceilings: np.ndarray  # of the step in each pivot's argument; 0 for a coupled table
    growth: np.ndarray  # of each table; 0 if it falls
    payers: np.ndarray  # row g writes t_g in terms of the arguments of the falling tables
    tilts: np.ndarray  # for each table, some ascending ones; the middle one is that for theta = 0
    # A cut is one side of a form of `Layout.cuts`; if the integrand is symmetric, it stands for both.
    cuts: np.ndarray  # for each: the form's number, and the side
    thetas: np.ndarray
    places: np.ndarray  # for each cut and table: its tilt, as a fractional index into `tilts`
    shifts: np.ndarray  # of each y_b, down and up
    shifted_knots: np.ndarray  # for the tables and moves of `shifted_tables`


def shifted_tables(lines: Lines, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For shifts[b, i] of each y_b: the tables that move, with b and i, in the order of b and then i."""
    b, i, g = np.nonzero(lines.structure.support.T[:, None, :] & np.ones((shifts.shape[1], 1), bool))
    return g, b, i


def shift_gains(changes: np.ndarray, b: np.ndarray, i: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """For each shift, the sum of the changes in the log norms of the tables that it moves."""
    starts = (b * shifts.shape[1] + i).searchsorted(np.arange(shifts.size))
    return np.asarray(np.add.reduceat(changes, starts).reshape(shifts.shape))


def cut_distances(lines: Lines, grid: Grid) -> np.ndarray:
    """For each form of `Layout.cuts`, down and up: how many units away the nearest omitted point lies."""
    forms, places = lines.structure.layout.cuts
    distances = np.full((len(forms), 2), np.iinfo(np.int64).max)
    for b, (nodes, stride) in enumerate(zip(grid.nodes, grid.strides)):
        distances[b] = (1 - nodes.start) * stride, nodes.stop * stride
    for place, (low, high) in zip(places, grid.bounds):
        np.minimum.at(distances, place, np.array([1 - low, high + 1]).T)
    return distances


class RuleBound:
    """The bound in balls. It holds for each eps and each argument that the witness allows."""

    def __init__(self, lines: Lines, witness: Witness, clock: Clock) -> None:
        self.lines, self.witness, self.clock = lines, witness, clock
        structure, self.numbers = lines.structure, Balls(lines)
        count = lines.integrand.nvars
        self.rows = np.full((len(structure.tables), count), arb())
        for g, row in enumerate(structure.basis.rows):
            self.rows[g, list(row)] = list(map(exact.real_ball, row.values()))
        self.bases = np.array(list(map(exact.real_ball, structure.layout.bases)))
        self.logs = [lines.integrand.log_argument(structure.axis(b)) for b in range(count)]
        self.every = np.arange(len(structure.tables))
        self.middle = witness.tilts.shape[1] // 2
        # A log norm is convex in the tilt, so at a fractional index it is below the chord.
        self.lower = np.floor(witness.places).astype(int)
        self.upper = np.ceil(witness.places).astype(int)
        self.fractions = self.numbers.array(witness.places - self.lower)
        self.charges = self._charges()
        self.norms = self._norms()
        self.log_weight = abs(lines.weight()).log()

    def _chords(self, values: np.ndarray) -> np.ndarray:
        lower, upper = values[self.every, self.lower], values[self.every, self.upper]
        return np.asarray(lower + self.fractions * (upper - lower))

    def _charges(self) -> np.ndarray:
        """Charges that make (1) true. Whatever the doubles left over is a form in y, which the pivots pay."""
        witness, array, layout = self.witness, self.numbers.array, self.lines.structure.layout
        (growing,) = np.nonzero(witness.growth)
        charges = -array(witness.growth)
        left_over = array(witness.spread.imag)
        if len(growing):
            growth, payers = array(witness.growth[growing, None]), array(witness.payers[growing])
            charges += (growth * np.abs(payers)).sum(axis=0)
            left_over += (growth * np.abs(self.rows[growing] - _product(payers, self.rows))).sum(axis=0)
        forms = layout.cuts[0][witness.cuts[:, 0]] * witness.cuts[:, 1:]
        wanted = array(witness.thetas[:, None]) * forms.astype(object) / self.bases
        tilts = array(witness.tilts)
        misfits = _product(np.vstack([self._chords(tilts), tilts[:, self.middle]]), self.rows)
        misfits[:-1] -= wanted
        misfits -= np.array([log.imag for log in self.logs])
        charges[list(layout.pivots)] += left_over + self.numbers.greatest(np.abs(misfits).T)
        return charges

    def _norms(self) -> np.ndarray:
        """The log norm of each table at those of its tilts that are used."""
        witness, lines = self.witness, self.lines
        moves = np.zeros(len(self.every))
        majorants = Majorants(lines, self.numbers, self.every, moves, witness.blurs, witness.knots)
        self.clock.check()
        used = np.zeros(witness.tilts.shape, dtype=bool)
        used[self.every, self.lower] = used[self.every, self.upper] = used[:, self.middle] = True
        g, norms = np.nonzero(used)[0], np.full(used.shape, arb())
        tilts = self.numbers.array(witness.tilts[used])
        norms[used] = majorants.log_norms(g, tilts, self.charges[g], witness.ceilings[g])
        self.clock.check()
        return norms

    def mass(self) -> arb:
        """Bounds the integral of the modulus."""
        return arb((self.norms[:, self.middle].sum() + self.log_weight).exp().upper())

    def discretization_error(self, unit: fmpq, grid: Grid) -> arb:
        witness, array = self.witness, self.numbers.array
        steps = self.bases * unit * np.array(grid.strides, dtype=object)
        if not (steps <= witness.ceilings[list(self.lines.structure.layout.pivots)]).all():
            return arb("inf")
        g, b, i = shifted_tables(self.lines, witness.shifts)
        shifts, centre = array(witness.shifts), self.norms[:, self.middle]
        moves = self.rows[g, b] * shifts[b, i]
        moved = Majorants(self.lines, self.numbers, g, moves, witness.blurs, witness.shifted_knots)
        self.clock.check()
        tilts = array(witness.tilts[g, self.middle])
        norms = moved.log_norms(np.arange(len(g)), tilts, self.charges[g], witness.ceilings[g])
        masses = shift_gains(norms - centre[g], b, i, shifts) + (centre.sum() + self.log_weight)
        masses -= np.array([log.real for log in self.logs])[:, None] * shifts
        masses += np.abs(shifts) * witness.spread.real[:, None]
        turns = np.abs(shifts) * (2 * arb.pi()) / steps[:, None]
        return arb((np.exp(masses) / np.expm1(turns)).sum().upper())

    def truncation_error(self, unit: fmpq, grid: Grid) -> arb:
        witness = self.witness
        form, side = witness.cuts.T
        distances = cut_distances(self.lines, grid)
        both = self.lines.integrand.is_symmetric
        assert len(form) == len(distances) * (2 - both)
        reach = distances.min(axis=1)[form] if both else distances[form, (side + 1) // 2]
        exponents = self.numbers.array(witness.thetas) * unit * reach.astype(object)
        tails = np.exp(self._chords(self.norms).sum(axis=1) - exponents + self.log_weight)
        return arb((tails.sum() * (1 + both)).upper())


def rule_errors(lines: Lines, witness: Witness, unit: fmpq, grid: Grid | None, clock: Clock) -> Errors:
    """Of the trapezoid rule on this grid; with none, of taking the integral as zero."""
    with working_precision(BITS), np.errstate(all="ignore"):
        bound = RuleBound(lines, witness, clock)
        if grid is None:
            errors: Errors = (Proven("trapezoid mass", bound.mass()),)
        else:
            errors = (
                Proven("trapezoid aliasing", bound.discretization_error(unit, grid)),
                Proven("trapezoid truncation", bound.truncation_error(unit, grid)),
            )
    if not all(term.size.is_finite() for term in errors):
        raise Unavailable("the decay of the integrand along a straight contour could not be proven")
    return errors


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.array((arb_mat(left.tolist()) * arb_mat(right.tolist())).tolist())


def require_same_poles(integrand: Integrand, one: Sequence[Exact], other: Sequence[Exact]) -> None:
    """The contour was moved in doubles; this checks that it passed no pole, and ends on none."""
    with working_precision(BITS):
        for factor in integrand.factors:
            if factor.power > 0 and any(factor.row):
                a, b = (exact.real_ball(factor.constant + dot(factor.row, c)) for c in (one, other))
                if not (a > 0 and b > 0) and a.union(b).contains_integer():
                    raise Unavailable(TOO_CLOSE)
