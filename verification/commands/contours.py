"""Regenerate the tables and the figures of the page on choosing contours."""

from __future__ import annotations

import argparse
from fractions import Fraction
from pathlib import Path

from foxh import FoxH, research
from foxh.charts.files import save_figure
from foxh.errors import ParameterError
from foxh.research.rivals import Rival
from foxh.research.text import duration
from verification.crosscheck.forms import AlphaMuForms

_DIGITS, _COUPLED_DIGITS = 10, 8
_CONTOURS = ("centre", "grid", "saddle", "loop", "parabola", "steepest")
_COUPLED_CONTOURS = ("saddle", "loop", "bent", "steepest")
_RULES = ("trapezoid", "gauss-legendre", "tanh-sinh")
_APPELL = "gamma(s)*gamma(t)*gamma(1-s)*gamma(1-t)*gamma(3/2-s-t)/gamma(3-s-t)"
_CONTINUED = "gamma(s-7/3)*gamma(s+1/2)*gamma(3/4-s)*gamma(1/5-s)"


def _lauricella(count: int) -> FoxH:
    names = [f"s{l}" for l in range(1, count + 1)]
    own, total = "*".join(f"gamma({s})*gamma(3/2-{s})" for s in names), "-".join(names)
    return FoxH.parse(f"{own}*gamma({count}-{total})/gamma({count}+3/2-{total})")


_CASES = {
    "exp(-x), x = 30": (FoxH.parse("gamma(s)"), 30),
    "Bessel K, x = 1e-12": (FoxH.parse("gamma(s)^2"), "1e-12"),
    "Mittag-Leffler, x = 3": (FoxH.parse("gamma(s)*gamma(1-s)/gamma(1-0.37*s)"), 3),
    "Bessel J, x = 100": (FoxH.parse("gamma(s+1/6)/gamma(7/6-s)"), 100),
    "continued, x = 1/3": (FoxH.parse(_CONTINUED), "1/3"),
    "Appell F1, x = (30, 1/5)": (FoxH.parse(_APPELL), [30, "1/5"]),
    "Lauricella FD, 20 variables": (_lauricella(20), [Fraction(l, 2) for l in range(1, 21)]),
}
_F2 = "gamma(s)*gamma(1/3-s)*gamma(t)*gamma(3/4-t)*gamma(5/4-s-t)/(gamma(6/5-s)*gamma(7/5-t))"
_SCALED = "gamma(s)*gamma(1/3-s)*gamma(t)*gamma(3/4-t)*gamma(5/4-s/sqrt(2)-t)/gamma(3-s/sqrt(2)-t)"
_SUNRISE = "*".join(f"gamma({s})*gamma(1/6+{s})" for s in "stu") + "*gamma(2/3-s-t-u)/gamma(1/2+s+t+u)"
_HEXAGON = "gamma(s)^2*gamma(t)^2*gamma(u)^2*gamma(1-s-t)*gamma(1-t-u)*gamma(1-s-u)"


def _paper(alpha: Fraction, double: bool) -> tuple[FoxH, list]:
    forms = AlphaMuForms(alpha, mu=Fraction(3), omega=Fraction(2), pulses=4, threshold=Fraction(3))
    form = forms.double_dagger() if double else forms.dagger()
    return form.function, list(form.x)


_COUPLED = {
    "Appell F1, x = (30, 1/5)": (FoxH.parse(_APPELL), [30, "1/5"]),
    "Appell F2 on its cut": (FoxH.parse(_F2), ["-7/10", "-3/5"]),
    "F1 with a scale 1/√2, on its cut": (FoxH.parse(_SCALED), [-3, "-1/2"]),
    "triangle, one timelike leg": (FoxH.parse("gamma(s)^2*gamma(t)^2*gamma(1-s-t)^2"), ["-1/2", "2/3"]),
    "hexagon, Euclidean": (FoxH.parse(_HEXAGON), ["1/2", "1/3", "1/4"]),
    "sunrise above threshold": (FoxH.parse(_SUNRISE), ["-1/64", "-1/16", "-1/4"]),
    "sunrise between pseudo-thresholds": (FoxH.parse(_SUNRISE), ["-1/16", "-1/4", -1]),
    "H†, α = 3/2": _paper(Fraction(3, 2), False),
    "H†, α = 3/4": _paper(Fraction(3, 4), False),
    "H‡, α = 3/4": _paper(Fraction(3, 4), True),
}
_DRAWN = {"exp(-x), x = 30": "exp", "Bessel J, x = 100": "bessel"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("docs/images"),
        help="the folder for the figures (default docs/images)",
    )
    parser.add_argument(
        "--coupled", action="store_true", help="print the tables of coupled contours and methods instead"
    )


def _nodes(comparison: research.Comparison, contour: str, rule: str) -> str:
    run = comparison.run(contour, rule)
    place = run.reaching(comparison.digits)
    return "fails" if place is None else str(run.nodes[place])


def _cell(comparison: research.Comparison, contour: str, rule: str) -> str:
    if (contour, rule) not in {(run.contour, run.rule) for run in comparison.runs}:
        return "-"
    return f"{_nodes(comparison, contour, rule)} ({comparison.run(contour, rule).lost:.1f})"


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _head(*titles: str) -> None:
    print()
    _row(*titles)
    print("|---" * len(titles) + "|")


def _products(out: Path) -> None:
    found = {
        name: research.compare_contours(*case, digits=_DIGITS, only=_CONTOURS)
        for name, case in _CASES.items()
    }
    _head("function", *_CONTOURS, "best")
    for name, comparison in found.items():
        rule = comparison.runs[0].rule
        searched = comparison.function.nvars == 1 and name != "continued, x = 1/3"
        best = str(research.best_contour(*_CASES[name], digits=_DIGITS).nodes) if searched else "-"
        _row(name, *(_cell(comparison, contour, rule) for contour in _CONTOURS), best)
    _head("function", "contour", *_RULES)
    for name, comparison in found.items():
        reached = [r for r in comparison.runs if r.rule == _RULES[0] and r.reaching(_DIGITS) is not None]
        if reached:
            best = min(reached, key=lambda r: int(_nodes(comparison, r.contour, r.rule))).contour
            _row(name, best, *(_nodes(comparison, best, rule) for rule in _RULES))
    figures = {stem: research.plot_comparison(found[name]) for name, stem in _DRAWN.items()}
    figures["integrand"] = research.plot_integrand(FoxH.parse(_CONTINUED), "1/3")
    figures["large"] = research.plot_integrand(FoxH.parse("gamma(s)^2"), 10**8)
    figures["region"] = research.plot_region(FoxH.parse(_APPELL), [30, "1/5"])
    print()
    for stem, figure in figures.items():
        save_figure(figure, path := out / f"contours-{stem}.png", dpi=90)
        print(f"wrote {path}")


def _coupled() -> None:
    found = {}
    _head("function", *_COUPLED_CONTOURS)
    for name, (function, x) in _COUPLED.items():
        only = [c for c in (*_COUPLED_CONTOURS, "methods") if c != "steepest" or function.nvars == 2]
        found[name] = research.compare_contours(function, x, digits=_COUPLED_DIGITS, rules="cones", only=only)
        _row(name, *(_cell(found[name], contour, "cones") for contour in _COUPLED_CONTOURS))
    _head("function", "auto", "quickest method", "next")
    for name, comparison in found.items():
        *alone, auto = comparison.methods
        ranked = sorted((rival for rival in alone if rival.seconds), key=lambda rival: rival.seconds or 0)
        _row(name, _timed(auto).removeprefix("auto, "), *[*map(_timed, ranked), "-", "-"][:2])


def _timed(rival: Rival) -> str:
    return f"{rival.name}, {duration(rival.seconds)}" if rival.seconds else "fails"


def run(args: argparse.Namespace) -> int:
    if not args.coupled:
        if not args.out.is_dir():
            raise ParameterError(f"there is no folder {args.out}; name one with --out")
        _products(args.out)
    else:
        _coupled()
    return 0
