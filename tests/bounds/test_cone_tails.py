"""Each step of the bound on a residue series in several variables, against sums taken term by term."""

from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb
from scipy import special

from foxh import Budget, FoxH, exact
from foxh.analysis.cones import Cone, converging_series
from foxh.analysis.directions import directions
from foxh.bounds.cones.regions import partition
from foxh.bounds.cones.tail import Cut, TermBound, tail_bound
from foxh.budget import Clock
from foxh.engine.request import integrand_at
from foxh.errors import Unavailable
from foxh.methods.cones.summation import plan_series
from tests.bounds.support import assert_below, assert_bounds, assert_encloses, clock, coarse
from tests.helpers import mp, real

SERIES = [
    ("gamma(s)*gamma(t)*gamma(1/7-s-t)", ["-0.4", "0.3"]),
    ("gamma(s)*gamma(t)*gamma(1/3-s-t)", ["9", "2*I"]),
    ("gamma(s)**2*gamma(t)**2*gamma(1-s-t)**2", ["1/20", "1/10"]),
    ("gamma(s)*gamma(t)*gamma(2-s/sqrt(2)-t)*gamma(5/2-s/2-pi*t/5)", ["10", "15"]),
    ("gamma(s)*gamma(t)*gamma(-30.5+9*I-s-t)*gamma(1/5-s)/gamma(25+1/7-s)/gamma(3/2-t)", ["-0.6", "-9"]),
    ("gamma(s)*gamma(t)*gamma(1/4-s)*gamma(1/3-t)*gamma(5-s)*gamma(2-t)/gamma(7/2-s-t)", ["0.5", "-0.6"]),
    ("gamma(s)*gamma(t)*gamma(40+s/2-t/3)/gamma(-20+I/100-s/5+t/2)", ["3", "2"]),
]
SIDE = 260
INDICES = np.indices((SIDE, SIDE)).reshape(2, -1).T


def bounds_of(text, x):
    cones = converging_series(integrand_at(FoxH.parse(text), x), [0, 0])
    return [TermBound(cone, directions(cone.summand, axes=True)) for cone in cones]


def log_terms(summand, n, eps):
    total = np.log(abs(float(summand.coefficient))) - special.gammaln(n + 1).sum(axis=1)

    def argument(item):
        return exact.to_complex(item.constant) + float(item.slope) * eps + n @ list(map(float, item.row))

    for f in summand.factors:
        total += f.power * special.loggamma(argument(f)).real
    for p in summand.powers:
        total -= (argument(p) * np.log(exact.to_complex(p.base.value))).real
    return total


@pytest.mark.parametrize(("text", "x"), [*SERIES, ("gamma(s)*gamma(t)*gamma(1/50+s)**2", [1, 1])])
def test_no_term_exceeds_the_majorant_on_the_circle_in_eps(text, x):
    n = INDICES[INDICES.max(axis=1) < 70]
    for bound in bounds_of(text, x):
        majorant = bound.majorant.at(n) + float(bound.log_factor(bound.radius, SIDE))
        for angle in (0.01, 1.5, -3):
            eps = float(bound.radius) * np.exp(1j * angle)
            slack = majorant - len(bound.near) * np.log(abs(np.sin(angle))) - log_terms(bound.summand, n, eps)
            assert_below(0, slack.min())
            assert slack.min() < 25


@pytest.mark.parametrize(("text", "x"), SERIES)
def test_no_table_exceeds_its_chords_by_more_than_the_sags(text, x):
    for bound in bounds_of(text, x):
        majorant = bound.majorant
        low = np.array([[0, 3] + [-90] * (len(majorant.rows) - 2)], dtype=float)
        high = np.full(low.shape, 200.0)
        few, fine = majorant.sample(low, high, 5), majorant.sample(low, high, 2000)
        for points, values, sags, u, true in zip(*(a[0] for a in (*few, *fine[:2]))):
            piece = np.clip(np.searchsorted(points, u) - 1, 0, len(sags) - 1)
            assert_below(true, np.interp(u, points, values) + sags[piece] + 1e-9)


@pytest.mark.parametrize(("text", "x"), SERIES)
@pytest.mark.parametrize("depth", [3, 25])
def test_the_terms_outside_the_hull_add_up_to_less_than_the_bound(text, x, depth):
    for bound in bounds_of(text, x):
        majorant = bound.majorant
        sizes = majorant.at(INDICES)
        level = sizes.max() - depth
        box = np.array([[[0, 0], [SIDE - 1, SIDE - 1]]], dtype=float)
        hull, inside, outside = partition(majorant, box, level, Clock(Budget()))
        u = INDICES @ majorant.rows.T
        left_out = ((u < hull[0]) | (u > hull[1])).any(axis=1)
        assert_below(np.logaddexp.reduce(sizes[left_out], initial=-np.inf), outside + 1e-6)
        assert outside < level + 1
        assert special.logsumexp(sizes) <= np.logaddexp(inside, outside) + 1e-6
        assert (hull[1, :2] <= 2 * INDICES[sizes > level - 20].max(axis=0) + 5).all()


def test_a_series_that_diverges_between_its_axes_gets_no_bound(monkeypatch):
    """The guess is told that it converges."""
    monkeypatch.setattr(Cone, "growth", -1.0)
    integrand = integrand_at(FoxH.parse("gamma(s)*gamma(t)*gamma(1/3-s-t)"), ["0.5", "0.5001"]).perturbed()
    cone = Cone(integrand, (0, 1))
    with pytest.raises(Unavailable, match="not at all"):
        TermBound(cone, directions(cone.summand, axes=True)).cut(-30, Clock(Budget()))


def test_a_factor_that_keeps_clear_of_its_poles_needs_no_circle():
    (bound,) = bounds_of("gamma(s)*gamma(t)*gamma(1/3-s/2-t/2)", ["1/9", "1/8"])
    assert not bound.near
    assert bound.log_factor(arb(0), SIDE).is_finite()


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        (
            "gamma(s)*gamma(t)*gamma(1/3-s-t)",
            ["-1/4", "-1/5"],
            mp.gamma(real("1/3")) * real("11/20") ** real("-1/3"),
        ),
        ("gamma(s)*gamma(t)*gamma(2-s-t)", ["-1/4", "-1/5"], real("11/20") ** -2),
        ("gamma(s)**2*gamma(t)", ["1/4", "-1/5"], 2 * mp.besselk(0, 1) * mp.exp(real("1/5"))),
    ],
)
def test_a_series_that_is_cut_early(text, x, true):
    cones = converging_series(integrand_at(FoxH.parse(text), x), [0, 0])
    assert_encloses(plan_series(cones, coarse(1, floor=-1), ()).run(clock()), true, slack=1e6)


@pytest.mark.parametrize("k", [0, 1, 2, 5, 8])
def test_cauchys_estimate_on_a_remainder_that_nearly_attains_it(k):
    """R = eps^(-2 (k // 2)) (2 / (1 - eps^2))^k has the modulus 1 / |Im eps|^k on the unit circle."""
    constant = 2**k * mp.binomial(k + k // 2 - 1, k // 2)
    bound = SimpleNamespace(near=[None] * k, log_factor=lambda radius, reach: arb(0))
    assert_bounds(constant, tail_bound([Cut(bound, None, 0, 0, 0)], arb(1)), slack=1.51)


def test_the_terms_beyond_the_reach():
    """Those of exp(x + y) with an index past the reach, which is the least that gets a bound."""
    (bound,) = bounds_of("gamma(s)*gamma(t)", ["-1", "-1"])
    reach, far = next((r, far) for r in range(4, SIDE) if (far := bound._beyond(r, 0, clock())) is not None)
    true = special.logsumexp(bound.majorant.at(INDICES[INDICES.max(axis=1) > reach]))
    assert_bounds(mp.exp(true), mp.exp(far), slack=1e71)


def test_the_majorant_stays_near_its_homogeneous_part():
    """For Gamma(s) Gamma(t) Gamma(a - s - t) that is the entropy of the indices, and the powers of x."""
    (bound,) = bounds_of("gamma(s)*gamma(t)*gamma(100-s-t)", ["1/4", "1/4"])
    n, m = INDICES.T
    entropy = special.xlogy(n + m, (n + m) / 4) - special.xlogy(n, n) - special.xlogy(m, m)
    true = np.abs(bound.majorant.at(INDICES) - entropy).max()
    assert_bounds(true, bound.majorant.distance_from_limit(SIDE), slack=3)


def test_small_terms_that_are_left_out_inside_the_hull():
    (bound,) = bounds_of("gamma(s)*gamma(t)", ["-1", "-1"])
    cut = bound.cut(-40, clock()).thinned(-5)
    true = special.logsumexp(bound.majorant.at(INDICES)[~cut.keeps(INDICES)])
    assert_bounds(mp.exp(true), mp.exp(cut.outside), slack=500)


def test_the_near_terms_that_a_cut_leaves_out():
    (bound,) = bounds_of("gamma(s)*gamma(t)*gamma(2-s-t)", ["-1/4", "-1/5"])
    cut, u = bound.cut(-3, clock()), INDICES @ bound.majorant.rows.T
    left_out = ((u < cut.hull[0]) | (u > cut.hull[1])).any(axis=1)
    assert_bounds(
        mp.exp(special.logsumexp(bound.majorant.at(INDICES[left_out]))), mp.exp(cut.outside), slack=20
    )
