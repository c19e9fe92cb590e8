"""Integrands as text: products of gamma functions and linear factors, read and written."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from foxh import exact
from foxh.errors import ParameterError
from foxh.exact import Exact, size_in_bits
from foxh.exact.reading import function_name
from foxh.text import syntax
from foxh.text.dialects import notices
from foxh.text.writing import Writer

MAX_POWER = 1000  # of one factor
MAX_TOTAL_BITS = 20_000_000  # of the numbers in all factors: about six million digits

Linear = tuple[Exact, tuple[Exact, ...]]  # a constant, and one coefficient for each variable


def natural_order(name: str) -> list[Any]:
    """A sorting key that puts s2 before s10."""
    return [(len(part), part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


class Typed(NamedTuple):
    """An integrand as its user typed it, with the texts of its parameters."""

    text: str
    parameters: tuple[tuple[str, str], ...]

    def written(self, variables: Sequence[str]) -> str:
        """With the parameters put in. Text that has no spaces gets the usual ones."""
        values = {name: syntax.parse(text) for name, text in self.parameters}

        def filled(node: syntax.Node) -> syntax.Node:
            if node.kind == "name":
                return values.get(node.text, node)
            return syntax.Node(node.kind, node.text, tuple(map(filled, node.parts)))

        tree = filled(syntax.parse(self.text))
        unused = [
            syntax.parse(f"{name}**0")
            for name in variables
            if name.isidentifier() and name not in tree.name_set
        ]
        if len(words := self.text.split()) > 1 and not (values or unused):
            return " ".join(words)
        return Writer().text(syntax.joined("product", [tree, *unused]))


def read(
    text: str, variables: Sequence[str] | None, parameters: Mapping[str, Any] | None, limit: int
) -> tuple[tuple[list[Linear], list[Linear]], list[str], Typed]:
    """The gamma arguments above and below the bar, whose number `limit` caps; the variables; and the text."""
    if not isinstance(text, str):
        raise ParameterError(f"the integrand must be text, not {type(text).__name__}")
    tree = syntax.parse(text)
    values = {name: exact.number(value, f"parameter {name}") for name, value in (parameters or {}).items()}
    free = tree.names() - values.keys()
    if variables is None:
        names = sorted(free - exact.CONSTANTS.keys(), key=natural_order)
    else:
        names = (
            variables.replace(",", " ").split() if isinstance(variables, str) else list(map(str, variables))
        )
        if len(set(names)) != len(names) or values.keys() & names:
            raise ParameterError("variables: each name must appear once, and not as a parameter too")
        if unknown := sorted(free - exact.CONSTANTS.keys() - set(names)):
            raise ParameterError(
                f"{syntax.excerpt(unknown[0])} is neither one of the variables nor a parameter"
            )
    if not names:
        raise ParameterError("the integrand has no variable; it looks like gamma(s)*gamma(1-s)")
    if len(names) > limit:
        raise ParameterError(f"the integrand has {len(names)} variables; that is past the limit")
    reader = _Reader(names, values, limit)
    reader.factor(tree, 1)
    given = ((name, value) for name, value in (parameters or {}).items() if name in tree.name_set)
    texts = tuple((name, value if isinstance(value, str) else str(values[name])) for name, value in given)
    return reader.finish(), names, Typed(text, texts)


class _Reader:
    def __init__(self, names: list[str], values: dict[str, Exact], limit: int) -> None:
        self.names, self.values, self.limit = names, values, limit
        self.variables = set(names)
        self.above: list[Linear] = []
        self.below: list[Linear] = []
        self.constant: Exact = fmpq(1)
        self.bits = 0

    def factor(self, node: syntax.Node, power: int) -> None:
        if node.kind == "product":
            for part in node.parts:
                self.factor(part, power)
        elif node.kind == "invert":
            self.factor(node.parts[0], -power)
        elif node.kind == "call" and function_name(node) == "gamma":
            self.gamma(self.linear(node.parts[0]), power)
        elif node.kind == "negate" and node.parts[0].kind != "name":
            self.constant *= (-1) ** (power % 2)
            self.factor(node.parts[0], power)
        elif not node.names() & self.variables:
            value = exact.power(exact.evaluate_tree(node, self.values), power)
            self.constant = exact.number(self.constant * value, "the constant factor")
        elif node.kind == "power":
            if node.parts[1].names() & self.variables:
                raise ParameterError(
                    "an integrand has no powers such as z**s, since its argument x supplies x**(-s); "
                    "to keep the power as you have it, write the formula mb(integrand, s)"
                )
            exponent = exact.as_integer(exact.evaluate_tree(node.parts[1], self.values))
            if exponent is None or abs(exponent * power) > MAX_POWER:
                raise ParameterError(f"the power of a factor must be a whole number, at most {MAX_POWER}")
            self.factor(node.parts[0], exponent * power)
        else:
            constant, row = self.linear(node)  # z = gamma(z + 1) / gamma(z)
            self.gamma((constant + 1, row), power)
            self.gamma((constant, row), -power)
            if power < 0 and any(row):
                self.note_side(constant, row)

    def note_side(self, constant: Exact, row: Sequence[Exact]) -> None:
        """1/s and -1/(-s) are one function, but have their pole on different sides of the contour."""
        if notices.isEnabledFor(logging.INFO):
            z, mirror = (
                write_linear(k * constant, [k * entry for entry in row], self.names)[:80] for k in (1, -1)
            )
            side = "left" if exact.sign(next(filter(None, row))) > 0 else "right"
            notices.info(
                "1/(%s) is read with its pole to the %s of the contour, as for gamma(%s); "
                "for the other side write -1/(%s)",
                *(z, side, z, mirror),
            )

    def gamma(self, argument: Linear, power: int) -> None:
        (self.above if power > 0 else self.below).extend([argument] * abs(power))
        if len(self.above) + len(self.below) > self.limit:
            raise ParameterError(f"the integrand has more than {self.limit:,} factors")
        self.bits += abs(power) * sum(map(size_in_bits, filter(None, (argument[0], *argument[1]))))
        if self.bits > MAX_TOTAL_BITS:
            raise ParameterError("the integrand's factors hold more than six million digits")

    def linear(self, node: syntax.Node) -> Linear:
        form = self.form(node)
        for name, value in form.items():
            if name and not exact.is_real(value):
                variable, scale = syntax.excerpt(name), syntax.excerpt(str(value))
                raise ParameterError(f"the coefficient of {variable} must be real, not {scale}")
        return form.get("", fmpq(0)), tuple(form.get(name, fmpq(0)) for name in self.names)

    def form(self, node: syntax.Node) -> dict[str, Exact]:
        """Coefficients by variable, with the constant under ""."""
        if not node.names() & self.variables:
            return {"": exact.evaluate_tree(node, self.values)}
        if node.kind == "name":
            return {node.text: fmpq(1)}
        if node.kind == "negate":
            return {name: -value for name, value in self.form(node.parts[0]).items()}
        if node.kind == "sum":
            total: dict[str, Exact] = {}
            for part in node.parts:
                for name, value in self.form(part).items():
                    total[name] = exact.number(total.get(name, 0) + value, "a coefficient")
            return total
        varying = [part for part in node.parts if part.names() & self.variables]
        if node.kind != "product" or len(varying) > 1:
            involved = ", ".join(sorted(node.names() & self.variables))[:60]
            raise ParameterError(
                f"each factor must be linear in the variables, or gamma of something linear; the part in "
                f"{involved} is not (a name counts as a variable unless it is given as a parameter)"
            )
        rest = syntax.Node("product", parts=tuple(part for part in node.parts if part is not varying[0]))
        scale = exact.evaluate_tree(rest, self.values)
        return {name: scale * value for name, value in self.form(varying[0]).items()}

    def finish(self) -> tuple[list[Linear], list[Linear]]:
        if exact.is_zero(self.constant):
            raise ParameterError("the integrand has the factor zero")
        if self.constant != 1:
            zero = (fmpq(0),) * len(self.names)
            whole = exact.as_integer(self.constant)
            pole = whole is not None and whole < 0  # of gamma; there, -n = (-1/2) (2n)
            for part in [fmpq(-1, 2), -2 * self.constant] if pole else [self.constant]:
                self.gamma((part + 1, zero), 1)
                self.gamma((part, zero), -1)
        return self.above, self.below


def variable_names(count: int) -> list[str]:
    return ["s"] if count == 1 else [f"s{l + 1}" for l in range(count)]


def write_linear(constant: Exact, row: Sequence[Exact], names: Sequence[str]) -> str:
    terms = [str(constant)] if constant != 0 else []
    for coefficient, name in zip(row, names):
        text = str(coefficient)
        if isinstance(coefficient, exact.Irrational) and len(coefficient.terms) > 1:
            text = f"({text})"
        if text != "0":
            terms.append({"1": name, "-1": f"-{name}"}.get(text, f"{text}*{name}"))
    text = "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
    return terms[0] + text if terms else "0"


def write(above: Sequence[Linear], below: Sequence[Linear], count: int) -> str:
    """Text that `read` takes back."""
    names = variable_names(count)
    top, bottom = ([f"gamma({write_linear(*z, names)})" for z in side] for side in (above, below))
    for l, name in enumerate(names):
        if all(row[l] == 0 for _, row in (*above, *below)):
            top.append(f"{name}**0")  # keeps a variable that no factor mentions
    text = "*".join(top) or "1"
    if bottom:
        text += "/" + (bottom[0] if len(bottom) == 1 else f"({'*'.join(bottom)})")
    return text
