"""`foxh radar`: detection probabilities, thresholds, required SNR, fits, curves and an error map."""

from __future__ import annotations

import argparse
import csv
import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mpmath
import numpy as np

from foxh import exact, radar
from foxh.charts import curves, files
from foxh.errors import ParameterError
from foxh.files.output import write_whole
from foxh.radar import arguments
from foxh.radar.accuracy import MAX_DIGITS, Goal, tabulate_each
from foxh.radar.detection import METHODS
from foxh.radar.fit import NoFitError
from foxh.radar.targets import Target, powers

EXAMPLES = """
foxh radar pd --shape 3/2 --pulses 10 --pfa 1e-6 --snr-db 15
foxh radar threshold --pfa 1e-6 --pulses 10
foxh radar snr --swerling 1 --pulses 10 --pd 0.9 --pfa 1e-6
foxh radar fit --shape 3/2 --omega 1/2 --pulses 10
foxh radar curve --swerling 1 --pulses 10 --pfa 1e-6 --over snr-db --out pd.pdf
foxh radar map --shape 1,2 --pulses 2,10
"""
MAX_POINTS = 100_000
_DIGITS = 12
_NUMERALS = {"I": 1, "II": 2, "III": 3, "IV": 4}  # as books name Swerling's cases
_UNITS = (
    "An SNR is the total over all pulses, as in the paper, unless --per-pulse is given. It is in dB where "
    "its name says so, and else a ratio. A threshold is in units of one pulse's noise power, 2*sigma2."
)
_SWEEPS = {  # what a curve runs over: its default ends, and the options that it replaces
    "snr-db": (("-10", "30"), ("snr", "snr_db", "sigma2")),
    "threshold": (None, ("threshold", "pfa")),
    "pfa": (("1e-12", "1"), ("threshold", "pfa")),
    "eta": (None, ("threshold", "pfa", "snr", "snr_db", "sigma2")),
}


def _add_target(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("target (lists such as 1/2,2,3 give one Weibull law for each pulse)")
    kind = group.add_mutually_exclusive_group(required=True)
    kind.add_argument("--shape", help="Weibull shape of one pulse's power; with --omega")
    kind.add_argument("--alpha", help="alpha-mu law of the power summed over the pulses; with --mu, --omega")
    kind.add_argument("--swerling", metavar="CASE", help="Swerling case, 0 to 4; with --power")
    group.add_argument("--mu", help="mu of the alpha-mu law")
    group.add_argument("--omega", help="mean of power**shape, or of power**alpha; an SNR can replace it")
    group.add_argument("--power", help="mean power of one pulse of a Swerling target; an SNR can replace it")


def _add_level(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_argument_group("threshold").add_mutually_exclusive_group(required=required)
    group.add_argument("--threshold", help="in units of one pulse's noise power")
    group.add_argument("--pfa", help="the false-alarm probability")


def _add_noise(parser: argparse.ArgumentParser) -> None:
    section = parser.add_argument_group("noise")
    group = section.add_mutually_exclusive_group()
    group.add_argument("--sigma2", help="noise variance in each of I and Q (default 1)")
    group.add_argument("--snr", help="SNR as a ratio, total over the pulses")
    group.add_argument("--snr-db", help="SNR in dB, total over the pulses")
    section.add_argument("--per-pulse", action="store_true", help="the SNR is for each pulse, not the total")
    parser.add_argument("--method", choices=METHODS, default="auto", help="how PD is computed")
    parser.add_argument("--approximate", action="store_true", help="also give the paper's approximation")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _UNITS
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, job: Callable[..., None], summary: str, pulses: str | None = None) -> Any:
        sub = actions.add_parser(name, help=summary, description=f"Give {summary}.", epilog=_UNITS)
        sub.set_defaults(job=job)
        default = pulses or "1, or as many as the target lists"
        sub.add_argument("--pulses", default=pulses, help=f"number of pulses (default {default})")
        if job is not _map:
            sub.add_argument("--digits", type=int, help=f"significant digits (default {_DIGITS})")
        if job not in (_map, _threshold):
            _add_target(sub)
        return sub

    sub = action("pd", _pd, "the probabilities of detection and of a miss")
    _add_level(sub, required=True)
    _add_noise(sub)
    _add_level(action("threshold", _threshold, "the threshold for a PFA, or its inverse", "1"), required=True)
    sub = action("snr", _snr, "the SNR that a PD and a PFA require, total and for each pulse")
    sub.add_argument("--pd", required=True, help="the detection probability, such as 0.9 or 1-1e-30")
    sub.add_argument("--pfa", required=True, help="the false-alarm probability")
    action("fit", _fit, "the alpha-mu law with the moments of the summed power")

    sub = action("curve", _curve, "PD against SNR, threshold or PFA, or the summed power's distribution")
    _add_level(sub, required=False)
    _add_noise(sub)
    sub.add_argument(
        "--over", choices=_SWEEPS, required=True, help="pfa gives a ROC; eta is the summed power"
    )
    sub.add_argument("--from", dest="start", help="first point (default -10 for snr-db, 1e-12 for pfa)")
    sub.add_argument("--to", dest="stop", help="last point (default 30 for snr-db, 1 for pfa)")
    sub.add_argument("--points", default="41", help=f"how many, 2 to {MAX_POINTS:,} (default 41)")
    _add_output(sub)

    counts = "2,3,5,10,20,50,100,300,1000"
    sub = action("map", _map, "the error of the paper's approximation over shapes and pulse counts", counts)
    sub.add_argument("--shape", default="0.2,0.3,0.4,0.5,0.7,1,1.5,2,3,5,10", help="list of Weibull shapes")
    sub.add_argument("--pd", default="0.5,0.9,0.999", help="exact PDs at whose SNRs the error is taken")
    sub.add_argument("--pfa", default="1e-6", help="the false-alarm probability (default 1e-6)")
    _add_output(sub)


def _add_output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--csv", action="store_true", help="print CSV, not a table")
    group.add_argument("--out", type=Path, help="write a .csv, .png, .svg or .pdf file")


def run(args: argparse.Namespace) -> int:
    args.job(args)
    return 0


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _listed(text: str) -> Any:
    return text.split(",") if "," in text else text


def _target(args: argparse.Namespace, level_matters: bool) -> tuple[Target, int]:
    """The target and its number of pulses."""
    kind = next(name for name in ("shape", "alpha", "swerling") if getattr(args, name) is not None)
    wanted = {"shape": ["omega"], "alpha": ["mu", "omega"], "swerling": ["power"]}[kind]
    for name in ("mu", "omega", "power"):
        given = getattr(args, name) is not None
        if given and name not in wanted:
            raise ParameterError(f"{_option(name)} does not go with {_option(kind)}")
        if not given and name in wanted and (level_matters or name == "mu"):
            other = ", or else an SNR such as --snr-db 10" * (name != "mu" and hasattr(args, "snr_db"))
            raise ParameterError(f"{_option(kind)} needs {_option(name)}{other}")
    level = next((text for text in (args.omega, args.power) if text is not None), "1")
    target: Target
    if kind == "shape":
        target = radar.Weibull(_listed(args.shape), _listed(level))
    else:
        target = (
            radar.AlphaMu(args.alpha, args.mu, level)
            if kind == "alpha"
            else radar.Swerling(_NUMERALS.get(args.swerling.upper(), args.swerling), level)
        )
    return target, powers(target, args.pulses).item().pulses


def _digits(args: argparse.Namespace) -> int:
    return _DIGITS if args.digits is None else args.digits


def _text(value: Any, digits: int) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else mpmath.nstr(value, digits, min_fixed=-5)


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _report(values: dict[str, Any], pulses: int, digits: int) -> None:
    print(
        _table([*((name, _text(value, digits)) for name, value in values.items()), ("pulses", str(pulses))])
    )


def _ratio(args: argparse.Namespace, text: str, db: bool, pulses: int) -> Any:
    """The total SNR as a ratio."""
    if db:
        decibels = arguments.read(
            text.removesuffix("dB"), "snr-db", "from -10000 to 10000", lambda n: abs(exact.to_float(n)) <= 1e4
        )
        value = exact.power(exact.number(10), decibels.item() / 10)
    else:
        value = arguments.non_negative(text, "snr (a ratio; --snr-db takes dB)").item()
    return value * (pulses if args.per_pulse else 1)


def _setting(args: argparse.Namespace, pulses: int) -> dict[str, Any]:
    snr, given = None, args.snr if args.snr_db is None else args.snr_db
    if given is not None:
        snr = _ratio(args, given, args.snr_db is not None, pulses)
    elif args.per_pulse and getattr(args, "over", None) != "snr-db":
        raise ParameterError("--per-pulse goes with --snr or --snr-db")
    return {"pulses": pulses, "threshold": args.threshold, "pfa": args.pfa, "sigma2": args.sigma2, "snr": snr}


def _level_lines(args: argparse.Namespace, pulses: Any, digits: int) -> dict[str, Any]:
    def given(text: str) -> Any:
        return tabulate_each(exact.real_ball, [arguments.read(text, "number")], Goal.of(digits))

    if args.pfa is not None:
        return {"threshold": radar.threshold(args.pfa, pulses, digits), "PFA": given(args.pfa)}
    pfa = radar.false_alarm_probability(args.threshold, pulses, digits)
    return {"threshold": given(args.threshold), "PFA": pfa}


def _snr_lines(total: Any, pulses: int, digits: int) -> dict[str, Any]:
    """A total SNR in all four conventions."""
    steady = radar.Swerling(0, exact.number(total) / pulses)
    return {
        f"SNR, {'for each pulse' if each else 'total'}, {'dB' if db else 'ratio'}": (
            -math.inf
            if db and total == 0
            else radar.snr(steady, pulses, "1/2", digits, per_pulse=each, db=db)
        )
        for db in (True, False)
        for each in (False, True)
    }


def _pd(args: argparse.Namespace) -> None:
    target, pulses = _target(args, level_matters=args.snr is None and args.snr_db is None)
    setting, digits = _setting(args, pulses), _digits(args)
    values = {
        "PD": radar.detection_probability(target, **setting, digits=digits, method=args.method),
        "miss probability": radar.miss_probability(target, **setting, digits=digits, method=args.method),
    }
    if args.approximate:
        fit = radar.fit_alpha_mu(target, pulses, _finer(digits))
        values["PD of the alpha-mu fit"] = radar.detection_probability(fit, **setting, digits=digits)
        values["its error"] = radar.approximation_error(target, **setting, digits=digits)
    total = setting["snr"]
    if total is None:
        total = radar.snr(target, pulses, args.sigma2 or 1, _finer(digits))
    _report(values | _level_lines(args, pulses, digits) | _snr_lines(total, pulses, digits), pulses, digits)


def _finer(digits: int) -> int:
    """Digits for a value from which others are derived: a fit's PD, or an SNR near 0 dB."""
    return min(digits + 20, MAX_DIGITS)


def _threshold(args: argparse.Namespace) -> None:
    pulses, digits = arguments.pulse_counts(args.pulses).item(), _digits(args)
    _report(_level_lines(args, pulses, digits), pulses, digits)


def _snr(args: argparse.Namespace) -> None:
    (target, pulses), digits = _target(args, level_matters=False), _digits(args)
    total = radar.required_snr(target, pulses, pd=args.pd, pfa=args.pfa, digits=_finer(digits))
    _report(_snr_lines(total, pulses, digits), pulses, digits)


def _fit(args: argparse.Namespace) -> None:
    (target, pulses), digits = _target(args, level_matters=True), _digits(args)
    fit = radar.fit_alpha_mu(target, pulses, digits)
    _report({"alpha": fit.alpha, "mu": fit.mu, "omega": fit.omega}, pulses, digits)


def _output_kind(args: argparse.Namespace) -> str:
    """Checked before the work starts."""
    if args.out is None:
        return "csv" if args.csv else "table"
    return files.output_kind(args.out)


def _emit(args: argparse.Namespace, kind: str, rows: Sequence[Sequence[str]]) -> None:
    if kind == "table":
        print(_table(rows))
        return
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    if args.out is None:
        print(buffer.getvalue(), end="")
    else:
        write_whole(args.out, buffer.getvalue().encode())


def _grid(args: argparse.Namespace) -> list[str]:
    """The points as short decimals, so that each row holds at exactly the number that it prints."""
    defaults, replaced = _SWEEPS[args.over]
    for name in replaced:
        if getattr(args, name) is not None:
            raise ParameterError(f"{_option(name)} does not go with --over {args.over}")
    ends = [
        default if text is None else text
        for text, default in zip((args.start, args.stop), defaults or (None, None))
    ]
    if None in ends:
        raise ParameterError(f"--over {args.over} needs --from and --to")
    read = arguments.probabilities if args.over == "pfa" else arguments.read
    first, last = (exact.to_float(read(text, name).item()) for text, name in zip(ends, ("--from", "--to")))
    if not math.isfinite(last - first) or (args.over == "pfa" and 0 in (first, last)):
        raise ParameterError("--from and --to must be within the range of doubles")
    count = arguments.whole(args.points, "--points", 2, MAX_POINTS).item()
    if args.over == "pfa":
        return [f"{x:.{_DIGITS}g}" for x in np.geomspace(first, last, count)]
    return [f"{(first * (count - 1 - i) + last * i) / (count - 1):.{_DIGITS}g}" for i in range(count)]


def _curve(args: argparse.Namespace) -> None:
    kind, grid = _output_kind(args), _grid(args)
    by_snr = args.over == "snr-db" or args.snr is not None or args.snr_db is not None
    target, pulses = _target(args, level_matters=not by_snr)
    setting, name, label = _setting(args, pulses), args.over, args.over.replace("pfa", "PFA")
    if args.over == "snr-db":
        setting["snr"] = [_ratio(args, text, True, pulses) for text in grid]
        name = "snr_per_pulse_db" if args.per_pulse else "snr_total_db"
        label = "SNR for each pulse, dB" if args.per_pulse else "total SNR, dB"
    else:
        setting[args.over] = grid
    functions: dict[str, Callable[..., Any]]
    if args.over == "eta":
        functions, setting = {"pdf": radar.sum_pdf, "cdf": radar.sum_cdf}, {"pulses": pulses, "eta": grid}
    else:
        functions = {"pd": radar.detection_probability, "miss": radar.miss_probability}
        setting["method"] = args.method
    main = next(iter(functions))
    wanted = [main] if kind in files.PICTURES else functions
    columns: dict[str, Any] = {key: functions[key](target, **setting, digits=args.digits) for key in wanted}
    if args.approximate:
        fit = radar.fit_alpha_mu(target, pulses, _finer(_digits(args)))
        columns[f"{main}_of_fit"] = functions[main](fit, **setting, digits=args.digits)
    if kind not in files.PICTURES:
        rows = [[x, *(_text(v[i], _digits(args)) for v in columns.values())] for i, x in enumerate(grid)]
        _emit(args, kind, [[name, *columns], *rows])
        return
    x, y_label = [float(text) for text in grid], main.upper()
    names = [y_label, f"{y_label} of the alpha-mu fit"] if args.approximate else [""]
    lines = [
        curves.Curve(name, x, y.astype(float), dashed="fit" in name)
        for name, y in zip(names, columns.values())
    ]
    frame = curves.Axes(label, y_label, _title(args, pulses).replace("$", ""), log_x=args.over == "pfa")
    write_whole(args.out, curves.draw(lines, frame, kind))


def _title(args: argparse.Namespace, pulses: int) -> str:
    which = "SNR for each pulse" if args.per_pulse else "total SNR"
    names = {key: key for key in "shape alpha mu swerling omega power threshold pfa sigma2".split()}  # noqa: SIM905
    names |= {"shape": "Weibull shape", "swerling": "Swerling", "pfa": "PFA"}
    names |= {"snr": which, "snr_db": f"{which} in dB"}
    given = [f"{name} {text[:40]}" for key, name in names.items() if (text := getattr(args, key)) is not None]
    return ", ".join([*given, f"N = {pulses}"])


def _fit_errors(shape: Any, pulses: int, pds: Any, pfa: Any) -> Any:
    target = radar.Weibull(shape, 1)
    try:
        radar.fit_alpha_mu(target, pulses)
    except NoFitError:
        return np.full(len(pds), np.nan)
    return radar.approximation_error(
        target, pulses, pfa=pfa, snr=radar.required_snr(target, pulses, pd=pds, pfa=pfa)
    )


def _map(args: argparse.Namespace) -> None:
    kind = _output_kind(args)
    shapes, counts = (
        arguments.positive(args.shape.split(","), "shape"),
        arguments.pulse_counts(args.pulses.split(",")),
    )
    pds, pfa = (
        arguments.probabilities(args.pd.split(","), "pd"),
        arguments.probabilities(args.pfa, "pfa").item(),
    )
    errors = np.array([[_fit_errors(shape, n, pds, pfa) for n in counts] for shape in shapes])
    shape_names, pd_names = ([f"{exact.to_float(v):.{_DIGITS}g}" for v in values] for values in (shapes, pds))
    if kind not in files.PICTURES:
        rows = [
            [shape_names[i], str(counts[j]), pd_names[k], "no fit" if np.isnan(error) else f"{error:.3e}"]
            for (i, j, k), error in np.ndenumerate(errors)
        ]
        _emit(args, kind, [["shape", "pulses", "pd", "error"], *rows])
        return
    from foxh.charts.maps import error_map  # Matplotlib is slow to load

    panels = {f"at the SNR where the exact PD is {name}": errors[:, :, k] for k, name in enumerate(pd_names)}
    title = f"PD of the alpha-mu fit less the exact PD, at PFA {exact.to_float(pfa):g}"
    write_whole(args.out, error_map(title, shape_names, list(map(str, counts)), panels, kind))
