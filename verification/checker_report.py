"""What the checker found: the error at each point, as text and as a picture."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from foxh.charts.files import save_figure
from foxh.files.decoding import PathLike
from foxh.isolation import isolated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_PANELS = 4
_LOG_SPAN = 100  # inputs that range over a larger factor get a logarithmic axis
_PLOT_RANGE = (1e-2, 1e20)  # in ULP: below it all is well, and above it no digit is left


@dataclass(frozen=True)
class Measurement:
    """One point. Where there is a `fault`, such as an exception or no reference, the errors are infinite.

    >>> from verification.checker import check
    >>> point = check(lambda x: 0.5, "gamma(s)", [1]).worst  # against exp(-1)
    >>> point.place, round(point.relative, 2), point.passed
    ('x=1.0', 0.36, False)
    """

    inputs: dict[str, float | complex]
    value: Any = None
    reference: str = ""
    relative: float = math.inf
    ulps: float = math.inf
    passed: bool = False
    fault: str = ""

    @property
    def place(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.inputs.items())

    def __str__(self) -> str:
        if self.fault:
            return f"{self.place}: {self.fault}"
        errors = f"{self.ulps:.3g} ULP, relative {self.relative:.2g}"
        return f"{self.place}: got {self.value}, want {self.reference} ({errors})"


@dataclass(frozen=True, repr=False)
class Report:
    """True if every point passed. `recomputed` counts the rows of a stored table that could not be used.

    >>> from verification.checker import check
    >>> report = check(lambda x: 1 - x, "gamma(s)", [1e-20, 1])  # against exp(-x)
    >>> bool(report), [point.place for point in report.failures]
    (False, ['x=1.0'])
    """

    name: str
    points: list[Measurement]
    tolerance: str
    allowed_ulps: float | None
    recomputed: int = 0

    @property
    def failures(self) -> list[Measurement]:
        return [point for point in self.points if not point.passed]

    @property
    def worst(self) -> Measurement:
        return max(self.points, key=lambda point: (not point.passed, point.ulps))

    @property
    def median_ulps(self) -> float:
        return statistics.median(point.ulps for point in self.points)

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        return f"{self.name}: {len(self.failures):,} of {len(self.points):,} points fail {self.tolerance}"

    def __str__(self) -> str:
        worst = self.worst
        lines = [
            repr(self),
            f"median {self.median_ulps:.3g} ULP; worst {worst.ulps:.3g} ULP, relative {worst.relative:.2g}, "
            f"at {worst.place}",
        ]
        if self.recomputed:
            lines.append(
                f"{self.recomputed:,} rows were recomputed: their inputs were rounded, or digits too few"
            )
        return "\n".join(lines + [f"  {point}" for point in self.failures])

    @isolated
    def plot(self, path: PathLike | None = None) -> Figure:
        """The error against each input that varies; saved if there is a path."""
        from matplotlib.figure import Figure

        names = list(self.points[0].inputs)
        names = [name for name in names if len({p.inputs[name] for p in self.points}) > 1] or names[:1]
        names = names[:_MAX_PANELS]
        figure = Figure(figsize=(3.5 + 3 * len(names), 3.6), layout="constrained")
        panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
        for panel, name in zip(panels, names):
            self._draw(panel, name)
        panels[0].set(yscale="log", ylabel="error, ULP")
        figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
        )
        figure.suptitle(repr(self), parse_math=False)
        if path is not None:
            save_figure(figure, path, dpi=110)
        return figure

    def _draw(self, panel: Any, name: str) -> None:
        inputs: list[Any] = [point.inputs[name] for point in self.points]
        is_complex = any(isinstance(value, complex) for value in inputs)
        places = [abs(value) for value in inputs] if is_complex else inputs
        low, high = _PLOT_RANGE
        top = 3 * min(high, max([1.0, *(point.ulps for point in self.points if point.ulps < math.inf)]))
        groups: dict[tuple[str, str, str], list[tuple[float, float]]] = {}
        for place, point in zip(places, self.points):
            if point.ulps == math.inf and not point.passed:
                style, height = ("no finite answer", "x", "black"), top
            else:
                style = ("passes", ".", "tab:blue") if point.passed else ("fails", "+", "tab:red")
                height = min(max(point.ulps, low), high)
            groups.setdefault(style, []).append((place, height))
        for (label, marker, colour), marks in sorted(groups.items(), reverse=True):
            panel.plot(*zip(*marks), marker, color=colour, markersize=4, label=label)
        if self.allowed_ulps:
            panel.axhline(self.allowed_ulps, color="grey", linestyle="--", linewidth=1, label="tolerance")
        if min(places) > 0 and max(places) > _LOG_SPAN * min(places):
            panel.set_xscale("log")
        panel.set_xlabel(f"|{name}|" if is_complex else name)
        panel.grid(alpha=0.3)
