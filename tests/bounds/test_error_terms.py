"""Errors reach a ball only as named terms, and an estimate reaches no certified one."""

import ast
from collections import Counter
from dataclasses import dataclass

import pytest
from flint import acb, arb

from foxh import AccuracyError
from foxh.methods.plan import Plan
from foxh.numbers.error_terms import Estimated, Proven, add_errors
from tests.bounds.support import assert_encloses, clock
from tests.mutants.mutation import definitions, terms, trees

FOLDERS = ("lattice", "bounds", "methods", "engine", "radar")
# Functions that make a ball of a set of points, which is not the error of a sum.
SETS = {
    "bounds.mellin.GammaProduct._along": "the arguments between two contours",
    "bounds.pointwise.Local.on_ray": "the logarithms along a ray",
    "bounds.stirling.Majorant._sag": "the heights between two knots",
    "bounds.trapezoid.require_same_poles": "the arguments between two contours",
    "methods.both_ways._union": "the values on both ways round a singular point",
    "methods.dual.transform.Transform.polynomials": "a panel",
    "methods.line.tables.Tables._far_end": "the disc in eps",
    "methods.ode.domain.Symbols.span_over": "a box of phases",
    "methods.ode.transport.Transport._value": "the values on all ways round a singular point",
    "methods.ode.roots._cluster": "a box round a root",
    "methods.ode.system.derive": "sets of monomials",
    "methods.ode.ways.Ways._round_singular_points": "the neighbourhood of a point",
    "radar.fit._solve": "the box of Krawczyk's test",
    "radar.signal._rising_root": "a bracket whose ends have opposite signs",
    "radar.special.noise_threshold": "the interval of Newton's test",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Given(Plan):
    errors: tuple

    def compute(self, clock):
        return acb(1), self.errors

    def describe(self):
        return "one"


def run(certified, *errors):
    return Given(errors=errors, certified=certified, method="", bits=64, seconds=0).run(clock())


def test_a_plan_adds_the_moduli_of_all_its_terms():
    errors = Proven("one", arb(-0.25)), Proven("another", arb(1, 1)).times(acb(0, -2))
    assert_encloses(run(True, *errors), 5.25 + 4.25j, slack=1.001)
    assert run(True).is_exact()


def test_an_estimate_passes_only_where_nothing_is_certified():
    errors = Proven("bound", arb(1)), Estimated("guess", arb(1)).times(arb(2))
    assert_encloses(run(False, *errors), 4, slack=1.001)
    with pytest.raises(AccuracyError, match="guess is only estimated"):
        run(True, *errors)
    with pytest.raises(AccuracyError, match="guess is only estimated"):
        add_errors(arb(1), errors)


def test_each_name_is_written_once():
    names = [name for name, _, _ in terms("Proven") + terms("Estimated")]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def widens(node):
    """Whether this makes a ball of a given radius, other than an infinite one."""
    if isinstance(node, ast.Attribute) and node.attr == "union":
        return ast.unparse(node.value) != "set()"
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "arb":
        radii = [ast.unparse(radius) for radius in node.args[1:] + [word.value for word in node.keywords]]
        return radii not in ([], ["math.inf"], ["'inf'"])
    return "widen" in (getattr(node, field, None) for field in ("id", "attr", "name"))


@pytest.mark.parametrize(
    "text", ["widen(a, e)", "a + arb(0, e)", "arb(a, rad=e)", "a.union(a + e)", "balls.widen"]
)
def test_each_way_to_widen_a_ball_is_seen(text):
    assert any(map(widens, ast.walk(ast.parse(text))))


def test_nothing_else_widens_a_ball():
    found = set()
    for module, tree in trees("widen", "arb(", "union").items():
        if module.split(".")[1] not in FOLDERS:
            continue
        owners = {
            node: name for name, definition in definitions(tree, module) for node in ast.walk(definition)
        }
        found |= {owners.get(node, module).removeprefix("foxh.") for node in ast.walk(tree) if widens(node)}
    assert found == set(SETS)
