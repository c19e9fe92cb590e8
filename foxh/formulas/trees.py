"""Names in a formula's tree: which are bound, which are free, and putting trees in their place."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

from foxh.errors import ParameterError
from foxh.text.syntax import Node

MAX_SIZE = 200_000  # nodes, once the definitions of named functions are put in
MAX_HEIGHT = 100  # likewise; evaluation then stays within Python's limit on recursion
TOO_DEEP = "with its named functions written out, the formula is nested too deep"
_SERIALS = itertools.count()


def bound_by(node: Node) -> list[str]:
    """The names that a call binds in its first argument."""
    if node.kind != "call":
        return []
    if node.text in ("sum", "product"):
        return [node.parts[1].text]
    if node.text in ("mb", "series"):
        return [part.text for part in node.parts[1:] if part.kind != "list"]
    return []


def free_names(node: Node, bound: frozenset[str] = frozenset()) -> Iterator[str]:
    """With repeats."""
    if node.kind == "name" and node.text not in bound:
        yield node.text
    names = bound_by(node)
    for place, part in enumerate(node.parts):
        if place == 0 or not _is_binder(node, place):
            yield from free_names(part, bound.union(names) if place == 0 else bound)


def not_analytic_in(node: Node) -> frozenset[str]:
    """The names under re, im or abs, unless these only choose a branch or a whole number."""
    name = node.text if node.kind == "call" else ""
    if name in ("re", "im", "abs"):
        return node.name_set
    return frozenset().union(*map(not_analytic_in, node.parts[name in ("by_sign", "floor") :]))


def _is_binder(node: Node, place: int) -> bool:
    """Whether this argument is a bare name that the call binds."""
    is_name = node.kind == "call" and node.parts[place].kind == "name"
    return is_name and (node.text == "mb" or (node.text in ("sum", "product") and place == 1))


def fresh(name: str) -> str:
    """A name that no text can hold."""
    return f"{shown(name)}#{next(_SERIALS)}"


def shown(name: str) -> str:
    return name.partition("#")[0]


def substitute(node: Node, values: Mapping[str, Node]) -> Node:
    """With these trees for the free names. Each bound name becomes a fresh one, so none is captured."""
    if node.kind == "name":
        return values.get(node.text, node)
    if not node.parts:
        return node
    renamed = {name: Node("name", fresh(name)) for name in bound_by(node)}
    parts = [substitute(node.parts[0], {**values, **renamed} if renamed else values)]
    for place, part in enumerate(node.parts[1:], 1):
        if _is_binder(node, place):
            parts.append(renamed[part.text])
        elif part.kind == "assign" and part.text in renamed:
            parts.append(Node("assign", renamed[part.text].text, (substitute(part.parts[0], values),)))
        else:
            parts.append(substitute(part, values))
    return limited(Node(node.kind, node.text, tuple(parts)))


def with_values(node: Node, values: Mapping[str, Node]) -> Node:
    """With numbers for some parameters. Bound names are kept, since a number cannot be captured."""
    if node.kind == "name":
        return values.get(node.text, node)
    if node.kind == "call" and node.text in ("diff", "mb") and (varied := values.keys() & _varied(node)):
        raise ParameterError(
            f"{min(varied)} is varied by a derivative or a contour, so it must stay a parameter"
        )
    inner = {name: value for name, value in values.items() if name not in bound_by(node)}
    parts = (
        with_values(part, inner if place == 0 or _is_binder(node, place) else values)
        for place, part in enumerate(node.parts)
    )
    return limited(Node(node.kind, node.text, tuple(parts)))


def replaced(node: Node, part: Node, other: Node) -> Node:
    if node == part:
        return other
    return Node(node.kind, node.text, tuple(replaced(inner, part, other) for inner in node.parts))


def _varied(node: Node) -> set[str]:
    if node.text == "diff":
        return {node.parts[1].text}
    return {rule.text for part in node.parts[1:] if part.kind == "list" for rule in part.parts}


def limited(node: Node) -> Node:
    if node.height > MAX_HEIGHT:
        raise ParameterError(TOO_DEEP)
    if node.size > MAX_SIZE:
        raise ParameterError(f"with its named functions written out, the formula has over {MAX_SIZE:,} parts")
    return node
