"""The majorants of tables, and each part of the trapezoid rule's bound where it is the dominant error."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special

from foxh import Budget, FoxH, exact
from foxh.analysis.structure import Structure
from foxh.bounds import trapezoid
from foxh.bounds.majorant import Balls, Doubles, Majorants, Spacing
from foxh.budget import Clock
from foxh.engine.request import integrand_at
from foxh.errors import Unavailable
from foxh.lattice.lines import Lines
from foxh.lattice.sweep import Grid
from foxh.methods.line.balls import BallSum, Scheme
from foxh.methods.line.straight import Neighbours, place, plan_straight
from foxh.methods.plan import Goal
from foxh.numbers.balls import to_mpmath, working_precision
from foxh.numbers.error_terms import total_error
from tests.bounds.support import assert_below, assert_bounds, clock, coarse
from tests.helpers import mp, real

gammas = st.tuples(
    st.floats(-30, 60).filter(lambda x: abs(x - round(x)) > 0.02),
    st.sampled_from([0, 0, 3.5, -40]),
    st.sampled_from([1, -1, 0.37, -2.5]),
    st.sampled_from([1, 1, -1]),
)


def majorants(factors, blur):
    """In balls, on the knots that the doubles propose."""
    sides = [[(complex(x, y), [k]) for x, y, k, p in factors if p == power] for power in (1, -1)]
    function = FoxH(*(column for side in sides for column in (list(zip(*side)) or [(), ()])))
    lines, row = Lines(Structure(integrand_at(function, 1)), [fmpq(0)]), np.array([0])
    blurs = np.full(len(lines.z), blur) if blur else None
    guess = Majorants(lines, Doubles(lines), row, 0.0 * row, blurs, Spacing(0.2, 0.25, np.array([0.05])))
    with working_precision(64):
        return Majorants(lines, Balls(lines), row, 0.0 * row, blurs, guess.rough_knots)


def log_modulus(factors, t, displacement=0):
    return sum(p * mp.loggamma(mp.mpc(x, y + k * t) + displacement).real for x, y, k, p in factors)


@example([(0.1, 0, 1, 1)], 0)
@example([(40.5, 0, 1, 1)], 0)
@example([(40.5, 0, 1, 1)], 1)
@given(st.lists(gammas, min_size=1, max_size=3, unique_by=lambda f: f[0]), st.sampled_from([0, 0, 0.015]))
def test_majorant_lies_above_and_close(factors, blur):
    majorant = majorants(factors, blur)
    knots, heights = majorant.rough_knots[0], majorant.heights[0].astype(float)
    inside = ((knots[1:] + knots[:-1]) / 2)[:: 1 + len(knots) // 12]
    assert majorant.valid.all()
    with mp.workdps(20):
        for t, bound in zip(inside, np.interp(inside, knots, heights)):
            assert_below(
                max(log_modulus(factors, t, blur * z) for z in ((1, -1, 1j) if blur else [0])), bound
            )
            zeros = sum(-math.log(abs(math.sin(math.pi * x))) for x, _, _, p in factors if p < 0)
            assert blur or bound <= log_modulus(factors, t) + zeros + 4
        for end in (0, -1):
            bound = heights[end] + 2 * abs(knots[end]) * float(majorant.slopes[0, end])
            assert_below(log_modulus(factors, 3 * knots[end]), bound)


@pytest.mark.parametrize("step", [0.01, 0.5, 3])
def test_a_norm_covers_the_integral_and_the_sums(step):
    factors = [(0.1, 0, 1, 1), (0.7, 3.5, -1, 1)]
    with working_precision(64):
        given = np.array([0]), np.array([arb(0.5)]), np.array([arb(0.25)]), np.array([step])
        (norm,) = majorants(factors, 0).log_norms(*given)
    h = max(step, 0.05)
    with mp.workdps(15):
        nodes = np.arange(-round(12 / h), round(18 / h)) * h
        total = h * sum(mp.exp(log_modulus(factors, t) + t / 2 + abs(t) / 4) for t in nodes.tolist())
    assert_bounds(total, math.exp(float(norm)), slack=2.5)


def test_a_pole_in_the_strip_spoils_the_bound():
    lines = Lines(Structure(integrand_at(FoxH.parse("gamma(s)"), 1)), [fmpq(1, 2)])
    rows, knots = np.zeros(3, dtype=int), np.tile(np.linspace(-50, 50, 41), (3, 1))
    with working_precision(64):
        moved = Majorants(lines, Balls(lines), rows, np.array([-0.49, -0.5, -0.7]), None, knots)
    assert moved.valid.tolist() == [True, False, False]


RULES = [  # integrand, x, crossing, value
    ("gamma(s)", [2], ["1"], mp.exp(-2)),
    ("gamma(s)", ["1+I"], ["-1/2"], mp.exp(-1 - 1j) - 1),
    ("gamma(s)*gamma(1-s)/gamma(1-s/2)", [3], ["1/2"], mp.erfc(3) * mp.exp(9)),
    ("gamma(s)*gamma(t)*gamma(2-s-t)", [1, 2], ["1/2", "3/4"], real("1/16")),
    (
        "gamma(s)*gamma(t)*gamma(2+5*I-s-t)",
        [1, "I"],
        ["1/2", "3/4"],
        mp.gamma(2 + 5j) / mp.mpc(2, 1) ** (2 + 5j),
    ),
    ("gamma(s)*gamma(1-s)*gamma(t)*gamma(1-t)/gamma(s+t)", [1, 1], ["1/2", "1/2"], mp.exp(-1)),
]


def coarse_rule(text, x, crossing):
    structure = Structure(integrand_at(FoxH.parse(text), x))
    return plan_straight(structure, Goal(8, Clock(Budget())), list(map(exact.number, crossing)), True).design


@pytest.mark.parametrize("finer", [1, 3])
@pytest.mark.parametrize(("text", "x", "crossing", "true"), RULES)
def test_coarse_rules(text, x, crossing, true, finer):
    """Three times the range leaves only the step to matter, and a third of the step only the cut-offs."""
    rule, clock = coarse_rule(text, x, crossing), Clock(Budget())
    nodes = tuple(range(3 * n.start, 3 * n.stop - 2) for n in rule.grid.nodes)
    unit, grid = rule.unit / finer, Grid(rule.grid.strides, nodes, tuple(3 * b for b in rule.grid.bounds))
    with working_precision(100):
        bound = trapezoid.RuleBound(rule.lines, rule.witness, clock)
        errors = bound.discretization_error(unit, grid), bound.truncation_error(unit, grid)
        total = BallSum(Scheme.of(replace(rule, unit=unit, grid=grid), Goal(40, clock)), clock)
        error = abs(mp.convert(to_mpmath(total.total()[0] * total.weight)) - true)
    dominant, other = map(float, errors if finer == 1 else errors[::-1])
    assert other < error / 100
    assert_bounds(error, dominant, slack=1e5)


@pytest.mark.parametrize("field", ["tilts", "growth", "thetas", "shifts"])
def test_a_bad_guess_cannot_make_the_bound_too_small(field):
    text, x, crossing, _ = RULES[-1]
    rule, clock = coarse_rule(text, x, crossing), Clock(Budget())
    factor = Fraction(1, 2) if field in ("tilts", "growth") else 2
    spoilt = replace(rule.witness, **{field: getattr(rule.witness, field) * float(factor)})
    try:
        error = total_error(trapezoid.rule_errors(rule.lines, spoilt, rule.unit, rule.grid, clock))
    except Unavailable:
        error = arb("inf")
    assert error > total_error(trapezoid.rule_errors(rule.lines, rule.witness, rule.unit, rule.grid, clock))


@pytest.mark.parametrize("x", ["1/100", "-301/100"])
def test_the_sag_between_given_knots_beside_a_pole(x):
    lines = Lines(Structure(integrand_at(FoxH.parse("gamma(s)"), 1)), [exact.number(x)])
    knots, row = np.linspace(-0.01, 0.01, 21), np.array([0])
    with working_precision(64):
        heights = Majorants(lines, Balls(lines), row, 0.0 * row, None, knots[None]).heights[0].astype(float)
    ends = [log_modulus([(real(x), 0, 1, 1)], t) for t in (0, knots[11] / 2, knots[11])]
    chord = (ends[0] + ends[2]) / 2
    assert_bounds(ends[1] - chord, (heights[10] + heights[11]) / 2 - chord, slack=3)


def test_the_mass_where_falling_tables_barely_outweigh_a_growing_one():
    rule = coarse_rule("gamma(s)*gamma(1-s)*gamma(t)*gamma(1-t)/gamma(19/10*(s+t)-1)", [1, 1], ["1/2", "1/2"])
    with working_precision(64):
        mass = trapezoid.RuleBound(rule.lines, rule.witness, clock()).mass()
    t = np.arange(-40, 40, 0.25)
    moduli = np.abs(special.rgamma(0.9 + 1.9j * np.add.outer(t, t))) / np.outer(*[np.cosh(np.pi * t)] * 2)
    assert_bounds(moduli.sum() * 0.25**2 / 4, mass, slack=100)


def shared_rule(move):
    """For Gamma(s) Gamma(1 - s) out to x = exp(±move), where x^(1/2) H(x) = sech(move / 2) / 2."""
    structure = Structure(integrand_at(FoxH.parse("gamma(s)*gamma(1-s)"), 1))
    neighbours = Neighbours(np.array([[move], [-move]]), 0)
    rule, _ = place(structure, coarse(5), np.array([0.5]), [fmpq(1, 2)], neighbours=neighbours)
    return rule, trapezoid.RuleBound(rule.lines, rule.witness, clock())


def test_the_step_serves_larger_arguments():
    with working_precision(64):
        rule, bound = shared_rule(20)
        error = bound.discretization_error(rule.unit, rule.grid)
    h = real(str(rule.lines.structure.layout.bases[0] * rule.unit * rule.grid.strides[0]))
    total = h / 2 * mp.fsum(mp.cos(20 * k * h) * mp.sech(mp.pi * k * h) for k in range(-100, 101))
    assert_bounds(abs(total - mp.sech(10) / 2), error, slack=200)


def test_the_mass_serves_turned_arguments():
    with working_precision(64):
        assert_bounds(mp.sec(1.5) / 2, shared_rule(3j)[1].mass(), slack=10)
