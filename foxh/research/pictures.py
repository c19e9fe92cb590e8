"""Pictures of a function, its integrand and its admissible region.

Each is a matplotlib `Figure` of its own, which pyplot knows nothing of.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from foxh import contours, exact
from foxh.analysis.integrand import ZERO, Integrand
from foxh.analysis.values import log_terms
from foxh.budget import Budget
from foxh.engine.request import LN10, Request, whole_number
from foxh.errors import AccuracyError, FoxHError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.methods.bent.surfaces import points
from foxh.notation import layouts
from foxh.research import drawing, positions, text
from foxh.research.choices import as_curve
from foxh.research.closeups import panels
from foxh.research.expansions import at_one, nonzero_at, require_function

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_POINTS = 100_000
_POINT_BUDGET = Budget(seconds=2)  # a curve must not wait minutes for each point that is refused
_PLAN_DIGITS = 30  # so that the contour drawn is the one that `explain` names
_GRID = 301
_MAX_POLE_LINES = 40


@isolated
def plot_function(function: FoxH, x: Any, *, log_x: bool = False, log_y: bool = False) -> Figure:
    """H over real values of one argument: x is those values, or one entry for each variable with them as one.

    Points with no value leave gaps. With `log_y` the modulus is drawn.

    >>> figure = plot_function(FoxH.parse("gamma(s)*gamma(t)*gamma(2-s-t)"), [[1, 2, 3], "1/2"])
    >>> figure.axes[0].get_xlabel()
    'x1'
    """
    require_function(function)
    entries = [x] if function.nvars == 1 else layouts.items(x, "x", function.nvars)
    varying = [l for l, entry in enumerate(entries) if layouts.is_sequence(entry)]
    if len(varying) != 1 or not 2 <= len(entries[varying[0]]) <= MAX_POINTS:
        raise ParameterError(f"exactly one argument must vary, over 2 to {MAX_POINTS:,} values")
    (l,), names = varying, text.names("x", function.nvars)
    grid = np.array([exact.to_float(exact.real_number(value, names[l])) for value in entries[l]])
    if log_x and grid.min() <= 0:
        raise ParameterError("a logarithmic axis needs positive arguments")
    fixed = {k: exact.number(entry, names[k]) for k, entry in enumerate(entries) if k != l}
    values = _values(function, fixed, l, grid)
    figure, axes = drawing.single()
    if log_y:
        axes.plot(grid, np.where(values != 0, np.abs(values), np.nan), color=drawing.COLOURS[0])
    else:
        axes.plot(grid, values.real, color=drawing.COLOURS[0], label="real part")
        if np.nan_to_num(values.imag).any():
            axes.plot(grid, values.imag, "--", color=drawing.COLOURS[1], label="imaginary part")
            axes.legend()
    axes.set(xlabel=names[l], ylabel="|H|" if log_y else "H", xscale="log" if log_x else "linear")
    axes.set(xlim=(grid.min(), grid.max()) if np.ptp(grid) else None)
    axes.set_yscale("log" if log_y and np.nan_to_num(values).any() else "linear")
    axes.grid(alpha=0.3)
    notes = [f"{names[k]} = {value}" for k, value in fixed.items()]
    if missing := int((np.isnan(values) | (log_y & (values == 0))).sum()):
        notes.insert(0, f"{text.counted(missing, 'point')} left out: undefined, refused or out of range")
    drawing.title(figure, function, notes)
    return figure


def _values(function: FoxH, fixed: dict[int, Exact], l: int, grid: np.ndarray) -> np.ndarray:
    doubles = {k: exact.to_float(v) if exact.is_real(v) else exact.to_complex(v) for k, v in fixed.items()}
    try:
        values = np.asarray(function(*(doubles.get(k, grid) for k in range(function.nvars))), dtype=complex)
    except (UndefinedError, AccuracyError) as first:
        values = np.array([_value(function, [fixed.get(k, t) for k in range(function.nvars)]) for t in grid])
        if np.isnan(values).all():
            raise first from None
    return np.where(np.isfinite(values), values, complex(math.nan, math.nan))


def _value(function: FoxH, x: list) -> complex:
    try:
        return complex(function.evaluate(x, 6, atol=1e-320, budget=_POINT_BUDGET).value)
    except (UndefinedError, AccuracyError):
        return complex(math.nan)


@isolated
@exact.may_presume
def plot_integrand(
    function: FoxH, x: Any, contour: Any = None, *, variable: int = 0, window: Any = None, sheet: Any = 0
) -> Figure:
    """Poles and contour over the integrand's modulus, in the plane of one variable, counted from 0.

    The others are held where their paths cross the real axis. The contour is by default that of
    method="auto". `window` is (left, right, bottom, top); without it, a large argument gets close-ups of the
    first poles and of the saddle.

    >>> figure = plot_integrand(FoxH.parse("gamma(s)"), 1000)
    >>> [axes.get_title() for axes in figure.axes if axes.get_title()]
    ['the first poles', 'the saddle']
    """
    integrand = nonzero_at(function, x, sheet)
    l = whole_number(variable, "variable", 0, function.nvars - 1)
    notes, paths = [drawing.arguments(integrand)], None
    if contour is not None:
        paths = contours.read(contour, function.nvars)
    else:
        try:
            request = Request.read(function, x, "auto", None, False, sheet, None)
            paths = request.chooser.plan(request.goal(_PLAN_DIGITS)).contour
        except FoxHError as error:
            notes.append(f"no contour: {error}")
    if paths and isinstance(surface := paths[0], contours.Surface):
        centre = points(surface, np.zeros((1, function.nvars)))[0].real.tolist()
        along = isolated(lambda t: surface.function(*(t * (k == l) for k in range(function.nvars)))[l])
        section = contours.Path(along)
        paths = tuple(section if k == l else contours.Line(c) for k, c in enumerate(centre))
    if paths and any(isinstance(path, contours.Path) for k, path in enumerate(paths) if k != l):
        raise ParameterError("only the variable that is drawn can follow a Path")
    crossing: Sequence[Exact] = (
        [getattr(path, "position", ZERO) for path in paths] if paths else positions.any_crossing(integrand)
    )
    plane = _section(integrand, crossing, [l])
    names = integrand.variable_names
    curve = as_curve(plane.part([0]), paths[l]) if paths else None
    figure, (axes, *closeups), overview = panels(plane, curve, names[l], _read_window(window))
    if curve and overview and paths:
        label = "the path" if isinstance(paths[l], contours.Path) else repr(paths[l])
        for panel, drawn in ((axes, overview), *((closeup, curve) for closeup in closeups)):
            drawing.trace(panel, drawn, "white", label)
            if getattr(paths[l], "indented", False):
                drawing.circle_crossed(panel, plane, curve.crossing)
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3,
        facecolor="0.8",
        fontsize="small",
    )
    drawing.title(figure, function, [*notes, *_held(names, crossing, [l])])
    return figure


def _section(integrand: Integrand, point: Sequence[Exact], free: Sequence[int]) -> Integrand:
    for k in reversed(range(integrand.nvars)):
        if k not in free:
            integrand = integrand.substituted(k, point[k])
    return integrand


def _held(names: Sequence[str], point: Sequence[Exact], free: Sequence[int]) -> list[str]:
    pairs = enumerate(zip(names, point))
    return text.abridged(
        [f"{name} = {text.number(exact.to_float(c))}" for k, (name, c) in pairs if k not in free], 3
    )


def _read_window(window: Any) -> tuple[float, ...] | None:
    if window is None:
        return None
    edges = tuple(exact.to_float(exact.real_number(v, "window")) for v in layouts.items(window, "window", 4))
    if not (edges[0] < edges[1] and edges[2] < edges[3] and max(map(abs, edges)) <= contours.MAX_CROSSING):
        raise ParameterError(
            "window must be (left, right, bottom, top), with left < right and bottom < top, within ±1e12"
        )
    return edges


@isolated
@exact.may_presume
def plot_region(
    function: FoxH, x: Any = None, *, variables: Sequence[int] = (0, 1), window: Any = None
) -> Figure:
    """The admissible polygon in two variables, counted from 0, with any others at the region's centre.

    With x, it also shows the integrand's modulus on the real axes, and its saddle.

    >>> plot_region(FoxH.parse("gamma(s)*gamma(t)*gamma(2-s-t)")).axes[0].get_ylabel()
    'c2'
    """
    whole = at_one(function) if x is None else nonzero_at(function, x)
    if function.nvars < 2:
        raise ParameterError(
            "in one variable the admissible region is an interval; draw the integrand instead"
        )
    free = sorted(
        {
            whole_number(l, "variables", 0, function.nvars - 1)
            for l in layouts.items(variables, "variables", 2)
        }
    )
    if len(free) != 2:
        raise ParameterError("the region is drawn in two different variables")
    centre = positions.Region(whole).centre()
    point = positions.any_crossing(whole) if centre is None else positions.rounded(whole, centre)
    region = positions.Region(_section(whole, point, free))
    marks = {}
    if centre is not None:
        marks = {"centre": centre[free], "grid": region.first_on_grid()}
        marks["saddle"] = None if x is None else positions.saddle(region.integrand, centre[free])
    marked = {name: c for name, c in marks.items() if c is not None}
    middle = np.array([exact.to_float(point[l]) for l in free])
    box = _read_window(window) or _region_window(region, centre is None, [middle, *marked.values()])
    figure, axes = drawing.single()
    if centre is not None:
        _fill(axes, region, box, shaded=x is not None)
    seen = (f for f in whole.factors if f.power > 0 and any(f.row[l] for l in free))
    _pole_lines(axes, region, [text.gamma(f, whole.variable_names) for f in seen], box)
    for (name, c), marker in zip(marked.items(), "os*"):
        axes.plot(*c, marker, color="white", mec="black", ms=13 if marker == "*" else 7, label=name, zorder=5)
    names = text.names("c", function.nvars)
    axes.set(xlim=box[:2], ylim=box[2:], xlabel=names[free[0]], ylabel=names[free[1]])
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    notes = ["no straight contour separates the poles"] * (centre is None)
    drawing.title(
        figure, function, notes + [drawing.arguments(whole)] * (x is not None) + _held(names, point, free)
    )
    return figure


def _region_window(region: positions.Region, empty: bool, marks: list[np.ndarray]) -> tuple[float, ...]:
    constants, rows = region.walls
    # The foot of each side, seen from the first point, brings every side into view.
    feet = [marks[0] - (constants[i] + rows[i] @ marks[0]) * rows[i] for i in region.sides]
    seen = np.array(marks + feet).T
    box: list[float] = []
    for values, bounds in zip(seen, np.full((2, 2), np.inf) if empty else region.bounds):
        values = np.r_[values, bounds[np.isfinite(bounds)]]
        margin = 0.3 * np.ptp(values) if np.isfinite(bounds).all() else max(0.5 * np.ptp(values), 1.5)
        box += [values.min() - margin, values.max() + margin]
    return tuple(box)


def _polygon(region: positions.Region, box: Sequence[float]) -> np.ndarray:
    """The box, cut by each side in turn."""
    corners = np.array([[box[0], box[2]], [box[1], box[2]], [box[1], box[3]], [box[0], box[3]]])
    for constant, row in zip(*region.walls):
        kept, gaps = [], constant + corners @ row
        for a, b, here, there in zip(corners, np.roll(corners, -1, axis=0), gaps, np.roll(gaps, -1)):
            kept += [a] * bool(here >= 0) + (
                [a + (b - a) * here / (here - there)] if here * there < 0 else []
            )
        corners = np.reshape(kept, (-1, 2))
    return corners


def _fill(axes: Axes, region: positions.Region, box: Sequence[float], shaded: bool) -> None:
    corners = _polygon(region, box)
    if len(corners) < 3:
        return
    (patch,) = axes.fill(
        *corners.T, facecolor="none" if shaded else "#cfe8f3", label=None if shaded else "admissible"
    )
    if shaded:
        c1, c2 = np.meshgrid(
            *(np.linspace(a, b, _GRID) for a, b in zip(corners.min(axis=0), corners.max(axis=0)))
        )
        sizes = log_terms(region.integrand.rough, [c1 + 0j, c2 + 0j]).real / LN10
        constants, rows = region.walls
        inside = (constants + np.stack([c1, c2], axis=-1) @ rows.T > 0).all(axis=-1)
        if inside.any():
            drawing.shade(axes, c1, c2, sizes, np.percentile(sizes[inside], [0, 90])).set_clip_path(patch)


def _pole_lines(axes: Axes, region: positions.Region, factors: list[str], box: Sequence[float]) -> None:
    """The first poles of each factor in bold, with an arrow to the admissible side; later ones dotted."""
    corners = np.array([[a, b] for a in box[:2] for b in box[2:]])
    scale, middle = np.ptp(corners, axis=0), corners.mean(axis=0)
    for k, (factor, constant, row) in enumerate(zip(factors, *positions.pole_rows(region.integrand.rough))):
        colour = drawing.COLOURS[k % len(drawing.COLOURS)]
        z = constant + corners @ row
        inward = row * scale / np.linalg.norm(row * scale) * scale  # at a right angle on the page
        first = max(math.ceil(-z.max()), 0)
        for n in range(first, min(math.floor(-z.min()) + 1, first + _MAX_POLE_LINES)):
            foot = middle - (constant + n + row @ middle) / (row @ inward) * inward
            label = drawing.shortened(factor, 30) if n == first else None
            style: dict[str, Any] = {"ls": ":", "lw": 1} if n else {"lw": 2}
            axes.axline(tuple(foot), tuple(foot + [-row[1], row[0]]), color=colour, label=label, **style)
            if n == 0:
                drawing.arrow(axes, complex(*foot), complex(*(0.05 * inward)), colour)
