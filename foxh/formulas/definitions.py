"""Calls of named functions, and of G and H, written out in terms of what the evaluator knows."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Mapping, Sequence

from foxh.errors import ParameterError
from foxh.formulas.catalogue import CATALOGUE, Entry
from foxh.formulas.trees import fresh, limited, substitute
from foxh.text.dialects import Python
from foxh.text.syntax import Node, call, joined, listed, quotient

CONSTANTS = ("pi", "E", "I", "euler")
LAYOUTS = ("meijerg", "foxh", "meijer_g", "fox_h")  # the first two have mpmath's value
# Evaluated without their definitions where that is quicker, or where those are 0 / 0.
DIRECT = ("rf", "hyper", "hyper_regularized", "laguerre", "jacobi", "gegenbauer")


@functools.cache
def template(text: str) -> Node:
    """The tree of a formula in this package's own tables."""
    tree = Python(text, {*re.findall(r"(\w+)\(", text)}).read()
    return _replaced(tree, {name: Node("constant", name) for name in CONSTANTS})


def _replaced(node: Node, values: Mapping[str, Node]) -> Node:
    """As `substitute`, but blind to which names are bound."""
    if node.kind == "name":
        return values.get(node.text, node)
    return Node(node.kind, node.text, tuple(_replaced(part, values) for part in node.parts))


def filled(text: str, **values: Node) -> Node:
    return substitute(template(text), values)


def arguments_of(entry: Entry, given: Sequence[Node]) -> dict[str, Node]:
    """The arguments by name, checked against the entry's."""
    wanted = entry.arguments.split(", ")
    values = {}
    if not sum("=" not in text for text in wanted) <= len(given) <= len(wanted):
        raise ParameterError(f"{entry.name} takes the arguments ({entry.arguments}); {len(given)} are given")
    for place, text in enumerate(wanted):
        name, _, default = text.partition("=")
        value = given[place] if place < len(given) else template(default)
        if (value.kind == "list") != name.endswith("[]"):
            kind = "a list" if name.endswith("[]") else "a number, not a list"
            raise ParameterError(
                f"in {entry.name}({entry.arguments}), {name.removesuffix('[]')} must be {kind}"
            )
        values[name.removesuffix("[]")] = value
    return values


def _unrolled(node: Node, values: Mapping[str, Node], entry: Entry) -> Node:
    """A definition with its arguments put in, each `each` as a product, and one index for each argument.

    Outside `each`, the index of a series over a list stands for the sum of the indices.
    """
    if node.kind == "name":
        value = values.get(node.text, node)
        return joined("sum", value.parts) if value.kind == "indices" else value
    if node.kind == "call" and node.text == "each":
        return _each(node, values, entry)
    if node.kind == "call" and node.text == "mb":
        values = {**values, **{part.text: Node("name", fresh(part.text)) for part in node.parts[1:]}}
    if node.kind != "call" or node.text != "series":
        return limited(
            Node(node.kind, node.text, tuple(_unrolled(part, values, entry) for part in node.parts))
        )
    indices, assigned = {}, list[Node]()
    for part in node.parts[1:]:
        argument = _unrolled(part.parts[0], values, entry)
        points = argument.parts if argument.kind == "list" else [argument]
        if not points:
            raise ParameterError(f"{entry.name} needs at least one variable")
        names = [fresh(f"s{len(assigned) + l + 1}") for l in range(len(points))]
        indices[part.text] = Node("indices", parts=tuple(Node("name", name) for name in names))
        assigned += [Node("assign", name, (point,)) for name, point in zip(names, points)]
    return call("series", _unrolled(node.parts[0], {**values, **indices}, entry), *assigned)


def _each(node: Node, values: Mapping[str, Node], entry: Entry) -> Node:
    body, *ranges = node.parts
    if ranges[0].kind == "list":  # each(f(c, A), [c, A], pairs)
        names, rows = (
            [part.text for part in ranges[0].parts],
            [row.parts for row in values[ranges[1].text].parts],
        )
        if any(row.kind != "list" or len(row.parts) != len(names) for row in values[ranges[1].text].parts):
            raise ParameterError(
                f"in {entry.name}({entry.arguments}), each entry of {ranges[1].text} must be a pair"
            )
    else:
        names, columns = [part.text for part in ranges], [values[part.parts[0].text].parts for part in ranges]
        if len(set(map(len, columns))) > 1:
            raise ParameterError(f"the lists of {entry.name}({entry.arguments}) must have the same length")
        rows = list(zip(*columns))
    return joined("product", [_unrolled(body, {**values, **dict(zip(names, row))}, entry) for row in rows])


def _body(node: Node) -> Node | None:
    entry = CATALOGUE[node.text]
    values = arguments_of(entry, node.parts)
    if entry.definition is None:
        return None
    text = entry.definition
    for condition in filter(None, entry.conditions.split("; ")):
        low, sign, high = re.split(r" (<=?) ", condition)
        refusal = f"undefined('{entry.name} needs {condition}')"
        text = f"by_sign({high} - ({low}), {refusal}, {1 if sign == '<=' else refusal}, 1)*({text})"
    return _unrolled(template(text), values, entry)


def as_integral(series: Node, fixed: Collection[str] = ()) -> Node:
    """The Mellin-Barnes integral whose left residues are a `series`. The `fixed` indices stay as names."""
    free = [part for part in series.parts[1:] if part.text not in fixed]
    variables = [Node("name", part.text) for part in free]
    body = _replaced(series.parts[0], {s.text: Node("negate", parts=(s,)) for s in variables})
    kernels = [filled("gamma(s)*(-x)^(-s)", s=s, x=part.parts[0]) for s, part in zip(variables, free)]
    return call("mb", joined("product", [*kernels, body]), *variables) if free else body


def groups_of(node: Node) -> list[list[tuple[Node, Node]]]:
    """The pairs of a G or H call: the first n of a, its rest, the first m of b, and its rest."""
    if len(node.parts) not in ((3, 4) if node.text in LAYOUTS[:2] else (3,)):
        raise ParameterError(f"{node.text} takes two lists and an argument, not {len(node.parts)} entries")
    found = []
    for name, side in zip("ab", node.parts):
        if side.kind != "list" or [group.kind for group in side.parts] != ["list", "list"]:
            raise ParameterError(
                f"in {node.text}(a, b, z), {name} must be two lists, written out as in [[1], []]"
            )
        found += [[_pair(entry, node.text) for entry in group.parts] for group in side.parts]
    return found


def _pair(entry: Node, function: str) -> tuple[Node, Node]:
    if function.startswith("meijer"):
        return entry, Node("number", "1")
    if entry.kind != "list" or len(entry.parts) != 2:
        raise ParameterError(f"each entry in the lists of {function} must be a pair (constant, scale)")
    constant, scale = entry.parts
    return constant, quotient(*scale.parts) if scale.kind == "list" and len(scale.parts) == 2 else scale


def gamma_factor(
    constant: Node, scales: Sequence[Node], variables: Sequence[Node], reflected: bool, above: bool
) -> Node:
    """gamma(z) or gamma(1 - z), or its inverse, for z = constant + scales·variables."""
    steps = [
        s if scale == Node("number", "1") else joined("product", [scale, s])
        for scale, s in zip(scales, variables)
    ]
    z = joined("sum", [constant, *steps])
    factor = call("gamma", filled("1 - z", z=z) if reflected else z)
    return factor if above else Node("invert", parts=(factor,))


def layout_factors(groups: Sequence[Sequence[tuple[Node, Node]]], s: Node) -> list[Node]:
    """The gamma factors of H^{m,n}_{p,q}, to go with z^(-s)."""
    kinds = [(2, False, True), (0, True, True), (3, True, False), (1, False, False)]
    return [gamma_factor(c, [scale], [s], *kind) for i, *kind in kinds for c, scale in groups[i]]


def _layout_integral(node: Node) -> Node:
    s = Node("name", fresh("s"))
    factors = layout_factors(groups_of(node), s)
    exponent = Node("negate", parts=(quotient(s, node.parts[3]) if len(node.parts) == 4 else s,))
    return call("mb", joined("product", [*factors, Node("power", parts=(node.parts[2], exponent))]), s)


def define(node: Node) -> Node | None:
    """What a call stands for, with `mb` for each series; None for one of Arb's own functions."""

    def integrals(part: Node) -> Node:
        part = Node(part.kind, part.text, tuple(map(integrals, part.parts)))
        return as_integral(part) if part.kind == "call" and part.text == "series" else part

    body = _layout_integral(node) if node.text in LAYOUTS else _body(node)
    return body and integrals(body)


def lowered(tree: Node) -> Node:
    """The tree that is evaluated. A "direct" node holds a call's arguments, and last its definition."""
    done: dict[int, tuple[Node, Node]] = {}  # an argument may stand in many places of a definition

    def visit(node: Node) -> Node:
        if not node.parts:
            return node
        if id(node) not in done:
            done[id(node)] = node, limited(written_out(node))
        return done[id(node)][1]

    def written_out(node: Node) -> Node:
        parts = node.parts
        if node.kind == "call" and node.text in LAYOUTS:
            integral = visit(_layout_integral(node))
            if node.text not in LAYOUTS[:2]:
                return integral
            pairs = [listed([listed(pair) for pair in group]) for group in groups_of(node)]
            arguments = [*pairs, parts[2], parts[3] if len(parts) == 4 else Node("number", "1")]
            return Node("direct", "mpmath", (*map(visit, arguments), integral))
        if node.kind == "call" and node.text in CATALOGUE:
            parts = tuple(arguments_of(CATALOGUE[node.text], parts).values())
            if (body := _body(node)) is not None:
                direct = node.text in DIRECT or CATALOGUE[node.text].special
                return Node("direct", node.text, (*map(visit, parts), visit(body))) if direct else visit(body)
        return Node(node.kind, node.text, tuple(map(visit, parts)))

    return visit(substitute(tree, {}))
