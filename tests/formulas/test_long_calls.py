"""Calls into Arb that outlast the budget, and the child interpreter that makes them."""

import _thread
import os
import select
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flint import acb, acb_series, arb

from foxh import AccuracyError, Budget, Formula, FoxH
from foxh.budget import Clock
from foxh.numbers import calls
from foxh.numbers.balls import working_precision
from tests.helpers import assert_right, mp

ROOT = Path(__file__).parents[2]
ENDLESS = "zeta(1/2 + 1e8*I, 1/3)"
LARGE = Formula.parse("besselj(v, 300)")  # whose order sends it to the child
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, or limits on resources")


def assert_child_answers(order=200):
    assert_right(LARGE.evaluate({"v": order}), mp.besselj(order, 300))


@pytest.mark.parametrize(
    "text",
    [
        ENDLESS,
        "polylog(-1e6, 1/3)",
        "polygamma(3, 1/2 - 1e12)",
        "diff(zeta(1/2 + 1e8*I, a), a)",
        "gamma_p(1e6, 1e6 - 1/3)",
    ],
)
def test_a_long_call_ends_with_the_budget(text):
    formula = Formula.parse(text)
    with pytest.raises(AccuracyError, match="budget"):
        formula.evaluate(dict.fromkeys(formula.parameters, "1/3"), budget=Budget(seconds=0.1))


@posix
def test_memory_is_limited_too():
    with pytest.raises(AccuracyError, match="more than 0.01 GB"), working_precision(2**31):
        calls.call(acb, "sqrt", acb(2), short=False, clock=Clock(Budget(gigabytes=0.01)))
    assert_child_answers()


def test_the_childs_time_is_counted():
    """Each call alone fits the budget, and so does the work of the parent."""
    formula = Formula.parse("sum(zeta(1/2 + 30000*I, 1/3 + k/1000), k, 1, 200)")
    with pytest.raises(AccuracyError, match="budget"):
        formula.evaluate(budget=Budget(seconds=0.2))


def test_ctrl_c_is_answered():
    assert_child_answers()
    workers = list(calls._own_child().processes)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        Formula.parse(ENDLESS).evaluate()
    assert None not in [process.poll() for process in workers]
    assert_child_answers()


def test_balls_travel_unrounded():
    with working_precision(300):
        z = acb(arb(1) / 3, arb(2) ** -(10**30))
        jet = acb_series([z, arb(1, 0.25)], prec=3)
        here, there = (calls.call(acb, "gamma", z, short=short) for short in (True, False))
        assert there.mid() == here.mid() and there.contains(here) and there.rel_accuracy_bits() > 290
        here, there = (calls.call(acb_series, "exp", jet, short=short) for short in (True, False))
        assert there.prec == 3 and all(
            a.contains(b) for a, b in zip(there.coeffs(), here.coeffs(), strict=True)
        )
        assert not calls.call(acb, "gamma", acb(0), short=False).is_finite()


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda v: LARGE.evaluate({"v": v}), range(200, 208)))
    for v, result in enumerate(results, 200):
        assert_right(result, mp.besselj(v, 300))


@pytest.mark.parametrize("executable", ["", "no such python"])
def test_without_an_interpreter_the_call_is_made_here(monkeypatch, executable):
    calls._own_child().stop()
    monkeypatch.setattr(sys, "executable", executable)
    assert_child_answers()


def test_the_engine_sends_large_parameters_to_the_child():
    calls._own_child().stop()
    gauss = FoxH.parse("gamma(s)*gamma(181/3 - s)*gamma(1/5 - s)/gamma(1/7 - s)")
    a, b, c = mp.mpf(181) / 3, mp.mpf(1) / 5, mp.mpf(1) / 7
    true = mp.gammaprod([a, b], [c]) * mp.hyp2f1(a, b, c, -mp.pi / 4)
    assert_right(gauss.evaluate("pi/4", method="residues"), true)
    assert calls._own_child().is_running


def script(tmp_path, body, **options):
    """It has no guard on __main__."""
    path = tmp_path / "script.py"
    path.write_text(f"import os, sys, foxh\nlarge = foxh.Formula.parse('besselj(200, 300)')\n{body}")
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [sys.executable, path], stdout=subprocess.PIPE, text=True, env=environment, **options
    )


@posix
def test_a_daemonic_fork_has_its_own_child(tmp_path):
    body = f"""
import multiprocessing
def work():
    try:
        foxh.Formula.parse({ENDLESS!r}).evaluate(budget=foxh.Budget(0.1))
    except foxh.AccuracyError:
        print(large(), flush=True)
print(large(), flush=True)
fork = multiprocessing.get_context("fork").Process(target=work, daemon=True)
fork.start(), fork.join()
print(large())
"""
    printed = script(tmp_path, body).communicate()[0].split()
    assert list(map(float, printed)) == pytest.approx([float(mp.besselj(200, 300))] * 3, rel=1e-13, abs=0)


@posix
def test_a_busy_child_dies_with_its_parent(tmp_path):
    """The child is lent the end of a pipe, which closes when it dies."""
    reading, writing = os.pipe()
    body = f"""
import functools, subprocess, threading
subprocess.Popen = functools.partial(subprocess.Popen, pass_fds=[{writing}])
large()
threading.Timer(0.2, os._exit, [7]).start()
foxh.Formula.parse({ENDLESS!r}).evaluate()
"""
    with script(tmp_path, body, pass_fds=[writing]) as parent:
        os.close(writing)
        assert parent.wait() == 7
    assert select.select([reading], [], [], 30)[0] and os.read(reading, 1) == b""
    os.close(reading)
