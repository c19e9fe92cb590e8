"""The two shortcuts of quadrature that carry error bounds of their own, against plain Arb."""

import random

import pytest
from flint import acb, acb_poly, arb
from hypothesis import given
from hypothesis import strategies as st

from foxh.budget import Budget, Clock
from foxh.lattice.fixed import FixedPolynomial
from foxh.methods.line.interpolation import GammaLine, Term
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_encloses


def logarithm(terms, k):
    return sum(t.power * (t.z + acb(0, t.rate * k)).lgamma() for t in terms)


def gamma_line(terms):
    def samples(nodes, bits):
        with working_precision(max(bits, default=2)):
            return [logarithm(terms, k) for k in nodes]

    return GammaLine(terms, 0, samples, Clock(Budget()))


@given(
    factors=st.lists(
        st.tuples(
            st.floats(-30, 60),
            st.floats(-3, 3),
            st.floats(0.01, 0.05),
            st.sampled_from([1, -1]),
            st.sampled_from([1, -1, 3]),
        ),
        min_size=1,
        max_size=2,
    ),
    stride=st.sampled_from([1, 3]),
    start=st.integers(0, 5),
    bits=st.integers(44, 130),
    fall=st.sampled_from([0, 0.02]),
)
def test_interpolated_gammas_hold_the_true_values_narrowly(factors, stride, start, bits, fall):
    nodes = [start + k * stride for k in range(1500) if k % 11]
    precisions = [max(round(bits - fall * i), 44) for i in range(len(nodes))]
    terms = [Term(acb(x, y), arb(sign * rate / stride), power) for x, y, rate, sign, power in factors]
    values = gamma_line(terms).far_end(nodes, precisions)
    assert len(values) > len(nodes) / 2
    with working_precision(2 * bits + 50):
        for k, wanted, value in list(zip(nodes[::-1], precisions[::-1], values[::-1]))[::7]:
            assert value.contains(logarithm(terms, k).exp())
            assert value.rel_accuracy_bits() > wanted - 8


@pytest.mark.parametrize("z", [acb(0.5), acb(-7.25, 1), acb(6, -2), acb(40, -9)])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("first", [4, 40])
@pytest.mark.parametrize("taps", [2, 4, 12, 30])
def test_the_remainder_holds_where_it_is_the_dominant_error(z, sign, first, taps):
    terms = [Term(z if sign > 0 else z.conjugate(), arb(sign / 4), 2)]
    nodes = range(first, first + 2 * taps + 20, 2)
    with working_precision(300):
        values = gamma_line(terms).midpoints(nodes, [logarithm(terms, k) for k in nodes], taps, 300)
        true = [logarithm(terms, k + taps - 1) for k in nodes[:11]]
        for value, logarithm_there in zip(values, true, strict=True):
            assert_encloses(value, logarithm_there)
        assert abs(values[0].mid() - true[0]) > values[0].rad() / 10**4


def test_nothing_is_interpolated_across_the_poles():
    term, nodes = Term(acb(-2.5, -5), arb(0.01), 1), range(3000)
    assert not term.remainder(400, 2, 16).is_finite()
    assert 1500 < len(gamma_line([term]).far_end(nodes, [60] * len(nodes))) < 2500


@pytest.mark.parametrize("radius", [0, 2.0**-60])
@pytest.mark.parametrize("seed", range(4))
def test_a_long_fixed_point_product_holds_the_true_one(seed, radius):
    generator = random.Random(seed)
    # With one phase throughout, and each true value at the edge of its ball, the errors add up fully.
    phase = complex(0.6, 0.8) if seed % 2 else 1
    tables = [[acb(generator.uniform(0.5, 1) * phase) for _ in range(20)] for _ in range(30)]
    with working_precision(90):
        slack = acb(arb(0, radius), arb(0, radius))
        product, *others = (
            FixedPolynomial.of([v + slack for v in table], list(range(20))) for table in tables
        )
        for other in others:
            product = product.times(other, 0, product.length + 19)
        balls = product.balls()
    with working_precision(3000):
        true = acb_poly([1])
        for table in tables:
            true *= acb_poly([v + acb(radius, radius) for v in table])
        assert len(balls) == true.length()
        assert all(map(acb.contains, balls, true.coeffs()))
        assert balls[len(balls) // 2].rel_accuracy_bits() > (45 if radius else 65)


@pytest.mark.parametrize("last", [acb(0), acb(3), acb(0, 2), acb(1, -1)])
def test_a_mirrored_table_holds_the_conjugates(last):
    upper = [acb(5), acb(0.1, 0.7), acb(-2, 0.3), last]
    with working_precision(80):
        balls = FixedPolynomial.of(upper, [0, 2, 4, 6]).mirrored().balls()
        whole = [value.conjugate() for value in upper[:0:-1]] + upper
        assert len(balls) == 13
        assert all(map(acb.contains, balls[::2], whole)) and all(b.contains(0) for b in balls[1::2])
        assert max(ball.rad() for ball in balls) < 1e-18
