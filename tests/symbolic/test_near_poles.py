"""What foxh returns keeps its digits beside a pole, and SymPy stays as it is."""

import pickle
import subprocess
import sys

import pytest
import sympy
from sympy import Rational, Symbol, exp, expand_func, gamma, lambdify, latex, limit, simplify

from foxh import Formula
from foxh import symbolic as sy
from tests.symbolic.support import assert_close, mp
from tests.test_layers import ROOT

a, x, STEP = Symbol("a"), Symbol("x", positive=True), Rational(1, 10**20)
GAMMA_OF_A = {
    "formula": lambda a: Formula.parse("gamma(b)").as_expr().subs("b", a),
    "closed form": lambda a: expand_func(sy.fox_h([(0, 1), (a, -1)], [], x)) * (1 + x) ** a,
    "series": lambda a: sy.residue_series(sy.fox_h([(0, 1), (a, -1)], [], x), at=0, terms=1).doit(deep=False),
    "leading term": lambda a: sy.leading_term(sy.fox_h([(0, 1), (a, -1)], [], x), x),
    "value at 0": lambda a: sy.fox_h([(0, 1), (a, -1)], [], 0),
    "transform": lambda a: sy.mellin_transform(exp(-x), x, Symbol("s")).value.subs("s", a),
    "taken back in": lambda a: sy.cancel_factors(Formula.parse("gamma(b)").as_expr().subs("b", a)),
}


def precisely(function, point):
    with mp.workdps(60):
        return function(mp.mpf(point.p) / point.q)


@pytest.mark.parametrize("way", GAMMA_OF_A)
def test_gamma_keeps_its_digits_whenever_the_number_is_put_in(way):
    true = precisely(mp.gamma, STEP - 2)
    assert_close(GAMMA_OF_A[way](a).subs({a: STEP - 2, x: 1}).evalf(15), true, 14)
    assert_close(GAMMA_OF_A[way](STEP - 2).subs(x, 1).doit().evalf(15), true, 14)


@pytest.mark.parametrize(
    "text, point, true",
    [
        ("loggamma(a)", 1 + STEP, mp.loggamma),
        ("zeta(a)", 1 + STEP, mp.zeta),
        ("polygamma(2, a)", STEP - 3, lambda z: mp.psi(2, z)),
        ("rf(a, 1/3)", STEP - 1, lambda z: mp.rf(z, mp.mpf(1) / 3)),
        ("lower_gamma(a, 1/2)", STEP - 1, lambda z: mp.gamma(z) - mp.gammainc(z, 0.5)),
        ("gamma(gamma(a)/10^20 - 3)", STEP, lambda z: mp.gamma(mp.gamma(z) / 10**20 - 3)),
    ],
)
def test_so_do_its_relatives_even_after_sympys_own_were_cached(text, point, true):
    formula = Formula.parse(f"3*{text} + 1")
    sympy.sympify(str(formula.as_expr())).subs(a, point)
    ours = formula.as_expr()
    for expr in (ours, pickle.loads(pickle.dumps(ours))):
        assert_close((expr.subs(a, point) - 1).evalf(15), 3 * precisely(true, point), 14)


def test_a_guarded_function_is_still_recognized():
    lower = Formula.parse("lower_gamma(a, b)").as_expr().subs("b", x)
    assert sy.as_h(lower, x) == sy.fox_h([(a, 1), (0, -1)], [(1, -1)], x)


def test_so_do_derivatives():
    slope = Formula.parse("gamma(a)").as_expr().diff(a).subs(a, STEP - 2)
    assert_close(slope.evalf(15), precisely(lambda z: mp.gamma(z) * mp.digamma(z), STEP - 2), 14)


def test_they_print_compare_and_simplify_as_sympys_own():
    ours = Formula.parse("2^a rf(a, 1/2) + zeta(a)/gamma(a)").as_expr()
    theirs = 2**a * sympy.rf(a, Rational(1, 2)) + sympy.zeta(a) / gamma(a)
    assert ours == theirs and theirs == ours and ours != theirs.subs(a, x) and ours.has(gamma(a))
    for shown in (str, latex, sympy.srepr, sympy.pretty, sympy.mathematica_code):
        assert shown(ours) == shown(theirs)
    assert (
        ours - theirs == 0
        and simplify(ours) == simplify(theirs)
        and limit((ours - theirs + x) / x, x, 0) == 1
    )
    assert ours.subs(gamma(a), x) == theirs.subs(gamma(a), x)
    assert ours.replace(gamma, exp) == theirs.replace(gamma, exp)
    assert ours.subs(a, Rational(-1, 3)) - theirs.subs(a, Rational(-1, 3)) == 0
    assert lambdify(a, ours)(2.5) == lambdify(a, theirs)(2.5)


_UNCHANGED = """
import logging, sys, warnings, flint, matplotlib.figure, mpmath, numpy, scipy.optimize, scipy.special, sympy
from sympy.core import evalf

def state():
    own = sympy.gamma(sympy.Rational(1, 10**10) - 2).evalf(15)
    classes = [dict(vars(c)) for c in (sympy.Basic, sympy.Expr, sympy.Function, type(mpmath.mp))]
    root, random = logging.getLogger(), numpy.random.get_state()[1].tolist()
    return (
        own, dict(evalf.evalf_table), classes, mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, numpy.geterr(),
        numpy.get_printoptions(), random, list(warnings.filters), root.level, list(root.handlers),
        dict(dict.items(matplotlib.rcParams)), sys.getrecursionlimit(), sys.get_int_max_str_digits(),
    )

before = state()
import foxh.cli, foxh.compat, foxh.radar, foxh.research, foxh.symbolic, foxh.tables
foxh.Formula.parse("gamma(a)*besselk(a, 2)").as_expr().subs("a", "-1999999/1000000").evalf()
foxh.cli.main(["curve", "besselk(0, x)", "--grid", "x=1,2", "--out", sys.argv[1]])
assert state() == before
"""


def test_no_library_is_changed_by_importing_or_calling_foxh(tmp_path):
    run = subprocess.run(
        [sys.executable, "-c", _UNCHANGED, tmp_path / "c.svg"], cwd=ROOT, capture_output=True
    )
    assert (run.returncode, run.stderr) == (0, b"")
