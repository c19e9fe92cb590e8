import mpmath
import numpy as np
import pytest
from scipy import special

from foxh import Budget, FoxH
from foxh.bounds import modulus
from foxh.budget import Clock
from foxh.engine.request import integrand_at
from tests.bounds.support import assert_below

COUNT = 20_000


def discs_and_points(seed):
    """Discs at all scales, half of them close to the real axis, with a point in each."""
    draw = np.random.default_rng(seed)
    centre = np.exp(draw.uniform(-4, 7, COUNT) + 1j * draw.uniform(-np.pi, np.pi, COUNT))
    centre = np.where(draw.random(COUNT) < 0.5, centre, centre.real + 1j * draw.normal(0, 0.3, COUNT))
    radius = np.exp(draw.uniform(-7, 1, COUNT)) * (1 + np.abs(centre)) ** draw.random(COUNT)
    step = radius * draw.random(COUNT) ** 0.1 * np.exp(2j * np.pi * draw.random(COUNT))
    return modulus.Discs(centre, radius, np.abs(step.imag) * draw.uniform(1, 1.5, COUNT)), step


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize(
    ("majorant", "function"),
    [
        (modulus.gamma_majorant, lambda z: special.loggamma(z).real),
        (modulus.leading_majorant, lambda u: (u * np.log(u) - u).real),
    ],
)
def test_majorants_lie_above_and_mostly_close(sign, majorant, function):
    discs, step = discs_and_points(1)
    with np.errstate(all="ignore"):
        height, slope, _ = majorant(np.full(COUNT, sign), discs)
    gaps = height + (slope * step).real - sign * function(discs.centre + step)
    assert_below(-gaps.min(), 1e-9)
    assert np.median(gaps) < 1


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_gamma_stays_within_its_excess_of_the_leading_part(sign):
    (u, distance, _), step = discs_and_points(2)
    z = u + step
    room = np.abs(z - np.minimum(np.round(z.real), 0))
    excess = modulus.stirling_excess(np.full(COUNT, sign), np.abs(u), distance, room)
    assert_below(sign * (special.loggamma(z).real - (u * np.log(u) - u).real), excess)


def test_the_maximum_on_an_ellipse_is_sharp_and_sees_a_pole_inside():
    rough = integrand_at(FoxH.parse("gamma(s)*gamma(1/2-s)/gamma(2-s/3)"), -2).rough
    centres = np.array([[-10 + 60j], [-5 + 1j]])
    regions = modulus.Regions(centres, np.tile([[30j], [-15]], (2, 1, 1)), np.full((2, 1), 200.0))
    found = modulus.maxima(
        rough, modulus.gamma_majorant, regions, np.full(2, -np.inf), np.ones(2), 4000, Clock(Budget())
    )
    rim = [-10 + 60j + 30j * np.cos(a) - 15 * np.sin(a) for a in np.linspace(0, 2 * np.pi, 100)]
    gamma = mpmath.gamma
    true = max(
        mpmath.log(abs(gamma(s) * gamma(0.5 - s) / gamma(2 - s / 3) * mpmath.power(-2, -s))) for s in rim
    )
    assert_below(true, found[0])
    assert found[0] <= true + 2.5
    assert found[1] == np.inf
