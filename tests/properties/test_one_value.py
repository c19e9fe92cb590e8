"""An H-function has one value or none, however it is spelled, asked for or computed. No reference is needed.

The slow run makes FOXH_DRAWS draws in all, by default 5,000, from the seed FOXH_SEED. `-rP` shows its counts.
"""

import itertools
import math
import os
from collections import Counter
from functools import partial
from random import Random
from typing import Any, NamedTuple

import numpy as np
import pytest

from foxh import AccuracyError, Budget, Formula, UndefinedError
from foxh.budget import Clock
from foxh.engine import request
from foxh.engine.many import outcomes
from foxh.engine.methods import METHODS
from foxh.engine.refine import refine
from foxh.result import Result
from tests.helpers import mp
from tests.properties import draws

BUDGET = Budget(seconds=0.4)
ATOL = "1e-25"  # denominators often cancel every pole
SHARDS = 10
LEAST_COMPARED, LEAST_VALUES = 0.7, 0.5  # shares of the draws


class Outcome(NamedTuple):
    kind: str  # "value", "undefined", "refused" or "budget"
    detail: Any
    value: Any = None
    error: Any = None


def read(found):
    if isinstance(found, UndefinedError):
        return Outcome("undefined", found)
    if isinstance(found, AccuracyError):
        dear = "budget" in str(found) or "takes too long" in str(found)
        return Outcome("budget" if dear else "refused", found)
    if isinstance(found, Exception):  # a ParameterError, though every draw is valid
        raise found
    return Outcome("value", f"{found} by {found.method}", mp.convert(found.value), mp.convert(found.error))


def attempt(call, *arguments, **options):
    try:
        return read(call(*arguments, **options))
    except (UndefinedError, AccuracyError) as refusal:
        return read(refusal)


def evaluate(case, digits=6, **options):
    options = {"atol": ATOL, "budget": BUDGET, **options}
    return attempt(case.function.evaluate, case.x, digits, sheet=case.sheet, **options)


def compare(one, other, what, same_kind=False):
    """The kind that they share, or that of a refusal which leaves nothing to compare."""
    kinds, message = {one.kind, other.kind}, f"{what}:\n  {one.detail!r}\n  {other.detail!r}"
    if "budget" in kinds or ("refused" in kinds and not same_kind):
        return "budget" if "budget" in kinds else "refused"
    assert len(kinds) == 1, message
    if one.kind == "value":
        assert abs(one.value - other.value) <= one.error + other.error + abs(one.value) * 1e-70, message
    return one.kind


def best(verdicts):
    return min(verdicts, key=["value", "undefined", "refused", "budget"].index)


def reordering(rng):
    case = draws.draw(rng)
    other = draws.reordered(rng, case)
    return compare(evaluate(case), evaluate(other), f"{case} and {other}", same_kind=True)


def change_of_variables(rng):
    case = draws.draw(rng)
    new, factor = draws.changed(rng, case)
    found, factor = evaluate(new), mp.mpc(*map(str, factor.evalf(mp.dps).as_real_imag()))
    if found.kind == "value":
        found = found._replace(value=found.value * factor, error=found.error * abs(factor))
    return compare(evaluate(case), found, f"{case} and {mp.nstr(factor, 8)} times {new}")


def among_others(rng):
    """In a list of points, in an array of doubles, and in a formula."""
    case = draws.draw(rng, sheets=False)
    alone, call = evaluate(case), rng.choice((_in_a_list, _in_an_array, _in_a_formula))
    return compare(*call(rng, case, alone), f"{case}, alone and {call.__name__}")


def _in_a_list(rng, case, alone):
    """Its neighbours lie on its own ray, so that they may share a plan, or anywhere."""
    points = [[f"{k}/8*{x}" for x in case.x] for k in range(5, 12)] if len(case.x) == 1 else []
    points = [case.x, *points, *(draws.point(rng, case).x for _ in range(3))]
    return alone, read(next(outcomes(case.function, points, 6, atol=ATOL, budget=BUDGET)))


def _in_an_array(rng, case, alone):
    """That call has no budget and no atol, so its points are those that are quick and have digits."""
    H, nearby = case.function, [1, 1, 0.5, 0.875, 2] if len(case.x) == 1 else [1, 0.875]
    x = [complex(draws.sympy.sympify(entry)) for entry in case.x]
    points = [[k * (z if z.imag else z.real) for z in x] for k in nearby]
    singles = [attempt(H.evaluate, point, 16, budget=BUDGET) for point in points]
    points = [point for point, single in zip(points, singles) if single.kind == "value"]
    if singles[0].kind == "undefined":
        return singles[0], attempt(H, *[[z if z.imag else z.real] * 4 for z in x])
    if singles[0].kind != "value":
        return singles[0], singles[0]
    value = mp.convert(complex(H(*np.array(points).T)[0]))
    return singles[0], Outcome("value", value, value, abs(value) * 1e-13 + 5e-324)


def _in_a_formula(rng, case, alone):
    names = draws.NAMES[: len(case.x)]
    powers = "".join(f"*x{name}^(-{name})" for name in names)
    formula = Formula.parse(f"mb({case.text}{powers}, {', '.join(rng.sample(names, len(names)))})")
    at = {f"x{name}": x for name, x in zip(names, case.x)}
    return alone, attempt(formula.evaluate, at, 6, atol=ATOL, budget=BUDGET)


def two_routes(rng):
    """The default call, a named method at any precision, and one of the engine's methods by itself."""
    case = draws.draw(rng)
    options = {
        "digits": rng.choice((1, 1, 2, 3, 8, 20)),
        "method": rng.choice(("auto", "quadrature", "residues", "ode")),
        "certify": rng.choice((None, True, False)),
        "atol": rng.choice((0, ATOL, ATOL, "1e-3")),
    }
    found = {"the default": evaluate(case), str(options): evaluate(case, **options)}
    found |= _by_one_method(rng, case)
    pairs = itertools.combinations(found, 2)
    return best([compare(found[a], found[b], f"{case} by {a} and {b}") for a, b in pairs])


def _by_one_method(rng, case):
    """The first, in a random order, that answers. Those that decide before all others still do."""
    digits, certify, clock = rng.choice((1, 2, 5)), rng.choice((True, False, False)), Clock(BUDGET)

    def by(method):
        asked = request.Request.read(case.function, case.x, "auto", None, certify, case.sheet, BUDGET)
        asked.clock, deciding = clock, [other for other in METHODS if other.decisive]
        plan, ball = refine(partial(asked.chooser.plan, among=[*deciding, method]), asked.goal(digits))
        return Result.of(ball, False, plan.method, (), digits)

    for method in rng.sample(METHODS, len(METHODS)):
        if not method.decisive and (found := attempt(by, method)).kind == "value":
            return {f"{method.name} at {digits} digits": found}
    return {}


PROPERTIES = (reordering, change_of_variables, among_others, two_routes)


def run(check, seeds):
    counts, faults = Counter(), []
    for seed in seeds:
        try:
            counts[check(Random(f"{check.__name__} {seed}"))] += 1
        except Exception as fault:
            faults.append(f"{check.__name__} {seed}: {type(fault).__name__}: {fault}")
    print(f"{check.__name__}: {len(seeds)} draws, {dict(counts)}, {len(faults)} faults")
    assert not faults, "\n".join(faults)
    assert counts["value"] + counts["undefined"] >= LEAST_COMPARED * len(seeds)
    assert counts["value"] >= LEAST_VALUES * len(seeds)


@pytest.mark.parametrize("check", PROPERTIES)
def test_a_few_draws(check):
    run(check, [f"quick/{n}" for n in range(15)])


@pytest.mark.slow
@pytest.mark.parametrize("shard", range(SHARDS))
@pytest.mark.parametrize("check", PROPERTIES)
def test_many_draws(check, shard):
    each = math.ceil(int(os.environ.get("FOXH_DRAWS", 5000)) / len(PROPERTIES))
    run(check, [f"{os.environ.get('FOXH_SEED', 0)}/{n}" for n in range(shard, each, SHARDS)])
