from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from foxh import FoxH, UndefinedError
from foxh.engine import arrays, many
from tests.helpers import mp
from verification.known_values import known_values

EXP = FoxH([0], [[1]])


def test_a_wide_range_of_arguments():
    x = np.geomspace(1e-9, 700, 3000)
    np.testing.assert_allclose(EXP(x), np.exp(-x), rtol=2e-13)
    np.testing.assert_allclose(
        FoxH.parse("gamma(s)*gamma(1-s)/gamma(1-s/2)")(x), special.erfcx(x), rtol=2e-13
    )


@pytest.fixture
def arb_calls(monkeypatch):
    calls, original = [], many.evaluate
    monkeypatch.setattr(
        arrays, "_ball", lambda f, x, digits, b=arrays._ball: calls.append(x) or b(f, x, digits)
    )
    monkeypatch.setattr(many, "evaluate", lambda *given: calls.append(given) or original(*given))
    monkeypatch.setattr(many, "_group", lambda *given: None)
    return calls


def assert_close(values, x, true, every=1):
    """At a share of the points, and at those nearest to zeros."""
    chosen = [*range(0, len(x), every), len(x) - 1, *np.argsort(np.abs(values))[:8]]
    expected = [complex(true(mp.convert(x[i].item()))) for i in chosen]
    np.testing.assert_allclose(values[chosen], expected, rtol=1e-13, atol=1e-322)


def bessel_k(order):
    return lambda x: 2 * mp.besselk(order, 2 * mp.sqrt(x))


def whole_turn(low, high, angle):
    return np.geomspace(low, high, 2000) * np.exp(1j * angle * np.sin(np.arange(2000)))


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("gamma(s)*gamma(7/2-s)", np.geomspace(1e30, 1e-30, 9000), lambda x: mp.gamma(3.5) * (1 + x) ** -3.5),
        ("gamma(s)", np.linspace(1, 5000, 20_000), lambda x: mp.exp(-x)),
        ("gamma(s+3)", np.geomspace(1e-200, 1, 5000), lambda x: x**3 * mp.exp(-x)),
        ("gamma(s+400)/gamma(400)", np.linspace(300, 500, 900), lambda x: x**400 * mp.exp(-x) / mp.fac(399)),
        ("gamma(s+1/4)*gamma(s-1/4)", whole_turn(0.01, 4, 2.6), bessel_k(0.5)),
        ("gamma(s+I)*gamma(s-I)", np.geomspace(2, 900, 2000), bessel_k(2j)),
        ("gamma(s+150*I)", np.geomspace(0.5, 2, 500), lambda x: x**150j * mp.exp(-x)),
        (
            "gamma(s)*gamma(s+1/2)*gamma(s/2)/gamma(s/2)",
            np.full(50, 3.0),
            lambda x: bessel_k(0.5)(x) * x**0.25,
        ),
    ],
)
def test_one_variable_stays_in_doubles(text, x, true, arb_calls):
    assert_close(FoxH.parse(text)(x), x, true, len(x) // 50)
    assert len(arb_calls) <= len(x) // 100


@given(
    a=st.floats(0.05, 300),
    shift=st.floats(-5, 5),
    scale=st.sampled_from([1, -1, 0.37, 3]),
    middle=st.floats(-20, 20),
    width=st.floats(0, 10),
    angle=st.sampled_from([0, 0, 0.3, -2.5]),
)
def test_binomials_on_any_range(a, shift, scale, middle, width, angle):
    x = np.exp(np.linspace(middle - width, middle + width, 40) + 1j * angle * min(abs(scale), 1))
    b = a - shift
    values = FoxH([shift, b], [[scale], [-scale]], [a], [[0]])(x)

    def true(x):
        y, total = mp.exp(mp.log(x) / scale), mp.mpf(b) + shift
        return mp.gamma(total) / mp.gamma(a) * y**shift * (1 + y) ** -total / abs(scale)

    assert_close(values, x, true)


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("gamma(s)/gamma(1-s)", np.linspace(0, 400, 5000), lambda x: mp.besselj(0, 2 * mp.sqrt(x))),
        ("gamma(s)", np.linspace(-720, -1, 6000), lambda x: mp.exp(-x)),
        ("gamma(s+1/2)", np.linspace(-9, -1, 1000), lambda x: mp.sqrt(x) * mp.exp(-x)),
        ("gamma(s)*gamma(-5/2-s)", np.geomspace(1e-3, 1e3, 3000), lambda x: mp.gamma(-2.5) * (1 + x) ** 2.5),
    ],
)
def test_dense_points_without_a_line_are_interpolated(text, x, true, arb_calls):
    assert_close(FoxH.parse(text)(x), x, true, len(x) // 100)
    assert len(arb_calls) < len(x) / 6


def test_nothing_is_interpolated_across_the_circle_of_convergence():
    x, function = np.linspace(0.5, 1.01, 1000), FoxH.parse("gamma(s)/gamma(s+61/2)")
    assert_close(function(x), x, lambda x: (1 - x) ** 29.5 / mp.gamma(30.5) if x < 1 else 0)


def test_an_undefined_function_is_refused_at_a_given_point():
    with pytest.raises(UndefinedError, match=r"pinched.*index \[0\]"):
        FoxH.parse("gamma(s)*gamma(-1-s)")(np.linspace(1, 2, 500))


def test_points_at_the_edges_of_a_band_stay_in_doubles(arb_calls):
    x = np.geomspace(1e-3, 1e3, 300)
    values = FoxH.parse("gamma(s)*gamma(t)*gamma(7/2-s-t)")(x, 2)
    np.testing.assert_allclose(values, special.gamma(3.5) * (3 + x) ** -3.5, rtol=1e-13)
    assert not arb_calls


@pytest.mark.parametrize("second", ["", "*gamma(t)*gamma(1-s-t)/gamma(1-s)"])
def test_a_zero_beside_the_line_does_not_cost_digits_unseen(second):
    text, x = "gamma(1/12+s)*gamma(1/36-s)/gamma(-33-s/3)", np.linspace(1, 3, 9)
    values = FoxH.parse(text + second)(*[x, 1][: 1 + bool(second)])
    # The integral over t is Gamma(1 - s) 2**(s - 1).
    true = [FoxH.parse(text).evaluate(v / (1 + bool(second)), 20, "residues").value for v in x.tolist()]
    np.testing.assert_allclose(values * (1 + bool(second)), np.array(true, dtype=float), rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("gamma(s)*gamma(t)*gamma(u)*gamma(9/2-s-t-u)", (0.5, 1, 2), mp.gamma(4.5) / mp.mpf(4.5) ** 4.5),
        ("gamma(s)*gamma(t)*gamma(3-s-t)", (1 + 0.5j, 2 - 1j), 2 / mp.mpc(4, -0.5) ** 3),
        ("gamma(s/2)*gamma(-2*t)*gamma(3-s/2+2*t)", (1.5, 4), 2 / mp.mpf(3.75) ** 3),
        ("gamma(s)*gamma(t)*gamma(3-s-t)*gamma(200)/gamma(201)", (1, 2), mp.mpf(2) / 64 / 200),
        ("gamma(s)*gamma(t)*gamma(3-s-t)/gamma(-2)", (1, 2), 0),
        (
            "gamma(s)*gamma(t)*gamma(3/2-s)*gamma(2-t)*gamma(5/2-s-t)/gamma(4-s-t)",
            (0.5, 0.75),
            mp.gammaprod([1.5, 2, 2.5], [4]) * mp.appellf1(2.5, 1.5, 2, 4, -0.5, -0.75),
        ),
    ],
)
def test_one_point_with_one_coupled_direction_stays_in_doubles(text, x, true, arb_calls):
    assert FoxH.parse(text)(*x) == pytest.approx(complex(true), rel=1e-13, abs=0)
    assert not arb_calls or not true


@given(
    a=st.floats(0.1, 60),
    terms=st.lists(
        st.tuples(st.floats(-8, 8), st.sampled_from([0, 0, 0.4, -1.2]), st.sampled_from([1, -1, 0.75, 2])),
        min_size=2,
        max_size=5,
    ),
)
def test_multinomials_at_one_point(a, terms):
    x = [complex(np.exp(complex(size, angle) * scale)) for size, angle, scale in terms]
    scales = np.array([scale for _, _, scale in terms])
    value = FoxH([0] * len(x) + [a], [*np.diag(scales).tolist(), (-scales).tolist()])(*x)
    total = 1 + sum(mp.exp(mp.log(z) / scale) for z, scale in zip(x, scales.tolist()))
    assert value == pytest.approx(complex(mp.gamma(a) / total**a / abs(scales.prod())), rel=1e-13, abs=0)


@pytest.mark.parametrize("power", [9, -9])
def test_a_joint_table_beyond_the_range_of_doubles(power):
    function = FoxH.parse(f"gamma(s)*gamma(t)*gamma(3-s-t)*(gamma(45+s/99+t/99)/gamma(45))**({power})")

    def merged(u):  # at a fixed u = s + t, the integral of gamma(s) gamma(t) x^-s y^-t is gamma(u) (x + y)^-u
        return mpmath.gamma(u) * mpmath.gamma(3 - u) * mpmath.rf(45, u / 99) ** power * 3**-u

    with mpmath.workdps(20):
        true = mpmath.quad(lambda y: merged(mpmath.mpc(1.5, y)).real, [0, 2, 6, 20]) / mpmath.pi
    assert function(1, 2) == pytest.approx(float(true), rel=1e-13, abs=0)


def test_complex_arguments_at_every_phase():
    z = np.geomspace(0.1, 20, 200) * np.exp(1j * np.linspace(-3.1, 3.1, 200))
    np.testing.assert_allclose(EXP(z), np.exp(-z), rtol=2e-13)


def test_broadcasting():
    x, y = np.linspace(0, 3, 7)[:, None], np.arange(1, 4)
    values = FoxH.parse("gamma(s)*gamma(t)*gamma(3-s-t)")(x, y)
    assert values.dtype == float
    np.testing.assert_allclose(values, 2 / (1 + x + y) ** 3, rtol=2e-13)


def test_relative_accuracy_next_to_a_zero():
    x = 1 + np.array([-0.5, -1e-9, 0, 1e-14, 0.5])
    np.testing.assert_allclose(FoxH.parse("gamma(s)*(1-s)")(x), (1 - x) * np.exp(-x), rtol=2e-13)


def test_edges():
    assert EXP([]).shape == (0,) and np.ndim(EXP(1)) == 0
    assert EXP([0, 1e4, -1e4]).tolist() == [1, 0, np.inf]
    assert EXP("1/3") == pytest.approx(np.exp(-1 / 3), rel=1e-15, abs=0)
    root = FoxH.parse("gamma(s+1/2)")
    assert root(complex(-1, -0.0)) == root(-1.0) == pytest.approx(1j * np.e, rel=1e-15, abs=0)
    with pytest.raises(UndefinedError, match=r"index \[1\]"):
        FoxH.parse("gamma(s)**2")([1, 0])


@pytest.mark.parametrize(
    "case", [case for case in known_values() if len(case.x) > 1], ids=lambda case: case.name
)
def test_known_values(case):
    x = [
        float(numerator) / float(denominator or 1)
        for numerator, _, denominator in (text.partition("/") for text in case.x)
    ]
    assert case.function()(*x) == pytest.approx(float(case.value), rel=2e-13, abs=0)


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        (
            "gamma(s+7/4)/gamma(11/4-s)",
            np.geomspace(0.01, 3000, 4000),
            lambda x: mp.besselj(3.5, 2 * mp.sqrt(x)),
        ),
        (
            "gamma(s+1/2)/gamma(s+3)",
            np.linspace(0.001, 0.999, 2000),
            lambda x: x**0.5 * (1 - x) ** 1.5 / mp.gamma(2.5),
        ),
        ("gamma(-s)/gamma(2-s)", np.linspace(0.2, 9, 500), lambda x: max(1 - 1 / x, 0)),
        ("gamma(s+I)/gamma(1+I-s)", np.linspace(1, 50, 500), lambda x: mp.besselj(2j, 2 * mp.sqrt(x))),
        ("gamma(s/2)/gamma(1-s/2)", np.linspace(0.1, 40, 900), lambda x: 2 * mp.besselj(0, 2 * x)),
    ],
)
def test_the_differential_equation_needs_only_a_few_samples(text, x, true, arb_calls):
    assert_close(FoxH.parse(text)(x), x, true, len(x) // 30)
    assert len(arb_calls) < 12


@pytest.mark.parametrize("count", [3, 6])
@pytest.mark.parametrize("points", [1, 31])
def test_an_outage_curve_stays_in_doubles(count, points, arb_calls):
    """Gamma-distributed branches of one scale, whose sum is gamma-distributed too."""
    shapes, x = 1 + np.arange(count) / 4, np.geomspace(0.01, 10, points)
    function = FoxH([*shapes, *[0] * count], [*np.eye(count), *-np.eye(count)], [1], [[-1] * count])
    scale = mp.fprod(map(mp.gamma, shapes))
    assert_close(
        function(*[x] * count), x, lambda x: scale * mp.gammainc(shapes.sum(), 0, x, regularized=True)
    )
    assert not arb_calls


@pytest.mark.parametrize(
    "second", ["", "*gamma(3/2-s/2-t)/gamma(3/2-s/2-t+1)*(3/2-s/2-t)", "*gamma(1+s-t)/gamma(2+s-t)"]
)
def test_a_grid(second, arb_calls):
    x, y = np.geomspace(0.05, 20, 12)[:, None], np.geomspace(0.1, 10, 9)
    values = FoxH.parse("gamma(s)*gamma(t)*gamma(3-s-t)" + second)(x, y)
    for i, j in [(0, 0), (11, 2), (5, 8)]:
        a, b = x[i, 0], y[j]
        with mp.workdps(20):
            weighted = mp.quad(lambda v: 2 / (1 + a / v + b * v) ** 3, [0, 0.01, 0.1, 1])  # noqa: B023
        true = weighted if "1+s-t" in second else 2 / (1 + a + b) ** 3
        assert values[i, j] == pytest.approx(float(true), rel=1e-13, abs=0)
    assert len(arb_calls) < 5


@pytest.mark.parametrize("x", [2.0, 1e-12])
def test_snapping_a_float_to_a_fraction_is_charged_for(x):
    scale = 1 / 1.5
    value = FoxH([0, 0, 2, 1], [[1, 0], [0, 1], [-1, -1], [scale, 1]], [2], [[scale, 1]])(x, 3)
    with mp.workdps(25):
        true = mp.quad(lambda v: (1 + x * v ** -mp.mpf(scale) + 3 / v) ** -2, [0, 1e-6, 1e-3, 1])
    assert value == pytest.approx(float(true), rel=1e-13, abs=0)


@pytest.mark.parametrize("height", [8, -70])
def test_a_large_imaginary_part(height):
    a, x = mp.mpc(2, height), np.linspace(1, 2, 5)
    function = FoxH.parse(f"gamma(s)*gamma(t)*gamma(2+{height}*I-s-t)")
    assert_close(function(x, 3), x, lambda x: mp.gamma(a) * (4 + x) ** -a)


def test_a_small_scale_stays_in_doubles(arb_calls):
    x = 1 + np.linspace(-3e-5, 3e-5, 50)
    assert_close(FoxH.parse("gamma(s/100000)")(x), x, lambda x: 100000 * mp.exp(-(x**100000)))
    assert not arb_calls


@pytest.mark.parametrize("miss", [3e-17, 1e-16])
def test_a_near_pinch_beyond_the_first_terms(miss):
    """The pole s = -9 of the first factor nearly meets one of the second."""
    a, x = mp.mpf(-0.9) + miss, np.linspace(0.2, 0.5, 5)
    function = FoxH([0, Fraction(-0.9) + Fraction(miss)], [[1], ["-1/10"]])
    assert_close(
        function(x),
        x,
        lambda x: mp.fsum((-x) ** n / mp.fac(n) * mp.gamma(a + mp.mpf(n) / 10) for n in range(60)),
    )


def test_more_points_than_one_block_holds(monkeypatch):
    monkeypatch.setattr(arrays, "_BLOCK", 50)
    x = np.linspace(3, -1, 120).reshape(2, 60).T
    np.testing.assert_allclose(FoxH.parse("gamma(s+1/2)")(x), np.sqrt(x + 0j) * np.exp(-x), rtol=1e-13)
