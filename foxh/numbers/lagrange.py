"""Interpolation at whole numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import fmpz, fmpz_poly


def lagrange_basis(nodes: Sequence[int]) -> Iterator[tuple[fmpz_poly, fmpz]]:
    """For each node j, the product of t - k over the other nodes k, and its value at j."""
    whole = math.prod(fmpz_poly([-j, 1]) for j in nodes)
    for j in nodes:
        part = whole // fmpz_poly([-j, 1])
        yield part, part(j)
