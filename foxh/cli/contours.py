"""`foxh contours`: compare contours and quadrature rules."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

from foxh import research
from foxh.charts.files import PICTURES, output_kind
from foxh.cli import arguments
from foxh.cli.plot import save
from foxh.contours import from_formulas
from foxh.errors import AccuracyError, ParameterError
from foxh.files.output import write_whole
from foxh.research.bench import RULES
from foxh.research.choices import STANDARD
from foxh.research.comparison import METHODS
from foxh.text.syntax import excerpt

EXAMPLES = """
foxh contours "gamma(s)" --x 30 --best
foxh contours "gamma(s)" --x 30 --path "28 + I*t - t^2/100" --figure exp.png
foxh contours "gamma(s)*gamma(t)*gamma(2-s-t)" --x -3 --x 1/2 --digits 8
foxh contours "gamma(s)*gamma(t)*gamma(2-s-t)" --x 1/8 --x 1/8 --path "1/2+I*t1-t1^2/9" --path "1/2+I*t2"
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Your own contours are compared with the standard ones; --contour and --path may be repeated."
    )
    arguments.add_function(parser)
    arguments.add_point(parser)
    arguments.add_digits(parser, 10)
    arguments.add_contour(parser)
    arguments.add_path(parser)
    parser.add_argument(
        "--only",
        action="append",
        choices=(*STANDARD, METHODS),
        help="only this standard contour, or the table of the evaluator's methods; may be repeated",
    )
    parser.add_argument(
        "--best", action="store_true", help="also search for the contour with the fewest nodes"
    )
    parser.add_argument("--rule", action="append", choices=RULES, help="only this rule; may be repeated")
    parser.add_argument("--nodes", metavar="N,N,...", help="the numbers of nodes to try, in each variable")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write every measurement to this file")
    parser.add_argument("--figure", type=Path, metavar="FILE", help="draw them in a .png, .svg or .pdf file")
    arguments.add_sheet(parser)
    arguments.add_budget(parser)


def run(args: argparse.Namespace) -> int:
    H, x = arguments.load_function_and_point(args)
    if H.nvars == 1 and args.only == [METHODS] and not (args.contour or args.path):
        raise ParameterError("the table of methods is for several variables; in one, see foxh explain")
    if args.csv:
        output_kind(args.csv, ("csv", "txt"))
    if args.figure:
        output_kind(args.figure, PICTURES)
    comparison = research.compare_contours(
        H,
        x,
        _own_contours(args, H.nvars),
        digits=args.digits,
        rules=args.rule,
        nodes=None if args.nodes is None else _counts(args.nodes),
        sheet=arguments.sheet(args),
        budget=arguments.budget(args),
        only=args.only,
    )
    print(comparison, flush=True)
    if not (comparison.runs or any(rival.seconds is not None for rival in comparison.methods)):
        raise AccuracyError("no contour could be measured")
    if args.best:
        options = {"digits": args.digits, "sheet": arguments.sheet(args), "budget": arguments.budget(args)}
        print("", research.best_contour(H, x, rule=args.rule and args.rule[0], **options), sep="\n")
    if args.csv:
        write_whole(args.csv, comparison.csv().encode())
    if args.figure:
        save(research.plot_comparison(comparison), args.figure)
    return 0


def _own_contours(args: argparse.Namespace, count: int) -> dict[str, Any]:
    paths = arguments.contour(args) or []
    for given in (paths, args.path):
        if len(given) % count:
            raise ParameterError(
                f"each contour needs {count} paths, one for each variable, and there are {len(given)}"
            )
    found: list[Any] = [paths[k : k + count] for k in range(0, len(paths), count)]
    found += [from_formulas(args.path[k : k + count]) for k in range(0, len(args.path), count)]
    return {"yours" + f" {k}" * (len(found) > 1): contour for k, contour in enumerate(found, 1)}


def _counts(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise ParameterError(f"--nodes takes whole numbers such as 16,32,64, not {excerpt(text)}")
    return list(map(int, words))
