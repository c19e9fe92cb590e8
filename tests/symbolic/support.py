"""Strategies and comparisons that the symbolic tests share."""

import mpmath
import sympy
from hypothesis import settings
from hypothesis import strategies as st
from sympy import I, Rational

from foxh.symbolic import fox_h

DIGITS = 30
WORKING = DIGITS + 6

mp = mpmath.mp.clone()
mp.dps = WORKING

# For checks with a numerical integral or a long sum in them.
few = settings(max_examples=max(settings.default.max_examples // 8, 1))
some = settings(max_examples=max(settings.default.max_examples // 5, 1))


def rationals(low, high, denominator=12):
    """From low to high, both included."""
    return st.integers(int(low * denominator), int(high * denominator)).map(
        lambda n: Rational(n, denominator)
    )


positive = rationals(0.25, 3)
scales = st.sampled_from([1, 2, Rational(1, 2), Rational(2, 3), Rational(3, 2)]).map(sympy.S)
real_scales = scales | st.sampled_from([sympy.sqrt(2), sympy.pi / 4])
# The whole plane, with its cut.
points = positive | positive.map(lambda r: -r) | st.builds(lambda a, b: a + b * I, rationals(-3, 3), positive)
points |= points.map(sympy.conjugate)


@st.composite
def univariate(draw, scales=real_scales, x=points):
    """A function whose straight contour converges on the whole principal sheet."""
    above = [(draw(positive), draw(scales) + 1), (draw(positive), -draw(scales) - Rational(1, 2))]
    above.append((draw(positive) + draw(st.sampled_from([0, I / 2])), draw(st.sampled_from([1, -1]))))
    below = [(draw(positive), draw(st.sampled_from([Rational(1, 2), Rational(-1, 2)])))]
    return fox_h(above, below, draw(x))


@st.composite
def bivariate(draw, x=positive):
    a, b, c, d = (draw(positive) for _ in range(4))
    above = [(a, 1, 0), (b, 0, 1), (c + 1, -1, -draw(st.sampled_from([1, Rational(1, 2)])))]
    return fox_h([*above, (d, 0, -1)], [], draw(x), draw(x))


def number(value):
    """A SymPy number in mpmath."""
    if not isinstance(value, sympy.Basic):
        return mp.convert(value)
    real, imag = (mp.convert(sympy.Float(part, WORKING)) for part in value.evalf(WORKING).as_real_imag())
    return mp.mpc(real, imag) if imag else real


def assert_close(ours, expected, digits=DIGITS):
    ours, expected = number(ours), number(expected)
    assert abs(ours - expected) <= abs(expected) * mp.mpf(10) ** -digits, (ours, expected)


def half_line(f):
    """The integral over (0, oo) of a function that decays at both ends in log t, by the trapezoid rule."""
    total, previous, step = mp.mpf(0), None, mp.mpf(1) / 4
    for level in range(7):
        for side in (1, -1):
            k, quiet = (0 if side > 0 else 1) if level == 0 else 1, 0
            while quiet < 3:
                u = side * k * step
                t = mp.exp(mp.sinh(u))
                term = f(t) * t * mp.cosh(u)
                total += term
                quiet = quiet + 1 if abs(term) < mp.eps * abs(total) and abs(u) > 1 else 0
                k += 2 if level else 1
        if previous is not None and abs(total * step - previous) < abs(previous) * mp.mpf(10) ** -24:
            return total * step  # each halving doubles the digits
        previous, step = total * step, step / 2
    raise AssertionError("the reference integral did not converge")
