"""Check an implementation of a special function against the evaluator or a stored table."""

from __future__ import annotations

import math
import os
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import mpmath
import numpy as np
from flint import acb, arb

from foxh import Budget, ParameterError, exact
from foxh.files import functions
from foxh.files.decimals import Written
from foxh.files.decoding import PathLike
from foxh.files.definition import Definition, number_text
from foxh.isolation import as_caller, isolated
from foxh.lazy import cached_property
from foxh.numbers import binary
from foxh.numbers.balls import to_mpmath, working_precision
from foxh.tables import blocks, executors, read_table
from foxh.tables.points import Points
from foxh.tables.recipe import Outcome, Recipe, Settings
from foxh.text import syntax
from verification.checker_points import sample, to_machine
from verification.checker_report import Measurement, Report

__all__ = ["Measurement", "Report", "assert_accurate", "check"]

DEFAULT_ULPS = 10
_SPARE_DIGITS = 4  # of the reference: its own error stays under a thousandth of an ULP
_USABLE_ULPS = 0.01  # the largest error of a stored value that is good enough to measure by
_CAUSE_LENGTH = 120  # characters of an exception's text, so that a point stays on one line
# How numerical code gives up. Anything else is a mistake in the test, and is left to show its traceback.
_REFUSALS = (ArithmeticError, ValueError, RuntimeError, mpmath.mp.NoConvergence)


@dataclass(frozen=True)
class _Case:
    recipe: Recipe
    inputs: dict[str, float | complex]
    known: Outcome | None = None


@dataclass(frozen=True)
class _Reference:
    """factor * H(argument), where both are expressions in a point's inputs."""

    argument: tuple[str, ...]
    factor_text: str
    bits: int
    atol: exact.Exact
    budget: Budget | None

    @cached_property
    def factor(self) -> syntax.Node:
        return syntax.parse(self.factor_text)

    def mentioned(self) -> set[str]:
        return self.factor.names().union(*(syntax.parse(text).names() for text in self.argument))

    def names(self, case: _Case) -> dict[str, exact.Exact]:
        given = {**case.recipe.definition.parameters, **case.inputs}
        return {name: exact.number(value, name) for name, value in given.items()}

    def factor_at(self, case: _Case) -> exact.Exact | None:
        """None at a pole of gamma, where the product may still have a limit."""
        try:
            return exact.evaluate_tree(self.factor, self.names(case))
        except ParameterError:
            return None

    def recipe(self, case: _Case, confirm: str, factor: float) -> Recipe:
        """For a value that will be multiplied by at most `factor`."""
        atol = self.atol / exact.number(max(factor, 1)) / 10**_SPARE_DIGITS if factor < math.inf else 0
        digits = math.ceil(self.bits * math.log10(2)) + _SPARE_DIGITS
        settings = replace(
            case.recipe.settings, digits=digits, atol=str(atol), confirm=confirm, doubles=False
        )
        return replace(case.recipe, settings=settings)

    def inputs(self, case: _Case) -> dict[str, exact.Exact]:
        names = self.names(case)
        moved = [exact.evaluate_tree(syntax.parse(text), names) for text in self.argument]
        return {name: names[name] for name in case.inputs} | dict(zip(case.recipe.arguments(), moved))

    def outcome(self, confirm: str, case: _Case) -> Outcome:
        """H at the case's argument; or the whole reference, where the factor alone has no value."""
        factor = self.factor_at(case)
        if case.known and factor is not None:
            return case.known
        try:
            if factor is None:
                return self._limit(self.recipe(case, confirm, 1), case)
            recipe = self.recipe(case, confirm, abs(exact.to_complex(factor)))
            return recipe.compute(self.inputs(case), self.budget)
        except ParameterError as error:
            return Outcome.failure(str(error))

    def _limit(self, recipe: Recipe, case: _Case) -> Outcome:
        whole = recipe.definition.formula(self.argument)
        if whole is None:
            raise ParameterError("the factor has no value here; give the whole function as a formula")
        definition = Definition({"formula": str(whole)}, factor=self.factor_text)
        return replace(recipe, definition=definition).compute(self.names(case), self.budget)

    def shared(self, confirm: str, cases: list[_Case]) -> dict[int, Outcome]:
        """The outcomes, by place, of those cases that can share their work."""
        factors = [
            None if case.known or case.recipe != cases[0].recipe else self.factor_at(case) for case in cases
        ]
        largest = max((abs(exact.to_complex(factor)) for factor in factors if factor is not None), default=1)
        try:
            rows = [None if factor is None else self.inputs(case) for case, factor in zip(cases, factors)]
        except ParameterError:  # each case will say why
            return {}
        return self.recipe(cases[0], confirm, largest).compute_shared(rows, self.budget)

    def ball(self, case: _Case, outcome: Outcome) -> acb:
        value, _ = Written(outcome.value, outcome.error).balls()
        factor = self.factor_at(case)
        return value if factor is None else value * exact.ball(factor)


def _limits(value: Any) -> tuple[int | None, float]:
    """The exponent of the least subnormal number of the value's type, and its largest number."""
    if binary.is_mpf(value) or binary.is_mpc(value):
        return None, math.inf
    dtype: Any = value.dtype if isinstance(value, np.inexact) else float
    kind = np.finfo(dtype)
    return kind.minexp - kind.nmant, float(kind.max)


def _errors(value: Any, reference: acb, bits: int) -> tuple[arb, arb]:
    """The absolute error, and one unit in the last place of the reference's modulus."""
    least, largest = _limits(value)
    mantissa, exponent = map(int, abs(reference).abs_upper().man_exp())
    place = exponent + mantissa.bit_length() - bits
    if least is not None:
        place = max(place, least) if mantissa else least
    ulp = arb(2) ** place
    if isinstance(value, float | np.floating) and math.isinf(value):
        overflows = reference.real * math.copysign(1, value) > largest
        return arb(0) if overflows else arb("inf"), ulp
    return abs(reference - exact.ball(exact.number(value, "the result"))), ulp


def _measure(
    case: _Case, value: Any, outcome: Outcome, reference: _Reference, ulps: float, rtol: float
) -> Measurement:
    if not outcome.value:
        return Measurement(case.inputs, value, fault=f"no reference: {outcome.reason}")
    with working_precision(2 * reference.bits + 4 * len(outcome.value)):
        wanted = reference.ball(case, outcome)
        shown = to_mpmath(wanted.real if wanted.imag.is_zero() else wanted)
        text = mpmath.nstr(shown, math.ceil(reference.bits * math.log10(2)) + 2)
        if isinstance(value, _REFUSALS):
            cause = textwrap.shorten(f"{type(value).__name__}: {value}", _CAUSE_LENGTH).removesuffix(":")
            return Measurement(case.inputs, None, text, fault=f"raised {cause}; want {text}")
        try:
            error, ulp = _errors(value, wanted, reference.bits)
        except ParameterError:
            return Measurement(case.inputs, value, text, fault=f"got {value!r}, want {text}")
        if not error.is_finite():
            return Measurement(case.inputs, value, text)
        error = error.mid()
        in_ulps = float(error / ulp)
        relative = 0.0 if error.is_zero() else math.inf if wanted.is_zero() else float(error / abs(wanted))
        passed = in_ulps <= ulps or relative <= rtol or bool(error <= exact.real_ball(reference.atol))
    return Measurement(case.inputs, value, text, relative, in_ulps, passed)


def _table_cases(table: PathLike, bits: int) -> Iterator[_Case]:
    """A stored value serves only if the implementation can be given its very inputs."""
    for row in read_table(table):
        try:
            inputs = {name: to_machine(text, bits, name) for name, text in row.inputs.items()}
        except ParameterError as error:
            raise ParameterError(f"{table}, line {row.line}: {error}") from None
        usable = bool(row.outcome.value) and all(
            exact.number(inputs[name]) == exact.number(text) for name, text in row.inputs.items()
        )
        digits = math.ceil(bits * math.log10(2) - math.log10(_USABLE_ULPS))
        usable = usable and Written(row.outcome.value, row.outcome.error).meets(digits)
        yield _Case(row.recipe, inputs, row.outcome if usable else None)


def _fresh_cases(
    definition: Definition,
    points: Any,
    grid: Mapping[str, Any] | None,
    extra: set[str],
    bits: int,
    whole: set[str],
) -> Iterator[_Case]:
    """`extra` has the names in the argument and the factor, which the function itself need not have.

    The inputs in `whole` stay integers.
    """
    rows = Points(definition, points, grid, extra=extra)
    recipe = Recipe(rows.definition, Settings())
    if rows.carried and not isinstance(points, str | os.PathLike):
        raise ParameterError(f"{rows.carried[0]!r} is neither an argument nor a parameter")
    for point in rows:
        if point.fault:
            raise ParameterError(point.fault)
        texts = zip(rows.inputs, point.inputs)
        yield _Case(
            recipe, {name: int(t) if name in whole else to_machine(t, bits, name) for name, t in texts}
        )


def _call(implementation: Callable[..., Any], case: _Case) -> Any:
    arguments, definition = case.recipe.arguments(), case.recipe.definition
    if definition.is_formula:
        arguments = [name for name in definition.names() if name in case.inputs]
    parameters = {name: value for name, value in case.inputs.items() if name not in arguments}
    try:
        value = as_caller(implementation, *(case.inputs[name] for name in arguments), **parameters)
    except _REFUSALS as error:
        return error
    return value.ravel()[0] if isinstance(value, np.ndarray) and value.size == 1 else value


@isolated
def check(
    implementation: Callable[..., Any],
    function: Any = None,
    points: Any = None,
    *,
    domain: Mapping[str, Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    table: PathLike | None = None,
    argument: str | Sequence[str] = (),
    factor: Any = 1,
    ulps: float | None = None,
    rtol: float = 0,
    atol: Any = 0,
    bits: int = 53,
    samples: int = 1000,
    seed: int = 0,
    name: str | None = None,
    plot: PathLike | None = None,
    budget: Budget | None = None,
    workers: int | None = 1,
) -> Report:
    """Compare `implementation(x, ..., **parameters)` with `factor * function(argument)`, or with a `table`.

    If `function` is a formula, its parameters are passed by position, in the order of their first appearance.
    The points are `points` and `grid`, as for `make_table`, or `samples` from a `domain` that maps names to
    (low, high), or to a `range` of whole numbers. They are moved to floating-point numbers first, and the
    reference is taken exactly there.
    `argument` and `factor` are exact expressions in the inputs, such as "x**2/4". A point passes if it is
    within any of `ulps` (in numbers of `bits` bits; 10 unless there is an `rtol`), `rtol` and `atol`.

    >>> check(math.erf, "erf(x)", domain={"x": (0.1, 5)}, samples=10)
    erf: 0 of 10 points fail 10 ULP
    """
    executors.validate(workers, None, None)
    if not (isinstance(bits, int) and bits >= 2):
        raise ParameterError("bits must be a whole number, at least 2")
    if ulps is None:
        ulps = 0 if rtol else DEFAULT_ULPS
    reference = _Reference(
        (argument,) if isinstance(argument, str) else tuple(argument),
        number_text(factor, "factor"),
        bits,
        exact.real_number(atol, "atol"),
        budget,
    )
    if not (0 <= ulps < math.inf and 0 <= rtol < math.inf and exact.sign(reference.atol) >= 0):
        raise ParameterError("ulps, rtol and atol must be finite and not negative")
    if table is not None:
        if argument or any(given is not None for given in (function, points, domain, grid)):
            raise ParameterError("a table has its own function, points and arguments")
        cases = list(_table_cases(table, bits))
    elif function is None or (domain is not None and points is not None):
        raise ParameterError("give a function with points, a grid or a domain, or else give a table")
    else:
        points = sample(domain, samples, seed) if domain else points
        whole = {name for name, values in (domain or {}).items() if isinstance(values, range)}
        cases = list(_fresh_cases(functions.load(function), points, grid, reference.mentioned(), bits, whole))
    known = {*cases[0].inputs, *cases[0].recipe.definition.parameters, *exact.CONSTANTS}
    if unknown := sorted(reference.mentioned() - known):
        raise ParameterError(f"{unknown[0]!r} is in the argument or the factor, but is not an input")
    if len(reference.argument) not in (0, len(cases[0].recipe.arguments())):
        raise ParameterError("argument must have one expression for each variable of the function")
    report = Report(
        name or getattr(implementation, "__name__", "implementation").replace("<lambda>", "implementation"),
        _measure_all(implementation, cases, reference, ulps, rtol, workers),
        " or ".join(f"{size:g} {kind}" for size, kind in _tolerances(ulps, rtol, reference.atol)),
        ulps,
        sum(case.known is None for case in cases) if table is not None else 0,
    )
    if plot is not None:
        report.plot(plot)
    return report


def _tolerances(ulps: float, rtol: float, atol: exact.Exact) -> list[tuple[float, str]]:
    given = [(ulps, "ULP"), (rtol, "relative"), (exact.to_float(atol), "absolute")]
    return [entry for entry in given if entry[0]] or given[:1]


def _measure_all(
    implementation: Callable[..., Any],
    cases: list[_Case],
    reference: _Reference,
    ulps: float,
    rtol: float,
    workers: int | None,
) -> list[Measurement]:
    values = [_call(implementation, case) for case in cases]
    measured: dict[int, Measurement] = {}
    pending, lost = list(range(len(cases))), Outcome.failure("its worker died")
    with closing(executors.start(workers, None, None, len(cases))) as pool:
        # Before a point is called wrong, its reference is proven or confirmed by a second route.
        for confirm in ("none", "auto"):
            work = blocks.Work(partial(reference.outcome, confirm), partial(reference.shared, confirm), lost)
            for place, case, outcome in blocks.completed(work, [cases[k] for k in pending], pool):
                k = pending[place]
                measured[k] = _measure(case, values[k], outcome, reference, ulps, rtol)
            pending = [k for k in pending if measured[k].reference and not measured[k].passed]
    return [measured[k] for k in range(len(cases))]


def assert_accurate(implementation: Callable[..., Any], *args: Any, **options: Any) -> Report:
    """`check`, raising an AssertionError that lists every failing point.

    >>> assert_accurate(math.erf, "erf(x)", [0.5, 1, 2])
    erf: 0 of 3 points fail 10 ULP
    """
    __tracebackhide__ = True  # pytest then points at the caller
    report = check(implementation, *args, **options)
    if not report:
        raise AssertionError(str(report))
    return report
