"""One variable, against mpmath 1.4 with gmpy2. Construction and planning are counted."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
from scipy import special

from foxh import FoxH, FoxHError
from verification.benchmarks.figures import Figure, at_least, at_most, best_time, in_turns
from verification.benchmarks.peer import PATIENCE

DIGITS = (15, 50, 300)
_TURNS = 8

Peer = Callable[..., Any]  # from a, b, z and digits to [seconds, value], or None


def _pairs(text: str) -> list[list[list[Fraction]]]:
    """ "a:A a:A; a:A" as the two lists of pairs; a scale of 1 may be left out."""
    return [
        [list(map(Fraction, (word + ":1").split(":")[:2])) for word in part.split()]
        for part in text.split(";")
    ]


# name, a, b, arguments
_FUNCTIONS = [
    ("exponential", ";", "0;", "3 200"),
    ("Bessel J", ";", "1/6; -1/6", "2 900"),
    ("Bessel K, simple poles", ";", "1/6 -1/6;", "1/2 400"),
    ("Bessel K, double poles", ";", "0 0;", "1/2 400"),
    ("triple poles", ";", "0 0 0;", "2"),
    ("Gauss 2F1", "2/3 1/4;", "0; -4/5", "1/3 30"),
    ("Kummer 1F1", "1/3;", "0; -3/2", "5 500"),
    ("incomplete gamma", "; 1", "0 5/2;", "7"),
    ("Mittag-Leffler 7/10", "0;", "0; 0:7/10", "1/2 3 100"),
    ("Mittag-Leffler 37/100", "0;", "0; 0:37/100", "1/10 3"),
    ("Mittag-Leffler 5/2", "0;", "0; 0:5/2", "200"),
    ("Wright 1/3", "; 2/3:1/3", "0;", "2"),
    ("Kraetzel 3/2", ";", "0 1/5:2/3;", "1/1000 2"),
    ("multiple poles, 7/10", ";", "0 0:7/10;", "2"),
    ("fading, 1/2 and 3/4", "-1/2:3/4;", "0 3/2:1/2; -1", "4"),
]
CASES: list[tuple[str, Any, Any, Any]] = [
    (f"{name} at {z}", _pairs(a), _pairs(b), Fraction(z))
    for name, a, b, points in _FUNCTIONS
    for z in points.split()
]
_ARRAYS = [  # a, b, the largest argument, and the same function from SciPy. All have a convergent line.
    ("Mittag-Leffler 1/2", "0;", "0; 0:1/2", 20, special.erfcx),
    ("Bessel K, double poles", ";", "0 0;", 100, lambda x: 2 * special.k0(2 * np.sqrt(x))),
    ("Bessel K 1/3", ";", "1/6 -1/6;", 100, lambda x: 2 * special.kv(1 / 3, 2 * np.sqrt(x))),
]


@contextmanager
def _peer() -> Iterator[Peer]:
    """mpmath in an environment of its own, which is made on first use."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "foxh" / "mpmath-1.4"
    python = home / "bin" / "python"
    if not (home / "ready").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", "mpmath>=1.4,<1.5", "gmpy2"],
            check=True,
            capture_output=True,
        )
        (home / "ready").touch()
    command = [str(python), "-I", str(Path(__file__).with_name("peer.py"))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def ask(*job: Any) -> Any:
            assert process.stdin and process.stdout
            print(json.dumps(job, default=str), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def _race(theirs: Callable[[], float], ours: Callable[[], object]) -> list[float]:
    """The best time of each. A slow peer gets one turn only."""
    measures = theirs, partial(best_time, ours, 10)
    first = in_turns(1, *measures)
    return list(map(min, first, in_turns(_TURNS - 1, *measures))) if first[0] < 0.1 else first


def _seconds(peer: Peer, *job: Any) -> float:
    return float((peer(*job) or [PATIENCE])[0])


def _evaluate(a: list, b: list, z: Fraction, digits: int) -> Any:
    return FoxH.univariate(a, b).evaluate(z, digits).value


def _scalars(peer: Peer, digits: int) -> list[Figure]:
    context = mpmath.mp.clone()
    context.dps = digits + 10
    ratios, slow, finished, differing = [], [], 0, 0
    for name, a, b, z in CASES:
        case = a, b, z
        try:
            value = _evaluate(*case, digits)
        except FoxHError:
            continue
        finished += 1
        if answer := peer(*case, digits):
            theirs, ours = _race(partial(_seconds, peer, *case, digits), partial(_evaluate, *case, digits))
            ratios.append(theirs / ours)
            slow += [(ours / theirs, name)] * (theirs > 1e-3)
            differing += abs(context.mpf(answer[1]) / value - 1) > context.mpf(10) ** (4 - digits)
    worst, name = max(slow)
    return [
        at_least(f"{digits} digits: finished", finished, "cases", len(CASES)),
        Figure(f"{digits} digits: finished by mpmath in 10 s each", len(ratios), "cases"),
        Figure(f"{digits} digits: values that differ", differing, "cases"),
        at_least(
            f"{digits} digits: faster than mpmath, geometric mean",
            statistics.geometric_mean(ratios),
            "times",
            3,
        ),
        at_most(f"{digits} digits: over mpmath's time at worst ({name})", worst, "times", 2),
    ]


def _array(peer: Peer, name: str, a: str, b: str, largest: float, reference: Any) -> list[Figure]:
    x, sides = np.geomspace(0.01, largest, 10_000), (_pairs(a), _pairs(b))
    theirs, ours = _race(
        lambda: statistics.mean(_seconds(peer, *sides, repr(z), 15) for z in x[250::500].tolist()),
        lambda: FoxH.univariate(*sides)(x),
    )
    seconds = ours / len(x)
    error = np.abs(FoxH.univariate(*sides)(x) / reference(x) - 1).max()
    return [
        at_most(f"10,000 doubles, {name}: relative error", error, "", 1e-12),
        Figure("  time for each point", 1e6 * seconds, "us"),
        at_least(
            "  faster than mpmath for each point",
            theirs / seconds,
            "times",
            300,
        ),
    ]


def run() -> list[Figure]:
    with _peer() as peer:
        figures = [figure for digits in DIGITS for figure in _scalars(peer, digits)]
        figures += [figure for array in _ARRAYS for figure in _array(peer, *array)]
    function = FoxH.parse("gamma(s)*gamma(1/2+s/sqrt(2))")
    for method in ("residues", "quadrature"):
        few, many = (best_time(partial(function.evaluate, 3, digits, method), 1) for digits in (100, 1000))
        figures.append(Figure(f"Kraetzel 1/sqrt(2) at 3 by {method}: 1,000 digits", many, "s"))
        figures.append(Figure("  over 100 digits", many / few, "times"))
    return figures
