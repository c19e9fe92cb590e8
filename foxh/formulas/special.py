"""The special points that the catalogue lists for a named function."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence

from flint import acb, arb

from foxh.formulas import elementary, series
from foxh.formulas.catalogue import CATALOGUE
from foxh.formulas.definitions import lowered, template
from foxh.formulas.scalars import Imprecise, NotAnalytic, Singular
from foxh.formulas.series import Series, Value
from foxh.text.syntax import Node


def require_no_whole(parameters: Sequence[Value]) -> None:
    """Before a claim that rests on none of them being a pole of gamma."""
    if any(isinstance(x, arb | acb) and x.contains_integer() and not x.real > 0 for x in parameters):
        raise Imprecise("a parameter cannot be told from a whole number")


def is_pole(x: Value) -> bool:
    """Of gamma, and not just at the centre of a series."""
    require_no_whole([x])
    return not isinstance(x, Series) and elementary.pole(x) is not None


def is_positive(x: Value) -> bool:
    """Whether its real part is."""
    return elementary.sign_of(elementary.PIECEWISE["re"](x, 1), "a parameter's real part") > 0


def infinite(name: str, arguments: Sequence[Value]) -> Exception:
    """Where arguments move, the function may still have a value at their centres."""
    if any(isinstance(x, Series) for x in arguments):
        return NotAnalytic(f"no series is known for {name} where it is infinite")
    return Singular(f"{name} is infinite here, or oscillates without a limit")


_TESTS: dict[str, Callable[[Value], bool]] = {
    "zero": series.is_zero,
    "pole": is_pole,
    "positive": is_positive,
}


@functools.cache
def _cases(name: str) -> tuple[list[str], list[tuple[list[Node], Node | None]]]:
    entry = CATALOGUE[name]
    cases = [
        (
            [lowered(template(test)) for test in tests.split("; ")],
            None if text is None else lowered(template(text)),
        )
        for tests, text in entry.special
    ]
    return [text.partition("=")[0] for text in entry.arguments.split(", ")], cases


def value(
    name: str, arguments: Sequence[Value], evaluate: Callable[[Node, Mapping[str, Value], bool], Value]
) -> Value | None:
    """None at an ordinary point."""
    names, cases = _cases(name)
    if not cases:
        return None
    at = dict(zip(names, arguments))
    try:
        for tests, formula in cases:
            if all(_TESTS[test.text](evaluate(test.parts[0], at, True)) for test in tests):
                if formula is None:
                    raise Singular(name)
                return evaluate(formula, at, True)
    except Singular:
        raise infinite(name, arguments) from None
    except NotAnalytic as error:
        error.names = frozenset()  # those were the catalogue's
        raise
    return None
