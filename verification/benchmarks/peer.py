"""Times mpmath.foxh. It runs as a script in the peer's own environment, and imports nothing of ours.

Each line of standard input is [a, b, z, digits] in JSON, and is answered with [seconds, value] or null.
"""

from __future__ import annotations

import json
import signal
import sys
import time
from fractions import Fraction
from typing import Any

import mpmath

PATIENCE = 10  # seconds of processor time for one value
_REPEAT_SECONDS = 0.02


def _number(text: str) -> Any:
    value = Fraction(text)
    return mpmath.mpf(value.numerator) / value.denominator


def _give_up(*_: object) -> None:
    raise TimeoutError


def _timed(a: list, b: list, z: str, digits: int) -> list | None:
    mpmath.mp.dps = digits
    sides = [
        [[(_number(c), Fraction(k).as_integer_ratio()) for c, k in part] for part in side] for side in (a, b)
    ]
    x = _number(z)
    times: list[float] = []
    try:
        while sum(times) < _REPEAT_SECONDS or (len(times) < 2 and times[0] < 1):
            signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
            start = time.thread_time()
            value = mpmath.foxh(*sides, x)
            times.append(time.thread_time() - start)
    except (TimeoutError, ValueError, ZeroDivisionError, mpmath.mp.NoConvergence):
        return None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return [min(times), str(value.real)]


if __name__ == "__main__":
    signal.signal(signal.SIGVTALRM, _give_up)
    for line in sys.stdin:
        print(json.dumps(_timed(*json.loads(line))), flush=True)
