"""The page's data, and its assembly from the files beside this one."""

from __future__ import annotations

import cmath
import itertools
import json
import re
import shlex
from importlib import resources
from typing import Any

from flint import acb, fmpq

from foxh import contours, exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.integrand import Integrand
from foxh.analysis.position import admissible_point
from foxh.budget import Budget, Clock
from foxh.engine.request import integrand_at, whole_number
from foxh.errors import AccuracyError, ParameterError, UndefinedError
from foxh.exact import Exact
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.numbers.balls import working_precision
from foxh.result import Result

MAX_DIGITS = 11  # the page computes in doubles, and a comparison needs five digits to spare
MAX_VARIABLES = 20
_REFERENCE_DIGITS = 17
_SCRIPTS = ("gamma", "integrand", "measure", "plane", "panels", "main")  # each after those that it imports
# The sliders multiply one argument by these: about three steps a decade, and rays about 30 degrees apart.
_MODULI = tuple(fmpq(k, 100) for k in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000))
_RAYS = ("-I", "3/5-4/5*I", "12/13-5/13*I", "1", "12/13+5/13*I", "3/5+4/5*I", "I", "-3/5+4/5*I", "-1")
_POINT_SHARE = 0.05  # of the budget, for the value at one position of the sliders


@isolated
@exact.may_presume
def explore_page(
    function: FoxH, x: Any, *, digits: int = 8, sheet: Any = 0, budget: Budget | None = None
) -> str:
    """The HTML of a page that measures contours for a relative error of 10**-digits.

    It carries the value at `x`, and at as many other arguments as can be proven within the budget.

    >>> explore_page(FoxH.parse("gamma(s)"), 3).startswith("<!doctype html>")
    True
    """
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    if not isinstance(function, FoxH) or function.nvars > MAX_VARIABLES:
        raise ParameterError(f"the page shows one H-function, of at most {MAX_VARIABLES} variables")
    integrand = integrand_at(function, x, sheet)
    if not all(power.base.value for power in integrand.powers):
        raise ParameterError("at a zero argument there is no contour to show")
    clock = Clock(budget or Budget())
    point = [power.base.value for power in integrand.powers]
    result = function.evaluate(point, _REFERENCE_DIGITS, sheet=sheet, budget=budget)
    rough, names = integrand.rough, list(integrand.variable_names)
    sheets = [f"--sheet={p.base.sheet}" for p in integrand.powers] * any(
        p.base.sheet for p in integrand.powers
    )
    data = {
        "title": str(function),
        "command": shlex.join(["foxh", "eval", str(function), "--variables", ",".join(names), *sheets]),
        "names": names,
        "digits": digits,
        "factors": [
            {"constant": [z.real, z.imag], "row": row, "power": f.power, "text": integrand.text(f)}
            for f, z, row in zip(integrand.factors, rough.constants.tolist(), rough.rows.tolist())
        ],
        **_start(integrand, result),
        **_sliders(function, point, sheet, result, clock),
    }
    return _assembled(data)


def _start(integrand: Integrand, result: Result) -> dict[str, Any]:
    """Where the contour first crosses the real axes, and to which side its loops converge."""
    inside, margin = admissible_point(integrand.rough)
    point = inside.tolist()
    paths = [path for path in result.contour if isinstance(path, contours.Standard)]
    if len(paths) == integrand.nvars and not (margin > 0 and any(path.indented for path in paths)):
        point = [exact.to_float(path.position) for path in paths]
    side = Asymptotics(integrand.part([0])).side if integrand.nvars == 1 else 0
    return {"crossing": point, "side": side}


def _sliders(function: FoxH, point: list[Exact], sheet: Any, first: Result, clock: Clock) -> dict[str, Any]:
    """The arguments and values at each position, by "variable/modulus/ray"."""
    rays = [exact.number(ray) for ray in (_RAYS if len(point) == 1 else ["1"])]
    home = _MODULI.index(fmpq(1)), rays.index(fmpq(1))
    positions = itertools.product(range(len(point)), range(len(_MODULI)), range(len(rays)))
    points = {}
    for l, m, r in sorted(positions, key=lambda p: abs(p[1] - home[0]) + abs(p[2] - home[1])):
        moved = [*point[:l], point[l] * _MODULI[m] * rays[r], *point[l + 1 :]]
        result = first if (m, r) == home else _proven(function, moved, sheet, clock)
        logs = [power.base.rough_log for power in integrand_at(function, moved, sheet).powers]
        points[f"{l}/{m}/{r}"] = {
            "x": list(map(str, moved)),
            "flags": shlex.join(f"--x={value}" for value in moved),
            "logs": [[log.real, log.imag] for log in logs],
            "value": _described(result) if result is not None else None,
        }
    return {"moduli": len(_MODULI), "rays": len(rays), "home": home, "points": points}


def _proven(function: FoxH, x: list[Exact], sheet: Any, clock: Clock) -> Result | None:
    if clock.remaining <= 0:
        return None
    budget = clock.share(_POINT_SHARE * clock.budget.seconds).budget
    try:
        return function.evaluate(x, _REFERENCE_DIGITS, certify=True, sheet=sheet, budget=budget)
    except (AccuracyError, UndefinedError):
        return None  # the page says that it has no value there


def _described(result: Result) -> dict[str, Any]:
    """With its logarithm, since the value may lie beyond the range of doubles."""
    with working_precision(128):
        log = complex(acb(result.ball).mid().log()) if result.value else None
    if log is not None and not cmath.isfinite(log):
        log = None  # even that is beyond doubles, so the page measures nothing here
    return {
        "text": str(result),
        "proven": result.certified,
        "log": log if log is None else [log.real, log.imag],
    }


def _assembled(data: dict[str, Any]) -> str:
    def read(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")

    # A page that is opened from a file cannot import modules, so they become one script.
    script = "".join(read(f"{name}.js") for name in _SCRIPTS)
    parts = {
        "style": read("page.css"),
        "script": re.sub(r"^import .*\n|^export ", "", script, flags=re.MULTILINE),
        "data": json.dumps(data, allow_nan=False).replace("<", "\\u003c"),  # so that no text ends its element
    }
    return re.sub(r"/\*(style|script|data)\*/", lambda match: parts[match[1]], read("page.html"))
