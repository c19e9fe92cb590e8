"""H-functions as Meijer's G, and as elementary and classical functions."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import mpmath
import sympy
from sympy import Abs, Add, Dummy, Expr, Matrix, Mul, Piecewise, Rational, S, exp, gamma, hyper, meijerg, pi

from foxh.errors import ParameterError
from foxh.symbolic import conditions, lemmas, polar
from foxh.symbolic.integrand import Growth, Integrand, is_pole, normal
from foxh.symbolic.lemmas import Section
from foxh.symbolic.poles import Family, left_families
from foxh.symbolic.printing import classical_lists

Writer = Callable[[Integrand], Expr]  # for a part that stays an H-function

MAX_CLASSICAL_ORDER = 12  # with more gamma factors, a sum of hypergeometric functions is no simpler
# Of the sum of a hypergeometric function's parameters. Past it `hyperexpand` takes minutes, and fills pages.
_MAX_NAMED_SIZE = 8
# SymPy's `hyperexpand` can pick a wrong branch, so its answer must agree with the series' continuation here:
# inside the unit circle, outside it, and on both halves of the real axis.
_TRIAL_POINTS = (Rational(3, 11), Rational(-19, 7), Rational(23, 9), Rational(-13, 7) + sympy.I * 5 / 3)


def unit_form(h: Integrand) -> Integrand | None:
    """The same function of one variable with all scales ±1, if its scales are commensurable."""
    scales = [k for (_, k), _ in h.signed_rows()] if h.count == 1 else []
    if not scales or not all(k.is_positive or k.is_negative for k in scales):
        return None
    ratios = [normal(Abs(k) / Abs(scales[0])) for k in scales]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    common = reduce(sympy.gcd, ratios)
    if sum(ratios) / common > lemmas.MAX_ORDER:
        return None
    step = 1 / (Abs(scales[0]) * common)
    unit = lemmas.gauss(
        h.substituted(Matrix([step]), [S.Zero]).times(step), [int(r / common) for r in ratios]
    )
    above, below = (tuple((c, normal(k)) for c, k in side) for side in (unit.above, unit.below))
    return Integrand(above, below, unit.x, unit.factor).cancelled()


def as_meijer(h: Integrand, unreduced: Writer) -> Expr:
    """Through `sympy.meijerg` where possible; else unchanged."""
    if len(h.groups()) > 1:
        return h.factor * Mul(*(as_meijer(h.part(group), unreduced) for group in h.groups()))
    unit = unit_form(h)
    if unit is None or _is_pinched(unit):
        return unreduced(h)
    growth = Growth.of(unit)
    if growth.delta != 0 or growth.width == 0 or _continues(unit):
        return _meijer(unit)
    # Outside the unit circle SymPy would continue the left series, where the integral is the right one.
    return Piecewise((_meijer(unit), Abs(polar.plain(unit.x[0])) <= 1), (_meijer(unit.mirrored()), True))


def _continues(unit: Integrand) -> bool:
    """Whether a balanced function is its left series' continuation, whatever the modulus of its argument."""
    width, (w,) = Growth.of(unit).width, unit.x
    return bool((width >= 2 and polar.is_principal(w)) or (width * pi / 2 - Abs(polar.angle(w))).is_positive)


def _is_pinched(unit: Integrand) -> bool:
    """`sympy.meijerg` refuses colliding poles, even where a denominator cancels them."""
    return any(k + l == 0 and is_pole(c + d) for c, k in unit.above for d, l in unit.above)


def _meijer(unit: Integrand) -> Expr:
    a, a_rest, b, b_rest = ([row[0] for row in rows] for rows in classical_lists(unit))
    return unit.factor * meijerg(a, a_rest, b, b_rest, polar.as_exponential(unit.x[0]))


def closed_form(h: Integrand, unreduced: Writer) -> Expr:
    """In elementary and classical functions as far as possible."""
    h = h.cancelled()
    if len(h.groups()) > 1:
        return h.constant() * Mul(*(closed_form(h.part(group), unreduced) for group in h.groups()))
    reduced = lemmas.integrated(h, lemmas.BARNES + lemmas.ELEMENTARY)
    # On loops, the order of integration may matter.
    if reduced.count < h.count and (h.count == 1 or conditions.sector(h) != S.false):
        return reduced.constant() * Mul(
            *(closed_form(reduced.part(group), unreduced) for group in reduced.groups())
        )
    result = _one_variable(h, unreduced) if h.count == 1 else _appell(h)
    return unreduced(h) if result is None else result


def _one_variable(h: Integrand, unreduced: Writer) -> Expr | None:
    unit = unit_form(h)
    if unit is None or len(unit.above + unit.below) > MAX_CLASSICAL_ORDER:
        return None
    reduced = lemmas.integrated(unit, lemmas.BARNES + lemmas.ELEMENTARY)
    if not reduced.count:
        return reduced.constant()
    for part in lemmas.sections(unit, 0):
        entries = [row[0] for row in part.left + part.right + part.rising + part.falling]
        result = _NAMED[part.shape](part, *entries) if part.shape in _NAMED else None
        if result is not None:
            return part.rest.factor * result
    delta = Growth.of(unit).delta
    if delta != 0:
        return _slater(unit if delta > 0 else unit.mirrored())
    sides = [unit, unit.mirrored()]
    for side in sorted(sides, key=lambda side: sum(k == 1 for _, k in side.above)):
        if _continues(side) and (result := _slater(side)) is not None:
            return result
    inside, outside = map(_slater, sides)
    if inside is None or outside is None:
        return None
    size = Abs(polar.plain(unit.x[0]))
    return Piecewise((inside, size < 1), (outside, size > 1), (unreduced(h), True))


def _bessel(kind: Callable[..., Expr], part: Section, a: Expr, b: Expr) -> Expr | None:
    """w^((a + b)/2) times the Bessel function of order a - b at 2 sqrt w."""
    root = polar.product([(part.w, S.Half)])
    if not polar.is_principal(root):
        return None
    return polar.power(part.w, (a + b) / 2) * kind(normal(a - b), 2 * polar.plain(root))


def _is_elementary(order: Expr) -> bool:
    return bool(order.is_Rational and order.q == 2 and abs(order) + 1 <= _MAX_NAMED_SIZE)


def _twice_k(nu: Expr, z: Expr) -> Expr:
    if not _is_elementary(nu):
        return 2 * sympy.besselk(nu, z)
    n = int(abs(nu))
    terms = (sympy.binomial(n + k, k) * sympy.ff(n, k) / (2 * z) ** k for k in range(n + 1))
    return sympy.sqrt(2 * pi) / sympy.sqrt(z) * exp(-z) * Add(*terms)


def _bessel_k(part: Section, a: Expr, b: Expr) -> Expr | None:
    return _bessel(_twice_k, part, a, b)


def _bessel_j(part: Section, a: Expr, falling: Expr) -> Expr | None:
    nu, w = normal(a + falling - 1), polar.plain(part.w)
    if _is_elementary(nu):
        return None  # its series has a name
    kind, square = (sympy.besseli, -w) if w.could_extract_minus_sign() else (sympy.besselj, w)
    return polar.power(part.w, a) * square ** (-nu / 2) * kind(nu, 2 * sympy.sqrt(square))


def _bessel_y(part: Section, a: Expr, b: Expr, rising: Expr, falling: Expr) -> Expr | None:
    for first, second in ((a, b), (b, a)):
        if normal(rising + falling) == 1 and normal(second - rising) == S.Half:
            return _bessel(sympy.bessely, part, first, second)
    return None


def _upper_gamma(part: Section, a: Expr, b: Expr, rising: Expr) -> Expr | None:
    for first, second in ((a, b), (b, a)):
        if normal(rising - first) == 1 and polar.is_principal(part.w):
            return polar.power(part.w, first) * sympy.uppergamma(second - first, polar.plain(part.w))
    return None


def _lower_gamma(part: Section, a: Expr, b: Expr, falling: Expr) -> Expr | None:
    if normal(falling - b) != 1 or not polar.is_principal(part.w):
        return None
    return polar.power(part.w, -b) * sympy.lowergamma(a + b, polar.plain(part.w))


def _scaled_upper_gamma(part: Section, a: Expr, b: Expr, right: Expr) -> Expr | None:
    w = polar.plain(part.w)
    for first, second in ((a, b), (b, a)):
        if normal(first + right) == 1 and polar.is_principal(part.w):
            return gamma(second + right) * w**second * exp(w) * sympy.uppergamma(first - second, w)
    return None


def _gauss_at_one(part: Section, a: Expr, b: Expr, c: Expr, d: Expr) -> Expr | None:
    if not polar.is_principal(part.w):
        return None
    w, total = polar.plain(part.w), a + b + c + d
    size = gamma(a + c) * gamma(a + d) * gamma(b + c) * gamma(b + d) / gamma(total)
    return size * w**a * _hypergeometric([a + c, a + d], [total], 1 - w)


_NAMED: dict[tuple[int, ...], Callable[..., Expr | None]] = {
    (2, 0, 0, 0): _bessel_k,
    (1, 0, 0, 1): _bessel_j,
    (2, 0, 1, 1): _bessel_y,
    (2, 0, 1, 0): _upper_gamma,
    (1, 1, 0, 1): _lower_gamma,
    (2, 1, 0, 0): _scaled_upper_gamma,
    (2, 2, 0, 0): _gauss_at_one,
}


def _slater(unit: Integrand) -> Expr | None:
    """The left residues as hypergeometric functions, if all but finitely many poles are simple."""
    pieces = []
    try:
        layouts = [(family, family.layout()[0]) for family in left_families(unit)]
    except ParameterError:  # the orders depend on a symbol
        return None
    for family, first in layouts:
        if family.order(first) > 1:
            return None
        pieces += [family.residue(S(k)) for k in range(first)]
        if family.order(first):
            pieces.append(family.residue(S(first)) * _tail(unit, family, first))
    return Add(*pieces)


def _tail(unit: Integrand, family: Family, first: int) -> Expr:
    """The residues from `first` on, over the first of them."""
    upper, z = [S.One], polar.plain(unit.x[0])
    lower: list[Expr] = []
    for track, (_, power) in zip(family.tracks, unit.signed_rows()):
        rising = track.step == 1
        (upper if rising == (power > 0) else lower).append(track.at(first) if rising else 1 - track.at(first))
        z *= track.step
    return _hypergeometric(upper, lower, z)


def _hypergeometric(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    for common in [a for a in upper if a in lower]:
        if common in lower:
            upper.remove(common)
            lower.remove(common)
    side = -1 if z.could_extract_minus_sign() else 1
    t = Dummy(positive=True) if (side * z).is_positive else Dummy()
    series = hyper(upper, lower, side * t)
    if sum(abs(value.as_coeff_Add()[0]) for value in upper + lower) > _MAX_NAMED_SIZE:
        return series.subs(t, side * z)
    named = sympy.unpolarify(sympy.hyperexpand(series), exponents_only=True)
    if named.has(hyper, meijerg, sympy.exp_polar, sympy.polar_lift) or not _agree(named, series, t):
        named = series
    return named.subs(t, side * z)


def _agree(named: Expr, series: Expr, t: Expr) -> bool:
    symbols = sorted(series.free_symbols - {t}, key=sympy.default_sort_key)
    generic = {symbol: Rational(3 + 5 * i, 17) for i, symbol in enumerate(symbols)}
    for point in _TRIAL_POINTS:
        if point.is_positive or not t.is_positive:
            try:
                ours, theirs = (complex(f.subs(generic).subs(t, point).evalf(20)) for f in (named, series))
            except (TypeError, ValueError, ZeroDivisionError, mpmath.mp.NoConvergence):
                return False
            if not abs(ours - theirs) <= 1e-12 * abs(theirs):
                return False
    return True


def _appell(h: Integrand) -> Expr | None:
    """F1, which is the one function of two variables that SymPy has."""
    slopes = [(1, 0), (0, 1), (-1, 0), (0, -1), (-1, -1)]
    above, below = ({row[1:]: row[0] for row in side} for side in (h.above, h.below))
    if (len(h.above), len(h.below)) != (5, 1) or set(above) != set(slopes) or set(below) != {(-1, -1)}:
        return None
    if not all(map(polar.is_principal, h.x)):
        return None
    p, q, b1, b2, a = (above[slope] for slope in slopes)
    a, b1, b2, c = a + p + q, b1 + p, b2 + q, below[-1, -1] + p + q
    if c.is_integer and c.is_nonpositive:
        return None
    x, y = map(polar.plain, h.x)
    size = h.factor * x**p * y**q * gamma(a) * gamma(b1) * gamma(b2) / gamma(c)
    return size * sympy.appellf1(a, b1, b2, c, -x, -y)
