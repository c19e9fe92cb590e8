"""The multinomial integral, which removes several variables at any arguments.

Let the sum T of the arguments a_0, ..., a_k of some numerators stay fixed, like all other factors, while
a_1, ..., a_k vary freely. The powers then hold w_1^(-a_1) ... w_k^(-a_k), and by induction on DLMF 5.12.3

    (2 pi i)^-k ∫ Gamma(a_0) ... Gamma(a_k) prod w_i^(-a_i) da = Gamma(T) (1 + w_1 + ... + w_k)^(-T).

Here a_0 is chosen so that no |w_i| exceeds 1. What is left has the same default value in three cases.

Lines. The integrand decays exponentially. Then 0 and the arg w_i lie within less than pi of each other.

Series. A residue series of the integrand converges absolutely. Its cones match those of one series of
what is left, and summing over the poles of a_1, ..., a_k first gives the multinomial series of the power.

Turning. The integrand decays at |x|, and both sides are continued as the phases turn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import acb, arb, fmpq

from foxh import exact
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.directions import in_variables
from foxh.analysis.integrand import ONE, ZERO, Argument, Factor, Integrand, Power, pole_index
from foxh.budget import Clock
from foxh.exact import Exact
from foxh.lazy import cached_property
from foxh.numbers.balls import working_precision

_NOISE = 1e-9  # doubles only propose the factors
_MAX_PIECES = 2_000  # of the way along which the phases turn
_BITS = 96
_MAX_ROOT = 4  # roots of an argument up to this one stay algebraic, so that a zero among them can be proven


@dataclass(frozen=True, eq=False)
class Multinomial:
    changed: Integrand  # its variables `removed` are the a_1, ..., a_k, less their constants
    factors: tuple[int, ...]  # of a_0, ..., a_k
    removed: tuple[int, ...]

    def _logs(self) -> list[acb]:
        """Of the w_i, on the sheets that the turning phases reach."""
        axes = ([ONE if k == l else ZERO for k in range(self.changed.nvars)] for l in self.removed)
        return [acb(self.changed.log_argument(axis)) for axis in axes]

    @cached_property
    def _unmerged(self) -> Integrand:
        """What is left, but for the power of the sum. Its last factor is Gamma(T)."""
        source, (first, *others) = self.changed, self.factors
        kept = [f for j, f in enumerate(source.factors) if j not in self.factors]
        rest = replace(source, factors=(*kept, source.factors[first]))
        for l, j in sorted(zip(self.removed, others), reverse=True):
            rest = rest.substituted(l, -source.factors[j].constant)
        return rest

    @cached_property
    def reduced(self) -> Integrand | None:
        """None where the closed form is singular."""
        rest, total = self._unmerged, self._unmerged.factors[-1]
        base = sum((_argument(self.changed.powers, l) for l in self.removed), ONE)
        if exact.is_zero(base):
            return None
        powers = (*rest.powers, Power(total.constant, total.row, Argument(base)))
        rest = replace(rest, powers=powers).cancelled()
        fixed = (f for f in rest.factors if f.power > 0 and not any(f.row))
        return None if any(pole_index(f.constant) is not None for f in fixed) else rest

    @cached_property
    def _last(self) -> Asymptotics:
        """Of the one variable that is left, without the power of the sum."""
        return Asymptotics(self._unmerged.part([0]))

    @cached_property
    def spread(self) -> arb:
        """sum |w_i|. Below 1, the multinomial series converges, and its sum is on the principal sheet."""
        with working_precision(_BITS):
            return sum((log.real.exp() for log in self._logs()), arb(0))

    def series_converges(self, may_be_empty: Callable[[], bool]) -> bool:
        """A sufficient test. With r = sum |w_i| < 1, the moduli of the multinomial series add up to at most
        (1 - r)^(-|T|), and for T < 0 to (1 + r)^(-T) times a power of |T|.
        """
        count, spread = self._unmerged.nvars, self.spread
        with working_precision(_BITS):
            if count > 1 or not spread < 1:
                return False
            if not count:
                return True
            side = -exact.sign(self._last.excess)
            if not side:
                rate = exact.real_ball(self._unmerged.factors[-1].row[0])
                drifts = [self._last.drift() - rate * (1 + sign * spread).log() for sign in (-1, 1)]
                side = all(drift < 0 for drift in drifts) - all(drift > 0 for drift in drifts)
        has_poles = any(f.power > 0 and exact.sign(f.row[0]) == -side for f in self._unmerged.factors)
        return bool(side) and (has_poles or may_be_empty())

    def turns_freely(self, clock: Clock) -> bool:
        """Whether the closed form keeps its default value all along the turning phases.

        The sum must miss the cut of its logarithm. A function with no excess must cross its circle of
        convergence only inside its sector; any other is entire in log x.
        """
        if self._unmerged.nvars > 1:
            return False
        with working_precision(_BITS):
            logs, pieces = self._logs(), [(0.0, 1.0)]
            for _ in range(_MAX_PIECES):
                if not pieces:
                    return True
                clock.check()
                low, high = pieces.pop()
                if not self._is_regular(logs, arb(low).union(arb(high))):
                    if high - low < 2.0**-40:
                        break
                    pieces += [(low, (low + high) / 2), ((low + high) / 2, high)]
        return False

    def _is_regular(self, logs: Sequence[acb], turn: arb) -> bool:
        total = sum((acb(log.real, turn * log.imag).exp() for log in logs), acb(1))
        if not total.real > 0 and total.imag.contains(0):
            return False
        if not self._unmerged.nvars or exact.sign(self._last.excess):
            return True
        log = exact.real_ball(self._unmerged.factors[-1].row[0]) * total.log()
        phase = turn * self._last.integrand.log_argument([ONE]).imag + log.imag
        inside = abs(phase) < arb.pi() / 2 * exact.real_ball(self._last.decay)
        return inside or not (self._last.drift() - log.real).contains(0)


def multinomials(integrand: Integrand) -> Iterator[Multinomial]:
    """The largest first."""
    integrand = _recombined(integrand)
    rough = integrand.rough
    if not np.isfinite(rough.rows).all():
        return
    # Some direction raises a_i as it lowers a_j, and moves nothing else, if no relation tells them apart.
    left, sizes, _ = np.linalg.svd(rough.rows)
    if len(sizes) < integrand.nvars or not sizes[-1] > _NOISE * sizes[0]:
        return
    relations = left[:, integrand.nvars :]
    lone = np.flatnonzero((rough.powers == 1) & rough.rows.any(axis=1))
    groups = {tuple(lone[np.abs(relations[lone] - relations[j]).sum(axis=1) < _NOISE].tolist()) for j in lone}
    inverse = np.linalg.pinv(rough.rows)
    for group in sorted(
        (group for group in groups if len(group) > 1), key=lambda group: (-len(group), group)
    ):
        logs = {j: complex(rough.logs @ inverse[:, j]) for j in group}
        ranked, tried = sorted(group, key=lambda j: -logs[j].real), list[float]()
        for first in (j for j in ranked if logs[j].real > logs[ranked[0]].real - _NOISE):
            # Of terms with one modulus any may be a_0, and the cut of the sum's logarithm depends on which.
            if all(abs(logs[first].imag - angle) > _NOISE for angle in tried):
                tried.append(logs[first].imag)
                if found := _confirmed(integrand, [first, *(j for j in ranked if j != first)]):
                    yield found


def _confirmed(integrand: Integrand, group: Sequence[int]) -> Multinomial | None:
    others = [j for j in range(len(integrand.factors)) if j not in group]
    others.sort(key=lambda j: sum(map(bool, integrand.factors[j].row)))
    changed, basis = in_variables(integrand, [*others, *group[1:], group[0]])
    if len(basis.pivots) < integrand.nvars or not set(group[1:]) <= set(basis.pivots):
        return None
    # The other factors came first, so none of them holds these variables.
    removed = tuple(map(basis.pivots.index, group[1:]))
    balanced = all(exact.is_zero(changed.factors[group[0]].row[l] + 1) for l in removed)
    return Multinomial(changed, tuple(group), removed) if balanced else None


def _argument(powers: Sequence[Power], l: int) -> Exact:
    """The w for which the powers are w^(-s_l). One exponential keeps it short."""
    w: Exact = ONE
    exponent: Exact = ZERO
    for p in powers:
        if exact.is_zero(rate := p.row[l]):
            continue
        if isinstance(rate, fmpq) and rate.q <= _MAX_ROOT and abs(rate) < 100:
            w = w * p.base.exact_power(rate)
        else:
            turns = 2 * p.base.sheet * exact.CONSTANTS["pi"] * exact.CONSTANTS["I"]
            exponent = exponent + rate * (exact.call("log", p.base.value) + turns)
    return w * exact.call("exp", exponent)


def _recombined(integrand: Integrand) -> Integrand:
    """With Gauss's multiplication formula (DLMF 5.5.6) wherever it joins all numerators of one row."""
    for f in integrand.factors:
        alike = [g for g in integrand.factors if g.row == f.row and g.power == 1]
        n = len(alike)
        if (
            n > 1
            and any(f.row)
            and {g.constant - f.constant for g in alike} == {fmpq(k, n) for k in range(n)}
        ):
            whole = Factor(n * f.constant, tuple(n * entry for entry in f.row), 1)
            joined = replace(
                integrand,
                factors=(*(g for g in integrand.factors if g not in alike), whole),
                powers=(*integrand.powers, Power(whole.constant - fmpq(1, 2), whole.row, Argument(fmpq(n)))),
            )
            return _recombined(joined.scaled(exact.power(2 * exact.CONSTANTS["pi"], fmpq(n - 1, 2))))
    return integrand
