"""Disjoint enclosures of the roots of a polynomial that has no multiple one."""

from __future__ import annotations

import itertools
import math

from flint import acb, acb_poly, arb, ctx

from foxh.budget import Clock


def isolate(p: acb_poly, bits: int, clock: Clock) -> list[acb] | None:
    """Each to 2^-bits. None if the working precision is too low for that."""
    tolerance = arb((1, -bits))
    try:
        return list(p.roots(tol=tolerance, maxprec=ctx.prec))
    except ValueError:
        return _cluster(p * (1 / p[p.degree()]), tolerance, clock)


def _cluster(p: acb_poly, tolerance: arb, clock: Clock) -> list[acb] | None:
    """Near a cluster Weierstrass's iteration gains under a bit a step, and FLINT gives up too soon.

    With W_i = p(z_i) / prod_(j != i) (z_i - z_j), the monic p is the characteristic polynomial of the matrix
    diag(z) - W (1 ... 1). By Gershgorin's theorem, each disc of radius n |W_i| round z_i holds one root if
    the discs are disjoint.
    """
    n = p.degree()
    points = [(p.root_bound() * acb("0.4", "0.9") ** k).mid() for k in range(n)]
    for _ in range(n * ctx.prec):
        clock.check()
        moves = [p(z) / math.prod(z - other for other in points if other is not z) for z in points]
        if not all(move.is_finite() for move in moves):
            return None
        if all(n * abs(move) < tolerance for move in moves):
            radii = (arb(0, (n * abs(move)).upper()) for move in moves)
            boxes = [z + acb(r, r) for z, r in zip(points, radii)]
            if not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2)):
                return boxes
        if all(move.contains(0) for move in moves):
            return None
        points = [(z - move).mid() for z, move in zip(points, moves)]
    return None
