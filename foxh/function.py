"""FoxH: exact parameters, and the front door to everything else."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any

from foxh import exact
from foxh.errors import ParameterError
from foxh.exact.algebra import ONE
from foxh.isolation import isolated
from foxh.notation import integrands, layouts
from foxh.notation.integrands import Linear

if TYPE_CHECKING:
    from foxh.result import Result

MAX_VARIABLES = 300
MAX_FACTORS = 3000
# Plans are made in doubles, which must resolve a gamma argument to well under the spacing of its poles.
MAX_CONSTANT = 1e9
# The least and the greatest scale. In one variable, only guesses are made in doubles.
_SCALES, _SCALES_IN_ONE_VARIABLE = (1e-30, 1e6), (1e-50, 1e12)


def _check_limits(side: Sequence[Linear], count: int, constants: str, rows: str) -> None:
    least, most = _SCALES if count > 1 else _SCALES_IN_ONE_VARIABLE
    low, high = least * (1 - 1e-9), most + 0.999  # a limit itself may round outwards
    for j, (constant, row) in enumerate(side):
        if len(row) != count:
            raise ParameterError(f"{rows}[{j}] has {len(row)} entries; the first row has {count}")
        if constant and not abs(exact.to_complex(constant)) <= MAX_CONSTANT:
            raise ParameterError(f"{constants}[{j}] is larger than the limit, {MAX_CONSTANT:g}")
        for l, entry in enumerate(row):
            if entry is ONE:
                continue
            if type(entry) is exact.Irrational and not exact.is_real(entry):
                raise ParameterError(f"{rows}[{j}][{l}] must be real, not {entry}")
            if entry and not low <= abs(exact.to_float(entry)) <= high:
                limits = f"{least:.0e} to 1e{math.log10(most):.0f}"
                raise ParameterError(f"{rows}[{j}][{l}] must be 0, or of size {limits}")


@cache
def _request() -> ModuleType:
    """The engine is imported on first use, and an import statement costs as much as a gamma function."""
    from foxh.engine import request

    return request


class FoxH:
    """H(x) = (2 pi i)^-L ∫ prod Gamma(delta + D s) / prod Gamma(beta + B s) prod x^(-s) ds.

    `D` and `B` have one row for each gamma factor and one column for each variable.

    >>> H = FoxH([0], [[1]])  # exp(-x)
    >>> print(H.evaluate(3, digits=20))
    0.049787068367863942979
    """

    __slots__ = ("_above", "_below", "_names", "_typed", "nvars")
    _above: tuple[Linear, ...]
    _below: tuple[Linear, ...]
    _names: tuple[str, ...]  # of the variables, if the user gave any
    _typed: integrands.Typed | None
    nvars: int

    def __init__(self, delta: Any, D: Any, beta: Any = (), B: Any = ()) -> None:
        self._set(layouts.matrix(delta, D, ("delta", "D")), layouts.matrix(beta, B, ("beta", "B")))

    def _set(
        self,
        above: Sequence[Linear],
        below: Sequence[Linear],
        names: Sequence[str] = (),
        typed: integrands.Typed | None = None,
    ) -> None:
        if not 0 < len(above) + len(below) <= MAX_FACTORS:
            raise ParameterError(f"an H-function has 1 to {MAX_FACTORS:,} gamma factors")
        count = len((above or below)[0][1])
        if not 0 < count <= MAX_VARIABLES:
            raise ParameterError(f"an H-function has 1 to {MAX_VARIABLES} variables, not {count}")
        _check_limits(above, count, "delta", "D")
        if below:
            _check_limits(below, count, "beta", "B")
        store = object.__setattr__
        store(self, "_above", tuple(above))
        store(self, "_below", tuple(below))
        store(self, "_names", tuple(names))
        store(self, "_typed", typed)
        store(self, "nvars", count)

    @classmethod
    def _from_sides(
        cls, sides: layouts.Sides, names: Sequence[str] = (), typed: integrands.Typed | None = None
    ) -> FoxH:
        function = object.__new__(cls)
        function._set(sides[0], sides[1], names, typed)
        return function

    @classmethod
    def parse(
        cls, text: str, variables: Sequence[str] | None = None, parameters: Mapping[str, Any] | None = None
    ) -> FoxH:
        """From an integrand such as "gamma(s)*gamma(1-s)/gamma(1-0.37*s)", without the power of x.

        The variables are all names that `parameters` gives no value, in natural order unless listed.

        >>> H = FoxH.parse("gamma(s)*gamma(a-s)/gamma(a)", parameters={"a": 3})  # (1 + x)^-a
        >>> print(H.evaluate(1, digits=10))
        0.1250000000
        """
        return cls._from_sides(*integrands.read(text, variables, parameters, MAX_FACTORS))

    @classmethod
    def univariate(cls, a: Any, b: Any) -> FoxH:
        """H^{m,n}_{p,q}, from a = [[n pairs (a, A)], [the rest]] and b = [[m pairs (b, B)], [the rest]].

        >>> H = FoxH.univariate([[], []], [[(0, "1/2")], []])  # 2 exp(-x^2)
        >>> print(H.evaluate(1, digits=10))
        0.7357588823
        """
        return cls._from_sides(layouts.univariate(a, b))

    @classmethod
    def meijer(cls, a: Any, b: Any) -> FoxH:
        """Meijer's G, from a = [[n numbers], [the rest]] and b = [[m numbers], [the rest]].

        >>> G = FoxH.meijer([[1, 1], []], [[1], [0]])  # log(1 + x)
        >>> print(G.evaluate(1, digits=10))
        0.6931471806
        """
        return cls._from_sides(layouts.meijer(a, b))

    @classmethod
    def srivastava_panda(cls, mn: Any, pq: Any, c: Any, d: Any, a: Any, b: Any) -> FoxH:
        """From orders mn and pq, joint rows c and d, and the pairs a[l] and b[l] of each variable.

        >>> mn, pq = [(0, 1), (1, 0), (1, 0)], [(1, 0), (0, 1), (0, 1)]
        >>> H = FoxH.srivastava_panda(mn, pq, [(0, 1, 1)], [], [[], []], [[(0, 1)], [(0, 1)]])
        >>> print(H.evaluate([1, 2], digits=10))  # 1 / (1 + x + y)
        0.2500000000
        """
        return cls._from_sides(layouts.srivastava_panda(mn, pq, c, d, a, b))

    @property
    def delta(self) -> tuple[Any, ...]:
        return tuple(exact.plain(constant) for constant, _ in self._above)

    @property
    def D(self) -> tuple[tuple[Any, ...], ...]:
        return tuple(tuple(map(exact.plain, row)) for _, row in self._above)

    @property
    def beta(self) -> tuple[Any, ...]:
        return tuple(exact.plain(constant) for constant, _ in self._below)

    @property
    def B(self) -> tuple[tuple[Any, ...], ...]:
        return tuple(tuple(map(exact.plain, row)) for _, row in self._below)

    @isolated
    def evaluate(
        self,
        x: Any,
        digits: int = 30,
        method: str = "auto",
        contour: Any = None,
        certify: bool | None = None,
        *,
        atol: Any = 0,
        sheet: int | Sequence[int] = 0,
        budget: Any = None,
    ) -> Result:
        """H(x) with an error of at most 10**-digits of its size, or `atol` if that is larger.

        `method` is "auto", "quadrature", "residues" or "ode". `contour` is one path for each variable.
        The error bound is proven unless that is impossible or dear; `certify=True` insists on a proof, and
        `certify=False` takes the quickest estimate. `sheet` takes log x as Log x + 2 pi i sheet.
        `budget`, a `Budget`, limits time and memory.

        >>> result = FoxH.parse("gamma(s)*gamma(1-s)").evaluate(2, digits=10)  # 1 / (1 + x)
        >>> print(result, result.certified)
        0.3333333333 True
        """
        result: Result = _request().evaluate(self, x, digits, method, contour, certify, atol, sheet, budget)
        return result

    @isolated
    def evaluate_many(
        self,
        points: Any,
        digits: int = 30,
        method: str = "auto",
        contour: Any = None,
        certify: bool | None = None,
        *,
        atol: Any = 0,
        sheet: int | Sequence[int] = 0,
        budget: Any = None,
    ) -> list[Result]:
        """As `evaluate` at each of the points, which share their work. The budget is for each point.

        >>> H = FoxH.parse("gamma(s)*gamma(t)*gamma(1-s-t)")  # 1 / (1 + x + y)
        >>> print(*H.evaluate_many([(1, 1), (2, 4)], digits=10))
        0.3333333333 0.1428571429
        """
        from foxh.engine.many import evaluate_many

        return evaluate_many(self, points, digits, method, contour, certify, atol, sheet, budget)

    @isolated
    def rounded(self, x: Any, bits: int = 53, *, sheet: int | Sequence[int] = 0, budget: Any = None) -> Any:
        """H(x) rounded to the nearest number of `bits` bits, with proof.

        >>> float(FoxH.parse("gamma(s)*gamma(1-s)").rounded(2)) == 1 / 3  # 1 / (1 + x)
        True
        """
        from foxh.engine.nearest import rounded

        return rounded(self, x, bits, sheet, budget)

    @isolated
    @exact.may_presume
    def __call__(self, *x: Any) -> Any:
        """H(x1, ..., xL) in double precision. The arguments broadcast like those of a ufunc.

        >>> FoxH.parse("gamma(s)*gamma(t)*gamma(1-s-t)")([1, 2, 6], 1)  # 1 / (1 + x + y)
        array([0.33333333, 0.25      , 0.125     ])
        """
        from foxh.engine.arrays import call

        return call(self, x)

    def as_expr(self, *x: Any) -> Any:
        """H(x1, ..., xL) as a SymPy expression.

        >>> from sympy import Symbol, expand_func
        >>> expand_func(FoxH.parse("gamma(s)").as_expr(Symbol("x", positive=True)))
        exp(-x)
        """
        from foxh.symbolic import as_expr

        return as_expr(self, *x)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a FoxH is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a FoxH is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FoxH) and (self._above, self._below) == (other._above, other._below)

    def __hash__(self) -> int:
        return hash((self._above, self._below))

    def __reduce__(self) -> tuple[Any, ...]:
        state = (self._names, self._typed and tuple(self._typed))
        return type(self), (self.delta, self.D, self.beta, self.B), state

    def __setstate__(self, state: tuple[Sequence[str], Any]) -> None:
        """How it prints, which is no part of its value."""
        names, typed = state
        object.__setattr__(self, "_names", tuple(names))
        object.__setattr__(self, "_typed", typed and integrands.Typed(*typed))

    def __str__(self) -> str:
        if self._typed:
            return self._typed.written(self._names)
        return integrands.write(self._above, self._below, self.nvars)

    def __repr__(self) -> str:
        names = list(self._names) if self._typed else []
        natural = names == sorted(set(names) - exact.CONSTANTS.keys(), key=integrands.natural_order)
        return f"FoxH.parse({str(self)!r}{'' if natural else f', variables={names}'})"
