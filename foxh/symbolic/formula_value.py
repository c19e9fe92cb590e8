"""`formula_value`: a SymPy function that stands for a formula, where no other expression would stay right."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import mpmath
from sympy import Add, Expr, Function, Symbol
from sympy.core.symbol import Str

from foxh.formula import Formula
from foxh.symbolic import numeric, polar
from foxh.symbolic.integrand import Integrand, Row, without_floats

_parsed = lru_cache(maxsize=256)(Formula.parse)


class formula_value(Function):
    """formula_value(text, p1, p2, ...) is the `Formula` of that text, at these values of its parameters.

    So it takes the limit at a removable singularity, and has derivatives there.
    """

    is_commutative = True

    @classmethod
    def of(cls, text: str, values: Mapping[str, Expr]) -> Expr:
        return cls(Str(text), *(values[name] for name in _parsed(text).parameters))

    @property
    def text(self) -> str:
        return str(self.args[0].name)

    @property
    def values(self) -> dict[str, Expr]:
        return dict(zip(_parsed(self.text).parameters, self.args[1:]))

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_evalf(self, prec: int) -> Expr | None:
        return numeric.evalf(_value, self, prec) if self.is_number else None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        moving = {name: value for name, value in self.values.items() if value.has(symbol)}
        return Add(
            *(v.diff(symbol) * self.of(f"diff({self.text}, {n})", self.values) for n, v in moving.items())
        )

    def _sympystr(self, printer: Any) -> str:
        return f"formula_value({', '.join([repr(self.text), *map(printer._print, self.args[1:])])})"

    def _code(self, printer: Any, runner: Any) -> str:
        values = (numeric.entry_code(value, printer) for value in self.args[1:])
        name = printer._module_format(f"{__name__}.{runner.__name__}")
        return f"{name}({', '.join([repr(self.text), *values])})"

    def _numpycode(self, printer: Any) -> str:
        return self._code(printer, formula_in_doubles)

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, formula_in_mpmath)

    _pythoncode = _cmathcode = _scipycode = _numpycode


def _value(call: formula_value, digits: int) -> Any:
    values = {name: polar.plain(without_floats(value)) for name, value in call.values.items()}

    def compute(numbers: Mapping[Expr, Any], digits: int) -> Any:
        return _parsed(call.text).evaluate({name: numbers[value] for name, value in values.items()}, digits)

    return numeric.at_numbers(compute, set(values.values()), digits)


# lambdify puts all functions in one namespace, so these are not named as those of `numeric`.
def formula_in_doubles(text: str, *values: Any) -> Any:
    return _parsed(text)(*values)


def formula_in_mpmath(text: str, *values: Any) -> Any:
    formula = _parsed(text)
    return +formula.evaluate(dict(zip(formula.parameters, values)), mpmath.mp.dps + 3).value


def as_formula_value(h: Integrand, *symbols: Symbol) -> Expr:
    """The same function, with the way in which it depends on `symbols` spelt out in the text."""
    names: dict[Expr, str] = {}

    def written(part: Expr) -> str:
        if part.is_Rational:
            return f"({part})"
        if part.is_Add or part.is_Mul or part.is_Pow:
            return f"({('+' if part.is_Add else '*' if part.is_Mul else '^').join(map(written, part.args))})"
        if part.is_Function and part.has(*symbols):
            return f"{type(part).__name__.lower()}({', '.join(map(written, part.args))})"
        return names.setdefault(part, f"p{len(names) + 1}")

    def factor(row: Row, power: int) -> str:
        steps = "".join(f"+{written(scale)}*{s}" for scale, s in zip(row[1:], variables) if scale != 0)
        return f"{'*' if power > 0 else '/'}gamma({written(row[0])}{steps})"

    variables = [f"s{l + 1}" for l in range(h.count)]
    text = written(h.factor) + "".join(factor(*entry) for entry in h.signed_rows())
    for z, s in zip(h.x, variables):
        powers, turn = polar.parts(z)
        text += "".join(f"*{written(base)}^(-{written(e)}*{s})" for base, e in powers)
        text += f"*exp(-{written(turn)}*{s})" * (turn != 0)
    return formula_value.of(
        f"mb({text}, {', '.join(variables)})", {name: part for part, name in names.items()}
    )
