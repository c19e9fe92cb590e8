"""Runs tests against each mutant, in a process of its own."""

import math
import multiprocessing
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import Phase, settings

from tests.mutants.mutation import ROOT, NotApplicable, mutated, substitute

KILLED, SURVIVED = "killed", "SURVIVED"
_PATIENCE = 300  # seconds, for one run
_WORKERS = 2
# Each process is a fork of one that has loaded these, but nothing of foxh.
_PRELOADED = ["flint", "mpmath", "scipy.optimize", "scipy.special", __name__]


class _Outcomes:
    """A plugin of pytest."""

    def __init__(self):
        self.exceeded, self.others = False, []

    def pytest_collection(self):
        """A kill must not depend on what Hypothesis happens to draw, so only given examples are run."""
        settings.register_profile("mutants", phases=[Phase.explicit], report_multiple_bugs=False)
        settings.load_profile("mutants")

    def pytest_runtest_makereport(self, item, call):
        from tests.bounds.support import BoundExceeded  # it imports foxh, so it must follow the mutation

        if call.excinfo and call.when == "call" and call.excinfo.errisinstance(BoundExceeded):
            self.exceeded, item.session.shouldstop = True, KILLED
        elif call.excinfo:
            self.others.append(f"{call.excinfo.typename} in {item.name}")


def _run(tests, mutation, pipe):
    os.chdir(ROOT)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    if mutation:
        substitute(*mutation)
    outcomes = _Outcomes()
    paths = ["tests/bounds/test_" + test.replace("::", ".py::test_") for test in tests]
    status = pytest.main(["--tb=no", "-p", "no:cacheprovider", *paths], plugins=[outcomes])
    problem = outcomes.others[0] if outcomes.others else f"pytest ended with {status!r}"
    pipe.send(KILLED if outcomes.exceeded else f"ERROR: {problem}" if status else SURVIVED)


def run(tests, mutation=None):
    """KILLED if a test found a bound too small, SURVIVED if all passed, and else what went wrong."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    ours, theirs = context.Pipe()
    process = context.Process(target=_run, args=(tests, mutation, theirs))
    process.start()
    process.join(_PATIENCE)
    if process.is_alive():
        process.kill()
        return "ERROR: out of time"
    return ours.recv() if ours.poll() else "ERROR: the process died"


def verdict(mutant):
    try:
        return run([mutant.test], mutated(mutant))
    except NotApplicable as reason:
        return f"ERROR: {reason}"


def main(mutants):
    """Prints a table, and returns the exit status."""
    if not mutants:
        print("No mutant has such a label.")
        return 2
    if run(sorted({mutant.test for mutant in mutants})) != SURVIVED:
        print("The tests must pass without a mutant, and do not: see `pytest tests/bounds`.")
        return 2
    width, killed = max(len(mutant.label) for mutant in mutants), 0
    with ThreadPoolExecutor(_WORKERS) as pool:
        for mutant, outcome in zip(mutants, pool.map(verdict, mutants)):
            change = "zeroed" if mutant.factor == math.inf else f"/ {mutant.factor:g}"
            print(f"{mutant.label:{width}}  {change:9} {outcome:9} {mutant.test}", flush=True)
            killed += outcome == KILLED
    print(f"{killed} of {len(mutants)} mutants were killed.")
    return int(killed < len(mutants))
