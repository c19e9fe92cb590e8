"""Each error of the trapezoid rule on a straight contour, where it is the largest."""

from dataclasses import replace

import pytest
from flint import fmpq

from foxh import FoxH, exact
from foxh.analysis.crossings import Term
from foxh.analysis.integrand import Argument
from foxh.analysis.structure import Structure
from foxh.engine.request import integrand_at
from foxh.lattice.sweep import Grid
from foxh.methods.blocks import _along
from foxh.methods.line import many
from foxh.methods.line.balls import Scheme
from foxh.methods.line.straight import plan_straight
from tests.bounds.support import assert_encloses, clock, coarse
from tests.helpers import mp, real

RULES = [  # integrand, x, crossing, value
    ("gamma(s)", [2], ["1"], mp.exp(-2)),
    ("gamma(s)*gamma(1-s)", [1], ["1/2"], real("1/2")),
    ("1000*gamma(s)*gamma(t)*gamma(2-s-t)", [1, 2], ["1/2", "3/4"], real("1000/16")),
]


def lopsided(plan, finer):
    """Three times the range leaves only the step to matter, and a third of the step only the cut-offs."""
    rule = plan.design
    nodes = tuple(range(3 * n.start, 3 * n.stop - 2) for n in rule.grid.nodes)
    grid = Grid(rule.grid.strides, nodes, tuple(3 * b for b in rule.grid.bounds))
    rule = replace(rule, unit=rule.unit / finer, grid=grid)
    return replace(plan, scheme=Scheme.of(rule, coarse(1), plan.scheme.length, plan.scheme.eps_radius))


def on_line(integrand, crossing, goal, length=1):
    return plan_straight(Structure(integrand), goal, list(map(exact.number, crossing)), True, length)


@pytest.mark.parametrize(("text", "x", "crossing", "true"), RULES)
def test_long_steps(text, x, crossing, true):
    plan = on_line(integrand_at(FoxH.parse(text), x), crossing, coarse(5))
    assert_encloses(lopsided(plan, 1).run(clock()), true, slack=500)


@pytest.mark.parametrize(("text", "x", "crossing", "true"), RULES)
def test_short_ranges(text, x, crossing, true):
    plan = on_line(integrand_at(FoxH.parse(text), x), crossing, coarse(5))
    assert_encloses(lopsided(plan, 3).run(clock()), true, slack=1e4)


@pytest.mark.parametrize(("text", "x", "crossing", "true"), RULES)
def test_an_integral_below_the_tolerance(text, x, crossing, true):
    plan = on_line(integrand_at(FoxH.parse(text), x), crossing, coarse(5, floor=50))
    assert_encloses(plan.run(clock()), true, slack=20)


def test_taylor_coefficients_with_long_steps():
    """Gamma(s + a eps) gives x^(a eps) exp(-x). The error of coefficient k rises like a^k."""
    integrand = integrand_at(FoxH.parse("gamma(s)"), 2)
    moving = replace(integrand, factors=(integrand.factors[0]._replace(slope=fmpq(10**6)),))
    balls = lopsided(on_line(moving, ["1"], coarse(1, floor=20), length=2), 1).coefficients(clock())
    for k, ball in enumerate(balls):
        assert_encloses(ball, mp.exp(-2) * (10**6 * mp.log(2)) ** k / mp.factorial(k), slack=1e6)


def test_points_off_their_curve():
    integrand = integrand_at(FoxH.parse("gamma(s)*gamma(t)*gamma(2-s-t)"), [1, 1])
    x = [(1 + fmpq(k, 16), 1 + fmpq(k, 16) + fmpq(k, 10**6)) for k in range(4)]
    points, term = [tuple(map(Argument, point)) for point in x], Term(integrand, (fmpq(1, 2),) * 2)
    logs = many.np.array([[argument.rough_log for argument in point] for point in points])
    (shared,) = many._bands(term, points, logs, coarse(25))
    balls = dict(replace(shared, curves=[shared.members]).values(points, clock()))
    assert_encloses(balls[3], real(str(1 + sum(x[3]))) ** -2, slack=1e4)


def test_a_shared_rule_with_few_nodes():
    integrand = integrand_at(FoxH.parse("gamma(s)*gamma(1-s)"), 1)
    x = [exact.number(value) for value in ("1/9", 1, 9, "I", "-I")]
    plan = many.plan_many([Term(integrand, (fmpq(1, 2),))], [(Argument(a),) for a in x], coarse(1), 1)
    for place, ball, _ in plan.run(clock()):
        assert_encloses(ball, 1 / (1 + mp.mpc(exact.to_complex(x[place]))), slack=1e4)


def test_blocks_with_few_nodes():
    integrand = integrand_at(FoxH.parse("1000*gamma(s)*gamma(t)*gamma(u)*gamma(4-s-t-u)"), [1, 1, 1])
    plan = _along(integrand, [fmpq(1)] * 3, coarse(1))
    exactly = replace(plan, rule=replace(plan.rule, tolerance=-30), bits=100)
    assert_encloses(exactly.run(clock()), real("6000/256"), slack=1e4)
