"""What the phases do on a circle of convergence, and between the series."""

import cmath
import itertools
import math
from functools import partial

import pytest

from foxh import AccuracyError, Budget, Formula, FoxH, UndefinedError
from foxh.analysis.coupled import Coupled
from foxh.budget import Clock
from foxh.engine.choose import Chooser
from foxh.engine.refine import refine
from foxh.engine.request import integrand_at
from foxh.methods import closing, iterated
from foxh.methods.method import Search, Shortlist
from foxh.methods.plan import Goal
from foxh.methods.turning import is_continued
from tests.dense import assert_holds
from tests.helpers import assert_right, mp, real


def spellings(factors, x):
    for order in itertools.permutations(factors):
        yield FoxH.parse("*".join(order)), x
        yield FoxH.parse("*".join(order), variables=["t", "s"]), x[::-1]


@pytest.mark.parametrize(
    ("factors", "x"),
    [
        (["gamma((s+t)/2)", "gamma(1/2-(s+t)/2)", "gamma((s-t)/2)"], [-1, -1]),  # the root of 1 + x y
        (["gamma(s)", "gamma(s+t)", "gamma(1/3-s-t)/gamma(2+s+t)/gamma(1-s-t)"], [2, -1]),
        (["gamma(s-t)/gamma(5/2+s-t)", "gamma(t)"], ["I", 3]),  # the right loop is empty
    ],
)
def test_a_changed_variable_on_its_circle_has_no_value_in_any_spelling(factors, x):
    for H, point in spellings(factors, x):
        with pytest.raises(UndefinedError, match="different sums"):
            H.evaluate(point, 10)


def test_nor_has_it_in_any_other_call():
    text = "gamma(1/2-(s+t)/2)*gamma((s+t)/2)*gamma((s-t)/2)"
    H, formula = FoxH.parse(text), Formula.parse(f"mb({text}*x^(-s)*y^(-t), s, t)")
    for call in (
        lambda: H([1, -1, 2, 3], [1, -1, 2, 3]),
        lambda: H.evaluate_many([[1, 2], [-1, -1]], 10),
        lambda: H.evaluate([-1, -1], 10, "quadrature"),
        lambda: formula.evaluate({"x": -1, "y": -1}, 10),
    ):
        with pytest.raises(UndefinedError):
            call()


@pytest.mark.parametrize(("x", "sign"), [("-1+1e-3", 1), ("-1-1e-3", -1)])
def test_beside_that_circle_each_side_has_its_own_sign(x, sign):
    size = 1 - sign * real("1e-3")
    true = sign * 2 * mp.sqrt(mp.pi / (1 + size)) * mp.exp(-size)
    for H, point in spellings(["gamma((s+t)/2)*gamma((s-t)/2)", "gamma(1/2-(s+t)/2)"], [x, -1]):
        assert_right(H.evaluate(point, 10), true)


def test_a_pole_on_the_way_leaves_one_value():
    """Gamma(u) Gamma(1 - u) gives 1 / (1 + w), whichever way its phase goes round w = -1."""
    for H, point in spellings(["gamma((s+t)/2)*gamma((s-t)/2)", "gamma(1-(s+t)/2)"], [-1, -1]):
        assert_right(result := H.evaluate(point, 10, certify=False), 1 / mp.e)
        assert not result.certified
    for method in ("residues", "quadrature"):
        assert_right(
            FoxH.parse("gamma(s/2)*gamma(1-s/2)").evaluate("-3/5+4/5*I", 10, method), 25 / mp.mpc(9, -12)
        )
    with pytest.raises(AccuracyError, match="not proven"):
        FoxH.parse("gamma(s/2)*gamma(1-s/2)").evaluate(-1, 10, certify=True)


def test_a_branch_point_on_the_way_leaves_none():
    H = FoxH.parse("gamma(s)*gamma(3/2-s)")
    with pytest.raises(UndefinedError, match="different sums"):
        H.evaluate(1, 10, sheet=1)
    with pytest.raises(AccuracyError, match="several singular points"):  # two of the four ways agree
        H.evaluate(1, 10, sheet=2)


def test_in_the_users_own_variable_the_left_loop_is_the_default():
    true = mp.mpf(2) ** 1.5 / mp.gamma(2.5) / mp.e**3
    for H, point in spellings(["gamma(s)/gamma(5/2+s)", "gamma(t)"], [-1, 3]):
        assert_right(H.evaluate(point, 10), true)
    assert FoxH.parse("gamma(-s)/gamma(5/2-s)").evaluate(-1, 10, atol="1e-30").value == 0


def test_a_zero_of_one_factor_may_cancel_the_pole_of_another():
    pole = "gamma(s)*gamma(1/2-s)"
    for H, point in spellings([pole, "gamma(t)*gamma(-3/2-t)"], [-1, -1]):  # (1 + x)^(-1/2) (1 + y)^(3/2)
        with pytest.raises(AccuracyError, match="may be zero"):
            H.evaluate(point, 10, budget=Budget(0.3))
    for H, point in spellings([pole, "gamma(t)"], [-1, -1]):
        with pytest.raises(UndefinedError):
            H.evaluate(point, 10)


def test_a_pinch_is_reported_before_another_factors_refusal():
    for H, point in spellings(["gamma(s)*gamma(-s)", "gamma(t)*gamma(t/pi)"], [2, 3]):
        with pytest.raises(UndefinedError, match="pinched"):
            H.evaluate(point, 10, "ode")


def test_a_coupled_variable_on_its_circle_is_not_closed_to_one_side():
    """The lines diverge at all phases. In t the right loop is empty, and the left one is not."""
    H = FoxH.parse("gamma(2*s+3/2)*gamma(1/2-2*s)*gamma(2*t+1)/gamma(2*t+10/3)/gamma(3-s-t)/gamma(2+s+t)")
    with pytest.raises(AccuracyError, match="depend on the order"):
        H.evaluate(["(I-1)/sqrt(2)", 1], 6, certify=False)


# With X = x^2 and Y = y^2 it is 4 Gamma(1/3) (1 + X + Y)^(-1/3). The first variable is the outer one.
ROOT = FoxH.parse("gamma(s/2)*gamma(t/2)*gamma(1/3-s/2-t/2)")


def turned_root(x):
    """The phase of 1 + X + Y is followed in small steps."""
    logs, steps = [2 * cmath.log(z) for z in x], 4000
    sums = [1 + sum(cmath.exp(w.real + 1j * w.imag * k / steps) for w in logs) for k in range(steps + 1)]
    phase = sum(cmath.phase(b / a) for a, b in itertools.pairwise(sums))
    return complex(4 * mp.gamma(real("1/3")) * mp.exp(-mp.mpc(math.log(abs(sums[-1])), phase) / 3))


def inner(integrand, method, contour, goal):
    return Chooser(integrand.settled(), method, contour).plan(goal)


def left_residues(integral, goal):
    def planner(residue, goal):
        return inner(residue, "auto", None, goal)

    continued = is_continued(integral, goal.clock)
    return closing.plan_mixed(integral.integrand, 0, -1, goal, planner, (), None, continued)


def left_loop(integral, goal):
    return iterated._outermost(integral, Search(goal, "auto", Shortlist(goal.clock), inner), 0, -1)


def closed(way, x):
    return refine(partial(way, Coupled(integrand_at(ROOT, x))), Goal(6, Clock(Budget())))[1]


@pytest.mark.parametrize(
    ("way", "x"),
    [
        (left_residues, [0.75 + 0.5j, -0.75 - 0.75j]),
        (left_residues, [1 / 32, (-0.6 - 0.8j) * 1.0002]),  # they diverge on 1/2000 of the way
        (left_loop, [0.5 + 0.25j, -0.75 - 0.75j]),
    ],
)
def test_convergence_at_the_end_of_the_way_is_not_enough(way, x):
    with pytest.raises(AccuracyError, match="as the phases turn"):
        closed(way, x)


@pytest.mark.parametrize("way", [left_residues, left_loop])
@pytest.mark.parametrize("x", [[0.25 + 0.25j, -0.5 - 0.5j], [0.125j, -1 - 1j]])
def test_convergence_all_along_the_way_is(way, x):
    assert_holds(closed(way, x), turned_root(x))


@pytest.mark.slow
def test_the_default_call_between_the_series():
    H = FoxH.parse("gamma(s/2)*gamma(t/2)*gamma(1/3-s/2-t/2)*gamma(2+t/sqrt(2))/gamma(1+t/sqrt(2))")
    x = [-0.75 - 0.75j, 0.75 + 0.5j]
    X, Y = (z * z for z in x)
    true = turned_root(x) * (1 + math.sqrt(2) / 3 * Y / (1 + X + Y))  # t is -y d/dy
    assert_holds(H.evaluate(x, 8).ball, true)
