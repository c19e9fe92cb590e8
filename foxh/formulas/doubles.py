"""A formula over arrays, in double precision.

The tree is walked once with NumPy, carrying an estimate of each value's error. H-functions go to the
engine's array call, and other special functions to the evaluator in balls, once for each distinct argument.
Points whose error comes out too large, as where terms cancel, are then evaluated in balls as a whole.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from foxh import exact
from foxh.budget import Budget, Clock
from foxh.engine.request import LN10
from foxh.errors import FoxHError, ParameterError
from foxh.exact import Exact
from foxh.formulas import definitions, integrals, regular, rough, scalars, series, solve, taylor
from foxh.formulas.evaluator import Evaluator
from foxh.formulas.integrands import Term
from foxh.formulas.rough import Rough
from foxh.formulas.work import Work
from foxh.numbers.balls import working_precision
from foxh.text.syntax import Node, call, joined

_GOAL = 2e-13  # relative; the estimates add up worst cases, so true errors are several times smaller
_DIGITS, _BITS = 17, 96  # of the parts that are evaluated in balls
_APART = 1e-6  # poles that are this far apart in doubles do not meet
_MANY_GROUPS = 8  # from so many sets of parameters on, an H-function takes them all at once
_BELOW_DOUBLES = fmpq(1, 2**1089)
_FAR = fmpq(10**400)  # beyond all doubles

Values: TypeAlias = Mapping[str, Any]  # for each name an exact number, or one double for each point


def _factors(node: Node, power: int = 1) -> Iterator[tuple[Node, int]]:
    """Each with 1 or -1."""
    if node.kind in ("product", "invert") or (node.kind, node.text) == ("direct", "rf"):
        for part in node.parts[-1:] if node.kind == "direct" else node.parts:
            yield from _factors(part, -power if node.kind == "invert" else power)
    else:
        yield node, power


class _Walk:
    def __init__(self) -> None:
        self.known: dict[Any, Any] = {}

    def evaluator(self) -> Evaluator:
        return Evaluator(
            Work(_DIGITS * LN10, Clock(Budget()), certify=False, atol=_BELOW_DOUBLES, known=self.known)
        )

    def value(self, node: Node, at: Values) -> Rough:
        if node.kind == "name" and isinstance(at[node.text], np.ndarray):
            return Rough(at[node.text], np.float64(0))
        try:
            if not _arrays([node], at):
                with working_precision(_BITS):
                    return rough.from_ball(scalars.ball(series.centre(self.evaluator().value(node, at))))
            return self.operation(node, at)
        except FoxHError:  # the evaluation in balls will take a limit, or name the cause
            return rough.UNKNOWN

    def operation(self, node: Node, at: Values) -> Rough:
        name = node.text if node.kind in ("call", "direct") else ""
        if name == "series":
            return self.value(definitions.as_integral(node), at)
        if name in ("mb", "mpmath"):
            return self.integral(node, at) if name == "mb" else self.mpmath_value(node, at)
        if name in ("sum", "product"):
            return self.grouped(node.parts[2:], at, lambda inner: self.loop(node, inner))
        if name == "by_sign":
            test = self.value(node.parts[0], at)
            side = np.where(
                (test.error < abs(test.value)) & (test.value.imag == 0), np.sign(test.value.real), 0
            )
            return _parted(
                np.atleast_1d(side),
                at,
                lambda k, inner: self.value(node.parts[2 + int(k)], inner) if k else rough.UNKNOWN,
            )
        if name not in ("", "exp", "log", "sin", "cos"):
            return self.grouped([node], at, lambda inner: self.value(node, inner))
        parts = [self.value(part, at) for part in node.parts]
        x = parts[0]
        if node.kind in ("sum", "product", "power"):
            return functools.reduce(
                {"sum": rough.plus, "product": rough.times, "power": rough.power}[node.kind], parts
            )
        if node.kind in ("negate", "invert"):
            return (
                Rough(-x.value, x.error)
                if node.kind == "negate"
                else rough.rounded(1 / x.value, rough.relative(x) / abs(x.value))
            )
        if name == "log":
            return rough.rounded(np.log(rough.positive(x)), rough.relative(x))
        value = getattr(np, name)(x.value)
        if name == "exp":
            return rough.grown(value, x.error)
        return rough.rounded(value, np.expm1(x.error) * (abs(value) + 1))

    def grouped(self, nodes: Iterable[Node], at: Values, compute: Callable[[Values], Rough]) -> Rough:
        """With exact numbers for the names in these nodes, once for each distinct set of them."""
        if not (names := _arrays(nodes, at)):
            return compute(at)
        rows, labels = np.unique(np.stack([at[name] for name in names], axis=1), axis=0, return_inverse=True)

        def one(label: int, inner: Values) -> Rough:
            try:
                return compute({**inner, **dict(zip(names, map(exact.number, rows[label])))})
            except FoxHError:
                return rough.UNKNOWN

        return _parted(labels.ravel(), at, one)

    def loop(self, node: Node, at: Values) -> Rough:
        evaluator = self.evaluator()
        inner = [
            limit
            for part in node.walk()
            if part.kind == "call" and part.text in ("sum", "product")
            for limit in part.parts[2:]
        ]
        if _arrays(inner, at):
            return self.grouped(inner, at, lambda fixed: self.loop(node, fixed))
        with working_precision(_BITS):
            evaluator.require_few_terms(node, at)
            places = list(evaluator.indexed(node, at))
        start = rough.ZERO if node.text == "sum" else rough.ONE
        return functools.reduce(
            rough.plus if node.text == "sum" else rough.times,
            (self.value(node.parts[0], k) for k in places),
            start,
        )

    def mpmath_value(self, node: Node, at: Values) -> Rough:
        """The integral, at the points where that is mpmath's value. Only the scales and z decide that."""
        *groups, z, r, integral = node.parts
        pairs = [[pair.parts for pair in group.parts] for group in groups]

        def compute(inner: Values) -> Rough:
            with working_precision(_BITS):
                number = functools.partial(self.evaluator().value, at=inner, exactly=True)
                alike = [
                    [(fmpq(1, 3), taylor.midpoint(series.centre(number(k)))) for _, k in group]
                    for group in pairs
                ]
                right, left = (
                    r.text == "1" and integrals.is_on_default_contour(alike, x) for x in (_FAR, -_FAR)
                )
            x = self.value(z, inner).value
            usual = (x.imag == 0) & np.where(x.real > 0, right, left & (x.real < 0))
            for (a, A), (b, B) in itertools.product(
                pairs[0], pairs[2]
            ):  # the evaluator judges poles that meet
                a_, A_, b_, B_ = (self.value(part, inner).value for part in (a, A, b, B))
                gap = (a_ - 1) * B_ / A_ - b_
                usual = usual & (
                    (gap.real < -_APART) | ((A_ == B_) & (abs(gap - np.round(gap.real)) > _APART))
                )
            return _parted(
                np.atleast_1d(usual),
                inner,
                lambda k, rest: self.value(integral, rest) if k else rough.UNKNOWN,
            )

        return self.grouped([*(scale for group in pairs for _, scale in group), r], at, compute)

    def integral(self, node: Node, at: Values) -> Rough:
        variables = frozenset(part.text for part in node.parts[1:])
        outside, powers, inside = [], [], []
        for part, sign in _factors(node.parts[0]):
            factor = part if sign > 0 else Node("invert", parts=(part,))
            if not factor.name_set & variables:
                outside.append(factor)
            elif (
                part.kind == "power"
                and not part.parts[0].name_set & variables
                and _arrays(part.parts[:1], at)
            ):
                base, exponent = part.parts
                powers.append(
                    part if sign > 0 else Node("power", parts=(base, Node("negate", parts=(exponent,))))
                )
            else:
                inside.append(factor)
        rest = call("mb", joined("product", inside), *node.parts[1:])

        def compute(inner: Values) -> Rough:
            with working_precision(_BITS):
                reader = self.evaluator().reader(rest, inner)
                forms = [reader.linear(power.parts[1], "an exponent") for power in powers]
                exponents = [
                    [rough.from_ball(scalars.ball(series.centre(v))) for v in (f.constant, *f.row)]
                    for f in forms
                ]
                terms = reader.terms(rest.parts[0])
            bases = [self.value(power.parts[0], inner) for power in powers]
            total = functools.reduce(
                rough.plus,
                (self.term(term, reader.variables, bool(reader.line), bases, exponents) for term in terms),
            )
            sizes = [
                rough.power(base, exponent[0])
                for base, exponent in zip(bases, exponents)
                if exponent[0].value
            ]
            return functools.reduce(
                rough.times, [*sizes, *(self.value(factor, inner) for factor in outside)], total
            )

        fixing = [rest, *(power.parts[1] for power in powers)]
        names = _arrays(fixing, at)
        if (
            len(node.parts) > 2
            or node.parts[1].kind != "name"
            or not any(len(np.unique(at[n])) >= _MANY_GROUPS for n in names)
        ):
            return self.grouped(fixing, at, compute)
        found = self.varying(node.parts[0], node.parts[1].text, at)
        good = np.broadcast_to(found.error <= _GOAL * abs(found.value), len(at[names[0]]))
        known = Rough(*(np.broadcast_to(part, good.shape)[good] for part in found))
        return _parted(
            good, at, lambda is_good, inner: known if is_good else self.grouped(fixing, inner, compute)
        )

    def linear(self, node: Node, s: str, at: Values) -> tuple[Rough, Rough]:
        """The constant and the coefficient of s."""
        varying = [part for part in node.parts if s in part.name_set]
        if not varying:
            return (rough.ZERO, rough.ONE) if node == Node("name", s) else (self.value(node, at), rough.ZERO)
        if node.kind == "sum":
            constants, scales = zip(*(self.linear(part, s, at) for part in node.parts))
            return functools.reduce(rough.plus, constants), functools.reduce(rough.plus, scales)
        if node.kind not in ("product", "negate") or len(varying) > 1:
            return rough.UNKNOWN, rough.UNKNOWN
        others = joined("product", [part for part in node.parts if part is not varying[0]])
        factor = (
            self.value(others, at) if node.kind == "product" else Rough(-rough.ONE.value, rough.ONE.error)
        )
        constant, scale = self.linear(varying[0], s, at)
        return rough.times(factor, constant), rough.times(factor, scale)

    def varying(self, integrand: Node, s: str, at: Values) -> Rough:
        """An integral in one variable whose parameters differ from point to point."""
        size, x, gammas = rough.ONE, rough.ONE, []
        for part, sign in _factors(integrand):
            if s not in part.name_set:
                size = rough.times(size, self.value(part if sign > 0 else Node("invert", parts=(part,)), at))
            elif part.kind == "call" and part.text in ("gamma", "rgamma"):
                gammas.append((*self.linear(part.parts[0], s, at), sign if part.text == "gamma" else -sign))
            elif part.kind == "power" and s not in part.parts[0].name_set:
                base, (constant, rate) = self.value(part.parts[0], at), self.linear(part.parts[1], s, at)
                base = Rough(rough.positive(base), base.error)
                size = rough.times(size, rough.power(base, Rough(sign * constant.value, constant.error)))
                x = rough.times(x, rough.power(base, Rough(-sign * rate.value, rate.error)))
            else:
                return rough.UNKNOWN
        count = len(at[_arrays([integrand], at)[0]])
        return rough.times(size, rough.varying_h_function(gammas, x, count)) if gammas else rough.UNKNOWN

    def term(
        self,
        term: Term,
        names: Sequence[str],
        on_line: bool,
        bases: list[Rough],
        exponents: list[list[Rough]],
    ) -> Rough:
        """Its integral, with the further powers bases^exponents."""
        with working_precision(_BITS):
            numbers = integrals.numbers_of(term)
            if (
                term.derivatives
                or list(map(taylor.midpoint, numbers)) != numbers
                or (on_line and not regular.decays(term, names))
            ):
                return rough.UNKNOWN
            function, fixed, sheet = integrals.call_of(
                term, list(map(taylor.midpoint, numbers)), names, oriented=True
            )
            size = rough.from_ball(scalars.ball(series.centre(integrals.constant_part(term, 1))))
            x = [rough.from_ball(exact.ball(value)) for value in fixed]
        for l in range(len(x)):
            own = [
                (base, Rough(-row[l + 1].value, row[l + 1].error))
                for base, row in zip(bases, exponents)
                if row[l + 1].value
            ]
            if len(own) == 1 and own[0][1] == (1, 0) and fixed[l] == 1 and not on_line:
                x[l] = own[0][0]
            elif own:  # only positive factors leave the sheet as it is
                x[l] = functools.reduce(
                    rough.times,
                    (rough.power(Rough(rough.positive(base), base.error), rate) for base, rate in own),
                    x[l],
                )
        return rough.UNKNOWN if any(sheet) else rough.times(size, rough.h_function(function, x))


def _arrays(nodes: Iterable[Node], at: Values) -> list[str]:
    return sorted({name for node in nodes for name in node.name_set if isinstance(at.get(name), np.ndarray)})


def _parted(labels: np.ndarray, at: Values, compute: Callable[[Any, Values], Rough]) -> Rough:
    """Computed separately for the points with each label."""
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(labels[order][1:] != labels[order][:-1]) + 1)
    if len(groups) == 1:
        return compute(labels[0], at)
    value, error = np.empty(len(labels), dtype=complex), np.empty(len(labels))
    for places in groups:
        inner = {name: x[places] if isinstance(x, np.ndarray) else x for name, x in at.items()}
        value[places], error[places] = compute(labels[places[0]], inner)
    return Rough(value if value.imag.any() else value.real, error)


def values(tree: Node, given: Mapping[str, Any]) -> Any:
    try:
        listed = {name: np.asarray(value) for name, value in given.items()}
        shape = np.broadcast_shapes(*(array.shape for array in listed.values()))
    except ValueError as error:
        raise ParameterError(f"the parameters do not broadcast together: {error}") from None
    fixed = {
        name: exact.number(array.ravel()[0], f"parameter {name}")
        for name, array in listed.items()
        if array.size == 1
    }
    columns = {
        name: np.broadcast_to(array, shape).ravel() for name, array in listed.items() if name not in fixed
    }
    is_complex = any(array.dtype.kind == "c" for array in listed.values())
    found = np.full(math.prod(shape), np.nan, dtype=complex)
    if columns and found.size and all(map(_holds_doubles, columns.values())):
        with np.errstate(all="ignore"):
            doubles = {
                name: column.astype(np.result_type(column, float)) + 0.0 for name, column in columns.items()
            }
            quick = _Walk().value(tree, fixed | doubles)
            found[:] = np.where(
                np.isfinite(abs(quick.value)) & (quick.error <= _GOAL * abs(quick.value)), quick.value, np.nan
            )
    places = np.flatnonzero(np.isnan(found)).tolist()

    def at_index(i: int) -> str:
        return f" (at index {[int(k) for k in np.unravel_index(i, shape)]})" * bool(shape)

    def point(i: int) -> dict[str, Exact]:
        return fixed | {
            name: exact.number(c[i], f"parameter {name}{at_index(i)}") for name, c in columns.items()
        }

    options = solve.Options(_DIGITS - 1, certify=False, atol=_BELOW_DOUBLES)
    for i, outcome in zip(places, solve.outcomes(tree, list(map(point, places)), options)):
        if isinstance(outcome, FoxHError):
            outcome.args = (f"{outcome}{at_index(i)}",)
            raise outcome
        ball = outcome.ball
        found[i] = rough.from_ball(ball.real if ball.imag.contains(0) else ball).value
    return (found if is_complex or found.imag.any() else found.real.copy()).reshape(shape)[()]


def _holds_doubles(column: np.ndarray) -> bool:
    if column.dtype.kind in "iu":
        return bool(np.abs(column.astype(float)).max() < 2.0**53)
    return (
        column.dtype.kind in "fc" and np.can_cast(column.dtype, complex) and bool(np.isfinite(column).all())
    )
