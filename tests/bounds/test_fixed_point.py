"""The errors of sums in fixed point, on numbers whose errors all have one sign."""

import numpy as np
import pytest
from flint import acb, arb

from foxh.lattice import limbs
from foxh.lattice.blocks import BlockSum, Split
from foxh.lattice.fixed import FixedPolynomial
from foxh.numbers.balls import working_precision
from tests.bounds.support import assert_encloses, clock, number
from tests.helpers import mp


@pytest.mark.parametrize("count", [1, 4])
def test_a_product_of_limbs(count):
    with working_precision(300):
        x = 1 - arb((1, -250))  # each limb is full, and so is what is cut off
        digits, errors = limbs.split(np.array([x], dtype=object), count)
        one = limbs.Scaled(digits, np.zeros(1, dtype=int), errors + limbs.unit(count))
        assert_encloses(one.times(one).balls()[0], number(x) ** 2, slack=10)


@pytest.mark.parametrize("count", [2, 12])
def test_the_columns_that_a_long_multiplication_drops(count):
    with working_precision(1000):
        x = 1 - arb((1, -limbs.BITS * count))
        one = limbs.Scaled(
            limbs.split(np.array([x], dtype=object), count)[0], np.zeros(1, dtype=int), np.zeros(1)
        )
        with mp.workdps(300):
            assert_encloses(one.times(one).balls()[0], number(x) ** 2, slack=20)


def test_a_product_of_polynomials():
    x = 1 - 2.0**-39  # its last bits are cut off
    with working_precision(40):
        one = FixedPolynomial.of([acb(x)] * 20, list(range(20)))
        assert_encloses(one.balls()[0], x, slack=2)
        assert_encloses(one.times(one, 0, 39).balls()[19], 20 * mp.mpf(x) ** 2, slack=2)


def block_sum(table, bits, log_allowed):
    """Of table[j] table[k], joined by a table of ones."""
    forms, ranges = np.array([(1, 0), (0, 1), (1, 1)]), [range(len(table))] * 2
    with working_precision(200):
        tables = [list(map(acb, entries)) for entries in (table, table, [1] * (2 * len(table) - 1))]
        return BlockSum(forms, tables, ranges, Split([], [0], [1]), bits).total(log_allowed, clock())


def test_blocks_with_few_bits():
    table = [1] + [1 - 2.0**-50] * 30
    assert_encloses(block_sum(table, 16, -100), mp.fsum(table) ** 2, slack=50)


def test_entries_of_blocks_that_are_dropped():
    table = [0.5**k for k in range(30)]
    assert_encloses(block_sum(table, 90, -6), mp.fsum(table) ** 2, slack=5)
