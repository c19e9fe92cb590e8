"""`foxh plot`: the function over a range, its integrand with poles and contour, or its admissible region."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from foxh import exact, research
from foxh.charts.files import PICTURES, output_kind, save_figure
from foxh.cli import arguments
from foxh.engine.request import whole_number
from foxh.errors import ParameterError
from foxh.function import FoxH
from foxh.research.expansions import at_one
from foxh.research.pictures import MAX_POINTS
from foxh.research.text import abridged

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXAMPLES = """
foxh plot "gamma(s)*gamma(1-s)" --x 0.1:10 --log-x --out function.png
foxh plot "gamma(s)" --x 1000 --out integrand.png
foxh plot "gamma(s1)*gamma(s2)*gamma(2-s1-s2)" --x 3 --x 1/2 --plane s2 --out plane.png
foxh plot "gamma(s)*gamma(t)*gamma(2-s-t)" --out region.png
"""
_DPI = 150
_POINTS = 200
# The options that only some kinds of picture take.
_OPTIONS = {
    "function": ("points", "log_x", "log_y"),
    "integrand": ("contour", "path", "plane", "window", "sheet"),
    "region": ("plane", "window"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Write one --x as a range, such as --x 0:10, to draw the function over it."
    arguments.add_function(parser)
    arguments.add_point(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    parser.add_argument(
        "--kind",
        choices=tuple(_OPTIONS),
        help="by default, the function for a range, the integrand for a point, and else the region",
    )
    parser.add_argument("--points", type=int, metavar="N", help=f"in the range (default {_POINTS})")
    parser.add_argument("--log-x", action="store_true", help="space the range logarithmically")
    parser.add_argument("--log-y", action="store_true", help="draw the modulus on a logarithmic axis")
    arguments.add_contour(parser)
    arguments.add_path(parser)
    arguments.add_sheet(parser)
    parser.add_argument(
        "--plane",
        metavar="S[,T]",
        help="by name or number: the variable of the integrand (default 1), or the two of the region (1,2)",
    )
    parser.add_argument("--window", metavar="LEFT:RIGHT,BOTTOM:TOP", help="the part of the plane to show")


def save(figure: Figure, path: Path) -> None:
    save_figure(figure, path, _DPI)


def run(args: argparse.Namespace) -> int:
    output_kind(args.out, PICTURES)
    ranged = any(":" in text for text in args.x or ())
    if ranged != (args.kind == "function") and args.kind:
        raise ParameterError("a range such as --x 0:10 goes with --kind function, and only with that")
    H, x = (
        (arguments.load_function(args), args.x) if ranged else arguments.load_function_and_point(args, False)
    )
    kind = args.kind or ("function" if ranged else "integrand" if x or H.nvars == 1 else "region")
    for name in {name for names in _OPTIONS.values() for name in names} - set(_OPTIONS[kind]):
        if getattr(args, name) not in (None, []) and getattr(args, name) is not False:
            raise ParameterError(f"--{name.replace('_', '-')} does not apply to a picture of the {kind}")
    window = None if args.window is None else args.window.replace(",", ":").split(":")
    if window is not None and len(window) != 4:
        raise ParameterError("--window is LEFT:RIGHT,BOTTOM:TOP, such as -3:3,-2:2")
    if kind == "function":
        if len(x) != H.nvars:
            raise ParameterError(arguments.count_of_arguments(H, x))
        entries = [_range(text, args) if ":" in text else text for text in x]
        figure = research.plot_function(
            H, entries[0] if H.nvars == 1 else entries, log_x=args.log_x, log_y=args.log_y
        )
    elif kind == "region":
        variables = _plane(args.plane, 2, H) if args.plane else (0, 1)
        figure = research.plot_region(H, x, variables=variables, window=window)
    else:
        if not x:
            raise ParameterError(
                "give --x: a point to draw the integrand, or a range such as 0:10 for the function"
            )
        contour = arguments.contour_or_path(args)
        (variable,) = _plane(args.plane or "1", 1, H)
        figure = research.plot_integrand(
            H, x, contour, variable=variable, window=window, sheet=arguments.sheet(args)
        )
    save(figure, args.out)
    print(f"wrote {args.out}")
    return 0


def _range(text: str, args: argparse.Namespace) -> Any:
    if text.count(":") > 1:
        raise ParameterError("a range is LOW:HIGH; give the number of points as --points N")
    ends = [exact.to_float(exact.real_number(end, "an end of the range")) for end in text.split(":", 1)]
    if not (ends[0] < ends[1] and np.isfinite(ends[1] - ends[0])):
        raise ParameterError("a range is LOW:HIGH, with LOW < HIGH, within the range of doubles")
    if args.log_x and ends[0] <= 0:
        raise ParameterError("--log-x needs a range of positive numbers")
    count = whole_number(_POINTS if args.points is None else args.points, "--points", 2, MAX_POINTS)
    return np.geomspace(ends[0], ends[1], count) if args.log_x else np.linspace(ends[0], ends[1], count)


def _plane(text: str, size: int, function: FoxH) -> list[int]:
    """The variables that are named, or numbered from 1."""
    names = at_one(function).variable_names
    places = {key: l for l, name in enumerate(names) for key in (str(l + 1), name)}
    words = text.replace(",", " ").split()
    if len(words) != size or not set(words) <= set(places):
        wanted, known = ("one variable", "two variables")[size - 1], ", ".join(abridged(names, 6))
        raise ParameterError(f"--plane takes {wanted} here, by name ({known}) or from 1 to {len(names)}")
    return [places[word] for word in words]
