"""Making a table: into a file that can be resumed, or into a stream."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

from foxh import exact
from foxh.budget import Budget
from foxh.errors import ParameterError
from foxh.files import functions
from foxh.files.contours import write_path
from foxh.files.decoding import PathLike
from foxh.files.definition import match_name
from foxh.files.output import move_over
from foxh.notation import layouts
from foxh.tables import blocks, executors, scheduling
from foxh.tables.formats import FORMATS, Format, record
from foxh.tables.grids import decimal_text
from foxh.tables.points import Point, Points
from foxh.tables.recipe import Outcome, Recipe, Settings
from foxh.tables.store import DifferentTable, Store

MAX_LISTED = 10  # failures kept in a summary; the table has them all
_LOST = Outcome.failure(f"the worker died each of the {scheduling.MAX_DEATHS} times that it ran this row")
Progress = Callable[[int, int], object]


@dataclass
class Summary:
    """Counts of a table's rows: all, those found finished, the failed, and the rest by their evidence."""

    rows: int = 0
    resumed: int = 0
    failed: int = 0
    confirmed: Counter[str] = field(default_factory=Counter)
    first_failures: list[tuple[int, str]] = field(default_factory=list)  # row number and reason

    def add(self, index: int, outcome: Outcome) -> None:
        self.rows += 1
        if outcome.reason:
            self.failed += 1
            self.first_failures = sorted([*self.first_failures, (index + 1, outcome.reason)])[:MAX_LISTED]
        else:
            self.confirmed[outcome.confirmed] += 1

    def __str__(self) -> str:
        kinds = sorted(self.confirmed.items()) + [("failed", self.failed)] * bool(self.failed)
        counts = ", ".join(f"{count:,} {'by a ' * kind.startswith('second')}{kind}" for kind, count in kinds)
        resumed = f" ({self.resumed:,} from an earlier run)" if self.resumed else ""
        return f"{self.rows:,} row{'s' * (self.rows != 1)}{resumed}: {counts}"


_Row = tuple[Point, Outcome | None]  # with its outcome in an earlier run


def _single(recipe: Recipe, names: list[str], budget: Budget | None, row: _Row) -> Outcome:
    point, known = row
    if known and not known.reason:
        return known
    if point.fault:
        return Outcome.failure(point.fault)
    return recipe.compute(dict(zip(names, point.inputs)), budget)


def _shared(recipe: Recipe, names: list[str], budget: Budget | None, rows: list[_Row]) -> dict[int, Outcome]:
    kept = {place: known for place, (_, known) in enumerate(rows) if known and not known.reason}
    if len(kept) == len(rows):
        return kept
    inputs = [None if point.fault else dict(zip(names, point.inputs)) for point, _ in rows]
    return recipe.compute_shared(inputs, budget) | kept


def work_for(recipe: Recipe, points: Points, budget: Budget | None) -> blocks.Work[_Row, Outcome]:
    """The work of these rows, once the function itself is seen to be sound."""
    _try_building(recipe, points)
    return blocks.Work(
        partial(_single, recipe, points.inputs, budget),
        partial(_shared, recipe, points.inputs, budget),
        _LOST,
    )


@dataclass
class _Run:
    points: Points
    form: Format
    work: blocks.Work[_Row, Outcome]
    start_workers: Callable[[int], executors.Workers]
    progress: Progress

    def finished(
        self, rows: Iterable[_Row], missing: Callable[[int], bool], summary: Summary
    ) -> Generator[tuple[int, Point, Outcome], None, None]:
        total = len(self.points)
        self.progress(summary.rows, total)
        if summary.rows == total:
            return
        with closing(self.start_workers(total - summary.rows)) as workers:
            for index, (point, _), outcome in blocks.completed(self.work, rows, workers, missing):
                yield index, point, outcome
                summary.add(index, outcome)
                self.progress(summary.rows, total)

    def stream(self, out: BinaryIO) -> Summary:
        summary = Summary()
        out.write(self.form.header)
        rows = ((point, None) for point in self.points)
        with closing(self.finished(rows, lambda index: True, summary)) as finished:
            for _, point, outcome in scheduling.in_order(finished):
                out.write(record(self.form, point, outcome))
                out.flush()
        return summary

    def fill(self, store: Store, overwrite: bool, earlier: Store | None = None) -> Summary:
        """Compute what the store lacks, unless `earlier` has it and it did not fail there."""
        summary = Summary()
        for index, outcome in store.resume(overwrite):
            summary.add(index, outcome)
        summary.resumed = summary.rows
        rows = earlier.stored() if earlier else ((point, None) for point in self.points)
        with closing(self.finished(rows, store.missing(), summary)) as finished:
            for row in finished:
                store.add(*row)
        store.finish()
        return summary

    def save(self, path: Path, overwrite: bool, retry: bool) -> Summary:
        """A table only grows in place. Any other change fills a second one, which then takes its name."""
        with Store(path, self.form, self.points) as store:
            try:
                summary = self.fill(store, False)
            except DifferentTable as difference:
                if not overwrite:
                    advice = "choose another name, or give --overwrite"
                    raise ParameterError(f"{path} holds a different table ({difference}); {advice}") from None
                earlier = None
            else:
                if not (retry and summary.failed and summary.resumed):
                    return summary
                earlier = store
            with Store(Path(f"{path.resolve()}.foxh-new"), self.form, self.points) as second:
                renewed = self.fill(second, True, earlier)
            store.finish()
        move_over(second.path, path.resolve())
        if earlier:
            renewed.resumed = max(0, summary.resumed - summary.failed)
        return renewed


def make_table(
    function: Any,
    out: PathLike | BinaryIO,
    points: Any = None,
    grid: Mapping[str, Any] | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    digits: int = 30,
    method: str = "auto",
    contour: Any = None,
    certify: bool = False,
    atol: Any = 0,
    sheet: int | Sequence[int] = 0,
    budget: Budget | None = None,
    confirm: str = "auto",
    doubles: bool = False,
    round_inputs: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    overwrite: bool = False,
    retry: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Evaluate `function` at each of `points`, crossed with `grid`, into the file or binary stream `out`.

    `function` is a FoxH, a Formula, the text of either, or the path of a function file. `points` is the path
    of a CSV file, a list of arguments, a list of mappings, or a mapping of columns. `grid` maps names to
    their values. A proof is sought for each row; `certify` fails the rows that get none.
    `executor` is any `concurrent.futures.Executor`, and `progress(done, total)` is called after each row.
    The other options are those of `foxh table`. A file that holds the start of the table is continued.

    >>> import io
    >>> print(make_table("besselk(v, x)", io.BytesIO(), grid={"v": [0, "1/2"], "x": [1, 2, 3]}, workers=1))
    6 rows: 6 proven
    """
    executors.validate(workers, executor, scheduler)
    definition = functions.load(function).with_parameters(parameters or {})
    rows = Points(definition, points, grid, decimal=decimal, encoding=encoding, round_inputs=round_inputs)
    refuse_double_values(parameters or {}, rows)
    settings = read_settings(digits, method, contour, certify, atol, sheet, confirm, doubles)
    recipe = Recipe(rows.definition, settings)
    work = work_for(recipe, rows, budget)
    path = Path(out) if isinstance(out, str | os.PathLike) else None
    if format is None:
        format = "jsonl" if path and path.suffix.lower() in (".jsonl", ".ndjson", ".json") else "csv"
    if format not in FORMATS:
        raise ParameterError(f"format must be 'csv' or 'jsonl', not {format!r}")
    run = _Run(
        rows,
        FORMATS[format](recipe, rows.inputs, rows.carried),
        work,
        partial(executors.start, workers, executor, scheduler),
        progress or (lambda done, total: None),
    )
    if path is None:
        return run.stream(cast(BinaryIO, out))
    if path.exists() and not path.is_file():  # a pipe or a device
        with open(path, "wb") as stream:
            return run.stream(stream)
    protect_inputs(path, function, points)
    return run.save(path, overwrite, retry)


def read_settings(
    digits: Any,
    method: str,
    contour: Any,
    certify: Any,
    atol: Any,
    sheet: Any,
    confirm: str,
    doubles: Any = False,
) -> Settings:
    """From options as users give them."""
    paths = () if contour is None else contour if layouts.is_sequence(contour) else [contour]
    return Settings(
        digits=_whole(digits, "digits"),
        method=method,
        contour=tuple(map(write_path, paths)),
        certify=bool(certify),
        atol=decimal_text(exact.real_number(atol, "atol")),
        sheet=_whole(sheet, "sheet"),
        confirm=confirm,
        doubles=bool(doubles),
    )


def refuse_double_values(fixed: Iterable[str], rows: Points) -> None:
    for name in fixed:
        if name not in rows.definition.parameters and match_name(name, rows.inputs):
            raise ParameterError(f"the parameter {name} has both a fixed value and a column; give one")


def protect_inputs(out: PathLike, *sources: Any) -> None:
    for source in sources:
        exist = isinstance(source, str | os.PathLike) and all(map(os.path.exists, (source, out)))
        if exist and os.path.samefile(source, out):
            raise ParameterError(f"{out} is an input; choose another name for the table")


def _whole(value: Any, name: str) -> Any:
    """Python's own integers, which JSON can hold."""
    if layouts.is_sequence(value):
        return tuple(_whole(entry, name) for entry in value)
    whole = exact.as_integer(exact.number(value, name))
    if whole is None:
        raise ParameterError(f"{name} must be a whole number")
    return whole


def _try_building(recipe: Recipe, rows: Points) -> None:
    """Report a fault of the function itself once, and not in every row."""
    if recipe.definition.is_formula:
        return
    names = recipe.parameters()
    trials = ({name: f"{k + 2}/{divisor}" for k, name in enumerate(names)} for divisor in (1, 1009))
    first = next(iter(rows))
    errors = []
    for values in ({name: first.inputs[rows.inputs.index(name)] for name in names}, *trials):
        try:
            recipe.definition.build(values)
            return
        except ParameterError as error:
            errors.append(error)
    raise errors[1 if first.fault else 0]
