"""A Result converts and formats like its value."""

import decimal

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foxh import FoxH, Result

EXP = FoxH.parse("gamma(s)")
SPECS = [
    ".5e",
    ".0e",
    "E",
    ".3f",
    "f",
    ",.2f",
    "_.1f",
    "g",
    ".1g",
    ".12G",
    "+14.3e",
    "<20.4g",
    "*^24.2e",
    "015.2f",
]
SPECS += [" .17g", "=+16.3e"]
doubles = st.floats(-1e18, 1e18).filter(lambda x: x or str(x) == "0.0")


def holding(value):
    return Result(mpmath.mpmathify(value), mpmath.mpf(0), True, "residues", (), 15)


@settings(max_examples=100)
@given(doubles)
def test_a_double_comes_back_and_formats_as_python_does(x):
    assert float(holding(x)) == complex(holding(x)) == x
    assert [format(holding(x), spec) for spec in SPECS] == [format(x, spec) for spec in SPECS]


@pytest.mark.parametrize("spec", [".3e", "+.2f", "30.4g"])
def test_complex_values_format_as_python_does(spec):
    assert format(holding(1.5 - 1e-3j), spec) == format(1.5 - 1e-3j, spec)
    assert complex(holding(1.5 - 1e-3j)) == 1.5 - 1e-3j
    with pytest.raises(TypeError, match="complex"):
        float(holding(1j))


def test_formats_go_past_doubles_whatever_the_callers_precision():
    with mpmath.workdps(5), decimal.localcontext(prec=3, rounding=decimal.ROUND_DOWN):
        assert f"{EXP.evaluate(1):.25f}" == "0.3678794411714423215955238"
        assert f"{EXP.evaluate(1000):.5e}" == "5.07596e-435" and float(EXP.evaluate(1000)) == 0
        assert f"{EXP.evaluate(1):.1%}" == "36.8%" and float(EXP.evaluate(1)) == 0.36787944117144233


def test_without_a_precision_the_digits_are_those_asked_for():
    result = EXP.evaluate(1, digits=5)
    assert (f"{result}", f"{result:>9}") == ("0.36788", "  0.36788")
    with pytest.raises(ValueError, match="specifier"):
        f"{result:d}"


def test_other_libraries_take_it():
    result = EXP.evaluate(1)
    assert np.array([result], dtype=float)[0] == 0.36787944117144233
    with mpmath.workdps(30):
        assert abs(mpmath.mpf(result) * mpmath.e - 1) < 1e-29 and abs(mpmath.log(result) + 1) < 1e-29


def test_a_notebook_shows_the_value_and_its_evidence():
    proven = Result(mpmath.mpf(0.25), mpmath.mpf(1.21e-9), True, "residues", (), 3)._repr_html_()
    assert ">0.250<" in proven and "≤ 1.3e-9, proven" in proven
    assert "estimated" in Result(mpmath.mpf(1), mpmath.mpf(0), False, "ode", (), 3)._repr_html_()


def test_a_double_is_the_nearest_one_at_any_exponent():
    assert float(EXP.evaluate("1e30")) == 0 and float(EXP.evaluate("-1e30")) == np.inf
    with mpmath.workprec(200):
        above_a_tie, largest = mpmath.ldexp(5 * 2**100 + 1, -1175), mpmath.ldexp(2**60 - 2**6 - 1, 964)
        assert float(holding(-above_a_tie)) == -3 * 5e-324 and float(holding(largest)) == np.finfo(float).max
        assert float(holding(largest + 2**964)) == np.inf


def test_an_exponent_beyond_those_of_decimals_is_formatted():
    result = FoxH.parse("gamma(s)").evaluate("1e30", 5)  # exp(-1e30)
    assert f"{result:.3e}" == f"{result:.4g}" == "2.483e-434294481903251827651128918917"
    assert f"{result:.2f}" == "0.00" and "e-4342944819032518276511289189" in result._repr_html_()
