"""Drop-ins for the script of Alhennawi and others, which takes params = (z, mn, pq, c, d, a, b)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from foxh import exact
from foxh.analysis.integrand import Rough
from foxh.engine.request import integrand_at
from foxh.errors import ParameterError, UndefinedError
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.notation import layouts
from foxh.numbers import binary

_DOUBLE_DIGITS = 18
_AMPLE_DISTANCE = 0.5  # from the poles; a contour is not moved out to gain more


def compMultiFoxH(params: Any, nsubdivisions: Any = None, boundaryTol: Any = None) -> complex:
    """The multivariate H-function, to double precision.

    The other two arguments tuned the original's quadrature, and are ignored.

    >>> compMultiFoxH(([2], [(0, 0), (1, 0)], [(0, 0), (0, 1)], [], [], [[]], [[(0, 1)]]))  # exp(-2)
    (0.1353352832366127+0j)
    """
    function, z = _read(params)
    underflow = exact.number(math.ulp(0.0)) / 2
    value = function.evaluate(z, _DOUBLE_DIGITS, atol=underflow).value
    return complex(binary.double(value.real), binary.double(value.imag))


@isolated
@exact.may_presume
def compMultiFoxHIntegrand(y: Any, params: Any) -> np.ndarray:
    """The integrand at s = c + i y for each row of `y`, scaled so that its integral over y is the function.

    The real point c depends on the parameters only, and its straight contour separates the poles.

    >>> params = ([2], [(0, 0), (1, 0)], [(0, 0), (0, 1)], [], [], [[]], [[(0, 1)]])  # exp(-2)
    >>> y = np.arange(-200, 201)[:, None] / 10
    >>> print(f"{compMultiFoxHIntegrand(y, params).sum().real / 10:.10f}")
    0.1353352832
    """
    function, z = _read(params)
    try:
        heights = np.asarray(y, dtype=complex)
    except (TypeError, ValueError):
        raise ParameterError("y must be a matrix of numbers") from None
    if heights.ndim != 2 or heights.shape[1] != function.nvars:
        raise ParameterError(f"y needs one row for each point, and {function.nvars} columns")
    integrand = integrand_at(function, z)
    if not all(power.base.value for power in integrand.powers):
        raise ParameterError("the integrand has no value where an argument is 0")
    rough = integrand.rough
    s = _separating_point(rough) + 1j * heights
    arguments = rough.constants + s @ rough.rows.T
    at_pole = (arguments.real <= 0) & (arguments == arguments.real.round())  # of a denominator
    logs = special.loggamma(np.where(at_pole, 1, arguments)) @ rough.powers - s @ rough.logs
    return np.where(at_pole.any(axis=1), 0, np.exp(logs - function.nvars * math.log(2 * math.pi)))


def _read(params: Any) -> tuple[FoxH, Any]:
    z, mn, pq, c, d, a, b = layouts.items(params, "params", 7)

    def filled(rows: Any, name: str) -> list[Any]:
        """The original never reads a list of order 0, so callers put [()] or None there."""
        listed = [] if rows is None else layouts.items(rows, name)
        return [row for row in listed if not layouts.is_sequence(row) or len(row)]

    a, b = ([filled(rows, name) for rows in layouts.items(side, name)] for side, name in ((a, "a"), (b, "b")))
    return FoxH.srivastava_panda(mn, pq, filled(c, "c"), filled(d, "d"), a, b), z


def _separating_point(rough: Rough) -> np.ndarray:
    """The centre of a largest ball, up to the ample radius, in which all numerator arguments are positive."""
    from scipy.optimize import linprog

    above = (rough.powers > 0) & rough.rows.any(axis=1)
    rows, count = rough.rows[above], rough.rows.shape[1]
    solution = linprog(
        np.r_[np.zeros(count), -1],
        A_ub=np.c_[-rows, np.linalg.norm(rows, axis=1)],
        b_ub=rough.constants[above].real,
        bounds=[(None, None)] * count + [(None, _AMPLE_DISTANCE)],
    )
    if not (solution.success and solution.x[-1] > 0):
        raise UndefinedError("no straight contour separates the poles; compMultiFoxH still gives the value")
    return solution.x[:-1]
