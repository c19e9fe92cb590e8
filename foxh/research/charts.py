"""The figure of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from foxh.errors import ParameterError
from foxh.isolation import isolated
from foxh.research import drawing
from foxh.research.choices import STANDARD
from foxh.research.comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WORST = 1e3  # larger errors are off the scale, and are marked in a grey band above it
_BAND = 0.12  # of the height of the scale
_BELOW_GOAL = 4  # decades that the axis shows
_STYLES = ("-", "--", ":", "-.")


@isolated
def plot_comparison(comparison: Comparison) -> Figure:
    """Error against nodes for each rule; below, the digits lost, error against time, and the paths.

    >>> from foxh import FoxH, research
    >>> found = research.compare_contours(FoxH.parse("gamma(s)"), 3, only="saddle", rules="trapezoid")
    >>> plot_comparison(found).axes[0].get_title()
    'trapezoid'
    """
    if not isinstance(comparison, Comparison):
        raise ParameterError("plot_comparison takes what compare_contours returns")
    if not comparison.runs:
        raise ParameterError("there is nothing to draw: every contour was skipped")
    # The standard contours keep their colours from figure to figure.
    order = list(dict.fromkeys([*STANDARD, *comparison.contours]))
    colours = {name: drawing.COLOURS[k % len(drawing.COLOURS)] for k, name in enumerate(order)}
    rules = list(dict.fromkeys(run.rule for run in comparison.runs))
    one = comparison.function.nvars == 1
    figure = drawing.blank(11, 7.2)
    upper, lower = np.ravel(np.array(figure.subfigures(2)))
    for axes, rule in zip(upper.subplots(1, len(rules), sharex=True, sharey=True, squeeze=False)[0], rules):
        _errors(axes, comparison, rule, "nodes", colours)
        axes.set(title=rule, xlabel="nodes" if one else "nodes in each variable")
        axes.label_outer()
    panels = lower.subplots(1, 2 + one, width_ratios=[0.7, 1, 1.35][: 2 + one])
    _losses(panels[0], comparison, colours)
    _errors(panels[1], comparison, rules[0], "seconds", colours)
    panels[1].set(title=rules[0], xlabel="processor time, s")
    if one:
        curves = {choice.name: choice.curves[0] for choice in comparison._choices}
        drawing.plane(panels[2], comparison._integrand, list(curves.values()), "s", None, "Greys")
        for k, (name, curve) in enumerate(curves.items()):
            drawing.trace(panels[2], curve, colours[name], name, _STYLES[k % 3])
    _legend(figure, comparison, colours)
    drawing.title(figure, comparison.function, [drawing.arguments(comparison._integrand)])
    return figure


def _errors(axes: Axes, comparison: Comparison, rule: str, against: str, colours: dict[str, str]) -> None:
    from matplotlib.ticker import LogFormatter, NullFormatter

    floor = 10.0 ** -(comparison.digits + _BELOW_GOAL)
    top = _WORST * (_WORST / floor) ** _BAND
    runs = [run for run in comparison.runs if run.rule == rule]
    for k, run in enumerate(runs):
        x, errors = np.array(getattr(run, against)), np.clip(run.errors, floor, _WORST)
        style: dict[str, Any] = {"color": colours[run.contour], "ms": 3.5}
        line = _STYLES[k % 3] if against == "nodes" else ""  # times jitter, so they are not joined
        axes.plot(x, np.where(errors < _WORST, errors, np.nan), "o" + line, **style)
        row = _WORST * (top / _WORST) ** ((k + 1) / (len(runs) + 1))
        axes.plot(x, np.where(errors < _WORST, np.nan, row), "^", mfc="none", **style)
    axes.axhspan(_WORST, top, color="0.92", zorder=0)
    axes.axhline(10.0**-comparison.digits, color="0.4", lw=0.8)
    axes.set(xscale="log", yscale="log", ylim=(floor / 3, top), ylabel="true relative error")
    if against == "nodes":
        axes.xaxis.set_major_formatter(LogFormatter())
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.2, 0.4)))
    else:
        low, high = np.log10(axes.get_xlim())
        axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)


def _losses(axes: Axes, comparison: Comparison, colours: dict[str, str]) -> None:
    lost = {run.contour: run.lost for run in comparison.runs}
    bars = axes.barh(range(len(lost)), list(lost.values()), color=[colours[name] for name in lost])
    axes.set_yticks(range(len(lost)), [drawing.shortened(name, 16) for name in lost], parse_math=False)
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set(xlabel="digits lost to cancellation", xlim=(0, max(1, 1.35 * max(lost.values()))))
    axes.invert_yaxis()


def _legend(figure: Figure, comparison: Comparison, colours: dict[str, str]) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], color=colours[name], lw=2) for name in comparison.contours]
    labels = [drawing.shortened(f"{choice.name}: {choice}", 52) for choice in comparison._choices]
    if any(error >= _WORST for run in comparison.runs for error in run.errors):
        handles.append(Line2D([], [], color="0.3", marker="^", mfc="none", ls=""))
        labels.append(f"error above {_WORST:g}")
    legend = figure.legend(
        handles, labels, loc="outside lower center", ncols=3, fontsize="small", frameon=False
    )
    for entry in legend.get_texts():
        entry.set_parse_math(False)
