"""`foxh explore`: write a page on which the contour can be dragged."""

from __future__ import annotations

import argparse
from pathlib import Path

from foxh.charts.files import output_kind
from foxh.cli import arguments
from foxh.explore import explore_page
from foxh.files.output import write_whole

EXAMPLES = """
foxh explore "gamma(s)*gamma(3/2-s)" --x 3 --out page.html
foxh explore "gamma(s)*gamma(t)*gamma(2-s-t)" --x 3 --x 1/2 --out page.html
"""


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_function(parser)
    arguments.add_point(parser)
    arguments.add_digits(parser, 8)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the .html file to write")
    arguments.add_sheet(parser)
    arguments.add_budget(parser)


def run(args: argparse.Namespace) -> int:
    H, x = arguments.load_function_and_point(args)
    output_kind(args.out, ("html", "htm"))
    page = explore_page(H, x, digits=args.digits, sheet=arguments.sheet(args), budget=arguments.budget(args))
    write_whole(args.out, page.encode())
    print(f"wrote {args.out}; open it in a browser")
    return 0
