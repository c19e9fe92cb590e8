"""What a proof costs, on the known values that have one."""

from __future__ import annotations

import statistics

from foxh import Budget, Result
from verification.benchmarks.figures import Figure, at_least, at_most, best_time
from verification.known_values import Known, known_values

_REPEAT_SECONDS = 0.3  # quicker cases are repeated for about this long


def _timed(case: Known, certify: bool) -> tuple[float, bool]:
    times: list[float] = []
    results: list[Result] = []

    def evaluate() -> None:
        results.append(case.function().evaluate(case.x, 30, certify=certify, budget=Budget()))

    while sum(times) < _REPEAT_SECONDS:
        times.append(best_time(evaluate, 1))
    return min(times), case.agrees(results[-1]) and (results[-1].certified or not certify)


def run() -> list[Figure]:
    cases = [
        c for c in known_values() if c.kind in ("line", "continued") or (c.kind == "loop" and len(c.x) == 1)
    ]
    plain, proven = ([_timed(case, certify) for case in cases] for certify in (False, True))
    ratios = [a / b for (a, _), (b, _) in zip(proven, plain)]
    return [
        at_least(
            "cases certified and right to 30 digits", sum(right for _, right in proven), "cases", len(cases)
        ),
        at_most(
            "certified over uncertified time, geometric mean", statistics.geometric_mean(ratios), "times", 3
        ),
        Figure("the same, worst case", max(ratios), "times"),
        at_most("slowest case, uncertified", max(seconds for seconds, _ in plain), "s", 60),
        Figure("slowest case, certified", max(seconds for seconds, _ in proven), "s"),
    ]
