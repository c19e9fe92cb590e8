"""One pass over a formula: what is asked of its parts, and what they report back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from foxh.budget import Budget, Clock
from foxh.engine.request import LN10, MAX_DIGITS
from foxh.errors import AccuracyError
from foxh.exact import Exact
from foxh.result import Result


@dataclass
class Work:
    log_accuracy: float  # the natural log of 1 / (relative error of each part)
    clock: Clock
    certify: bool | None = None
    method: str = "auto"
    length: int = 1  # of each series, from its leading term
    exact_poles: bool = True  # whether poles of different parts must be able to cancel exactly
    atol: Exact = field(default_factory=fmpq)  # of each integral, so that one that is zero does no harm
    floor: Exact = field(default_factory=fmpq)  # that atol, where it is set for one sum only
    known: dict[Any, Result] = field(default_factory=dict)  # integrals, from other passes and other points
    crossings: dict[Any, Any] = field(default_factory=dict)  # which do not depend on the accuracy
    wanted: list[Any] | None = None  # in a dry run, the integrals that would have been evaluated
    divisors: list[Any] | None = None  # in a search for poles, the series by which each part has divided
    methods: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)  # why the result is not proven

    @property
    def digits(self) -> int:
        digits = math.ceil(self.log_accuracy / LN10)
        if digits > 2 * MAX_DIGITS:
            raise AccuracyError(f"the parts of the formula would need over {2 * MAX_DIGITS:,} digits")
        return digits

    @property
    def budget(self) -> Budget:
        """What is left."""
        self.clock.check()
        return self.clock.share(math.inf).budget

    def doubt(self, cause: str) -> None:
        if self.certify:
            raise AccuracyError(f"a proven bound cannot be had: {cause}")
        self.doubts.append(cause)

    def record(self, method: str, certified: bool) -> None:
        self.methods.add(method)
        if not certified:
            self.doubt("an integral's error is only estimated")
