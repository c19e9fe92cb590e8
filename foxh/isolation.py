"""foxh computes in a floating-point state of its own, and hands the caller's back.

Guesses in doubles overflow and underflow by design, and their results are tested for that. So nothing that
NumPy or `scipy.special` can be told to do about it, such as to warn or to raise, may happen inside foxh.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")
State = tuple[Mapping[str, Any], dict[str, str]]  # NumPy's settings, and those of SciPy that are not silent

_CALLER: ContextVar[State | None] = ContextVar("caller", default=None)  # None outside foxh


def _loud_in_scipy() -> dict[str, str]:
    """Until `scipy.special` is imported it has no state. A lack of memory may raise, as by default."""
    geterr = getattr(sys.modules.get("scipy.special"), "geterr", dict)
    return {kind: action for kind, action in geterr().items() if action != "ignore" and kind != "memory"}


def _run(state: State, caller: State | None, function: Callable[..., T], args: tuple, kwargs: dict) -> T:
    in_numpy, in_scipy = state
    token = _CALLER.set(caller)
    try:
        with np.errstate(**in_numpy):
            if not in_scipy:  # the usual case; SciPy's errstate takes 7 microseconds
                return function(*args, **kwargs)
            with sys.modules["scipy.special"].errstate(**in_scipy):
                return function(*args, **kwargs)
    finally:
        _CALLER.reset(token)


def isolated(function: Callable[P, T]) -> Callable[P, T]:
    """Marks a way into the numerical code: a public call, or a worker's task. Not for generators."""

    @functools.wraps(function)
    def entry(*args: P.args, **kwargs: P.kwargs) -> T:
        if _CALLER.get() is not None:
            return function(*args, **kwargs)
        loud = _loud_in_scipy()
        silent = {"all": "ignore"}, dict.fromkeys(loud, "ignore")
        return _run(silent, (np.geterr(), loud), function, args, kwargs)

    return entry


def as_caller(function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a function that the user gave, in the user's state."""
    caller = _CALLER.get()
    return function(*args, **kwargs) if caller is None else _run(caller, None, function, args, kwargs)
