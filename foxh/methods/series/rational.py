"""Sums of simple residues whose ratio is a rational function with rational coefficients.

Blocks of terms are summed exactly, in integers, so a term costs about the same at any precision.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import mul

from flint import arb, ctx, fmpq

from foxh.analysis.poles import Family
from foxh.budget import Clock
from foxh.numbers.balls import Ball, radius
from foxh.numbers.error_terms import Proven, add_errors

_MAX_BITS_OF_POWER = 4000  # of the power of x in the ratio; a longer one is cheaper as a ball
_BLOCK_BITS = 1500  # of the integers of a block; longer ones are slower to multiply than balls
_MANY_LINES = 5  # from so many linear factors on, one product of all is quicker than a pass for each
_SLACK_BITS = 4  # that the tail may add to the rounding error

Line = tuple[int, int]  # (c, d) for c + d n, with d > 0


def rational_power(family: Family) -> fmpq | None:
    """The factor that x contributes to the ratio of the residues, if the whole ratio is rational."""
    powers = family.integrand.powers
    x, exponent = powers[0].base.value, powers[0].row[0] * family.step / family.scale
    if len(powers) > 1 or not (family.is_rational and type(x) is fmpq and type(exponent) is fmpq):
        return None
    whole = int(exponent)
    return x**whole if exponent == whole and abs(whole) * x.height_bits() < _MAX_BITS_OF_POWER else None


def term_seconds(degree: int, bits: int) -> float:
    """The price of a term whose ratio has so many linear factors."""
    return (0.2e-6 + 0.06e-6 * degree) * (1 + bits / 2000)


class Ratio:
    """Residue n + step over residue n is top · prod above / (bottom · prod below)."""

    def __init__(self, family: Family, power: fmpq) -> None:
        self.step = step = family.step
        top, bottom = int(power.p), int(power.q)
        above: list[Line] = []
        below: list[Line] = []
        for factor, (a, _), move in zip(family.integrand.factors, family.arguments, family.moves):
            assert type(a) is fmpq
            # Gamma(z + move) / Gamma(z) has the factors z + i = (u + i v + n v move / step) / v.
            u, v, sign, rises = int(a.p), int(a.q), 1 if move > 0 else -1, (move > 0) == (factor.power > 0)
            mine, others = (above, below) if rises else (below, above)
            d, numerator, denominator = v * move * sign, 1, 1
            for i in [*(range(move) or range(move, 0))] * abs(factor.power):
                c = sign * (u + i * v) * step
                common = math.gcd(c, d)
                line = c // common, d // common
                others.remove(line) if line in others else mine.append(line)
                numerator, denominator = numerator * sign * common, denominator * v * step
            top *= numerator if rises else denominator
            bottom *= denominator if rises else numerator
        common = math.gcd(top, bottom)
        self.top, self.bottom, self.above, self.below = top // common, bottom // common, above, below
        self._bits = (self.top * self.bottom).bit_length()

    def _sides(self, indices: range) -> list[list[int]]:
        """The ratio's numerators and denominators."""
        start, stop, step, sides = indices.start, indices.stop, indices.step, []
        for constant, lines in (self.top, self.above), (self.bottom, self.below):
            values: Iterable[int] = [constant] * len(indices)
            if len(lines) < _MANY_LINES:
                for c, d in lines:
                    values = map(mul, values, range(c + d * start, c + d * stop, d * step))
            else:
                columns = [range(c + d * start, c + d * stop, d * step) for c, d in lines]
                values = map(math.prod, zip(*columns, values))
            sides.append([*values])
        return sides

    def _blocks(self, firsts: Sequence[int], offset: int, count: int) -> list[list[list[int]]]:
        """The same for so many terms of each run, from the last to the one `offset` past its first index."""
        step, low, high = self.step, firsts[0] + offset, firsts[-1] + offset
        length = (count - 1) * step
        if len(firsts) == 1 or high - low >= step or 2 * len(firsts) < step:
            return [self._sides(range(n + offset + length, n + offset - 1, -step)) for n in firsts]
        tops, bottoms = self._sides(range(high + length, low - 1, -1))  # the runs interleave
        return [[tops[firsts[-1] - n :: step], bottoms[firsts[-1] - n :: step]] for n in firsts]

    def partial_sum(
        self, firsts: Sequence[int], terms: list[Ball], count: int, clock: Clock, start: int = 0
    ) -> Ball:
        """Of so many terms of each run, which rise with their first indices, from its term number `start`.

        Those are given in `terms`, and are replaced there by the first ones that are left out.
        """
        total: Ball = arb()
        reach = firsts[-1] + start * self.step + count
        block = _BLOCK_BITS // (self._bits + 2 * len(self.below) * reach.bit_length()) + 8
        for done in range(0, count, block):
            if done:
                clock.check()
            size = block if done + block < count else count - done
            blocks = self._blocks(firsts, (start + done) * self.step, size)
            for i, (tops, bottoms) in enumerate(blocks):
                numerator, denominator = 0, 1
                for top, bottom in zip(tops, bottoms):  # Horner's rule
                    denominator *= bottom
                    numerator = numerator * top + denominator
                term = terms[i] / denominator
                total += term * numerator
                terms[i] = term * math.prod(tops)
        return total

    def bound(self, n: int) -> tuple[int, int] | None:
        """A fraction below 1 that the ratio's modulus never exceeds from n on, if one is plain to see.

        While both are positive, a quotient of two linear functions is monotone, so it is largest at n or
        at infinity. The factors below the bar that are left over only grow.
        """
        top, bottom, above = abs(self.top), abs(self.bottom), sorted(self.above, key=_root)
        for c, d in sorted(self.below, key=_root, reverse=True):
            a, b = above.pop() if above else (1, 0)
            over, under = a + b * n, c + d * n
            if over <= 0 or under <= 0:
                return None
            top, bottom = (top * over, bottom * under) if over * d > under * b else (top * b, bottom * d)
        return (top, bottom) if top < bottom and not above else None

    def whole_sum(self, firsts: Sequence[int], terms: list[Ball], count: int, clock: Clock) -> Ball:
        """Of the endless runs that start with these terms. About `count` of each are expected to matter."""
        total, done = self.partial_sum(firsts, terms, count, clock), count
        while True:
            if bound := self.bound(firsts[0] + done * self.step):
                size = abs(terms[0])
                for term in terms[1:]:
                    size += abs(term)
                tail = (size * (bound[1] // (bound[1] - bound[0]) + 1)).upper()  # a geometric series
                if not tail > 2**_SLACK_BITS * radius(total) or tail * 2**ctx.prec <= abs(total):
                    return add_errors(total, [Proven("rational tail", tail)])
            clock.check()
            count = done // 2 + 1
            total, done = total + self.partial_sum(firsts, terms, count, clock, done), done + count


def _root(line: Line) -> float:
    return line[0] / line[1]
