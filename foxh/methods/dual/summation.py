"""The trapezoid sum of a dual integral, in Arb: node by node, or as a product of matrices."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

from foxh.analysis.integrand import Integrand
from foxh.analysis.magnitudes import log_sum
from foxh.bounds.mellin import GammaProduct
from foxh.budget import Clock
from foxh.lattice.limbs import Scaled, limbs_for
from foxh.lattice.pruning import negligible
from foxh.methods.dense import constant_factor
from foxh.methods.dual.factors import Factor, factors
from foxh.methods.dual.nodes import ROUNDING, Boxes
from foxh.methods.dual.transform import Rule, Transform
from foxh.methods.plan import Plan
from foxh.numbers.balls import LN2, Ball, working_precision
from foxh.numbers.error_terms import Errors, Proven, add_errors

_FINAL_WIDTH = 4  # of a box; from there on the computed functions bound the terms better than their envelopes
_MATRIX_BOX, _MATRIX_BLOCK = 16, 64  # nodes along an axis: of what is dropped, and of what is multiplied
_MATRIX_GUARD_BITS = 12
_SCALING_LOSS = LN2 / 2  # on average, since the bound on a factor is rounded up to a power of two
_CHUNK = 4096  # nodes that are multiplied out together


@dataclass(frozen=True, kw_only=True, eq=False)
class DualPlan(Plan):
    integrand: Integrand  # for the factors without variables
    products: Sequence[GammaProduct]  # of the variables, and then of the couplings
    rules: Sequence[Rule]
    boxes: Boxes
    errors: Errors  # of the steps and of the outer box, without the constant factor
    count: float  # of the nodes, roughly
    log_allowed: float  # for each kind of error
    guard: int  # bits, beyond those that the depth of a transform needs
    limbs: int  # of the fixed-point numbers
    is_real: bool  # whether every term is
    doubled: bool  # whether the complex conjugate is added
    method: str = "quadrature"

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        terms = self.boxes.terms
        boxes = self.boxes.refined(clock, _MATRIX_BOX if terms.is_triangle else _FINAL_WIDTH)
        total = acb(0)
        if len(boxes):
            transforms = []
            for product, envelope, rule in zip(self.products, terms.envelopes, self.rules):
                with working_precision(self.guard + int(rule.depth / LN2)):
                    transforms.append(Transform(product, envelope, rule, clock))
            found = factors(boxes, transforms, self.limbs, clock)
            if terms.is_triangle:
                total = _by_matrices(found, boxes, self.log_allowed, self.is_real, self.limbs, clock)
            else:
                total = _by_nodes(found, boxes.nodes(), self.log_allowed, self.limbs, clock)
        errors = *self.errors, Proven("dual dropped boxes", arb(boxes.log_share).exp() * boxes.halvings)
        constant = constant_factor(self.integrand) * (1 + self.doubled)
        value = (total.real if self.is_real else total) * constant
        return value.real if self.doubled else value, tuple(term.times(constant) for term in errors)

    def describe(self) -> str:
        return (
            f"the dual integral of dimension {len(self.boxes.widths)} for {self.integrand.nvars} variables, "
            f"on about {self.count:.2g} nodes at {self.bits} bits"
        )


def _products(found: Sequence[Factor], nodes: np.ndarray, depth: float, count: int, clock: Clock) -> Scaled:
    """Each to about exp(-depth) times its bound, with at most `count` limbs."""
    count, error = min(limbs_for(depth + len(found) * _SCALING_LOSS), count), math.exp(-max(depth, 0))
    values = found[0].values(nodes, count, error)
    for factor in found[1:]:
        clock.check()
        values = values.times(factor.values(nodes, count, error))
    return values


def _by_nodes(
    found: Sequence[Factor], nodes: np.ndarray, log_allowed: float, count: int, clock: Clock
) -> acb:
    sizes = np.zeros(nodes.shape[1])
    for start, factor in itertools.product(range(0, len(sizes), 4 * _CHUNK), found):
        clock.check()
        logs = factor.log_bounds(nodes[:, start : start + 4 * _CHUNK])
        sizes[start : start + 4 * _CHUNK] += logs + ROUNDING * (1 + np.abs(logs))
    (kept,) = np.nonzero(~negligible(sizes, log_allowed))
    kept = kept[np.argsort(-sizes[kept])]  # terms of one size need the same precision
    share = log_allowed - math.log(len(found) * (len(kept) + 1))
    total = add_errors(acb(0), [Proven("dual dropped nodes", arb(log_allowed).exp())])
    for start in range(0, len(kept), _CHUNK):
        chosen = kept[start : start + _CHUNK]
        total += _products(found, nodes[:, chosen], sizes[chosen[0]] - share, count, clock).total()
    return total


def _by_matrices(
    found: Sequence[Factor], boxes: Boxes, log_allowed: float, is_real: bool, count: int, clock: Clock
) -> acb:
    """The sum of A[i, j] B[i, k] C[k, j], where no factor depends on all three indices."""
    depths = boxes.log_bounds - log_allowed + math.log(len(boxes) * len(found))
    waiting, matrices = list(found), []
    for pair in ([0, 1], [0, 2], [2, 1]):
        chosen = [factor for factor in waiting if factor.axes <= set(pair)]
        waiting = [factor for factor in waiting if factor not in chosen]
        matrices.append(_matrix(chosen, pair, boxes, depths, count, clock))
    a, b, c = matrices
    corners = boxes.corners - boxes.corners.min(axis=1, keepdims=True)
    kind: Callable = arb_mat if is_real else acb_mat
    blocks, block_of = np.unique(corners[:2] // _MATRIX_BLOCK, axis=1, return_inverse=True)
    total = acb(0)
    for n in range(blocks.shape[1]):
        clock.check()
        inside = block_of.ravel() == n
        ends = zip(corners[:, inside].min(axis=1), corners[:, inside].max(axis=1) + boxes.widths)
        i, j, k = (slice(*pair) for pair in ends)
        bits = int(max(float(log_sum(depths[inside])), 0) / LN2) + _MATRIX_GUARD_BITS
        with working_precision(min(bits, ctx.prec)):
            inner = (kind(b[i, k].tolist()) * kind(c[k, j].tolist())).entries()
        total += (kind([a[i, j].ravel().tolist()]) * kind(len(inner), 1, inner))[0, 0]
    return total


def _matrix(
    found: Sequence[Factor], pair: list[int], boxes: Boxes, depths: np.ndarray, count: int, clock: Clock
) -> np.ndarray:
    """The product of the factors over two axes, and zero where no box lies above."""
    origin, widths = boxes.corners.min(axis=1), boxes.widths[pair]
    cells = (boxes.corners - origin[:, None])[pair] // widths[:, None]
    deepest = np.full(cells.max(axis=1) + 1, -np.inf)
    np.maximum.at(deepest, tuple(cells), depths)
    deepest = deepest.repeat(widths[0], axis=0).repeat(widths[1], axis=1)
    matrix, places = np.full(deepest.shape, arb(0), dtype=object), np.array(np.nonzero(deepest > -np.inf))
    for start in range(0, places.shape[1], _CHUNK):
        chosen = places[:, start : start + _CHUNK]
        nodes = np.repeat(origin[:, None], chosen.shape[1], axis=1)
        nodes[pair] += chosen
        depth = deepest[tuple(chosen)].max()
        matrix[tuple(chosen)] = _products(found, nodes, depth, count, clock).balls() if found else arb(1)
    return matrix
