"""When the default call proves, when it falls back on an estimate, and what a refusal says."""

import logging
import re
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from flint import arb

from foxh import AccuracyError, Budget, FoxH, Line, UndefinedError
from foxh.analysis.one_variable import OneVariable
from foxh.budget import Clock, OverBudget
from foxh.errors import Unavailable
from foxh.methods.method import Method
from foxh.methods.plan import Plan

FUNCTION = FoxH.parse("gamma(s/pi)")


@dataclass(frozen=True, kw_only=True, eq=False)
class Fixed(Plan):
    value: int | None  # None for a run that never ends

    def compute(self, clock):
        while self.value is None:
            clock.check()
        return arb(self.value), ()

    def describe(self):
        return "a fixed value"


class Stub(Method):
    """Prices are in seconds; None stands for no plan."""

    kind, name = OneVariable, "a stub"

    def __init__(self, route, proof, estimate, value=1, proven_value=1):
        self.routes, self.prices, self.values = (route,), (estimate, proof), (value, proven_value)

    def plan(self, integral, search):
        certify = search.goal.certify
        if self.prices[certify] is None:
            raise Unavailable(f"{self.routes[0]} is stuck")
        return Fixed(
            value=self.values[certify],
            method=self.routes[0],
            bits=64,
            seconds=self.prices[certify],
            certified=certify,
            contour=(Line(1),),
        )


@pytest.fixture
def methods(monkeypatch):
    return lambda *stubs: monkeypatch.setattr("foxh.engine.choose.METHODS", stubs)


@pytest.mark.parametrize(
    ("proof", "estimate", "proven"),
    [(0.9, 1e-3, True), (9, 1, True), (11, 1, False), (None, 1, False), (30, None, True), (70, 20, False)],
)
def test_the_default_proves_unless_that_is_dear(methods, proof, estimate, proven):
    methods(Stub("residues", proof, estimate))
    assert FUNCTION.evaluate(1).certified == proven


def test_certify_overrides_the_price(methods):
    methods(Stub("residues", 11, 1))
    assert FUNCTION.evaluate(1, certify=True).certified
    methods(Stub("residues", 1e-3, 1))
    assert not FUNCTION.evaluate(1, certify=False).certified


def test_a_proof_that_overruns_its_price_leaves_time_for_the_estimate(methods):
    methods(Stub("residues", 0.11, 0.02, proven_value=None))
    result = FUNCTION.evaluate(1, budget=Budget(0.2))
    assert (result.value, result.certified) == (1, False)


def test_an_estimate_is_checked_by_a_second_route(methods, caplog):
    methods(Stub("residues", None, 0.01), Stub("quadrature", None, 0.1))
    with caplog.at_level(logging.DEBUG, "foxh"):
        assert FUNCTION.evaluate(1).value == 1
    assert "confirmed by quadrature" in caplog.text
    methods(Stub("residues", None, 0.01), Stub("quadrature", None, 0.1, value=2))
    with pytest.raises(AccuracyError, match="two routes disagree"):
        FUNCTION.evaluate(1)
    assert FUNCTION.evaluate(1, certify=False).value == 1


@pytest.mark.parametrize(
    ("options", "advice"),
    [({}, "foxh explain"), ({"method": "residues"}, "method 'auto'"), ({"certify": True}, "Without certify")],
)
def test_a_refusal_has_one_cause_and_advice(methods, options, advice):
    methods(Stub("residues", None, None), Stub("quadrature", None, None))
    with pytest.raises(AccuracyError, match=advice) as caught:
        FUNCTION.evaluate(1, **options)
    assert str(caught.value).count("stuck") == 1 and not isinstance(caught.value, OverBudget | Unavailable)


def test_a_price_is_quoted_only_if_it_is_past_the_budget(methods):
    methods(Stub("residues", None, 500), Stub("quadrature", None, 90))
    with pytest.raises(AccuracyError, match="^about 90 s are needed, and the budget is 60 s. Raise"):
        FUNCTION.evaluate(1)
    methods(Stub("residues", None, 60))
    with pytest.raises(AccuracyError, match="^the work does not fit in the budget of 60 s. Raise"):
        FUNCTION.evaluate(1)


def test_a_contour_through_a_pole_names_the_factor():
    with pytest.raises(UndefinedError, match=re.escape("pole of gamma(1 - s)")):
        FoxH.parse("gamma(s)*gamma(1-s)").evaluate(1, contour=Line(2))


def test_a_clock_counts_the_time_before_its_first_reading(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(
        "foxh.budget.time", SimpleNamespace(monotonic=lambda: now[0], thread_time=lambda: now[0])
    )
    clock = Clock(Budget(5))
    now[0] += 3
    assert clock.remaining == 2
