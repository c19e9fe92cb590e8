"""The sign of a real number. Balls prove that it is not zero, and `identities` that it is."""

from __future__ import annotations

from enum import IntEnum

from foxh.exact.atoms import Terms, enclosure, is_unique, most_bits, written_bits
from foxh.exact.identities import proves_zero
from foxh.numbers.balls import LN2, log_size, working_precision

_PROOF_BITS = 192  # a number that still seems to be zero there is worth an attempt at a proof


class Verdict(IntEnum):
    NEGATIVE = -1
    ZERO = 0
    POSITIVE = 1
    SEEMS_ZERO = 2
    UNKNOWN = 3


def accident_bits(size: int) -> int:
    """A guess: a number that takes `size` bits to write down is not this many bits small by accident."""
    return 2000 + 4 * size


def judge(terms: Terms) -> Verdict:
    bits, hidden = 64, not is_unique(terms)  # whether a relation among the monomials may be hidden
    while True:
        with working_precision(bits):
            value = enclosure(terms).real
            if not value.contains(0):
                return Verdict.POSITIVE if value > 0 else Verdict.NEGATIVE
            if hidden and bits == _PROOF_BITS and proves_zero(terms):
                return Verdict.ZERO
            if hidden and log_size(value) < -accident_bits(written_bits(terms)) * LN2 and bits > _PROOF_BITS:
                return Verdict.SEEMS_ZERO
        if (bits := 3 * bits) > most_bits(terms):
            return Verdict.UNKNOWN
