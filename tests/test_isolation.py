"""A call neither depends on the caller's floating-point state nor changes it."""

import decimal
import io
import math
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import sympy
from scipy import special

from foxh import Formula, FoxH, Path, Surface, UndefinedError, compat, radar, research, tables
from foxh.explore import explore_page
from tests.test_layers import ROOT, modules
from verification.checker import check

EXP = FoxH.parse("gamma(s)")
PAIR = FoxH.parse("gamma(s)*gamma(t)*gamma(3-s/sqrt(2)-t/2)")
FORMULA = Formula.parse("mb(gamma(s)*gamma(t)*gamma(a-s/sqrt(2)-t/2)*x^(-s), s, t)")
PARAMS = ([2], [(0, 0), (1, 0)], [(0, 0), (0, 1)], [], [], [[]], [[(0, 1)]])


def state():
    return np.geterr(), special.geterr(), list(warnings.filters), repr(decimal.getcontext())


@contextmanager
def strict():
    odd = decimal.Context(prec=2, rounding=decimal.ROUND_FLOOR, Emin=-3, Emax=3, capitals=0, clamp=1)
    odd.traps = dict.fromkeys(odd.traps, True)
    with (
        np.errstate(all="raise"),
        special.errstate(all="raise"),
        warnings.catch_warnings(action="error"),
        decimal.localcontext(odd),
    ):
        before = state()
        yield
        assert state() == before


def table_in_threads():
    out = io.BytesIO()
    with ThreadPoolExecutor(1, initializer=np.seterr, initargs=(np.geterr()["under"],)) as pool:
        tables.make_table(PAIR, out, grid={"x1": tables.linear("0.125", 9, 5), "x2": [2]}, executor=pool)
    return out.getvalue()


CALLS = {
    "evaluate": lambda: PAIR.evaluate([1, 2], 10),
    "formats": lambda: [f"{(r := EXP.evaluate(700)):.20e} {r:g} {r}", float(r), r._repr_html_()],
    "many": lambda: PAIR.evaluate_many([(k, 2) for k in range(1, 6)], 10),
    "rounded": lambda: PAIR.rounded([1, 2], 20),
    "doubles": lambda: EXP(np.linspace(1, 800, 50)).tolist(),
    "surface": lambda: PAIR.evaluate([1, 2], 8, contour=Surface(["1/2+I*t1", "1/2+I*t2"])),
    "formula": lambda: FORMULA.evaluate({"a": 3, "x": 2}, 10),
    "formula, many": lambda: FORMULA.evaluate_many([{"a": 3, "x": 2}, {"a": 3, "x": 3}], 10),
    "formula, doubles": lambda: Formula.parse("exp(-x)*besselk(1/3, x)")([1, 400]).tolist(),
    "expand": lambda: FORMULA.expand("a", 1, {"a": 3, "x": 2}, 8),
    "meijerg": lambda: compat.meijerg([[], []], [[0, "1/3", "1/5"], []], 1e6),
    "integrand": lambda: compat.compMultiFoxHIntegrand([[0], [900]], PARAMS).tolist(),
    "radar": lambda: radar.detection_probability(radar.Weibull("3/2", 2), 3, pfa="1e-6"),
    "radar, sum": lambda: radar.sum_pdf(radar.Weibull("3/2", 2), 3, 2),
    "explain": lambda: str(research.explain(PAIR, [1, 2])),
    "series": lambda: research.series(PAIR)[0].evaluate(["1/9", "1/9"], 8),
    "contours": lambda: research.compare_contours(EXP, 2, digits=6, rules=["trapezoid"]).reference,
    "explore": lambda: explore_page(EXP, 2),
    "lambdify": lambda: sympy.lambdify("x", EXP.as_expr("x"))(np.array([1.0, 800])).tolist(),
    "table": table_in_threads,
    "checker": lambda: str(check(lambda x: math.exp(-x), EXP, [1, 740], bits=24)),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_result_is_the_same_in_a_strict_state(name):
    with strict():
        found = CALLS[name]()
    assert found == CALLS[name]()


def test_the_state_comes_back_after_a_refusal():
    with strict(), pytest.raises(UndefinedError):
        FoxH.parse("gamma(s)*gamma(-s)").evaluate(1)


def test_a_users_function_runs_in_the_users_state():
    seen = []

    def line(t):
        seen.append(state()[:2])
        return 1 + 1j * t

    def implementation(x):
        seen.append(state()[:2])
        return EXP([x, 800])[0]  # and foxh can be entered again from there

    with strict():
        assert float(EXP.evaluate(1, 15, contour=Path(line)).value.real) == pytest.approx(
            math.exp(-1), 1e-14, abs=0
        )
        assert check(implementation, EXP, [1, 2], ulps=1000)
        assert len(seen) > 2 and all(entry == state()[:2] for entry in seen)


def test_importing_needs_no_lenient_state_and_parsing_no_scipy():
    program = (
        "import sys, numpy; numpy.seterr(all='raise'); import foxh; foxh.FoxH.parse('gamma(s)');"
        "assert 'scipy' not in sys.modules; import scipy.special; scipy.special.seterr(all='raise');"
        f"import {', '.join(name for name in modules() if name.startswith('foxh') and '__' not in name)}"
    )
    run = subprocess.run([sys.executable, "-W", "error", "-c", program], cwd=ROOT, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
