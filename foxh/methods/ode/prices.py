"""Guesses, in doubles, at what the Taylor steps along a path will cost."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb

from foxh.bounds.taylor import TRANSITION_BITS
from foxh.errors import Unavailable
from foxh.methods.ode.fields import enclosure
from foxh.methods.ode.system import System
from foxh.methods.plan import Goal
from foxh.methods.prices import product_seconds
from foxh.numbers.balls import LN2

_LEAST_STIFFNESS, _HOPELESS_STIFFNESS = 12.0, 1e15
_DISC_OVER_CENTRE = 2.0  # how much larger a coefficient is on a step's disc than at its centre
_STIFF_PASSES = 3  # a stiff solution often falls far along the path, which only a first pass shows
_SHARPENED_SHARE = 0.1  # of the log of the growth, that is left after `Step.sharpen`


class Effort(NamedTuple):
    steps: int
    seconds: float
    loss: float  # the log of the factor by which errors in the starting values grow


def greatest_stiffness(goal: Goal) -> float:
    """Of a step; above it, two half steps take fewer terms."""
    return max(_LEAST_STIFFNESS, goal.log_accuracy / 4)


def worth_sharpening(system: System, steps: int, loss: float) -> bool:
    """Following each unit vector must take fewer terms than it saves in the steps themselves."""
    return len(system.basis) * (loss + steps * TRANSITION_BITS * LN2) < steps * loss / 2


def guess_effort(system: System, nodes: Sequence[complex], goal: Goal) -> Effort:
    """Errors grow at the spectral radius of the moduli of the system's matrix."""
    size, q = len(system.basis), enclosure(system.denominator)
    entries = [entry for row in system.matrix() for entry in row]
    steps, loss = 0, 0.0
    for here, following in itertools.pairwise(nodes):
        goal.clock.check()
        t = acb(here).exp()
        scale = _DISC_OVER_CENTRE * abs(following - here) / q(t)
        moduli = np.array([float(abs(entry(t) * scale).mid()) for entry in entries]).reshape(size, size)
        stiffness = float(np.abs(np.linalg.eigvals(np.nan_to_num(moduli, posinf=1e100))).max())
        if not stiffness < _HOPELESS_STIFFNESS:
            raise Unavailable("the differential equation is too stiff on this path")
        steps, loss = steps + max(math.ceil(stiffness / greatest_stiffness(goal)), 1), loss + stiffness
    sharpening, passes = 0.0, 1
    if worth_sharpening(system, steps, loss):
        sharpening = size * steps * _step_seconds(system, loss / steps / LN2 + TRANSITION_BITS)
        loss, passes = loss * _SHARPENED_SHARE, _STIFF_PASSES
    seconds = sharpening + steps * _step_seconds(system, (goal.log_accuracy + loss / 2) / LN2)
    return Effort(steps, passes * seconds, loss + math.log(steps + 1))


def _step_seconds(system: System, bits: float) -> float:
    """About `bits` terms, each of two matrix operations for each coefficient of the denominator."""
    size, depth, bits = len(system.basis), system.denominator.degree() + 2, min(bits, 1e9)
    return size**2 * 1e-4 + bits * depth * (4e-6 + size**2 * product_seconds(bits) / 2)
