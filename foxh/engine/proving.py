"""The default: a proof, unless it would take both over a second and over ten times the estimate."""

from __future__ import annotations

from dataclasses import dataclass, replace

from foxh import exact
from foxh.budget import Clock, OverBudget
from foxh.engine.choose import Chooser
from foxh.errors import AccuracyError
from foxh.methods.plan import Goal, Plan
from foxh.numbers.balls import Ball
from foxh.numbers.error_terms import Errors

_CHEAP_SECONDS, _DEAR_RATIO = 1.0, 10
_PLANNING_SHARE = 0.5  # of the budget, so that an estimate can still follow
_OVERRUN = 2  # prices are rough, so a proof is given up only at this multiple of what it may cost


@dataclass(frozen=True, kw_only=True, eq=False)
class _Limited(Plan):
    """A proof that is given up after `limit` seconds."""

    proof: Plan
    limit: float

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        return self.proof.run(clock.share(self.limit)), ()

    def describe(self) -> str:
        return self.proof.describe()


def affordable_proof(chooser: Chooser, goal: Goal) -> Plan:
    """Raises `AccuracyError` where the estimate is to be taken instead."""
    clock = goal.clock
    hurried = clock.impatient(_PLANNING_SHARE * clock.budget.seconds)
    proof = chooser.plan(Goal(goal.log_accuracy, hurried, goal.floor, goal.certify, goal.guard))
    if (proof.seconds <= _CHEAP_SECONDS and clock.fits(_OVERRUN * proof.seconds)) or not proof.certified:
        return proof
    clock.check(proof.seconds, proof.memory)
    try:  # an estimate that takes longer than this to plan is not worth having instead
        rough = replace(goal, clock=clock.impatient(proof.seconds / _DEAR_RATIO), certify=False)
        with exact.presuming():  # by another chooser, so that no proof inherits a presumed zero
            estimate = Chooser(chooser.integrand, chooser.method, chooser.contour, chooser.oriented).plan(
                rough
            )
    except AccuracyError:
        return proof
    allowed = max(_CHEAP_SECONDS, _DEAR_RATIO * estimate.seconds)
    if proof.seconds > allowed:
        raise OverBudget(f"it would take {proof.seconds:.2g} s, against {estimate.seconds:.2g} s")
    limit = min(_OVERRUN * allowed, clock.remaining - _OVERRUN * estimate.seconds)
    if limit < proof.seconds:  # there is time for one of the two only, and they cost about the same
        return proof
    return _Limited(
        proof=proof,
        limit=limit,
        method=proof.method,
        bits=proof.bits,
        seconds=proof.seconds,
        memory=proof.memory,
        certified=True,
        contour=proof.contour,
    )
