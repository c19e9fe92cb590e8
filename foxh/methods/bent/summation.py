"""Summing a rule on a bent contour, in balls or in doubles."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_mat, arb
from scipy import special

from foxh import exact
from foxh.analysis.fan import Bent
from foxh.analysis.values import finite_log_gamma
from foxh.budget import Clock
from foxh.methods.bent.boxes import DOUBLE_SECONDS, Rule
from foxh.methods.plan import Goal, Plan
from foxh.methods.prices import gamma_seconds, product_seconds
from foxh.numbers.balls import LN2, Ball, working_precision
from foxh.numbers.error_terms import Errors

_BOX_SECONDS = 2e-4  # for setting up a box
_LARGE_ARGUMENTS = 0.5  # share of the usual price of gamma: most nodes need no shift into Stirling's range
_LEAST_BITS = 40
_SLAB = 1000  # nodes in balls between two looks at the clock
_gamma, _reciprocal_gamma, _exp = (np.frompyfunc(f, 1, 1) for f in (acb.gamma, acb.rgamma, acb.exp))


@functools.lru_cache(maxsize=512)
def _ball_rule(order: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
    with working_precision(bits):
        pairs = [arb.legendre_p_root(order, k, weight=True) for k in range(order)]
    nodes, weights = (np.array(list(map(acb, column)), dtype=object) for column in zip(*pairs))
    return nodes, weights


_double_rule = functools.cache(special.roots_legendre)


def _varying(rule: Rule) -> np.ndarray:
    """By box, coordinate and factor: whether the factor depends on that coordinate."""
    bent = rule.boxes.bent
    rises, drifts = (
        np.array([list(map(exact.sign, row)) for row in a]).T != 0 for a in (bent.rises, bent.drifts)
    )
    rays = np.array(bent.fan.cones)[rule.boxes.cones]
    return np.asarray(rises[rays] | drifts[rays] & (rule.boxes.low >= np.array(bent.starts)[rays])[..., None])


def _gamma_counts(rule: Rule) -> np.ndarray:
    return np.asarray(np.where(_varying(rule), rule.orders[..., None], 1).prod(axis=1).sum(axis=1))


def _log_condition(rule: Rule) -> np.ndarray:
    """By box: the log of the factor by which the integrand magnifies a relative rounding error of s."""
    rough, extents = rule.boxes.rough, rule.boxes.regions.extents
    sizes = 2 + np.abs(rough.constants) + extents @ np.abs(rough.rows.T)
    return np.asarray(
        np.log((sizes * (2 + np.log(sizes))) @ np.abs(rough.powers) + extents @ np.abs(rough.logs))
    )


def fits_doubles(rule: Rule, tolerance: float) -> np.ndarray:
    """The boxes whose rounding errors in doubles would together stay below exp(tolerance)."""
    errors = rule.log_masses + _log_condition(rule) - 52 * LN2
    order = np.argsort(errors)
    return np.asarray(np.logaddexp.accumulate(errors[order]) < tolerance)[np.argsort(order)]


def box_in_doubles(rule: Rule, varying: np.ndarray, b: int) -> acb:
    rough, (centres, axes, _) = rule.boxes.rough, rule.boxes.regions
    nodes, weights = (np.ix_(*column) for column in zip(*map(_double_rule, rule.orders[b].tolist())))
    terms = [np.log(w) - slope * xi for w, xi, slope in zip(weights, nodes, axes[b] @ rough.logs)]
    terms.append(np.array(-centres[b] @ rough.logs - rule.log_masses[b]))
    starts, spans = rough.constants + rough.rows @ centres[b], rough.rows @ axes[b].T
    for z, span, power, used in zip(starts, spans, rough.powers, varying[b].T):
        terms.append(
            power * finite_log_gamma(z + sum(a * xi for a, xi, use in zip(span, nodes, used) if use))
        )
    total = np.exp(sum(sorted(terms, key=np.size))).sum() * np.linalg.det(axes[b] / (2j * math.pi))
    total *= rule.boxes.bent.fan.orientations[rule.boxes.cones[b]]
    return acb(complex(total)) * arb(float(rule.log_masses[b])).exp()


def sum_in_doubles(rule: Rule, clock: Clock) -> acb:
    varying, total = _varying(rule), acb(0)
    for b in range(len(rule.boxes)):
        clock.check()
        total += box_in_doubles(rule, varying, b)
    return total


class _Balls:
    """A bent contour at the working precision. The last `argument` is the exponent of the powers of x."""

    def __init__(self, bent: Bent, bits: int) -> None:
        integrand, self.bent, self.bits = bent.integrand, bent, bits
        self.arguments = [*map(exact.ball, bent.arguments), -integrand.log_argument(bent.crossing)]
        self.rises, self.drifts = (
            [*([exact.ball(a) for a in row] for row in rates), [-integrand.log_argument(v) for v in vectors]]
            for rates, vectors in ((bent.rises, bent.fan.rays), (bent.drifts, bent.bends))
        )
        self.rays, self.bends = (
            [list(map(exact.ball, v)) for v in vectors] for vectors in (bent.fan.rays, bent.bends)
        )

    def box(self, rule: Rule, varying: np.ndarray, b: int, clock: Clock) -> acb:
        i, boxes = acb(0, 1), rule.boxes
        moves, tables, jacobian = [], [], []
        for k, low, high, order in zip(
            self.bent.fan.cones[boxes.cones[b]],
            boxes.low[b].tolist(),
            boxes.high[b].tolist(),
            rule.orders[b].tolist(),
        ):
            nodes, weights = _ball_rule(order, self.bits)
            half, bent = (arb(high) - low) / 2, int(low >= self.bent.starts[k])
            y = nodes * half + (half + low)
            up, out = y * i, (y - self.bent.starts[k]) * bent
            moves.append([up * a[k] + out * c[k] for a, c in zip(self.rises, self.drifts)])
            tables.append(weights * _exp(moves[-1][-1]))
            jacobian.append(
                [(a - i * bent * c) * half / (2 * arb.pi()) for a, c in zip(self.rays[k], self.bends[k])]
            )
        coupled, total = [], acb(0)
        for j, (factor, used) in enumerate(zip(self.bent.integrand.factors, varying[b].T)):
            if used.sum() > 1:
                coupled.append((j, factor.power, used))
            else:
                k = int(used.argmax())
                tables[k] = tables[k] * _power(moves[k][j] + acb(self.arguments[j]), factor.power)
        step = max(_SLAB // int(rule.orders[b, 1:].prod()), 1)
        for first in range(0, len(tables[0]), step):
            clock.check()
            part = slice(first, first + step)
            terms = list(np.ix_(tables[0][part], *tables[1:]))
            for j, power, used in coupled:
                mesh = np.ix_(moves[0][j][part], *(move[j] for move in moves[1:]))
                start = np.array([acb(self.arguments[j])], dtype=object)
                terms.append(_power(sum((m for m, use in zip(mesh, used) if use), start), power))
            total += functools.reduce(np.multiply, sorted(terms, key=np.size)).sum()
        return (
            self.bent.fan.orientations[boxes.cones[b]]
            * total
            * acb_mat(jacobian).det()
            * self.arguments[-1].exp()
        )


def _power(z: np.ndarray, power: int) -> np.ndarray:
    values = np.asarray((_gamma if power > 0 else _reciprocal_gamma)(z))
    return values if abs(power) == 1 else values ** abs(power)


@dataclass(frozen=True, kw_only=True, eq=False)
class BentPlan(Plan):
    """The integral along one bent contour. A box that matters less is summed with fewer bits."""

    rule: Rule
    precisions: np.ndarray  # the bits of each box; 0 for doubles, which no proof uses
    errors: Errors
    method: str = "quadrature"

    def compute(self, clock: Clock) -> tuple[Ball, Errors]:
        rule, total = self.rule, acb(0)
        balls, varying = _Balls(rule.boxes.bent, self.bits), _varying(rule)
        for b, bits in enumerate(self.precisions.tolist()):
            clock.check()
            with working_precision(bits or _LEAST_BITS + 20):
                value = balls.box(rule, varying, b, clock) if bits else box_in_doubles(rule, varying, b)
            total += value
        return total.real if rule.boxes.bent.integrand.is_symmetric else total, self.errors

    def describe(self) -> str:
        return (
            f"Gauss-Legendre rules on a bent contour of {len(self.rule.boxes.bent.fan.cones)} cones, "
            f"{self.rule.nodes:,} nodes in {len(self.rule.boxes):,} boxes, at up to {self.bits} bits"
        )


def precisions(rule: Rule, tolerance: float, guard: int, doubles: bool) -> np.ndarray:
    depths = np.maximum(rule.log_masses - tolerance, 0) + _log_condition(rule)
    bits = np.maximum(depths / LN2 + guard * 2 // 3, _LEAST_BITS).astype(int)
    return np.where(fits_doubles(rule, tolerance), 0, bits) if doubles else bits


def price(rule: Rule, bits: np.ndarray) -> float:
    gammas, nodes = _gamma_counts(rule), rule.orders.prod(axis=1)
    in_balls = np.array([gamma_seconds(n) * _LARGE_ARGUMENTS + 3 * product_seconds(n) for n in bits.tolist()])
    seconds = np.where(
        bits > 0, (gammas + nodes / 10) * in_balls + 4 * _BOX_SECONDS, (gammas + nodes) * DOUBLE_SECONDS
    )
    return float(seconds.sum() + _BOX_SECONDS * len(bits))


def least_price(cones: int, count: int, goal: Goal) -> float:
    """Before any design. In trials no cone took fewer than 2 log(1 / tolerance)^L nodes."""
    in_doubles = not goal.certify and goal.log_accuracy < 52 * LN2
    each = DOUBLE_SECONDS if in_doubles else _LARGE_ARGUMENTS * gamma_seconds(goal.log_accuracy / LN2 / 2)
    return 2 * cones * goal.log_accuracy**count * each
