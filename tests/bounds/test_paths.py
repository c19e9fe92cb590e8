"""The bounds in one variable, each alone and where it is the dominant error."""

import pytest
from flint import acb, fmpq
from hypothesis import example, given
from hypothesis import strategies as st

from foxh import FoxH, exact
from foxh.analysis.one_variable import OneVariable
from foxh.analysis.reflection import Reflection
from foxh.bounds import series
from foxh.bounds.expansion import Tail
from foxh.bounds.paths import NotNegligible
from foxh.bounds.pointwise import Local, Modulus
from foxh.engine.request import integrand_at
from foxh.methods.loops import routes
from foxh.methods.loops.polygon import plan_polygon
from foxh.methods.plan import Goal
from foxh.methods.series.terms import Residues
from foxh.numbers.balls import working_precision
from foxh.numbers.error_terms import total_error
from tests.bounds.support import assert_below, assert_bounds, clock, integral, number
from tests.helpers import mp, real

low = mp.clone()
low.dps = 15


_factors = st.lists(
    st.tuples(
        st.builds(complex, st.floats(-8, 8), st.sampled_from([0, 0, 0.3, -6])),
        st.sampled_from([1, -1, 0.37, -2.5, 1e-3]),
        st.sampled_from([1, 1, -1]),
    ),
    min_size=1,
    max_size=4,
    unique_by=lambda factor: factor[:2],
)
_points = st.builds(
    lambda x, y, size: complex(x, y) * size, st.floats(-1, 1), st.floats(-1, 1), st.sampled_from([1, 5, 100])
)


def _local(factors, s):
    above, below = ([f for f in factors if f[2] == side] for side in (1, -1))
    function = FoxH(*([f[i] for f in side] for side in (above, below) for i in (0, 1)))
    return Local(Modulus(OneVariable(integrand_at(function, 2 + 1j)).asymptotics), acb(s))


def _size(factors, s):
    gammas = [(low.gamma if p > 0 else low.rgamma)(c + d * low.mpc(s)) for c, d, p in factors]
    return abs(low.fprod(gammas) * low.mpc(2, 1) ** -s)


@example([(0, 1, 1)], -30.5, 1e-3, (1, 0))  # the constant is nearly attained
@example([(0, 1, -1)], 0.51, 1e-3, (1, 0))
@example([(0, 1, 1)], -2.99, 1e-3, (1, 0))  # beside a pole
@example([(0, 1, 1)], 100, 400, (1, 0))  # far above the tangent
@example([(0, 1, 1), (100, 1, -1)], 300, 1600, (1, 0))  # the curvatures nearly cancel
@example([(0, 1, -1)], 0.5, 80j, (2.125, 1.875))  # round the origin
@given(_factors, _points, _points, st.sampled_from([(1, 0), (2.125, 1.875)]))
def test_the_bound_on_an_ellipse_or_segment(factors, middle, half, axes):
    with working_precision(64):
        size = _local(factors, middle).on_ellipse(acb(half / 8), *axes)
    for k in range(12 if size else 0):
        s = middle + half / 8 * (axes[0] * low.cospi(k / 6) + 1j * axes[1] * low.sinpi(k / 6))
        assert_below(_size(factors, s), low.exp(float(size.top)))


def test_the_bound_on_a_short_segment_is_close():
    factors = [(0.25, 1, 1), (2, -0.5, -1)]
    for s in (3 + 1j, -40.5 + 0j, 1e4j):
        with working_precision(64):
            top = float(_local(factors, s).on_ellipse(acb(0.01)).top)
        assert 0 < top - low.log(_size(factors, s)) < 3


@example([(0, 1, -1)], 20, 1)
@given(_factors, _points, st.sampled_from([1, -1, 1j, -1j, -1 + 1j, 0.2 - 1j]))
def test_the_bound_on_a_ray(factors, start, direction):
    with working_precision(64):
        bound = _local(factors, start + 12 * direction).on_ray(acb(direction))
    if bound is not None:
        steps = [0] + [0.01 * 2**k for k in range(20)]
        sizes = [_size(factors, start + (12 + t) * direction) for t in steps]
        lower_sum = sum((b - a) * min(u, v) for a, b, u, v in zip(steps, steps[1:], sizes, sizes[1:]))
        assert_below(lower_sum * abs(direction), low.exp(float(bound)))


@pytest.mark.parametrize("cut", ["-21/4", "-61/4"])
@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("gamma(s)", -1, mp.e),
        ("gamma(s)**2", 2, 2 * mp.besselk(0, 2 * mp.sqrt(2))),
        ("gamma(s)*gamma(1/2-s)", "1/4", mp.sqrt(mp.pi / 1.25)),
        ("gamma(s)*gamma(1-s)/gamma(1-s/2)", "1/2", mp.erfc(0.5) * mp.exp(0.25)),
        ("gamma(s+3*I)*gamma(s-3*I)", 1, 2 * mp.besselk(6j, 2)),
        ("gamma(s)*gamma(-37/2-s)", "1/9", mp.gamma(-18.5) * real("10/9") ** 18.5),  # right poles lie beyond
    ],
)
def test_a_series_that_is_cut_early(text, x, true, cut):
    problem, cut = integral(text, x), exact.number(cut)
    with working_precision(200):
        total = sum(sign * Residues(f, n, 200).total(clock()) for f, n, sign in problem.crossed(cut))
    error = abs(number(total) - true)
    bound = series.tail_bound(problem.asymptotics, -1, cut, float(mp.log(error)) + 9, clock())
    assert_bounds(error, bound, slack=1e4)
    with pytest.raises(NotNegligible):
        series.tail_bound(problem.asymptotics, -1, cut, float(mp.log(error)) - 3, clock())


def test_the_tail_bound_meets_a_hump_far_beyond_the_cut():
    # Term n of this 0F1 is 20000^n / (n! gamma(n - 300.5)): tiny at n = 230, and larger again past n = 300.
    problem, log_term = integral("gamma(s)/gamma(-601/2-s)", -20_000), 230 * mp.log(20_000)
    log_term += (-mp.loggamma(231) - mp.loggamma(-70.5)).real
    with pytest.raises(NotNegligible) as caught:
        series.tail_bound(problem.asymptotics, -1, fmpq(-921, 4), float(log_term) + 15, clock())
    assert caught.value.point.real < -250


@pytest.mark.parametrize("terms", [3, 9])
def test_the_remainder_of_an_asymptotic_series(terms):
    problem, x = integral("gamma(s)**2*gamma(1-s)", 20), mp.mpf(20)  # e^x E_1(x)
    total = sum((-1) ** k * mp.factorial(k) / x ** (k + 1) for k in range(terms))
    error = abs(total - mp.exp(x) * mp.e1(x))
    bound = series.line_bound(problem.asymptotics, terms + fmpq(1, 2), float(mp.log(error)) + 6, clock())
    assert_bounds(error, bound, slack=1000)


@pytest.mark.parametrize("log_accuracy", [1, 8])
@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("gamma(s)", -2, mp.exp(2)),
        ("gamma(s)/gamma(1-s)", 30, mp.besselj(0, 2 * mp.sqrt(30))),
        ("gamma(s)/gamma(s+5/2)", "I", mp.mpc(1, -1) ** 1.5 / mp.gamma(2.5)),
    ],
)
def test_a_polygon_with_few_nodes(text, x, true, log_accuracy):
    problem, goal = integral(text, x), Goal(log_accuracy, clock(), guard=100)
    plan = plan_polygon(problem.asymptotics, *routes.loop(problem, fmpq(1, 2), goal), goal, ())
    with working_precision(plan.bits):
        total, errors = plan.compute(clock())
    error = abs(number(total) - true)
    assert 1e-20 < error <= float(total_error(errors)) < mp.exp(2 - log_accuracy)


@pytest.mark.parametrize(("terms", "height"), [(6, 9), (30, 1)])
@pytest.mark.parametrize(("x", "power"), [("1", "9/2"), ("I", "9/2"), ("-1", "7/2+I")])
def test_stirlings_series_with_few_terms_or_frequencies(x, power, terms, height):
    problem = integral(f"gamma(s)*gamma(1/3-s)*gamma(1/2-s)/gamma(1/3+1/2+{power}-s)", f"-({x})")
    start, mpx = mp.mpc(-100, height), -mp.mpc(complex(exact.number(x)))
    c = real("5/6") + mp.mpc(complex(exact.number(power)))

    def f(s):
        return mp.gammaprod([s, real("1/3") - s, 0.5 - s], [c - s]) * mp.exp(-s * mp.log(mpx))

    with mp.workdps(25):  # no pole lies above the start, and the integrand decays there
        true = mp.quad(
            lambda t: 1j * f(start + 1j * t),
            [0, 3, 30, 300, 3e3, 1e5, mp.inf],
            method="gauss-legendre",
            maxdegree=4,
        )
    reflection = Reflection(problem.integrand, -1, 1)
    tail = Tail(problem.asymptotics, reflection, acb(-100, height), terms, fmpq(1, 2))
    with working_precision(150):
        error, bound = abs(number(tail.value(clock())) - true), float(total_error(tail.errors()))
    assert error <= bound < abs(true)
