"""Weakened copies of foxh's modules. They exist only in the memory of the process that imports them."""

import ast
import math
import sys
from functools import cache
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class NotApplicable(Exception):
    """The source does not have what a mutant is meant to change."""


class Mutant(NamedTuple):
    """Divides a quantity by `factor`, which the `test` must notice.

    The `place` is the name of an error term, or the end of the dotted name of a function or constant. In a
    function the quantity is its result, unless `what` names a variable or gives an expression.
    """

    place: str
    factor: float
    test: str
    what: str = ""
    log: bool = False  # the code holds the logarithm of the quantity

    @property
    def label(self):
        return f"{self.place}: {self.what}" if self.what else self.place


@cache
def sources():
    """The text of each module."""
    paths = (path.relative_to(ROOT) for path in (ROOT / "foxh").rglob("*.py"))
    return {".".join(path.with_suffix("").parts): (ROOT / path).read_text(encoding="utf-8") for path in paths}


@cache
def trees(*words):
    """Of the modules whose text has one of these words."""
    return {
        module: _parse(module) for module, text in sources().items() if any(word in text for word in words)
    }


@cache
def _parse(module):
    return ast.parse(sources()[module])


@cache
def terms(kind):
    """The name, the module and the size of each error term of this kind."""
    nodes = ((module, node) for module, tree in trees(f"{kind}(").items() for node in ast.walk(tree))
    calls = (
        (module, n.args) for module, n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == kind
    )
    return [(name.value, module, size) for module, (name, size) in calls]


def definitions(node, prefix):
    """The functions, methods and constants, with their dotted names."""
    for child in node.body:
        if isinstance(child, ast.ClassDef):
            yield from definitions(child, f"{prefix}.{child.name}")
        elif isinstance(child, ast.FunctionDef):
            yield f"{prefix}.{child.name}", child
        elif isinstance(child, ast.Assign):
            yield from ((f"{prefix}.{name}", value) for name, value in _assigned(child))


def _assigned(node):
    target = node.targets[0] if isinstance(node, ast.Assign) else node.target
    unpacked = isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)
    pairs = zip(target.elts, node.value.elts) if unpacked else [(target, node.value)]
    return [(ast.unparse(name), value) for name, value in pairs]


def _find(place):
    if found := [(module, size) for name, module, size in terms("Proven") if name == place]:
        return found
    last = place.rpartition(".")[2]
    candidates = trees(f"def {last}(", f"{last} = ", f"\n{last}, ").items()
    named = ((module, *pair) for module, tree in candidates for pair in definitions(tree, module))
    return [(module, node) for module, name, node in named if name.endswith(f".{place}")]


def _quantities(node, what):
    if not isinstance(node, ast.FunctionDef):
        return [node]
    nodes = list(ast.walk(node))
    if not what:
        return [n.value for n in nodes if isinstance(n, ast.Return)]
    assignments = (pair for n in nodes if isinstance(n, ast.Assign | ast.AugAssign) for pair in _assigned(n))
    text = ast.unparse(ast.parse(what))
    values = [value for name, value in assignments if name == text]
    read = (
        n for n in nodes if isinstance(n, ast.expr) and not isinstance(getattr(n, "ctx", None), ast.Store)
    )
    return values or [n for n in read if ast.unparse(n) == text]


def _span(node):
    return type(node), node.lineno, node.col_offset, node.end_lineno, node.end_col_offset


def locate(mutant):
    """The module that the mutant changes, and the expressions in it."""
    found = _find(mutant.place)
    if len(found) != 1:
        raise NotApplicable(f"{mutant.place} is in the source {len(found)} times")
    module, node = found[0]
    if not (spans := set(map(_span, _quantities(node, mutant.what)))):
        raise NotApplicable(f"{mutant.label} is not in the source")
    return module, spans


def mutated(mutant):
    """The name of the module, and its new syntax tree."""
    module, spans = locate(mutant)
    if mutant.log:
        change = ast.Add(), ast.Constant(-math.log(mutant.factor))
    else:
        change = ast.Mult(), ast.Constant(1 / mutant.factor)

    class Weaken(ast.NodeTransformer):
        def visit(self, node):
            chosen = isinstance(node, ast.expr) and _span(node) in spans
            return ast.BinOp(node, *change) if chosen else self.generic_visit(node)

    return module, ast.fix_missing_locations(Weaken().visit(ast.parse(sources()[module])))


def substitute(module, tree):
    """Have this process import the tree in place of the module's file. No bytecode is read or written."""

    class Loader(SourceFileLoader):
        def get_code(self, name):
            return compile(tree, self.path, "exec")

    class Finder:
        def find_spec(self, name, path, target=None):
            if name != module.removesuffix(".__init__"):
                return None
            spec = PathFinder.find_spec(name, path)
            spec.loader = Loader(name, spec.origin)
            return spec

    assert module not in sys.modules
    sys.meta_path.insert(0, Finder())
