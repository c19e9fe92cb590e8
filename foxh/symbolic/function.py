"""`fox_h`: the H-function as a SymPy function."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from sympy import (
    Add,
    Basic,
    Derivative,
    Dummy,
    Expr,
    Function,
    Mul,
    Piecewise,
    S,
    Sum,
    Tuple,
    expand_mul,
    gamma,
    ordered,
)
from sympy.core.function import PoleError

from foxh.errors import FoxHError, ParameterError
from foxh.function import FoxH
from foxh.notation import layouts
from foxh.symbolic import asymptotics, derivatives, numeric, polar, prefactors, printing, reductions
from foxh.symbolic.formula_value import as_formula_value
from foxh.symbolic.integrand import Integrand, expression, is_pole, normal, support, without_floats
from foxh.symbolic.near_poles import guarding


class fox_h(Function):
    """fox_h(above, below, x1, ..., xL) = (2 pi i)^-L ∫ prod Gamma(above) / prod Gamma(below) prod x^(-s) ds.

    Each gamma argument is a row (constant, coefficient of s1, ..., coefficient of sL). Any entry may be
    symbolic. The contour and the branch are those of `FoxH`.

    >>> from sympy import Symbol, expand_func
    >>> expand_func(fox_h([(0, 1)], [], Symbol("x")))
    exp(-x)
    """

    is_commutative = True  # SymPy does not deduce it through tuples

    def __new__(cls, above: Any, below: Any, *x: Any, **options: Any) -> Expr:
        if not x:
            raise ParameterError("fox_h needs an argument for each variable")
        sides = [_rows(side, name, len(x)) for side, name in ((above, "above"), (below, "below"))]
        if not any(map(len, sides)):
            raise ParameterError("fox_h needs a gamma factor")
        return super().__new__(cls, *sides, *(polar.protected(expression(z, "x")) for z in x), **options)

    @classmethod
    @guarding
    def eval(cls, above: Tuple, below: Tuple, *x: Expr) -> Expr | None:
        rows = [*above, *below]
        if any(z is S.NaN for z in x):
            return S.NaN
        constants = [row[0] for row in rows if not support(row)]
        if 0 < len(constants) < len(rows):
            h = Integrand.of(above, below, x)
            if any(is_pole(without_floats(z)) for z in constants) and numeric.is_pinched(h.above, h.below):
                return None  # the value depends on how the pole was reached, which only `subs` knows
            rest, inner = _absorbed(h.unfolded())
            if rest != 1 or len(inner.signed_rows()) < len(rows):
                return rest * cls(inner.above, inner.below, *inner.x)
        if len(x) == 1 and x[0] in (S.Zero, S.Infinity):
            limit = asymptotics.finite_limit(Integrand.of(above, below, x).unfolded())
            return None if limit is None else prefactors.pochhammer(limit)
        return None

    @property
    def above(self) -> Tuple:
        return self.args[0]

    @property
    def below(self) -> Tuple:
        return self.args[1]

    @property
    def x(self) -> tuple[Expr, ...]:
        return self.args[2:]

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def function(self) -> FoxH:
        """The `FoxH` with these parameters, which must be numbers."""
        return numeric.build(self.above, self.below)

    def _whole(self) -> Integrand:
        return Integrand.of(self.above, self.below, self.x)

    def _integrand(self) -> Integrand:
        """With a variable in every row; the others are in its factor."""
        return self._whole().unfolded()

    def _constants(self) -> Tuple:
        return Tuple(*(row[0] for row in (*self.above, *self.below) if not support(row)))

    @guarding
    def _eval_subs(self, old: Expr, new: Expr) -> Expr | None:
        """Where a gamma factor with no variable comes to a pole, the limit in `old` is taken."""
        h, moving = self._whole(), [z for z in self._constants() if old.is_Symbol and z.has(old)]
        poles = sum(is_pole(normal(without_floats(z.subs(old, new)))) for z in moving)
        if not poles or (poles == 1 and not Tuple(*h.x, *filter(support, h.above + h.below)).has(old)):
            return None
        terms = prefactors.terminated(h, old, new)
        if terms is None:
            return as_formula_value(h, old).subs(old, new)
        return Add(*(prefactors.pochhammer(to_expr(term)) for term in terms)).subs(old, new)

    def _xreplace(self, rule: Mapping[Any, Any]) -> tuple[Expr, bool]:
        """A symbol that brings a gamma factor to a pole goes by `subs`, which takes the limit."""
        replaced, changed = super()._xreplace(rule)
        if (
            changed
            and self not in rule
            and any(is_pole(without_floats(z)) for z in self._constants().xreplace(rule))
        ):
            for symbol in ordered(self._constants().free_symbols):
                if symbol in rule and (number := S(rule[symbol])).is_number:
                    return self.subs(symbol, number).xreplace(rule), True
        return replaced, changed

    def _eval_is_finite(self) -> bool | None:
        """Otherwise SymPy would take 0 times a pinched function for 0."""
        h = self._whole()
        return (
            False
            if numeric.is_pinched(h.above, h.below) and not any(map(is_pole, self._constants()))
            else None
        )

    def _eval_evalf(self, prec: int) -> Expr | None:
        return numeric.evalf(numeric.value, self._whole(), prec) if self.is_number else None

    @guarding
    def _eval_derivative(self, symbol: Expr) -> Expr:
        if self._constants().has(symbol):  # term by term, the derivative has poles that cancel
            return as_formula_value(self._whole(), symbol).diff(symbol)
        terms = derivatives.derivative(self._integrand(), symbol)
        return Derivative(self, symbol) if terms is None else Add(*map(to_expr, terms))

    @guarding
    def _eval_expand_func(self, **hints: Any) -> Expr:
        return folded(reductions.closed_form(self._integrand(), to_expr))

    @guarding
    def _eval_rewrite_as_meijerg(self, *args: Any, **hints: Any) -> Expr:
        return folded(reductions.as_meijer(Integrand.of(args[0], args[1], args[2:]).unfolded(), to_expr))

    def _is_regular_at_zero(self, x: Expr) -> bool:
        if Tuple(self.above, self.below).has(x) and self.subs(x, 0).is_finite is False:
            raise PoleError(f"the contour is pinched at {x} = 0; Formula.expand gives the Laurent series")
        return all(_is_regular(z, x) for z in self.x)

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        if self._is_regular_at_zero(x):
            return asymptotics.taylor(self, x, n)
        return _expanded(lambda: asymptotics.truncated(self._integrand(), x, n), x, logx)

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None = None, cdir: int = 0) -> Expr:
        if self._is_regular_at_zero(x):
            return self.subs(x, 0)
        return _expanded(lambda: asymptotics.leading(self._integrand(), x, S.Zero), x, logx)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        factor, h = self._printed()
        text = printing.latex_form(h, printer)
        text = text if factor == 1 else f"{printer._print(factor)} {text}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
        factor, h = self._printed()
        picture = printing.pretty_form(h, printer)
        return picture if factor == 1 else printer._print(factor) * picture

    def _mcode(self, printer: Any) -> str:
        factor, h = self._printed()
        text = printing.mathematica_form(h, printer)
        return text if factor == 1 else f"({printer._print(factor)}*{text})"

    def _code(self, printer: Any, runner: Callable[..., Any], method: str) -> str:
        """Where a gamma factor with no variable comes to a pole, the code falls back on a formula's limit."""
        code, symbols = numeric.code(self._whole(), printer, runner), self._constants().free_symbols
        if not symbols:
            return code
        try:
            limit = getattr(as_formula_value(self._whole(), *symbols), method)(printer)
        except ParameterError:  # a parameter stands in a function that formulas lack
            return code
        return f"{printer._module_format(f'{numeric.__name__}.or_limit')}(lambda: {code}, lambda: {limit})"

    def _numpycode(self, printer: Any) -> str:
        return self._code(printer, numeric.in_doubles, "_numpycode")

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, numeric.in_mpmath, "_mpmathcode")

    _pythoncode = _cmathcode = _scipycode = _numpycode

    def _printed(self) -> tuple[Expr, Integrand]:
        h = Integrand(tuple(map(tuple, self.above)), tuple(map(tuple, self.below)), self.x)
        h = h if any(map(is_pole, self._constants())) else h.unfolded()
        return h.factor, h


def to_expr(h: Integrand) -> Expr:
    """The working form as a SymPy expression."""
    if not h.x:
        return h.constant()
    rest, h = _absorbed(h)
    return rest * fox_h(h.above, h.below, *h.x)


def _absorbed(h: Integrand) -> tuple[Expr, Integrand]:
    """What stays of the factor, and the integrand with rows for those gamma factors that may be singular."""
    above, below, rest = prefactors.singular_gammas(h.factor)
    zeros = (S.Zero,) * h.count
    return Mul(*rest), replace(h, factor=S.One).including(
        *([(z, *zeros) for z in ordered(side)] for side in (above, below))
    )


def _folded_product(product: Expr) -> Expr:
    above, below, rest = prefactors.singular_gammas(product)
    if not (above or below) or not any(map(_is_host, rest)):
        return product
    for factor in [*map(gamma, above), *(1 / gamma(z) for z in below)]:
        hosts = [k for k, host in enumerate(rest) if _is_host(host)] or [0]
        k = max(hosts, key=lambda k: len(rest[k].free_symbols & factor.free_symbols))
        rest[k : k + 1] = Mul.make_args(_times(rest[k], factor) if _is_host(rest[k]) else rest[k] * factor)
    return Mul(*rest)


# SymPy's hook for products, so that a user's own H / gamma(a) is the same expression as one that foxh builds.
Basic._constructor_postprocessor_mapping[fox_h] = {"Mul": [_folded_product]}


def folded(expr: Expr) -> Expr:
    """With each gamma factor that may be singular inside the H-functions that it multiplies, in sums too."""
    return expr.replace(lambda part: part.is_Mul, _folded_product) if expr.has(gamma) else expr


def _is_host(factor: Expr) -> bool:
    base, power = factor.as_base_exp()
    return (
        isinstance(base, fox_h | Add | Piecewise | Sum) and power.is_Integer and power > 0 and base.has(fox_h)
    )


def _times(host: Expr, factor: Expr) -> Expr:
    base, power = host.as_base_exp()
    if isinstance(base, fox_h):
        product = to_expr(base._integrand().times(factor))
    elif isinstance(base, Piecewise):
        product = Piecewise(*((folded(value * factor), where) for value, where in base.args))
    elif isinstance(base, Sum):
        product = base.func(folded(base.function * factor), *base.limits)
    else:
        product = Add(*(folded(term * factor) for term in base.args))
    return product * base ** (power - 1)


def generically(build: Callable[..., Expr], *values: Expr) -> Expr:
    """build(*values). If that meets a pole of gamma, those values are approached one after the other."""
    expr = folded(build(*values))
    if not any(map(is_pole, values)) or not (expr == 0 or expr.has(S.NaN, S.ComplexInfinity)):
        return expr
    stand_ins = [Dummy() if is_pole(value) else value for value in values]
    expr = folded(build(*stand_ins))
    for stand_in, value in zip(stand_ins, values):
        if stand_in is not value:
            before, expr = expr, expr.subs(stand_in, value)
            if before.has(fox_h) and not expr.has(
                fox_h
            ):  # a polynomial, in which gamma(c + k) / gamma(c) cancels
                expr = expand_mul(
                    expr.replace(gamma, lambda z: gamma(z).expand(func=True) if z.is_Rational else gamma(z)),
                    deep=False,
                )
    return expr


def _rows(side: Any, name: str, count: int) -> Tuple:
    rows = []
    for j, row in enumerate(layouts.items(side, name)):
        entries = [expression(entry, f"{name}[{j}]") for entry in layouts.items(row, f"{name}[{j}]")]
        if len(entries) != count + 1:
            raise ParameterError(
                f"{name}[{j}] has {len(entries)} entries; it needs a constant and one for each of {count} x"
            )
        if any(entry.is_number and entry.is_real is False for entry in entries[1:]):
            raise ParameterError(f"the coefficients in {name}[{j}] must be real and finite")
        rows.append(Tuple(*entries))
    return Tuple(*rows)


def _is_regular(z: Expr, x: Expr) -> bool:
    return not z.subs(x, 0).has(S.ComplexInfinity, S.Infinity, S.NaN) and z.subs(x, 0) != 0


def _expanded(expand: Callable[[], Expr], x: Expr, logx: Expr | None) -> Expr:
    """An expansion as `series` and `limit` want it: with their stand-in for log x, or a PoleError."""
    try:
        return asymptotics.with_logarithm(prefactors.pochhammer(expand()), x, logx)
    except FoxHError as error:
        raise PoleError(str(error)) from None


def as_expr(function: FoxH, *x: Any) -> Expr:
    """H(x1, ..., xL) as a SymPy expression.

    >>> as_expr(FoxH.parse("gamma(s)*gamma(1-s)"), "x")
    fox_h(((0, 1), (1, -1)), (), x)
    """
    if len(x) == 1 and layouts.is_sequence(x[0]):
        x = tuple(x[0])
    if len(x) != function.nvars:
        raise ParameterError(f"the function has {function.nvars} variables, but {len(x)} arguments are given")
    above, below = (
        [(constant, *row) for constant, row in zip(*side)]
        for side in ((function.delta, function.D), (function.beta, function.B))
    )
    return fox_h(above, below, *x)


@guarding
def each(expr: Any, rule: Callable[[Integrand], Expr]) -> Expr:
    """`expr` with the rule applied to every H-function in it."""
    found = expr if isinstance(expr, Basic) else expression(expr)
    return found.replace(lambda part: isinstance(part, fox_h), lambda part: folded(rule(part._integrand())))
