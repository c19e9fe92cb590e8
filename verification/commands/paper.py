"""Recompute the paper's figures and tables, and write them as one HTML page."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from foxh.errors import ParameterError
from foxh.files.output import write_whole
from verification.oracles.simulation import TRIALS

_MIN_TRIALS, _MAX_TRIALS = 100, 10**8  # Fewer show nothing; the most take about an hour.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("paper.html"), help="the page (default paper.html)")
    parser.add_argument("--trials", type=int, default=TRIALS, help=f"for each curve (default {TRIALS})")
    parser.add_argument("--seed", type=int, default=0, help="of the simulation (default 0)")


def run(args: argparse.Namespace) -> int:
    if not _MIN_TRIALS <= args.trials <= _MAX_TRIALS:
        raise ParameterError(f"--trials must be from {_MIN_TRIALS} to {_MAX_TRIALS}, not {args.trials}")
    if args.seed < 0:
        raise ParameterError(f"--seed must not be negative, as {args.seed} is")
    if args.out.is_dir():
        raise ParameterError(f"--out must name a file, and {args.out} is a folder")
    if not args.out.parent.is_dir():
        raise ParameterError(f"cannot write {args.out}: there is no folder {args.out.parent}")

    from verification.paper import report

    text, faults = report.build(
        args.seed, args.trials, lambda title: print(f"done: {title}", file=sys.stderr)
    )
    write_whole(args.out, text.encode())
    for fault in faults:
        print(f"FAIL: {fault}")
    print(f"wrote {args.out}")
    return 1 if faults else 0
