from fractions import Fraction
from types import SimpleNamespace

import pytest

from foxh import AccuracyError, Budget, FoxH, Line, ParameterError, UndefinedError, budget
from foxh.engine import many
from foxh.methods.line import many as shared_rule
from tests.helpers import assert_right, mp, real

MULTINOMIAL = FoxH.parse("gamma(s)*gamma(t)*gamma(u)*gamma(7/2-s-t-u)")


def multinomial(x, a=3.5):
    return mp.gamma(a) * (1 + sum(mp.convert(v) if isinstance(v, complex) else real(v) for v in x)) ** -a


@pytest.fixture
def singles(monkeypatch):
    """The points that were evaluated one by one."""
    calls, original = [], many.evaluate
    monkeypatch.setattr(many, "evaluate", lambda f, x, *rest: calls.append(x) or original(f, x, *rest))
    return calls


POINTS = {
    "a curve": [[Fraction(w, 7) * 3**k for w in (1, 2, 5)] for k in range(-6, 7)],
    "a curve of rounded floats": [[w * 1.3**k for w in (1, 2, 5)] for k in range(5)],
    "one argument varies": [[2, Fraction(k, 3), 5] for k in range(1, 12)],
    "a grid": [[k, 1, m] for k in range(1, 5) for m in range(1, 5)],
    "complex": [[complex(20 + k, 9), 2, 3] for k in range(8)],
}


@pytest.mark.parametrize("name", POINTS)
def test_points_share_a_proof(name, singles):
    results = MULTINOMIAL.evaluate_many(POINTS[name], 20, "quadrature")
    for x, result in zip(POINTS[name], results, strict=True):
        assert result.certified and isinstance(mp.convert(result.value), mp.mpc) == (name == "complex")
        assert_right(result, multinomial(x))
    assert not singles


def test_an_outage_curve(singles):
    """Three exponential branches, whose sum has the gamma distribution."""
    function = FoxH.parse("gamma(1+s)*gamma(-s)*gamma(1+t)*gamma(-t)*gamma(1+u)*gamma(-u)/gamma(1-s-t-u)")
    levels = [Fraction(5, 2**k) for k in range(11)]
    for x, result in zip(levels, function.evaluate_many([[x] * 3 for x in levels], 15, "quadrature")):
        assert_right(result, mp.gammainc(3, 0, real(x), regularized=True))
    assert not singles


def test_a_continued_contour_is_shared_term_by_term(singles):
    points = [[k, 2 * k] for k in range(1, 9)]
    results = FoxH.parse("gamma(s)*gamma(t)*gamma(-3/2-s-t)").evaluate_many(points, 12, "quadrature")
    for x, result in zip(points, results):
        assert_right(result, multinomial(x, -1.5))
    assert not singles


@pytest.mark.parametrize("certify", [False, True])
def test_a_given_line_in_one_variable(certify, singles):
    points, contour = range(1, 30), [Line("-1/2")]
    for x, result in zip(points, FoxH([0], [1]).evaluate_many(points, 20, "quadrature", contour, certify)):
        assert_right(result, mp.exp(-x) - 1)
        assert result.contour == tuple(contour) and result.certified == certify
    assert not singles


def test_another_sheet():
    results = FoxH.parse("gamma(3*s)*gamma(2-3*s)").evaluate_many(range(1, 20), 15, "quadrature", sheet=1)
    for x, result in enumerate(results, 1):
        assert_right(result, (1 + mp.cbrt(x) * mp.expjpi(real("2/3"))) ** -2 / 3)


def test_points_that_no_shared_plan_serves_are_evaluated_singly():
    points = [*range(1, 20), 0, -3, "1e5"]
    for x, result in zip(points, FoxH([0], [1]).evaluate_many(points, 15)):
        assert_right(result, mp.exp(-real(x)))


def test_a_zero_needs_an_absolute_tolerance():
    points = [Fraction(k, 10) for k in range(1, 20)]
    results = FoxH.parse("gamma(s)*(1-s)").evaluate_many(points, 15, "quadrature", atol="1e-25")
    assert abs(results[9].value) <= results[9].error <= 1e-25
    assert_right(results[10], -mp.exp(-real("11/10")) / 10)


def test_the_same_points_give_the_same_bits():
    one, other = (MULTINOMIAL.evaluate_many(POINTS["a grid"], 8, "quadrature") for _ in range(2))
    assert one == other


def test_errors_name_their_point():
    assert MULTINOMIAL.evaluate_many([]) == []
    with pytest.raises(ParameterError, match="at point 1"):
        MULTINOMIAL.evaluate_many([[1, 2, 3], [1, 2]], 5)
    with pytest.raises(ParameterError, match="list"):
        MULTINOMIAL.evaluate_many(3)
    with pytest.raises(UndefinedError, match="at point 0"):
        FoxH([0], [1]).evaluate_many(range(1, 200), contour=[Line(-1)])
    first, second = many.outcomes(FoxH.parse("gamma(s)**2"), [0, 1], 5)
    assert isinstance(first, UndefinedError)
    assert_right(second, 2 * mp.besselk(0, 2))


@pytest.mark.parametrize("bad, error", [(0, UndefinedError), (-1, UndefinedError), ("2 +", ParameterError)])
def test_no_work_is_done_for_the_points_after_a_failure(bad, error, monkeypatch):
    points, served, run = [1, 2, 3, bad, *range(4, 300)], [], shared_rule._run
    monkeypatch.setattr(shared_rule, "_run", lambda *given: served.append(len(given[1])) or run(*given))
    with pytest.raises(error, match="at point 3"):
        FoxH.parse("gamma(s)^2*gamma(1-s)/gamma(1/3+s)").evaluate_many(points, 30, "quadrature")
    assert served in ([], [3])


@pytest.mark.parametrize("stalled, most", [("plan_many", 3.5), ("_run", 1.5)])
def test_shared_work_that_stalls_is_given_up_and_paid_for(stalled, most, monkeypatch):
    """On a clock that only this test moves, with 20 points of 10 seconds each."""
    now, allowed, evaluate = [0], [], many.evaluate
    stopped = SimpleNamespace(monotonic=lambda: now[0], thread_time=lambda: now[0])
    monkeypatch.setattr(budget, "time", stopped)

    def stall(*given):
        clock = given[-1] if stalled == "_run" else given[2].clock
        while True:
            now[0] += 1
            clock.check()

    def slowly(*given):
        allowed.append(given[-1].seconds)
        now[0] += min(allowed[-1], 9.9)
        if allowed[-1] < 9.9:
            raise AccuracyError("past the budget")
        return evaluate(*given)

    monkeypatch.setattr(shared_rule, stalled, stall)
    monkeypatch.setattr(many, "evaluate", slowly)
    with pytest.raises(AccuracyError, match="past the budget"):
        FoxH([0], [1]).evaluate_many(range(1, 21), 20, "quadrature", budget=Budget(10))
    assert now[0] == pytest.approx(200, abs=0) and allowed.count(10) >= 20 - most - 1
