"""Each part imports only those below it, and no modules import each other in a circle."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = [  # from the bottom; docs/architecture.md has the same list
    "errors", "lazy", "isolation", "budget", "numbers", "text", "exact", "notation", "contours", "result",
    "analysis", "lattice", "bounds", "methods", "engine",
    "function", "compat", "formulas", "formula", "mathematica",
    "files", "charts", "symbolic", "radar", "tables", "research", "explore", "cli", "__main__",
]  # fmt: skip


def modules():
    paths = [path for package in ("foxh", "verification") for path in (ROOT / package).rglob("*.py")]
    return {".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p for p in paths}


def imports(node, known, inside=""):
    """The project's modules that are imported anywhere under this node, each with its function's name."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from ((alias.name, inside) for alias in child.names if alias.name in known)
        elif isinstance(child, ast.ImportFrom):
            assert child.level == 0, "imports are absolute"
            for alias in child.names:
                name = f"{child.module}.{alias.name}"
                if name in known or child.module in known:
                    yield name if name in known else child.module, inside
        else:
            yield from imports(child, known, child.name if isinstance(child, ast.FunctionDef) else inside)


def graph():
    """Only `as_expr` may reach up to the SymPy layer, and only when it is called."""
    known = modules()
    return {
        name: {
            target
            for target, function in imports(ast.parse(path.read_text(encoding="utf-8")), known)
            if not (function == "as_expr" and target.startswith("foxh.symbolic"))
        }
        for name, path in known.items()
    }


def layer(module):
    package, *parts = module.split(".")
    return len(LAYERS) + 1 if package == "verification" else LAYERS.index(parts[0]) if parts else len(LAYERS)


def test_nothing_imports_upwards():
    assert [(a, b) for a, targets in graph().items() for b in targets if layer(b) > layer(a)] == []


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter(graph()).static_order())) == len(modules())


def test_evaluating_loads_no_sympy_or_plotting():
    program = "import sys, foxh; foxh.FoxH([0], [1]).evaluate(-2); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True).stdout
    assert "foxh.engine" in output.split() and not {"sympy", "matplotlib"} & set(output.split())
