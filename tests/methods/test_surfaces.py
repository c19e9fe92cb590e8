"""A user's own coupled contour."""

import math
import pickle

import mpmath
import pytest

from foxh import AccuracyError, FoxH, ParameterError, Surface, UndefinedError

H = FoxH.parse("gamma(s1)*gamma(s2)*gamma(2-s1-s2)")  # 1 / (1 + x + y)^2
X = ["1/8", "1/8"]
BOWL = Surface(["1/2 + I*t1 - t1^2/10", "1/2 + I*t2 - t2^2/10"])


def close(result, value, digits=20):
    with mpmath.workdps(40):
        return abs(result.value - mpmath.mpf(value)) < 10.0**-digits


def test_formulas_and_functions_give_the_value_but_no_proof():
    coupled = Surface(lambda a, b: (0.3 + 1j * a - math.hypot(1, a) / 9, 0.3 + 1j * b + 1j * math.tanh(a)))
    for surface in (BOWL, coupled, pickle.loads(pickle.dumps(BOWL))):
        result = H.evaluate(X, 20, contour=surface)
        assert close(result, "0.64") and not result.certified and result.contour == (surface,)
    assert close(H.evaluate(X, 20, contour=result.contour), "0.64")
    assert all(map(close, H.evaluate_many([X, ["1/2", "1/2"]], 20, contour=coupled), ["0.64", "0.25"]))
    with pytest.raises(AccuracyError, match="no proof"):
        H.evaluate(X, contour=BOWL, certify=True)


def test_a_surface_beyond_a_pole_is_integrated_as_given():
    beyond = Surface(["-1/2 + I*t1", "1/2 + I*t2 - sqrt(1+t2^2)/4"])
    assert close(H.evaluate(["1/2", 1], 20, contour=beyond), "-0.09")  # less the residue, 1 / (1 + y)^2


@pytest.mark.parametrize(
    ("formulas", "pole"),
    [
        (["1/2 + I*t1 - t2^2/100", "1/2 + I*t2"], r"gamma\(s1\) at s1 = 0, near t = \(\S+, -?7\.\d+\)"),
        (["1/2 + I*t1 + abs(t1)/10", "1/2 + I*t2"], r"gamma\(2 - s1 - s2\) at 2 - s1 - s2 = 0"),
        (["-3/2 + I*t1 + tanh(t2)", "1/2 + I*t2"], r"at s1 = -[12],"),
        (["-1 + I*t1", "1/2 + I*t2"], r"at s1 = -1,"),
    ],
)
def test_the_pole_that_is_crossed_is_named(formulas, pole):
    with pytest.raises(UndefinedError, match=pole):
        H.evaluate(X, contour=Surface(formulas))


@pytest.mark.parametrize(
    ("x", "formulas", "cause"),
    [
        ([9, 9], BOWL.function.texts, "does not decay"),
        (X, ["1/2 - I*t1", "1/2 + I*t2"], "the way of t"),
        (X, ["1/2 + I*tanh(t1)", "1/2 + I*t2"], "the way of t"),
    ],
)
def test_surfaces_that_have_another_integral_or_none(x, formulas, cause):
    with pytest.raises(AccuracyError, match=cause):
        H.evaluate(x, contour=Surface(formulas))


@pytest.mark.parametrize(
    "function",
    [
        3,
        [],
        ["t1", "t3"],
        ["t1", "t2", "t3"],
        ["t1", "open(t2)"],
        lambda a: a,
        lambda a, b: [a],
        lambda a, b: "ab",
    ],
)
def test_bad_surfaces(function):
    with pytest.raises(ParameterError):
        H.evaluate(X, contour=Surface(function))


@pytest.mark.parametrize(
    ("text", "formulas", "cause"),
    [
        ("gamma(s)*gamma(t)*gamma(2-s-t)", ["1e-12 + I*t1", "1/2 + I*t2"], "too close"),
        ("gamma(s)*gamma(t)*gamma(2-s-t)/gamma(s/2)", ["tanh(t2)/2 + I*t1", "1/2 + I*t2"], "may cancel"),
    ],
)
def test_a_surface_that_may_meet_no_pole_is_not_called_undefined(text, formulas, cause):
    with pytest.raises(AccuracyError, match=cause):
        FoxH.parse(text).evaluate(X, contour=Surface(formulas))
