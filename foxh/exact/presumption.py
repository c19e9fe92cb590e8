"""What is done with a number that seems to be zero, but cannot be proven to be.

No theorem decides that for every number built from exp, log and gamma. So asking raises `Undecided`, except
within `presuming()`. That takes it for zero and keeps a record, and nothing that follows is certified.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from foxh.errors import AccuracyError, ParameterError, Unavailable, UndefinedError

P = ParamSpec("P")
T = TypeVar("T")

_SCOPE: ContextVar[presuming | None] = ContextVar("presuming", default=None)


class Undecided(ParameterError, Unavailable):
    """A number cannot be told from zero. A method that need not know may still do."""


class proving:
    """A block in which no zero is presumed, whatever surrounds it."""

    __slots__ = ("_token",)

    def __enter__(self) -> None:
        self._token = _SCOPE.set(None)

    def __exit__(self, *_: object) -> None:
        _SCOPE.reset(self._token)


class presuming:
    """A block in which a zero may be presumed. `presumed` names the first, or one that came before it."""

    __slots__ = ("presumed", "_token")

    def __init__(self, presumed: str = "") -> None:
        self.presumed = presumed

    def __enter__(self) -> presuming:
        self.presumed = self.presumed or presumed()
        self._token = _SCOPE.set(self)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        _SCOPE.reset(self._token)
        if self.presumed and isinstance(error, UndefinedError):
            raise AccuracyError(f"if {self.presumed} is zero, which cannot be proven, then {error}") from None


def may_presume(function: Callable[P, T]) -> Callable[P, T]:
    """For a call that certifies nothing of its own."""

    @functools.wraps(function)
    def entry(*args: P.args, **kwargs: P.kwargs) -> T:
        with presuming():
            return function(*args, **kwargs)

    return entry


def presumed() -> str:
    """The number that the surrounding block has taken for zero, if any."""
    return scope.presumed if (scope := _SCOPE.get()) else ""


def unproven(what: str) -> Undecided:
    return Undecided(f"{what} seems to be zero, but that cannot be proven")


def presume_zero(what: str) -> None:
    if (scope := _SCOPE.get()) is None:
        raise unproven(what)
    scope.presumed = scope.presumed or what
