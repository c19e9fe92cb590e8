"""Named functions at branch points, poles and degenerate parameters.

The true value is mpmath's at a point just beside, since its value at the point itself is often a convention.
"""

import itertools
import re
from fractions import Fraction

import numpy as np
import pytest

from foxh import AccuracyError, Formula, UndefinedError
from foxh.cli import main
from foxh.formulas.catalogue import CATALOGUE
from tests.helpers import assert_right, mp, real

ORDERS = ["0", "1", "2", "-1", "-2", "1/2", "-1/2", "3/2", "-3/2", "1/4", "I", "1+I"]
FEW = ["1", "2", "-1", "1/2", "-1/2", "1/4"]
ORACLES = {
    **dict.fromkeys(  # by the first two terms, whose signs do not matter
        ["struveh", "struvel"],
        lambda v, z: sum(
            (z / 2) ** (2 * k + v + 1) * mp.rgamma(k + 1.5) * mp.rgamma(k + v + 1.5) for k in (0, 1)
        ),
    ),
    "besseli": lambda v, z: mp.besseli(-v if mp.isnpint(v) else v, z),
    "besselj": lambda v, z: (-1) ** v * mp.besselj(-v, z) if mp.isnpint(v) else mp.besselj(v, z),
    "upper_gamma": lambda a, z: z**a * mp.expint(1 - a, z),
    "gamma_p": lambda a, z: 1 if mp.isnpint(a) else z**a * mp.hyp1f1(a, a + 1, -z) * mp.rgamma(a + 1),
    "harmonic": lambda n: mp.psi(0, n + 1) + mp.euler,
}
POINTS = {  # for each function, the values of each argument
    **dict.fromkeys(["besselj", "besseli", "bessely", "besselk", "hankel1"], (ORDERS, ["0"])),
    **dict.fromkeys(["struveh", "struvel", "upper_gamma", "gamma_p", "expint"], (ORDERS, ["0"])),
    **dict.fromkeys(
        ["ei", "ci", "chi", "loggamma", "harmonic", "atanh", "acosh", "ellipk"], (["0", "1", "-1"],)
    ),
    **dict.fromkeys(["hyperu", "whitw"], (FEW, [*FEW, "0", "3/2", "I"], ["0"])),
    **dict.fromkeys(["legendre", "chebyu"], (FEW, ["-1"])),
    "whitm": (["1/4"], ["1/2", "-1/4", "-3/4"], ["0"]),
    "atan": (["I", "-I"],),
    "polylog": (["2", "3/2", "1", "0", "-1"], ["0", "1"]),
    "zeta": (["2", "0", "-1", "-1/2", "I"], ["0", "-2"]),
    "hyp2f1": (["-1", "1/2"], ["1", "-1/2"], ["1/2", "2", "3/2+I"], ["1"]),
}


def number(text):
    x, y = re.fullmatch(r"(?:([-\d/]*\d)\+?)?(-?I)?", text).groups()
    return real(Fraction(x or 0)) + {None: 0, "I": mp.j, "-I": -mp.j}[y]


def limit(name, *arguments):
    """None if the values beside the point do not settle."""
    function, (*parameters, z) = ORACLES.get(name) or getattr(mp, name), map(number, arguments)
    far, near = (function(*parameters, z + (-1 if z == 1 else 1) * mp.mpf(2) ** -k) for k in (150, 201))
    return near if abs(far - near) < 1e-9 else None


@pytest.mark.parametrize("name", POINTS)
def test_the_value_is_the_limit(name):
    for arguments in itertools.product(*POINTS[name]):
        formula, true = Formula.parse(f"{name}({', '.join(arguments)})"), limit(name, *arguments)
        if true is None:
            with pytest.raises(UndefinedError):
                formula.evaluate()
        else:
            assert abs(formula.evaluate(digits=15).value - true) < 1e-12, arguments


def horn_h2(a, b, c, d, e, x, y):
    terms = (
        mp.rf(a, j - k)
        * mp.rf(b, j)
        * mp.rf(c, k)
        * mp.rf(d, k)
        / mp.rf(e, j)
        * x**j
        * y**k
        / mp.fac(j)
        / mp.fac(k)
        for j in range(60)
        for k in range(1 - c)
    )
    return mp.fsum(terms)


VALUES = {
    "whitw(1/4, 1/2, 0)": lambda: mp.rgamma(0.75),
    "lambertw(-1/E)": lambda: -1,
    "1 + jacobi(-1, 1, 1, -1) + gegenbauer(-1, 1, -1)": lambda: 1,
    "hyp1f1(-9604, -9607, 2)": lambda: mp.mpf("7.3844422645720334442957365386499063"),
    "hyp2f1(-40, 1, -40, 2)": lambda: 2**41 - 1,
    "hyp2f1(1, 1, -2, 0) + hyp0f1(b, z) + sum(hyp0f1(-k, k*z), k, 0, 1)": lambda: 4,
    "whitm(0, -1/2, 0)": lambda: 1,
    "hyp0f1(a, a/3) + hyp2f1(1, 1, a, a)": lambda: mp.mpf(10) / 3,
    "laguerre(2001, -2002, 1)": lambda: -mp.e,
    "horn_g1(2, 1, -1, 0, 1/64)": lambda: mp.mpf(64) / 65,
    "horn_h2(0, -2, 0, 1, 1/3, 1/64, 0)": lambda: 1,
    "horn_h2(2, 1/2, -1, 1, 3, 1/8, 1/4)": lambda: horn_h2(2, 0.5, -1, 1, 3, mp.mpf(1) / 8, mp.mpf(1) / 4),
    "diff(hyperu(a + 1, 1/2, 0), a)": lambda: -2 * mp.psi(0, 1.5),
    "diff(upper_gamma(a + 1, 0) + polylog(a + 2, 1), a)": lambda: mp.zeta(2, 1, 1) - mp.euler,
    "diff(zeta(-1, a), a)": lambda: 0.5,
    "gamma(a - 10^30)*a*gamma(1 + 10^30)": lambda: 1,
}


@pytest.mark.parametrize("text", VALUES)
def test_degenerate_values(text):
    formula = Formula.parse(text)
    assert_right(formula.evaluate(dict.fromkeys(formula.parameters, 0), 20), VALUES[text](), 32)


def test_every_function_with_special_points_is_tested():
    tested = {*POINTS, *re.findall(r"\w+", " ".join(VALUES))}
    assert {name for name, entry in CATALOGUE.items() if entry.special} <= tested


@pytest.mark.parametrize(
    "text",
    ["zeta(1, 2)", "hyp1f1(-40, -39, 1)", "whitm(1, -1/2, 0)", "horn_g1(1, 1, 1/2, 1/8, 0)"],
)
def test_poles_in_a_parameter(text):
    with pytest.raises(UndefinedError):
        Formula.parse(text).evaluate()


@pytest.mark.parametrize(
    "text",
    [
        "hyperu(erf(1) + erfc(1) - 2, 2, 0)",  # which is -2
        "diff(besselj(a, 0), a)",
        "diff(hyp2f1(1, 1, 2 + I + a, 1), a)",
        "floor(2^(10^12))",
        "laguerre(10^8, -10^8 - 1, 1)",
    ],
)
def test_refusals(text):
    formula = Formula.parse(text)
    with pytest.raises(AccuracyError):
        formula.evaluate(dict.fromkeys(formula.parameters, 0), 5)


def test_doubles_expansions_and_the_command_agree(capsys):
    formula = Formula.parse("whitw(k, 1/2, z)")
    true = [float(mp.rgamma(0.75)), float(mp.whitw(0.25, 0.5, 1))]
    assert formula(0.25, np.array([0.0, 1.0])) == pytest.approx(true, rel=1e-13, abs=0)
    assert_right(formula.expand("k", 1, {"z": 0})[1], -mp.euler)
    with pytest.raises(UndefinedError, match="index"):
        Formula.parse("hyperu(2, 1, z)")([1.0, 0.0])
    assert main(["eval", "whitw(1/4, 1/2, 0)", "--digits", "5"]) == 0
    assert capsys.readouterr().out.startswith("0.81605")
