"""Contours and quadrature rules, measured against the evaluator's value."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from flint import arb

from foxh import contours, exact
from foxh.analysis.integrand import Integrand
from foxh.budget import Budget, Clock, OverBudget
from foxh.engine.request import whole_number
from foxh.errors import AccuracyError, ParameterError, Unavailable, UndefinedError
from foxh.function import FoxH
from foxh.isolation import isolated
from foxh.notation import layouts
from foxh.numbers.balls import Ball, working_precision
from foxh.research import text
from foxh.research.bench import (
    CONES,
    DOUBLE_GOAL,
    LATTICE,
    MAX_POINTS,
    RULES,
    SPARE_DIGITS,
    Bench,
    Run,
    bits,
    suits,
)
from foxh.research.choices import RESERVED, STANDARD, Choice, given_choice, separates, standard_choices
from foxh.research.expansions import nonzero_at
from foxh.research.rivals import Rival, rivals
from foxh.research.rules import MAX_PLAIN_VARIABLES, PLAIN_RULES
from foxh.result import Result
from foxh.tables.formats import guard

MAX_DIGITS = 200
MAX_NODES = 2**14  # in each variable
METHODS = "methods"  # the name, in `only`, of the table of the evaluator's methods
_REFERENCE_DIGITS = (SPARE_DIGITS + 3, 2)  # beyond the goal; the second if the first is too dear
_RIVAL_SHARE = 0.4  # of the budget


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare_contours` measures. Printing it gives a table.

    >>> found = compare_contours(FoxH.parse("gamma(s)"), 3, rules=["trapezoid"], only=["saddle"])
    >>> found.run("saddle").errors[-1] < 1e-10
    True
    """

    function: FoxH
    x: tuple
    digits: int
    reference: Result
    runs: tuple[Run, ...]
    contours: Mapping[str, str]  # each one's description
    skipped: Mapping[str, str]  # the contours that cannot be used, and why
    _integrand: Integrand = field(compare=False)
    _choices: tuple[Choice, ...] = field(compare=False)
    methods: tuple[
        Rival, ...
    ] = ()  # in several variables: each method of `evaluate`, and then its own choice

    def run(self, contour: str, rule: str = "trapezoid") -> Run:
        """The measurements of one rule on one contour."""
        for run in self.runs:
            if (run.contour, run.rule) == (contour, rule):
                return run
        raise ParameterError(f"the rule {rule!r} was not run on the contour {contour!r}")

    def csv(self) -> str:
        """One row for each contour, rule and number of nodes."""
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(["contour", "rule", "nodes", "error", "digits_lost", "seconds", "description"])
        for run in self.runs:
            name, description = (_cell(words) for words in (run.contour, self.contours[run.contour]))
            for nodes, error, seconds in zip(run.nodes, run.errors, run.seconds):
                writer.writerow(
                    [name, run.rule, nodes, f"{error:.3e}", f"{run.lost:.2f}", f"{seconds:.3e}", description]
                )
        return buffer.getvalue()

    def __str__(self) -> str:
        rows = [["contour", "rule", "digits lost", "nodes", "error", "time"]]
        for run in self.runs:
            k = run.reaching(self.digits)
            nodes = f"> {run.nodes[-1]}" if k is None else str(run.nodes[k])
            k = -1 if k is None else k
            figures = [f"{run.lost:.1f}", nodes, f"{run.errors[k]:.0e}", text.duration(run.seconds[k])]
            rows.append([run.contour, run.rule, *figures])
        each = " in each variable" * (self.function.nvars > 1)
        notes = [*self.contours.items(), *((name, f"skipped: {why}") for name, why in self.skipped.items())]
        lines = [
            f"H = {replace(self.reference, digits=min(self.digits + SPARE_DIGITS, self.reference.digits))}"
        ]
        if self.runs:
            lines += [f"nodes{each} for a relative error of 1e-{self.digits}", "", *text.table(rows, 2)]
        lines += ["", *text.table(notes)] if notes else []
        if self.methods:
            rows = [["method", "time", "error", "plan"], *(rival.cells() for rival in self.methods)]
            lines += ["", f"the evaluator's methods, at {self.digits} digits", "", *text.table(rows)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Comparison of {text.counted(len(self.contours), 'contour')} for {self.function}>"


def _cell(words: str) -> str:
    """Some spreadsheets also split at semicolons and tabs, which could start a formula."""
    return guard(" ".join(words.replace(";", ",").split()))


@isolated
@exact.may_presume
def compare_contours(
    function: FoxH,
    x: Any,
    contours: Mapping[str, Any] | None = None,
    *,
    digits: int = 10,
    rules: Sequence[str] | None = None,
    nodes: Sequence[int] | None = None,
    sheet: Any = 0,
    budget: Budget | None = None,
    only: Sequence[str] | None = None,
) -> Comparison:
    """Measure each rule on the standard contours, and on `contours`, which maps names to your own.

    Without `nodes`, their number grows until the error is below 10^-digits. `budget` limits each reference
    value, and all the runs together. `only` names the standard contours to try, and "methods" for the table
    of the evaluator's methods.

    >>> found = compare_contours(FoxH.parse("gamma(s)"), 30, only=["centre", "saddle"], rules="trapezoid")
    >>> [(run.contour, round(run.lost)) for run in found.runs]
    [('centre', 11), ('saddle', 0)]
    """
    integrand = nonzero_at(function, x, sheet)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    rules = read_rules(rules, function.nvars)
    ladder = None if nodes is None else _read_nodes(nodes, function.nvars)
    wanted = _read_names(only, "only", (*STANDARD, METHODS)) if only is not None else [*STANDARD, METHODS]
    clock = read_clock(budget)
    given = _read_contours(contours, integrand, clock)
    names = [choice.name for choice in given]
    if len(set(names)) < len(names) or set(names) & set(RESERVED):
        raise ParameterError(f"{', '.join(RESERVED)} are the names of standard contours")
    reference = reference_value(function, x, digits, sheet, budget)
    clock = read_clock(budget)
    choices = list(standard_choices(integrand, set(wanted) - set(names), clock))
    if only is None and (function.nvars > 2 or digits > DOUBLE_GOAL):
        why = f"beyond two variables or {DOUBLE_GOAL} digits it is run only if asked for by name"
        choices = [Choice(c.name, obstacle=c.obstacle or why) if c.name == "steepest" else c for c in choices]
    choices += given
    timed: tuple[Rival, ...] = ()
    if function.nvars > 1 and METHODS in wanted:
        timed = rivals(integrand, reference.ball, digits, clock.share(_RIVAL_SHARE * clock.remaining))
    skipped = {choice.name: choice.obstacle for choice in choices if choice.obstacle}
    jobs = {c.name: [rule for rule in rules if suits(rule, c)] for c in choices if not c.obstacle}
    runs, described, waiting = [], {}, sum(map(len, jobs.values()))
    for choice in (choice for choice in choices if not choice.obstacle):
        refusal: Exception = Unavailable(
            f"it needs the rule {CONES if choice.parametrized else PLAIN_RULES[0]}"
        )
        bench = None
        for rule in jobs[choice.name]:
            try:
                if bench is None:
                    target, size, note = _target(function, x, integrand, choice, reference, sheet, budget)
                    bench = Bench(integrand, choice, target, size, digits, ladder)
                runs.append(bench.run(rule, clock.share(clock.remaining / waiting)))
                described[choice.name] = f"{choice}{note}"
            except OverBudget:  # its message would name a share of the budget, which the user never gave
                refusal = Unavailable(
                    f"it does not fit in its share of the budget of {clock.budget.seconds:g} s"
                )
            except (UndefinedError, AccuracyError) as obstacle:
                refusal = obstacle
            waiting -= 1
        if choice.name not in described:
            skipped[choice.name] = str(refusal)
    point = tuple(power.base.value for power in integrand.powers)
    measured = tuple(choice for choice in choices if choice.name in described)
    return Comparison(
        function, point, digits, reference, tuple(runs), described, skipped, integrand, measured, timed
    )


def read_clock(budget: Any) -> Clock:
    if not isinstance(budget, Budget | None):
        raise ParameterError("budget must be a foxh.Budget, such as Budget(seconds=600)")
    return Clock(budget or Budget())


def reference_value(function: FoxH, x: Any, digits: int, sheet: Any, budget: Budget | None) -> Result:
    ample, least = (digits + spare for spare in _REFERENCE_DIGITS)
    try:
        reference = function.evaluate(x, ample, sheet=sheet, budget=budget)
    except AccuracyError:
        reference = function.evaluate(x, least, sheet=sheet, budget=budget)
    if reference.value == 0:
        raise AccuracyError("the value is exactly zero, so no error relative to it can be measured")
    return reference


def _read_names(given: Any, what: str, known: Sequence[str]) -> list[str]:
    names = [given] if isinstance(given, str) else layouts.items(given, what)
    if any(not isinstance(name, str) or name not in known for name in names):
        raise ParameterError(f"{what} must be some of {', '.join(known)}")
    return list(dict.fromkeys(names))


def read_rules(rules: Any, count: int) -> list[str]:
    """By default, three variables have no tensor rules, which would take 1e7 nodes and more."""
    if rules is None:
        return list({1: PLAIN_RULES, 2: RULES, 3: (LATTICE, CONES)}.get(count, [LATTICE]))
    if not (names := _read_names(rules, "rules", RULES)):
        raise ParameterError(f"rules must be some of {', '.join(RULES)}")
    if count > MAX_PLAIN_VARIABLES and set(names) != {LATTICE}:
        raise ParameterError(f"in more than {MAX_PLAIN_VARIABLES} variables the only rule is {LATTICE}")
    if count == 1 and CONES in names:
        raise ParameterError(f"the rule {CONES} is for two or three variables")
    return names


def _read_nodes(nodes: Any, count: int) -> list[int]:
    if count > MAX_PLAIN_VARIABLES:
        raise ParameterError(
            f"in more than {MAX_PLAIN_VARIABLES} variables the {LATTICE} rule sets the nodes"
        )
    most = min(MAX_NODES, round(MAX_POINTS ** (1 / count)))
    counts = {whole_number(n, "a number of nodes", 2, most) for n in layouts.items(nodes, "nodes")}
    if not counts:
        raise ParameterError("nodes must hold at least one number")
    return sorted(counts)


def _read_contours(named: Any, integrand: Integrand, clock: Clock) -> list[Choice]:
    if named is None:
        return []
    if isinstance(named, contours.Standard | contours.Path | contours.Surface) or layouts.is_sequence(named):
        named = {"yours": named}
    if not isinstance(named, Mapping):
        raise ParameterError('contours must map names to contours, such as {"mine": Line("1/4")}')
    return [given_choice(str(name), integrand, contour, clock) for name, contour in named.items()]


def _target(
    function: FoxH, x: Any, integrand: Integrand, choice: Choice, reference: Result, sheet: Any, budget: Any
) -> tuple[Ball, Ball, str]:
    """The integral along a contour, the value that its errors are relative to, and a note if it is not H."""
    precision = bits(reference.digits) + 64
    with working_precision(precision):
        value = reference.ball
        negligible = (value.abs_lower() * arb(10) ** -reference.digits).lower()
    if choice.default and separates(integrand, choice.crossing):
        return value, value, ""
    atol = negligible if choice.default else 0
    own = function.evaluate(
        x, reference.digits, contour=choice.contour, atol=atol, sheet=sheet, budget=budget
    )
    if choice.default:
        return own.ball, value, ", plus the residues of the poles it crosses"
    if own.value == 0:
        raise Unavailable("the integral along it is exactly zero")
    with working_precision(precision):
        same = (own.ball - value).contains(0)
    return own.ball, own.ball, "" if same else f"; its integral is not H but {replace(own, digits=10)}"
