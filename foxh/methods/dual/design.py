"""The trapezoid rule for a dual integral: strips, steps and ranges are guessed, and their error is proven."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import arb, fmpq

from foxh import exact
from foxh.analysis.magnitudes import log_sum
from foxh.bounds.dual import Tent, discretization_error
from foxh.bounds.mellin import Envelope, GammaProduct
from foxh.bounds.stirling import BOUND_BITS
from foxh.budget import Clock
from foxh.errors import Unavailable
from foxh.exact import Exact
from foxh.lattice.limbs import MAX_LIMBS, limbs_for
from foxh.methods.dense import constant_factor
from foxh.methods.dual.balance import Part
from foxh.methods.dual.form import Axis, BetaAxis, MellinAxis
from foxh.methods.dual.nodes import Boxes, Terms
from foxh.methods.dual.summation import DualPlan
from foxh.methods.dual.transform import choose_rule
from foxh.methods.plan import Goal
from foxh.methods.prices import ball_bytes, product_seconds
from foxh.numbers.balls import LN2, log_size, working_precision
from foxh.numbers.error_terms import Errors, Proven

_STRIP_SHARE = 0.88  # of the widest strip; the moments grow without bound towards its edge
# The lines of an envelope: so many natural units from the centre, or else this share of the way to a pole.
_RUNGS = ((0.3, 0.3), (1, 0.55), (4, 0.8), (14, 0.95))
_SURVEYED_BOXES = 70  # times three for each axis: enough to count the nodes to within a third
_KINDS_OF_ERROR = 8  # step, outer box, two prunings, Taylor terms, aliasing and tails, rounding
_MAX_NODES = 2.0**40  # along one axis
_MAX_MULTIPLIER = 12  # of a lattice that holds the variables' arguments; a finer one saves nothing
_PRODUCTS_PER_FACTOR, _PRODUCTS_PER_MATRIX_TERM = 0.2, 0.1  # measured times, for real balls
_SPARED_BITS = 14  # of the guard, since the depths are already generous
_LOOSENESS = 0.3  # the log of how far an envelope lies above its function, at least, on average
_NODE_BYTES = 100  # of the arrays of doubles and indices, for each node that is kept
_SIZING_DEPTH = 6.0
_CLOSE_WIDTH, _CLOSE_BOXES, _HIGHEST_EXPONENT = 4, 100_000, 500
_PRODUCTS_PER_EXPONENTIAL = 8


def plan_dual(part: Part, goal: Goal, log_tolerance: float) -> DualPlan:
    """With an error of about exp(log_tolerance). The crossing must be made of doubles."""
    integrand, c, clock = part.couplings.integrand, part.couplings.crossing, goal.clock
    with working_precision(BOUND_BITS):
        constant = abs(constant_factor(integrand)) * (1 + part.doubled)
        if not (constant > 0 and constant.is_finite()):
            raise Unavailable("an argument of gamma is too close to a pole")
        log_allowed = log_tolerance - log_size(constant) - math.log(_KINDS_OF_ERROR)
        variables, axes = part.couplings.parted(part.angles)
        denominator, (products, boxes, errors) = _common_denominator(axes), _survey(part, log_allowed, clock)
        terms, steps = boxes.terms, boxes.terms.steps.tolist()
        count, rules = boxes.rough_count() if len(boxes) else 0, []
        # The nodes fill about a simplex, and each matrix holds one of its faces.
        points = (6 * count) ** (2 / 3) / 2 if terms.is_triangle else count
        for g, (product, envelope) in enumerate(zip(products, terms.envelopes) if count else ()):
            clock.check()
            influences = boxes.log_influences(g, envelope.crossings) - log_allowed + math.log(len(products))
            influences -= _LOOSENESS * len(products)
            step = (
                steps[g - len(variables)] if g >= len(variables) else denominator and steps[0] / denominator
            )
            rules.append(choose_rule(product, envelope, influences, points, step))
        largest = max((abs(complex(product.offset())) for product in products), default=0)
        xi = terms.closed.xi() if terms.closed else []
    largest += float(np.abs(integrand.rough.constants).max(initial=0)) + max(
        map(abs, map(exact.to_float, c)), default=0
    )
    largest += sum(float(axis.constant) for axis in part.couplings.eulers)
    guard = goal.bits(math.log(2 + largest)) - _SPARED_BITS
    depth = float(log_sum(np.r_[boxes.log_bounds, log_allowed])) - log_allowed
    limbs = limbs_for(depth + math.log(2 + count))
    if limbs == MAX_LIMBS:
        raise Unavailable("the dual integral does not reach so many digits")
    bits = guard + int(depth / LN2)
    entries = sum(rule.size * rule.terms * 2 + rule.cutoffs[1] - rule.cutoffs[0] for rule in rules)
    constants = (f.constant for axis in axes if not isinstance(axis, MellinAxis) for f in axis.factors)
    is_real = all(product.is_symmetric for product in products) and all(map(exact.is_real, constants))
    is_real = is_real and all(isinstance(value, arb) for value in xi)
    operations = points * len(products) * _PRODUCTS_PER_FACTOR
    operations += points * (_PRODUCTS_PER_EXPONENTIAL + len(xi) * len(axes) / 2) * bool(xi)
    operations += terms.is_triangle * count * _PRODUCTS_PER_MATRIX_TERM
    return DualPlan(
        integrand=integrand,
        products=products,
        rules=rules,
        boxes=boxes,
        count=count,
        log_allowed=log_allowed,
        guard=guard,
        limbs=limbs,
        is_real=is_real,
        doubled=part.doubled,
        bits=bits,
        seconds=sum(rule.seconds for rule in rules)
        + operations * (1 if is_real else 3) * product_seconds(bits),
        memory=points * _NODE_BYTES + (entries + 3 * points * terms.is_triangle) * ball_bytes(bits),
        errors=errors,
        certified=True,
    )


def rough_log_mass(part: Part, least: float, clock: Clock) -> float:
    """A guess at the log of the integral of the modulus, which is known to be about exp(least) or more."""
    with working_precision(BOUND_BITS):
        constant = log_size(constant_factor(part.couplings.integrand))
        products, boxes, _ = _survey(part, least - constant - _SIZING_DEPTH, clock)
    mass = float(log_sum(np.r_[boxes.central_bounds(), -np.inf])) + constant - _LOOSENESS * len(products)
    return max(mass, least)


def _survey(part: Part, log_allowed: float, clock: Clock) -> tuple[list[GammaProduct], Boxes, Errors]:
    """The functions that need a transform, coarse boxes of nodes, and the errors of the lattice."""
    couplings = part.couplings
    variables, axes = couplings.parted(part.angles)
    denominator = _common_denominator(axes)
    steps, ranges, errors = _lattice(variables, axes, couplings.crossing, log_allowed, denominator, clock)
    products = variables + [axis.product for axis in axes if isinstance(axis, MellinAxis)]
    terms = _terms(products, axes, steps, denominator, clock)
    if not couplings.closed:
        boxes = Boxes.around(terms, ranges, log_allowed)
        return products, boxes.refined(clock, 1, _SURVEYED_BOXES * 3 ** len(axes)), errors
    if max(indices.stop * step for indices, step in zip(ranges, steps)) > _HIGHEST_EXPONENT:
        raise Unavailable("the parameters are too large for a proven bound")
    # The bounds on exp(exp(u)) are close only on small boxes.
    boxes = Boxes.around(replace(terms, closed=couplings.closed, is_triangle=False), ranges, log_allowed)
    return products, boxes.refined(clock, _CLOSE_WIDTH, _CLOSE_BOXES), errors


def _common_denominator(axes: Sequence[Axis]) -> int | None:
    """Of all coefficients, if they are simple fractions. Equal steps then put the arguments on a lattice."""
    entries = [entry for axis in axes for entry in axis.rows[0]]
    fractions = [entry for entry in entries if isinstance(entry, fmpq)]
    if len(fractions) < len(entries) or any(isinstance(axis, BetaAxis) for axis in axes):
        return None
    denominator = math.lcm(*(int(entry.q) for entry in fractions))
    return denominator if denominator * max(map(abs, fractions), default=0) <= _MAX_MULTIPLIER else None


def _shifts(variables: Sequence[GammaProduct], axis: Axis, c: Sequence[Exact], depth: float) -> list[float]:
    """A guess at the best strip for one axis: how far down and up it reaches."""
    rooms = np.array([product.strip() for product in variables]).reshape(-1, 2)
    spreads = np.array([product.spread(exact.to_float(value)) for product, value in zip(variables, c)])
    shifts = []
    for sign, widest in zip((-1, 1), axis.strip()):
        variance = 0.0
        for row, turn in axis.turns(sign):
            moves = -turn * np.array(list(map(exact.to_float, row)))
            widest = min(widest, 1 / np.maximum(-moves / rooms[:, 0], moves / rooms[:, 1]).max(initial=1e-9))
            variance = max(variance, float(((moves * spreads) ** 2).sum()))
        # With large parameters the mass grows like exp(variance shift^2 / 2) well inside the strip.
        shifts.append(
            sign * min(_STRIP_SHARE * widest, math.sqrt(2 * depth / (variance + axis.spread(c) ** 2)))
        )
    if not shifts[0] < 0 < shifts[1]:
        raise Unavailable("the decay of the integrand could not be proven")
    return shifts


def _log_moments(
    variables: Sequence[GammaProduct], c: Sequence[Exact], turns: list[tuple[tuple[Exact, ...], float]]
) -> arb:
    """Of all variables, at any mean of these turns. Moments are log-convex, so the ends bound the means."""
    sums = []
    for row, turn in turns:
        triples = zip(variables, map(exact.to_float, c), row)
        sums.append(sum((p.log_moment(at, -turn * exact.real_ball(a)) for p, at, a in triples), arb(0)))
    return max(total.upper() for total in sums)


def _lattice(
    variables: Sequence[GammaProduct],
    axes: Sequence[Axis],
    c: Sequence[Exact],
    log_allowed: float,
    denominator: int | None,
    clock: Clock,
) -> tuple[list[float], list[range], Errors]:
    """The steps, a generous range of nodes for each axis, and bounds on the errors that they leave."""
    centre, tents = _log_moments(variables, c, [(axes[0].rows[0], 0)]), [axis.tent(c, 0) for axis in axes]
    depth = max(float(centre) + sum(float(tent.log_mass(0)) for tent in tents) - log_allowed, 3)
    strips = [_shifts(variables, axis, c, depth) for axis in axes]
    ceilings = [min(-down, up) for down, up in strips]  # of the steps
    masses = [tent.log_mass(ceiling) for tent, ceiling in zip(tents, ceilings)]
    others = [sum(masses[:j] + masses[j + 1 :], arb(0)) for j in range(len(axes))]
    each, edges, steps = log_allowed - math.log(2 * len(axes)), [], []
    for axis, shifts, rest, ceiling in zip(axes, strips, others, ceilings):
        clock.check()
        logs = [
            rest + _log_moments(variables, c, axis.turns(s)) + axis.tent(c, s).log_mass(0) for s in shifts
        ]
        edges.append(logs)
        steps.append(
            min(ceiling, *(2 * math.pi * abs(s) / max(float(m) - each, 1) for s, m in zip(shifts, logs)))
        )
    if denominator:
        steps = [_short(min(steps) / denominator) * denominator] * len(axes)
    ranges, aliasing, truncation = [], arb(0), arb(0)
    for tent, step, rest, logs, shifts in zip(tents, steps, others, edges, strips):
        ranges.append(_range(tent, step, each - float(centre + rest)))
        aliasing += discretization_error(logs, shifts, step)
        truncation += (centre + rest).exp() * tent.outside(step, ranges[-1])
    return steps, ranges, (Proven("dual aliasing", aliasing), Proven("dual truncation", truncation))


def _short(step: float) -> float:
    """A little less, with so few bits that its small multiples are exact."""
    mantissa, exponent = math.frexp(step)
    return math.ldexp(math.floor(mantissa * 2**20) - 1, exponent - 20)


def _range(tent: Tent, step: float, log_allowed: float) -> range:
    left, rise, right, fall = map(float, tent)
    low = (log_allowed - left + math.log(rise)) / (rise * step)
    high = (right - log_allowed - math.log(fall)) / (fall * step)
    if not max(abs(low), abs(high)) < _MAX_NODES:
        raise Unavailable("the contour is too close to a pole")
    return range(math.floor(min(low, high)), math.ceil(max(low, high)) + 1)


def _ladder(product: GammaProduct) -> list[float]:
    """Crossings on both sides of the anchor. The outer ones bound the far tails of the transform."""
    c = exact.to_float(product.anchor)
    unit, (down, up) = product.spread(c), product.gap(c)
    below = {c - min(units * unit, share * down) for units, share in _RUNGS}
    return sorted(below | {c} | {c + min(units * unit, share * up) for units, share in _RUNGS})


def _terms(
    products: Sequence[GammaProduct],
    axes: Sequence[Axis],
    steps: list[float],
    denominator: int | None,
    clock: Clock,
) -> Terms:
    envelopes = []
    for product in products:
        clock.check()
        envelopes.append(Envelope.of(product, _ladder(product)))
    # The weight p^a q^b of a beta integral is its own envelope, as two functions exp(a v). Euler's has one.
    constants = [f.constant for axis in axes if not isinstance(axis, MellinAxis) for f in axis.factors]
    envelopes += [Envelope(np.array([-exact.to_float(z)]), np.zeros(1)) for z in constants]
    rows = np.array([list(map(exact.to_float, row)) for axis in axes for row in axis.rows])
    multipliers = np.rint(-rows.T * denominator).astype(np.int64) if denominator else None
    held = np.array([[any(column) for column in zip(*axis.rows)] for axis in axes])
    is_triangle = len(axes) == 3 and not held.all(axis=0).any()
    return Terms(
        axes, np.array(steps), np.vstack([-rows.T, np.eye(len(rows))]), envelopes, multipliers, is_triangle
    )
