"""The yes-or-no decisions behind a value from the differential equations."""

import pytest

from foxh import AccuracyError, FoxH, UndefinedError
from tests.helpers import assert_right, mp, real
from tests.methods.test_ode import F1, F4, GAUSS, LOGARITHMIC, bailey, gauss, logarithmic, proven


def binomial(a, n):
    """At (-1, x) this is n Gamma(a) x^(-n a), as near a singular point as x^n is to zero."""
    return FoxH.parse(f"gamma(s)*gamma(t/{n})*gamma({a}-s-t/{n})")


@pytest.mark.parametrize("a", [pytest.param("-1/2", marks=pytest.mark.slow), "1/2"])
@pytest.mark.parametrize(("n", "x"), [(10_000, "1/2"), (20, "2**(-5000*sqrt(2))"), (10**20, "9/10")])
def test_a_high_power_of_an_argument_is_not_taken_for_zero(a, n, x):
    with pytest.raises(AccuracyError, match="too high|no path"):
        binomial(a, n).evaluate([-1, x], 5, "ode")


def test_a_modest_power_is_followed():
    assert_right(proven(binomial("1/2", 130), [-1, "7/8"], 5), 130 * mp.sqrt(mp.pi) * real("7/8") ** -65)


@pytest.mark.slow
def test_f4_is_undefined_only_where_the_turned_value_jumps():
    """On x + y = 1 with y < 0 the arc meets a branch point. Bailey's product gives the two sides."""
    values = []
    for side, step in ((1, "+1e-9"), (-1, "-1e-9")):
        gap = 2 + side * real("1e-9")  # u - v
        u = (1 + gap - side * mp.sqrt((1 + gap) ** 2 - 6)) / 2
        values.append(bailey(u, u - gap))
        assert_right(proven(F4, ["-3/2", "1/2" + step], 10), values[-1])
    assert abs(values[0] - values[1]) > 0.1
    with pytest.raises(UndefinedError, match="the ways round it differ"):
        F4.evaluate(["-3/2", "1/2"], 10)


@pytest.mark.parametrize(("text", "x"), [("gamma(s)*gamma(1-s)", -1 + 1e-320j), ("gamma(1e-50*s)", 3)])
def test_sizes_beyond_doubles_are_refused(text, x):
    with pytest.raises(AccuracyError, match="too near|too high"):
        FoxH.parse(text).evaluate(x, 5, "ode")


def estimated(function, x):
    """The value is given, but not as proven."""
    with pytest.raises(AccuracyError, match="no proven bound"):
        proven(function, x, 10)
    result = function.evaluate(x, 10, "ode")
    assert not result.certified
    return result


def test_a_transcendental_parameter_is_proven_only_where_no_zero_is_needed():
    function, values = FoxH.parse(GAUSS.format("sqrt(2)", "1+I", "pi")), (mp.sqrt(2), 1 + 1j, mp.pi)
    assert_right(proven(function, -1.5), gauss(*values, -1.5), trusted=60)
    assert_right(estimated(function, -1), gauss(*values, -1), trusted=60)


def test_a_system_at_a_transcendental_argument_is_not_proven():
    assert_right(estimated(LOGARITHMIC, ["-pi", "-1/2"]), logarithmic(-mp.pi, -0.5))


def test_a_missing_limit_is_not_claimed_from_an_unproven_zero():
    with pytest.raises(AccuracyError, match="cannot be proven, then .* no limit"):
        FoxH.parse(F1.format(1, "1/pi", "3-1/pi", 4)).evaluate([-1, -1], 5, "ode")


@pytest.mark.parametrize(
    ("x", "value"),
    [
        ("-sqrt(2)", -mp.sqrt(2)),
        ("2*exp(2*I*pi/3)", 2 * mp.expjpi(real("2/3"))),
        ("-2**(1/3)", -mp.cbrt(2)),
        ("-sqrt(3+I)", -mp.sqrt(3 + 1j)),
        ("-2-1e-150*I", mp.mpc(-2, -real("1e-150"))),  # its conjugate makes a cluster of singular points
    ],
)
def test_algebraic_arguments_are_proven(x, value):
    assert_right(proven(LOGARITHMIC, [x, -3], 10), logarithmic(value, -3))


@pytest.mark.parametrize(("gap", "exists"), [("1e-700", True), ("0", False), ("-1e-700", False)])
def test_a_tiny_exponent_is_not_taken_for_zero(gap, exists):
    """Gauss's sum exists if Re(c - a - b) > 0."""
    function = FoxH.parse(GAUSS.format("1/3", "2/3", f"1+{gap}"))
    if exists:
        value = mp.gammaprod([real("1/3"), real("2/3"), real(gap)], [real("1/3"), real("2/3")])
        assert_right(proven(function, -1, 5), value)
    else:
        with pytest.raises(UndefinedError):
            proven(function, -1, 5)


def test_a_path_that_is_too_stiff_to_price_is_refused():
    with pytest.raises(AccuracyError, match="too stiff"):
        FoxH.parse("gamma(s+100)").evaluate(-8e307 + 6e307j, 18, "ode", certify=False)


@pytest.mark.parametrize("y", ["1/2", pytest.param("I/2", marks=pytest.mark.slow)])
def test_the_conjugate_of_an_irrational_exponent_does_not_stop_a_proof(y):
    """At x = 1, Appell's F1 is Gauss's sum times a Gauss function."""
    a, b, other, c = 0.5, 2, real("1/3"), 2.5 + mp.sqrt(2)
    value = mp.gammaprod([b, c - a - b], [c - a]) * gauss(a, other, c - b, 0.5j if "I" in y else 0.5)
    assert_right(proven(FoxH.parse(F1.format("1/2", 2, "1/3", "5/2+sqrt(2)")), [-1, y], 10), value)
    with pytest.raises(UndefinedError, match="power -1.41"):
        FoxH.parse(F1.format("1/2", 2, "1/3", "5/2-sqrt(2)")).evaluate([-1, y], 10, "ode")
