"""How fast an integrand falls along straight contours.

In the direction t it falls like exp(-rate), with rate = (pi/2) sum_j power_j |row_j·t| - t·arg x
(DLMF 5.11.9). The rate is concave wherever no falling table changes sign, so it is least on an edge of
such a cone. `least_rate` is a guess in doubles; `decay_sign` decides.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb

from foxh import exact
from foxh.analysis.directions import Direction, Sparse, change_basis, dense, directions
from foxh.analysis.integrand import ONE, ZERO, Integrand, dot, magnitude
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.numbers.balls import working_precision

NO_DECAY = 1e-9  # a smaller rate is zero within rounding, and of no use in any case
_MAX_EDGE_WORK = 180_000  # edges times the squared number of variables, in doubles
_MAX_EXACT_EDGES = 2_000
_AMPLE_RATE = 0.1  # a lower bound of this size spares the search along the edges


def table_weights(integrand: Integrand, tables: Sequence[Direction]) -> list[Exact]:
    """sum |D| - sum |B| for each table: a* of Kilbas and Saigo, section 1.1."""
    return [
        sum((integrand.factors[j].power * magnitude(scale) for j, scale in zip(t.factors, t.scales)), ZERO)
        for t in tables
    ]


def rate_sign(integrand: Integrand, direction: Sequence[Exact]) -> int:
    """The exact sign of the rate, in the worse of this direction and the opposite one."""
    weight = sum((f.power * magnitude(dot(f.row, direction)) for f in integrand.factors), ZERO)
    return _sign_after_phase(integrand, weight, direction)


def _sign_after_phase(integrand: Integrand, weight: Exact, direction: Sequence[Exact]) -> int:
    """Of (pi/2) weight - |direction·arg x|."""
    if any(p.base.half_turns is None for p in integrand.powers):  # exact angles are slow, so balls come first
        with working_precision(64):
            rate = arb.pi() / 2 * exact.real_ball(weight) - abs(integrand.log_argument(direction).imag)
        if not rate.contains(0):
            return 1 if rate > 0 else -1
    turns = 2 * integrand.exact_half_turns(direction)
    return min(exact.sign(weight - turns), exact.sign(weight + turns))


def edges(integrand: Integrand) -> Iterator[list[Exact]]:
    """Directions that, with their opposites, include one of least rate: each is normal to L - 1 tables."""
    count, tables = integrand.nvars, directions(integrand)
    walls = [t.row for t, weight in zip(tables, table_weights(integrand, tables)) if exact.sign(weight) > 0]
    axes: list[Sparse] = [{l: ONE} for l in range(count)]
    # If the falling tables do not span the space, axes cut its cones until they have edges.
    spanning = change_basis(walls + axes, count, range(len(walls) + count)).pivots
    walls += [axes[g - len(walls)] for g in spanning if g >= len(walls)]
    for subset in itertools.combinations(walls, count - 1):
        basis = change_basis([*subset, *axes], count, range(2 * count - 1))
        yield [row.get(count - 1, ZERO) for row in basis.inverse]


def decay_sign(integrand: Integrand, clock: Clock) -> int | None:
    """1 if it decays exponentially in all directions, -1 if it grows so in one, else 0; None if unknown."""
    count, tables = integrand.nvars, directions(integrand)
    # The triangle inequality charges each growing table to the axes.
    surplus: list[Exact] = [ZERO] * count
    for table, weight in zip(tables, table_weights(integrand, tables)):
        if len(table.row) == 1 or exact.sign(weight) < 0:
            for l, entry in table.row.items():
                surplus[l] += weight * magnitude(entry)
    axes = ([ONE if k == l else ZERO for k in range(count)] for l in range(count))
    if all(_sign_after_phase(integrand, weight, axis) > 0 for weight, axis in zip(surplus, axes)):
        return 1
    least = 1
    for tried, edge in enumerate(edges(integrand)):
        clock.check()
        least = min(least, rate_sign(integrand, edge))
        if least < 0:
            break
        if tried == _MAX_EXACT_EDGES:
            return None
    return least


def table_rates(integrand: Integrand, tables: Sequence[Direction]) -> np.ndarray:
    """Each table falls like exp(-rate |argument|)."""
    return math.pi / 2 * np.array([exact.to_float(weight) for weight in table_weights(integrand, tables)])


def least_rate(integrand: Integrand, tables: Sequence[Direction], angles: np.ndarray | None = None) -> float:
    """About the least rate over all directions with max |t_l| = 1. Zero also stands for unknown."""
    count = integrand.nvars
    rates, rows = table_rates(integrand, tables), dense([t.row for t in tables], count)
    angles = integrand.rough.logs.imag if angles is None else angles
    on_axis = (rows != 0).sum(axis=1) == 1
    # By the triangle inequality the rate is at least sum surplus_l |t_l|.
    surplus = np.where(on_axis, rates, np.minimum(rates, 0)) @ np.abs(rows) - np.abs(angles)
    if surplus.min() > _AMPLE_RATE or count == 1:
        return float(surplus.min())
    falling = rows[rates > 0] * rates[rates > 0, None]
    if len(falling) < count or np.linalg.matrix_rank(falling) < count:
        flat = np.linalg.svd(np.vstack([falling, np.zeros((count, count))]))[2][-1]
        return min(float(np.abs(rows @ flat) @ rates - abs(flat @ angles)), 0.0)
    if math.comb(len(falling), count - 1) * count**2 <= _MAX_EDGE_WORK:
        subsets = np.array(list(itertools.combinations(range(len(falling)), count - 1)))
        rays = np.linalg.svd(falling[subsets])[2][:, -1]
        rays /= np.abs(rays).max(axis=1, keepdims=True)
        return float((np.abs(rays @ rows.T) @ rates - np.abs(rays @ angles)).min())
    growing = np.vstack([rows[rates < 0] * rates[rates < 0, None], angles])
    weights = balanced_weights(falling, growing, together=True)
    slack = 0 if weights is None else 1 - np.abs(weights).sum(axis=0).max()
    return max(0.0, float(surplus.min()), slack * float(np.linalg.svd(falling, compute_uv=False)[-1]))


def balanced_weights(rows: np.ndarray, forms: np.ndarray, together: bool) -> np.ndarray | None:
    """Weights with weights · rows = forms and the least maximum: by form, or `together` by column sum."""
    size, count = rows.shape
    weights = np.zeros((len(forms), size))
    (needed,) = np.nonzero(forms.any(axis=1))
    if not len(needed):
        return weights
    if size == count:
        return np.linalg.lstsq(rows.T, forms.T, rcond=None)[0].T
    from scipy import optimize, sparse

    # The unknowns are the positive and negative parts of the weights, then the maxima.
    each = sparse.eye(len(needed))
    collect = np.ones((1, len(needed))) if together else each
    maxima = collect.shape[0]
    equal = sparse.kron(each, np.hstack([rows.T, -rows.T]))
    sums = sparse.kron(collect, sparse.hstack([sparse.eye(size)] * 2))
    solution = optimize.linprog(
        np.r_[np.zeros(equal.shape[1]), np.ones(maxima)],
        A_ub=sparse.hstack([sums, sparse.kron(sparse.eye(maxima), -np.ones((size, 1)))]),
        b_ub=np.zeros(sums.shape[0]),
        A_eq=sparse.hstack([equal, sparse.csr_matrix((equal.shape[0], maxima))]),
        b_eq=forms[needed].ravel(),
    )
    if not solution.success:
        return None
    parts = solution.x[:-maxima].reshape(len(needed), 2, size)
    weights[needed] = parts[:, 0] - parts[:, 1]
    return weights
