"""Named errors, and the one place where they are added to a ball.

Arb's own rounding is in the radius already. Whatever else a computation leaves out is a term with a name, so
that a test can hold it against the error that it bounds, and `make mutants` can take it away.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias, overload

from flint import acb, arb

from foxh.errors import Unavailable
from foxh.numbers.balls import Ball, widen


@dataclass(slots=True, eq=False)  # never changed, but a frozen one takes four times as long to make
class ErrorTerm:
    """The modulus of an error is at most the largest in `size`. One line of the source gives each name."""

    name: str
    size: arb

    def times(self, factor: Ball) -> ErrorTerm:
        """The error of the same sum, after it is multiplied by this."""
        return type(self)(self.name, self.size * factor.abs_upper())


class Proven(ErrorTerm):
    """A bound from a theorem whose hypotheses were checked."""

    __slots__ = ()


class Estimated(ErrorTerm):
    """A cautious guess."""

    __slots__ = ()


Errors: TypeAlias = tuple[ErrorTerm, ...]


def total_error(errors: Iterable[ErrorTerm], certified: bool = True) -> arb:
    """A bound on the errors together. An estimate is refused, unless the result is not to be `certified`."""
    total = arb()
    for term in errors:
        if certified and not isinstance(term, Proven):
            raise Unavailable(f"the {term.name} is only estimated")
        total += term.size.abs_upper()
    return total.abs_upper()


@overload
def add_errors(ball: arb, errors: Iterable[ErrorTerm], certified: bool = True) -> arb: ...
@overload
def add_errors(ball: acb, errors: Iterable[ErrorTerm], certified: bool = True) -> acb: ...
def add_errors(ball: Ball, errors: Iterable[ErrorTerm], certified: bool = True) -> Ball:
    """The ball with `total_error` added to its radius."""
    return widen(ball, total_error(errors, certified))


def up_to(term: Proven) -> arb:
    """The ball of an error that is known not to be negative."""
    return arb(0).union(total_error([term])) if term.size.is_finite() else arb("nan")
