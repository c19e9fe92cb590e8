"""One Taylor step of a linear system with polynomial coefficients, with a bound on its error.

Let p(z) Y' = C(z) Y on 0 <= z <= 1, and let the polynomial V leave the residual r = p V' - C V. The error
e = Y - V obeys e' = (C/p) e - r/p. If |C/p| <= A and |r/p| <= b entry by entry, Gronwall's lemma gives

    |e(1)| <= exp(A) (|e(0)| + b).

So V may be computed in any way; its truncation and its rounding are both in r. This is the residual approach
of Mezzarobba, "Truncation bounds for differentially finite series" (2019), with a constant majorant.
exp(A) can far exceed the matrix that carries Y(0) to Y(1). An enclosure of that matrix, from the same lemma,
then takes its place in front of |e(0)|.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx

from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.numbers import jets
from foxh.numbers.balls import LN2, log_size, radius, working_precision
from foxh.numbers.error_terms import Proven, add_errors
from foxh.numbers.products import product

_BOUND_BITS = 64
_LENGTHS = (8, 16, 32, 64, 128, 256)  # tried for the series of 1/p
TRANSITION_BITS = 8  # to which `sharpen` follows the unit vectors
_BATCH = 4  # terms between two looks at their size


def disc_bound(p: acb_poly) -> arb:
    """Of |p| on the unit disc."""
    return sum(map(abs, p.coeffs()), arb(0)).upper()


def _reciprocal(p: acb_poly) -> acb_poly:
    """A polynomial u with |1/p| <= |u| on the unit disc, which so holds no zero of p.

    If |1 - p v| <= d < 1 there, then u = v / (1 - d) will do.
    """
    for length in _LENGTHS:
        v = acb_poly([c.mid() for c in (1 / jets.series(p.coeffs()[:length], length)).coeffs()])
        if (defect := disc_bound(1 - product(p, v))) < 0.05:
            return v * (1 / (1 - defect)).upper()
    raise Unavailable("the path comes too near a singular point of the differential equation")


class Step:
    """From z = 0 to z = 1. Building it proves that the system is regular in the closed unit disc."""

    def __init__(self, p: acb_poly, matrix: Sequence[Sequence[acb_poly]]) -> None:
        self.p, self.matrix = p, matrix
        with working_precision(_BOUND_BITS + 2 * p.degree()):  # the coefficients of p·u cancel
            u = _reciprocal(p)
            self._reciprocal = disc_bound(u)
            self.growth = arb_mat([[disc_bound(product(entry, u)) for entry in row] for row in matrix]).exp()
        self.log_growth = max(map(log_size, self.growth.entries()))
        # Unlike that, this does not depend on how the entries of Y are scaled.
        self.stiffness = max(log_size(self.growth[i, i]) for i in range(len(matrix)))
        self.transition = self.growth  # bounds the derivatives of Y(1) by Y(0)

    def sharpen(self, clock: Clock) -> None:
        """Bound `transition` by following each unit vector, to a few bits."""
        size = len(self.matrix)
        units = ([acb(i == j) for i in range(size)] for j in range(size))
        columns = [self.advance(unit, TRANSITION_BITS, clock) for unit in units]
        self.transition = arb_mat([[value.abs_upper() for value in column] for column in columns]).transpose()

    def advance(self, start: Sequence[acb], bits: int, clock: Clock) -> list[acb]:
        """Y(1) from Y(0). The step adds an error of about 2^-bits times the largest entry."""
        series = self._guess_series(
            [value.mid() for value in start], bits + int(self.log_growth / LN2), clock
        )
        residuals = []
        for row, v in zip(self.matrix, series):
            clock.check()
            residuals.append(
                sum((-product(a, b) for a, b in zip(row, series)), product(self.p, v.derivative()))
            )
        with working_precision(_BOUND_BITS):
            carried = self.transition * arb_mat([[radius(value)] for value in start])
            made = self.growth * arb_mat([[disc_bound(r) * self._reciprocal] for r in residuals])
        return [
            add_errors(v(acb(1)), [Proven("Taylor step's start", old), Proven("Taylor step's residual", new)])
            for v, old, new in zip(series, carried.entries(), made.entries())
        ]

    def _guess_series(self, start: list[acb], bits: int, clock: Clock) -> list[acb_poly]:
        """By p_0 D_n = sum_j C_j Y_(n-j) - sum_(j>0) p_j D_(n-j), where D_n = (n + 1) Y_(n+1)."""
        scale = 1 / self.p[0]
        depth = max(entry.length() for row in self.matrix for entry in row)
        blocks = [(acb_mat([[e[j] for e in row] for row in self.matrix]) * scale).mid() for j in range(depth)]
        weights = [(-c * scale).mid() for c in self.p.coeffs()[1:]]
        terms = [acb_mat([[value] for value in start])]
        slopes: list[acb_mat] = []
        nothing = acb_mat(len(start), 1)
        small = max(value.abs_upper() for value in start) * arb((1, -bits))
        # Far more terms than a step needs that spans half of its radius of convergence.
        most = 2 * ctx.prec + 8 * self.log_growth
        while len(slopes) < most:
            for _ in range(_BATCH):
                slope = nothing
                for block, term in zip(blocks, reversed(terms)):
                    slope += block * term
                for weight, earlier in zip(weights, reversed(slopes)):
                    slope += earlier * weight
                slopes.append(slope.mid())
                terms.append((slope / len(slopes)).mid())
            clock.check()
            # A recurrence that reaches further back may still wake from a run of small terms.
            recent = slopes[-max(2, depth, len(weights)) :]
            if len(slopes) >= depth and all(abs(c) <= small for m in recent for c in m.entries()):
                break
        return [acb_poly(list(coefficients)) for coefficients in zip(*(term.entries() for term in terms))]
