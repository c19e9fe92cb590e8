"""Values pass to and from mpmath unrounded, by its public interface alone."""

import pickle
import re
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from foxh import FoxH, ParameterError, Result, exact
from foxh.numbers import binary
from tests.test_layers import modules

binaries = st.tuples(st.integers(-(2**300), 2**300), st.integers(-2000, 2000))


@given(binaries, binaries)
def test_nothing_is_rounded_at_a_low_precision(real, imag):
    with mpmath.workprec(400):
        wanted = mpmath.mpc(*(mpmath.mpf(m) * mpmath.mpf(2) ** e for m, e in (real, imag)))
    with mpmath.workprec(3):
        result = Result.of(acb(arb(real), arb(imag)), True, "residues", (), 90)
        copy = pickle.loads(pickle.dumps(result))
        assert exact.number(result.value.real) == exact.number(real[0] * Fraction(2) ** real[1])
        assert (copy.ball.real, copy.ball.imag) == (arb(real), arb(imag))
    assert type(result.value) is type(copy.value) is mpmath.mpc and result.value == copy.value == wanted


def test_rounding_goes_to_the_nearest_and_ties_to_even():
    assert [binary.nearest(mpmath.mpf(k), 3) for k in (17, 18, 19, 22, -19)] == [16, 16, 20, 24, -20]


@pytest.mark.parametrize("text", ["inf", "-inf", "nan"])
def test_what_is_not_finite_is_refused(text):
    with pytest.raises(ParameterError, match="finite"):
        FoxH.parse("gamma(s)").evaluate(mpmath.mpf(text))


def test_one_module_knows_of_mpmaths_internals():
    internal = re.compile(r"libmp|make_mp[fc]|\b_mp[fcq]_\b")
    users = [name for name, path in modules().items() if internal.search(path.read_text("utf-8"))]
    assert users == ["foxh.numbers.binary"]
