"""The limit where arguments tend to zero together, from the positive side.

As x_l tends to 0 the contour of s_l moves left, and x_l^(-s_l) kills all but a pole at s_l = 0.
Whether it may move is decided from the exact parameters. A term that has no limit counts only once its
coefficient, an integral in the other variables, is shown not to be zero. Where neither a limit nor such a
term is proven, the error is an `AccuracyError`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from foxh import contours, exact
from foxh.analysis import laurent, poles
from foxh.analysis.asymptotics import Asymptotics
from foxh.analysis.cones import MAX_CONES, TIE_BREAK, combination, excess
from foxh.analysis.coupled import Coupled
from foxh.analysis.decay import decay_sign
from foxh.analysis.directions import change_basis, sparse
from foxh.analysis.integrand import ONE, ZERO, Argument, Factor, Integrand, magnitude, pole_index
from foxh.analysis.leading import blocking_poles, leading_term
from foxh.budget import Clock
from foxh.errors import AccuracyError, UndefinedError

NonZero = Callable[[Integrand], bool]  # whether an integral's value is proven not to be zero


class _Unbounded(NamedTuple):
    """A term that has no limit, unless its coefficient is zero."""

    coefficient: Integrand
    how: str


def at_origin(
    integrand: Integrand,
    zeros: Sequence[int],
    contour: tuple | None,
    clock: Clock,
    is_nonzero: NonZero = lambda _: False,
) -> tuple[Integrand, tuple | None]:
    """The integrand that is left in the limit, and the paths of its variables."""
    powers = tuple(p if p.base.value else p._replace(base=Argument(ONE)) for p in integrand.powers)
    integrand = replace(integrand, powers=powers)
    for l in zeros:
        if contour and not (isinstance(contour[l], contours.Standard) and contour[l].indented):
            raise AccuracyError(f"the limit at x[{l}] = 0 is taken on the default contour only")
    limit = _Limit(integrand, zeros, clock, is_nonzero)
    for group in limit.groups:  # a pinch leaves no value at any x
        if len(group) > 1:
            Coupled(integrand.part(group)).require_defined(clock)
        else:
            poles.refuse_pinch(poles.families(integrand.part(group)))
    rest, kept = limit.at_own_poles() if _has_room(integrand, zeros) else limit.at_coupled_poles()
    return rest, contour and tuple(contour[l] for l in kept)


def is_coupled(integrand: Integrand, l: int) -> bool:
    return any(_couples(f, l) for f in integrand.factors)


class _Limit:
    """`integrand` has 1 in place of each zero argument. A limit comes with the variables that it keeps."""

    def __init__(self, integrand: Integrand, zeros: Sequence[int], clock: Clock, is_nonzero: NonZero) -> None:
        self.integrand, self.zeros, self.clock, self.is_nonzero = integrand, zeros, clock, is_nonzero
        self.groups = [group for group in integrand.independent_groups() if set(group) & set(zeros)]
        self.involved = sorted(itertools.chain(*self.groups))

    def _name(self, *variables: int) -> str:
        return " = ".join(f"x[{l}]" for l in variables) if self.integrand.nvars > 1 else "x"

    def _unknown(self, reason: str, *variables: int) -> AccuracyError:
        return AccuracyError(f"the limit at {self._name(*variables)} = 0 is not known: {reason}")

    def _decays(self, variables: Sequence[int]) -> bool:
        return decay_sign(self.integrand.part(variables), self.clock) == 1

    def _refuse(self, term: _Unbounded, *variables: int) -> None:
        """Raise if the coefficient is not zero. With other zero arguments it must be analytic in them."""
        coefficient = term.coefficient
        if len(self.zeros) > 1 and coefficient.nvars and decay_sign(coefficient, self.clock) != 1:
            return
        plain = not coefficient.nvars and laurent.constant_order(coefficient) >= 0
        if plain or self.is_nonzero(coefficient):
            raise UndefinedError(f"{self._name(*variables)} = 0 has no limit: the function {term.how}")

    def at_own_poles(self) -> tuple[Integrand, list[int]]:
        """Where no coupled pole keeps the contour from passing s_l = 0."""
        doubts = []  # they wait, so that the kind of a refusal does not depend on the order of the variables
        for l in self.zeros:
            moves = self._may_move(l)
            for term in self._powers(l) if moves else self._exponentials(l):
                self._refuse(term, l)
                doubts.append(self._unknown(f"the function {term.how}, times a factor that may be zero", l))
            if not moves:
                doubts.append(self._unknown("neither a line nor a left loop converges", l))
        if doubts:
            raise doubts[0]
        source = self.integrand
        rest = replace(source, factors=tuple(f for f in source.factors if not self._is_own(f)))
        for l in sorted(self.zeros, reverse=True):
            rest = rest.substituted(l, ZERO)
        if not all(self._order_at_zero(l) for l in self.zeros):
            if self._decays(self.involved):  # then nothing else of these variables need exist at s_l = 0
                kept = [l for l in range(source.nvars) if l not in self.involved]
                return source.part(kept).scaled(ZERO), kept
            return rest.scaled(ZERO), [l for l in range(source.nvars) if l not in self.zeros]
        coefficient, factors = rest.coefficient, list(rest.factors)
        for f in filter(self._is_own, source.factors):
            n = pole_index(f.constant)
            if n is not None:  # s Gamma(D s - n) tends to (-1)^n / (D n!)
                coefficient *= exact.power((-1) ** n / sum(f.row, ZERO), f.power)
            constant, power = (f.constant, f.power) if n is None else (ONE + n, -f.power)
            factors.append(Factor(constant, (ZERO,) * rest.nvars, power))
        kept = [l for l in range(source.nvars) if l not in self.zeros]
        return replace(rest, factors=tuple(factors), coefficient=coefficient), kept

    def _is_own(self, factor: Factor) -> bool:
        return any(factor.row[l] and not _couples(factor, l) for l in self.zeros)

    def _first_poles(self, l: int) -> list[exact.Exact]:
        """Of the variable's own left families."""
        alone = _alone(self.integrand, l)
        if not is_coupled(self.integrand, l) and _vanishes(alone):
            return []
        return [family.position(family.live[0]) for family in poles.families(alone, -1)]

    def _order_at_zero(self, l: int) -> int:
        if not any(map(exact.is_zero, self._first_poles(l))):
            return 0
        return laurent.pole_order((f.constant, f.power) for f in _alone(self.integrand, l).factors)

    def _powers(self, l: int) -> Iterator[_Unbounded]:
        """The residues at the variable's own poles that have no limit."""
        others = tuple(f for f in self.integrand.factors if not f.row[l] or _couples(f, l))
        at, name = replace(self.integrand, factors=others).substituted, self._name(l)
        for s in self._first_poles(l):
            if exact.sign(exact.real(s)) >= 0 and not exact.is_zero(s):
                yield _Unbounded(at(l, s), f"goes like {name}**({-s})")
        if self._order_at_zero(l) > 1:
            yield _Unbounded(at(l, ZERO), f"goes like a power of log {name}")

    def _exponentials(self, l: int) -> Iterator[_Unbounded]:
        """The term of a saddle, if a change of variables leaves x_l in one factor of one variable."""
        changed = self.integrand
        if is_coupled(changed, l):
            changed = Coupled(changed).separated or changed
        (m, rate), *more = sparse(changed.powers[l].row).items()
        if not more and not is_coupled(changed, m):
            asymptotics = Asymptotics(changed.part([m]))
            if exact.sign(rate * asymptotics.excess) < 0 and (how := _saddle_term(asymptotics)):
                yield _Unbounded(_without(changed, m), how)

    def _may_move(self, l: int) -> bool:
        """Whether the left residues in s_l are an asymptotic series, up to terms that tend to zero."""
        if not is_coupled(self.integrand, l):
            return _is_damped(self.integrand.part([l]))
        group = next(group for group in self.groups if l in group)
        part, l = self.integrand.part(group), group.index(l)
        if not _has_coupled_left_poles(part, l) and (
            exact.sign(excess(part)[l]) >= 0  # every cone next to the excess has one of its own factors
            or _is_dominated(part, l, self.clock)
        ):
            return True
        return self._decays(group) or _closes_left(part, l, self.clock)

    def at_coupled_poles(self) -> tuple[Integrand, list[int]]:
        """Where poles of coupled factors may meet at Re s_l >= 0."""
        blocking = blocking_poles(self.integrand, self.zeros, self.clock)
        if len(self.zeros) == 1 and all(len(pole.factors) == 1 for pole in blocking):
            return self.at_own_poles()
        for pole in blocking if self._decays(self.involved) else ():
            term = leading_term(self.integrand, self.zeros, pole.weights, self.clock)
            if term is None:
                continue
            if not exact.is_zero(term.power):
                how = f"goes like r**({term.power}), with r**{pole.weights} for them"
                if len(self.zeros) == 1:
                    how = f"goes like {self._name(*self.zeros)}**({term.power})"
                self._refuse(_Unbounded(term.coefficient, how), *self.zeros)
            elif len(self.zeros) == 1:
                return term.coefficient, term.variables
            elif all(map(exact.sign, pole.weights)):  # with exponential decay, only 0 is a constant H
                self._refuse(_Unbounded(term.coefficient, "depends on their ratios"), *self.zeros)
        raise self._unknown("coupled poles keep the contour at Re s >= 0", *self.zeros)


def _couples(factor: Factor, l: int) -> bool:
    return bool(factor.row[l]) and sum(map(bool, factor.row)) > 1


def _has_coupled_left_poles(integrand: Integrand, l: int) -> bool:
    return any(f.power > 0 and _couples(f, l) and exact.sign(f.row[l]) > 0 for f in integrand.factors)


def _alone(integrand: Integrand, l: int) -> Integrand:
    """The factors that hold only this variable."""
    return replace(integrand, factors=tuple(f for f in integrand.factors if not _couples(f, l))).part([l])


def _without(integrand: Integrand, l: int) -> Integrand:
    """The factors that do not hold this variable."""
    others = tuple(f for f in integrand.factors if not f.row[l])
    return replace(integrand, factors=others).substituted(l, ZERO)


def _has_room(integrand: Integrand, zeros: Sequence[int]) -> bool:
    """Whether a straight contour with all s_l = 0 has every pole on its own side, but their own left ones."""
    if not any(_has_coupled_left_poles(integrand, l) for l in zeros):
        return True
    others = [l for l in range(integrand.nvars) if l not in zeros]
    factors = [
        f
        for f in integrand.factors
        if f.power > 0
        and any(a and (l in others or _couples(f, l) or exact.sign(a) < 0) for l, a in enumerate(f.row))
    ]
    # Motzkin's alternative: no point has all arguments positive if a convex combination is a constant <= 0.
    nothing = [ZERO] * len(others)
    rows = [(*(f.row[l] for l in others), exact.real(f.constant), ONE) for f in factors]
    return combination([*rows, (*nothing, ONE, ZERO)], (*nothing, ZERO, ONE)) is None


def _vanishes(alone: Integrand) -> bool:
    """Whether the right loop converges at every x, and holds no pole."""
    return exact.sign(Asymptotics(alone).excess) < 0 and not poles.families(alone, 1)


def _is_damped(alone: Integrand) -> bool:
    """For a variable that nothing couples: a left loop or a line converges, or the oscillations die out."""
    asymptotics = Asymptotics(alone)
    decay = exact.sign(asymptotics.decay)
    # By stationary phase their amplitude is x**((exponent + 1/2) / excess).
    damped = decay > 0 or (decay == 0 and exact.sign(2 * exact.real(alone.exponent) + 1) < 0)
    return bool(alone.factors) and (exact.sign(asymptotics.excess) >= 0 or damped or _vanishes(alone))


def _saddle_term(asymptotics: Asymptotics) -> str | None:
    """How a function with an excess behaves towards its irregular point, if that rules out a limit.

    Each half-plane has a saddle at the angle pi/2 - rate / |excess|. Beyond pi/2 its term grows. Beyond pi it
    is behind the poles, and two that meet at pi can cancel, as they do for 1 / Gamma(s).
    """
    if asymptotics.sector < 0:
        inside = [asymptotics.vertical_sign(half, magnitude(asymptotics.excess) / 2) for half in (1, -1)]
        return "grows there faster than any power" if min(inside) >= 0 and any(inside) else None
    steady = exact.sign(2 * exact.real(asymptotics.integrand.exponent) + 1) >= 0
    flat = exact.is_zero(asymptotics.decay) and asymptotics.sector == 0
    return "oscillates there without decay" if flat and steady else None


def _is_dominated(part: Integrand, l: int, clock: Clock) -> bool:
    """In two variables: whether a line in s_l and a loop in the other converge absolutely, at any phases.

    The variable's own factors must decay. The others must be numerators that the loop moves away from their
    poles; as |Gamma(z)| <= Gamma(Re z), they are then at most what they are at a real s_l.
    """
    coupled = [f for f in part.factors if _couples(f, l)]
    if part.nvars != 2 or exact.sign(Asymptotics(_alone(part, l)).decay) <= 0:
        return False
    side = Asymptotics(part.part([1 - l])).side
    outward = all(f.power > 0 and exact.sign(f.row[1 - l]) == side for f in coupled)
    return outward and Coupled(part).decay_at_moduli(clock) == 1


def _closes_left(part: Integrand, l: int, clock: Clock) -> bool:
    """Whether no series that may converge at a small x_l has ever lower powers of it.

    Its cones hold or touch the excess, moved a little along that axis. They must hold the axis too.
    """
    axis = [ONE if k == l else ZERO for k in range(part.nvars)]
    vector = [entry + TIE_BREAK * unit for entry, unit in zip(excess(part), axis)]
    rows = [sparse(f.row) for f in part.factors if f.power > 0]
    if math.comb(len(rows), part.nvars) > MAX_CONES:
        return False
    found = False
    for cone in itertools.combinations(rows, part.nvars):
        clock.check()
        basis = change_basis([*cone, sparse(vector), sparse(axis)], part.nvars, range(part.nvars))
        near, along = (all(exact.sign(w) >= 0 for w in weights.values()) for weights in basis.rows[-2:])
        if len(basis.pivots) == part.nvars and near:
            if not along:
                return False
            found = True
    return found
