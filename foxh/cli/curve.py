"""`foxh curve`: a family of curves, as a figure or as CSV."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mpmath

from foxh import exact
from foxh.charts import curves, files, labels
from foxh.cli import arguments
from foxh.cli.progress import progress
from foxh.errors import FoxHError, ParameterError
from foxh.files.definition import Definition, argument_names, parsed
from foxh.files.output import write_whole
from foxh.numbers.balls import to_mpmath, working_precision
from foxh.tables.family import Family, Member
from foxh.tables.formats import guard
from foxh.tables.grids import Axis, decimal_text
from foxh.tables.making import protect_inputs, read_settings

if TYPE_CHECKING:
    from foxh.symbolic.dominant import Asymptote

EXAMPLES = """
foxh curve "meijerg([[1],[]], [[m],[0]], m/10^(snr_db/10)) / gamma(m)" --grid snr_db=0:30:31 \\
    --grid m=1,2,4 --log-y --asymptote --ylabel "outage probability" --out outage.pdf
foxh curve "gamma(s)*gamma(1-s)/gamma(1-a*s)" --grid x=0.01:100:41:log --grid a=1/4,1/2,1 --out ml.csv
"""
_DIGITS = 15
_MAX_NOTES = 5  # failed points that are listed


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_function(parser, formulas=True)
    arguments.add_grid(parser, "the first is the axis, and the others make a family of curves")
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE", help="a .png, .svg, .pdf or .csv file (default: print CSV)")
    add("--log-x", action="store_true", help="a logarithmic axis (the default for a :log grid)")
    add("--log-y", action="store_true", help="logarithmic values")
    add(
        "--asymptote", action="store_true", help="add the leading terms at the far end, and print their power"
    )
    for name in ("xlabel", "ylabel", "title"):
        add(f"--{name}", default="", metavar="TEXT", help="mathematics goes between $ signs")
    add("--ylim", metavar="LOW:HIGH", help="the range of values to show")
    arguments.add_evaluation(parser, _DIGITS)
    add("--workers", type=int, default=1, metavar="N", help="processes (default 1)")


def run(args: argparse.Namespace) -> int:
    kind = "csv" if args.out is None else files.output_kind(args.out)
    if args.out is not None:
        protect_inputs(args.out, args.function)
    grid, options = arguments.grid(args), arguments.evaluation_options(args)
    if not grid:
        raise ParameterError("give the axis as a grid, such as --grid x=0:10:101")
    if args.asymptote and (options["contour"] or options["sheet"]):
        raise ParameterError("--asymptote needs the default contour and sheet")
    budget = options.pop("budget")
    settings = read_settings(**options, confirm="none" if args.estimate else "auto")
    family = Family(
        arguments.load_definition(args), grid, settings, arguments.assignments(args.param, "--param")
    )
    frame = None if kind == "csv" else _frame(args, family, next(iter(grid.values())))
    with progress("points") as show:
        members = family.compute(budget, args.workers, show)
        asymptotes = [_asymptote(family, member) if args.asymptote else None for member in members]
    failed = _report(family, members)
    if frame is not None:
        write_whole(args.out, curves.draw(_curves(family, members, asymptotes, frame), frame, kind))
    elif args.out is not None:
        write_whole(args.out, _csv(family, members, asymptotes, args.digits).encode())
    else:
        print(_csv(family, members, asymptotes, args.digits), end="")
    for member, asymptote in zip(members, asymptotes):
        if asymptote is not None:
            print(
                f"{member.place}{': ' * bool(member.place)}{asymptote}",
                file=sys.stdout if args.out else sys.stderr,
            )
    return 1 if failed or (args.asymptote and None in asymptotes) else 0


def _note(text: str) -> None:
    print(f"foxh: {text}", file=sys.stderr)


def _frame(args: argparse.Namespace, family: Family, axis: Any) -> curves.Axes:
    for name in ("xlabel", "ylabel", "title"):
        curves.check_text(getattr(args, name), f"--{name}")
    places = _doubles(family.places)
    log_x = args.log_x or (isinstance(axis, Axis) and axis.logarithmic and places[0] > 0)
    if not all(map(math.isfinite, places)) or (log_x and min(places) <= 0):
        raise ParameterError(f"the axis must be {'positive, and ' * log_x}within the range of doubles")
    limits = None
    if args.ylim is not None:
        ends = _doubles(args.ylim.split(":"))
        if len(ends) != 2 or not (0 if args.log_y else -math.inf) < ends[0] < ends[1] < math.inf:
            raise ParameterError(f"--ylim is LOW:HIGH, with {'0 < ' * args.log_y}LOW < HIGH")
        limits = ends[0], ends[1]
    return curves.Axes(
        args.xlabel or labels.label(family.axis), args.ylabel, args.title, log_x, args.log_y, limits
    )


def _doubles(texts: Sequence[str]) -> list[float]:
    return [exact.to_float(exact.real_number(text, "a place on an axis")) for text in texts]


def _report(family: Family, members: list[Member]) -> bool:
    """Say which points have no value, and how many have no proof. True if any has no value."""
    points = [(m, place, outcome) for m in members for place, outcome in zip(family.places, m.outcomes)]
    failed = [
        f"at {', '.join(filter(None, [f'{family.axis}={place}', member.place]))}: {outcome.reason}"
        for member, place, outcome in points
        if outcome.reason
    ]
    if len(failed) == len(points):
        raise FoxHError(f"no point has a value; {failed[0]}")
    for text in failed[:_MAX_NOTES]:
        _note(f"no value {text}")
    if len(failed) > _MAX_NOTES:
        _note(f"{len(failed) - _MAX_NOTES:,} more points have no value")
    if unproven := sum(bool(outcome.value) and outcome.confirmed != "proven" for *_, outcome in points):
        _note(f"{unproven:,} of {len(points):,} values are not proven; their errors are estimates")
    return bool(failed)


def _asymptote(family: Family, member: Member) -> Asymptote | None:
    from foxh.symbolic.dominant import asymptote  # SymPy is slow to load

    first, last = (exact.real_number(family.places[k], "a place on the axis") for k in (0, -1))
    values = {**family.definition.parameters, **member.values}
    try:
        expr = _expression(family.definition, values, family.axis)
        return asymptote(expr, family.axis, exact.sign(last - first) >= 0, labels.in_decibels(family.axis))
    except FoxHError as error:
        _note(f"no asymptote{' for ' * bool(member.place)}{member.place}: {error}")
        return None


def _expression(definition: Definition, values: dict[str, str], axis: str) -> Any:
    from foxh.symbolic.formulas import formula_expr

    if (formula := definition.formula()) is not None:
        return formula_expr(formula, values)
    factor = formula_expr(parsed(definition.factor or "1"), values)
    if definition.is_formula:
        return factor * formula_expr(parsed(definition.form["formula"]), values)
    arguments = argument_names(definition.variable_count())
    if axis not in arguments:
        raise ParameterError("the axis must be an argument; for a parameter, write the function as a formula")
    function = definition.build({name: value for name, value in values.items() if name not in arguments})
    return factor * function.as_expr(*(values.get(x, x) for x in arguments))


def _curves(
    family: Family, members: list[Member], asymptotes: list[Asymptote | None], frame: curves.Axes
) -> list[curves.Curve]:
    x, lines, hidden = _doubles(family.places), [], 0
    for member, asymptote in zip(members, asymptotes):
        name = ", ".join(f"{labels.label(key)} = {member.values[key]}" for key in family.varying)
        y = [complex(outcome.value or "nan") for outcome in member.outcomes]
        far = [complex(asymptote.at(place, _DIGITS)) for place in family.places] if asymptote else []
        # A part that the error covers may be zero.
        is_complex = any(o.value and abs(v.imag) > float(o.error) for v, o in zip(y, member.outcomes))
        for part in ("real", "imag")[: 1 + is_complex]:
            label = ", ".join(filter(None, [name, {"real": "Re", "imag": "Im"}[part] * is_complex]))
            values = [getattr(v, part) if o.value else math.nan for v, o in zip(y, member.outcomes)]
            hidden += sum(math.isinf(v) or (frame.log_y and v <= 0) for v in values)
            values = [math.nan if frame.log_y and v <= 0 else v for v in values]
            lines.append(curves.Curve(label, x, values, [getattr(v, part) for v in far] or None))
    if hidden:
        cause = "not positive, or " * frame.log_y + "past the range of doubles"
        _note(f"{hidden:,} values are left out of the figure, since they are {cause}")
    return lines


def _csv(family: Family, members: list[Member], asymptotes: list[Asymptote | None], digits: int) -> str:
    """One row for each point. Every cell but the last is a number, so that any plotting program reads it."""
    far = ["asymptote"] * any(asymptotes)
    rows = [[*map(guard, [family.axis, *family.varying]), "value", "error", *far, "confirmed"]]
    for member, asymptote in zip(members, asymptotes):
        fixed = [_decimal(member.values[name], digits) for name in family.varying]
        for place, outcome in zip(family.places, member.outcomes):
            leading = [_text(asymptote.at(place, digits), digits) if asymptote else "" for _ in far]
            rows.append(
                [_decimal(place, digits), *fixed, outcome.value, outcome.error, *leading, outcome.confirmed]
            )
    return "".join(",".join(row) + "\n" for row in rows)


def _decimal(text: str, digits: int) -> str:
    """Exact, if the number has a decimal; else to five more digits than the values have."""
    number = exact.number(text)
    if exact.is_real(number) and not set(text := decimal_text(number)) - set("0123456789.e+-"):
        return text
    with working_precision(4 * digits + 64):
        return _text(to_mpmath(exact.ball(number)), digits + 5)


def _text(value: Any, digits: int) -> str:
    return "" if value != value else mpmath.nstr(value, digits).replace(" ", "")
